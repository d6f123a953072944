//! Plants: a plan over a finite horizon.

use taktline_model::plant::{Plan, Plant};
use taktline_model::{Outcome, Result, Time, Violation};
use taktline_plant::{self as plant, Method};
use taktline_search::Run;

use super::Kind;

impl Kind for Plant {
    type Schedule = Plan;

    const SETTINGS: &'static [&'static str] = &["target"];

    fn objective(&self) -> &'static str {
        "makespan"
    }

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    fn value(&self, plan: &Plan) -> Time {
        plan.makespan.0
    }

    fn solve(&self, run: &Run<Plan>) -> Result<Outcome<Plan>> {
        plant::solve(self, Method::Both, run)
    }

    fn verify(&self, plan: &Plan) -> Vec<Violation> {
        match self.layout() {
            Ok(layout) => layout.verify(plan),
            Err(error) => vec![Violation::new("plant", error.message())],
        }
    }

    fn describe(&self, plan: &Plan) -> String {
        let text = |layout| taktline_report::text::plant::describe(&layout, plan);
        self.layout().map(text).unwrap_or_default()
    }
}
