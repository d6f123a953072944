//! PLACEHOLDER

use taktline_model::interval_model::IntervalModel;
use taktline_model::{Error, Exact, Outcome, Result, Run, Time, Violation};

use super::Kind;

impl Kind for IntervalModel {
    type Schedule = Exact;

    fn value(&self, schedule: &Exact) -> Time {
        schedule.0
    }

    fn solve(&self, _: &Run<Exact>) -> Result<Outcome<Exact>> {
        Err(Error::new(
            "this release cannot solve a problem of kind interval_model",
        ))
    }

    fn verify(&self, _: &Exact) -> Vec<Violation> {
        vec![Violation::new(
            "kind",
            "this release cannot verify a problem of kind interval_model",
        )]
    }

    fn describe(&self, _: &Exact) -> String {
        String::new()
    }
}
