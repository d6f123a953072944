//! A network's schedule in the cell's words.

use taktline_model::cell::{Cleaning, Schedule, TimedMove, phase};
use taktline_model::{Exact, Time};

use super::build::{Builder, Moment};
use crate::search::Timing;

impl Builder<'_> {
    pub(super) fn decode(&self, timing: &Timing) -> Schedule {
        let mut schedule = Schedule {
            cycle_time: Exact(timing.period()),
            moves: (0..self.starts.len())
                .map(|index| self.timed_move(timing, index))
                .collect(),
            cleanings: self.decode_cleanings(timing),
            conventions: self.cycle.conventions(),
            ..Schedule::default()
        };
        for part in &self.cycle.parts {
            for (index, skipped) in self.skipped_so_far(part, |choice| timing.value(choice)) {
                schedule.moves[index].start.0 += timing.period() * skipped.into();
            }
        }
        if self.robot.is_none() && timing.period() > Time::ZERO {
            self.decode_fleet(timing, &mut schedule);
            self.list_by_entry(timing, &mut schedule);
        }
        schedule
    }

    fn time(&self, timing: &Timing, moment: Moment) -> Time {
        timing.time(moment.event) + self.scale.time(moment.offset)
    }

    fn timed_move(&self, timing: &Timing, index: usize) -> TimedMove {
        let (planned, start) = (&self.cycle.moves[index], timing.time(self.starts[index]));
        TimedMove {
            product: self.cycle.cell.products[planned.product].name.clone(),
            copy: planned.copy,
            step: planned.step,
            start: Exact(start),
            wait: Exact(self.time(timing, self.ends[index]) - start - planned.carry),
            robot: None,
        }
    }

    /// Several robots may bring in parts at one instant. The list of moves then gives their order.
    fn list_by_entry(&self, timing: &Timing, schedule: &mut Schedule) {
        let (parts, period) = (&self.cycle.parts, timing.period());
        let mut order = self.entry.order(|choice| timing.value(choice));
        order.sort_by_key(|&part| {
            let start = timing.time(self.starts[parts[part].first()]);
            let just_before_part_0 =
                (start / period).floor() > timing.value(self.entry.cycles(0, part)).into();
            (phase(start, period), !just_before_part_0)
        });
        let moves = order.into_iter().flat_map(|part| parts[part].moves.clone());
        schedule.moves = moves.map(|index| schedule.moves[index].clone()).collect();
    }

    fn decode_cleanings(&self, timing: &Timing) -> Vec<Cleaning> {
        let mut cleanings = Vec::new();
        for (index, turns, flags) in &self.cleanings {
            let (station, stays) = (
                &self.cycle.cell.stations[*index],
                self.cycle.stays_in(*index),
            );
            let order = turns.order(|choice| timing.value(choice));
            let chosen = (0..order.len()).filter(|&rank| timing.holds(flags[order[rank]]));
            let every = station.cleaning.map_or(1, |rule| rule.every as usize);
            for rank in needed(chosen.collect(), order.len(), every) {
                cleanings.push(Cleaning {
                    station: station.name.clone(),
                    start: Exact(self.time(timing, self.freed(stays[order[rank]].lift))),
                });
            }
        }
        cleanings
    }
}

/// Drops the cleanings that cost no time but that the rule can do without.
fn needed(mut ranks: Vec<usize>, count: usize, every: usize) -> Vec<usize> {
    let mut position = 0;
    while position < ranks.len() && ranks.len() > 1 {
        let (before, after) = (
            ranks[(position + ranks.len() - 1) % ranks.len()],
            ranks[(position + 1) % ranks.len()],
        );
        if (after + count - before - 1) % count < every {
            ranks.remove(position);
        } else {
            position += 1;
        }
    }
    ranks
}
