//! What the library needs of each kind of problem.

mod cell;
mod firings;
mod hoist_benchmark;
mod plant;
mod project;
mod shop;
mod switched;

use serde::Serialize;
use serde::de::DeserializeOwned;
use taktline_model::{Outcome, Result, Time, Violation};
use taktline_search::Run;

/// Joins one kind of problem to its solver, its verifier and its text.
pub(crate) trait Kind: Sync {
    /// The fields that a result has for this kind, the objective among them. Reading ignores other fields.
    type Schedule: Serialize + DeserializeOwned + Send + Sync;

    /// The settings that this kind honours besides threads and seed, by their flags. Any other is refused.
    const SETTINGS: &'static [&'static str] = &[];

    /// The name of the result field that is to be least.
    fn objective(&self) -> &'static str {
        "cycle_time"
    }

    /// The name of the unit of time, if the problem gives one.
    fn unit(&self) -> Option<&str> {
        None
    }

    /// The schedule's objective value.
    fn value(&self, schedule: &Self::Schedule) -> Time;

    /// Searches for the best schedules of a valid problem.
    fn solve(&self, run: &Run<Self::Schedule>) -> Result<Outcome<Self::Schedule>>;

    /// Every rule that the schedule breaks. The schedule may come from anywhere.
    fn verify(&self, schedule: &Self::Schedule) -> Vec<Violation>;

    /// A valid schedule as text, to follow the status, the value and the bound.
    fn describe(&self, schedule: &Self::Schedule) -> String;

    /// A valid schedule's order in one line, for the list of the best ones.
    fn order(&self, _: &Self::Schedule) -> String {
        String::new()
    }
}
