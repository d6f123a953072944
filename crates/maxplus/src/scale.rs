//! Whole-number ticks for a set of exact times.

use std::fmt;

use num_integer::Integer;
use num_traits::ToPrimitive;

use crate::Time;
use crate::linear::number;

/// The longest tick that makes some times all whole numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scale {
    tick: Time,
}

/// Some times span more ticks than the arithmetic holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge {
    /// The position of the time that first broke the limit.
    pub index: usize,
}

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the times are too large or too finely divided for exact arithmetic")
    }
}

impl std::error::Error for TooLarge {}

impl Scale {
    /// The most that a time may count, in ticks or in parts of the times' common denominator.
    /// Sums of a million such times fit in `i64`.
    pub const MOST_TICKS: i64 = 1_000_000_000_000;

    /// The scale of `times`, unless one of them would count more than [`Scale::MOST_TICKS`].
    pub fn of(times: impl IntoIterator<Item = Time>) -> Result<Scale, TooLarge> {
        let limit = Time::from(Scale::MOST_TICKS);
        let (mut numerator, mut denominator, mut longest) = (0_i128, 1_i128, Time::ONE);
        let mut whole = 1;
        for (index, time) in times.into_iter().enumerate() {
            // A whole number no longer than those before it can only change the numerator.
            if time.denominator() == 1 && time.numerator().abs() <= whole {
                if numerator != 1 {
                    numerator = numerator.gcd(&time.numerator());
                }
                continue;
            }
            if time.denominator() > limit.numerator() {
                return Err(TooLarge { index });
            }
            numerator = numerator.gcd(&time.numerator());
            denominator = denominator.lcm(&time.denominator());
            longest = longest.max(time).max(-time);
            whole = longest.floor();
            if longest
                .checked_mul(denominator.into())
                .is_none_or(|count| count > limit)
            {
                return Err(TooLarge { index });
            }
        }
        Ok(Scale {
            tick: Time::new(numerator.max(1), denominator),
        })
    }

    /// The length of one tick.
    pub fn tick(self) -> Time {
        self.tick
    }

    /// The ticks in `time`, which is one of the scale's times or a sum of them.
    pub fn ticks(self, time: Time) -> i64 {
        // The usual case, without the greatest common divisors of a division.
        if self.tick.numerator() == 1 && time.denominator() == 1 {
            return (time.numerator() * self.tick.denominator()) as i64;
        }
        let ticks = time / self.tick;
        debug_assert_eq!(ticks.denominator(), 1, "{time} is not on the scale");
        ticks.numerator() as i64
    }

    /// The whole ticks within any `time`, however many digits it has; nothing beyond `i64`.
    pub fn ticks_within(self, time: Time) -> Option<i64> {
        let ticks = number(time) / number(self.tick);
        ticks.floor().numer().to_i64()
    }

    /// The time that `ticks` last.
    pub fn time(self, ticks: impl Into<Time>) -> Time {
        ticks.into() * self.tick
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tick_is_the_greatest_common_divisor() {
        let scale = Scale::of([Time::new(10, 3), Time::new(5, 2), Time::ZERO]).unwrap();
        assert_eq!(scale.tick(), Time::new(5, 6));
        assert_eq!(scale.ticks(Time::new(10, 3)), 4);
    }

    #[test]
    fn the_time_that_breaks_the_limit_is_named() {
        let times = [Time::from(10_000_000), Time::ONE, Time::new(1, 1_000_000)];
        assert_eq!(Scale::of(times), Err(TooLarge { index: 2 }));
    }
}
