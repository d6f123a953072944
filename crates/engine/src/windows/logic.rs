//! The rules that involve no time: clauses, sums, and which jobs follow each other directly.

use super::{Flow, Lane, Windows};
use crate::network::{Condition, Sum};
use crate::rules::{Rules, Shortcut};

impl<L: Lane> Windows<L> {
    pub(super) fn propagate_clause(&mut self, clause: &[Condition]) -> Flow {
        self.work += 2;
        let mut possible = clause
            .iter()
            .filter(|&&condition| !self.bounds.refutes(condition));
        let last = possible.next().copied();
        if last.is_some_and(|last| self.bounds.holds(last)) || possible.next().is_some() {
            return Ok(());
        }
        let start = self.reasons.len();
        clause
            .iter()
            .filter(|&&condition| Some(condition) != last)
            .for_each(|&condition| self.reasons.note(!condition));
        match last {
            Some(last) => self.infer(last, start),
            None => self.fail(start),
        }
    }

    pub(super) fn propagate_sum(&mut self, sum: &Sum) -> Flow {
        if self.bounds.refutes(sum.when) {
            return Ok(());
        }
        self.work += 2 * sum.terms.len() as u64;
        let slack = self.bounds.slack(sum);
        if slack < 0 {
            let start = self.note_terms(sum, None);
            return self.infer(!sum.when, start);
        }
        for (position, &term) in sum.terms.iter().enumerate() {
            if let Some(limit) = self.bounds.limit(sum, term, slack) {
                let start = self.note_terms(sum, Some(position));
                self.reasons.note(sum.when);
                self.infer(limit, start)?;
            }
        }
        Ok(())
    }

    /// Starts a reason with the lower bounds of a sum's terms.
    fn note_terms(&mut self, sum: &Sum, except: Option<usize>) -> usize {
        let start = self.reasons.len();
        if self.reasons.wanted {
            let others = sum
                .terms
                .iter()
                .enumerate()
                .filter(|&(position, _)| Some(position) != except);
            others.for_each(|(_, &(_, term))| self.reasons.note(self.bounds.floor_of(term)));
        }
        start
    }

    /// Turns on the direct gap between two jobs once no other can come between them.
    ///
    /// Job `c` is between `a` and `b` exactly when `cycles(a, c) + cycles(c, b) = cycles(a, b)`;
    /// otherwise the left side is one less.
    pub(super) fn propagate_shortcuts(&mut self, rules: &Rules) -> Flow {
        self.work += 3 * rules.shortcuts.len() as u64;
        for &Shortcut {
            round,
            earlier,
            later,
            direct,
        } in &rules.shortcuts
        {
            let round = &rules.rounds[round];
            let whole = round.cycles(earlier, later);
            let others = (0..round.jobs.len()).filter(|&job| job != earlier && job != later);
            let mut halves =
                others.map(|job| [round.cycles(earlier, job), round.cycles(job, later)]);
            let bounds = &self.bounds;
            let is_outside = |[there, back]: [_; 2]| {
                bounds.most(there) + bounds.most(back) < bounds.least(whole)
            };
            if !bounds.holds(direct) && halves.clone().all(is_outside) {
                let start = self.reasons.len();
                self.reasons.note(bounds.floor_of(whole));
                halves
                    .by_ref()
                    .flatten()
                    .for_each(|half| self.reasons.note(bounds.floor_of(-half)));
                self.infer(direct, start)?;
            }
        }
        Ok(())
    }
}
