//! Replays a schedule against its cell, in exact arithmetic and without the solver.

mod entry;
mod holdings;
pub mod robot;
mod room;
mod stations;

use std::collections::BTreeMap;

use num_integer::Integer;

use super::{Cell, Cycle, Operation, Part, Schedule, Span, timeline, track};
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
    /// For a timeline, the carrier that each of the listed moves takes out of a loop.
    named_carriers: Option<&'a [Option<usize>]>,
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
        self.verify_with(schedule, None)
    }

    pub(super) fn verify_with(
        &self,
        schedule: &Schedule,
        named_carriers: Option<&[Option<usize>]>,
    ) -> Vec<Violation> {
        let replay = match Replay::new(self, schedule) {
            Ok(replay) => Replay {
                named_carriers,
                ..replay
            },
            Err(violation) => return vec![violation],
        };
        let room = replay.room();
        let mut found = replay.windows();
        found.extend(replay.waits());
        found.extend(replay.robots());
        found.extend(replay.stations(&room));
        found.extend(room.others);
        found.extend(replay.entry());
        if let Some(run) = &schedule.timeline {
            found.extend(timeline::verify(self, schedule, &replay.spans, run));
        }
        found
    }

    /// Why a schedule is not even one of this cell's moves, at times that can be computed with.
    pub fn check_shape(&self, schedule: &Schedule) -> Option<Violation> {
        Replay::new(self, schedule).err()
    }

    /// The picks and places of a valid schedule, in an order in which they can happen, from time 0.
    /// Those that share their instant with nothing may be left out.
    pub fn handovers(&self, schedule: &Schedule) -> Vec<Operation> {
        Replay::new(self, schedule).map_or(Vec::new(), |replay| replay.room().order)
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
            named_carriers: None,
        })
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
        let is_named = |timed: &super::TimedMove| timed.robot.is_some();
        if cycle.cell.robots.is_empty()
            && (self.schedule.moves.iter().any(is_named) || !self.schedule.paths.is_empty())
        {
            let message = "the schedule names robots, but the cell has just one";
            return vec![Violation::new("robot", message)];
        }
        let mut found = track::verify(cycle, self.schedule, spans);
        if cycle.cell.has_two_arms() {
            found.extend(robot::two_arms(cycle, period, spans));
            found.extend(self.hands());
        }
        found
    }
}

/// The parts that each of a timeline's carriers takes through a loop, in their order.
pub(super) fn trips_by_carrier<'a>(
    cycle: &Cycle,
    spans: &[Span],
    parts: &[&'a Part],
    named: &[Option<usize>],
) -> BTreeMap<Option<usize>, Vec<&'a Part>> {
    let mut trips: BTreeMap<_, Vec<&Part>> = BTreeMap::new();
    for &part in parts {
        let carrier = named[spans[part.first()].listed];
        trips.entry(carrier).or_default().push(part);
    }
    for parts in trips.values_mut() {
        parts.sort_by_key(|part| {
            let span = spans[part.first()];
            (span.start, cycle.precedence(part.first(), span))
        });
    }
    trips
}
