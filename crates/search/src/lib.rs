//! What every solver needs, once.
//!
//! Internal to `taktline`: nothing here is a stable interface.

mod conflict;
mod incumbents;
pub mod pumpkin;
mod run;
mod threads;
mod throttle;

pub use conflict::{needed_rules, shrink_conflict};
pub use incumbents::{Incumbent, Incumbents};
pub use run::{LIST_IS_CUT, Run, Settings, Watcher, within_grace};
pub use threads::{discard, lock, on_threads};
pub use throttle::{Rates, Throttle};
