//! What the threads of a search share.

use taktline_model::Stop;
use taktline_search::Incumbents;

use crate::plan::Plan;

/// The counted work between two looks at the stop.
pub(super) const WORK_BETWEEN_POLLS: u64 = 100_000;

/// The incumbents, which hold a plan and a bound from the start, and when to stop.
pub(super) struct Shared<'a> {
    pub incumbents: Incumbents<'a, i64, Plan>,
    pub stop: &'a Stop,
}

impl Shared<'_> {
    pub fn upper(&self) -> i64 {
        self.incumbents.cutoff().unwrap_or(i64::MAX)
    }

    pub fn lower(&self) -> i64 {
        self.incumbents.bound().unwrap_or(0)
    }

    pub fn is_over(&self) -> bool {
        self.incumbents.is_settled() || self.stop.is_due()
    }

    pub fn offer(&self, plan: &Plan) {
        (self.incumbents).offer(plan.makespan, |_| true, || plan.clone());
    }
}
