//! Better schedules, by searching near a good one.
//!
//! Each step keeps some of the current schedule's choices, and searches the rest for a short while
//! in a slice of periods just below the current one. The oracle values what it finds. Each sort of
//! neighbourhood tunes its own size, so that about half of its searches finish.

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use taktline_model::{Result, Time};

use super::board::Board;
use super::explorer::{Explorer, Kit, Part};
use super::knob::knob;
use crate::network::{Choice, Condition};
use crate::rules::Rules;
use crate::windows::Periods;

/// Which events a step sets free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sort {
    /// All of them: a fresh search at a lower period.
    All,
    /// A stretch of the routes.
    Route,
    /// A stretch of the routes; what comes before and after it may also shift against each other.
    Hinge,
    /// A stretch of the cycle.
    Moment,
    /// Events all over.
    Scattered,
}

const SORTS: [Sort; 5] = [
    Sort::All,
    Sort::Route,
    Sort::Hinge,
    Sort::Moment,
    Sort::Scattered,
];

/// A schedule to search near.
struct Current {
    period: Time,
    values: Vec<i32>,
    /// Each event's place in the cycle, from 0 to 1.
    phases: Vec<f64>,
}

pub(super) struct Improver {
    kit: Kit,
    random: SmallRng,
    current: Option<Current>,
    /// The best period that the board had at the last step.
    record: Option<Time>,
    /// The share of events that each sort sets free.
    sizes: [f64; SORTS.len()],
    /// What each sort has gained lately, and the work that it has used.
    gains: [f64; SORTS.len()],
    costs: [f64; SORTS.len()],
    /// How far below the current period a fresh search looks, as a share of the way to the bound.
    leap: f64,
    /// The work done when a step last beat the record.
    pub(super) work_at_last_gain: u64,
    failures: u32,
}

impl Improver {
    pub(super) fn new(board: &Board, thread: usize) -> Improver {
        Improver {
            kit: Kit::new(&board.branching),
            random: SmallRng::seed_from_u64(
                board
                    .settings
                    .seed
                    .wrapping_mul(0x9E37_79B9)
                    .wrapping_add(thread as u64),
            ),
            current: None,
            record: None,
            sizes: [0.3; SORTS.len()],
            gains: [0.0; SORTS.len()],
            costs: [0.0; SORTS.len()],
            leap: 0.5,
            work_at_last_gain: 0,
            failures: 0,
        }
    }

    pub(super) fn work(&self) -> u64 {
        self.kit.work
    }

    /// Searches one neighbourhood. No schedule has a period below `bound`.
    pub(super) fn step(&mut self, board: &Board, bound: Time) -> Result<()> {
        if let Some(best) = board.best().filter(|best| Some(best.period) != self.record) {
            self.record = Some(best.period);
            self.current = Some(Current::new(best.period, best.values.clone(), &best.times));
        }
        let sort = self.pick_sort();
        let before = self
            .current
            .as_ref()
            .map_or(board.rules.greatest_period, |current| current.period);
        let (part, cutoff) = self.neighbourhood(board, SORTS[sort], bound, before);
        let (work_before, budget) = (
            self.kit.work,
            self.budget(&board.rules, SORTS[sort])
                * if board.local_method == super::explorer::Method::Learn {
                    knob!(LBUD, 8) as u64
                } else {
                    1
                },
        );
        self.kit.activity.shuffle(&mut self.random);
        self.kit.cutoff = Some(cutoff);
        self.kit.work += board.rules.arcs.len() as u64;
        let exhausted =
            Explorer::new(part, board.local_method).explore(board, &mut self.kit, budget)?;
        let found = self.kit.found.take();
        self.sizes[sort] = (self.sizes[sort] * if exhausted { 1.1 } else { 0.9 }).clamp(0.01, 1.0);
        if SORTS[sort] == Sort::All {
            self.leap = (self.leap * if found.is_some() { 1.3 } else { 0.6 }).min(0.7);
        }
        self.failures += 1;
        if let Some(values) = found {
            self.move_to(board, values);
        }
        let after = self
            .current
            .as_ref()
            .map_or(before, |current| current.period);
        if knob!(LOG, 0) > 1.0 || knob!(LOG, 0) > 0.0 && self.record.is_some_and(|r| after < r) {
            eprintln!(
                "{:?} size {:.2} {before} -> {after} exh {exhausted} work {} of {}",
                SORTS[sort],
                self.sizes[sort],
                self.kit.work - work_before,
                self.kit.work
            );
        }
        if self.record.is_none_or(|record| after < record) && self.current.is_some() {
            (self.record, self.work_at_last_gain, self.failures) = (Some(after), self.kit.work, 0);
        }
        self.gains[sort] = 0.9 * self.gains[sort] + f64::from(after < before);
        self.costs[sort] += (self.kit.work - work_before) as f64
            / (1.0 + f64::from(knob!(GAIN, 2)) * self.gains[sort])
            / f64::from(match SORTS[sort] {
                Sort::All => knob!(W0, 1),
                Sort::Route => knob!(W1, 1),
                Sort::Hinge => knob!(W2, 1),
                Sort::Moment => knob!(W3, 1),
                Sort::Scattered => knob!(W4, 1),
            });
        Ok(())
    }

