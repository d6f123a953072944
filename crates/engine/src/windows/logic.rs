//! The rules that involve no time: clauses, sums, and which jobs follow each other directly.

use super::{Flow, Lane, TimeWindows};
use crate::constraints::{Constraints, Shortcut};
use crate::network::{Condition, Sum};

impl<L: Lane> TimeWindows<L> {
    pub(super) fn propagate_clause(&mut self, clause: &[Condition]) -> Flow {
        self.work += 2;
        let mut possible = clause
            .iter()
            .filter(|&&condition| !self.domains.refutes(condition));
        let last = possible.next().copied();
        if last.is_some_and(|last| self.domains.holds(last)) || possible.next().is_some() {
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
        if self.domains.refutes(sum.when) {
            return Ok(());
        }
        self.work += 2 * sum.terms.len() as u64;
        let slack = self.domains.slack(sum);
        if slack < 0 {
            let start = self.note_terms(sum, None);
            return self.infer(!sum.when, start);
        }
        for (position, &term) in sum.terms.iter().enumerate() {
            if let Some(limit) = self.domains.limit(sum, term, slack) {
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
            others.for_each(|(_, &(_, term))| self.reasons.note(self.domains.floor_of(term)));
        }
        start
    }

    /// CompiledRound on the direct gap between two jobs once no other can come between them.
    ///
    /// Job `c` is between `a` and `b` exactly when `cycles(a, c) + cycles(c, b) = cycles(a, b)`;
    /// otherwise the left side is one less.
    pub(super) fn propagate_shortcuts(&mut self, constraints: &Constraints) -> Flow {
        self.work += 3 * constraints.shortcuts.len() as u64;
        for &Shortcut {
            round,
            earlier,
            later,
            direct,
        } in &constraints.shortcuts
        {
            let round = &constraints.rounds[round];
            let whole = round.cycles(earlier, later);
            let others = (0..round.jobs.len()).filter(|&job| job != earlier && job != later);
            let mut halves =
                others.map(|job| [round.cycles(earlier, job), round.cycles(job, later)]);
            let domains = &self.domains;
            let is_outside = |[there, back]: [_; 2]| {
                domains.most(there) + domains.most(back) < domains.least(whole)
            };
            if !domains.holds(direct) && halves.clone().all(is_outside) {
                let start = self.reasons.len();
                self.reasons.note(domains.floor_of(whole));
                halves
                    .by_ref()
                    .flatten()
                    .for_each(|half| self.reasons.note(domains.floor_of(-half)));
                self.infer(direct, start)?;
            }
        }
        Ok(())
    }
}
