//! Sums that stay exact for as long as they can.

use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

use super::TOLERANCE;
use crate::Time;

/// A number in floating point, and exactly unless it is made of inexact parts or overflowed.
#[derive(Clone, Copy, Debug)]
pub struct Amount {
    /// The exact value.
    pub exact: Option<Time>,
    /// The floating-point value.
    pub rough: f64,
}

impl Amount {
    pub(super) const ZERO: Amount = Amount {
        exact: Some(Time::ZERO),
        rough: 0.0,
    };

    /// `value`, which is kept exactly only if `exact`.
    pub(super) fn new(value: Time, exact: bool) -> Amount {
        Amount {
            exact: exact.then_some(value),
            rough: value.to_f64(),
        }
    }

    /// The time from `from` to `to`, without the cancellation of two close floats.
    pub(super) fn between(from: Time, to: Time, exact: bool) -> Amount {
        // Lowest terms cost most of a subtraction, and a float does without them.
        if let Some(rough) = (!exact).then(|| rough_difference(to, from)).flatten() {
            return Amount { exact: None, rough };
        }
        match to.checked_sub(from) {
            Some(length) => Amount::new(length, exact),
            None => Amount::new(to, false) - Amount::new(from, false),
        }
    }

    /// Whether this is above `limit`: at all if both are exact, and else by more than the tolerance.
    pub(super) fn exceeds(self, limit: Amount) -> bool {
        match (self.exact, limit.exact) {
            (Some(value), Some(limit)) => value > limit,
            _ => self.rough > limit.rough + TOLERANCE * limit.rough.abs(),
        }
    }

    fn join(self, other: Amount, exactly: fn(Time, Time) -> Option<Time>, rough: f64) -> Amount {
        let exact = self.exact.zip(other.exact).and_then(|(a, b)| exactly(a, b));
        Amount {
            exact,
            rough: exact.map_or(rough, Time::to_f64),
        }
    }
}

fn rough_difference(a: Time, b: Time) -> Option<f64> {
    let short = |term: i128| i64::try_from(term).ok();
    let terms = |time: Time| short(time.numerator()).zip(short(time.denominator()));
    let ((a, b), (c, d)) = terms(a).zip(terms(b))?;
    let numerator = i128::from(a) * i128::from(d) - i128::from(c) * i128::from(b);
    Some(numerator as f64 / (b as f64 * d as f64))
}

impl From<Time> for Amount {
    fn from(value: Time) -> Amount {
        Amount::new(value, true)
    }
}

impl Add for Amount {
    type Output = Amount;
    fn add(self, other: Amount) -> Amount {
        self.join(other, Time::checked_add, self.rough + other.rough)
    }
}

impl Sub for Amount {
    type Output = Amount;
    fn sub(self, other: Amount) -> Amount {
        self.join(other, Time::checked_sub, self.rough - other.rough)
    }
}

impl Mul for Amount {
    type Output = Amount;
    fn mul(self, other: Amount) -> Amount {
        self.join(other, Time::checked_mul, self.rough * other.rough)
    }
}

impl Sum for Amount {
    fn sum<I: Iterator<Item = Amount>>(amounts: I) -> Amount {
        amounts.fold(Amount::ZERO, Add::add)
    }
}

impl std::fmt::Display for Amount {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.exact {
            Some(value) => f.write_str(&value.to_decimal()),
            None => write!(f, "{}", self.rough),
        }
    }
}
