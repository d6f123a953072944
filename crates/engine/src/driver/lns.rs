//! Better schedules, by searching near a good one.
//!
//! Each step keeps some of the current schedule's choices, and searches the rest for a short while
//! at a period near the current one. The oracle values what it finds. Each sort of neighbourhood
//! tunes its own size, so that about half of its searches finish. A walk that is stuck gives way
//! to one from a fresh schedule, or from the best.
//!
//! The constants were chosen by the mean period after a second or two, on lines of 36 to 91 moves.
//! Nearby values differ by about 1%, which is no more than seeds do.

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use taktline_model::{Result, Time};

use super::neighbourhood::{Current, NEARBY, Sort};
use super::projection::{self, Finding};
use super::search::Search;
use super::subproblem::Subproblem;
use super::subsolver::{Strategy, Subsolver};
use super::sweep::Sweep;
use super::worker::Worker;
use crate::network::Condition;
use crate::windows::Periods;

/// How far below its cutoff a step looks, as a share of the period.
const SLICE: f64 = 0.03;
/// The share of steps that try the current values first.
const GUIDED: f64 = 0.3;
/// After this many steps without a gain on its best, a walk may go this share above it.
const STUCK_AFTER: u32 = 6;
const MOST_UPHILL: f64 = 0.05;
/// After this many, it ends.
const OVER_AFTER: u32 = 200;
/// One walk in this many starts from the best schedule.
const WALKS_PER_RETURN: u32 = 3;
/// Each walk adds this share to the steps' first budget.
const BUDGET_PER_WALK: f64 = 0.1;
/// The least gain that a heuristic search looks for, as a share of the period.
const LEAST_GAIN: f64 = 0.001;
/// A fresh walk starts up to this share above the best period.
const FRESH_START: f64 = 0.25;
/// A fresh sweep looks up to this share above the bound.
const SWEEP_RANGE: f64 = 0.25;
/// Any other looks up to this share of the way from the current period to the bound, and so many of
/// them try the current values first.
const SWEEP_LEAP: f64 = 0.4;
const GUIDED_SWEEPS: f64 = 0.7;
/// A sweep gives up after this many failures in a row, and up to so many more once sweeps have failed.
const LEAST_PATIENCE: u32 = 3;
const MORE_PATIENCE: u32 = 8;
/// A single period is a whole number of these parts of a tick.
const TICK_PARTS: i128 = 16;
/// A leap above this is far.
const FAR: f64 = 0.1;

/// How one sort of neighbourhood has fared.
#[derive(Clone, Copy)]
struct Tally {
    sort: Sort,
    /// The share of events that it sets free.
    size: f64,
    /// Its recent successes.
    gain: f64,
    /// The work that it has used, less a discount for its successes.
    cost: f64,
}

/// A series of schedules, each found near the one before.
struct Walk {
    current: Current,
    best: Time,
}

pub(super) struct NeighbourhoodSearch {
    worker: Worker,
    random: SmallRng,
    walk: Option<Walk>,
    walks: u32,
    /// The steps since the walk's best schedule, or in search of its first.
    idle_steps: u32,
    /// The best period that the incumbents had after the last step.
    record: Option<Time>,
    tallies: Vec<Tally>,
    /// How far below the current period a fresh search looks, as a share of the way to the bound.
    leap: f64,
    work_at_record: u64,
    gap: f64,
    /// The place along the line at which the last sweep gave up.
    hardest: Option<f64>,
    /// The sweeps that have given up since one got through.
    failed_sweeps: u32,
}

impl NeighbourhoodSearch {
    pub(super) fn new(search: &Search, thread: usize) -> NeighbourhoodSearch {
        NeighbourhoodSearch {
            worker: Worker::new(&search.branching),
            random: SmallRng::seed_from_u64(search.settings.seed ^ (thread as u64) << 48),
            walk: None,
            walks: 0,
            idle_steps: 0,
            record: None,
            tallies: Vec::from_iter(Sort::all(&search.constraints).iter().map(|&sort| Tally {
                sort,
                size: 0.3,
                gain: 0.0,
                cost: 0.0,
            })),
            leap: 0.5,
            work_at_record: 0,
            gap: 1.0,
            hardest: None,
            failed_sweeps: 0,
        }
    }

    pub(super) fn worker(&self) -> &Worker {
        &self.worker
    }

    /// Whether fresh searches still gain much.
    pub(super) fn leaps_far(&self) -> bool {
        self.leap > 2.0 * FAR
    }

    /// The work done when a step last found the best schedule so far.
    pub(super) fn work_at_record(&self) -> u64 {
        self.work_at_record
    }

    /// The best period over the bound, at the last step.
    pub(super) fn gap(&self) -> f64 {
        self.gap
    }

