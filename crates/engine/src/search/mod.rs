//! The search for a network's least period.
#![allow(dead_code)]

use taktline_model::{Outcome, Result, Run, Scale, Time};

use crate::network::{Choice, Condition, Event, Network};

/// A schedule of a network, in the user's unit of time.
#[derive(Clone, Debug)]
pub struct Timing {
    period: Time,
    times: Vec<Time>,
    values: Vec<i32>,
}

impl Timing {
    /// The least period that the choices allow.
    pub fn period(&self) -> Time {
        self.period
    }

    /// An event's earliest time after event 0.
    pub fn time(&self, event: Event) -> Time {
        self.times[event]
    }

    /// The value that a choice took.
    pub fn value(&self, choice: Choice) -> i32 {
        choice.value(&self.values)
    }

    /// Whether a condition holds.
    pub fn holds(&self, condition: Condition) -> bool {
        condition.holds(&self.values)
    }
}

/// Finds the schedules with the least period. `scale` is the network's tick, and `decode` puts a
/// schedule into the user's words.
///
/// Honours the run's threads, seed, top, audit and stop. With a target, it looks only at periods up
/// to the target and stops at the first schedule; `Infeasible` then means that the target is out of
/// reach. It fails if the numbers are too large for its arithmetic.
pub fn least_period<S>(
    network: &Network,
    scale: Scale,
    run: &Run<S>,
    decode: impl Fn(&Timing) -> S + Sync,
) -> Result<Outcome<S>> {
    let _ = (network, scale, run, decode);
    Ok(Outcome::unknown(Time::ZERO))
}
