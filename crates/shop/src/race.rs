//! What the searches share: the best plan, the best bound, and when to stop.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use taktline_model::shop::Schedule;
use taktline_model::{Scale, Stop};
use taktline_search::Run;

use super::plan::Plan;

/// The gap between the best plan and the best bound, closed from both ends.
pub(super) struct Race<'a> {
    best: Mutex<Arc<Plan>>,
    upper: AtomicI64,
    lower: AtomicI64,
    run: &'a Run<'a, Schedule>,
    scale: Scale,
    decode: &'a (dyn Fn(&Plan) -> Schedule + Sync),
}

impl<'a> Race<'a> {
    pub fn new(
        first: Plan,
        lower: i64,
        run: &'a Run<'a, Schedule>,
        scale: Scale,
        decode: &'a (dyn Fn(&Plan) -> Schedule + Sync),
    ) -> Self {
        run.watcher.bounded(scale.time(lower));
        run.watcher.improved(&decode(&first));
        Race {
            upper: first.makespan.into(),
            lower: lower.into(),
            best: Mutex::new(Arc::new(first)),
            run,
            scale,
            decode,
        }
    }

    fn locked(&self) -> MutexGuard<'_, Arc<Plan>> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn best(&self) -> Arc<Plan> {
        self.locked().clone()
    }

    pub fn upper(&self) -> i64 {
        self.upper.load(Relaxed)
    }

    pub fn lower(&self) -> i64 {
        self.lower.load(Relaxed)
    }

    pub fn stop(&self) -> &Stop {
        &self.run.stop
    }

    pub fn is_over(&self) -> bool {
        self.lower() >= self.upper() || self.run.stop.is_due()
    }

    /// Keeps a plan if it is the shortest so far.
    pub fn offer(&self, plan: &Plan) {
        let mut best = self.locked();
        if plan.makespan < best.makespan {
            *best = Arc::new(plan.clone());
            self.upper.store(plan.makespan, Relaxed);
            self.run.watcher.improved(&(self.decode)(plan));
        }
    }

    /// Records the proof that no plan ends by `target`.
    pub fn refute(&self, target: i64) {
        if self.lower.fetch_max(target + 1, Relaxed) <= target {
            self.run.watcher.bounded(self.scale.time(target + 1));
        }
    }
}
