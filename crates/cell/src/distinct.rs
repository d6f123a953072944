//! The best schedules whose orders differ by more than a rotation or a renaming of copies.

use std::collections::{BTreeMap, HashSet};

use taktline_model::cell::{Cycle, Order, Schedule};
use taktline_model::{Outcome, Result, Status, Stop};
use taktline_search::{LIST_IS_CUT, Run, Settings, Watcher};

use super::Decoded;
use super::build::Builder;
use taktline_engine::driver::{Limits, least_period};

/// Searches until `top` orders differ. The network also tells apart the rotations of an order and
/// stays that differ by whole cycles, so it may take a longer list to hold that many.
pub(super) fn best(
    builder: &Builder,
    settings: &Settings,
    limits: Limits,
    stop: &Stop,
    watcher: &dyn Watcher<Decoded>,
) -> Result<Outcome<Decoded>> {
    let search = |top: usize| {
        let run = Run {
            settings: Settings {
                top,
                ..settings.clone()
            },
            stop: stop.clone(),
            watcher,
        };
        least_period(&builder.network, builder.scale, &run, limits, |timing| {
            Decoded {
                schedule: builder.decode(timing),
                timing: timing.clone(),
            }
        })
    };
    if settings.top <= 1 {
        return search(1);
    }
    let mut asked = settings
        .top
        .saturating_mul(builder.cycle.cell.products[0].copies());
    let mut outcome = search(asked)?;
    loop {
        let more = outcome.schedules.len() >= asked && outcome.status == Status::Optimal;
        keep_distinct(builder.cycle, &mut outcome.schedules, settings.top);
        if !more || outcome.schedules.len() >= settings.top {
            return Ok(outcome);
        }
        asked = asked.saturating_mul(4);
        let longer = search(asked)?;
        if longer.status != Status::Optimal {
            outcome.explanation = vec![LIST_IS_CUT.into()];
            return Ok(outcome);
        }
        outcome = longer;
    }
}

fn keep_distinct(cycle: &Cycle, schedules: &mut Vec<Decoded>, top: usize) {
    let mut seen = HashSet::new();
    schedules.retain(|found| {
        signature(cycle, &found.schedule).is_none_or(|signature| seen.insert(signature))
    });
    schedules.truncate(top);
}

/// An operation without its copy: product, step, half and stations.
type Letter = (usize, usize, bool, usize, usize);

/// Each robot's operations, from the rotation that sorts first.
fn signature(cycle: &Cycle, schedule: &Schedule) -> Option<Vec<(Option<String>, Vec<Letter>)>> {
    let (order, spans) = (
        Order::of(cycle, schedule).ok()?,
        cycle.spans(schedule).ok()?,
    );
    let mut words: BTreeMap<Option<String>, Vec<Letter>> = BTreeMap::new();
    for operation in order.operations {
        let (planned, robot) = (
            &cycle.moves[operation.index],
            &schedule.moves[spans[operation.index].listed].robot,
        );
        let letter = (
            planned.product,
            planned.step,
            operation.place,
            planned.from,
            planned.to,
        );
        words.entry(robot.clone()).or_default().push(letter);
    }
    for word in words.values_mut() {
        let twice = word.repeat(2);
        *word = twice.windows(word.len()).min()?.to_vec();
    }
    Some(words.into_iter().collect())
}