    /// The sort that has had the least of its fair share of work.
    fn pick_sort(&self) -> usize {
        let sorts = if self.current.is_none() || self.leap > 0.1 {
            1
        } else {
            SORTS.len()
        };
        (0..sorts)
            .min_by(|&a, &b| self.costs[a].total_cmp(&self.costs[b]))
            .unwrap_or(0)
    }

    fn budget(&self, rules: &Rules, sort: Sort) -> u64 {
        let (arcs, events) = (rules.arcs.len() as f64, rules.events as f64);
        let patience = 1.0 + f64::from(self.failures) / f64::from(knob!(PAT, 200));
        let scale = if sort == Sort::All {
            knob!(BALL, 2)
        } else {
            knob!(BUD, 1)
        };
        ((arcs + 200.0) * (events + 20.0) * f64::from(scale) * patience) as u64
    }

    fn neighbourhood(
        &mut self,
        board: &Board,
        sort: Sort,
        bound: Time,
        period: Time,
    ) -> (Part, Time) {
        let scaled = |time: Time, factor: f64| Time::from((time.to_f64() * factor) as i128);
        let width = f64::from(knob!(LW, 0.05));
        let (mut cutoff, mut given) = (period, Vec::new());
        self.kit.guide = None;
        match &self.current {
            Some(current) if sort != Sort::All => {
                let index = SORTS.iter().position(|&other| other == sort).unwrap_or(0);
                let blocks = blocks(sort, self.sizes[index], current, &mut self.random);
                given = kept(&board.rules, &blocks, &current.values);
                if self.random.random::<f32>() < knob!(GUIDE, 0.5) {
                    self.kit.guide = Some(current.values.clone());
                } else if self.failures > knob!(STUCK, 20) as u32
                    && let Some(record) = self.record
                {
                    // A step uphill gets the search out of a dead end.
                    cutoff = cutoff.max(scaled(
                        record,
                        1.0 + f64::from(knob!(UP, 0.03)) * self.random.random::<f64>(),
                    ));
                }
            }
            Some(_) => {
                let leap = self.leap.max(0.2 * self.random.random::<f64>().powi(2));
                cutoff = scaled(
                    period,
                    (bound.to_f64().max(1.0) / period.to_f64()).powf(leap),
                )
                .max(bound.floor().into())
                    + Time::ONE;
                cutoff = cutoff.min(period);
            }
            None => {
                let share = self.random.random::<f64>();
                cutoff = scaled(
                    period,
                    (bound.to_f64().max(1.0) / period.to_f64().max(1.0)).powf(share),
                ) + Time::ONE;
            }
        }
        let least = if self.current.is_some() {
            scaled(cutoff.min(period), 1.0 - width).max(bound)
        } else {
            bound
        };
        (
            Part {
                periods: Periods::below(least, cutoff, board.rules.grid.is_some()),
                given,
            },
            cutoff,
        )
    }

    fn move_to(&mut self, board: &Board, values: Vec<i32>) {
        let oracle = &mut self.kit.oracle;
        if let Some(period) = oracle.least_period(&board.rules, &values)
            && let Some(times) = oracle.times(period)
        {
            self.current = Some(Current::new(period, values, &times));
        }
    }
}

impl Current {
    fn new(period: Time, values: Vec<i32>, times: &[Time]) -> Current {
        let phases = times
            .iter()
            .map(|time| (time.to_f64() / period.to_f64().max(1e-9)).rem_euclid(1.0))
            .collect();
        Current {
            period,
            values,
            phases,
        }
    }
}

/// The block of each event, or none if it is free. Choices within a block are kept.
fn blocks(sort: Sort, size: f64, current: &Current, random: &mut SmallRng) -> Vec<Option<bool>> {
    let (count, start) = (current.phases.len() as f64, random.random::<f64>());
    let block = |(event, &phase): (usize, &f64)| {
        let place = (event as f64 + 0.5) / count;
        let key = match sort {
            Sort::All => start,
            Sort::Route | Sort::Hinge => place,
            Sort::Moment => phase,
            Sort::Scattered => random.random(),
        };
        ((key - start).rem_euclid(1.0) >= size).then_some(sort == Sort::Hinge && place < start)
    };
    current.phases.iter().enumerate().map(block).collect()
}

/// Fixes each variable whose arcs all lie within one block.
fn kept(rules: &Rules, blocks: &[Option<bool>], values: &[i32]) -> Vec<Condition> {
    let is_kept = |&variable: &usize| {
        let ids = [2 * variable, 2 * variable + 1]
            .into_iter()
            .flat_map(|side| rules.arcs_of_side.get(side));
        let mut arcs = ids.map(|&id| &rules.arcs[id as usize]);
        let counts_nothing = arcs
            .clone()
            .all(|arc| arc.cycles.variable() == variable && !arc.when.holds(values));
        !counts_nothing
            && arcs.all(|arc| blocks[arc.from].is_some() && blocks[arc.from] == blocks[arc.to])
    };
    (1..rules.decided)
        .filter(is_kept)
        .flat_map(|variable| Choice::of_variable(variable).is(values[variable]))
        .collect()
}
