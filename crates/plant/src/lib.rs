//! A plan for a plant, or the one with the least makespan.
//!
//! Each resource has a chain of slots that slide in time (Barták, section 4; `chain`). All tasks
//! of one activity last equally long, so they pass every resource in the same order: the `k`-th
//! slot that a stage fills belongs to the `k`-th task. Running counts along each chain therefore
//! say which slots act together (`reached`), and what is in stock (`stocks`). Every time is a whole
//! number of ticks, which loses no plan's makespan, as all rules bound differences of times.
//!
//! That model covers every plant, but bounds long plans poorly. A dynamic program over the same
//! automata (`forward`) goes first: it finds good plans at once, and for many plants the proof too.
//!
//! Internal to `taktline`: nothing here is a stable interface.

mod branching;
mod chain;
mod forward;
mod model;
mod obstacles;
mod reached;
mod search;
mod sizes;
mod stocks;

use taktline_model::plant::{Layout, Objective, Plan, Plant};
use taktline_model::{Outcome, Result, Status, Stop, Time};
use taktline_search::Run;
use tracing::info_span;

use crate::search::{Goal, Search};

/// A plan, as the recipe and start of each task. A task is one execution of an activity.
type Starts = Vec<(usize, Time)>;

/// The searches that a solve uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Searches {
    /// The dynamic program, then the slot model.
    Both,
    /// The slot model alone, so that tests can compare the two.
    Slots,
}

/// Finds a plan of a valid plant.
pub fn solve(plant: &Plant, searches: Searches, run: &Run<Plan>) -> Result<Outcome<Plan>> {
    let (layout, target) = (plant.layout()?, run.settings.target);
    let latest = target.map_or(layout.horizon, |target| target.min(layout.horizon));
    let horizon = (layout.scale.ticks_within(latest)).expect("the horizon is on the scale");
    let goal = match plant.objective == Objective::Feasible || target.is_some() {
        true => Goal::AnyPlan,
        false => Goal::Shortest,
    };
    let search = Search::new(&layout, horizon, goal, run);
    info_span!("search").in_scope(|| search.run(searches))?;
    let tidied = search.incumbents.best().map(|best| {
        let _span = info_span!("tidy").entered();
        let starts = without_needless(&layout, best.solution.clone(), &run.stop);
        let starts = search::earliest(&layout, &starts, &run.stop).unwrap_or(starts);
        // It may end earlier, which could meet the bound, or refute it.
        search.offer(starts.clone());
        starts
    });
    let mut outcome = search.incumbents.conclude(
        |ticks| layout.scale.time(ticks),
        |best| layout.plan(tidied.as_ref().unwrap_or(&best.solution)),
    )?;
    match outcome.status {
        Status::Infeasible => outcome.explanation = obstacles::name(&layout, horizon, &run.stop),
        Status::Optimal if goal == Goal::AnyPlan => outcome.status = Status::Feasible,
        _ => {}
    }
    Ok(outcome)
}

/// Leaves out activities, last first, as long as the rest is a plan.
fn without_needless(layout: &Layout, mut starts: Starts, stop: &Stop) -> Starts {
    starts.sort_by_key(|&(_, start)| start);
    loop {
        let count = starts.len();
        for index in (0..count).rev().take_while(|_| !stop.is_due()) {
            let left_out = starts.remove(index);
            if !layout.verify(&layout.plan(&starts)).is_empty() {
                starts.insert(index, left_out);
            }
        }
        if starts.len() == count {
            return starts;
        }
    }
}
