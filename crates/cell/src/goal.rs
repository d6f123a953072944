//! A search with a target answers whether it can be reached, and shows no schedule that misses it.

use taktline_model::event_graph::amount;
use taktline_model::{Outcome, Status, Time};
use taktline_search::{LIST_IS_CUT, Run, Watcher};

/// Tells a run's watcher only of the schedules that reach its target.
pub(super) struct Within<'a, S> {
    run: &'a Run<'a, S>,
    value: fn(&S) -> Time,
}

impl<'a, S> Within<'a, S> {
    pub(super) fn new(run: &'a Run<'a, S>, value: fn(&S) -> Time) -> Self {
        Within { run, value }
    }
}

impl<S> Watcher<S> for Within<'_, S> {
    fn improved(&self, schedule: &S) {
        if (self.run.settings.target).is_none_or(|target| (self.value)(schedule) <= target) {
            self.run.watcher.improved(schedule);
        }
    }

    fn bounded(&self, bound: Time) {
        self.run.watcher.bounded(bound);
    }
}

/// An outcome as the answer to a target: infeasible if the target is out of reach.
pub(super) fn judge<S>(
    outcome: Outcome<S>,
    target: Option<Time>,
    value: fn(&S) -> Time,
) -> Outcome<S> {
    judge_in(None, outcome, target, value)
}

/// Like [`judge`], for times in a named unit.
pub(super) fn judge_in<S>(
    unit: Option<&str>,
    mut outcome: Outcome<S>,
    target: Option<Time>,
    value: fn(&S) -> Time,
) -> Outcome<S> {
    let Some(target) = target else {
        return outcome;
    };
    let best = outcome.schedules.first().map(value);
    outcome
        .schedules
        .retain(|schedule| value(schedule) <= target);
    if outcome.lower_bound > Some(target) {
        outcome.explanation.retain(|line| line != LIST_IS_CUT);
        return Outcome::infeasible(outcome.explanation);
    } else if let Some(best) = best.filter(|&best| best > target) {
        outcome.status = Status::Unknown;
        let best = amount(best, unit);
        (outcome.explanation).push(format!("The best cycle time found so far is {best}."));
    }
    outcome
}
