//! Switched systems: the best periodic order of their modes.

use taktline_model::sequence::Order;
use taktline_model::switched::Switched;
use taktline_model::{Outcome, Result, Time, Violation};
use taktline_search::Run;

use super::Kind;

impl Kind for Switched {
    type Schedule = Order;

    const SETTINGS: &'static [&'static str] = &["top", "start"];

    fn objective(&self) -> &'static str {
        if self.counts_parts() {
            "time_per_part"
        } else {
            "cycle_time"
        }
    }

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    fn value(&self, order: &Order) -> Time {
        let per_part = order.time_per_part.filter(|_| self.counts_parts());
        per_part.unwrap_or(order.cycle_time).0
    }

    fn solve(&self, run: &Run<Order>) -> Result<Outcome<Order>> {
        taktline_sequence::solve(self, run)
    }

    fn verify(&self, order: &Order) -> Vec<Violation> {
        order.verify(self)
    }

    fn describe(&self, order: &Order) -> String {
        taktline_report::text::sequence::describe(order, self.unit.as_deref())
    }

    fn order(&self, order: &Order) -> String {
        order.schedule.join(" ")
    }
}
