//! The public multi-hoist benchmark (Wallace and Yorke-Smith, 2020) as choices and arcs.
//!
//! Event `i` is the start of move `i`. The events follow one part, but may start again in the first
//! cycle after a tank with a wide window, so that what the search learns of an order holds however
//! long that stay is. Moves `j < i` are independent when `i` has the higher hoist. Otherwise some
//! count `K` gives `gap(j, i) + K * T <= x[i] - x[j] <= (K + 1) * T - gap(i, j)`.

use taktline_model::hoist_benchmark::{HoistBenchmark, Move, PRODUCT, Schedule};
use taktline_model::{Error, Exact, Outcome, Result, Scale, Status, Time};
use taktline_search::Run;

use crate::goal;
use taktline_engine::driver::{Limits, Timing, least_period};
use taktline_engine::network::{Choice, Condition, Job, Network, Round};

/// Finds the least period of a valid line.
pub fn solve(line: &HoistBenchmark, run: &Run<Schedule>) -> Result<Outcome<Schedule>> {
    let real_period = run.settings.real_period;
    let mut encoding = Encoding::new(line);
    if !real_period {
        encoding.network.set_grid(1);
    }
    let scale = Scale::of([Time::ONE]).map_err(|cause| Error::new(cause.to_string()))?;
    let decode = |timing: &Timing| encoding.decode(timing, real_period);
    let (target, value) = (run.settings.target, |it: &Schedule| it.cycle_time.0);
    let watched = Run {
        watcher: &goal::Within::new(run, value),
        settings: run.settings.clone(),
        stop: run.stop.clone(),
    };
    let outcome = least_period(
        &encoding.network,
        scale,
        &watched,
        Limits::of_target(target),
        decode,
    )?;
    let mut outcome = goal::judge(outcome, target, value);
    if outcome.status == Status::Infeasible && run.settings.target.is_none() {
        let cause = "The hoists cannot keep the windows at any cycle time.";
        outcome.explanation.push(cause.into());
    }
    Ok(outcome)
}

struct Encoding<'a> {
    line: &'a HoistBenchmark,
    network: Network,
    /// No period is shorter.
    shortest: i64,
    /// The hoist of each move, from 1.
    hoists: Vec<Choice>,
    /// For each move, the cycles that the events go back just before it, if they start again there.
    skipped: Vec<Option<Choice>>,
    /// The cycle that each event lies in, if some rule needs it.
    laps: Vec<Option<Choice>>,
}

/// A part must be through the line within `jobs + 1` cycles.
fn shortest_period(line: &HoistBenchmark) -> i64 {
    let carries: i64 = (0..=line.last()).map(|i| line.carry(i)).sum();
    (shortest_stays(line) + carries) / (line.jobs as i64 + 1)
}

/// A period that no order needs to exceed: a circuit leaves each move at most once.
fn longest_period(line: &HoistBenchmark) -> i64 {
    let moves = || 0..=line.last();
    let longest_arc = |a| moves().map(|b| line.gap(a, b)).max().unwrap_or(0);
    shortest_stays(line) + moves().map(longest_arc).sum::<i64>()
}

fn shortest_stays(line: &HoistBenchmark) -> i64 {
    (1..=line.last()).map(|tank| line.window(tank).min).sum()
}

impl<'a> Encoding<'a> {
    fn new(line: &'a HoistBenchmark) -> Self {
        let shortest = shortest_period(line);
        let mut network = Network::new(shortest..=longest_period(line));
        // Giving each move the lowest hoist that it can have leaves move `i` at most hoist `i + 1`.
        let hoist = |i: usize| {
            let (event, most) = (network.event(), line.hoists.min(i + 1));
            let hoist = match most {
                1 => Choice::from(1),
                _ => network.choice(1..=most as i32),
            };
            network.made_by(event, hoist);
            hoist
        };
        let hoists = (0..=line.last()).map(hoist).collect();
        let mut encoding = Encoding {
            line,
            network,
            shortest,
            hoists,
            skipped: vec![None],
            laps: vec![Some(0.into())],
        };
        for tank in 1..=line.last() {
            encoding.stay(tank);
            encoding.lap(tank);
        }
        let cycle_ends = encoding
            .skipped
            .iter()
            .chain(encoding.laps.last())
            .flatten();
        encoding
            .network
            .sum_at_most(cycle_ends.map(|&count| (1, count)), line.jobs as i32);
        encoding.pairs();
        encoding.suggest();
        encoding
    }

    fn stay(&mut self, tank: usize) {
        let (line, window, carry) = (self.line, self.line.window(tank), self.line.carry(tank - 1));
        let is_wide = window
            .max
            .is_none_or(|max| max - window.min > self.shortest);
        // On the public lines a new segment shortened the proof with two hoists, and doubled it with four.
        let pays = line.capacity > 1 && line.hoists <= 2;
        let skip = (is_wide && pays).then(|| self.network.choice(0..=line.jobs as i32));
        let back = skip.unwrap_or(0.into());
        self.skipped.push(skip);
        self.network.arc(tank - 1, tank, carry + window.min, -back);
        if let Some(max) = window.max {
            self.network.arc(tank, tank - 1, -carry - max, back);
        }
        self.network
            .arc(tank, tank - 1, -carry, back - line.capacity as i32);
        // A stay that is over a period above its minimum can lose that period: only its `B` changes.
        self.network
            .arc(tank, tank - 1, -carry - window.min, back - 1);
    }

