//! Lengths as shares of the period.

use taktline_model::Time;

use crate::windows::Periods;

/// The bits below the point in a rate.
const POINT: u32 = 48;
/// The greatest period of an interval is at most this many times its least.
const WIDEST: f64 = 1.5;

/// How a share becomes a whole number of units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    /// No schedule is lost, as a proof needs.
    Down,
    /// The errors cancel out, so most orders that get through are schedules.
    Nearest,
}

/// A period is `1 << bits` units, whichever period of an interval it is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Units {
    pub(super) bits: u32,
    /// The fewest and the most units in one tick.
    least_rate: i128,
    most_rate: i128,
    rounding: Rounding,
}

impl Units {
    /// The units for an interval, unless it is too wide to be of use, or its periods are below one
    /// tick or too finely divided.
    pub(super) fn new(periods: Periods, bits: u32, rounding: Rounding) -> Option<Units> {
        let (least, greatest) = (periods.least(), periods.greatest());
        if least < Time::ONE || greatest.to_f64() > WIDEST * least.to_f64() {
            return None;
        }
        let rate = |period| Time::from(1_i128 << (bits + POINT)).checked_div(period);
        Some(Units {
            bits,
            least_rate: rate(greatest)?.floor(),
            most_rate: rate(least)?.ceil(),
            rounding,
        })
    }

    #[inline(always)]
    pub(super) fn period(&self) -> i16 {
        1 << self.bits
    }

    /// The fewest units that `weight` has at any period of the interval.
    #[inline]
    pub(super) fn of(&self, weight: i64) -> i64 {
        let rate = if weight > 0 {
            self.least_rate
        } else {
            self.most_rate
        };
        let half = i128::from(self.rounding == Rounding::Nearest) << (POINT - 1);
        ((i128::from(weight) * rate + half) >> POINT).clamp(-(1 << 60), 1 << 60) as i64
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_weight_gets_its_least_share_of_the_period_rounded_down() {
        let mut random = SmallRng::seed_from_u64(1);
        for _ in 0..2000 {
            let size = 1_i64 << random.random_range(4..36);
            let least = Time::new(random.random_range(size..2 * size).into(), 7);
            let greatest = least * Time::new(random.random_range(100..110), 100);
            let units = Units::new(Periods::between(least, greatest), 12, Rounding::Down).unwrap();
            let weight = random.random_range(-size..size);
            let share = |period: Time| Time::from(weight) * Time::from(4096_i64) / period;
            let exact = share(least).min(share(greatest)).floor();
            assert!((exact - 1..=exact).contains(&units.of(weight).into()));
        }
    }
}
