//! A whole run of a cell: start-up from an empty line, some cycles, and shut-down.
//!
//! This is the intermittently periodic trajectory of Zorzenon, Komenda and Raisch, "Switched
//! max-plus linear-dual inequalities", section 5.2.

mod verify;

pub(super) use verify::verify;

use serde::{Deserialize, Serialize};

use super::Cleaning;
use super::track::Path;
use crate::{Exact, is_default};

/// The most moves in a timeline.
pub const MOST_MOVES: usize = 20_000;

/// Every move of a run that begins and ends with an empty line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Timeline {
    /// How many whole cycles of the schedule lie between start-up and shut-down.
    pub cycles: usize,
    /// When the first of them begins.
    pub steady_from: Exact,
    /// When the last move ends. The first starts at 0.
    pub makespan: Exact,
    /// The moves, by their start.
    pub moves: Vec<TimedMove>,
    /// The cleanings. Every station is clean at time 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cleanings: Vec<Cleaning>,
    /// On a track, where each hoist is from 0 to the makespan.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<Path>,
}

/// One move of one part.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TimedMove {
    /// The part's product.
    pub product: String,
    /// The cycle in which the part enters, from 0. The first and last ones are not full.
    pub cycle: usize,
    /// Which of a cycle's parts of the product it is, from 0.
    pub copy: usize,
    /// The step that the part goes to, from 1.
    pub step: usize,
    /// When the lift begins.
    pub start: Exact,
    /// How much longer than its carry time the move takes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub wait: Exact,
    /// The robot that makes it, if there are several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub robot: Option<String>,
    /// Orders moves within one instant, as in a schedule.
    #[serde(default, skip_serializing_if = "is_default")]
    pub turn: u32,
    /// On the first move out of a station that unloads and reloads: the part's carrier, from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub carrier: Option<usize>,
}
