//! An independent check of each inference, for tests.
//!
//! It takes the reason and the opposite of the conclusion as the only known bounds, and requires
//! that they break one rule outright. It uses the sparse oracle, and none of the matrix.

use taktline_maxplus::sparse::Graph;

use taktline_model::Time;

use super::assignment::cheapest_assignment;
use super::domains::Domains;
use super::reasons::Span;
use super::{Lane, Periods, TimeWindows};
use crate::constraints::{CompiledRound, Constraints, Shortcut};
use crate::network::Condition;

impl<L: Lane> TimeWindows<L> {
    /// # Panics
    /// If audits are on, and the conditions of `reason` can hold together with `also`.
    #[inline]
    pub(super) fn audit(&mut self, reason: Span, also: Condition) {
        if self.reasons.audited {
            let split = self.reasons.split.take().unwrap_or(Condition::ALWAYS);
            let reason = self.reasons.get(reason);
            assert!(
                reason
                    .iter()
                    .all(|&condition| self.domains.holds(condition)),
                "a reason does not hold: {reason:?}"
            );
            for case in [split, !split] {
                let premises = [reason, &[also, case]].concat();
                assert!(
                    contradict(&self.constraints, self.given, &premises),
                    "a wrong inference: {premises:?} can all hold"
                );
            }
        }
    }
}

/// Whether the premises break a rule at every one of the periods.
pub(super) fn contradict(
    constraints: &Constraints,
    periods: Periods,
    premises: &[Condition],
) -> bool {
    let mut domains = Domains::new(&constraints.lower_bounds);
    premises.iter().for_each(|&premise| domains.raise(premise));
    premises.iter().any(|&premise| domains.refutes(premise))
        || constraints
            .clauses
            .iter()
            .any(|clause| clause.iter().all(|&condition| domains.refutes(condition)))
        || constraints.sums.iter().any(|sum| {
            let least = sum
                .terms
                .iter()
                .map(|&(factor, term)| i64::from(factor) * i64::from(domains.least(term)));
            domains.holds(sum.when) && least.sum::<i64>() > sum.most
        })
        || constraints
            .shortcuts
            .iter()
            .any(|shortcut| breaks_shortcut(constraints, &domains, shortcut))
        || leaves_no_period(constraints, &domains, periods)
}

fn breaks_shortcut(constraints: &Constraints, domains: &Domains, shortcut: &Shortcut) -> bool {
    let (round, a, b) = (
        &constraints.rounds[shortcut.round],
        shortcut.earlier,
        shortcut.later,
    );
    let may_be_between = |c| {
        domains.most(round.cycles(a, c)) + domains.most(round.cycles(c, b))
            >= domains.least(round.cycles(a, b))
    };
    domains.refutes(shortcut.direct)
        && !(0..round.jobs.len()).any(|c| c != a && c != b && may_be_between(c))
}

fn leaves_no_period(constraints: &Constraints, domains: &Domains, periods: Periods) -> bool {
    let arcs = constraints
        .arcs
        .iter()
        .filter(|arc| domains.holds(arc.when));
    let arcs: Vec<_> = arcs
        .map(|arc| arc.at_cycles(domains.least(arc.cycles)))
        .collect();
    let mut graph = Graph::new(constraints.events, &arcs);
    let Ok(allowed) = graph.interval(periods.least()) else {
        return true;
    };
    let least = allowed.least.period;
    let greatest = allowed.greatest.map_or(periods.greatest(), |limit| {
        limit.period.min(periods.greatest())
    });
    // The workload is checked at the ends and in the middle of what the circuits leave.
    let middle = (least + greatest) / 2.into();
    let samples = match constraints.grid {
        Some(_) => [least.ceil(), middle.floor(), greatest.floor()].map(Time::from),
        None => [least, middle, greatest],
    };
    let is_left = |&period: &Time| {
        (least..=greatest).contains(&period)
            && !Periods {
                least: period.into(),
                ..periods
            }
            .is_empty()
    };
    let mut is_overloaded = |period| {
        constraints
            .rounds
            .iter()
            .any(|round| workload(round, domains, &mut graph, period) > period)
    };
    samples.into_iter().filter(is_left).all(&mut is_overloaded)
}

/// The cheapest assignment of successors at one period that the graph allows.
fn workload(round: &CompiledRound, domains: &Domains, graph: &mut Graph, period: Time) -> Time {
    let (count, parts) = (round.jobs.len(), Time::from(period.denominator()));
    if count < 2 {
        return Time::ZERO;
    }
    let mut row = |a: usize| -> Vec<i64> {
        let paths = graph
            .earliest_after(round.jobs[a].start, period)
            .expect("the period is allowed");
        let cost = |b: usize| {
            let by_path = paths[round.jobs[b].start]
                .map(|path| path - period * domains.most(round.cycles(a, b)).into());
            if a == b {
                period + Time::ONE
            } else {
                by_path
                    .unwrap_or_default()
                    .max(round.least_turn(a, b).into())
            }
        };
        (0..count)
            .map(|b| (cost(b) * parts).floor() as i64)
            .collect()
    };
    let costs: Vec<_> = (0..count).map(&mut row).collect();
    Time::from(cheapest_assignment(count, |a, b| costs[a][b])) / parts
}
