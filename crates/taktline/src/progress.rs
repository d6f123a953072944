//! Following and stopping a search while it runs.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use taktline_model::Time;

/// Where a search stood at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    pub(crate) seconds: f64,
    pub(crate) value: Option<Time>,
    pub(crate) lower_bound: Option<Time>,
}

impl Progress {
    /// The time since the solve began.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The value of the best schedule so far.
    pub fn value(&self) -> Option<Time> {
        self.value
    }

    /// No schedule has a value below this.
    pub fn lower_bound(&self) -> Option<Time> {
        self.lower_bound
    }

    /// The share of the value, from 0 to 1, that a better schedule could still save.
    pub fn gap(&self) -> Option<f64> {
        gap(self.value, self.lower_bound)
    }
}

pub(crate) fn gap(value: Option<Time>, lower_bound: Option<Time>) -> Option<f64> {
    let (value, bound) = (value?, lower_bound?);
    Some(if bound >= value {
        0.0
    } else {
        (1.0 - bound.to_f64() / value.to_f64()).clamp(0.0, 1.0)
    })
}

/// Stops a solve from another thread. Clones share one switch, and it stays set.
///
/// Hand it to [`Solver::cancel_with`](crate::Solver::cancel_with).
#[derive(Clone, Debug, Default)]
pub struct Cancel(pub(crate) Arc<AtomicBool>);

impl Cancel {
    /// A switch that is not yet set.
    pub fn new() -> Cancel {
        Cancel::default()
    }

    /// Makes every solve that has this switch return its best schedule and bound so far.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Cancel::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
