//! Replays a schedule under the benchmark's rules.

use num_integer::Integer;

use super::{HoistBenchmark, Move, PRODUCT, Schedule};
use crate::{Time, Violation};

/// The most that a time may count, and the finest that times may be divided.
const MOST_PARTS: i128 = 10_i128.pow(24);

/// A schedule in whole parts of a time unit, with move 0 at time 0.
struct Replay<'a> {
    line: &'a HoistBenchmark,
    parts: i128,
    period: i128,
    starts: Vec<i128>,
    hoists: Vec<usize>,
}

impl HoistBenchmark {
    /// Every rule that a schedule from anywhere breaks.
    pub fn verify(&self, schedule: &Schedule) -> Vec<Violation> {
        match Replay::new(self, schedule) {
            Err(violation) => vec![violation],
            Ok(replay) => (1..=self.last())
                .filter_map(|tank| replay.stay(tank))
                .chain(replay.cycle_ends())
                .chain((1..=self.last()).flat_map(|i| replay.clashes(i)))
                .collect(),
        }
    }

    fn moves_in_order<'a>(&self, schedule: &'a Schedule) -> Result<Vec<&'a Move>, Violation> {
        let mut moves = vec![None; self.last() + 1];
        for entry in &schedule.moves {
            let Move {
                product,
                copy,
                step,
                hoist,
                ..
            } = entry;
            let slot = step.checked_sub(1).and_then(|index| moves.get_mut(index));
            let Some(slot) = slot.filter(|_| product == PRODUCT && *copy == 0) else {
                let cause = format!("there is no step {step} of {product:?}, copy {copy}");
                return Err(Violation::new("moves", cause));
            };
            if slot.replace(entry).is_some() {
                return Err(Violation::new(
                    "moves",
                    format!("step {step} is listed twice"),
                ));
            }
            let most = if *step == 1 { 1 } else { self.hoists };
            if !(1..=most).contains(hoist) {
                let cause = format!("step {step} has hoist {hoist}, outside 1 to {most}");
                return Err(Violation::new("hoist", cause));
            }
        }
        let missing = |index| Violation::new("moves", format!("step {} is missing", index + 1));
        (0..moves.len())
            .map(|index| moves[index].ok_or_else(|| missing(index)))
            .collect()
    }
}

/// The parts of a unit that make all `times` whole, and each time in those parts.
fn in_parts(times: &[Time]) -> Option<(i128, Vec<i128>)> {
    let fits = |count: &i128| count.abs() <= MOST_PARTS;
    let parts = times.iter().try_fold(1_i128, |parts, time| {
        let own = time.denominator();
        (parts / parts.gcd(&own)).checked_mul(own).filter(fits)
    })?;
    let count = |time: &Time| time.numerator().checked_mul(parts / time.denominator());
    let counts = times.iter().map(|time| count(time).filter(fits));
    Some((parts, counts.collect::<Option<_>>()?))
}

impl<'a> Replay<'a> {
    fn new(line: &'a HoistBenchmark, schedule: &Schedule) -> Result<Self, Violation> {
        let moves = line.moves_in_order(schedule)?;
        let mut times = vec![schedule.cycle_time.0];
        times.extend(moves.iter().map(|entry| entry.start.0));
        let (parts, counts) = in_parts(&times).ok_or_else(|| {
            Violation::new(
                "numbers",
                "the times are too large or too finely divided to check",
            )
        })?;
        if counts[0] <= 0 {
            return Err(Violation::new("period", "the cycle time is not above 0"));
        }
        if parts != 1 && !schedule.real_period {
            let cause = "a time is not a whole number, and the result does not set real_period";
            return Err(Violation::new("period", cause));
        }
        Ok(Replay {
            line,
            parts,
            period: counts[0],
            starts: counts[1..].iter().map(|start| start - counts[1]).collect(),
            hoists: moves.iter().map(|entry| entry.hoist).collect(),
        })
    }

    fn count(&self, time: i64) -> i128 {
        i128::from(time) * self.parts
    }

    fn stay(&self, tank: usize) -> Option<Violation> {
        let window = self.line.window(tank);
        let stay =
            self.starts[tank] - self.starts[tank - 1] - self.count(self.line.carry(tank - 1));
        let (rule, fault) = if stay < self.count(window.min) {
            ("window", format!("below its min {}", window.min))
        } else if let Some(max) = window.max.filter(|&max| stay > self.count(max)) {
            ("window", format!("above its max {max}"))
        } else if stay > self.line.capacity as i128 * self.period {
            (
                "capacity",
                format!("too long for a capacity of {}", self.line.capacity),
            )
        } else {
            return None;
        };
        let stay = Time::new(stay, self.parts);
        Some(Violation::new(
            rule,
            format!("the stay in tank {tank} lasts {stay}, {fault}"),
        ))
    }

    /// Looks for the rules' `B`. A move at a cycle's very end may count to either cycle, so the
    /// sum of `B` up to each move lies in a range.
    fn cycle_ends(&self) -> Option<Violation> {
        let (capacity, last) = (self.line.capacity, self.line.last());
        let (mut least, mut most) = (0, 0);
        for (tank, start) in self.starts.iter().enumerate().skip(1) {
            least = (start - 1).div_euclid(self.period).max(least);
            most = start.div_euclid(self.period).min(most + capacity as i128);
            if least > most {
                let cause = format!(
                    "the moves into and out of tank {tank} are not 0 to {capacity} cycle ends apart"
                );
                return Some(Violation::new("capacity", cause));
            }
        }
        let end = self.starts[last] + self.count(self.line.carry(last));
        least = least.max((end - 1).div_euclid(self.period));
        if least > most {
            return Some(Violation::new(
                "last move",
                "the last move runs over the cycle's end",
            ));
        }
        (least > self.line.jobs as i128).then(|| {
            let jobs = self.line.jobs;
            let cause = format!("a part spends {least} cycle ends in the line; the most is {jobs}");
            Violation::new("jobs", cause)
        })
    }

    /// The earlier moves that leave no time for move `i`.
    fn clashes(&self, i: usize) -> impl Iterator<Item = Violation> {
        let clashes = move |&j: &usize| {
            let clear = self.starts[j] + self.count(self.line.gap(j, i));
            let both = self.count(self.line.gap(j, i) + self.line.gap(i, j));
            self.hoists[i] <= self.hoists[j]
                && (self.starts[i] - clear).rem_euclid(self.period) + both > self.period
        };
        (0..i).filter(clashes).map(move |j| {
            let named = |k| format!("out of {} (hoist {})", self.line.place(k), self.hoists[k]);
            let cause = format!(
                "the moves {} and {} are too close in time",
                named(j),
                named(i)
            );
            Violation::new("hoist", cause)
        })
    }
}
