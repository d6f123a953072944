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
mod scaled;
mod shared;
mod worker;

use taktline_model::shop::{Schedule, Shop};
use taktline_model::{Outcome, Result, Status, Time};
use taktline_search::{Incumbents, Run};

use self::bounds::RootBounds;
use self::plan::Plan;
use self::scaled::ScaledShop;
use self::shared::Shared;

/// A shop with up to this many pairs of a task and a resource gets a schedule however early the stop.
/// That takes about a tenth of a second.
const FEW_WAYS: usize = 100_000;

/// Finds the schedule with the least makespan.
///
/// # Errors
/// If the shop is invalid, or a bound and a schedule contradict each other.
pub fn solve(shop: &Shop, run: &Run<Schedule>) -> Result<Outcome<Schedule>> {
    let resolved = tracing::info_span!("resolve").in_scope(|| shop.resolve())?;
    let scale = resolved.scale;
    let ways: usize = resolved.tasks.iter().map(|task| task.ways.len()).sum();
    let gives_up = || ways > FEW_WAYS && run.stop.is_due();
    if gives_up() {
        return Ok(Outcome::unknown(Time::ZERO));
    }
    let ticks = ScaledShop::new(&resolved, shop.resources.len());
    let decode = |plan: &Plan| plan.schedule(shop, &ticks, scale);
    let bounds = RootBounds::new(&ticks, &run.stop);
    if gives_up() {
        return Ok(Outcome::unknown(scale.time(bounds.makespan)));
    }
    let incumbents = Incumbents::new(
        1,
        |best| run.watcher.improved(&decode(&best.solution)),
        |bound| run.watcher.bounded(scale.time(bound)),
    );
    incumbents.prove(bounds.makespan);
    let (first, stop) = (Plan::greedy(&ticks), &run.stop);
    let shared = Shared { incumbents, stop };
    shared.offer(&first);
    let provable =
        shared.is_over() || worker::search(&ticks, &bounds, &first, &shared, &run.settings);

    let mut outcome =
        (shared.incumbents).conclude(|it| scale.time(it), |it| decode(&it.solution))?;
    if outcome.status == Status::Feasible && !provable {
        let note = "The shop is too large for the exact search; only tabu search ran.";
        outcome.explanation.push(note.into());
    }
    Ok(outcome)
}
