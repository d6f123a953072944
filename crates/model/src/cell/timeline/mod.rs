//! A whole run of a cell: start-up from an empty line, some cycles, and shut-down.

use serde::{Deserialize, Serialize};

use super::track::Path;
use crate::Exact;

/// Every move of a run that begins and ends with an empty line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Timeline {
    /// How many cycles' worth of parts pass through the line.
    pub cycles: usize,
    /// When the last move ends. The first starts at 0.
    pub makespan: Exact,
    /// The moves, in the order in which they are made.
    pub moves: Vec<TimedMove>,
    /// On a track, where each hoist is from 0 to the makespan.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<Path>,
}

/// One move of one part.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TimedMove {
    /// The part's product.
    pub product: String,
    /// The cycle in which the part enters, from 0.
    pub cycle: usize,
    /// Which of that cycle's parts of the product it is, from 0.
    pub copy: usize,
    /// The step that the move ends at, from 1.
    pub step: usize,
    /// When the move starts.
    pub start: Exact,
    /// Who makes the move, if there are several robots.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub robot: Option<String>,
}
