//! Switched max-plus linear-dual inequalities, after Zorzenon, Komenda and Raisch.
//!
//! Every event happens once in each step. The mode of step `k` bounds the times within that step,
//! and from that step to the next.

mod entry;
mod system;
mod verify;
mod word;

pub use entry::Entry;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
pub use system::System;
pub use word::{MOST_STEPS, Repeats, Stretch, Word};

use crate::event_graph::Place;
use crate::sequence::Sequence;
use crate::{Result, Version};

/// A switched system: modes over one set of events.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Switched {
    /// The version of the file format.
    #[serde(default)]
    pub version: Version,
    /// The name that results carry.
    #[serde(default)]
    pub name: String,
    /// The name of the unit of time, for text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// The events, in the order of the matrices' rows. By default they are `x1`, `x2` and so on
    /// for the rows, and whatever else the places name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<String>,
    /// The modes.
    pub modes: Vec<Mode>,
    /// The rules of the periodic order that `solve` looks for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sequence: Option<Sequence>,
    /// The schedule that `analyze` takes when it is given none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub schedule: Option<String>,
}

/// The rules that start at a step: places, matrices or both. Entry `[i][j]` of a matrix bounds the
/// time from event `j` to event `i`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "SwitchedMode")]
pub struct Mode {
    /// The name that schedules use.
    pub name: String,
    /// Places with no token, within the step, or with one, from this step to the next.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub places: Vec<Place>,
    /// The least times within the step.
    #[serde(default, alias = "A0", skip_serializing_if = "Vec::is_empty")]
    pub a0: Vec<Vec<Entry>>,
    /// The least times from this step to the next.
    #[serde(default, alias = "A1", skip_serializing_if = "Vec::is_empty")]
    pub a1: Vec<Vec<Entry>>,
    /// The greatest times within the step.
    #[serde(default, alias = "B0", skip_serializing_if = "Vec::is_empty")]
    pub b0: Vec<Vec<Entry>>,
    /// The greatest times from this step to the next.
    #[serde(default, alias = "B1", skip_serializing_if = "Vec::is_empty")]
    pub b1: Vec<Vec<Entry>>,
}

impl Switched {
    /// Refuses a problem that cannot be used, blaming the field at fault.
    pub fn validate(&self) -> Result<()> {
        self.system()?;
        if let Some(sequence) = &self.sequence {
            sequence.rules("sequence", "mode", &self.mode_names())?;
        }
        if let Some(schedule) = &self.schedule {
            self.word(schedule).map_err(|error| error.at("schedule"))?;
        }
        Ok(())
    }

    /// The modes' names.
    pub fn mode_names(&self) -> Vec<&str> {
        self.modes.iter().map(|mode| mode.name.as_str()).collect()
    }

    /// Reads a schedule such as `i (a b)^4 f (b)^inf`.
    pub fn word(&self, text: &str) -> Result<Word> {
        Word::parse(text, &self.mode_names())
    }
}
