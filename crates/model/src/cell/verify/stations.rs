//! What stations hold, their changeovers and cleanings, and the carriers that pass through them.

use super::Replay;
use super::load::{Ends, peak};
use crate::cell::{CleaningRule, Part, Stay, phase};
use crate::{Time, Violation};

/// The time for which a single-place station is empty between two stays.
struct Pause {
    after: Stay,
    before: Stay,
    start: Time,
    length: Time,
}

impl Replay<'_> {
    pub(super) fn stations(&self) -> Vec<Violation> {
        let stations = &self.cycle.cell.stations;
        let mut found = Vec::new();
        for (index, station) in stations.iter().enumerate() {
            let overfull = self.capacity(index);
            if overfull.is_none() && (station.cleaning.is_some() || !station.changeovers.is_empty())
            {
                let pauses = self.pauses(index);
                found.extend(pauses.iter().filter_map(|pause| self.changeover(pause)));
                found.extend(
                    station
                        .cleaning
                        .iter()
                        .flat_map(|&rule| self.cleanings(index, rule, &pauses)),
                );
            }
            found.extend(overfull);
        }
        for cleaning in &self.schedule.cleanings {
            if !stations
                .iter()
                .any(|station| station.name == cleaning.station && station.cleaning.is_some())
            {
                let message = format!(
                    "the cell has no station {:?} that is cleaned",
                    cleaning.station
                );
                found.push(Violation::new("cleaning", message));
            }
        }
        found
    }

    fn capacity(&self, index: usize) -> Option<Violation> {
        let station = &self.cycle.cell.stations[index];
        let (rule, things, (held, time)) = match station.handling {
            Some(handling) => (
                "handling",
                "carriers",
                self.peak_of_handling(index, handling),
            ),
            None => ("capacity", "parts", self.peak_of_stays(index)),
        };
        let (name, places, time) = (&station.name, station.places(), time.to_decimal());
        (held > places.into()).then(|| {
            Violation::new(
                rule,
                format!("{name} holds {held} {things} at time {time}, but has room for {places}"),
            )
        })
    }

    fn peak_of_stays(&self, station: usize) -> (i128, Time) {
        let stays = self.cycle.stays_in(station).into_iter();
        if self.cycle.has_one_arm() {
            let held = stays.map(|stay| (self.spans[stay.drop].end, self.spans[stay.lift].start));
            peak(&held.collect::<Vec<_>>(), self.period, Ends::Closed)
        } else {
            let held = stays.map(|stay| (self.taken(stay.drop), self.freed(stay.lift)));
            peak(&held.collect::<Vec<_>>(), self.period, Ends::Touching)
        }
    }

    fn peak_of_handling(&self, station: usize, handling: Time) -> (i128, Time) {
        let (starting, ending) = (
            self.cycle.starting_at(station),
            self.cycle.ending_at(station),
        );
        if self.cycle.is_loop(station) {
            // The loop's carriers are in the station whenever they are not in the line.
            let back = |part: &&Part| (self.taken(part.last()), self.freed(part.first()));
            let (absent, time) = peak(
                &ending.iter().map(back).collect::<Vec<_>>(),
                self.period,
                Ends::Net,
            );
            return (self.carriers_for(&starting).0 + absent, time);
        }
        let loading = |part: &&Part| {
            (
                self.spans[part.first()].start - handling,
                self.freed(part.first()),
            )
        };
        let unloading = |part: &&Part| {
            (
                self.taken(part.last()),
                self.spans[part.last()].end + handling,
            )
        };
        let held: Vec<_> = starting
            .iter()
            .map(loading)
            .chain(ending.iter().map(unloading))
            .collect();
        peak(&held, self.period, Ends::Touching)
    }

    /// The most carriers that these parts use at once.
    fn carriers_for(&self, parts: &[&Part]) -> (i128, Time) {
        let in_use = |part: &&Part| {
            let (before, after) = self.cycle.carrier_margins(part);
            (
                self.spans[part.first()].start - before,
                self.spans[part.last()].end + after,
            )
        };
        peak(
            &parts.iter().map(in_use).collect::<Vec<_>>(),
            self.period,
            Ends::Touching,
        )
    }

    pub(super) fn carriers(&self) -> Option<Violation> {
        let limit = self.cycle.cell.carriers?;
        let pools = self.cycle.carrier_pools();
        let needed: i128 = pools
            .iter()
            .map(|(_, parts)| self.carriers_for(parts).0)
            .sum();
        (needed > limit.into()).then(|| {
            Violation::new(
                "carriers",
                format!("the schedule needs {needed} carriers, but the line has {limit}"),
            )
        })
    }

    fn pauses(&self, station: usize) -> Vec<Pause> {
        let mut stays = self.cycle.stays_in(station);
        let begin = |stay: &Stay| phase(self.taken(stay.drop), self.period);
        let length = |stay: &Stay| self.freed(stay.lift) - self.taken(stay.drop);
        stays.sort_by_key(|stay| (begin(stay), length(stay)));
        let pause = |(position, after): (usize, &Stay)| {
            let (before, due) = match stays.get(position + 1) {
                Some(next) => (*next, begin(next)),
                None => (stays[0], begin(&stays[0]) + self.period),
            };
            let start = begin(after) + length(after);
            Pause {
                after: *after,
                before,
                start,
                length: due - start,
            }
        };
        stays.iter().enumerate().map(pause).collect()
    }

    fn changeover(&self, pause: &Pause) -> Option<Violation> {
        let cell = self.cycle.cell;
        let product = |stay: Stay| &cell.products[self.cycle.moves[stay.drop].product].name;
        let (station, from, to) = (
            &cell.stations[pause.after.station],
            product(pause.after),
            product(pause.before),
        );
        let needed = station.changeover(from, to);
        (pause.length < needed).then(|| {
            let (name, length, needed) = (
                &station.name,
                pause.length.to_decimal(),
                needed.to_decimal(),
            );
            let message =
                format!("{name} is empty for {length} between {from} and {to}, but needs {needed}");
            Violation::new("changeover", message)
        })
    }

    fn cleanings(&self, station: usize, rule: CleaningRule, pauses: &[Pause]) -> Vec<Violation> {
        let name = self.cycle.station_name(station);
        let mut found = Vec::new();
        let mut cleaned = vec![false; pauses.len()];
        for cleaning in self
            .schedule
            .cleanings
            .iter()
            .filter(|cleaning| cleaning.station == name)
        {
            let mut fits = pauses.is_empty();
            for (pause, cleaned) in pauses.iter().zip(&mut cleaned) {
                if phase(cleaning.start.0 - pause.start, self.period) + rule.time <= pause.length {
                    (fits, *cleaned) = (true, true);
                }
            }
            if !fits {
                found.push(format!(
                    "{name} is not empty during its cleaning at {}",
                    cleaning.start.0.to_decimal()
                ));
            }
        }
        let twice = cleaned.repeat(2);
        let longest = twice
            .split(|&cleaned| cleaned)
            .map(<[bool]>::len)
            .max()
            .unwrap_or(0)
            + 1;
        if !pauses.is_empty() && !cleaned.contains(&true) {
            found.push(format!("{name} is never cleaned"));
        } else if longest > rule.every as usize {
            found.push(format!(
                "{name} takes {longest} parts between cleanings, but may take {}",
                rule.every
            ));
        }
        found
            .into_iter()
            .map(|message| Violation::new("cleaning", message))
            .collect()
    }
}
