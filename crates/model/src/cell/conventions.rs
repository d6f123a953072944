//! The conventions of a cell as sentences. Published optima of one line differ by just these.

use super::{Cycle, Move};
use crate::Time;

impl Cycle<'_> {
    /// The conventions under which the cell's cycle times hold.
    pub fn conventions(&self) -> Vec<String> {
        let mut sentences = vec![self.robot_convention()];
        sentences.extend(self.track_convention());
        sentences.extend(self.end_conventions());
        sentences.extend(self.carrier_conventions());
        sentences.extend(self.station_conventions());
        sentences
    }

    fn amount(&self, time: Time) -> String {
        let unit = self.cell.unit.iter().map(|unit| format!(" {unit}"));
        time.to_decimal() + &unit.collect::<String>()
    }

    fn robot_convention(&self) -> String {
        let subject = if self.cell.robots.len() > 1 {
            "Each robot"
        } else {
            "The robot"
        };
        let rule = if self.cell.has_two_arms() {
            "holds up to two parts and may wait loaded; time on an arm is no part of a stay"
        } else if self.moves.iter().any(Move::may_wait) {
            "holds one part and may wait loaded where a step allows it"
        } else {
            "holds one part and never waits loaded"
        };
        format!("{subject} {rule}.")
    }

    fn end_conventions(&self) -> Vec<String> {
        let (mut sentences, mut stores) = (Vec::new(), Vec::new());
        for (index, station) in self.cell.stations.iter().enumerate() {
            let work = match (
                self.starting_at(index).is_empty(),
                self.ending_at(index).is_empty(),
            ) {
                (true, true) => continue,
                (false, true) => "loads",
                (true, false) => "unloads",
                (false, false) => "unloads and reloads",
            };
            match station.handling {
                Some(time) => sentences.push(format!(
                    "{} {work} a carrier in {}, {} at a time.",
                    station.name,
                    self.amount(time),
                    station.places()
                )),
                None => stores.push(station.name.as_str()),
            }
        }
        if !stores.is_empty() {
            sentences.push(format!(
                "Routes start or end in unlimited storage at {}.",
                stores.join(", ")
            ));
        }
        sentences
    }

    fn carrier_conventions(&self) -> Vec<String> {
        let limit = match self.cell.carriers {
            Some(limit) => format!(
                "The line has at most {limit} carrier{}",
                if limit == 1 { "" } else { "s" }
            ),
            None => "Carriers are not limited".into(),
        };
        let carried = (0..self.moves.len()).any(|index| self.step(index).empty);
        let looping = self
            .carrier_pools()
            .iter()
            .all(|(station, _)| station.is_some());
        let back = match self.cell.carrier_return {
            Some(time) => format!(
                "an empty one returns in {} without a robot",
                self.amount(time)
            ),
            None if carried => "a robot brings the empty ones back".into(),
            None if looping => "they never leave the line".into(),
            None => "the return of empty ones takes no time".into(),
        };
        vec![format!("{limit}, and {back}.")]
    }

    fn station_conventions(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        for step in self.cell.products.iter().flat_map(|product| &product.route) {
            let sentence = format!(
                "{}, {} take a product's parts in turn.",
                step.station,
                step.duplicates.join(", ")
            );
            if !step.duplicates.is_empty() && !sentences.contains(&sentence) {
                sentences.push(sentence);
            }
        }
        for (index, station) in self.cell.stations.iter().enumerate() {
            let Some(rule) = station.cleaning else {
                continue;
            };
            let (name, every, time) = (&station.name, rule.every as usize, self.amount(rule.time));
            let parts = self.stays_in(index).len();
            if parts.is_multiple_of(every) {
                sentences.push(format!(
                    "{name} is cleaned for {time}, at the latest after part {every}."
                ));
            } else {
                sentences.push(format!("{name} is cleaned for {time} in every cycle, sooner than its limit of {every} parts asks, as a cycle brings it {parts}."));
            }
        }
        sentences
    }
}
