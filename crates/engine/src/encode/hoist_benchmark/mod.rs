//! The public multi-hoist benchmark (Wallace and Yorke-Smith, 2020) as choices and arcs.
//!
//! Event `i` is the start of move `i`, following one part. `lap[i]` is the sum of the rules' `B` up
//! to `i`. Moves `j < i` are independent when `i` has the higher hoist. Otherwise some count `K`
//! gives `gap(j, i) + K * T <= x[i] - x[j] <= (K + 1) * T - gap(i, j)`.

use std::ops::RangeInclusive;

use taktline_model::hoist_benchmark::{HoistBenchmark, Move, PRODUCT, Schedule};
use taktline_model::{Error, Exact, Outcome, Result, Run, Scale, Status, Time};

use crate::network::{Choice, Condition, Job, Network, Round};
use crate::search::{Timing, least_period};

/// Finds the least period of a valid line.
pub fn solve(line: &HoistBenchmark, run: &Run<Schedule>) -> Result<Outcome<Schedule>> {
    let real_period = run.settings.real_period;
    let mut encoding = Encoding::new(line);
    if !real_period {
        encoding.network.set_grid(1);
    }
    let scale = Scale::of([Time::ONE]).map_err(|cause| Error::new(cause.to_string()))?;
    let decode = |timing: &Timing| encoding.decode(timing, real_period);
    let mut outcome = least_period(&encoding.network, scale, run, decode)?;
    if outcome.status == Status::Infeasible {
        outcome.explanation.push(match run.settings.target {
            Some(target) => format!("no schedule has a cycle time of {target} or less"),
            None => "the hoists cannot keep the windows at any cycle time".into(),
        });
    }
    Ok(outcome)
}

struct Encoding<'a> {
    line: &'a HoistBenchmark,
    network: Network,
    periods: RangeInclusive<i64>,
    /// The hoist of each move, from 1.
    hoists: Vec<Choice>,
    /// The least and the greatest time from move 0 to each move.
    spans: Vec<(i64, i64)>,
}

/// A period that no order needs to exceed: a circuit leaves each move at most once.
fn longest_period(line: &HoistBenchmark) -> i64 {
    let moves = || 0..=line.last();
    let longest_arc = |a| moves().map(|b| line.gap(a, b)).max().unwrap_or(0);
    let stays: i64 = (1..=line.last()).map(|tank| line.window(tank).min).sum();
    stays + moves().map(longest_arc).sum::<i64>()
}

impl<'a> Encoding<'a> {
    fn new(line: &'a HoistBenchmark) -> Self {
        let (last, longest) = (line.last(), longest_period(line));
        let mut spans = vec![(0, 0)];
        for tank in 1..=last {
            let (window, carry) = (line.window(tank), line.carry(tank - 1));
            let max = window.max.unwrap_or(longest * line.capacity as i64);
            let (least, most) = spans[tank - 1];
            spans.push((least + carry + window.min, most + carry + max));
        }
        let periods = (spans[last].0 + line.carry(last)) / (line.jobs as i64 + 1)..=longest;
        let mut network = Network::new(periods.clone());
        // Giving each move the lowest hoist that it can have leaves move `i` at most hoist `i + 1`.
        let hoist = |i: usize| {
            network.event();
            match line.hoists.min(i + 1) {
                1 => Choice::from(1),
                most => network.choice(1..=most as i32),
            }
        };
        let hoists = (0..=last).map(hoist).collect();
        let mut encoding = Encoding {
            line,
            network,
            periods,
            hoists,
            spans,
        };
        encoding.stays();
        let laps = encoding.laps();
        encoding.pairs(&laps);
        encoding.suggest(&laps);
        encoding
    }

    fn stays(&mut self) {
        for tank in 1..=self.line.last() {
            let (window, carry) = (self.line.window(tank), self.line.carry(tank - 1));
            self.network.arc(tank - 1, tank, carry + window.min, 0);
            self.network
                .arc(tank, tank - 1, -carry, -(self.line.capacity as i32));
            if let Some(max) = window.max {
                self.network.arc(tank, tank - 1, -carry - max, 0);
            }
        }
    }

