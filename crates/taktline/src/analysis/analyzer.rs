//! The settings of an analysis, and the analysis itself.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use taktline_analysis::{Method, Request, event_graph, interval_model, switched};
use taktline_cell::analysis as cell;
use taktline_model::event_graph::Findings;
use taktline_model::{self as model, Error, Result, Time};
use taktline_report::text::analysis::InFull;

use super::Analysis;
use crate::{Cancel, Problem, Solution};

/// Evaluates a fixed structure or order.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Analyzer {
    request: Request,
    solution: Option<Solution>,
    time_limit: Option<Duration>,
}

impl Analyzer {
    /// An analyzer with no time limit.
    pub fn new() -> Analyzer {
        Analyzer::default()
    }

    /// The schedule of a switched system, such as `b a` or `i (a b)^4 f (b)^inf`, or a cell's order
    /// of moves as [`Solution::order`] spells it.
    pub fn schedule(mut self, word: impl Into<String>) -> Analyzer {
        self.request.schedule = Some(word.into());
        self
    }

    /// Takes the order of a solution of the same cell or switched system.
    pub fn order_of(mut self, solution: &Solution) -> Analyzer {
        self.solution = Some(solution.clone());
        self
    }

    /// Runs a switched system's schedule once, with no regime held periodic, for its least makespan.
    pub fn finite(mut self, finite: bool) -> Analyzer {
        self.request.finite = finite;
        self
    }

    /// Weighs the cycle time of each periodic regime in the sum that is to be least; 1 by default.
    pub fn weights(mut self, weights: impl IntoIterator<Item = impl Into<Time>>) -> Analyzer {
        self.request.weights = weights.into_iter().map(Into::into).collect();
        self
    }

    /// Gives the trajectory at these cycle times, one for each periodic regime, in place of the least.
    pub fn periods(mut self, periods: impl IntoIterator<Item = impl Into<Time>>) -> Analyzer {
        self.request.periods = periods.into_iter().map(Into::into).collect();
        self
    }

    /// Chooses how the cycle times are computed.
    pub fn method(mut self, method: Method) -> Analyzer {
        self.request.method = method;
        self
    }

    /// Whether to find how far each bound can be tightened. That takes time quadratic in the
    /// system's size, so by default it is done for small systems only.
    pub fn slack(mut self, wanted: bool) -> Analyzer {
        self.request.slack = Some(wanted);
        self
    }

    /// Whether to give the earliest and latest times. By default, a small system gets them.
    pub fn trajectory(mut self, wanted: bool) -> Analyzer {
        self.request.trajectory = Some(wanted);
        self
    }

    /// Stops after this long, with what has been found so far.
    pub fn time_limit(mut self, limit: Duration) -> Analyzer {
        self.time_limit = Some(limit);
        self
    }

    /// Stops once `cancel` is set, with what has been found so far.
    pub fn cancel_with(mut self, cancel: &Cancel) -> Analyzer {
        self.request.stop.cancelled = cancel.0.clone();
        self
    }

    /// Analyses a problem. An inconsistent one is an answer, not an error.
    pub fn analyze(&self, problem: &impl AsRef<Problem>) -> Result<Analysis> {
        let (problem, started) = (problem.as_ref(), Instant::now());
        let _span = tracing::info_span!("analyze").entered();
        let findings = self.findings(problem, self.request_from(started))?;
        Ok(Analysis {
            problem: problem.clone(),
            findings,
            in_full: InFull {
                slack: self.request.slack == Some(true),
                trajectory: self.request.trajectory == Some(true)
                    || !self.request.periods.is_empty(),
            },
            seconds: started.elapsed().as_secs_f64(),
        })
    }

    /// The switched system of a cell with this analyzer's order. It has one mode for each move, and
    /// the order as its schedule, under which it has the same cycle times as the cell.
    pub fn to_switched(&self, problem: &impl AsRef<Problem>) -> Result<Problem> {
        let problem = problem.as_ref();
        let model::Problem::Cell(inner) = &*problem.0 else {
            return Err(Error::new("only a cell converts to a switched system"));
        };
        let request = self.request_from(Instant::now());
        let switched = cell::to_switched(inner, self.saved(problem)?.as_ref(), &request)?;
        Ok(Problem(Arc::new(model::Problem::Switched(switched))))
    }

    fn request_from(&self, started: Instant) -> Request {
        let mut request = self.request.clone();
        request.stop.deadline = self.time_limit.and_then(|limit| started.checked_add(limit));
        request
    }

    /// The schedule of the solution, if one was given.
    fn saved<S: DeserializeOwned>(&self, problem: &Problem) -> Result<Option<S>> {
        let schedule = |solution: &Solution| match solution.schedule() {
            _ if solution.problem() != problem => {
                Err(Error::new("the result is that of another problem"))
            }
            _ if self.request.schedule.is_some() => {
                Err(Error::new("both a schedule and a result are given")
                    .with_help("give one of them"))
            }
            schedule => schedule.ok_or_else(|| Error::new("the result has no schedule")),
        };
        self.solution.as_ref().map(schedule).transpose()
    }

    fn findings(&self, problem: &Problem, mut request: Request) -> Result<Findings> {
        #[derive(Deserialize)]
        struct Modes {
            schedule: Vec<String>,
        }
        let kind = problem.kind();
        match &*problem.0 {
            model::Problem::Cell(inner) => {
                cell::analyze(inner, self.saved(problem)?.as_ref(), &request)
            }
            model::Problem::Switched(inner) => {
                let saved = self.saved(problem)?.map(|it: Modes| it.schedule.join(" "));
                request.schedule = saved.or(request.schedule);
                switched::analyze(inner, &request)
            }
            model::Problem::EventGraph(_) | model::Problem::IntervalModel(_)
                if self.solution.is_some() =>
            {
                Err(Error::new(format!(
                    "a problem of kind {kind} has no order to take from a result"
                )))
            }
            model::Problem::EventGraph(inner) => event_graph::analyze(inner, &request),
            model::Problem::IntervalModel(inner) => interval_model::analyze(inner, &request),
            _ => Err(Error::new(format!(
                "a problem of kind {kind} can be solved but not analyzed"
            ))
            .with_help(
                "analyze takes an event_graph, a switched system, an interval_model or a cell",
            )),
        }
    }
}
