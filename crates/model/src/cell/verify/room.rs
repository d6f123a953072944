//! The room in stations, the carriers, and the robots' hands.

use std::collections::BTreeMap;

use super::Replay;
use super::holdings::{Holder, Holdings, Mark, Peak, follow};
use crate::cell::{Operation, Part, phase};
use crate::{Time, Violation};

type Hold = (Mark, Mark);

fn holder(room: impl Into<i128>, holds: Vec<Hold>) -> Holder {
    Holder {
        room: room.into(),
        holds,
        is_net: false,
    }
}

/// What the stations and the carriers come to.
pub(super) struct Room {
    /// For each station, the rule that it breaks by holding too much.
    pub(super) overfull: Vec<Option<Violation>>,
    /// The other rules that are broken.
    pub(super) others: Vec<Violation>,
    /// The picks and places in the order in which they happen, from time 0.
    pub(super) order: Vec<Operation>,
}

impl Replay<'_> {
    /// When a move begins to lower its part, and so takes a place.
    pub(super) fn taken(&self, index: usize) -> Mark {
        Mark {
            time: self.spans[index].end - self.cycle.moves[index].lower,
            during: Some(Operation { index, place: true }),
        }
    }

    /// When a move has lifted its part clear, and so frees a place.
    pub(super) fn freed(&self, index: usize) -> Mark {
        Mark {
            time: self.spans[index].start + self.cycle.moves[index].lift,
            during: Some(Operation {
                index,
                place: false,
            }),
        }
    }

    pub(super) fn room(&self) -> Room {
        let (cycle, sequence) = (self.cycle, self.sequence());
        let mut holders: Vec<Holder> = (cycle.cell.stations.iter())
            .map(|station| holder(station.places(), Vec::new()))
            .collect();
        for stay in &cycle.stays {
            let hold = (self.taken(stay.drop), self.freed(stay.lift));
            holders[stay.station].holds.push(hold);
        }
        // A loop has as few carriers as will do, and its station holds those that are not in the line.
        let (mut looping, mut is_loop) = (vec![0; holders.len()], vec![false; holders.len()]);
        let (mut needed, mut open) = (0, Vec::new());
        for (station, parts) in cycle.carrier_pools() {
            let in_use: Vec<Hold> = parts.iter().map(|part| self.in_use(part)).collect();
            let Some(station) = station else {
                open = in_use;
                continue;
            };
            let carriers =
                follow(&[holder(0, in_use.clone())], &sequence, self.period).peaks[0].held;
            (needed, is_loop[station]) = (needed + carriers, true);
            if let Some(named) = self.named_carriers {
                holders[station].holds = self.holds_of_named(station, &parts, named);
                continue;
            }
            let back = |part: &&Part| (self.taken(part.last()), self.freed(part.first()));
            holders[station] = Holder {
                room: holders[station].room - carriers,
                holds: parts.iter().map(back).collect(),
                is_net: true,
            };
            looping[station] = carriers;
            holders.push(holder(carriers, in_use));
        }
        for (station, hold) in cycle.parts.iter().flat_map(|part| self.handling(part)) {
            if !is_loop[station] {
                holders[station].holds.push(hold);
            }
        }
        let limit = cycle.cell.carriers.map(i128::from);
        holders.push(match limit {
            Some(limit) => holder(limit - needed, open),
            None => holder(0, Vec::new()),
        });
        let Holdings {
            peaks,
            order,
            circular_at,
        } = follow(&holders, &sequence, self.period);
        needed += peaks[peaks.len() - 1].held;
        let overfull = |(station, (&peak, looping)): (usize, (&Peak, i128))| {
            self.overfull(station, peak, looping)
        };
        let carriers = limit.filter(|&limit| needed > limit).map(|limit| {
            let message = format!("the schedule needs {needed} carriers, but the line has {limit}");
            Violation::new("carriers", message)
        });
        let too_soon = circular_at.map(|time| {
            let time = time.to_decimal();
            let message = format!(
                "by the turns of the moves at time {time}, a part is lifted before it is there"
            );
            Violation::new("robot", message)
        });
        Room {
            overfull: peaks
                .iter()
                .zip(looping)
                .enumerate()
                .map(overfull)
                .collect(),
            others: carriers.into_iter().chain(too_soon).collect(),
            order,
        }
    }

    fn overfull(&self, station: usize, peak: Peak, looping: i128) -> Option<Violation> {
        let station = &self.cycle.cell.stations[station];
        let (rule, things) = match station.handling {
            Some(_) => ("handling", "carriers"),
            None => ("capacity", "parts"),
        };
        let (name, places, held) = (&station.name, station.places(), peak.held + looping);
        let cause = match peak.is_passing {
            true => ": one is set down there before another can be lifted",
            false => "",
        };
        (held > places.into()).then(|| {
            let time = peak.time.to_decimal();
            let message = format!(
                "{name} holds {held} {things} at time {time}, but has room for {places}{cause}"
            );
            Violation::new(rule, message)
        })
    }

    /// That a robot with two arms never holds three parts.
    pub(super) fn hands(&self) -> Option<Violation> {
        let carried = (self.spans.iter()).map(|span| (span.start.into(), span.end.into()));
        let Peak { held, time, .. } =
            follow(&[holder(2, carried.collect())], &[], self.period).peaks[0];
        (held > 2).then(|| {
            let message = format!("the robot holds {held} parts at time {}", time.to_decimal());
            Violation::new("arms", message)
        })
    }

    /// When a part has its carrier.
    fn in_use(&self, part: &Part) -> Hold {
        let (before, after) = self.cycle.carrier_margins(part);
        let or_part_of =
            |time: Time, mark: Mark| if time == mark.time { mark } else { time.into() };
        (
            or_part_of(
                self.spans[part.first()].start - before,
                self.freed(part.first()),
            ),
            or_part_of(self.spans[part.last()].end + after, self.taken(part.last())),
        )
    }

    /// A part's loading and unloading, each with its station, where they take a place.
    fn handling(&self, part: &Part) -> impl Iterator<Item = (usize, Hold)> {
        let (first, last, moves) = (part.first(), part.last(), &self.cycle.moves);
        let (input, output) = (moves[first].from, moves[last].to);
        let time = |station: usize| self.cycle.cell.stations[station].handling;
        let loading =
            time(input).map(|time| (self.spans[first].start - time, self.freed(first).time));
        let unloading =
            time(output).map(|time| (self.taken(last).time, self.spans[last].end + time));
        [(input, loading), (output, unloading)]
            .into_iter()
            .filter_map(|(station, times)| Some((station, (times?.0.into(), times?.1.into()))))
    }

    /// When the carriers that a timeline names stand in their loop's station. Each is brought in just
    /// in time for its first part, and taken off once its last is unloaded.
    fn holds_of_named(
        &self,
        station: usize,
        parts: &[&Part],
        named: &[Option<usize>],
    ) -> Vec<Hold> {
        let handling = self.cycle.cell.stations[station]
            .handling
            .unwrap_or_default();
        let mut holds = Vec::new();
        for trips in super::trips_by_carrier(self.cycle, &self.spans, parts, named).values() {
            let mut came = Mark::from(self.spans[trips[0].first()].start - handling);
            for part in trips {
                holds.push((came, self.freed(part.first())));
                came = self.taken(part.last());
            }
            let unloaded = self.spans[trips[trips.len() - 1].last()].end + handling;
            holds.push((came, unloaded.into()));
        }
        holds
    }

    /// The picks and places that follow each other within an instant: those of one arm, and those
    /// that several robots make in one station with different turns.
    fn sequence(&self) -> Vec<(Mark, Mark)> {
        let (cycle, spans) = (self.cycle, &self.spans);
        if cycle.cell.has_two_arms() {
            return Vec::new();
        }
        let (mut by_robot, mut by_station) = (BTreeMap::new(), BTreeMap::new());
        let has_several = cycle.has_several_robots();
        for (index, &span) in spans.iter().enumerate() {
            let robot = self.schedule.moves[span.listed].robot.as_ref();
            for mark in [self.freed(index), self.taken(index)] {
                let instant = (robot.filter(|_| has_several), phase(mark.time, self.period));
                let order = (span.start - mark.time, cycle.precedence(index, span));
                (by_robot.entry(instant).or_insert_with(Vec::new)).push((order, mark));
            }
            if has_several {
                let mark = self.taken(index);
                let instant = (cycle.moves[index].to, phase(mark.time, self.period));
                (by_station.entry(instant).or_insert_with(Vec::new)).push((span.turn, mark));
            }
        }
        let mut sequence = Vec::new();
        for marks in by_robot.values_mut() {
            marks.sort();
            sequence.extend(marks.array_windows().map(|[one, next]| (one.1, next.1)));
        }
        for marks in by_station.values_mut() {
            marks.sort();
            let in_turn = marks.array_windows().filter(|[one, next]| one.0 < next.0);
            sequence.extend(in_turn.map(|[one, next]| (one.1, next.1)));
        }
        sequence
    }
}
