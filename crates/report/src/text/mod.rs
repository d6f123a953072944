//! Results as text for a person.

pub mod analysis;
pub mod cell;
pub mod hoist_benchmark;
pub mod plant;
pub mod project;
pub mod sequence;
pub mod shop;
mod table;

pub use table::Table;
use taktline_model::Time;
use taktline_model::event_graph::amount;

/// A time with its unit, and with its decimal value when it is a fraction: `884/3 s (about 294.67)`.
pub fn quantity(time: Time, unit: Option<&str>) -> String {
    let exact = amount(time, unit);
    if time.to_decimal().contains('/') {
        format!("{exact} (about {:.2})", time.to_f64())
    } else {
        exact
    }
}

/// The sections that have any text, with a blank line between them.
pub fn sections(all: impl IntoIterator<Item = String>) -> String {
    let shown: Vec<String> = all.into_iter().filter(|text| !text.is_empty()).collect();
    shown.join("\n")
}
