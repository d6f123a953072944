//! The search against enumeration, on random networks with every sort of rule.

mod techniques;

use std::sync::Mutex;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use taktline_engine::driver::{Limits, least_period};
use taktline_engine::network::{Choice, Condition, Job, Network};
use taktline_maxplus::sparse::{Arc, Graph};
use taktline_model::{Scale, Status, Time};
use taktline_search::{Run, Settings, Watcher};

const LONGEST: i64 = 400;

/// `x[to] - x[from] >= weight + (sign * choice + shift) * period`, if a flag has a value.
#[derive(Clone, Copy, Debug)]
struct Rule {
    from: usize,
    to: usize,
    weight: i64,
    count: usize,
    sign: i32,
    shift: i32,
    when: Option<(usize, bool)>,
}

/// Counts from -1 to 1, flags, arcs, one clause and one sum.
#[derive(Clone, Debug)]
struct Puzzle {
    events: usize,
    rules: Vec<Rule>,
    clause: [(usize, bool); 2],
    factors: [i32; COUNTS],
    most: i32,
    grid: Option<i64>,
    /// Multiplies every weight, to reach the wider lanes.
    stretch: i64,
}

const COUNTS: usize = 4;
const FLAGS: usize = 3;

impl Puzzle {
    fn random(random: &mut SmallRng) -> Puzzle {
        let (events, mut rules) = (random.random_range(2..=5), Vec::new());
        let literal = |random: &mut SmallRng| (random.random_range(0..FLAGS), random.random());
        let fixed = Rule {
            from: 0,
            to: 0,
            weight: 0,
            count: 0,
            sign: 0,
            shift: 0,
            when: None,
        };
        for to in 1..events {
            let min = random.random_range(0..30);
            rules.push(Rule {
                from: to - 1,
                to,
                weight: min,
                ..fixed
            });
            rules.push(Rule {
                from: to,
                to: to - 1,
                weight: -min - random.random_range(0..12),
                ..fixed
            });
        }
        for _ in 0..random.random_range(3..8) {
            let (from, to) = (
                random.random_range(0..events),
                random.random_range(0..events),
            );
            let (count, shift) = (random.random_range(0..COUNTS), random.random_range(-1..=1));
            let when = random.random_bool(0.6).then(|| literal(random));
            rules.push(Rule {
                from,
                to,
                weight: random.random_range(0..9),
                count,
                sign: 1,
                shift,
                when,
            });
            let weight = random.random_range(0..9);
            rules.push(Rule {
                from: to,
                to: from,
                weight,
                count,
                sign: -1,
                shift: -1 - shift,
                when,
            });
        }
        rules.push(Rule {
            weight: random.random_range(1..9),
            shift: -1,
            ..fixed
        });
        Puzzle {
            events,
            rules,
            clause: [literal(random), literal(random)],
            factors: std::array::from_fn(|_| random.random_range(-2..=2)),
            most: random.random_range(-1..4),
            grid: random.random_bool(0.3).then(|| random.random_range(1..=3)),
            stretch: [1, 1, 100_003, 2_000_000_011][random.random_range(0..4)],
        }
    }

    fn network(&self) -> Network {
        let mut network = Network::new(0..=LONGEST * self.stretch);
        (0..self.events).for_each(|_| _ = network.event());
        self.grid
            .into_iter()
            .for_each(|grid| network.set_grid(grid * self.stretch));
        let counts: [Choice; COUNTS] = std::array::from_fn(|_| network.choice(-1..=1));
        let flags: [Condition; FLAGS] = std::array::from_fn(|_| network.flag());
        let literal = |(flag, value): (usize, bool)| if value { flags[flag] } else { !flags[flag] };
        for rule in &self.rules {
            let cycles = [-counts[rule.count], 0.into(), counts[rule.count]]
                [(rule.sign + 1) as usize]
                + rule.shift;
            let when = rule.when.map_or(Condition::ALWAYS, literal);
            network.arc_if(when, rule.from, rule.to, rule.weight * self.stretch, cycles);
        }
        network.any_of(self.clause.map(literal));
        network.sum_at_most_if(flags[0], self.factors.into_iter().zip(counts), self.most);
        network
    }

    /// The least period of each set of choices that has one, lowest first.
    fn periods(&self) -> Vec<Time> {
        let choices = (0..3_i32.pow(COUNTS as u32))
            .flat_map(|counts| (0..1 << FLAGS).map(move |flags| (counts, flags)));
        let mut periods: Vec<Time> = choices
            .filter_map(|(counts, flags)| self.period(counts, flags))
            .collect();
        periods.sort();
        periods
    }

    fn period(&self, counts: i32, flags: u32) -> Option<Time> {
        let count = |index: usize| counts / 3_i32.pow(index as u32) % 3 - 1;
        let holds = |(flag, value): (usize, bool)| (flags >> flag & 1 == 1) == value;
        let sum: i32 = (0..COUNTS)
            .map(|index| self.factors[index] * count(index))
            .sum();
        if !self.clause.into_iter().any(holds) || holds((0, true)) && sum > self.most {
            return None;
        }
        let step = self.grid.unwrap_or(1);
        let arc = |rule: &Rule| Arc {
            from: rule.from,
            to: rule.to,
            weight: -(-rule.weight).div_euclid(step),
            height: -i64::from(rule.sign * count(rule.count) + rule.shift),
        };
        let arcs: Vec<Arc> = self
            .rules
            .iter()
            .filter(|rule| rule.when.is_none_or(holds))
            .map(arc)
            .collect();
        let interval = Graph::new(self.events, &arcs).interval(Time::ZERO).ok()?;
        let least = if self.grid.is_some() {
            interval.least.period.ceil().into()
        } else {
            interval.least.period
        };
        let fits = interval
            .greatest
            .is_none_or(|greatest| least <= greatest.period)
            && least * step.into() <= LONGEST.into();
        fits.then(|| least * (step * self.stretch).into())
    }
}

