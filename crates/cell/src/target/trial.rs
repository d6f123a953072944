//! A cell solved with some changes made, for a limited time.

use std::time::{Duration, Instant};

use taktline_model::cell::{Cycle, Schedule};
use taktline_model::{Status, Stop, Time};
use taktline_search::{Run, Settings};

use super::change::Change;
use crate::{Found, TimingRules, find};

/// The best schedule that was found for a cell with these changes.
#[derive(Clone)]
pub struct Trial {
    pub changes: Vec<Change>,
    pub schedule: Schedule,
    pub rules: Option<TimingRules>,
    pub is_proved: bool,
}

impl Trial {
    pub(super) fn of(changes: Vec<Change>, found: Found) -> Option<Trial> {
        Some(Trial {
            changes,
            is_proved: found.outcome.status == Status::Optimal,
            schedule: found.outcome.schedules.into_iter().next()?,
            rules: found.rules,
        })
    }

    pub fn value(&self) -> Time {
        self.schedule.cycle_time.0
    }
}

/// The time until a stop is due.
pub fn time_left(stop: &Stop) -> Duration {
    match stop.deadline {
        _ if stop.is_due() => Duration::ZERO,
        Some(deadline) => deadline.saturating_duration_since(Instant::now()),
        None => Duration::MAX,
    }
}

/// A stop that is also due after `patience`.
pub fn within(stop: &Stop, patience: Duration) -> Stop {
    Stop {
        deadline: Some(Instant::now() + patience.min(time_left(stop))),
        ..stop.clone()
    }
}

/// A run for one schedule that nobody watches, on the threads and the grid of `run`.
pub fn aside<'a>(
    run: &Run<Schedule>,
    target: Option<Time>,
    patience: Duration,
) -> Run<'a, Schedule> {
    Run {
        settings: Settings {
            top: 1,
            start_order: None,
            target,
            ..run.settings.clone()
        },
        stop: within(&run.stop, patience),
        watcher: &(),
    }
}

/// What a search finds within `patience`; nothing if the cell is too large for it.
pub(super) fn search_for(
    cycle: &Cycle,
    run: &Run<Schedule>,
    start: Option<&Schedule>,
    target: Option<Time>,
    patience: Duration,
) -> Option<Found> {
    let run = aside(run, target, patience);
    (!run.stop.is_due()).then(|| find(cycle, &run, start).ok())?
}
