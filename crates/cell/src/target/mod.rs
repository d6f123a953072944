//! What to tell the user of a target that is out of reach, or of a cell with no schedule at all.

mod advice;
mod candidates;
mod change;
mod conflict;
mod rule;
mod trial;

use std::time::Duration;

use taktline_model::cell::{Cycle, Schedule};
use taktline_model::event_graph::amount;
use taktline_model::{Status, Time};
use taktline_search::Run;

use self::advice::Advice;
use self::trial::{Trial, search_for, time_left};
use crate::Found;

/// The search for the best cycle time gets as long as the proof took, and this at the least.
const LEAST_SEARCH: Duration = Duration::from_secs(1);
/// The changes get this many times as long as the cell itself took, within these limits.
const EFFORT: u32 = 3;
const LEAST_EFFORT: Duration = Duration::from_millis(600);
const MOST_EFFORT: Duration = Duration::from_secs(15);

/// Sentences on why the run has no schedule. The search that showed it `found` this, and took `proof`.
pub(super) fn explain(
    cycle: &Cycle,
    run: &Run<Schedule>,
    found: Found,
    proof: Duration,
) -> Vec<String> {
    let _span = tracing::info_span!("explain").entered();
    let cell = cycle.cell;
    let Some(target) = run.settings.target.filter(|_| !run.settings.conflict) else {
        return conflict::list(cell, run, run.settings.target, proof);
    };
    let started = std::time::Instant::now();
    // Half of a time limit is kept for the changes.
    let patience = proof.max(LEAST_SEARCH).min(time_left(&run.stop) / 2);
    let found = search_on(cycle, run, found, patience);
    let solve = proof + started.elapsed();
    if found.outcome.status == Status::Infeasible {
        return conflict::list(cell, run, None, solve);
    }
    let bound = found.outcome.lower_bound.unwrap_or_default();
    let Some(best) = Trial::of(Vec::new(), found) else {
        let bound = amount(bound, cell.unit.as_deref());
        return vec![format!(
            "No cycle time is below {bound}, and a short search found no schedule. \
             Solve without a target to look for one."
        )];
    };
    let effort = (solve * EFFORT).clamp(LEAST_EFFORT, MOST_EFFORT);
    let advice = advice::seek(cycle, run, target, best, effort.min(time_left(&run.stop)));
    sentences(cycle, &advice, target, bound)
}

/// Goes on to the best cycle time, from where the search for the target ended.
fn search_on(cycle: &Cycle, run: &Run<Schedule>, first: Found, patience: Duration) -> Found {
    let start = first.outcome.schedules.first();
    if first.outcome.status == Status::Optimal {
        return first;
    }
    let Some(second) = search_for(cycle, run, start, None, patience) else {
        return first;
    };
    let bound = first.outcome.lower_bound.max(second.outcome.lower_bound);
    let value = |found: &Found| found.outcome.schedules.first().map(|it| it.cycle_time.0);
    let is_worse = value(&first).is_some_and(|old| value(&second).is_none_or(|new| old < new));
    let mut found = if is_worse { first } else { second };
    found.outcome.lower_bound = bound;
    found
}

/// The advice in the user's names. No cycle time of the cell is below `bound`.
fn sentences(cycle: &Cycle, advice: &Advice, target: Time, bound: Time) -> Vec<String> {
    let (cell, tried) = (cycle.cell, advice.tried);
    let time = |time: Time| match time.to_decimal().contains('/') {
        true => format!(
            "{} (about {:.1})",
            amount(time, cell.unit.as_deref()),
            time.to_f64()
        ),
        false => amount(time, cell.unit.as_deref()),
    };
    let result = |trial: &Trial| {
        let doubt = if trial.is_proved { "" } else { " or less" };
        let verdict = match trial.value() <= target {
            true => ", which reaches the target",
            false => "",
        };
        format!("{}{doubt}{verdict}", time(trial.value()))
    };
    let best = advice.best.value();
    let is_proved = advice.best.is_proved || best == bound;
    let mut lines = vec![match is_proved {
        true => format!("The best cycle time is {}, proved.", time(best)),
        false => format!(
            "The best cycle time found is {}, not proved: none is below {}.",
            time(best),
            time(bound)
        ),
    }];
    lines.push(match (tried, advice.singles.len()) {
        (0, 0) => "No trial of a single change gave a schedule in time.".into(),
        (_, 0) => format!("No single change that was tried gave a shorter cycle ({tried} tried)."),
        _ => format!("The single changes that gain most ({tried} tried), with their cycle times:"),
    });
    for trial in &advice.singles {
        let change = trial.changes[0].describe(cell);
        lines.push(format!("  {change}: {}", result(trial)));
    }
    if !advice.singles.is_empty() && advice.singles.iter().all(|it| it.value() > target) {
        lines.push("None of the trials of a single change reached the target.".into());
    }
    if let Some(trial) = &advice.together {
        lines.push(format!("Together, these changes give {}:", result(trial)));
        let changes = trial.changes.iter();
        lines.extend(changes.map(|change| format!("  {}", change.describe(cell))));
    }
    if !is_proved && (advice.together.is_some() || !advice.singles.is_empty()) {
        lines.push("Part of a gain may be due to the further search, not to the change.".into());
    }
    lines.push("Other changes may help too. --conflict lists rules of which one must give.".into());
    lines
}