    /// Searches one neighbourhood. No schedule has a period below `bound`.
    pub(super) fn step(&mut self, search: &Search, bound: Time) -> Result<()> {
        self.choose_walk(search);
        let record = self.record.unwrap_or(search.constraints.greatest_period);
        self.gap = record.to_f64() / bound.to_f64().max(1.0);
        let (pick, work_before) = (self.pick(), self.worker.work);
        let Tally {
            sort,
            size,
            gain,
            cost,
        } = self.tallies[pick];
        self.worker.activity.shuffle(&mut self.random);
        self.worker.work += 2 * search.constraints.arcs.len() as u64;
        let (given, cutoff) = self.neighbourhood(search, self.tallies[pick], bound);
        self.worker.cutoff = Some(cutoff);
        let (periods, strategy) = self.periods(search, cutoff, bound);
        let exhausted = match sort {
            Sort::Sweep => self.sweep(search, &given, period_below(search, cutoff, bound)),
            Sort::Place if strategy == Strategy::Heuristic => {
                let none = vec![false; search.constraints.events];
                let period = periods.greatest();
                match projection::search(search, &mut self.worker, &given, &none, period) {
                    Finding::Choices(values) => self.worker.submit(search, values).is_some(),
                    Finding::Nothing { is_exhausted } => is_exhausted,
                }
            }
            _ => {
                let budget = self.budget(search, sort);
                Subsolver::new(Subproblem::new(search, periods, given), strategy).explore(
                    search,
                    &mut self.worker,
                    budget,
                )?
            }
        };
        let gained = self.move_on();
        tracing::trace!(?sort, size, exhausted, gained, "searched a neighbourhood");
        if sort == Sort::Everything && self.walks == 0 {
            self.leap = (self.leap * if gained { 1.3 } else { 0.6 }).min(0.7);
        }
        // Fresh searches seldom gain once they have stopped leaping.
        let price = if sort == Sort::Everything { 3.0 } else { 1.0 };
        let gain = 0.9 * gain + f64::from(gained);
        self.tallies[pick] = Tally {
            sort,
            size: (size * if exhausted { 1.1 } else { 0.9 }).clamp(0.01, 1.0),
            gain,
            cost: cost + price * (self.worker.work - work_before) as f64 / (1.0 + 2.0 * gain),
        };
        Ok(())
    }

    /// Follows up another search's record, and replaces a walk that is over.
    fn choose_walk(&mut self, search: &Search) {
        let is_over = self.idle_steps > OVER_AFTER;
        if is_over {
            (self.walk, self.walks, self.idle_steps) = (None, self.walks + 1, 0);
        }
        let returns = is_over && self.walks.is_multiple_of(WALKS_PER_RETURN);
        if let Some(best) =
            (search.incumbents.best()).filter(|best| returns || Some(best.value) != self.record)
        {
            self.record = Some(best.value);
            self.walk = Some(Walk {
                current: Current::new(
                    best.value,
                    best.solution.values.clone(),
                    &best.solution.times,
                ),
                best: best.value,
            });
            self.idle_steps = 0;
        }
    }

    /// Fresh searches while they still leap far, and then the sort that has cost the least.
    fn pick(&self) -> usize {
        let sorts = if self.walk.is_none() || self.leap > FAR {
            1 + usize::from(self.tallies[1].sort == Sort::Sweep)
        } else {
            self.tallies.len()
        };
        (0..sorts)
            .min_by(|&a, &b| self.tallies[a].cost.total_cmp(&self.tallies[b].cost))
            .unwrap_or(0)
    }

    /// Work for a few descents through the whole tree.
    fn budget(&self, search: &Search, sort: Sort) -> u64 {
        let (events, mut arcs) = (search.constraints.events, search.constraints.arcs.len());
        if search.local_strategy == Strategy::Relaxed {
            // The relaxation pays for each pair, however many arcs it has.
            arcs = arcs.min(2 * events * events);
        }
        let descent = (arcs as f64 + 200.0) * (events as f64 + 20.0);
        let descents = match (search.local_strategy, sort) {
            (Strategy::Learning, _) => 16.0,
            (Strategy::Exact, Sort::Everything) => 5.0,
            (Strategy::Exact, _) => 2.5,
            (_, Sort::Everything) => 2.0,
            _ => 1.2,
        };
        (descent * descents * (1.0 + f64::from(self.walks) * BUDGET_PER_WALK)) as u64
    }

    /// Sweeps the line from where the last sweep gave up.
    fn sweep(&mut self, search: &Search, given: &[Condition], period: Time) -> bool {
        let robots = search
            .constraints
            .fleet
            .as_ref()
            .map_or(1, |fleet| fleet.size);
        let sweep = Sweep {
            period,
            given,
            origin: self.hardest.take().unwrap_or_else(|| self.random.random()),
            zone: 1.0 / robots as f64,
            patience: LEAST_PATIENCE
                + self
                    .random
                    .random_range(0..=self.failed_sweeps.min(MORE_PATIENCE)),
        };
        self.hardest = sweep.run(search, &mut self.worker, &mut self.random).err();
        self.failed_sweeps = if self.hardest.is_some() {
            self.failed_sweeps + 1
        } else {
            0
        };
        self.hardest.is_none()
    }

