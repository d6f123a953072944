//! Problems and schedules in the user's words, their validation, and the verifier.
//!
//! This crate does not depend on any solver, so a schedule is replayed from the problem alone.
//!
//! Internal to `taktline`: nothing here is a stable interface.

pub mod cell;
mod error;
pub mod escape;
pub mod event_graph;
pub mod generate;
pub mod hoist_benchmark;
pub mod interval_model;
pub mod names;
mod outcome;
pub mod plant;
mod problem;
pub mod project;
pub mod sequence;
pub mod shop;
mod stop;
pub mod switched;
mod version;

pub use error::{Error, Result};
pub use outcome::{Outcome, Status, Violation};
pub use problem::Problem;
pub use stop::Stop;
pub use taktline_maxplus::{Exact, Scale, Time};
pub use version::Version;

/// Whether a file may leave the value out.
fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
