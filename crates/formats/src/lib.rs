//! One reader or writer per file format.
//!
//! Internal to `taktline`: nothing here is a stable interface.

pub mod cpn;
pub mod cycle_ratio;
pub mod document;
pub mod dzn;
mod encoding;
mod format;
mod guess;
pub mod mip;
pub mod pnml;
pub mod psplib;
pub mod shop_text;
pub mod source;
pub mod spreadsheet;
pub mod starter;
pub mod xml;

pub use format::{Format, locate, read, write};
pub use source::Source;
