//! An exact interval of periods, and the probe inside it at which paths are measured.

use taktline_model::Time;

use super::lane::Lane;

/// A period as a fraction with a positive denominator. Unlike `Time`, it is never reduced or divided.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fraction {
    pub(super) above: i128,
    pub(super) below: i128,
}

impl Fraction {
    #[inline]
    pub(super) fn minus(self, other: Fraction) -> i128 {
        self.above * other.below - other.above * self.below
    }
}

impl From<Time> for Fraction {
    fn from(time: Time) -> Fraction {
        Fraction {
            above: time.numerator(),
            below: time.denominator(),
        }
    }
}

impl From<Fraction> for Time {
    fn from(fraction: Fraction) -> Time {
        Time::new(fraction.above, fraction.below)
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
            circuit.weight * self.least.below
                + circuit.cycles * self.least.above * self.greatest.below
                > 0
        } else {
            circuit.weight
                + circuit.cycles * self.greatest.above
                + i128::from(self.open && circuit.cycles < 0)
                > 0
        }
    }
}

/// Where paths are measured: just below the greatest period, or at it if it is the only one.
///
/// Just below it, equal lengths are told apart by their cycles, which a lane's low bits then hold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Probe {
    pub(super) period: Fraction,
    pub(super) just_below: bool,
    /// The greatest packed length whose height is sure to fit its bits.
    pub(super) reach: i128,
}

impl Probe {
    #[inline]
    pub(super) fn pack<L: Lane>(&self, weight: i64, cycles: i32) -> i128 {
        let cycles = i128::from(cycles);
        let length = i128::from(weight) * self.period.below + cycles * self.period.above;
        (length << L::HEIGHT_BITS) - if self.just_below { cycles } else { 0 }
    }

    /// The circuit of a path and the arc that closes it.
    #[inline]
    pub(super) fn circuit<L: Lane>(&self, path: L, weight: i64, cycles: i32) -> Line {
        let packed: i128 = path.into();
        let spare = i64::BITS - L::HEIGHT_BITS;
        let height = i128::from((packed as i64) << spare >> spare);
        Line {
            weight: ((packed - height) >> L::HEIGHT_BITS)
                + height * self.period.above
                + i128::from(weight) * self.period.below,
            cycles: i128::from(cycles) - height,
        }
    }
}
