//! Each kind of problem as choices and arcs, and its answer back in the user's words.

pub mod cell;
pub mod hoist_benchmark;
pub mod plant;
pub mod switched;
