//! The search of a cell whose robots are a choice, as a series of networks.
//!
//! With each robot kept to a stretch of the line, a network is small and has good schedules that are
//! found at once. So the search starts with equal stretches, and then lets the moves near each border
//! go to either neighbour, ever further. Each stage starts from the best schedule so far. Only the last
//! leaves every robot free, and only it and two relaxations give bounds.

use taktline_engine::driver::{Limits, least_period};
use taktline_model::cell::{Cycle, Schedule};
use taktline_model::{Error, Result, Status, Time};
use taktline_search::{Run, Settings, Watcher};

use crate::build::{Builder, Options, Robots};
use crate::starts::Start;
use crate::zones::{MOST_ARCS, Zones, arcs_for};
use crate::{Decoded, Found, distinct, workload};

/// The work of a first stage, for each pair of moves, and at the least.
const WORK_PER_PAIR: u64 = 3000;
const LEAST_WORK: u64 = 3_000_000;
/// The borders open by this share of a robot's moves at first.
const FIRST_REACH: usize = 6;
/// After this many stages in a row that gain nothing, the robots are set free.
const MOST_FAILURES: usize = 4;
/// Stages that gain nothing try up to this many times the first reach, in turn.
const REACHES: usize = 3;

/// Passes on what is true of the cell itself.
struct Relay<'a> {
    watcher: &'a dyn Watcher<Schedule>,
    bounds_hold: bool,
}

impl Watcher<Decoded> for Relay<'_> {
    fn improved(&self, found: &Decoded) {
        self.watcher.improved(&found.schedule);
    }

    fn bounded(&self, bound: Time) {
        if self.bounds_hold {
            self.watcher.bounded(bound);
        }
    }
}

struct Stages<'a> {
    cycle: &'a Cycle<'a>,
    run: &'a Run<'a, Schedule>,
    zones: Zones,
    /// The best schedules so far, with the bound that holds for the cell.
    found: Found,
    count: u64,
}

/// The best schedules of a cell with several robots.
pub(super) fn search(cycle: &Cycle, run: &Run<Schedule>, start: Option<&Start>) -> Result<Found> {
    let mut stages = Stages {
        cycle,
        run,
        zones: Zones::new(cycle),
        found: Found::unknown(),
        count: 0,
    };
    let able = stages.zones.able.clone();
    let work = (WORK_PER_PAIR * (able.len() as u64).pow(2)).max(LEAST_WORK);
    if let Some(start) = start {
        stages.stage(
            Robots::Among(&start.robots(cycle, &able)),
            Some(start),
            Some(work),
        )?;
    }
    if able.iter().any(|robots| robots.len() > 1) {
        let equal = stages.zones.around(&stages.zones.equal(), 0);
        stages.stage(Robots::Among(&equal), None, Some(work))?;
        stages.bound(work / 4)?;
        stages.open_borders(work)?;
    }
    if stages.zones.fits() {
        stages.stage(Robots::Any, None, None)?;
    } else if !stages.is_over() {
        let note = "The line is too large to try every robot for every move. None was sent far from its own stretch.";
        stages.found.outcome.explanation.push(note.into());
    }
    Ok(stages.found)
}

