//! When to stop. Reading a large problem asks too, so this lies below the solvers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// When to stop. The default never does.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    /// Stop at this moment.
    pub deadline: Option<Instant>,
    /// Stop once this is set.
    pub cancelled: Arc<AtomicBool>,
}

impl Stop {
    /// Whether it is time. Long loops ask every few milliseconds, also while building a model.
    pub fn is_due(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
            || self
                .deadline
                .is_some_and(|deadline| Instant::now() >= deadline)
    }
}
