//! What solving and verifying come to, for any kind of problem.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Time;

/// How far a search got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// A schedule, and a proof that none is better.
    Optimal,
    /// A schedule; a better one may exist.
    Feasible,
    /// A proof that no schedule exists.
    Infeasible,
    /// The search stopped before any answer.
    Unknown,
}

// For Taktline's own crates; not part of the stable interface.
#[doc(hidden)]
impl Status {
    /// `is_complete` says that the search has left nothing better to find.
    pub fn of(has_schedule: bool, is_complete: bool) -> Status {
        match (has_schedule, is_complete) {
            (true, true) => Status::Optimal,
            (true, false) => Status::Feasible,
            (false, true) => Status::Infeasible,
            (false, false) => Status::Unknown,
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Status::Optimal => "optimal",
            Status::Feasible => "feasible",
            Status::Infeasible => "infeasible",
            Status::Unknown => "unknown",
        })
    }
}

/// The end of a search for schedules of type `S`.
#[derive(Clone, Debug)]
pub struct Outcome<S> {
    /// How far the search got.
    pub status: Status,
    /// The schedules asked for, best first.
    pub schedules: Vec<S>,
    /// No schedule has a value below this.
    pub lower_bound: Option<Time>,
    /// Sentences in the user's names: the rules that contradict each other, or what limits the result.
    pub explanation: Vec<String>,
}

impl<S> Outcome<S> {
    /// A proof that no schedule exists, with the reasons.
    pub fn infeasible(explanation: Vec<String>) -> Self {
        Outcome {
            status: Status::Infeasible,
            schedules: Vec::new(),
            lower_bound: None,
            explanation,
        }
    }

    /// A search that stopped with only a bound.
    pub fn unknown(lower_bound: Time) -> Self {
        Outcome {
            status: Status::Unknown,
            schedules: Vec::new(),
            lower_bound: Some(lower_bound),
            explanation: Vec::new(),
        }
    }
}

/// One rule that a schedule breaks.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Violation {
    rule: &'static str,
    message: String,
}

impl Violation {
    #[doc(hidden)]
    pub fn new(rule: &'static str, message: impl Into<String>) -> Violation {
        Violation {
            rule,
            message: message.into(),
        }
    }

    /// The sort of rule, such as `window` or `capacity`.
    pub fn rule(&self) -> &'static str {
        self.rule
    }

    /// What is wrong, in the problem's names.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.rule, self.message)
    }
}
