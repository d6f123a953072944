//! A project's plan as a result holds it.

use serde::{Deserialize, Serialize};

use crate::{Exact, Time};

/// The rate of every job at every moment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    /// When the last job is done; nothing if some job is unfinished at the horizon.
    pub makespan: Option<Exact>,
    /// The objective's value, unless that is the makespan.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss: Option<Exact>,
    /// Whether every rule holds in exact arithmetic, and not only within [`super::TOLERANCE`].
    #[serde(default)]
    pub exact: bool,
    /// The jobs. The solver lists them in the project's order.
    pub jobs: Vec<JobPlan>,
}

/// One job's part of a plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct JobPlan {
    /// The job.
    pub name: String,
    /// When it is done; nothing if it is unfinished at the horizon.
    pub finish: Option<Exact>,
    /// How fast the objective grows with the job's size: 1% more work adds about 1% of this.
    #[serde(default)]
    pub shadow_price: f64,
    /// When it runs, in order of time. A milestone never does.
    pub rates: Vec<Stretch>,
}

/// A time through which a job keeps one rate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stretch {
    /// The beginning.
    pub from: Exact,
    /// The end.
    pub to: Exact,
    /// The share of the job done per unit of time; above 0.
    pub rate: Exact,
}

impl Plan {
    /// The objective's value.
    pub fn value(&self) -> Time {
        self.loss.or(self.makespan).unwrap_or_default().0
    }

    /// The last moment at which anything runs.
    pub fn end(&self) -> Time {
        let ends = self.jobs.iter().filter_map(|job| job.rates.last());
        ends.map(|stretch| stretch.to.0).max().unwrap_or_default()
    }
}

/// The latest of some finishes; nothing if one of them never comes.
pub fn last_finish(mut finishes: impl Iterator<Item = Option<Exact>>) -> Option<Exact> {
    finishes.try_fold(Exact::default(), |last, finish| Some(last.max(finish?)))
}

impl JobPlan {
    /// When the job first runs.
    pub fn start(&self) -> Option<Time> {
        self.rates.first().map(|stretch| stretch.from.0)
    }

    /// The share of the job that the plan does, for display.
    pub fn progress(&self) -> f64 {
        let work = |s: &Stretch| (s.to.0.to_f64() - s.from.0.to_f64()) * s.rate.0.to_f64();
        match self.finish {
            Some(_) => 1.0,
            None => self.rates.iter().fold(0.0, |sum, it| sum + work(it)),
        }
    }
}
