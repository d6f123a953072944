//! P-time event graphs: transitions joined by places that hold each token for a window of time.

mod events;
mod findings;
mod net;
mod verify;

pub(crate) use events::Events;
pub use findings::{
    Bound, Consistency, Critical, Findings, Homogeneity, Rates, Slack, Step, Trajectory, amount,
};
pub(crate) use net::scale_of;
pub use net::{Labels, Net, Side, Window, by_position};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
pub use verify::{Firing, Firings};
pub(crate) use verify::{Replay, first_times};

use crate::{Error, Result, Stop, Time, Version, is_default};

/// The most places in a graph, and the most tokens in a place.
pub const MOST_PLACES: usize = 1_000_000;

/// A P-time event graph. Its transitions are those that its places name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EventGraph {
    /// The version of the file format.
    #[serde(default)]
    pub version: Version,
    /// The name that results carry.
    #[serde(default)]
    pub name: String,
    /// The name of the unit of time, for text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// Strict initial conditions: the windows also bind the tokens that are there at time 0.
    #[serde(default, skip_serializing_if = "is_default")]
    pub strict: bool,
    /// The places.
    pub places: Vec<Place>,
}

/// `min <= to(k + tokens) - from(k) <= max`, where `t(k)` is the time of the `k`th firing of `t`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "TimedPlace")]
pub struct Place {
    /// The name that results use; `from->to` by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The transition that puts tokens in.
    pub from: String,
    /// The transition that takes them out.
    pub to: String,
    /// The tokens at the start.
    #[serde(default, skip_serializing_if = "is_default")]
    pub tokens: u32,
    /// The least time that a token stays; 0 by default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub min: Time,
    /// The greatest time that a token stays; no limit by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max: Option<Time>,
    /// In a strict graph, how long each token has been there at time 0; all 0 by default.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<Time>,
}

impl Place {
    /// The first tokens' firings of `to`, from 0, with their time tags. The oldest leaves first.
    /// Of tokens without tags only the first and the last are given: they bind those between.
    pub fn tagged_tokens(&self) -> Vec<(u32, Time)> {
        let mut tags = self.tags.clone();
        tags.sort_unstable_by(|a, b| b.cmp(a));
        match self.tokens {
            0 => Vec::new(),
            _ if !tags.is_empty() => (0..).zip(tags).collect(),
            1 => vec![(0, Time::ZERO)],
            tokens => vec![(0, Time::ZERO), (tokens - 1, Time::ZERO)],
        }
    }
}

impl EventGraph {
    /// Refuses a problem that cannot be used, blaming the field at fault.
    pub fn validate(&self) -> Result<()> {
        self.net().map(drop)
    }

    /// The graph by position. Window `i` is place `i`.
    pub fn net(&self) -> Result<Net<'_>> {
        let net = self.net_until(&Stop::default())?;
        Ok(net.expect("nothing stops it"))
    }

    /// As [`EventGraph::net`], unless the stop comes first.
    pub fn net_until(&self, stop: &Stop) -> Result<Option<Net<'_>>> {
        let mut events = Events::default();
        let windows = events.windows_until("places", &self.places, self.strict, stop)?;
        if windows.len() < self.places.len() {
            return Ok(None);
        }
        let scale = net::scale_of([("places".into(), &self.places[..])], [])?;
        Ok(Some(Net {
            events: events.names,
            windows,
            scale,
        }))
    }
}

/// Refuses a `min` above its `max`.
pub(crate) fn check_window(what: &str, min: Option<Time>, max: Option<Time>) -> Result<()> {
    match min.zip(max) {
        Some((min, max)) if min > max => Err(Error::new(format!(
            "{what} has min {} above max {}",
            min.to_decimal(),
            max.to_decimal()
        ))
        .with_help("raise max, or leave it out for no limit")),
        _ => Ok(()),
    }
}
