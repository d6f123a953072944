//! The settings of a solve, and the solve itself.

use std::time::{Duration, Instant};

use taktline_model::{Error, Result, Run, Settings, Stop, any_kind};

use crate::kinds::Kind;
use crate::{Problem, Solution};

/// Finds the best schedule of a problem.
#[derive(Clone, Debug, Default)]
pub struct Solver {
    settings: Settings,
    time_limit: Option<Duration>,
}

impl Solver {
    /// A solver with no time limit.
    pub fn new() -> Solver {
        Solver::default()
    }

    /// Stops after this long, with the best schedule and bound so far.
    pub fn time_limit(mut self, limit: Duration) -> Solver {
        self.time_limit = Some(limit);
        self
    }

    /// Searches on this many threads.
    pub fn threads(mut self, threads: usize) -> Solver {
        self.settings.threads = threads.max(1);
        self
    }

    /// Solves a problem.
    pub fn solve(&self, problem: &impl AsRef<Problem>) -> Result<Solution> {
        let problem = problem.as_ref();
        any_kind!(&*problem.0, inner => self.solve_kind(problem, inner))
    }

    fn solve_kind<K: Kind>(&self, problem: &Problem, inner: &K) -> Result<Solution> {
        let started = Instant::now();
        if self.settings.top > 1 && !K::SETTINGS.contains(&"top") {
            return Err(Error::new("top does not apply to this kind of problem"));
        }
        let stop = Stop {
            deadline: self.time_limit.and_then(|limit| started.checked_add(limit)),
            ..Stop::default()
        };
        let outcome = inner.solve(&Run {
            settings: self.settings.clone(),
            stop,
            watcher: &(),
        })?;
        let mut schedules = Vec::new();
        for schedule in &outcome.schedules {
            if let Some(violation) = Kind::verify(inner, schedule).first() {
                return Err(Error::new(format!(
                    "internal fault: a schedule failed the verifier ({violation})"
                )));
            }
            let fields =
                serde_json::to_value(schedule).map_err(|cause| Error::new(cause.to_string()))?;
            schedules.push((inner.value(schedule), fields));
        }
        Ok(Solution {
            problem: problem.clone(),
            status: outcome.status,
            schedules,
            lower_bound: outcome.lower_bound,
            explanation: outcome.explanation,
            seconds: started.elapsed().as_secs_f64(),
        })
    }
}
