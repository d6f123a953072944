//! The answer of a solve, as values, JSON and text.

use std::fmt;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use taktline_model::{Exact, Status, Time, Version, any_kind};
use taktline_report::text::quantity;

use crate::Problem;
use crate::kinds::Kind;

/// The answer of a solve. Its schedules have passed the verifier.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) problem: Problem,
    pub(crate) status: Status,
    /// Each schedule's value and result fields, best first.
    pub(crate) schedules: Vec<(Time, Value)>,
    pub(crate) lower_bound: Option<Time>,
    pub(crate) explanation: Vec<String>,
    pub(crate) seconds: f64,
}

impl Solution {
    /// How far the search got.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The best schedule's cycle time, or its makespan if the problem does not repeat.
    pub fn value(&self) -> Option<Time> {
        self.schedules.first().map(|schedule| schedule.0)
    }

    /// No schedule has a value below this.
    pub fn lower_bound(&self) -> Option<Time> {
        self.lower_bound
    }

    /// The best schedule in its kind's own type.
    pub(crate) fn schedule<S: DeserializeOwned>(&self) -> Option<S> {
        S::deserialize(&self.schedules.first()?.1).ok()
    }

    /// The result as one JSON object.
    pub fn to_json(&self) -> String {
        let objective = any_kind!(&*self.problem.0, problem => problem.objective());
        let mut result = json!({
            "version": Version, "kind": self.problem.kind(), "name": self.problem.name(), "status": self.status,
            objective: null, "lower_bound": self.lower_bound.map(Exact), "seconds": self.seconds, "explanation": self.explanation,
        });
        if let (Some(result), Some((_, Value::Object(fields)))) =
            (result.as_object_mut(), self.schedules.first())
        {
            result.extend(fields.clone());
        }
        if self.schedules.len() > 1 {
            result["alternatives"] = self.schedules[1..]
                .iter()
                .map(|schedule| schedule.1.clone())
                .collect();
        }
        result.to_string()
    }

    fn describe<K: Kind>(&self, problem: &K, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}", self.problem.name(), self.status)?;
        if let Some(schedule) = self.schedule() {
            writeln!(
                f,
                "{}: {}",
                problem.objective(),
                quantity(problem.value(&schedule), problem.unit())
            )?;
            writeln!(
                f,
                "{}{}",
                problem.describe(&schedule),
                problem.order(&schedule)
            )?;
        }
        self.explanation
            .iter()
            .try_for_each(|line| writeln!(f, "{line}"))
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        any_kind!(&*self.problem.0, problem => self.describe(problem, f))
    }
}
