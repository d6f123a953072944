//! The changeovers and cleanings of stations.

use super::Replay;
use super::room::Room;
use crate::cell::{CleaningRule, Stay, phase};
use crate::{Time, Violation};

/// The time for which a single-place station is empty between two stays.
struct Pause {
    after: Stay,
    before: Stay,
    start: Time,
    length: Time,
}

impl Replay<'_> {
    pub(super) fn stations(&self, room: &Room) -> Vec<Violation> {
        let mut ranks = vec![0; self.spans.len()];
        for (rank, place) in room.order.iter().filter(|it| it.place).enumerate() {
            ranks[place.index] = rank;
        }
        let stations = &self.cycle.cell.stations;
        let mut found = Vec::new();
        for (index, station) in stations.iter().enumerate() {
            let overfull = room.overfull[index].clone();
            if overfull.is_none() && (station.cleaning.is_some() || !station.changeovers.is_empty())
            {
                let pauses = self.pauses(index, &ranks);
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

    /// `ranks` has the place of each move in the order in which parts are set down.
    fn pauses(&self, station: usize, ranks: &[usize]) -> Vec<Pause> {
        let mut stays = self.cycle.stays_in(station);
        let begin = |stay: &Stay| phase(self.taken(stay.drop).time, self.period);
        let length = |stay: &Stay| self.freed(stay.lift).time - self.taken(stay.drop).time;
        stays.sort_by_key(|stay| ranks[stay.drop]);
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
