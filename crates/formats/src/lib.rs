//! One reader or writer per file format.
//!
//! Internal to `taktline`: nothing here is a stable interface.

#[cfg(feature = "code-pages")]
mod code_page;
#[cfg(feature = "xml")]
mod cpn;
mod cycle_ratio;
pub mod document;
mod dzn;
mod encoding;
mod format;
mod guess;
mod mip;
#[cfg(feature = "xml")]
mod pnml;
mod psplib;
mod shop_text;
mod source;
mod spreadsheet;
pub mod starter;
#[cfg(any(feature = "xml", feature = "xlsx"))]
pub mod xml;

pub use format::{Format, locate, read, write};
pub use source::Source;
