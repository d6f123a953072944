//! Shops.

use taktline_model::shop::{self, Schedule, Shop};
use taktline_model::{Outcome, Result, Time, Violation};
use taktline_search::Run;

use super::Kind;

impl Kind for Shop {
    type Schedule = Schedule;

    fn objective(&self) -> &'static str {
        "makespan"
    }

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    fn value(&self, schedule: &Schedule) -> Time {
        schedule.makespan.0
    }

    fn solve(&self, run: &Run<Schedule>) -> Result<Outcome<Schedule>> {
        taktline_shop::solve(self, run)
    }

    fn verify(&self, schedule: &Schedule) -> Vec<Violation> {
        shop::verify(self, schedule)
    }

    fn describe(&self, schedule: &Schedule) -> String {
        taktline_report::text::shop::describe(self, schedule)
    }
}
