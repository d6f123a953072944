//! Time Interval Models: a periodic trajectory at the least cycle time.

use taktline_engine::analysis::interval_model;
use taktline_model::event_graph::Firings;
use taktline_model::interval_model::IntervalModel;
use taktline_model::{Outcome, Result, Run, Time, Violation};
use taktline_report::text::analysis;

use super::Kind;

impl Kind for IntervalModel {
    type Schedule = Firings;

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    fn value(&self, schedule: &Firings) -> Time {
        schedule.cycle_time.0
    }

    fn solve(&self, run: &Run<Firings>) -> Result<Outcome<Firings>> {
        interval_model::solve(self, &run.stop)
    }

    fn verify(&self, schedule: &Firings) -> Vec<Violation> {
        match self.relations() {
            Ok(relations) => relations.verify(schedule),
            Err(error) => vec![Violation::new("problem", error.message())],
        }
    }

    fn describe(&self, schedule: &Firings) -> String {
        analysis::firings(schedule)
    }
}
