//! The least makespan of a shop.
//!
//! Two searches take turns and share their results. `improve` finds short schedules by tabu search.
//! `proof` asks Pumpkin for a schedule one tick shorter than the best, until there is none.
//! Turns are measured in counted work, not in time, so one thread with one seed repeats exactly.
//!
//! Internal to `taktline`: nothing here is a stable interface.

mod bounds;
mod improve;
mod plan;
mod proof;
mod race;
mod ticks;
mod worker;

use taktline_model::shop::{Schedule, Shop};
use taktline_model::{Outcome, Result, Status, Time};
use taktline_search::Run;

use self::bounds::Bounds;
use self::plan::Plan;
use self::race::Race;
use self::ticks::Ticks;

/// A shop with up to this many pairs of a task and a resource gets a schedule however early the stop.
/// That takes about a tenth of a second.
const FEW_WAYS: usize = 100_000;

/// Finds the schedule with the least makespan.
pub fn solve(shop: &Shop, run: &Run<Schedule>) -> Result<Outcome<Schedule>> {
    let resolved = shop.resolve()?;
    let ways: usize = resolved.tasks.iter().map(|task| task.ways.len()).sum();
    let gives_up = || ways > FEW_WAYS && run.stop.is_due();
    if gives_up() {
        return Ok(Outcome::unknown(Time::ZERO));
    }
    let ticks = Ticks::new(&resolved, shop.resources.len());
    let decode = |plan: &Plan| plan.schedule(shop, &ticks, resolved.scale);
    let bounds = Bounds::new(&ticks, &run.stop);
    if gives_up() {
        return Ok(Outcome::unknown(resolved.scale.time(bounds.makespan)));
    }
    let race = Race::new(
        Plan::greedy(&ticks),
        bounds.makespan,
        run,
        resolved.scale,
        &decode,
    );
    let provable = race.is_over() || worker::search(&ticks, &bounds, &race, &run.settings);

    let (best, lower) = (race.best(), race.lower());
    let mut explanation = Vec::new();
    let status = if lower == best.makespan {
        Status::Optimal
    } else {
        Status::Feasible
    };
    if status == Status::Feasible && !provable {
        explanation
            .push("The shop is too large for the exact search; only tabu search ran.".into());
    }
    Ok(Outcome {
        status,
        schedules: vec![decode(&best)],
        lower_bound: Some(resolved.scale.time(lower)),
        explanation,
    })
}
