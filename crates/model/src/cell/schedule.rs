//! A cell's schedule as a result holds it.

use serde::{Deserialize, Serialize};

use super::timeline::Timeline;
use super::track::Path;
use crate::{Exact, is_default};

/// What happens in one cycle of a cell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    /// The time after which everything repeats.
    pub cycle_time: Exact,
    /// Every move of every part of one cycle.
    pub moves: Vec<TimedMove>,
    /// Every cleaning of one cycle.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cleanings: Vec<Cleaning>,
    /// Where each hoist of a track is over one cycle.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<Path>,
    /// A whole run, from an empty line to an empty line.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timeline: Option<Timeline>,
    /// The conventions under which the cycle time holds, as sentences.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub conventions: Vec<String>,
}

/// When one part is carried to one step of its route.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TimedMove {
    /// The part's product.
    pub product: String,
    /// Which of the cycle's parts of that product, from 0.
    pub copy: usize,
    /// The step that the part goes to, from 1.
    pub step: usize,
    /// When the lift begins. It follows one part through the cell, so it may exceed the cycle time.
    pub start: Exact,
    /// How much longer than its carry time the move takes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub wait: Exact,
    /// The robot that makes it, if there are several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub robot: Option<String>,
    /// Orders moves within one instant, lowest first: those that one robot starts, or those of several
    /// robots that set parts down in one station.
    #[serde(default, skip_serializing_if = "is_default")]
    pub turn: u32,
}

/// When a station is cleaned.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cleaning {
    /// The station's name.
    pub station: String,
    /// When the cleaning begins, in any cycle.
    pub start: Exact,
}
