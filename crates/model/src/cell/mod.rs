//! A robotic cell: parts follow routes through stations, and each stay has a time window.
//!
//! [`Cell`] is what a file holds, [`Cycle`] the same by index, and [`Schedule`] what a result holds.
//! A move that starts at `x` happens at `x + k * cycle_time` for every whole `k`.

mod conventions;
mod cycle;
mod order;
mod schedule;
mod spec;
pub mod timeline;
pub mod track;
mod validate;
pub mod verify;

pub use cycle::{Cycle, Move, Part, Span, Stay, phase};
pub use order::{Operation, Order};
pub use schedule::{Cleaning, Schedule, TimedMove};
pub use spec::{Cell, Changeover, CleaningRule, Product, Station, Step};
pub use validate::{MOST_MOVES, MOST_STATIONS};
