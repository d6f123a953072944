//! Exact cyclic scheduling.

pub mod analysis;
pub mod cell;
pub mod generate;
mod kinds;
pub mod orders;
mod picture;
mod problem;
mod progress;
mod solution;
mod solver;

pub use problem::Problem;
pub use progress::{Cancel, Progress};
pub use solution::Solution;
pub use solver::Solver;
pub use taktline_formats::Format;
pub use taktline_model::{Error, Result, Status, Time, Violation};
