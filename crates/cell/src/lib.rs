//! A robotic cell as a network.
//!
//! Each move has an event at its start, and the events of a part follow it through the cell, so most
//! windows are pairs of fixed arcs. The robot is a round over the moves: per pair of moves, the search
//! chooses the whole cycles between them. What a station holds is a sum of those counts.
//!
//! Internal to `taktline`: nothing here is a stable interface.

pub mod analysis;
pub mod benchmark;
mod build;
mod carriers;
mod cause;
mod cyclic_order;
mod decode;
mod distinct;
mod entry;
mod instants;
mod modes;
mod positive;
mod robot;
mod segments;
mod starts;
mod stations;
mod target;
mod timeline;
mod timing_rules;
mod track;
mod windows;

use taktline_model::cell::{Cell, Cycle, Order, Schedule};
use taktline_model::{Error, Outcome, Result, Status};
use taktline_search::{Run, Settings};

use self::build::{Builder, Options};
pub use self::cause::Cause;
pub use self::timing_rules::{TimingRules, rules_of, rules_of_schedule};
use taktline_engine::driver::Timing;

/// A schedule with the choices that made it.
#[derive(Clone)]
struct Decoded {
    schedule: Schedule,
    timing: Timing,
}

/// Finds a cell's best schedules, and says what limits them.
pub fn solve(cell: &Cell, run: &Run<Schedule>) -> Result<Outcome<Schedule>> {
    let cycle = cell.cycle()?;
    timeline::check_cycles(&cycle, run.settings.cycles)?;
    let started = std::time::Instant::now();
    let (mut outcome, rules) = search_with_rules(&cycle, run)?;
    if outcome.status == Status::Infeasible {
        let obstacles = target::explain(cell, run, started.elapsed());
        outcome.explanation.extend(obstacles);
    }
    timeline::add_to(&mut outcome, &cycle, &run.settings);
    if let Some((rules, best)) = rules.zip(outcome.schedules.first()) {
        let _span = tracing::info_span!("limits").entered();
        let limits = analysis::limits(&cycle, &rules, best.cycle_time.0);
        outcome.explanation.extend(limits);
    }
    let overruns = outcome.schedules.first().map(|best| cycle.overruns(best));
    outcome.explanation.extend(overruns.into_iter().flatten());
    Ok(outcome)
}

/// Finds a cell's best schedules.
pub fn search(cycle: &Cycle, run: &Run<Schedule>) -> Result<Outcome<Schedule>> {
    Ok(search_with_rules(cycle, run)?.0)
}

/// The best schedules, and the timing rules of the very best.
fn search_with_rules(
    cycle: &Cycle,
    run: &Run<Schedule>,
) -> Result<(Outcome<Schedule>, Option<TimingRules>)> {
    let start = start_order(cycle, &run.settings)?;
    if let Some(reasons) = entry::contradiction(cycle, &run.stop) {
        return Ok((Outcome::infeasible(reasons), None));
    }
    let options = Options {
        grid: run.settings.grid,
        start: start.as_ref(),
        ..Options::default()
    };
    let Some(builder) = Builder::build(cycle, options, &run.stop)? else {
        return Ok((Outcome::unknown(0.into()), None));
    };
    let (builder, found) = positive::search(builder, run)?;
    let rules = found
        .schedules
        .first()
        .map(|best| builder.rules(&best.timing));
    let mut explanation = found.explanation;
    if let Some(order) = &start {
        explanation.extend(timing_rules::objection(cycle, order, &run.stop));
    }
    let outcome = Outcome {
        status: found.status,
        schedules: found
            .schedules
            .into_iter()
            .map(|found| found.schedule)
            .collect(),
        lower_bound: found.lower_bound,
        explanation,
    };
    Ok((outcome, rules))
}

fn start_order(cycle: &Cycle, settings: &Settings) -> Result<Option<Order>> {
    if settings.start_order.is_some() && cycle.has_several_robots() {
        return Err(Error::new("a start order applies to a cell with one robot"));
    }
    let word = settings.start_order.as_deref();
    word.map(|word| Order::parse(cycle, word)).transpose()
}