    /// The conditions and the cutoff of the next search. Sets the worker's guide for it.
    fn neighbourhood(
        &mut self,
        search: &Search,
        tally: Tally,
        bound: Time,
    ) -> (Vec<Condition>, Time) {
        let (chance, mut given): (f64, _) = (self.random.random(), Vec::new());
        let towards_bound = |period: Time, share: f64| {
            let ratio = bound.to_f64().max(1.0) / period.to_f64().max(1.0);
            scaled(period, ratio.powf(share)) + Time::ONE
        };
        self.worker.guide = None;
        let cutoff = match (&self.walk, self.record) {
            (None, _) if tally.sort == Sort::Sweep => {
                scaled(bound, 1.0 + SWEEP_RANGE * (0.2 + chance)) + Time::ONE
            }
            (None, None) => towards_bound(search.constraints.greatest_period, chance),
            (None, Some(record)) => scaled(record, 1.0 + FRESH_START * chance) + Time::ONE,
            (Some(Walk { current, .. }), _) if tally.sort == Sort::Sweep => {
                given = current
                    .robots_nearby(&search.constraints, NEARBY * self.random.random::<f64>());
                // A sweep is about as likely to get through near the bound as far above it.
                let highest = scaled(bound, 1.0 + SWEEP_RANGE);
                if highest < current.period && self.random.random() {
                    towards_bound(highest, chance * chance)
                } else {
                    if self.random.random_bool(GUIDED_SWEEPS) {
                        self.worker.guide = Some(current.values.clone());
                    }
                    towards_bound(current.period, SWEEP_LEAP * chance * chance).min(current.period)
                }
            }
            (Some(Walk { current, .. }), _) if tally.sort == Sort::Everything => {
                if self.random.random() {
                    given = current.robots(&search.constraints);
                } else if search.constraints.is_located {
                    given = current.robots_nearby(
                        &search.constraints,
                        NEARBY * self.random.random::<f64>().powi(2),
                    );
                }
                let share = if self.leap > FAR {
                    self.leap
                } else {
                    chance * chance
                };
                towards_bound(current.period, share).min(current.period)
            }
            (Some(walk), _) => {
                let current = &walk.current;
                given = current.kept(
                    &search.constraints,
                    tally.sort,
                    tally.size,
                    &mut self.random,
                );
                if self.random.random_bool(GUIDED) {
                    self.worker.guide = Some(current.values.clone());
                    current.period
                } else if self.idle_steps > STUCK_AFTER {
                    (current.period).max(scaled(walk.best, 1.0 + MOST_UPHILL * chance))
                } else {
                    current.period
                }
            }
        };
        (given, cutoff)
    }

    /// Where to look below a cutoff, and how.
    fn periods(&mut self, search: &Search, cutoff: Time, bound: Time) -> (Periods, Strategy) {
        let whole = search.constraints.grid.is_some();
        let period = (self.walk.as_ref()).map_or(cutoff, |walk| walk.current.period.min(cutoff));
        let least = match self.record {
            Some(_) => scaled(period, 1.0 - SLICE).max(bound),
            None => bound,
        };
        let slice = Periods::below(least, cutoff, whole);
        if search.local_strategy != Strategy::Relaxed || self.record.is_none() {
            return (slice, search.local_strategy);
        }
        // At a single period the relaxation is nearly exact. Small gains are the likeliest.
        let (depth, end) = (self.random.random::<f64>().powi(2), cutoff.to_f64());
        let at = end * (1.0 - LEAST_GAIN) - depth * (end - least.to_f64());
        let parts = if whole { 1 } else { TICK_PARTS };
        let at = Time::new((at * parts as f64) as i128, parts);
        (Periods::between(at, at), Strategy::Heuristic)
    }

    /// Makes what the last search found the current schedule, and says whether it is better.
    fn move_on(&mut self) -> bool {
        self.idle_steps += 1;
        let Some(current) = self.worker.found.take() else {
            return false;
        };
        let period = current.period;
        if self.record.is_none_or(|record| period < record) {
            (self.record, self.work_at_record) = (Some(period), self.worker.work);
        }
        let last = self.walk.take();
        let gained = last
            .as_ref()
            .is_none_or(|walk| period < walk.current.period);
        let best = last.map(|walk| walk.best).filter(|&best| best <= period);
        if best.is_none() {
            self.idle_steps = 0;
        }
        let best = best.unwrap_or(period);
        self.walk = Some(Walk { current, best });
        gained
    }
}

/// A multiple of a time, rounded down to a whole number.
fn scaled(time: Time, factor: f64) -> Time {
    Time::from((time.to_f64() * factor) as i128)
}

/// A period just below the cutoff.
fn period_below(search: &Search, cutoff: Time, bound: Time) -> Time {
    let constraints = &search.constraints;
    let parts = if constraints.grid.is_some() {
        1
    } else {
        TICK_PARTS
    };
    let below = (cutoff * parts.into()).ceil() - 1;
    Time::new(below.max((bound * parts.into()).ceil()), parts).min(constraints.greatest_period)
}
