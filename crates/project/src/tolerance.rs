//! The relative differences that count as rounding.
//!
//! All lie far below the model's `TOLERANCE`, within which a plan is verified and called optimal.

/// In a result of many steps: a loss, a finish, a rate from a linear program.
pub const ACCUMULATED: f64 = 1e-9;
/// In an amount of work or of a resource.
pub const AMOUNT: f64 = 1e-10;
/// In the time to the next event, and in the stocks and flows that decide it.
pub const EVENT: f64 = 1e-11;
/// In a rate that a few operations give.
pub const RATE: f64 = 1e-12;
/// Between a float and the fraction that it is taken for.
pub const FRACTION: f64 = 1e-13;
