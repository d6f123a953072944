//! Each technique on and off, on lines where the robots are the bottleneck.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use taktline_engine::driver::{Limits, Timing, least_period};
use taktline_engine::network::{Choice, Condition, Fleet, Job, Network, Technique};
use taktline_maxplus::sparse::{Arc, Graph};
use taktline_model::{Scale, Status, Stop, Time};
use taktline_search::{Run, Settings, Watcher};

use super::solve;

const SWITCHES: [&[Technique]; 4] = [
    &[],
    &[Technique::Tour, Technique::Fleet],
    &[Technique::Relaxation],
    &[Technique::Relaxation, Technique::Workload],
];

/// Single tanks in a row. Move `a` takes a part into tank `a`.
#[derive(Debug)]
struct Line {
    /// The least and the most time from each move to the next one of its part.
    windows: Vec<(i64, i64)>,
    /// The least time from each move to each other one, on one robot.
    gaps: Vec<Vec<i64>>,
}

impl Line {
    /// `width` is a window's, in per cent of its min. Some lines have trips that a detour beats,
    /// and some have times too fine for the relaxation's units.
    fn random(random: &mut SmallRng, moves: usize, width: i64) -> Line {
        let (noise, tick) = (
            [1, 1, 30][random.random_range(0..3)],
            [1, 1009][random.random_range(0..2)],
        );
        let mut time = |least: i64, end: i64| random.random_range(least * tick..end * tick);
        let mut places = vec![0];
        (0..moves).for_each(|last| places.push(places[last] + time(1, 5)));
        let carries: Vec<i64> = (0..moves)
            .map(|a| places[a + 1] - places[a] + time(6, 20))
            .collect();
        let windows = (carries[..moves - 1].iter())
            .map(|carry| (carry, time(5, 90)))
            .map(|(carry, min)| (carry + min, carry + min + min * width / 100))
            .collect();
        let mut gap =
            |a: usize, b: usize| carries[a] + (places[a + 1] - places[b]).abs() + time(0, noise);
        let gaps = (0..moves)
            .map(|a| (0..moves).map(|b| gap(a, b)).collect())
            .collect();
        Line { windows, gaps }
    }

    /// The events and their windows.
    fn route(&self) -> Network {
        let longest = self
            .windows
            .iter()
            .map(|window| window.1)
            .chain(self.gaps.concat());
        let mut network = Network::new(1..=longest.sum());
        self.gaps.iter().for_each(|_| _ = network.event());
        for (a, &(min, max)) in self.windows.iter().enumerate() {
            network.arc(a, a + 1, min, 0);
            network.arc(a + 1, a, -max, 0);
            network.arc(a + 1, a, 0, -1);
        }
        network
    }

    fn with_one_robot(&self) -> Network {
        let mut network = self.route();
        let job = |event| Job {
            start: event,
            end: event,
            least_length: 0,
        };
        let robot = network.round((0..self.gaps.len()).map(job).collect(), |a, b| {
            self.gaps[a][b]
        });
        (0..self.windows.len()).for_each(|a| network.equal(robot.cycles(a, a + 1), 0));
        network
    }

    /// Two moves keep their gaps unless the later one has the higher robot.
    fn with_robots(&self, count: i32) -> Network {
        let mut network = self.route();
        let robots: Vec<Choice> = self
            .gaps
            .iter()
            .map(|_| network.choice(0..=count - 1))
            .collect();
        network.declare_fleet(Fleet {
            size: count as usize,
            robots: robots.clone(),
            turns: self.gaps.concat().into_iter().map(Some).collect(),
        });
        for (b, &later) in robots.iter().enumerate() {
            network.made_by(b, later);
            for (a, &earlier) in robots[..b].iter().enumerate() {
                let (meet, cycles): (Condition, _) = (network.flag(), network.cycles());
                network.sum_at_most_if(meet, [(1, later), (-1, earlier)], 0);
                network.sum_at_most_if(!meet, [(1, earlier), (-1, later)], -1);
                network.arc_if(meet, a, b, self.gaps[a][b], cycles);
                network.arc_if(meet, b, a, self.gaps[b][a], -cycles - 1);
            }
        }
        network
    }

    /// The least period of one robot over all orders that begin with `order`.
    fn enumerate(&self, order: &mut Vec<usize>) -> Option<Time> {
        if order.len() == self.gaps.len() {
            return self.period(order);
        }
        let rest: Vec<usize> = (0..self.gaps.len())
            .filter(|a| !order.contains(a))
            .collect();
        let with = |next| {
            order.push(next);
            let period = self.enumerate(order);
            order.pop();
            period
        };
        rest.into_iter().filter_map(with).min()
    }

    /// The least period of an order, with every time inside one cycle.
    fn period(&self, order: &[usize]) -> Option<Time> {
        let place = |a| order.iter().position(|&other| other == a);
        let arc = |from, to, weight, height| Arc {
            from,
            to,
            weight,
            height,
        };
        let wraps = |a, b| i64::from(place(b) < place(a));
        let trips = (order.iter().zip(order.iter().cycle().skip(1)))
            .map(|(&a, &b)| arc(a, b, self.gaps[a][b], wraps(a, b)));
        let stays = self
            .windows
            .iter()
            .enumerate()
            .flat_map(|(a, &(min, max))| {
                let height = wraps(a, a + 1);
                [arc(a, a + 1, min, height), arc(a + 1, a, -max, -height)]
            });
        let arcs: Vec<Arc> = trips.chain(stays).collect();
        let interval = Graph::new(order.len(), &arcs).interval(Time::ONE).ok()?;
        Some(interval.least.period)
    }
}

