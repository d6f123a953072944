//! Event graphs and Time Interval Models: a periodic trajectory at the least cycle time.

use taktline_analysis::{event_graph, interval_model};
use taktline_model::event_graph::{EventGraph, Firings};
use taktline_model::interval_model::IntervalModel;
use taktline_model::{Outcome, Result, Time, Violation};
use taktline_report::text::analysis;
use taktline_search::Run;

use super::Kind;

macro_rules! kind_with_firings {
    ($kind:ident, $solve:path) => {
        impl Kind for $kind {
            type Schedule = Firings;

            fn unit(&self) -> Option<&str> {
                self.unit.as_deref()
            }

            fn value(&self, schedule: &Firings) -> Time {
                schedule.cycle_time.0
            }

            fn solve(&self, run: &Run<Firings>) -> Result<Outcome<Firings>> {
                $solve(self, &run.stop)
            }

            fn verify(&self, schedule: &Firings) -> Vec<Violation> {
                $kind::verify(self, schedule)
            }

            fn describe(&self, schedule: &Firings) -> String {
                analysis::firings(schedule)
            }
        }
    };
}

kind_with_firings!(EventGraph, event_graph::solve);
kind_with_firings!(IntervalModel, interval_model::solve);
