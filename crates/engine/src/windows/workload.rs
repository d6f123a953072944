//! A bound from a resource's own work.
//!
//! In one period, each job of a round is directly followed by one other. So the period is at least
//! the cost of the cheapest assignment of successors, where a pair costs the least time from one
//! start to the next: its gap, or more if a longest path says so.

use taktline_model::Time;

use super::assignment::Assignment;
use super::lane::Whole;
use super::{Flow, Halt, Lane, Windows};
use crate::network::Technique;
use crate::rules::{Rules, Turns};

/// The bound costs a fifth of a node's time, and only pays where the resource is the bottleneck.
/// So each run costs a credit, and each conflict earns some. Without credit it runs seldom.
pub(super) const FIRST_CREDIT: i32 = 32;
const CREDIT_PER_CONFLICT: i32 = 16;
const SKIPPED_WITHOUT_CREDIT: i32 = 16;

impl<L: Lane> Windows<L> {
    pub(super) fn bound_workload(&mut self, rules: &Rules) -> Flow {
        if !rules.uses(Technique::Workload) {
            return Ok(());
        }
        self.workload_credit -= 1;
        if self.workload_credit < 0 {
            if self.workload_credit > -SKIPPED_WITHOUT_CREDIT {
                return Ok(());
            }
            self.workload_credit = 0;
        }
        let mut assignments = std::mem::take(&mut self.assignments);
        let mut rounds = rules
            .rounds
            .iter()
            .zip(&mut assignments)
            .filter(|(round, _)| round.jobs.len() > 1);
        let flow = rounds.try_for_each(|(round, assignment)| self.bound_round(round, assignment));
        self.assignments = assignments;
        flow
    }

    fn bound_round(&mut self, round: &Turns, assignment: &mut Assignment) -> Flow {
        let periods = self.state.periods;
        let enough =
            ((periods.greatest.above - i128::from(periods.open)) / periods.greatest.below) as i64;
        let mut total = self.cheapest(round, assignment, enough)?;
        let start = self.reasons.len();
        let raises_least =
            |total: i64| i128::from(total) * periods.least.below > periods.least.above;
        if self.reasons.wanted && !self.levels.is_empty() {
            // A reason names a path for many pairs, which only a conflict or an audit is worth.
            if !(total > enough || self.reasons.audited && raises_least(total)) {
                return Ok(());
            }
            total = self.explain_cheapest(round, enough)?;
        } else if self.reasons.audited && raises_least(total) {
            total = self.explain_cheapest(round, enough)?;
        }
        if total > enough {
            self.workload_credit = (self.workload_credit + CREDIT_PER_CONFLICT).min(1 << 10);
            return self.fail(start);
        }
        if raises_least(total) {
            self.raise_least(Time::from(total), start);
        }
        Ok(())
    }

    /// The least cost of an assignment, or any bound on it that is above `enough`.
    fn cheapest(
        &mut self,
        round: &Turns,
        assignment: &mut Assignment,
        enough: i64,
    ) -> Result<i64, Halt> {
        let count = round.jobs.len() as u64;
        let mut total = assignment.release(|a, b| self.cost(round, a, b, enough));
        self.work += count;
        while total <= enough
            && let Some((rise, rows)) = assignment.augment(|a, b| self.cost(round, a, b, enough))
        {
            total += rise;
            self.work += count * rows as u64;
            self.poll()?;
        }
        assignment.complete();
        Ok(total)
    }

    /// Notes the paths that the bound rests on. It is solved afresh, as old prices may rest on paths
    /// that longer ones have since replaced.
    fn explain_cheapest(&mut self, round: &Turns, enough: i64) -> Result<i64, Halt> {
        let count = round.jobs.len();
        let mut assignment = Assignment::new(count);
        let total = self.cheapest(round, &mut assignment, enough)?;
        for (a, b) in (0..count * count).map(|pair| (pair / count, pair % count)) {
            if a != b && assignment.price(a, b) > round.least_turn(a, b) {
                self.reasons.note(self.bounds.floor_of(-round.cycles(a, b)));
                self.explain_path(round.jobs[a].start, round.jobs[b].start);
            }
        }
        self.explain_end(-1);
        self.explain_end(1);
        Ok(total)
    }

    /// The least whole time from the start of `a` to that of `b`, if `b` directly follows it.
    #[inline(always)]
    fn cost(&self, round: &Turns, a: usize, b: usize, enough: i64) -> i64 {
        let (direct, cycles) = (round.least_turn(a, b), round.cycles(a, b));
        let most = self.bounds.most(cycles);
        if a == b {
            return enough + 1;
        } else if most > self.bounds.least(cycles) {
            return direct;
        }
        let (path, probe) = (
            self.matrix.path(round.jobs[a].start, round.jobs[b].start),
            &self.state.probe,
        );
        let shortest = path.wide() - probe.length(0, most) - probe.most_lost(-path.height() - most);
        if shortest <= probe.length(direct, 0) || path.max(-path) > probe.reach {
            return direct;
        }
        let parts = i64::narrow((shortest >> L::HEIGHT_BITS).min(i64::MAX.into()));
        (if probe.period.below == 1 {
            parts
        } else {
            parts / probe.period.below as i64
        })
        .min(enough + 1)
        .max(direct)
    }
}
