//! A cell as a file holds it.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::track::{Robot, Track};
use crate::sequence::{Rules, StateRule};
use crate::{Time, Version};

/// Stations, the routes of products through them, and the robots that carry the parts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Cell {
    /// The version of the file format.
    #[serde(default)]
    pub version: Version,
    /// The name that results carry.
    #[serde(default)]
    pub name: String,
    /// The unit of every time. With `ms`, `s`, `min` or `h`, results give parts per hour.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// The places where a part can be.
    pub stations: Vec<Station>,
    /// The least time of an empty trip, from the row's station to the column's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub travel: Vec<Vec<Time>>,
    /// The speed of an empty robot between the stations' positions, in place of `travel`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub speed: Option<Time>,
    /// The speed of a loaded robot, if it differs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loaded_speed: Option<Time>,
    /// The time to lift or pick a part, unless its station or step gives one.
    #[serde(default, alias = "pick", skip_serializing_if = "Option::is_none")]
    pub lift: Option<Time>,
    /// The time that a lifted part drips, unless its station or step gives one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub drip: Option<Time>,
    /// The time to lower or place a part, unless its station or step gives one.
    #[serde(default, alias = "place", skip_serializing_if = "Option::is_none")]
    pub lower: Option<Time>,
    /// How many parts a robot holds: 1 (the default) or 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub arms: Option<u32>,
    /// With two arms, the time between picking a part and placing one at the same station.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub swap: Option<Time>,
    /// The robots, if there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub robots: Vec<Robot>,
    /// The track that the robots share.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub track: Option<Track>,
    /// The most carriers in use at any moment.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub carriers: Option<u32>,
    /// The time that a conveyor takes to bring an empty carrier back to the start of the line.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub carrier_return: Option<Time>,
    /// What the cell makes.
    pub products: Vec<Product>,
}

/// A tank, machine or store.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Station {
    /// The name that routes use.
    pub name: String,
    /// How many parts it holds at once; 1 by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub capacity: Option<u32>,
    /// Where it stands along the line.
    #[serde(default, alias = "at", skip_serializing_if = "Option::is_none")]
    pub position: Option<Time>,
    /// The time to lift or pick a part here.
    #[serde(default, alias = "pick", skip_serializing_if = "Option::is_none")]
    pub lift: Option<Time>,
    /// The time that a part lifted here drips.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub drip: Option<Time>,
    /// The time to lower or place a part here.
    #[serde(default, alias = "place", skip_serializing_if = "Option::is_none")]
    pub lower: Option<Time>,
    /// Where routes start or end: the time to load a carrier, unload it, or both.
    /// The station then holds `capacity` carriers instead of being unlimited storage.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub handling: Option<Time>,
    /// How long it stays empty between one product and the next. The first match counts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changeovers: Vec<Changeover>,
    /// How often it is cleaned, and for how long.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cleaning: Option<CleaningRule>,
}

/// The time that a station needs between two products.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Changeover {
    /// The product that leaves; by default, any other than the one that comes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// The product that comes; by default, any other than the one that leaves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// How long the station stays empty.
    pub time: Time,
}

/// A station's need to be cleaned.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CleaningRule {
    /// The most parts between two cleanings.
    pub every: u32,
    /// How long a cleaning keeps the station empty.
    pub time: Time,
}

/// One sort of part.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Product {
    /// The name that results use.
    pub name: String,
    /// How many parts enter each cycle; 1 by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub per_cycle: Option<u32>,
    /// The other products that may enter right after this one; all by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next: Option<Vec<String>>,
    /// The fewest parts that enter in a row.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_run: Option<u32>,
    /// The most parts that enter in a row.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_run: Option<u32>,
    /// The stations that a part visits, from its input to its output.
    pub route: Vec<Step>,
}

