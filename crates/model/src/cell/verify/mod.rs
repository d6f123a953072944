//! Replays a schedule against its cell, in exact arithmetic and without the solver.

mod entry;
pub(super) mod load;
pub mod robot;
mod stations;

use num_integer::Integer;

use super::{Cell, Cycle, Schedule, Span, timeline, track};
use crate::{Time, Violation};

/// The most that a result's time may count, in parts of the common denominator of all times.
/// Sums over a cycle's moves then fit in `i128`.
const MOST_PARTS: i128 = 10_i128.pow(32);

/// A schedule that has each move once, a positive period and numbers of a usable size.
struct Replay<'a> {
    cycle: &'a Cycle<'a>,
    schedule: &'a Schedule,
    period: Time,
    spans: Vec<Span>,
}

impl Cell {
    /// Every rule that a schedule breaks. The schedule may come from anywhere.
    pub fn verify(&self, schedule: &Schedule) -> Vec<Violation> {
        match self.cycle() {
            Ok(cycle) => cycle.verify(schedule),
            Err(error) => vec![Violation::new("cell", error.message())],
        }
    }
}

impl Cycle<'_> {
    /// Every rule that a schedule breaks. The schedule may come from anywhere.
    pub fn verify(&self, schedule: &Schedule) -> Vec<Violation> {
        let replay = match Replay::new(self, schedule) {
            Ok(replay) => replay,
            Err(violation) => return vec![violation],
        };
        let mut found = replay.windows();
        found.extend(replay.waits());
        found.extend(replay.robots());
        found.extend(replay.stations());
        found.extend(replay.carriers());
        found.extend(replay.entry());
        if let Some(run) = &schedule.timeline {
            found.extend(timeline::verify(self, schedule, &replay.spans, run));
        }
        found
    }

    /// Whether one robot with one arm makes every move.
    pub fn has_one_arm(&self) -> bool {
        self.cell.robots.is_empty() && !self.cell.has_two_arms()
    }

    fn can_compute_with(&self, schedule: &Schedule) -> bool {
        let mut times = self.times();
        times.extend(self.robot_times());
        times.push(schedule.cycle_time.0);
        times.extend(
            schedule
                .moves
                .iter()
                .flat_map(|timed| [timed.start.0, timed.wait.0]),
        );
        times.extend(schedule.cleanings.iter().map(|cleaning| cleaning.start.0));
        let common = times.iter().try_fold(1_i128, |common, time| {
            (common / common.gcd(&time.denominator())).checked_mul(time.denominator())
        });
        let fits = |time: &Time, common: i128| {
            let parts = time.numerator().checked_mul(common / time.denominator());
            parts.is_some_and(|parts| (-MOST_PARTS..=MOST_PARTS).contains(&parts))
        };
        common.is_some_and(|common| {
            common <= MOST_PARTS && times.iter().all(|time| fits(time, common))
        })
    }
}

impl<'a> Replay<'a> {
    fn new(cycle: &'a Cycle<'a>, schedule: &'a Schedule) -> Result<Self, Violation> {
        let period = schedule.cycle_time.0;
        if period <= Time::ZERO {
            let message = format!("the cycle time is {period}, but must be above 0");
            return Err(Violation::new("cycle_time", message));
        }
        if !cycle.can_compute_with(schedule) {
            let message = "the times are too large or too finely divided for exact arithmetic";
            return Err(Violation::new("numbers", message));
        }
        let spans =
            (cycle.spans(schedule)).map_err(|error| Violation::new("moves", error.message()))?;
        Ok(Replay {
            cycle,
            schedule,
            period,
            spans,
        })
    }

    /// When a move begins to lower its part, and so takes a place.
    fn taken(&self, index: usize) -> Time {
        self.spans[index].end - self.cycle.moves[index].lower
    }

    /// When a move has lifted its part clear, and so frees a place.
    fn freed(&self, index: usize) -> Time {
        self.spans[index].start + self.cycle.moves[index].lift
    }

    fn windows(&self) -> Vec<Violation> {
        let broken = self.cycle.stays.iter().filter_map(|stay| {
            let length = self.spans[stay.lift].start - self.spans[stay.drop].end;
            let (side, bound) = match stay.max {
                _ if length < stay.min => ("below its min", stay.min),
                Some(max) if length > max => ("above its max", max),
                _ => return None,
            };
            let drop = &self.cycle.moves[stay.drop];
            let message = format!(
                "{} stays {} in {} at step {}, {side} of {}",
                self.cycle.part_name(drop.part),
                length.to_decimal(),
                self.cycle.station_name(stay.station),
                drop.step,
                bound.to_decimal(),
            );
            Some(Violation::new("window", message))
        });
        broken.collect()
    }

    fn waits(&self) -> Vec<Violation> {
        let broken = self
            .cycle
            .moves
            .iter()
            .enumerate()
            .filter_map(|(index, planned)| {
                let wait = self.schedule.moves[self.spans[index].listed].wait.0;
                let cause = match planned.wait {
                    _ if wait < Time::ZERO => "a wait cannot be negative".into(),
                    Some(most) if wait > most => format!("it may wait {}", most.to_decimal()),
                    _ => return None,
                };
                let (name, wait) = (self.cycle.move_name(index), wait.to_decimal());
                Some(Violation::new(
                    "wait",
                    format!("{name} waits {wait} loaded, but {cause}"),
                ))
            });
        broken.collect()
    }

    fn robots(&self) -> Vec<Violation> {
        let Replay {
            cycle,
            period,
            ref spans,
            ..
        } = *self;
        if !cycle.cell.robots.is_empty() {
            return track::verify(cycle, self.schedule, spans);
        }
        let named = self
            .schedule
            .moves
            .iter()
            .find_map(|timed| timed.robot.as_ref());
        if named.is_some() || !self.schedule.paths.is_empty() {
            let message = "the schedule names robots, but the cell has just one";
            return vec![Violation::new("robot", message)];
        }
        if cycle.cell.has_two_arms() {
            return robot::two_arms(cycle, period, spans);
        }
        let all: Vec<usize> = (0..spans.len()).collect();
        robot::one_arm(cycle, period, spans, &all, &|from, to| {
            cycle.travel(from, to)
        })
    }
}
