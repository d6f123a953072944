//! Text, SVG and HTML views of results.
//!
//! Internal to `taktline`: nothing here is a stable interface.

pub mod picture;
pub mod text;
