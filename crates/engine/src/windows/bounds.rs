//! The bounds of the choices, with the trail that undoes them.

use crate::network::{Choice, Condition};

/// An upper bound is kept as the lower bound of the variable's other side.
#[derive(Clone, Debug)]
pub(super) struct Bounds {
    lows: Vec<i32>,
    /// Each side that rose, with its bound before.
    trail: Vec<(u32, i32)>,
}

impl Bounds {
    pub(super) fn new(lows: &[i32]) -> Bounds {
        Bounds {
            lows: lows.to_vec(),
            trail: Vec::new(),
        }
    }

    pub(super) fn lows(&self) -> &[i32] {
        &self.lows
    }

    #[inline]
    pub(super) fn least(&self, choice: Choice) -> i32 {
        self.lows[choice.side as usize] + choice.shift
    }

    #[inline]
    pub(super) fn most(&self, choice: Choice) -> i32 {
        -self.least(-choice)
    }

    /// The condition that states a choice's lower bound.
    #[inline]
    pub(super) fn floor_of(&self, choice: Choice) -> Condition {
        choice.at_least(self.least(choice))
    }

    #[inline]
    pub(super) fn holds(&self, condition: Condition) -> bool {
        self.lows[condition.side as usize] >= condition.least
    }

    #[inline]
    pub(super) fn refutes(&self, condition: Condition) -> bool {
        self.holds(!condition)
    }

    /// Makes a condition hold that is not refuted.
    #[inline]
    pub(super) fn raise(&mut self, condition: Condition) {
        let low = &mut self.lows[condition.side as usize];
        if *low < condition.least {
            self.trail.push((condition.side, *low));
            *low = condition.least;
        }
    }

    #[inline]
    pub(super) fn rises(&self) -> usize {
        self.trail.len()
    }

    #[inline]
    pub(super) fn risen_side(&self, rise: usize) -> usize {
        self.trail[rise].0 as usize
    }

    pub(super) fn undo_to(&mut self, rises: usize) {
        for (side, low) in self.trail.drain(rises..).rev() {
            self.lows[side as usize] = low;
        }
    }
}
