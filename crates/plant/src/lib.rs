//! A plan for a plant, or the one with the least makespan.
//!
//! Each resource has a chain of slots that slide in time (Barták, section 4; `chain`). All doings
//! of one activity last equally long, so they pass every resource in the same order: the `k`-th
//! slot that a stage fills belongs to the `k`-th doing. Running counts along each chain therefore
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

use self::search::{Effort, Found, Search};

/// The searches that a solve uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The dynamic program, then the slot model.
    Both,
    /// The slot model alone, so that tests can compare the two.
    Slots,
}

/// Finds a plan of a valid plant.
pub fn solve(plant: &Plant, method: Method, run: &Run<Plan>) -> Result<Outcome<Plan>> {
    let layout = plant.layout()?;
    let latest = run
        .settings
        .target
        .map_or(layout.horizon, |target| target.min(layout.horizon));
    let horizon = (layout.scale.ticks_within(latest)).expect("the horizon is on the scale");
    let any_plan = plant.objective == Objective::Feasible || run.settings.target.is_some();
    let effort = if any_plan {
        Effort::AnyPlan
    } else {
        Effort::Shortest
    };
    let Found { starts, bound } = Search::new(&layout, horizon, effort, run).run(method)?;
    let lower_bound = layout.scale.time(bound);
    let Some(starts) = starts else {
        return Ok(match bound > horizon {
            true => Outcome::infeasible(obstacles::name(&layout, horizon, &run.stop)),
            false => Outcome::unknown(lower_bound),
        });
    };
    let starts = without_needless(&layout, starts, &run.stop);
    let plan = layout.plan(&search::earliest(&layout, &starts, &run.stop).unwrap_or(starts));
    let proved = effort == Effort::Shortest && plan.makespan.0 == lower_bound;
    Ok(Outcome {
        status: if proved {
            Status::Optimal
        } else {
            Status::Feasible
        },
        schedules: vec![plan],
        lower_bound: Some(lower_bound),
        explanation: Vec::new(),
    })
}

/// Leaves out activities, last first, as long as the rest is a plan.
fn without_needless(
    layout: &Layout,
    mut starts: Vec<(usize, Time)>,
    stop: &Stop,
) -> Vec<(usize, Time)> {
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
