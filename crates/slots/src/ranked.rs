//! A cyclic chain whose slots are filled by ranking some items, each of a given state.

use std::ops::RangeInclusive;

use pumpkin_core::{Solver, predicate};
use taktline_model::sequence::Rules;
use taktline_search::pumpkin::Variable;

use crate::{BitMatrix, Poster, RunFilter, Shape};

/// Items that take one slot each. Their ranks, from 0, are all different.
#[derive(Clone, Debug)]
pub struct RankedChain {
    rules: Rules,
    /// The state of each item.
    states: Vec<usize>,
}

impl RankedChain {
    /// A chain with one slot for each of the items, which have these states.
    pub fn new(rules: Rules, states: Vec<usize>) -> RankedChain {
        RankedChain { rules, states }
    }

    /// Whether ranks within these ranges may obey the rules. It is exact once all are fixed.
    pub fn allows(&self, ranks: &[RangeInclusive<i32>]) -> bool {
        let count = self.states.len();
        let (mut domains, mut word) = (
            BitMatrix::empty(count, self.rules.states.len()),
            vec![None; count],
        );
        for (ranks, &state) in ranks
            .iter()
            .zip(&self.states)
            .filter(|it| it.0.start() == it.0.end())
        {
            word[*ranks.start() as usize] = Some(state);
            domains.add(*ranks.start() as usize, state);
        }
        for (ranks, &state) in ranks
            .iter()
            .zip(&self.states)
            .filter(|it| it.0.start() < it.0.end())
        {
            let open = ranks.clone().filter(|&slot| word[slot as usize].is_none());
            open.for_each(|slot| domains.add(slot as usize, state));
        }
        match word.into_iter().collect::<Option<Vec<usize>>>() {
            Some(word) => self.rules.check_cycle(&word).is_empty(),
            None => (RunFilter::new(&self.rules, count, Shape::Cyclic).filter(&domains)).is_some(),
        }
    }

    /// Requires that of a Pumpkin solver's ranks.
    pub fn post(&self, solver: &mut Solver, ranks: &[Variable]) {
        if solver.is_inconsistent() {
            return;
        }
        let (mut poster, last) = (Poster::new(solver), self.rules.states.len() as i32 - 1);
        let slots: Vec<Variable> = ranks.iter().map(|_| poster.variable(0, last)).collect();
        for (rank, &state) in ranks.iter().zip(&self.states) {
            for (position, slot) in (0..).zip(&slots) {
                poster.clause([
                    predicate![rank != position],
                    predicate![slot == state as i32],
                ]);
            }
        }
        poster.chain(&self.rules, &slots, Shape::Cyclic);
    }
}
