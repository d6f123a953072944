//! Several robots in one cell: hoists on a shared track, or robots that only share stations.
//!
//! On a track, a move stands at its source while it lifts and drips, rides to its target at the
//! loaded speed, and stands there while it waits and lowers. Between moves a hoist goes anywhere
//! within its reach, at up to the empty speed. Neighbours keep the clearance at every instant.

mod layout;
mod paths;
mod validate;
mod verify;

pub(super) use paths::check_paths;
pub(super) use verify::{robot_of, verify};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Exact, Time};

/// One of several robots or hoists.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Robot {
    /// The name that steps and results use.
    pub name: String,
    /// On a track, the lowest and the highest position that it can take. Default: no limit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reach: Option<(Time, Time)>,
    /// The stations that it serves. Default: all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stations: Vec<String>,
    /// Without a track, its own least times for an empty trip. Default: those of the cell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub travel: Option<Vec<Vec<Time>>>,
}

/// A track that all the robots share, in the order in which they are listed, lowest position first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Track {
    /// The least distance between two hoists, at every instant.
    pub clearance: Time,
}

/// Where a hoist is over time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Path {
    /// The hoist's name.
    pub robot: String,
    /// Pairs of a time and a position, by rising time. The speed between two of them is constant.
    /// In a repeating schedule they run from 0 to the cycle time, and end where they begin.
    pub points: Vec<(Exact, Exact)>,
}

/// One move as a robot makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Action {
    /// The move's index in the cycle.
    pub index: usize,
    /// The robot's index.
    pub robot: usize,
    /// When the lift begins.
    pub start: Time,
    /// When the part is set down.
    pub end: Time,
}

impl Action {
    /// The same move, this much later.
    pub fn shifted(self, by: Time) -> Action {
        Action {
            start: self.start + by,
            end: self.end + by,
            ..self
        }
    }
}