impl Stages<'_> {
    fn best(&self) -> Option<&Schedule> {
        self.found.outcome.schedules.first()
    }

    fn value(&self) -> Option<Time> {
        self.best().map(|best| best.cycle_time.0)
    }

    fn is_over(&self) -> bool {
        let (outcome, target) = (&self.found.outcome, self.run.settings.target);
        let is_answered = |target| {
            self.value().is_some_and(|it| it <= target) || outcome.lower_bound > Some(target)
        };
        matches!(outcome.status, Status::Optimal | Status::Infeasible)
            || target.is_some_and(is_answered)
            || self.run.stop.is_due()
    }

    fn options<'o>(&self, robots: Robots<'o>) -> Options<'o> {
        Options {
            grid: self.run.settings.grid,
            robots,
            bound: self.found.outcome.lower_bound,
            best: self.value().filter(|_| self.run.settings.top == 1),
            ..Options::default()
        }
    }

    /// Lets the moves near the borders go to either robot, for as long as that gains. After each stage
    /// that does not, one shifts the borders between whole stretches, which is a far smaller search.
    fn open_borders(&mut self, mut work: u64) -> Result<()> {
        let is_last = !self.zones.fits();
        let first_reach = self.zones.size().div_ceil(FIRST_REACH);
        let (mut reach, mut failures) = (first_reach, 0);
        while !self.is_over() && (is_last || failures < MOST_FAILURES) {
            let robots = self.best().map(|best| Start::robots_of(self.cycle, best));
            let robots = robots.unwrap_or_else(|| self.zones.equal());
            let candidates = self.zones.around(&robots, reach);
            if candidates == self.zones.able
                || arcs_for(&candidates) > MOST_ARCS
                || reach > robots.len()
            {
                break;
            }
            let before = self.value();
            let is_complete = self.stage(Robots::Among(&candidates), None, Some(work))?;
            if self.value() != before {
                failures = 0;
            } else if is_complete {
                reach += reach.div_ceil(2);
            } else {
                let (stretches, along) = (
                    self.zones
                        .around(&self.zones.gathered(&robots), first_reach),
                    self.zones.along.clone(),
                );
                self.stage(Robots::InStretches(&stretches, &along), None, Some(work))?;
                (work, failures) = (work.saturating_add(work / 2), failures + 1);
                reach = first_reach * (1 + failures % REACHES);
            }
        }
        Ok(())
    }

    /// Searches with these robots for about so much work, and says whether it got to the end.
    fn stage(&mut self, robots: Robots, start: Option<&Start>, work: Option<u64>) -> Result<bool> {
        if self.is_over() {
            return Ok(false);
        }
        let _span = tracing::info_span!("stage", number = self.count).entered();
        let is_free = robots == Robots::Any;
        let previous = self.best().map(|best| Start::Found(best.clone()));
        let options = Options {
            start: start.or(previous.as_ref()),
            ..self.options(robots)
        };
        let Some(builder) = Builder::build(self.cycle, options, &self.run.stop)? else {
            return Ok(false);
        };
        self.prove(Some(builder.scale.time(builder.busiest_station())), false)?;
        let Settings {
            target, top, seed, ..
        } = self.run.settings;
        let settings = Settings {
            seed: seed.wrapping_add(self.count),
            top: if is_free { top } else { 1 },
            ..self.run.settings.clone()
        };
        self.count += 1;
        let limits = Limits {
            enough: target.max(self.found.outcome.lower_bound.filter(|_| settings.top == 1)),
            out_of_reach: target.filter(|_| is_free),
            work,
        };
        let relay = Relay {
            watcher: self.run.watcher,
            bounds_hold: is_free,
        };
        let outcome = distinct::best(&builder, &settings, limits, &self.run.stop, &relay)?;
        let (is_complete, bound) = (
            matches!(outcome.status, Status::Optimal | Status::Infeasible),
            outcome.lower_bound,
        );
        let stage = Found::new(&builder, outcome);
        let value = stage
            .outcome
            .schedules
            .first()
            .map(|best| best.cycle_time.0);
        tracing::info!(?value, ?bound, is_complete);
        if value.is_some_and(|value| {
            self.value()
                .is_none_or(|best| value < best || is_free && value == best)
        }) {
            let lower_bound = self.found.outcome.lower_bound;
            self.found = stage;
            self.found.outcome.lower_bound = lower_bound;
        }
        match is_free {
            true => self.prove(bound, is_complete),
            false => self.prove(self.found.outcome.lower_bound, false),
        }?;
        Ok(is_complete)
    }

    /// Raises the bound by the robots' work, and by a network in which a robot is always at hand.
    fn bound(&mut self, work: u64) -> Result<()> {
        if self.is_over() {
            return Ok(());
        }
        let _span = tracing::info_span!("bound").entered();
        let options = Options {
            best: None,
            ..self.options(Robots::Pooled)
        };
        let Some(mut builder) = Builder::build(self.cycle, options, &self.run.stop)? else {
            return Ok(());
        };
        let least = workload::least_period(&builder, &self.zones.able);
        self.prove(Some(builder.scale.time(least)), false)?;
        if self.is_over() {
            return Ok(());
        }
        // Choices that allow some period from `least` on also allow the first such period on the grid,
        // or their own least one. The range must hold both, or an empty search would prove nothing.
        let step = self.run.settings.grid.map_or(1, |grid| builder.ticks(grid));
        let longest = builder.network.longest_period().max(least + step - 1);
        builder.network.set_periods(least..=longest);
        let run = Run {
            settings: Settings {
                top: 1,
                ..self.run.settings.clone()
            },
            stop: self.run.stop.clone(),
            watcher: &(),
        };
        let limits = Limits {
            work: Some(work),
            ..Limits::default()
        };
        let outcome = least_period(&builder.network, builder.scale, &run, limits, |_| ())?;
        tracing::info!(workload = ?builder.scale.time(least), pooled = ?outcome.lower_bound, ?outcome.status);
        self.prove(outcome.lower_bound, outcome.status == Status::Infeasible)
    }

    /// Takes in a bound that holds for the cell. `is_complete` says that nothing better is left to find;
    /// without a bound, that nothing is.
    fn prove(&mut self, bound: Option<Time>, is_complete: bool) -> Result<()> {
        let (value, outcome) = (self.value(), &mut self.found.outcome);
        let highest = bound.max(outcome.lower_bound);
        if value.is_some() && (highest > value || is_complete && bound != value) {
            return Err(Error::internal(
                "one stage of the search rules out the schedule of another",
            ));
        }
        let is_met = highest == value && self.run.settings.top == 1;
        outcome.status = Status::of(value.is_some(), is_complete || is_met);
        outcome.lower_bound = highest.filter(|_| outcome.status != Status::Infeasible);
        outcome
            .lower_bound
            .into_iter()
            .for_each(|bound| self.run.watcher.bounded(bound));
        Ok(())
    }
}
