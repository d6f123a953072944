//! Taktline's propagators and search, on Pumpkin.
//!
//! Internal to `taktline`: nothing here is a stable interface.

pub mod analysis;
pub mod encode;
pub mod network;
mod rules;
pub mod search;
pub mod shop;
mod sieve;
pub mod slots;
mod windows;
