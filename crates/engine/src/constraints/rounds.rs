//! Rounds as arcs between all pairs of jobs.
//!
//! A gap binds only jobs that follow each other directly. Between any two jobs, the quickest chain
//! of gaps and jobs always binds; where that beats the direct gap, the rest is a [`Shortcut`].

use multiversion::multiversion;
use taktline_model::Stop;

use super::{Constraints, Unprepared, merge};
use crate::network::{Choice, Condition, GuardedArc, Job, order_of_service};

/// The most triples of jobs that may all fall on one instant.
const MOST_TIES: usize = 1 << 20;

/// A round on merged variables.
#[derive(Clone, Debug)]
pub(crate) struct CompiledRound {
    pub(crate) jobs: Vec<Job>,
    pub(super) gaps: Vec<i64>,
    /// The quickest way from each job to each other one, directly or over more jobs.
    pub(super) chains: Vec<i64>,
    pub(super) cycles: Vec<Choice>,
}

/// Two jobs whose direct gap is longer than a chain through other jobs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shortcut {
    pub(crate) round: usize,
    pub(crate) earlier: usize,
    pub(crate) later: usize,
    /// CompiledRound on the direct gap. It is inferred once no job can come between the two.
    pub(crate) direct: Condition,
}

impl CompiledRound {
    #[inline]
    pub(crate) fn gap(&self, a: usize, b: usize) -> i64 {
        self.gaps[a * self.jobs.len() + b]
    }

    /// The least time from the start of `a` to that of `b`, if `b` directly follows it.
    #[inline]
    pub(crate) fn least_turn(&self, a: usize, b: usize) -> i64 {
        self.jobs[a].least_length + self.gap(a, b)
    }

    /// The least time from the start of `a` to that of `b`, whatever comes between.
    #[inline]
    pub(crate) fn quickest_turn(&self, a: usize, b: usize) -> i64 {
        self.jobs[a].least_length + self.chains[a * self.jobs.len() + b]
    }

    #[inline]
    pub(crate) fn cycles(&self, a: usize, b: usize) -> Choice {
        self.cycles[a * self.jobs.len() + b]
    }

    /// The jobs in the order of service from job 0.
    pub(crate) fn order(&self, values: &[i32]) -> Vec<usize> {
        order_of_service(self.jobs.len(), |a, b| self.cycles(a, b).value(values))
    }

    /// The arc that holds when `b` directly follows `a`.
    pub(crate) fn direct_arc(&self, a: usize, b: usize) -> GuardedArc {
        let cycles = if a == b {
            (-1).into()
        } else {
            self.cycles(a, b)
        };
        GuardedArc {
            from: self.jobs[a].end,
            to: self.jobs[b].start,
            weight: self.gap(a, b),
            cycles,
            when: Condition::ALWAYS,
        }
    }

    /// The least time from the end of each job to the start of each other one.
    fn quickest_chains(&self, stop: &Stop) -> Result<Vec<i64>, Unprepared> {
        let count = self.jobs.len();
        let mut chains = self.gaps.clone();
        let longest = |row: &[i64]| row.iter().copied().max().unwrap_or(0);
        let mut longest_in_row: Vec<i64> = chains.chunks(count.max(1)).map(longest).collect();
        for (via, job) in self.jobs.iter().enumerate() {
            if stop.is_due() {
                return Err(Unprepared::Stopped);
            }
            let onward = chains[via * count..][..count].to_vec();
            let nearest = onward.iter().copied().min().unwrap_or(0);
            for (row, longest_in_row) in chains.chunks_mut(count).zip(&mut longest_in_row) {
                let there = row[via] + job.least_length;
                if there + nearest < *longest_in_row {
                    *longest_in_row = shorten(row, there, &onward);
                }
            }
        }
        Ok(chains)
    }
}

/// Lowers each chain to the one over another job, and returns the longest that is left.
#[multiversion(targets("x86_64+avx2"))]
fn shorten(chains: &mut [i64], there: i64, onward: &[i64]) -> i64 {
    chains
        .iter_mut()
        .zip(onward)
        .fold(0, |longest, (chain, onward)| {
            *chain = there.wrapping_add(*onward).min(*chain);
            longest.max(*chain)
        })
}

impl Constraints {
    pub(super) fn add_round(
        &mut self,
        compiled: CompiledRound,
        stop: &Stop,
    ) -> Result<(), Unprepared> {
        let count = compiled.jobs.len();
        let chains = compiled.quickest_chains(stop)?;
        for (pair, &weight) in chains.iter().enumerate() {
            let (earlier, later) = (pair / count, pair % count);
            if earlier == later && count > 1 {
                continue;
            }
            let arc = compiled.direct_arc(earlier, later);
            self.arcs.push(GuardedArc { weight, ..arc });
            if weight < arc.weight {
                let direct = Choice::of_variable(self.lower_bounds.len() / 2).at_least(1);
                self.lower_bounds.extend([0, -1]);
                self.arcs.push(GuardedArc {
                    when: direct,
                    ..arc
                });
                self.shortcuts.push(Shortcut {
                    round: self.rounds.len(),
                    earlier,
                    later,
                    direct,
                });
            }
        }
        self.order_ties(&compiled, &chains)?;
        self.rounds.push(CompiledRound { chains, ..compiled });
        Ok(())
    }

    /// Arcs cannot keep the order of three jobs transitive if they may all fall on one instant.
    fn order_ties(&mut self, compiled: &CompiledRound, chains: &[i64]) -> Result<(), Unprepared> {
        let count = compiled.jobs.len();
        let instant = |a: usize, b: usize| {
            a != b && compiled.jobs[a].least_length + chains[a * count + b] == 0
        };
        for a in 0..count {
            for b in (a + 1..count).filter(|&b| instant(a, b)) {
                for c in (a + 1..count).filter(|&c| instant(b, c) && instant(c, a)) {
                    let terms =
                        [(a, b), (b, c), (c, a)].map(|(from, to)| (1, compiled.cycles(from, to)));
                    self.sums
                        .push(merge::normal_sum(terms.into_iter(), -1, Condition::ALWAYS));
                }
                if self.sums.len() > MOST_TIES {
                    return Err(Unprepared::TooManyTies);
                }
            }
        }
        Ok(())
    }
}
