//! The answer of a solve.

mod json;
mod project;
mod text;

use serde::de::DeserializeOwned;
use taktline_model::{Error, Result, Status, Time, any_kind};

pub(crate) use self::json::read_start;
use crate::kinds::Kind;
use crate::{Problem, Progress, progress};

/// The answer of a solve. Its schedules have passed the verifier.
///
/// It prints as text for a person; [`to_json`](Solution::to_json) gives it for a program.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) problem: Problem,
    pub(crate) status: Status,
    /// Best first.
    pub(crate) schedules: Vec<Schedule>,
    pub(crate) lower_bound: Option<Time>,
    /// With a target, "infeasible" only means that the target is out of reach.
    pub(crate) target: Option<Time>,
    pub(crate) explanation: Vec<String>,
    pub(crate) seconds: f64,
    pub(crate) progress: Vec<Progress>,
}

/// A schedule of any kind: its value, and its fields in a result.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    pub(crate) value: Time,
    /// One JSON object. As text it is many times quicker to make and to free than as a tree.
    json: String,
}

impl Schedule {
    pub(crate) fn all<K: Kind>(kind: &K, schedules: &[K::Schedule]) -> Result<Vec<Schedule>> {
        let erase = |schedule| {
            Ok(Schedule {
                value: kind.value(schedule),
                json: serde_json::to_string(schedule)
                    .map_err(|cause| Error::new(cause.to_string()))?,
            })
        };
        schedules.iter().map(erase).collect()
    }

    fn typed<S: DeserializeOwned>(&self) -> Option<S> {
        serde_json::from_str(&self.json).ok()
    }

    fn order<K: Kind>(&self, kind: &K) -> Option<String> {
        Some(kind.order(&self.typed()?)).filter(|order| !order.is_empty())
    }
}

impl Solution {
    /// The problem that this answers.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// How far the search got.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The best schedule's objective: its cycle time, its makespan, or what else the problem
    /// asks to be least.
    pub fn value(&self) -> Option<Time> {
        self.schedules.first().map(|best| best.value)
    }

    /// The best schedule's cycle time, if the problem repeats.
    pub fn cycle_time(&self) -> Option<Time> {
        self.time_named("cycle_time")
    }

    /// The best schedule's length, if the problem does not repeat.
    pub fn makespan(&self) -> Option<Time> {
        self.time_named("makespan")
    }

    /// No schedule has a value below this.
    pub fn lower_bound(&self) -> Option<Time> {
        self.lower_bound
    }

    /// The share of the value, from 0 to 1, that a better schedule could still save.
    pub fn gap(&self) -> Option<f64> {
        progress::gap(self.value(), self.lower_bound)
    }

    /// The time from the parsed problem to the verified answer.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// Sentences in the problem's names: the rules that contradict each other, or what limits
    /// the result.
    pub fn explanation(&self) -> &[String] {
        &self.explanation
    }

    /// The search's value and bound over time. A result loaded from a file has none.
    pub fn progress(&self) -> &[Progress] {
        &self.progress
    }

    /// The best schedule's order in one line, for the kinds that have one.
    pub fn order(&self) -> Option<String> {
        let best = self.schedules.first()?;
        any_kind!(&*self.problem.0, kind => best.order(kind))
    }

    /// The runners-up that [`Solver::top`](crate::Solver::top) asked for, best first, each as a
    /// solution of its own.
    pub fn alternatives(&self) -> Vec<Solution> {
        let alone = |schedule: &Schedule| Solution {
            problem: self.problem.clone(),
            status: match self.value() {
                Some(best) if best == schedule.value => self.status,
                _ => Status::Feasible,
            },
            schedules: vec![schedule.clone()],
            explanation: Vec::new(),
            progress: Vec::new(),
            ..*self
        };
        self.schedules.iter().skip(1).map(alone).collect()
    }

    /// The best schedule in its kind's own type.
    pub(crate) fn schedule<S: DeserializeOwned>(&self) -> Option<S> {
        self.schedules.first()?.typed()
    }

    /// The objective in words.
    pub(crate) fn label(&self) -> String {
        self.objective().replace('_', " ")
    }

    /// The name of the result field that is to be least.
    fn objective(&self) -> &'static str {
        any_kind!(&*self.problem.0, kind => Kind::objective(kind))
    }

    fn time_named(&self, field: &str) -> Option<Time> {
        let fields = json::fields(&self.schedules.first()?.json);
        let (_, text) = fields.into_iter().find(|(name, _)| name == field)?;
        serde_json::from_str(text).ok()
    }
}
