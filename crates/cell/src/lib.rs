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
mod goal;
mod instants;
mod modes;
mod positive;
mod robot;
mod segments;
mod stages;
mod starts;
mod stations;
mod target;
mod timeline;
mod timing_rules;
mod track;
mod windows;
mod workload;
mod zones;

use taktline_engine::driver::Timing;
use taktline_model::cell::{Cell, Cycle, Schedule};
use taktline_model::{Outcome, Result, Status, Time};
use taktline_search::Run;

use self::build::{Builder, Options};
pub use self::cause::Cause;
use self::starts::Start;
pub use self::timing_rules::{TimingRules, rules_of, rules_of_schedule};

/// A schedule with the choices that made it.
#[derive(Clone)]
struct Decoded {
    schedule: Schedule,
    timing: Timing,
}

/// The best schedules, and the timing rules of the very best.
struct Found {
    outcome: Outcome<Schedule>,
    rules: Option<TimingRules>,
}

impl Found {
    fn unknown() -> Found {
        Found {
            outcome: Outcome::unknown(Time::ZERO),
            rules: None,
        }
    }

    fn new(builder: &Builder, outcome: Outcome<Decoded>) -> Found {
        Found {
            rules: (outcome.schedules.first()).map(|best| builder.rules(&best.timing)),
            outcome: Outcome {
                status: outcome.status,
                schedules: outcome
                    .schedules
                    .into_iter()
                    .map(|it| it.schedule)
                    .collect(),
                lower_bound: outcome.lower_bound,
                explanation: outcome.explanation,
            },
        }
    }
}

/// Finds a cell's best schedules, and says what limits them. It starts from `saved`, if that is given.
pub fn solve(
    cell: &Cell,
    run: &Run<Schedule>,
    saved: Option<&Schedule>,
) -> Result<Outcome<Schedule>> {
    let cycle = cell.cycle()?;
    timeline::check_cycles(&cycle, run.settings.cycles)?;
    let objection = starts::objection(&cycle, run, saved)?;
    let started = std::time::Instant::now();
    let watcher = &goal::Within::new(run, |it| it.cycle_time.0);
    let Found { outcome, mut rules } = find(
        &cycle,
        &Run {
            watcher,
            settings: run.settings.clone(),
            stop: run.stop.clone(),
        },
        saved,
    )?;
    // The verdict drops a schedule that misses the target, but the advice starts from it.
    let unjudged = Outcome {
        schedules: Vec::from_iter(outcome.schedules.first().cloned()),
        explanation: Vec::new(),
        ..outcome
    };
    let (unit, target) = (cell.unit.as_deref(), run.settings.target);
    let mut outcome = goal::judge_in(unit, outcome, target, |it| it.cycle_time.0);
    outcome.explanation.extend(objection);
    if outcome.status == Status::Infeasible {
        let found = Found {
            outcome: unjudged,
            rules: rules.take(),
        };
        let answer = target::explain(&cycle, run, found, started.elapsed());
        outcome.explanation.extend(answer);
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
    let outcome = find(cycle, run, None)?.outcome;
    Ok(goal::judge(outcome, run.settings.target, |it| {
        it.cycle_time.0
    }))
}

/// Searches until the proof, or until the target is reached or ruled out. The best schedules may miss it.
fn find(cycle: &Cycle, run: &Run<Schedule>, saved: Option<&Schedule>) -> Result<Found> {
    let start = Start::read(cycle, run.settings.start_order.as_deref(), saved)?;
    if let Some(reasons) = entry::contradiction(cycle, &run.stop) {
        return Ok(Found {
            outcome: Outcome::infeasible(reasons),
            rules: None,
        });
    } else if cycle.has_several_robots() {
        return stages::search(cycle, run, start.as_ref());
    }
    let options = Options {
        grid: run.settings.grid,
        start: start.as_ref(),
        ..Options::default()
    };
    let Some(builder) = Builder::build(cycle, options, &run.stop)? else {
        return Ok(Found::unknown());
    };
    let (builder, outcome) = positive::search(builder, run)?;
    let mut found = Found::new(&builder, outcome);
    if let Some(Start::Order(order)) = &start {
        let objection = timing_rules::objection(cycle, order, &run.stop);
        found.outcome.explanation.extend(objection);
    }
    Ok(found)
}
