//! A share of the search: an interval of periods, and some choices that are already made.

use std::sync::Arc;

use taktline_model::Time;

use super::search::Search;
use super::worker::Worker;
use crate::constraints::Constraints;
use crate::network::Condition;
use crate::windows::{Halt, Lane, Periods, TimeWindows};

/// The schedules in an interval of periods that meet some conditions.
#[derive(Clone, Debug)]
pub(super) struct Subproblem {
    pub(super) constraints: Arc<Constraints>,
    pub(super) periods: Periods,
    pub(super) given: Vec<Condition>,
}

impl Subproblem {
    pub(super) fn new(search: &Search, periods: Periods, given: Vec<Condition>) -> Subproblem {
        Subproblem {
            constraints: Arc::clone(&search.constraints),
            periods,
            given,
        }
    }

    /// Leaves out the periods from `end` on, and says whether there were any.
    pub(super) fn cap(&mut self, end: Time) -> bool {
        self.periods.cap(end, self.constraints.grid.is_some())
    }

    /// The exact propagator, at its fixpoint for the subproblem's schedules below the worker's cutoff.
    pub(super) fn open<L: Lane>(
        &self,
        search: &Search,
        worker: &mut Worker,
    ) -> Result<TimeWindows<L>, Halt> {
        let mut windows = TimeWindows::new(
            &self.constraints,
            self.periods,
            search.stop,
            search.settings.audit,
        );
        worker
            .cutoff(search)
            .map_or(Ok(()), |cutoff| windows.cap(cutoff))?;
        let flow = (self.given.iter())
            .try_for_each(|&condition| windows.assume(condition))
            .and_then(|()| windows.start());
        worker.work += windows.take_work();
        flow.map(|()| windows)
    }
}
