//! A bound from a resource's own work.
//!
//! In one period, each job of a round is directly followed by one other. So the period is at least
//! the cost of the cheapest assignment of successors, where a pair costs the least time from one
//! start to the next: its gap, or more if a longest path says so.

use taktline_model::Time;
use taktline_search::Rates;

use super::assignment::Assignment;
use super::lane::Whole;
use super::{Flow, Halt, Lane, TimeWindows};
use crate::constraints::{CompiledRound, Constraints};
use crate::network::Technique;

/// The bound costs a fifth of a node's time, and only pays where the resource is the bottleneck.
pub(super) const RATES: Rates = Rates {
    first: 32,
    reward: 16,
    most: 1024,
    idle_interval: 16,
};

impl<L: Lane> TimeWindows<L> {
    pub(super) fn bound_workload(&mut self, constraints: &Constraints) -> Flow {
        if !constraints.uses(Technique::Workload) || !self.workload.is_due() {
            return Ok(());
        }
        let mut assignments = std::mem::take(&mut self.assignments);
        let mut rounds = constraints
            .rounds
            .iter()
            .zip(&mut assignments)
            .filter(|(round, _)| round.jobs.len() > 1);
        let flow = rounds.try_for_each(|(round, assignment)| self.bound_round(round, assignment));
        self.assignments = assignments;
        flow
    }

    fn bound_round(&mut self, round: &CompiledRound, assignment: &mut Assignment) -> Flow {
        let periods = self.state.periods;
        let enough = ((periods.greatest.numerator - i128::from(periods.open))
            / periods.greatest.denominator) as i64;
        let mut total = self.cheapest(round, assignment, enough)?;
        let start = self.reasons.len();
        let raises_least =
            |total: i64| i128::from(total) * periods.least.denominator > periods.least.numerator;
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
            self.workload.reward();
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
        round: &CompiledRound,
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
    fn explain_cheapest(&mut self, round: &CompiledRound, enough: i64) -> Result<i64, Halt> {
        let count = round.jobs.len();
        let mut assignment = Assignment::new(count);
        let total = self.cheapest(round, &mut assignment, enough)?;
        for (a, b) in (0..count * count).map(|pair| (pair / count, pair % count)) {
            if a != b && assignment.price(a, b) > round.least_turn(a, b) {
                self.reasons
                    .note(self.domains.floor_of(-round.cycles(a, b)));
                self.explain_path(round.jobs[a].start, round.jobs[b].start);
            }
        }
        self.explain_end(-1);
        self.explain_end(1);
        Ok(total)
    }

    /// The least whole time from the start of `a` to that of `b`, if `b` directly follows it.
    #[inline(always)]
    fn cost(&self, round: &CompiledRound, a: usize, b: usize, enough: i64) -> i64 {
        let (direct, cycles) = (round.least_turn(a, b), round.cycles(a, b));
        let most = self.domains.most(cycles);
        if a == b {
            return enough + 1;
        } else if most > self.domains.least(cycles) {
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
        (if probe.period.denominator == 1 {
            parts
        } else {
            parts / probe.period.denominator as i64
        })
        .min(enough + 1)
        .max(direct)
    }
}
