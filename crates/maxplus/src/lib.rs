//! Exact time and max-plus algebra. No solver and no I/O.
//!
//! Internal to `taktline`: nothing here is a stable interface.

pub mod dense;
mod halt;
pub mod linear;
pub mod rules;
mod scale;
pub mod sparse;
mod time;

pub use halt::Halt;
pub use scale::{Scale, TooLarge};
pub use time::{Exact, ParseTimeError, Time};
