//! The public multi-hoist benchmark as a kind of problem.

use taktline_cell::benchmark::solve;
use taktline_model::hoist_benchmark::{HoistBenchmark, Schedule};
use taktline_model::{Outcome, Result, Time, Violation};
use taktline_report::text::hoist_benchmark::describe;
use taktline_search::Run;

use super::Kind;

impl Kind for HoistBenchmark {
    type Schedule = Schedule;

    const SETTINGS: &'static [&'static str] = &["real-period", "target"];

    fn value(&self, schedule: &Schedule) -> Time {
        schedule.cycle_time.0
    }

    fn solve(&self, run: &Run<Schedule>) -> Result<Outcome<Schedule>> {
        solve(self, run)
    }

    fn verify(&self, schedule: &Schedule) -> Vec<Violation> {
        HoistBenchmark::verify(self, schedule)
    }

    fn describe(&self, schedule: &Schedule) -> String {
        describe(self, schedule)
    }
}
