//! Max-plus matrices, and the cycle times of switched linear-dual inequalities.
//!
//! After Zorzenon, Komenda and Raisch, "Switched max-plus linear-dual inequalities: cycle time
//! analysis and applications": Algorithm 1 in `periods`, Theorem 6 in `segment` and Theorem 8 in
//! `reduction`. Entries are whole ticks; ask [`fits`] before trusting them with large ones.

mod matrix;
mod periods;
mod reduction;
mod segment;

pub use matrix::Matrix;
pub use periods::{Periods, periods, periods_of_arcs};
pub use reduction::{RegimeRun, reduce};
pub use segment::Segment;

/// Whether the entries have room for `steps` steps of `events` events whose weights are at most
/// `heaviest` in size. Algorithm 1 follows walks of up to about `events^2` crossings of the steps.
pub fn fits(events: usize, steps: usize, heaviest: u64) -> bool {
    8.0 * (events as f64 + 1.0).powi(3) * steps as f64 * heaviest as f64 <= matrix::GREATEST as f64
}

/// Why a computation on matrices has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The inequalities have no solution.
    Inconsistent,
    /// The caller's stop condition came true.
    Stopped,
}

fn poll(stop: &dyn Fn() -> bool) -> Result<(), Failure> {
    (!stop()).then_some(()).ok_or(Failure::Stopped)
}
