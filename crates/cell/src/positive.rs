//! A cycle time is above 0.
//!
//! A network may allow a period of 0, if nothing takes time. Then cycle times come ever closer to 0
//! and none is the best, so a second search takes a short one.

use taktline_engine::driver::Limits;
use taktline_model::cell::{Cycle, Schedule};
use taktline_model::{Outcome, Result, Scale, Status, Time};
use taktline_search::{Run, Watcher};

use super::build::{Builder, Options};
use super::{Decoded, distinct};

/// Passes on what is true of the cell itself.
struct Relay<'a> {
    watcher: &'a dyn Watcher<Schedule>,
    bounds_hold: bool,
}

impl Watcher<Decoded> for Relay<'_> {
    fn improved(&self, found: &Decoded) {
        if found.timing.period() > Time::ZERO {
            self.watcher.improved(&found.schedule);
        }
    }

    fn bounded(&self, bound: Time) {
        if self.bounds_hold {
            self.watcher.bounded(bound);
        }
    }
}

/// The best schedules, with the network whose choices they hold.
pub(super) fn search<'a>(
    builder: Builder<'a>,
    run: &Run<Schedule>,
) -> Result<(Builder<'a>, Outcome<Decoded>)> {
    let best = |builder: &Builder| {
        let relay = Relay {
            watcher: run.watcher,
            bounds_hold: builder.options.shortest.is_none(),
        };
        distinct::best(
            builder,
            &run.settings,
            Limits::of_target(run.settings.target),
            &run.stop,
            &relay,
        )
    };
    let outcome = best(&builder)?;
    if (outcome.schedules.first()).is_none_or(|best| best.timing.period() > Time::ZERO) {
        return Ok((builder, outcome));
    } else if run.settings.target == Some(Time::ZERO) {
        return Ok((builder, Outcome::infeasible(Vec::new())));
    }
    let options = Options {
        shortest: Some(small_step(builder.cycle, builder.scale)),
        ..builder.options
    };
    let Some(builder) = Builder::build(builder.cycle, options, builder.stop)? else {
        return Ok((builder, Outcome::unknown(Time::ZERO)));
    };
    let schedules = best(&builder)?.schedules;
    let outcome = Outcome {
        status: match schedules.is_empty() {
            true => Status::Unknown,
            false => Status::Feasible,
        },
        schedules,
        lower_bound: Some(Time::ZERO),
        explanation: vec![
            "A whole cycle can take no time, so no cycle time above 0 is known to be the least. \
             Give the moves a carry time."
                .into(),
        ],
    };
    Ok((builder, outcome))
}

/// A thousandth of a tick, or the least share of one that the arithmetic holds.
fn small_step(cycle: &Cycle, scale: Scale) -> Time {
    let steps = [1000, 100, 10].map(|parts| scale.tick() / Time::from(parts));
    let fits = |step: &Time| Scale::of(cycle.times().into_iter().chain([*step])).is_ok();
    steps.into_iter().find(fits).unwrap_or(scale.tick())
}
