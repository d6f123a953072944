//! Moves that take no time.
//!
//! Two rules are strict inequalities: a place is not free at the instant when its part is lifted, and
//! moves that start at one instant come in a fixed order. They can only bind where a move takes no
//! time. A first search ignores the strictness, so its bound is true, and its answer stands if the
//! verifier accepts it. Otherwise a second search keeps such moments a small step apart. If that
//! costs time, cycle times approach the bound, and the result is not called optimal.

use std::sync::Mutex;
use std::time::Instant;

use taktline_model::cell::{Cycle, Schedule};
use taktline_model::{Outcome, Result, Run, Scale, Status, Stop, Time, Watcher};

use super::build::{Builder, Options};
use super::{Found, distinct};

/// Passes on what is true of the cell itself.
struct Relay<'a> {
    watcher: &'a dyn Watcher<Schedule>,
    /// Set if schedules may be invalid.
    checked: Option<&'a Cycle<'a>>,
    bounds_hold: bool,
    best: Mutex<Option<Found>>,
}

impl<'a> Relay<'a> {
    fn new(run: &Run<'a, Schedule>, checked: Option<&'a Cycle<'a>>, bounds_hold: bool) -> Self {
        Relay {
            watcher: run.watcher,
            checked,
            bounds_hold,
            best: Mutex::new(None),
        }
    }
}

impl Watcher<Found> for Relay<'_> {
    fn improved(&self, found: &Found) {
        if let Some(cycle) = self.checked {
            if !cycle.verify(&found.schedule).is_empty() {
                return;
            }
            if let Ok(mut best) = self.best.lock()
                && best
                    .as_ref()
                    .is_none_or(|best| found.timing.period() < best.timing.period())
            {
                *best = Some(found.clone());
            }
        }
        self.watcher.improved(&found.schedule);
    }

    fn bounded(&self, bound: Time) {
        if self.bounds_hold {
            self.watcher.bounded(bound);
        }
    }
}

/// The best valid schedules, with the network whose choices they hold.
pub(super) fn search<'a>(
    loose: Builder<'a>,
    run: &Run<Schedule>,
) -> Result<(Builder<'a>, Outcome<Found>)> {
    let cycle = loose.cycle;
    if !loose.has_ties {
        let outcome = distinct::best(
            &loose,
            &run.settings,
            &run.stop,
            &Relay::new(run, None, true),
        )?;
        return Ok((loose, outcome));
    }
    let relay = Relay::new(run, Some(cycle), true);
    let mut first = distinct::best(&loose, &run.settings, &leaving_some_time(&run.stop), &relay)?;
    let listed = first.schedules.len();
    first
        .schedules
        .retain(|found| cycle.verify(&found.schedule).is_empty());
    if first.schedules.len() == listed && first.status != Status::Unknown {
        return Ok((loose, first));
    }
    first
        .schedules
        .extend(relay.best.into_inner().ok().flatten());
    first.schedules.sort_by_key(|found| found.timing.period());
    distinct::keep_distinct(cycle, &mut first.schedules, run.settings.top);

    let apart = loose
        .options
        .grid
        .unwrap_or_else(|| small_step(cycle, loose.scale));
    let options = Options {
        apart: Some(apart),
        ..loose.options
    };
    let Some(strict) = Builder::build(cycle, options, loose.stop)? else {
        return Ok((loose, judged(first.schedules, first.lower_bound, apart)));
    };
    let exact = options.grid.is_some() && !strict.parts_too_much;
    let second = distinct::best(
        &strict,
        &run.settings,
        &run.stop,
        &Relay::new(run, None, exact),
    )?;
    let period =
        |outcome: &Outcome<Found>| outcome.schedules.first().map(|found| found.timing.period());
    if period(&first).is_some_and(|first| period(&second).is_none_or(|second| first < second)) {
        Ok((loose, judged(first.schedules, first.lower_bound, apart)))
    } else if exact {
        Ok((strict, second))
    } else {
        Ok((strict, judged(second.schedules, first.lower_bound, apart)))
    }
}

/// Stops early enough for a second search.
fn leaving_some_time(stop: &Stop) -> Stop {
    let now = Instant::now();
    let deadline = stop
        .deadline
        .map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(0.8));
    Stop {
        deadline,
        ..stop.clone()
    }
}

/// A thousandth of a tick, or the least share of one that the arithmetic holds.
fn small_step(cycle: &Cycle, scale: Scale) -> Time {
    let steps = [1000, 100, 10].map(|parts| scale.tick() / Time::from(parts));
    let fits = |step: &Time| Scale::of(cycle.times().into_iter().chain([*step])).is_ok();
    steps.into_iter().find(fits).unwrap_or(scale.tick())
}

fn judged(schedules: Vec<Found>, lower_bound: Option<Time>, apart: Time) -> Outcome<Found> {
    let status = match schedules.first() {
        Some(best) if Some(best.timing.period()) <= lower_bound => Status::Optimal,
        Some(_) => Status::Feasible,
        None => Status::Unknown,
    };
    let caveat = format!(
        "Some moves take no time and may not share an instant, so they are kept {} apart. The lower \
         bound lets them meet and may be out of reach; give those moves a carry time above 0.",
        apart.to_decimal()
    );
    let explanation = (status != Status::Optimal)
        .then_some(caveat)
        .into_iter()
        .collect();
    Outcome {
        status,
        schedules,
        lower_bound,
        explanation,
    }
}
