//! Chains of slots under a transition graph, counts and counters.
//!
//! After Barták, "Constraint models for complex state transitions" (2007). A slot is a variable
//! whose value is a state's position in the [`Rules`]. `runs` is the compound model's filtering,
//! `compound` joins it to Pumpkin, and `reference` has the paper's other two models.
//!
//! Internal to `taktline`: nothing here is a stable interface.

#[cfg(any(test, feature = "audit"))]
pub mod audit;
mod bits;
mod compound;
mod counters;
mod counts;
mod occurrences;
mod posting;
mod ranked;
pub mod reference;
mod runs;
mod words;

use pumpkin_core::predicate;
use taktline_model::sequence::{Initial, Rules};
use taktline_search::pumpkin::Variable;

pub use bits::BitMatrix;
use compound::Compound;
pub use counts::count_ranges;
pub use posting::Poster;
pub use ranked::RankedChain;
pub use runs::RunFilter;
pub use words::{Finding, contradiction, find_word};

/// How a chain begins and ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The first slot follows the last.
    Cyclic,
    /// It runs once, and its last run may be cut short.
    Open(Option<Initial>),
    /// Like `Open`, but the last slots may stay empty. An empty slot's value is the number of states.
    Padded(Option<Initial>),
}

impl Shape {
    fn initial(self) -> Option<Initial> {
        match self {
            Shape::Cyclic => None,
            Shape::Open(initial) | Shape::Padded(initial) => initial,
        }
    }

    /// How many values a slot may take.
    fn values(self, rules: &Rules) -> usize {
        rules.states.len() + usize::from(matches!(self, Shape::Padded(_)))
    }
}

impl Poster<'_> {
    /// Requires the `slots` to obey all of the `rules`. Once the slots are fixed, propagation alone
    /// decides whether they do, so the variables made here need no branching.
    pub fn chain(&mut self, rules: &Rules, slots: &[Variable], shape: Shape) {
        if slots.is_empty() || self.solver.is_inconsistent() {
            return;
        }
        let last = shape.values(rules) as i32 - 1;
        for slot in slots {
            self.clause([predicate![slot >= 0]]);
            self.clause([predicate![slot <= last]]);
            for (state, _) in (0..).zip(&rules.states).filter(|(_, state)| !state.usable) {
                self.clause([predicate![slot != state]]);
            }
        }
        if matches!(shape, Shape::Padded(_)) || RunFilter::is_needed(rules) {
            let (code, interrupt) = (self.inference_code(), self.interrupt.clone());
            self.solver
                .add_propagator(Compound::new(rules, slots, shape, code, interrupt));
        }
        counts::post(self, rules, slots, shape);
        for counter in &rules.counters {
            counters::post(self, counter, slots, shape);
        }
    }
}

#[cfg(test)]
mod tests;
