//! Discrete choices, and conditions on them.

use std::ops::{Add, Neg, Not, Sub};

/// A whole number that the search chooses: a variable or its negation, plus a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Choice {
    /// Twice the variable's index, plus one if it is negated. Variable 0 is the constant 0.
    pub(crate) side: u32,
    pub(crate) shift: i32,
}

/// A statement about one choice, which a schedule makes true or false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Condition {
    /// This side of a variable, as in [`Choice`], is at least `least`.
    pub(crate) side: u32,
    pub(crate) least: i32,
}

impl Choice {
    /// The condition that this choice is `value` or more.
    pub fn at_least(self, value: i32) -> Condition {
        Condition {
            side: self.side,
            least: value - self.shift,
        }
    }

    /// The condition that this choice is `value` or less.
    pub fn at_most(self, value: i32) -> Condition {
        (-self).at_least(-value)
    }

    /// The two conditions that together make this choice `value`.
    pub fn is(self, value: i32) -> [Condition; 2] {
        [self.at_least(value), self.at_most(value)]
    }

    pub(crate) fn of_variable(variable: usize) -> Choice {
        Choice {
            side: 2 * variable as u32,
            shift: 0,
        }
    }

    /// This choice with another in place of its variable.
    pub(crate) fn substitute(self, variable: Choice) -> Choice {
        (if self.side.is_multiple_of(2) {
            variable
        } else {
            -variable
        }) + self.shift
    }

    /// The number of its variable. Variable 0 is the constant 0.
    pub fn variable(self) -> usize {
        self.side as usize / 2
    }

    /// This choice's value, given each variable's.
    pub fn value(self, values: &[i32]) -> i32 {
        let value = values[self.variable()];
        self.shift
            + if self.side.is_multiple_of(2) {
                value
            } else {
                -value
            }
    }
}

impl From<i32> for Choice {
    fn from(constant: i32) -> Choice {
        Choice {
            side: 0,
            shift: constant,
        }
    }
}

impl Neg for Choice {
    type Output = Choice;
    fn neg(self) -> Choice {
        Choice {
            side: self.side ^ 1,
            shift: -self.shift,
        }
    }
}

impl Add<i32> for Choice {
    type Output = Choice;
    fn add(self, constant: i32) -> Choice {
        Choice {
            shift: self.shift + constant,
            ..self
        }
    }
}

impl Sub<i32> for Choice {
    type Output = Choice;
    fn sub(self, constant: i32) -> Choice {
        Choice {
            shift: self.shift - constant,
            ..self
        }
    }
}

impl Condition {
    /// The condition that always holds.
    pub const ALWAYS: Condition = Condition { side: 0, least: 0 };

    /// The choice that this condition bounds from below.
    pub(crate) fn subject(self) -> Choice {
        Choice {
            side: self.side,
            shift: 0,
        }
    }

    /// Whether it holds, if the value of its choice is known.
    pub fn holds_with(self, value: impl FnOnce(Choice) -> Option<i32>) -> Option<bool> {
        Some(value(self.subject())? >= self.least)
    }

    pub(crate) fn holds(self, values: &[i32]) -> bool {
        self.subject().value(values) >= self.least
    }
}

impl Not for Condition {
    type Output = Condition;
    fn not(self) -> Condition {
        Condition {
            side: self.side ^ 1,
            least: 1 - self.least,
        }
    }
}