    /// The whole cycles that may lie between moves `j < i`.
    fn counts(&self, j: usize, i: usize) -> RangeInclusive<i32> {
        let (from, to) = (self.spans[j], self.spans[i]);
        let by_windows = (to.1 - from.1) / (*self.periods.start()).max(1);
        let by_jobs = self.line.jobs as i64 + i64::from(self.line.gap(j, i) == 0);
        let most = if *self.periods.start() > 0 {
            by_windows.min(by_jobs)
        } else {
            by_jobs
        };
        -i32::from(to.0 == from.0)..=most as i32
    }

    fn laps(&mut self) -> Vec<Choice> {
        let (line, mut laps) = (self.line, vec![Choice::from(0)]);
        for i in 1..=line.last() {
            let most = (*self.counts(0, i).end()).min(line.jobs as i32);
            let lap = self.network.choice(0..=most);
            let tail = if i == line.last() { line.carry(i) } else { 0 };
            self.network.arc(0, i, 0, lap);
            self.network.arc(i, 0, tail, -lap - 1);
            self.network.sum_at_most([(1, laps[i - 1]), (-1, lap)], 0);
            if line.capacity < line.jobs {
                self.network
                    .sum_at_most([(1, lap), (-1, laps[i - 1])], line.capacity as i32);
            }
            laps.push(lap);
        }
        laps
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

    fn pairs(&mut self, laps: &[Choice]) {
        let round = self.round();
        for (i, &lap) in laps.iter().enumerate() {
            for j in 0..i {
                let (forth, back) = (self.line.gap(j, i), self.line.gap(i, j));
                let is_lap = j == 0 && forth > 0 && back > 0;
                let count = match &round {
                    Some(round) => round.cycles(j, i),
                    None if is_lap => lap,
                    None => self.network.choice(self.counts(j, i)),
                };
                if round.is_some() && is_lap {
                    self.network.equal(count, lap);
                }
                let excludes = self.excludes(j, i);
                self.network.arc_if(excludes, j, i, forth, count);
                self.network.arc_if(excludes, i, j, back, -count - 1);
            }
        }
    }

    /// The condition that move `i` has no higher hoist than move `j < i`.
    fn excludes(&mut self, j: usize, i: usize) -> Condition {
        let (earlier, later) = (self.hoists[j], self.hoists[i]);
        if self.line.hoists == 1 {
            return Condition::ALWAYS;
        } else if j == 0 {
            return later.at_most(1);
        }
        let excludes = self.network.flag();
        self.network
            .sum_at_most_if(excludes, [(1, later), (-1, earlier)], 0);
        self.network
            .sum_at_most_if(!excludes, [(1, earlier), (-1, later)], -1);
        excludes
    }

    /// Suggests one part at a time, and a zone of equal work for each hoist.
    fn suggest(&mut self, laps: &[Choice]) {
        self.network.suggest(laps.iter().map(|lap| lap.at_most(0)));
        let line = self.line;
        let work: i64 = (0..=line.last()).map(|i| line.carry(i)).sum();
        let mut done = 0;
        let zones = self.hoists.iter().enumerate().flat_map(|(i, hoist)| {
            let zone = (done * line.hoists as i64 / (work + 1)).min(i as i64);
            done += line.carry(i);
            hoist.is(zone as i32 + 1)
        });
        self.network.suggest(zones);
    }

    fn decode(&self, timing: &Timing, real_period: bool) -> Schedule {
        let moves = self.hoists.iter().enumerate().map(|(i, &hoist)| Move {
            product: PRODUCT.into(),
            copy: 0,
            step: i + 1,
            start: Exact(timing.time(i)),
            hoist: timing.value(hoist) as usize,
        });
        Schedule {
            cycle_time: Exact(timing.period()),
            real_period,
            moves: moves.collect(),
        }
    }
}
