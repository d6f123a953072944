//! An independent check of each inference, for tests.
//!
//! It takes the reason and the opposite of the conclusion as the only known bounds, and requires
//! that they break one rule outright. It uses the sparse oracle, and none of the matrix.

use taktline_maxplus::sparse::Graph;

use super::bounds::Bounds;
use super::reasons::Span;
use super::{Lane, Periods, Windows};
use crate::network::Condition;
use crate::rules::{Rules, Shortcut};

impl<L: Lane> Windows<L> {
    /// # Panics
    /// If audits are on, and the conditions of `reason` can hold together with `also`.
    #[inline]
    pub(super) fn audit(&mut self, reason: Span, also: Condition) {
        if self.reasons.audited {
            let split = self.reasons.split.take().unwrap_or(Condition::ALWAYS);
            let reason = self.reasons.get(reason);
            assert!(
                reason.iter().all(|&condition| self.bounds.holds(condition)),
                "a reason does not hold: {reason:?}"
            );
            for case in [split, !split] {
                let premises = [reason, &[also, case]].concat();
                assert!(
                    contradict(&self.rules, self.given, &premises),
                    "a wrong inference: {premises:?} can all hold"
                );
            }
        }
    }
}

/// Whether the premises break a rule at every one of the periods.
pub(super) fn contradict(rules: &Rules, periods: Periods, premises: &[Condition]) -> bool {
    let mut bounds = Bounds::new(&rules.lows);
    premises.iter().for_each(|&premise| bounds.raise(premise));
    premises.iter().any(|&premise| bounds.refutes(premise))
        || rules
            .clauses
            .iter()
            .any(|clause| clause.iter().all(|&condition| bounds.refutes(condition)))
        || rules.sums.iter().any(|sum| {
            let least = sum
                .terms
                .iter()
                .map(|&(factor, term)| i64::from(factor) * i64::from(bounds.least(term)));
            bounds.holds(sum.when) && least.sum::<i64>() > sum.most
        })
        || rules
            .shortcuts
            .iter()
            .any(|shortcut| breaks_shortcut(rules, &bounds, shortcut))
        || leaves_no_period(rules, &bounds, periods)
}

fn breaks_shortcut(rules: &Rules, bounds: &Bounds, shortcut: &Shortcut) -> bool {
    let (round, a, b) = (
        &rules.rounds[shortcut.round],
        shortcut.earlier,
        shortcut.later,
    );
    let may_be_between = |c| {
        bounds.most(round.cycles(a, c)) + bounds.most(round.cycles(c, b))
            >= bounds.least(round.cycles(a, b))
    };
    bounds.refutes(shortcut.direct)
        && !(0..round.jobs.len()).any(|c| c != a && c != b && may_be_between(c))
}

fn leaves_no_period(rules: &Rules, bounds: &Bounds, periods: Periods) -> bool {
    let arcs = rules.arcs.iter().filter(|arc| bounds.holds(arc.when));
    let arcs: Vec<_> = arcs
        .map(|arc| arc.at_cycles(bounds.least(arc.cycles)))
        .collect();
    let least = rules.least_period_of(&mut Graph::new(rules.events, &arcs), periods.least());
    least.is_none_or(|least| {
        Periods {
            least: least.into(),
            ..periods
        }
        .is_empty()
    })
}
