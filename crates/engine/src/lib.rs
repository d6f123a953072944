//! The least period of a network of events, choices and arcs.
//!
//! A [`network`] is compiled to `constraints`. The time-window propagator (`windows`) and its 16-bit
//! `relaxation` prune the choices, and the [`driver`] searches them with the cycle-time oracle.
//!
//! Internal to `taktline`: nothing here is a stable interface.

mod constraints;
pub mod driver;
pub mod network;
mod relaxation;
mod windows;
