//! Evaluating a fixed structure or order: its cycle times, and the bounds that fix them.
//!
//! An [`Analyzer`] takes an event graph, an interval model, a switched system with a schedule, or a
//! cell with an order of moves.
//!
//! ```
//! use taktline::analysis::{Analyzer, Side};
//! use taktline::{Format, Problem, Time};
//!
//! let oven = Problem::parse(
//!     r#"{"event_graph": {"places": [
//!         {"name": "bake", "from": "load", "to": "unload", "min": 20, "max": 25},
//!         {"name": "trays", "from": "unload", "to": "load", "tokens": 2, "min": 5}
//!     ]}}"#,
//!     Format::Json,
//! )?;
//! let analysis = Analyzer::new().analyze(&oven)?;
//! assert_eq!(analysis.cycle_time_min(), Some(Time::new(25, 2)));
//!
//! let bake = analysis.critical_min().next().unwrap();
//! assert_eq!((bake.bound().place(), bake.bound().side()), ("bake", Side::Min));
//! assert_eq!(bake.loosening_gains(), Some(Time::new(1, 2)));
//! # Ok::<(), taktline::Error>(())
//! ```

mod analyzer;
mod parts;

use std::fmt;

pub use analyzer::Analyzer;
pub use parts::{Bound, Critical, Slack, Trajectory};
use serde::Serialize;
pub use taktline_analysis::Method;
use taktline_model::event_graph::Findings;
pub use taktline_model::event_graph::{Consistency, Homogeneity, Side};
use taktline_model::{Time, Version};
use taktline_report::text::analysis::{InFull, describe};

use crate::Problem;

/// The answer of an analysis. All its values are exact.
///
/// It prints as text for a person; [`to_json`](Analysis::to_json) gives it for a program.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub(crate) problem: Problem,
    pub(crate) findings: Findings,
    in_full: InFull,
    seconds: f64,
}

impl Analysis {
    /// The problem that this answers.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Whether times exist that keep every bound, at the chosen periods if there are any.
    pub fn status(&self) -> Consistency {
        self.findings.status
    }

    /// The least cycle time, of a consistent system with one periodic regime.
    pub fn cycle_time_min(&self) -> Option<Time> {
        self.findings.cycle_time_min.map(|time| time.0)
    }

    /// The greatest cycle time of such a system, if there is a limit.
    pub fn cycle_time_max(&self) -> Option<Time> {
        self.findings.cycle_time_max.map(|time| time.0)
    }

    /// For a switched system, one cycle time for each periodic regime, of least weighted sum.
    pub fn cycle_times(&self) -> Vec<Time> {
        parts::times(&self.findings.cycle_times)
    }

    /// The least time from the first event of a finite schedule to its last.
    pub fn makespan(&self) -> Option<Time> {
        self.findings.makespan.map(|time| time.0)
    }

    /// The homogeneity of an interval model.
    pub fn homogeneity(&self) -> Option<Homogeneity> {
        self.findings.homogeneity
    }

    /// The bounds that fix the least cycle time, the least sum of cycle times, or the makespan.
    pub fn critical_min(&self) -> impl ExactSizeIterator<Item = Critical<'_>> {
        self.findings.critical_min.iter().map(Critical)
    }

    /// The bounds that fix the greatest cycle time.
    pub fn critical_max(&self) -> impl ExactSizeIterator<Item = Critical<'_>> {
        self.findings.critical_max.iter().map(Critical)
    }

    /// The bounds that contradict each other, in an inconsistent system.
    pub fn conflict(&self) -> impl ExactSizeIterator<Item = Bound<'_>> {
        self.findings.conflict.iter().map(Bound)
    }

    /// How far each bound can be tightened for free. See [`Analyzer::slack`].
    pub fn slack(&self) -> Option<impl ExactSizeIterator<Item = Slack<'_>>> {
        Some(self.findings.slack.as_ref()?.iter().map(Slack))
    }

    /// The earliest and latest times, which have passed the verifier. See [`Analyzer::trajectory`].
    pub fn trajectory(&self) -> Option<Trajectory<'_>> {
        self.findings.trajectory.as_ref().map(Trajectory)
    }

    /// Sentences in the problem's names, such as why it is inconsistent.
    pub fn explanation(&self) -> &[String] {
        &self.findings.explanation
    }

    /// The time from the parsed problem to the answer.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The result as one JSON object.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Result<'a> {
            version: Version,
            kind: &'a str,
            name: &'a str,
            #[serde(flatten)]
            findings: &'a Findings,
            seconds: f64,
        }
        let result = Result {
            version: Version,
            kind: self.problem.kind(),
            name: self.problem.name(),
            findings: &self.findings,
            seconds: self.seconds,
        };
        serde_json::to_string(&result).expect("every key is a string")
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}", self.problem.title(), self.status())?;
        let unit = self.problem.unit();
        f.write_str(&describe(&self.findings, unit, self.in_full))
    }
}
