//! Exact time and max-plus algebra. No solver and no I/O.
//!
//! Internal to `taktline`: nothing here is a stable interface.

pub mod dense;
mod scale;
pub mod sparse;
mod time;

pub use scale::{Scale, TooLarge};
pub use time::{Exact, ParseTimeError, Time};
