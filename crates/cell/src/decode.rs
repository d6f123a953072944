//! A network's schedule in the cell's words.

use taktline_model::cell::{Cleaning, Schedule, TimedMove, phase};
use taktline_model::{Exact, Time};

use super::build::{Builder, Moment};
use super::track::add_robots;
use taktline_engine::driver::Timing;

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
        if timing.period() > Time::ZERO {
            self.add_turns(timing, &mut schedule);
            let robot_of = |index| self.robot_of(timing, index);
            add_robots(self.cycle, self.scale, &mut schedule, robot_of);
            if self.robot.is_none() {
                self.list_by_entry(timing, &mut schedule);
            }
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
            ..TimedMove::default()
        }
    }

    /// Says in which order things happen that share an instant.
    fn add_turns(&self, timing: &Timing, schedule: &mut Schedule) {
        if self.cycle.has_one_arm() {
            let starts: Vec<Time> = self.starts.iter().map(|&it| timing.time(it)).collect();
            let cycles = |one, other| timing.value(self.between(one, other)).into();
            let turns = turns_within_instants(&starts, timing.period(), cycles);
            (schedule.moves.iter_mut().zip(turns)).for_each(|(timed, turn)| timed.turn = turn);
        }
        for (station, order) in &self.shared_places {
            let stays = self.cycle.stays_in(*station);
            let taken = stays
                .iter()
                .map(|stay| self.time(timing, self.taken(stay.drop)));
            let cycles = |one, other| timing.value(order.cycles(one, other)).into();
            let turns = turns_within_instants(&taken.collect::<Vec<_>>(), timing.period(), cycles);
            (stays.iter().zip(turns))
                .for_each(|(stay, turn)| schedule.moves[stay.drop].turn = turn);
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

/// For each of some moments that repeat, how many come before it within its instant. `cycles` counts
/// the whole periods from one to another, and one less if the other comes first in their instant.
pub fn turns_within_instants(
    times: &[Time],
    period: Time,
    cycles: impl Fn(usize, usize) -> i64,
) -> Vec<u32> {
    let laps: Vec<i128> = times.iter().map(|&time| (time / period).floor()).collect();
    let mut by_phase: Vec<_> = times
        .iter()
        .map(|&time| phase(time, period))
        .zip(0..)
        .collect();
    by_phase.sort();
    let mut turns = vec![0; times.len()];
    for instant in by_phase.chunk_by(|one, other| one.0 == other.0) {
        for &(_, own) in instant {
            let is_earlier = |&&(_, one): &&(Time, usize)| {
                one != own && i128::from(cycles(one, own)) == laps[own] - laps[one]
            };
            turns[own] = instant.iter().filter(is_earlier).count() as u32;
        }
    }
    turns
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
