//! PLACEHOLDER

use taktline_model::switched::Switched;
use taktline_model::{Error, Exact, Outcome, Result, Run, Time, Violation};

use super::Kind;

impl Kind for Switched {
    type Schedule = Exact;

    fn value(&self, schedule: &Exact) -> Time {
        schedule.0
    }

    fn solve(&self, _: &Run<Exact>) -> Result<Outcome<Exact>> {
        Err(Error::new(
            "this release cannot solve a problem of kind switched",
        ))
    }

    fn verify(&self, _: &Exact) -> Vec<Violation> {
        vec![Violation::new(
            "kind",
            "this release cannot verify a problem of kind switched",
        )]
    }

    fn describe(&self, _: &Exact) -> String {
        String::new()
    }
}
