//! Plans projects whose jobs run at variable intensities.
//!
//! Priority rules give a first plan and Zimin's successive approximations improve it (`approximation`).
//! That method is local, so a lower bound stands beside it (`bound`), and linear programs over orders
//! of completions polish the plan and search for a proof (`orders`). All of this is in floating
//! point; `recover` turns a trajectory into fractions, and only a plan that verifies is kept.
//!
//! Internal to `taktline`: nothing here is a stable interface.

mod approximation;
mod bound;
mod fraction;
mod incumbent;
mod instance;
mod obstacle;
mod orders;
mod recover;
mod simplex;
mod steps;
mod tolerance;
mod trajectory;

use taktline_model::project::{Plan, Project};
use taktline_model::{Outcome, Result};
use taktline_search::Run;

use crate::bound::StaticBounds;
use crate::incumbent::BestPlan;
use crate::instance::Instance;

/// Finds the best plan of a valid project that the run's time, or a fixed effort without one, allows.
///
/// # Errors
/// If the project is invalid, or its numbers lie too far apart for any plan to pass the verifier.
pub fn solve(project: &Project, run: &Run<Plan>) -> Result<Outcome<Plan>> {
    let instance = tracing::info_span!("resolve").in_scope(|| Instance::new(project))?;
    let obstacles = obstacle::find(&instance);
    if instance.must_finish && !obstacles.is_empty() {
        return Ok(Outcome::infeasible(obstacles));
    }
    let bounds = StaticBounds::new(&instance, &run.stop);
    if let Some(obstacle) = obstacle::out_of_time(&instance, &bounds) {
        return Ok(Outcome::infeasible(vec![obstacle]));
    }
    let incumbent = BestPlan::new(&instance, run, bounds.loss);
    let mut best = approximation::by_rules(&instance, &bounds, &incumbent);
    if !run.settings.fast {
        best = approximation::approximate(&instance, &bounds, &incumbent, best);
        orders::search(&instance, &bounds, &incumbent, best);
    }
    incumbent.conclude(obstacles)
}
