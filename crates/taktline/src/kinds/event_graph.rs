//! P-time event graphs: a periodic trajectory at the least cycle time.

use taktline_engine::analysis::event_graph;
use taktline_model::event_graph::{EventGraph, Firings};
use taktline_model::{Outcome, Result, Run, Time, Violation};
use taktline_report::text::analysis;

use super::Kind;

impl Kind for EventGraph {
    type Schedule = Firings;

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    fn value(&self, schedule: &Firings) -> Time {
        schedule.cycle_time.0
    }

    fn solve(&self, run: &Run<Firings>) -> Result<Outcome<Firings>> {
        event_graph::solve(self, &run.stop)
    }

    fn verify(&self, schedule: &Firings) -> Vec<Violation> {
        EventGraph::verify(self, schedule)
    }

    fn describe(&self, schedule: &Firings) -> String {
        analysis::firings(schedule)
    }
}
