//! A cell's rules as arcs between the moves of a run, in a fixed order.

use taktline_maxplus::sparse::Arc;
use taktline_model::Time;

use super::{Instant, Made, Plan, STEADY};
use crate::track::separation::Separations;

/// From when until when something holds a place.
pub(super) type Hold = (Instant, Instant);

/// A whole move, or with two arms a pick or a place.
struct Task {
    start: Instant,
    end: Instant,
    from: usize,
    to: usize,
    is_pick: bool,
}

impl Plan<'_> {
    /// Adds every rule. `steady` is the length of the steady cycles.
    pub(super) fn add_rules(&mut self, steady: i64) {
        self.add_phases(steady);
        self.add_routes();
        for robot in 0..self.cycle.cell.robots.len().max(1) {
            self.add_robot(robot);
        }
        if self.cycle.cell.track.is_some() {
            self.add_track();
        }
        for station in 0..self.cycle.cell.stations.len() {
            self.add_station(station);
        }
        self.add_carriers();
    }

    fn require(&mut self, from: Instant, to: Instant, time: Time) {
        self.require_ticks(from, to, self.scale.ticks(time));
    }

    pub(super) fn require_ticks(&mut self, from: Instant, to: Instant, ticks: i64) {
        let weight = -(to.offset - from.offset - ticks).div_euclid(self.grid) * self.grid;
        if from.event != to.event || weight > 0 {
            self.arcs.push(Arc {
                from: from.event,
                to: to.event,
                weight,
                height: 0,
            });
        }
    }

    /// Requires a time between neighbours that the repeating schedule may never have side by side.
    fn require_anew(&mut self, from: Instant, to: Instant, ticks: i64, words: impl Fn() -> String) {
        if to.was - from.was < ticks {
            self.news.push((self.arcs.len(), words()));
        }
        self.require_ticks(from, to, ticks);
    }

    pub(super) fn taken(&self, made: Made) -> Instant {
        made.end
            .later(-self.scale.ticks(self.cycle.moves[made.index].lower))
    }

    pub(super) fn freed(&self, made: Made) -> Instant {
        made.start
            .later(self.scale.ticks(self.cycle.moves[made.index].lift))
    }

    /// Two moves of each round.
    pub(super) fn in_each_round(
        &self,
        one: usize,
        other: usize,
    ) -> impl Iterator<Item = (Made, Made)> {
        self.made
            .chunks(self.cycle.moves.len())
            .map(move |round| (round[one], round[other]))
    }

    /// No move of the start-up or the shut-down starts within the steady cycles.
    fn add_phases(&mut self, steady: i64) {
        let mut starts = self.made.iter().map(|made| made.start);
        let Some(inside) = starts.find(|start| start.event == STEADY) else {
            return;
        };
        let first = inside.later(-inside.offset);
        for made in self.made.clone() {
            if made.start.was < first.was {
                self.require_ticks(made.start, first, 1);
            } else if made.start.event != STEADY {
                self.require_ticks(first, made.start, steady);
            }
        }
    }

    fn add_routes(&mut self) {
        let cycle = self.cycle;
        for made in self.made.clone() {
            let planned = cycle.moves[made.index];
            self.require(made.start, made.end, planned.carry);
            if let Some(wait) = planned.wait {
                self.require(made.end, made.start, -planned.carry - wait);
            }
        }
        for stay in &cycle.stays {
            for (drop, lift) in self.in_each_round(stay.drop, stay.lift).collect::<Vec<_>>() {
                self.require(drop.end, lift.start, stay.min);
                if let Some(max) = stay.max {
                    self.require(lift.start, drop.end, -max);
                }
            }
        }
        let entries = self.in_order(
            self.made
                .iter()
                .copied()
                .filter(|made| cycle.moves[made.index].step == 1),
        );
        for [one, next] in entries.array_windows() {
            self.require_ticks(one.start, next.start, 0);
        }
    }

    fn tasks(&self, robot: usize) -> Vec<Task> {
        let mut tasks = Vec::new();
        for made in self.in_order(self.made.iter().copied().filter(|made| made.robot == robot)) {
            let (Made { start, end, .. }, planned) = (made, self.cycle.moves[made.index]);
            let (from, to) = (planned.from, planned.to);
            if self.cycle.cell.has_two_arms() {
                tasks.push(Task {
                    start,
                    end: self.freed(made),
                    from,
                    to: from,
                    is_pick: true,
                });
                tasks.push(Task {
                    start: self.taken(made),
                    end,
                    from: to,
                    to,
                    is_pick: false,
                });
            } else {
                tasks.push(Task {
                    start,
                    end,
                    from,
                    to,
                    is_pick: false,
                });
            }
        }
        tasks.sort_by_key(|task| task.start.was);
        tasks
    }

    fn add_robot(&mut self, robot: usize) {
        let cycle = self.cycle;
        for [one, next] in self.tasks(robot).array_windows() {
            let swap = cycle
                .cell
                .swap
                .filter(|_| one.is_pick && !next.is_pick && one.to == next.from);
            let trip = swap.unwrap_or_else(|| cycle.travel_of(robot, one.to, next.from));
            let (from, to) = (cycle.station_name(one.to), cycle.station_name(next.from));
            let words = || format!("the trip of {} from {from:?} to {to:?}", trip.to_decimal());
            self.require_anew(one.end, next.start, self.scale.ticks(trip), words);
        }
    }

    /// Each move waits for the last copy of every other that cleared the way before it.
    fn add_track(&mut self) {
        let (count, separations) = (
            self.cycle.moves.len(),
            Separations::new(self.cycle, self.scale),
        );
        let (made, rounds) = (self.made.clone(), (self.made.len() / count) as i64);
        for (a, b) in made[..count]
            .iter()
            .flat_map(|a| made[..count].iter().map(move |b| (a, b)))
        {
            let lead = separations.lead((a.index, a.robot), (b.index, b.robot));
            let Some(lead) = lead.filter(|_| a.robot != b.robot) else {
                continue;
            };
            let clear = (a.start.was + lead.from_start)
                .max(lead.from_end.map_or(i64::MIN, |ticks| a.end.was + ticks));
            let shift = (b.start.was - clear).div_euclid(self.period);
            for round in (-shift).max(0)..rounds {
                let earlier = made[(round + shift).min(rounds - 1) as usize * count + a.index];
                let later = made[round as usize * count + b.index].start;
                self.require_ticks(earlier.start, later, lead.from_start);
                if let Some(ticks) = lead.from_end {
                    self.require_ticks(earlier.end, later, ticks);
                }
            }
        }
    }

    /// Hands each place from the hold that frees it to the one that next needs it.
    pub(super) fn share(&mut self, mut holds: Vec<Hold>, places: usize) {
        holds.sort_by_key(|hold| (hold.0.order(), hold.1.order()));
        let mut ending = holds.clone();
        ending.sort_by_key(|hold| hold.1.order());
        for (ends, begins) in ending.iter().zip(holds.iter().skip(places)) {
            self.require_ticks(ends.1, begins.0, 0);
        }
    }

    fn add_station(&mut self, index: usize) {
        let (cycle, station) = (self.cycle, &self.cycle.cell.stations[index]);
        let stays = cycle.stays_in(index);
        let mut stays: Vec<_> = stays
            .iter()
            .flat_map(|stay| self.in_each_round(stay.drop, stay.lift))
            .collect();
        stays.sort_by_key(|&(drop, _)| self.taken(drop).order());
        let holds: Vec<Hold> = stays
            .iter()
            .map(|&(drop, lift)| (self.taken(drop), self.freed(lift)))
            .collect();
        let product = |made: Made| &cycle.cell.products[cycle.moves[made.index].product].name;
        for &[(_, left), (comes, _)] in stays.array_windows().filter(|_| station.places() == 1) {
            let (from, to, freed, taken) = (
                product(left),
                product(comes),
                self.freed(left),
                self.taken(comes),
            );
            let words = || format!("the changeover from {from} to {to} in {:?}", station.name);
            self.require_anew(
                freed,
                taken,
                self.scale.ticks(station.changeover(from, to)),
                words,
            );
            if let Some(rule) = station
                .cleaning
                .filter(|rule| self.is_cleaned(index, freed.was, taken.was, rule.time))
            {
                self.require(freed, taken, rule.time);
                self.cleanings.push((index, freed));
            }
        }
        self.share(holds, station.places() as usize);
    }

    /// Whether the repeating schedule cleans a station between two of its times.
    fn is_cleaned(&self, station: usize, from: i64, until: i64, length: Time) -> bool {
        let own = self
            .schedule
            .cleanings
            .iter()
            .filter(|cleaning| cleaning.station == self.cycle.station_name(station));
        own.map(|cleaning| (self.scale.ticks(cleaning.start.0) - from).rem_euclid(self.period))
            .any(|idle| from + idle + self.scale.ticks(length) <= until)
    }
}
