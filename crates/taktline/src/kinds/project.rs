//! Projects with variable intensities.

use std::ops::Range;

use taktline_model::project::{Plan, Project};
use taktline_model::{Outcome, Result, Time, Violation};
use taktline_report::text;
use taktline_search::Run;

use super::Kind;
use crate::Solution;

impl Kind for Project {
    type Schedule = Plan;

    const SETTINGS: &'static [&'static str] = &["fast"];

    fn objective(&self) -> &'static str {
        if self.has_loss() { "loss" } else { "makespan" }
    }

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref().filter(|_| !self.has_loss())
    }

    fn value(&self, plan: &Plan) -> Time {
        plan.value()
    }

    fn solve(&self, run: &Run<Plan>) -> Result<Outcome<Plan>> {
        taktline_project::solve(self, run)
    }

    fn verify(&self, plan: &Plan) -> Vec<Violation> {
        Project::verify(self, plan)
    }

    fn describe(&self, plan: &Plan) -> String {
        text::project::describe(self, plan)
    }
}

impl Solution {
    /// When a project's job runs and at what rate, in order of time.
    ///
    /// Nothing if the solution has no plan of a project, or the project no such job.
    pub fn job_rates(&self, job: &str) -> Option<Vec<(Range<Time>, Time)>> {
        let job = self
            .schedule::<Plan>()?
            .jobs
            .into_iter()
            .find(|plan| plan.name == job)?;
        Some(
            job.rates
                .iter()
                .map(|s| (s.from.0..s.to.0, s.rate.0))
                .collect(),
        )
    }

    /// Each job of a project with its shadow price: how fast the objective grows with the job's size.
    ///
    /// Empty if the solution has no plan of a project.
    pub fn shadow_prices(&self) -> Vec<(String, f64)> {
        let jobs = self
            .schedule::<Plan>()
            .into_iter()
            .flat_map(|plan| plan.jobs);
        jobs.map(|job| (job.name, job.shadow_price)).collect()
    }
}
