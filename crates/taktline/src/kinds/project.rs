//! Projects with variable intensities.

use taktline_model::project::{Plan, Project};
use taktline_model::{Outcome, Result, Run, Time, Violation};
use taktline_report::text;

use super::Kind;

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
        taktline_control::solve(self, run)
    }

    fn verify(&self, plan: &Plan) -> Vec<Violation> {
        Project::verify(self, plan)
    }

    fn describe(&self, plan: &Plan) -> String {
        text::project::describe(self, plan)
    }
}
