//! What a batch keeps of one instance's result.

use std::fmt;

use serde::{Deserialize, Serialize};
use taktline::Time;

/// How an instance ended: one of the solver's four statuses, or a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Optimal,
    Feasible,
    Unknown,
    Infeasible,
    Unreadable,
    Error,
    OutOfMemory,
    Crashed,
}

impl Ending {
    pub const ALL: [Ending; 8] = [
        Ending::Optimal,
        Ending::Feasible,
        Ending::Unknown,
        Ending::Infeasible,
        Ending::Unreadable,
        Ending::Error,
        Ending::OutOfMemory,
        Ending::Crashed,
    ];

    pub fn meaning(self) -> &'static str {
        match self {
            Ending::Optimal => "proved best",
            Ending::Feasible => "a schedule, but no proof in time",
            Ending::Unknown => "timed out with no schedule",
            Ending::Infeasible => "proved to have no schedule",
            Ending::Unreadable => "not a valid problem file",
            Ending::Error => "read, but refused by the solver",
            Ending::OutOfMemory => "passed the memory limit",
            Ending::Crashed => "the process died or hung",
        }
    }

    /// Whether the solver answered. A failure may be the machine's, so a later run tries again.
    pub fn is_answer(self) -> bool {
        self.is_proof() || matches!(self, Ending::Feasible | Ending::Unknown)
    }

    /// Whether nothing is left to find out.
    pub fn is_proof(self) -> bool {
        matches!(self, Ending::Optimal | Ending::Infeasible)
    }
}

/// The status, as files spell it.
impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The fields of a kept result that tables show.
#[derive(Clone, Debug, Deserialize)]
pub struct Row {
    pub status: Ending,
    pub kind: Option<String>,
    /// The objective, whatever its name in the result.
    pub value: Option<Time>,
    pub lower_bound: Option<Time>,
    pub gap: Option<f64>,
    pub seconds: Option<f64>,
    pub message: Option<String>,
}
