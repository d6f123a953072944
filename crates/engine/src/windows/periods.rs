//! An exact interval of periods, and the probe inside it at which paths are measured.

use taktline_model::Time;

use super::lane::{Lane, Whole};
use crate::network::MOST_CYCLES;

/// No circuit spans more cycles than this, so a tolerance of this size is never the lesser.
const ANY_HEIGHT: i32 = 4 * MOST_CYCLES;

/// A period as a fraction with a positive denominator. Unlike `Time`, it is never reduced
/// or divided. It is a circuit's weight over its height, or a whole number of sixteenths, never a
/// number as the user wrote it. So it has about 52 and 22 bits, and the products below fit `i128`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fraction {
    pub(super) numerator: i128,
    pub(super) denominator: i128,
}

impl Fraction {
    #[inline]
    pub(super) fn minus(self, other: Fraction) -> i128 {
        self.numerator * other.denominator - other.numerator * self.denominator
    }
}

impl From<Time> for Fraction {
    fn from(time: Time) -> Fraction {
        Fraction {
            numerator: time.numerator(),
            denominator: time.denominator(),
        }
    }
}

impl From<Fraction> for Time {
    fn from(fraction: Fraction) -> Time {
        Time::new(fraction.numerator, fraction.denominator)
    }
}

/// The periods from `least` to `greatest`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Periods {
    pub(super) least: Fraction,
    pub(super) greatest: Fraction,
    /// Whether `greatest` itself is left out.
    pub(super) open: bool,
}

/// `weight + cycles * period`: the length of a path or a circuit. The weight is multiplied by the
/// denominator of the greatest period.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub(super) weight: i128,
    pub(super) cycles: i128,
}

impl std::ops::Add for Line {
    type Output = Line;
    fn add(self, other: Line) -> Line {
        Line {
            weight: self.weight + other.weight,
            cycles: self.cycles + other.cycles,
        }
    }
}

impl Periods {
    /// The periods from `least` up to but not including `end`; only the whole ones if `whole`.
    pub(crate) fn below(least: Time, end: Time, whole: bool) -> Periods {
        if whole {
            Periods::between(least.ceil().into(), (end.ceil() - 1).into())
        } else {
            Periods {
                open: true,
                ..Periods::between(least, end)
            }
        }
    }

    pub(crate) fn between(least: Time, greatest: Time) -> Periods {
        Periods {
            least: least.into(),
            greatest: greatest.into(),
            open: false,
        }
    }

    /// Leaves out the periods from `end` on, and says whether there were any.
    pub(crate) fn cap(&mut self, end: Time, whole: bool) -> bool {
        let capped = Periods::below(Time::ZERO, end, whole);
        let is_lower =
            self.greatest.minus(capped.greatest) + i128::from(capped.open && !self.open) > 0;
        if is_lower {
            (self.greatest, self.open) = (capped.greatest, capped.open);
        }
        is_lower
    }

    pub(crate) fn least(&self) -> Time {
        self.least.into()
    }

    pub(crate) fn greatest(&self) -> Time {
        self.greatest.into()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.greatest.minus(self.least) < i128::from(self.open)
    }

    #[inline]
    pub(super) fn is_point(&self) -> bool {
        self.greatest.minus(self.least) == 0
    }

    /// Whether a circuit is positive at every period of the interval.
    #[inline]
    pub(super) fn forbids(&self, circuit: Line) -> bool {
        if circuit.cycles > 0 {
            circuit.weight * self.least.denominator
                + circuit.cycles * self.least.numerator * self.greatest.denominator
                > 0
        } else {
            circuit.weight
                + circuit.cycles * self.greatest.numerator
                + i128::from(self.open && circuit.cycles < 0)
                > 0
        }
    }
}

