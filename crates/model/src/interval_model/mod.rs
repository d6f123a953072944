//! Time Interval Models, after Declerck: an event graph, and rows that bound any linear sum of its
//! durations and dates at every step `k`.

mod relations;

pub use relations::{Date, Relation, Relations};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::event_graph::Place;
use crate::{Result, Time, Version, is_default};

/// The most events in a model.
pub const MOST_EVENTS: usize = 300;

/// The most places and rows in a model, together.
pub const MOST_ROWS: usize = 2_000;

/// A Time Interval Model. Its events are those that its places and terms name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IntervalModel {
    /// The version of the file format.
    #[serde(default)]
    pub version: Version,
    /// The name that results carry.
    #[serde(default)]
    pub name: String,
    /// The name of the unit of time, for text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// Places, as in an event graph.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub places: Vec<Place>,
    /// Bounds on sums.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<Row>,
}

/// `at_least <= the sum of the terms <= at_most`, at every step. It has one bound or both.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "IntervalRow")]
pub struct Row {
    /// The name that results use.
    pub name: String,
    /// The terms.
    pub terms: Vec<Term>,
    /// The lower bound; none by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at_least: Option<Time>,
    /// The upper bound; none by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at_most: Option<Time>,
}

/// A multiple of a place's duration or of an event's date.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "IntervalTerm")]
pub struct Term {
    /// The coefficient; 1 by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub factor: Option<Time>,
    /// The stay in this place of the token that enters at step `k + step`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
    /// The date of this event at step `k + step`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event: Option<String>,
    /// The steps after `k`; 0 by default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub step: u32,
}

impl IntervalModel {
    /// Refuses a problem that cannot be used, blaming the field at fault.
    pub fn validate(&self) -> Result<()> {
        self.relations().map(drop)
    }
}
