//! Loading and unloading, and the carriers that parts ride on.
//!
//! A station that both unloads and loads closes a loop with some number `c` of carriers. Those in the
//! line or being handled never exceed `c`, and `c` less those in the line fit in the station.

use taktline_model::cell::Part;

use super::Cause;
use super::build::{Builder, Moment};
use super::cyclic_order::Direction;
use super::stations::bounded;
use taktline_engine::network::{Choice, MOST_CYCLES};

impl Builder<'_> {
    pub(super) fn add_carriers(&mut self) {
        let cycle = self.cycle;
        for (index, station) in cycle.cell.stations.iter().enumerate() {
            if let Some(handling) = station.handling.filter(|_| !cycle.is_loop(index)) {
                self.handle_one_way(index, self.ticks(handling));
            }
        }
        let (mut looping, mut open) = (Vec::new(), Vec::new());
        for (station, parts) in cycle.carrier_pools() {
            match station {
                Some(station) => looping.push((1, self.close_loop(station, &parts))),
                None => open = parts,
            }
        }
        let Some(limit) = cycle.cell.carriers.map(bounded) else {
            return;
        };
        self.network.sum_at_most(looping.iter().copied(), limit);
        for terms in self.loads(&self.in_use(&open), Direction::Forward, Cause::Carriers) {
            self.network
                .sum_at_most(terms.into_iter().chain(looping.iter().copied()), limit);
        }
    }

    /// When each part has a carrier.
    fn in_use(&self, parts: &[&Part]) -> Vec<(Moment, Moment)> {
        let interval = |part: &&Part| {
            let (before, after) = self.cycle.carrier_margins(part);
            let start = Moment::from(self.starts[part.first()]);
            (
                start
                    .later(-self.ticks(before))
                    .or_part_of(self.freed(part.first())),
                self.ends[part.last()]
                    .later(self.ticks(after))
                    .or_part_of(self.taken(part.last())),
            )
        };
        parts.iter().map(interval).collect()
    }

    /// Robots only lift here, or only set down, so any order of theirs within an instant will do.
    fn handle_one_way(&mut self, station: usize, handling: i64) {
        let loading = |part: &Part| {
            (
                Moment::from(self.starts[part.first()]).later(-handling),
                self.freed(part.first()).alone(),
            )
        };
        let unloading = |part: &Part| {
            (
                self.taken(part.last()).alone(),
                self.ends[part.last()].later(handling),
            )
        };
        let mut held: Vec<_> = self
            .cycle
            .starting_at(station)
            .into_iter()
            .map(loading)
            .collect();
        held.extend(self.cycle.ending_at(station).into_iter().map(unloading));
        let places = bounded(self.cycle.cell.stations[station].places());
        self.limit_overlap(&held, places, Cause::Handling(station));
    }

    /// The number of carriers in a station's loop.
    fn close_loop(&mut self, station: usize, parts: &[&Part]) -> Choice {
        let cycle = self.cycle;
        let places = bounded(cycle.cell.stations[station].places());
        let in_line: i64 = cycle.stays.iter().map(|stay| self.most_laps(stay)).sum();
        let longer_stays = if self.options.every_schedule {
            MOST_CYCLES
        } else {
            0
        };
        let most = in_line + 4 * cycle.moves.len() as i64 + i64::from(places + longer_stays);
        // The fewest that the parts need are best for every other rule.
        let carriers = self
            .network
            .implied(1..=most.min(4 * i64::from(MOST_CYCLES)) as i32);
        for terms in self.loads(
            &self.in_use(parts),
            Direction::Forward,
            Cause::Handling(station),
        ) {
            self.network
                .sum_at_most(terms.into_iter().chain([(-1, carriers)]), 0);
        }
        let back: Vec<_> = parts
            .iter()
            .map(|part| (self.taken(part.last()), self.freed(part.first())))
            .collect();
        for terms in self.loads(&back, Direction::Either, Cause::Capacity(station)) {
            self.network
                .sum_at_most(terms.into_iter().chain([(1, carriers)]), places);
        }
        carriers
    }
}