/// The least period with each set of techniques switched off.
fn periods(network: impl Fn() -> Network, audit: bool) -> [Option<Time>; 4] {
    SWITCHES.map(|techniques| {
        let mut network = network();
        techniques.iter().for_each(|&one| network.switch_off(one));
        let settings = Settings {
            audit,
            ..Settings::default()
        };
        solve(&network, &Run::unwatched(settings)).first().copied()
    })
}

#[test]
fn with_and_without_each_technique_a_line_has_the_period_that_enumeration_finds() {
    let mut random = SmallRng::seed_from_u64(1);
    for case in 0..120 {
        let line = Line::random(&mut random, 4 + case % 4, [30, 150, 600][case % 3]);
        let least = line.enumerate(&mut vec![0]);
        assert_eq!(
            periods(|| line.with_one_robot(), true),
            [least; 4],
            "{line:?}"
        );
    }
}

#[test]
fn no_technique_changes_the_period_of_a_line_that_is_too_long_to_enumerate() {
    let (mut random, mut feasible) = (SmallRng::seed_from_u64(2), 0);
    // The relaxation has a width of its own for each of the longer lines.
    let shapes = [(10, 400), (12, 200), (14, 100)].repeat(6).into_iter();
    for (moves, width) in shapes.chain([(20, 40), (36, 20), (52, 10), (70, 10), (130, 4)]) {
        let line = Line::random(&mut random, moves, width);
        let [all, others @ ..] = periods(|| line.with_one_robot(), moves == 10);
        assert_eq!(others, [all; 3], "{line:?}");
        feasible += usize::from(all.is_some());
    }
    assert!(feasible > 15, "too few cases have a schedule: {feasible}");
}

#[test]
fn no_technique_changes_the_period_of_a_line_with_several_robots() {
    let mut random = SmallRng::seed_from_u64(3);
    for case in 0..36 {
        let line = Line::random(&mut random, 5 + case % 6, [40, 200][case / 6 % 2]);
        let [all, others @ ..] = periods(|| line.with_robots(2 + case as i32 / 18), case % 6 < 2);
        assert!(all.is_some(), "{line:?}");
        assert_eq!(others, [all; 3], "{line:?}");
    }
}

#[test]
fn threads_that_hand_over_branches_all_the_time_find_the_same_period() {
    let mut random = SmallRng::seed_from_u64(4);
    for case in 0..24 {
        let line = Line::random(&mut random, 9 + case % 4, 200);
        let mut network = match case % 3 {
            0 => line.with_robots(2),
            _ => line.with_one_robot(),
        };
        if case % 2 == 0 {
            network.switch_off(Technique::Relaxation);
        }
        let alone = solve(&network, &Run::unwatched(Settings::default()));
        network.switch_off(Technique::Patience);
        for threads in [1, 3] {
            let settings = Settings {
                threads,
                ..Settings::default()
            };
            assert_eq!(
                solve(&network, &Run::unwatched(settings)),
                alone,
                "{line:?}"
            );
        }
    }
}

/// Stops a search when it has reported so many times.
struct Countdown {
    left: AtomicUsize,
    stop: Stop,
}

impl Watcher<Time> for Countdown {
    fn improved(&self, _: &Time) {
        self.bounded(Time::ZERO);
    }

    fn bounded(&self, _: Time) {
        if self.left.fetch_sub(1, Ordering::Relaxed) == 0 {
            self.stop.cancelled.store(true, Ordering::Relaxed);
        }
    }
}

#[test]
fn wherever_a_threaded_search_is_stopped_its_bound_is_at_most_the_optimum() {
    let (mut random, mut stopped) = (SmallRng::seed_from_u64(5), 0);
    for case in 0..6 {
        let line = Line::random(&mut random, 12, 300);
        let mut network = match case % 2 {
            0 => line.with_robots(2),
            _ => line.with_one_robot(),
        };
        let optimum = solve(&network, &Run::unwatched(Settings::default()))
            .first()
            .copied();
        network.switch_off(Technique::Patience);
        for point in 0..40 {
            // Half of the stops come with a report, and half in the middle of the work.
            let stop = Stop {
                deadline: (point % 2 == 1)
                    .then(|| Instant::now() + Duration::from_micros(200 * point)),
                ..Stop::default()
            };
            let left = AtomicUsize::new(if point % 2 == 0 {
                point as usize / 2
            } else {
                usize::MAX
            });
            let run = Run {
                settings: Settings {
                    threads: 3,
                    ..Settings::default()
                },
                watcher: &Countdown {
                    left,
                    stop: stop.clone(),
                },
                stop,
            };
            let scale = Scale::of([Time::ONE]).unwrap();
            let outcome = least_period(
                &network,
                scale,
                &run,
                Limits::of_target(run.settings.target),
                Timing::period,
            )
            .unwrap();
            assert!(outcome.lower_bound <= optimum, "{line:?}");
            match outcome.status {
                Status::Optimal | Status::Infeasible => {
                    assert_eq!(outcome.schedules.first().copied(), optimum)
                }
                _ => stopped += 1,
            }
        }
    }
    assert!(stopped > 20, "too few searches were stopped: {stopped}");
}
