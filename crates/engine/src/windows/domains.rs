//! The bounds of the choices, with the trail that undoes them.

use crate::network::{Choice, Condition, Sum};

/// An upper bound is kept as the lower bound of the variable's other side.
#[derive(Clone, Debug)]
pub(crate) struct Domains {
    lower_bounds: Vec<i32>,
    /// Each side that rose, with its bound before.
    trail: Vec<(u32, i32)>,
}

impl Domains {
    pub(crate) fn new(lower_bounds: &[i32]) -> Domains {
        Domains {
            lower_bounds: lower_bounds.to_vec(),
            trail: Vec::new(),
        }
    }

    pub(crate) fn lower_bounds(&self) -> &[i32] {
        &self.lower_bounds
    }

    #[inline]
    pub(crate) fn least(&self, choice: Choice) -> i32 {
        self.lower_bounds[choice.side as usize] + choice.shift
    }

    #[inline]
    pub(crate) fn most(&self, choice: Choice) -> i32 {
        -self.least(-choice)
    }

    /// The condition that states a choice's lower bound.
    #[inline]
    pub(crate) fn floor_of(&self, choice: Choice) -> Condition {
        choice.at_least(self.least(choice))
    }

    #[inline]
    pub(crate) fn holds(&self, condition: Condition) -> bool {
        self.lower_bounds[condition.side as usize] >= condition.least
    }

    #[inline]
    pub(crate) fn refutes(&self, condition: Condition) -> bool {
        self.holds(!condition)
    }

    /// The condition that a clause needs, if it has just one that is not refuted; or one that never
    /// holds, if it has none.
    #[inline]
    pub(crate) fn unit_of(&self, clause: &[Condition]) -> Option<Condition> {
        let mut possible = clause.iter().filter(|&&one| !self.refutes(one));
        let last = possible.next().copied().unwrap_or(!Condition::ALWAYS);
        possible.next().is_none().then_some(last)
    }

    /// How far a sum is below its limit, with each term at its least.
    #[inline]
    pub(crate) fn slack(&self, sum: &Sum) -> i64 {
        let least =
            |&(factor, term): &(i32, Choice)| i64::from(factor) * i64::from(self.least(term));
        sum.most - sum.terms.iter().map(least).sum::<i64>()
    }

    /// The new upper bound that a sum with this slack puts on one of its terms, if any.
    #[inline]
    pub(crate) fn limit(
        &self,
        sum: &Sum,
        (factor, term): (i32, Choice),
        slack: i64,
    ) -> Option<Condition> {
        let (factor, least) = (i64::from(factor), self.least(term));
        (self.holds(sum.when) && factor * i64::from(self.most(term) - least) > slack)
            .then(|| term.at_most(least + (slack / factor) as i32))
    }

    /// Makes a condition hold that is not refuted.
    #[inline]
    pub(crate) fn raise(&mut self, condition: Condition) {
        let low = &mut self.lower_bounds[condition.side as usize];
        if *low < condition.least {
            self.trail.push((condition.side, *low));
            *low = condition.least;
        }
    }

    #[inline]
    pub(crate) fn rises(&self) -> usize {
        self.trail.len()
    }

    #[inline]
    pub(crate) fn risen_side(&self, rise: usize) -> usize {
        self.trail[rise].0 as usize
    }

    pub(crate) fn undo_to(&mut self, rises: usize) {
        for (side, low) in self.trail.drain(rises..).rev() {
            self.lower_bounds[side as usize] = low;
        }
    }
}
