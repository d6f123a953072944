//! An independent check of the relaxation's inferences, for tests.
//!
//! The relaxation gives no reasons. So whatever it rules out is searched to the end with the exact
//! propagator, which must find no schedule there.

use super::search::Search;
use super::subproblem::Subproblem;
use super::worker::Worker;
use crate::network::Condition;
use crate::windows::{Halt, TimeWindows};

/// Checks the `lower_bounds` that the relaxation has after some decisions, or else its conflict.
///
/// # Panics
/// If it has ruled out a schedule.
pub(super) fn check_node(
    search: &Search,
    subproblem: &Subproblem,
    made: &[Condition],
    lower_bounds: Option<&[i32]>,
) {
    let mut windows = TimeWindows::<i128>::new(
        &subproblem.constraints,
        subproblem.periods,
        search.stop,
        false,
    );
    let mut known = subproblem.given.iter().chain(made);
    let flow = known.try_for_each(|&condition| windows.assume(condition));
    if flow.and_then(|()| windows.start()).is_err() {
        return;
    }
    let mut worker = Worker::new(&search.branching);
    let inferred: Vec<Condition> = match lower_bounds {
        Some(lower_bounds) => (0..)
            .zip(lower_bounds)
            .map(|(side, &least)| Condition { side, least })
            .collect(),
        None => vec![!Condition::ALWAYS],
    };
    for condition in inferred {
        assert!(
            !has_schedule(search, &mut worker, &mut windows, !condition),
            "the relaxation wrongly infers {condition:?} from {made:?} in {subproblem:?}",
            subproblem = (subproblem.periods, &subproblem.given),
        );
    }
}

fn has_schedule(
    search: &Search,
    worker: &mut Worker,
    windows: &mut TimeWindows<i128>,
    also: Condition,
) -> bool {
    if windows.lower_bounds()[(!also).side as usize] >= (!also).least {
        return false;
    }
    let level = windows.level();
    windows.push();
    let flow: Result<(), Halt> = windows.assume(also).and_then(|()| windows.propagate());
    let found = flow.is_ok()
        && search
            .branching
            .pick(windows, &mut worker.activity)
            .is_none_or(|variable| {
                let half = search.branching.split(windows, variable, None);
                has_schedule(search, worker, windows, half)
                    || has_schedule(search, worker, windows, !half)
            });
    windows.pop_to(level);
    found
}