fn solve(network: &Network, run: &Run<Time>) -> Vec<Time> {
    let outcome = least_period(
        network,
        Scale::of([Time::ONE]).unwrap(),
        run,
        Limits::default(),
        |timing| timing.period(),
    )
    .unwrap();
    let expected = if outcome.schedules.is_empty() {
        Status::Infeasible
    } else {
        Status::Optimal
    };
    assert_eq!(
        (outcome.status, outcome.lower_bound),
        (expected, outcome.schedules.first().copied())
    );
    outcome.schedules
}

#[test]
fn random_networks_have_the_least_periods_that_enumeration_finds() {
    let (mut random, mut feasible, mut fractional) = (SmallRng::seed_from_u64(1), 0, 0);
    for case in 0..1200 {
        let puzzle = Puzzle::random(&mut random);
        let (periods, top) = (puzzle.periods(), [1, 1, 4][case % 3]);
        let settings = Settings {
            top,
            audit: case % 2 == 0,
            ..Settings::default()
        };
        assert_eq!(
            solve(&puzzle.network(), &Run::unwatched(settings)),
            periods[..top.min(periods.len())],
            "{puzzle:?}"
        );
        feasible += usize::from(!periods.is_empty());
        fractional += usize::from(
            periods
                .first()
                .is_some_and(|period| period.denominator() > 1),
        );
    }
    assert!(
        feasible > 200 && fractional > 20,
        "the cases are too easy: {feasible}, {fractional}"
    );
}

/// A line of single tanks on which `copies` parts enter in each cycle.
fn line(seed: u64, tanks: usize, copies: usize, rotations: bool) -> Network {
    let mut random = SmallRng::seed_from_u64(seed);
    let windows: Vec<(i64, i64)> = (0..tanks)
        .map(|_| random.random_range(20..160))
        .map(|min| (min, 2 * min))
        .collect();
    let (mut network, steps) = (Network::new(1..=10_000), tanks + 1);
    let job = |_| {
        let event = network.event();
        Job {
            start: event,
            end: event,
            least_length: 0,
        }
    };
    let jobs = (0..copies * steps).map(job).collect();
    let robot = network.round(jobs, |a, b| {
        14 + 2 * (a % steps + 1).abs_diff(b % steps) as i64
    });
    for drop in (0..copies * steps).filter(|job| job % steps < tanks) {
        let (min, max) = windows[drop % steps];
        network.arc(drop, drop + 1, 14 + min, 0);
        network.arc(drop + 1, drop, -14 - max, 0);
        network.equal(robot.cycles(drop, drop + 1), 0);
        for other in (drop % steps..copies * steps)
            .step_by(steps)
            .filter(|&other| other != drop)
        {
            network.equal(robot.cycles(other, drop), robot.cycles(other + 1, drop));
            if drop % steps == 0 && other < drop {
                network.equal(robot.cycles(other, drop), 0);
            }
        }
    }
    if rotations {
        network.rotations((0..copies).map(|copy| copy * steps).collect());
    }
    network
}

#[test]
fn trying_one_rotation_leaves_the_least_period_as_it_is() {
    for seed in 0..24 {
        let (tanks, copies) = (3 + seed as usize % 4, 2 + seed as usize % 2);
        let audited = Run::unwatched(Settings {
            audit: seed < 3,
            ..Settings::default()
        });
        let plain = solve(
            &line(seed, tanks, copies, false),
            &Run::unwatched(Settings::default()),
        );
        assert_eq!(
            solve(&line(seed, tanks, copies, true), &audited),
            plain,
            "seed {seed}"
        );
    }
}

#[test]
fn diving_learning_and_three_threads_prove_the_same_period() {
    for seed in 0..6 {
        let network = line(seed, 7 + seed as usize / 2, 2, true);
        let best = |threads, top| {
            solve(
                &network,
                &Run::unwatched(Settings {
                    threads,
                    top,
                    ..Settings::default()
                }),
            )[0]
        };
        assert_eq!(
            [best(3, 1), best(1, 2), best(3, 2)],
            [best(1, 1); 3],
            "seed {seed}"
        );
    }
}

/// Every schedule and bound that a search reports, in order.
#[derive(Default)]
struct Log(Mutex<Vec<(bool, Time)>>);

impl Watcher<Time> for Log {
    fn improved(&self, period: &Time) {
        self.0.lock().unwrap().push((true, *period));
    }

    fn bounded(&self, bound: Time) {
        self.0.lock().unwrap().push((false, bound));
    }
}

#[test]
fn one_thread_with_one_seed_repeats_exactly_and_never_bounds_above_the_optimum() {
    let network = line(3, 11, 2, true);
    let [(best, first), (_, second)] = [(); 2].map(|()| {
        let log = Log::default();
        let best = solve(
            &network,
            &Run {
                watcher: &log,
                ..Run::unwatched(Settings {
                    seed: 7,
                    ..Settings::default()
                })
            },
        )[0];
        (best, log.0.into_inner().unwrap())
    });
    assert_eq!(first, second);
    assert!(
        first.iter().filter(|report| report.0).count() > 1,
        "the search improved on nothing"
    );
    assert!(first.iter().all(|&(is_schedule, time)| if is_schedule {
        time >= best
    } else {
        time <= best
    }));
}
