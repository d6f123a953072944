//! The schedules that a network suggests, as first incumbents.

use taktline_model::{Result, Time};

use super::search::Search;
use super::subproblem::Subproblem;
use super::subsolver::Subsolver;
use super::worker::{Worker, least_values};
use crate::windows::Periods;

/// A suggestion gets this many turns, each twice as long as the last.
const TURNS: u32 = 7;
const LEAST_TURN: u64 = 10_000;

/// Has the oracle value each suggestion, after a short search for the choices that it leaves open.
pub(super) fn try_suggestions(
    search: &Search,
    worker: &mut Worker,
    whole_range: Periods,
) -> Result<()> {
    let constraints = &search.constraints;
    for suggestion in &search.network.suggestions {
        let step = Time::from(constraints.grid.unwrap_or(1));
        let at = |period: Time| Periods::between(period / step, period / step);
        let periods = suggestion.period.map_or(whole_range, at);
        let given = constraints.conditions(&suggestion.conditions);
        complete(search, worker, Subproblem::new(search, periods, given))?;
    }
    Ok(())
}

fn complete(search: &Search, worker: &mut Worker, subproblem: Subproblem) -> Result<()> {
    let constraints = &search.constraints;
    let mut lower_bounds = constraints.lower_bounds.clone();
    for condition in &subproblem.given {
        let bound = &mut lower_bounds[condition.side as usize];
        *bound = condition.least.max(*bound);
    }
    let is_fixed = |sides: &[i32]| sides[0] == -sides[1];
    if lower_bounds[..2 * constraints.decided]
        .chunks(2)
        .all(is_fixed)
    {
        let values = least_values(&lower_bounds);
        if constraints.allows(&values) && constraints.failed_test(&lower_bounds).is_none() {
            search.submit(&mut worker.oracle, &values);
        }
        return Ok(());
    }
    let mut subsolver = Subsolver::new(subproblem, search.local_strategy);
    let version = search.incumbents.version();
    let turn = (constraints.arcs.len() * constraints.events) as u64 + LEAST_TURN;
    for doublings in 0..TURNS {
        if search.is_over()
            || search.incumbents.version() != version
            || subsolver.explore(search, worker, turn << doublings)?
        {
            break;
        }
    }
    Ok(())
}
