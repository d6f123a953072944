//! Better schedules, by searching near a good one.
//!
//! Each step keeps some of the current schedule's choices, and searches the rest for a short while
//! in a thin slice of periods below the current one. The oracle values what it finds. Each sort of
//! neighbourhood tunes its own size, so that about half of its searches finish.
//!
//! The constants were chosen by the mean period after a second, on cells of 25 to 63 moves. Nearby
//! values differ by 1 to 2%, which is little more than seeds do.

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use taktline_model::{Result, Time};

use super::board::Board;
use super::explorer::{Explorer, Kit, Method, Part};
use super::neighbourhood::{Current, Sort};
use crate::windows::Periods;

/// How far below its cutoff a step looks, as a share of the period.
const SLICE: f64 = 0.025;
/// The share of steps that try the current values first.
const GUIDED: f64 = 0.3;
/// After this many steps without a record, a step may end this share above the record.
const STUCK_AFTER: u32 = 12;
const MOST_UPHILL: f64 = 0.03;
/// This many steps without a record add one more budget to each step.
const STEPS_PER_BUDGET: f64 = 200.0;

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

pub(super) struct Improver {
    kit: Kit,
    random: SmallRng,
    current: Option<Current>,
    /// The best period that the board had at the last step.
    record: Option<Time>,
    tallies: [Tally; Sort::ALL.len()],
    /// How far below the current period a fresh search looks, as a share of the way to the bound.
    leap: f64,
    steps_since_record: u32,
    work_at_record: u64,
}

impl Improver {
    pub(super) fn new(board: &Board, thread: usize) -> Improver {
        Improver {
            kit: Kit::new(&board.branching),
            random: SmallRng::seed_from_u64(board.settings.seed ^ (thread as u64) << 48),
            current: None,
            record: None,
            tallies: Sort::ALL.map(|sort| Tally {
                sort,
                size: 0.3,
                gain: 0.0,
                cost: 0.0,
            }),
            leap: 0.5,
            steps_since_record: 0,
            work_at_record: 0,
        }
    }

    pub(super) fn work(&self) -> u64 {
        self.kit.work
    }

    /// Whether fresh searches still gain much.
    pub(super) fn leaps_far(&self) -> bool {
        self.leap > 2.0 * FAR
    }

    /// The work done when a step last found the best schedule so far.
    pub(super) fn work_at_record(&self) -> u64 {
        self.work_at_record
    }

    /// Searches one neighbourhood. No schedule has a period below `bound`.
    pub(super) fn step(&mut self, board: &Board, bound: Time) -> Result<()> {
        if let Some(best) = board.best().filter(|best| Some(best.period) != self.record) {
            self.record = Some(best.period);
            self.current = Some(Current::new(best.period, best.values.clone(), &best.times));
        }
        let (pick, work_before) = (self.pick(), self.kit.work);
        let Tally {
            sort,
            size,
            gain,
            cost,
        } = self.tallies[pick];
        let part = self.neighbourhood(board, self.tallies[pick], bound);
        self.kit.activity.shuffle(&mut self.random);
        self.kit.work += board.rules.arcs.len() as u64;
        let budget = self.budget(board, sort);
        let exhausted =
            Explorer::new(part, board.local_method).explore(board, &mut self.kit, budget)?;
        self.steps_since_record += 1;
        let gained = self.move_on(board);
        tracing::trace!(?sort, size, exhausted, gained, "searched a neighbourhood");
        if sort == Sort::Everything {
            self.leap = (self.leap * if gained { 1.3 } else { 0.6 }).min(0.7);
        }
        let gain = 0.9 * gain + f64::from(gained);
        self.tallies[pick] = Tally {
            sort,
            size: (size * if exhausted { 1.1 } else { 0.9 }).clamp(0.01, 1.0),
            gain,
            cost: cost + (self.kit.work - work_before) as f64 / (1.0 + 2.0 * gain),
        };
        Ok(())
    }

    /// Fresh searches while they still leap far, and then the sort that has cost the least.
    fn pick(&self) -> usize {
        let sorts = if self.current.is_none() || self.leap > FAR {
            1
        } else {
            self.tallies.len()
        };
        (0..sorts)
            .min_by(|&a, &b| self.tallies[a].cost.total_cmp(&self.tallies[b].cost))
            .unwrap_or(0)
    }

    /// Work for a few descents through the whole tree.
    fn budget(&self, board: &Board, sort: Sort) -> u64 {
        let descent = (board.rules.arcs.len() as f64 + 200.0) * (board.rules.events as f64 + 20.0);
        let descents = match (board.local_method, sort) {
            (Method::Learn, _) => 16.0,
            (Method::Dive, Sort::Everything) => 5.0,
            (Method::Dive, _) => 2.5,
        };
        (descent * descents * (1.0 + f64::from(self.steps_since_record) / STEPS_PER_BUDGET)) as u64
    }

    /// The part to search next. Sets the kit's cutoff and guide for it.
    fn neighbourhood(&mut self, board: &Board, tally: Tally, bound: Time) -> Part {
        let period = self
            .current
            .as_ref()
            .map_or(board.rules.greatest_period, |current| current.period);
        let scaled = |time: Time, factor: f64| Time::from((time.to_f64() * factor) as i128);
        let towards_bound = |share: f64| {
            scaled(
                period,
                (bound.to_f64().max(1.0) / period.to_f64().max(1.0)).powf(share),
            ) + Time::ONE
        };
        let (chance, mut given): (f64, _) = (self.random.random(), Vec::new());
        self.kit.guide = None;
        let cutoff = match &self.current {
            None => towards_bound(chance),
            Some(_) if tally.sort == Sort::Everything => {
                towards_bound(self.leap.max(0.2 * chance * chance)).min(period)
            }
            Some(current) => {
                given = current.kept(&board.rules, tally.sort, tally.size, &mut self.random);
                match self.record {
                    _ if self.random.random_bool(GUIDED) => {
                        self.kit.guide = Some(current.values.clone());
                        period
                    }
                    Some(record) if self.steps_since_record > STUCK_AFTER => {
                        period.max(scaled(record, 1.0 + MOST_UPHILL * chance))
                    }
                    _ => period,
                }
            }
        };
        self.kit.cutoff = Some(cutoff);
        let least = if self.current.is_some() {
            scaled(cutoff.min(period), 1.0 - SLICE).max(bound)
        } else {
            bound
        };
        Part::new(
            board,
            Periods::below(least, cutoff, board.rules.grid.is_some()),
            given,
        )
    }

    /// Makes what the last search found the current schedule, and says whether it is better.
    fn move_on(&mut self, board: &Board) -> bool {
        let Some((period, values)) = self.kit.found.take() else {
            return false;
        };
        let gained = self
            .current
            .as_ref()
            .is_none_or(|current| period < current.period);
        self.kit.oracle.load(&board.rules, &values);
        self.current = Some(Current::new(period, values, &self.kit.oracle.times(period)));
        if self.record.is_none_or(|record| period < record) {
            (self.record, self.work_at_record, self.steps_since_record) =
                (Some(period), self.kit.work, 0);
        }
        gained
    }
}