/// Where paths are measured: just below the greatest period, or at it if it is the only one.
///
/// Just below it, equal lengths are told apart by their heights, which a lane's low bits then hold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Probe<L: Lane> {
    pub(super) period: Fraction,
    pub(super) just_below: bool,
    /// Up to this weight and this length, a path's height is sure to fit its bits.
    pub(super) most_weight: i128,
    pub(super) reach: L,
    /// The lengths of one tick and of one cycle.
    tick: L::Wide,
    pub(super) cycle: L::Wide,
    /// A cycle is at most this much shorter at the interval's lower end.
    pub(super) spread: L::Wide,
    /// A circuit that only longer periods could satisfy is forbidden above this length.
    tolerance: L::Wide,
}

impl<L: Lane> Probe<L> {
    /// A probe that measures nothing, until the first one is placed.
    pub(super) fn unplaced(periods: Periods) -> Self {
        let zero = L::Wide::ZERO;
        Probe {
            period: periods.greatest,
            just_below: true,
            reach: L::ZERO,
            most_weight: 0,
            tick: zero,
            cycle: zero,
            spread: zero,
            tolerance: zero,
        }
    }

    /// The probe of an interval, unless the lanes are too narrow for it. No simple path spans more
    /// than `most_cycles`.
    pub(super) fn new(periods: Periods, most_cycles: i128) -> Option<Self> {
        let (period, just_below) = (periods.greatest, !periods.is_point());
        let most_height = (1 << (L::HEIGHT_BITS - 1)) - 1;
        let mut reach = L::MOST.into() >> L::HEIGHT_BITS;
        let mut most_weight = i128::MAX;
        if just_below && most_cycles > most_height {
            // A path's height is its weight less its length, over the period: each may take half.
            reach = reach.min(most_height / 2 * period.numerator);
            most_weight = most_height / 2 * period.numerator / period.denominator;
        }
        if reach < 2 * period.numerator {
            return None;
        }
        let mut probe = Probe {
            period,
            just_below,
            most_weight,
            reach: L::narrow(reach << L::HEIGHT_BITS),
            tick: Whole::narrow(period.denominator << L::HEIGHT_BITS),
            cycle: Whole::narrow((period.numerator << L::HEIGHT_BITS) - i128::from(just_below)),
            spread: Whole::ZERO,
            tolerance: Whole::narrow(if just_below && !periods.open {
                ANY_HEIGHT
            } else {
                0
            }),
        };
        probe.follow(periods.least);
        Some(probe)
    }

    /// Takes note of the interval's lower end.
    pub(super) fn follow(&mut self, least: Fraction) {
        let shortest =
            ((least.numerator * self.period.denominator) << L::HEIGHT_BITS) / least.denominator;
        self.spread = Whole::narrow((self.cycle.into() - shortest).max(0));
    }

    #[inline(always)]
    pub(super) fn length(&self, weight: i64, cycles: i32) -> L::Wide {
        L::Wide::from(weight) * self.tick + L::Wide::from(cycles) * self.cycle
    }

    /// A circuit with these cycles is surely positive on the whole interval if it is longer than this.
    #[inline(always)]
    pub(super) fn longest_allowed(&self, cycles: i32) -> L::Wide {
        let cycles = L::Wide::from(cycles);
        // Just below the greatest period, a circuit is longer than at it by as much as its height.
        (cycles * self.spread).max((-cycles).min(self.tolerance))
    }

    /// A path with these cycles is at most this much shorter anywhere in the interval than at the
    /// probe.
    #[inline(always)]
    pub(super) fn most_lost(&self, cycles: i32) -> L::Wide {
        (L::Wide::from(cycles) * self.spread).max((-cycles * i32::from(self.just_below)).into())
    }

    /// The exact circuit of a path and the arc that closes it.
    pub(super) fn circuit(&self, path: L, weight: i64, cycles: i32) -> Line {
        let height = i128::from(path.height());
        Line {
            weight: ((path.into() - height) >> L::HEIGHT_BITS)
                + height * self.period.numerator
                + i128::from(weight) * self.period.denominator,
            cycles: i128::from(cycles) - height,
        }
    }
}
