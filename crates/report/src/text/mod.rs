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

/// A time with its unit, and with its decimal value when it is a fraction: `884/3 s (about 294.67)`.
pub fn quantity(time: Time, unit: Option<&str>) -> String {
    let exact = time.to_decimal();
    let unit = unit.map(|unit| format!(" {unit}")).unwrap_or_default();
    if exact.contains('/') {
        format!("{exact}{unit} (about {:.2})", time.to_f64())
    } else {
        format!("{exact}{unit}")
    }
}