/// One station of a route: the move to it, and the stay in it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Step {
    /// The station's name.
    pub station: String,
    /// Further stations that do the same job. The product's parts use them all in turn.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub duplicates: Vec<String>,
    /// The whole time of the move to here; by default lift, drip, loaded travel and lower together.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub carry: Option<Time>,
    /// The shortest stay; 0 by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min: Option<Time>,
    /// The longest stay; no limit by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max: Option<Time>,
    /// How much longer than `carry` the move to here may take, with the part on the robot.
    /// By default 0 with one arm, and no limit with two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wait: Option<Time>,
    /// The time to lift or pick the part out of this station.
    #[serde(default, alias = "pick", skip_serializing_if = "Option::is_none")]
    pub lift: Option<Time>,
    /// The time that the part drips above this station.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub drip: Option<Time>,
    /// The time to lower or place the part into this station.
    #[serde(default, alias = "place", skip_serializing_if = "Option::is_none")]
    pub lower: Option<Time>,
    /// The carrier comes here without its part, on its way back.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub empty: bool,
    /// The robot that makes the move to here; by default the solver chooses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub robot: Option<String>,
}

impl Station {
    /// How many parts it holds at once.
    pub fn places(&self) -> u32 {
        self.capacity.unwrap_or(1)
    }

    /// How long it stays empty after a part of `from` and before one of `to`.
    pub fn changeover(&self, from: &str, to: &str) -> Time {
        let matches = |rule: &&Changeover| match (&rule.from, &rule.to) {
            (Some(left), Some(comes)) => left == from && comes == to,
            (left, comes) => {
                from != to
                    && left.as_ref().is_none_or(|left| left == from)
                    && comes.as_ref().is_none_or(|comes| comes == to)
            }
        };
        let rule = self.changeovers.iter().find(matches);
        rule.map_or(Time::ZERO, |rule| rule.time)
    }
}

impl Product {
    /// How many parts enter each cycle.
    pub fn copies(&self) -> usize {
        self.per_cycle.unwrap_or(1) as usize
    }

    /// Whether it restricts the order in which parts enter.
    pub fn has_entry_rules(&self) -> bool {
        self.next.is_some() || self.min_run.is_some() || self.max_run.is_some()
    }
}

impl Step {
    /// Its station, or all its duplicates: `seal-a or seal-b`.
    pub fn stations_in_words(&self) -> String {
        let names = [&self.station].into_iter().chain(&self.duplicates);
        names.map(String::as_str).collect::<Vec<_>>().join(" or ")
    }

    /// The name of the station that this copy of the product uses.
    pub fn station_of(&self, copy: usize) -> &str {
        match copy % (self.duplicates.len() + 1) {
            0 => &self.station,
            turn => &self.duplicates[turn - 1],
        }
    }
}

impl Cell {
    /// Whether a robot holds two parts.
    pub fn has_two_arms(&self) -> bool {
        self.arms == Some(2)
    }

    /// The rules on the order in which products enter, by their positions, if there are any.
    pub fn entry_rules(&self) -> Option<Rules> {
        let position = |name: &String| self.products.iter().position(|other| other.name == *name);
        let state = |(own, product): (usize, &Product)| StateRule {
            min_count: product.copies() as u32,
            max_count: Some(product.copies() as u32),
            min_run: product.min_run.unwrap_or(1).max(1),
            max_run: product.max_run,
            next: product.next.as_ref().map(|next| {
                let others = next
                    .iter()
                    .filter_map(position)
                    .filter(|&other| other != own);
                others.collect::<BTreeSet<_>>().into_iter().collect()
            }),
            ..StateRule::free(&product.name)
        };
        self.products
            .iter()
            .any(Product::has_entry_rules)
            .then(|| Rules {
                states: self.products.iter().enumerate().map(state).collect(),
                counters: Vec::new(),
            })
    }

    /// How many of the cell's units of time make an hour, if the unit is a known one.
    pub fn units_per_hour(&self) -> Option<Time> {
        let count = match self.unit.as_deref()?.to_lowercase().as_str() {
            "ms" | "millisecond" | "milliseconds" => 3_600_000,
            "s" | "sec" | "second" | "seconds" => 3600,
            "min" | "minute" | "minutes" => 60,
            "h" | "hour" | "hours" => 1,
            _ => return None,
        };
        Some(count.into())
    }
}
