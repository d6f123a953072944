//! Lengths as shares of the period, and why they fit 16 bits.
//!
//! **Rounding.** Take a schedule with any period `T` of the slice, and multiply its times by `P / T`,
//! where `P` is a period's units. An arc of weight `w` and `K` cycles then reads
//! `y[to] - y[from] >= w * P / T + K * P`. [`Units::of`] is at most `w * P / T` for every such `T`,
//! so the scaled times obey every rounded arc, and every path of them is a true lower bound.
//!
//! **Range.** A relaxation is only built if each path at its root lies within [`Units::reach`] of 0.
//! Paths only grow, and none passes minus the path back without a conflict. So they stay within
//! reach for good, which leaves [`SPARE_PERIODS`] on either side for the gaps that are added to them.

use taktline_model::Time;

use crate::windows::Periods;

/// The bits below the point in a rate.
const POINT: u32 = 48;
/// A length is cut to this, which is far beyond any path, and leaves `i64` room for its cycles.
const LONGEST: i128 = 1 << 60;
/// The greatest period of an interval is at most this many times its least.
const WIDEST: f64 = 1.5;

/// The periods that 16 bits hold beyond any path: one for each gap of a clearance.
pub(super) const SPARE_PERIODS: i32 = 2;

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
    pub(super) rounding: Rounding,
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
        debug_assert!(least <= greatest);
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

    /// No path is longer than this, or shorter than minus this.
    pub(super) fn reach(&self) -> i32 {
        i32::from(i16::MAX) - SPARE_PERIODS * i32::from(self.period())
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
        ((i128::from(weight) * rate + half) >> POINT).clamp(-LONGEST, LONGEST) as i64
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
