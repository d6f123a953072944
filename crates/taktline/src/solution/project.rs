//! A project's plan as values.

use std::ops::Range;

use taktline_model::Time;
use taktline_model::project::{JobPlan, Plan};

use super::Solution;

impl Solution {
    /// When a project's job runs and at what rate, in order of time.
    ///
    /// Nothing if the solution has no plan of a project, or the project no such job.
    pub fn job_rates(&self, job: &str) -> Option<Vec<(Range<Time>, Time)>> {
        let job = self.jobs().find(|plan| plan.name == job)?;
        let rates = job.rates.iter();
        Some(rates.map(|it| (it.from.0..it.to.0, it.rate.0)).collect())
    }

    /// Each job of a project with its shadow price: how fast the objective grows with the job's size.
    ///
    /// Empty if the solution has no plan of a project.
    pub fn shadow_prices(&self) -> Vec<(String, f64)> {
        self.jobs()
            .map(|job| (job.name, job.shadow_price))
            .collect()
    }

    fn jobs(&self) -> impl Iterator<Item = JobPlan> {
        let plan = self.schedule::<Plan>();
        plan.into_iter().flat_map(|plan| plan.jobs)
    }
}
