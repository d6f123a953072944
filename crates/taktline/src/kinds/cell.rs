//! A robotic cell as a kind of problem.

use taktline_cell::solve;
use taktline_model::cell::{Cell, Schedule};
use taktline_model::{Outcome, Result, Time, Violation};
use taktline_report::text::cell::{describe, order};
use taktline_search::Run;

use super::Kind;

impl Kind for Cell {
    type Schedule = Schedule;

    const SETTINGS: &'static [&'static str] = &["top", "grid", "start", "target", "cycles"];

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    fn value(&self, schedule: &Schedule) -> Time {
        schedule.cycle_time.0
    }

    fn solve(&self, run: &Run<Schedule>) -> Result<Outcome<Schedule>> {
        solve(self, run)
    }

    fn verify(&self, schedule: &Schedule) -> Vec<Violation> {
        Cell::verify(self, schedule)
    }

    fn describe(&self, schedule: &Schedule) -> String {
        describe(self, schedule)
    }

    fn order(&self, schedule: &Schedule) -> String {
        order(self, schedule)
    }
}