    /// Whether the stay alone keeps a tank's `B` from 0 to the capacity, wherever the cycle ends.
    fn is_slack(&self, tank: usize) -> bool {
        let (window, carry) = (self.line.window(tank), self.line.carry(tank - 1));
        let room = self.line.capacity as i64 * self.shortest - carry;
        let is_short =
            window.max.is_some_and(|max| max < room) || window.min + self.shortest < room;
        is_short && carry + window.min > 0
    }

    /// Places move `i` in a cycle, and bounds the `B` of the tank before it.
    fn lap(&mut self, i: usize) {
        let (line, is_last) = (self.line, i == self.line.last());
        let lap = match self.skipped[i] {
            Some(_) => 0.into(),
            None if !is_last && self.is_slack(i) && self.is_slack(i + 1) => {
                return self.laps.push(None);
            }
            None => self.network.choice(0..=line.jobs as i32),
        };
        self.network.arc(0, i, 0, lap);
        self.network
            .arc(i, 0, if is_last { line.carry(i) } else { 0 }, -lap - 1);
        if let Some(before) = self.laps[i - 1].filter(|_| !self.is_slack(i)) {
            let after = self.skipped[i].unwrap_or(lap);
            self.network.sum_at_most([(1, before), (-1, after)], 0);
            self.network
                .sum_at_most([(1, after), (-1, before)], line.capacity as i32);
        }
        self.laps.push(Some(lap));
    }

    /// A lone hoist's order, which lets the search bound and improve it as a tour. Moves that take
    /// no time could meet the rules pair by pair in no order at all.
    fn round(&mut self) -> Option<Round> {
        let (line, moves) = (self.line, 0..=self.line.last());
        let instant = moves.clone().filter(|&i| line.carry(i) == 0).count();
        let jobs = moves.map(|i| Job {
            start: i,
            end: i,
            least_length: 0,
        });
        (line.hoists == 1 && instant <= 1)
            .then(|| self.network.round(jobs.collect(), |a, b| line.gap(a, b)))
    }

    fn pairs(&mut self) {
        let round = self.round();
        for (j, i) in (0..=self.line.last()).flat_map(|i| (0..i).map(move |j| (j, i))) {
            let (forth, back) = (self.line.gap(j, i), self.line.gap(i, j));
            let count = match &round {
                Some(round) => round.cycles(j, i),
                None => self.network.cycles(),
            };
            if let Some(lap) = self.laps[i].filter(|_| j == 0 && forth > 0 && back > 0) {
                self.network.equal(count, lap);
            }
            for excludes in self.excludes(j, i) {
                self.network.arc_if(excludes, j, i, forth, count);
                self.network.arc_if(excludes, i, j, back, -count - 1);
            }
        }
    }

    /// Conditions of which one holds just when move `i` has no higher hoist than move `j < i`.
    fn excludes(&mut self, j: usize, i: usize) -> Vec<Condition> {
        let (earlier, later) = (self.hoists[j], self.hoists[i]);
        match (self.line.hoists, j) {
            (1, _) => vec![Condition::ALWAYS],
            (_, 0) => vec![later.at_most(1)],
            (2, _) => vec![later.at_most(1), earlier.at_least(2)],
            _ => {
                let excludes = self.network.flag();
                self.network
                    .sum_at_most_if(excludes, [(1, later), (-1, earlier)], 0);
                self.network
                    .sum_at_most_if(!excludes, [(1, earlier), (-1, later)], -1);
                vec![excludes]
            }
        }
    }

    /// Suggests one part at a time, and a zone of equal work for each hoist.
    fn suggest(&mut self) {
        let counts = self.skipped.iter().chain(&self.laps).flatten();
        self.network.suggest(counts.map(|count| count.at_most(0)));
        let line = self.line;
        let (work, mut done) = ((0..=line.last()).map(|i| line.carry(i)).sum::<i64>(), 0);
        let zones = self.hoists.iter().enumerate().flat_map(|(i, hoist)| {
            let zone = (done * line.hoists as i64 / (work + 1)).min(i as i64);
            done += line.carry(i);
            hoist.is(zone as i32 + 1)
        });
        self.network.suggest(zones);
    }

    fn decode(&self, timing: &Timing, real_period: bool) -> Schedule {
        let mut cycles = 0;
        let moves = self.hoists.iter().enumerate().map(|(i, &hoist)| {
            cycles += self.skipped[i].map_or(0, |skip| timing.value(skip));
            Move {
                product: PRODUCT.into(),
                copy: 0,
                step: i + 1,
                start: Exact(timing.time(i) + timing.period() * cycles.into()),
                hoist: timing.value(hoist) as usize,
            }
        });
        Schedule {
            cycle_time: Exact(timing.period()),
            real_period,
            moves: moves.collect(),
        }
    }
}
