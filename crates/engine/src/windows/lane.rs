//! The integers that hold a path's length.

use std::fmt::Debug;
use std::ops::{Add, Mul, Neg, Shl, Shr, Sub};

/// What the propagator needs of an integer type.
pub(crate) trait Whole:
    Copy
    + Ord
    + Debug
    + Send
    + From<i32>
    + Into<i128>
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const ZERO: Self;

    /// Narrows a value that is known to fit.
    fn narrow(value: impl Into<i128>) -> Self;

    /// A sum that is known to fit. It has no overflow check in any build, so loops of it vectorise.
    fn plus(self, other: Self) -> Self;

    /// An approximation, for heuristics.
    fn roughly(self) -> f32;
}

/// A path's length at the probe period in the high bits, and its height in the low ones.
/// Narrow lanes are faster; a search that overflows them starts again in wider ones.
pub(crate) trait Lane: Whole {
    /// Holds the length of an arc with any number of cycles.
    type Wide: Whole + From<i64> + From<Self>;

    const HEIGHT_BITS: u32;
    /// No length is beyond this, so that sums of three entries cannot wrap.
    const MOST: Self;
    /// The length of an imagined arc between every two events.
    const NO_PATH: Self;
    /// A path over an imagined arc is no longer than this.
    const UNREAL: Self;

    #[inline(always)]
    fn wide(self) -> Self::Wide {
        <Self::Wide as From<Self>>::from(self)
    }

    /// The periods that a path spans backwards.
    #[inline(always)]
    fn height(self) -> i32 {
        let spare = i32::BITS - Self::HEIGHT_BITS;
        (self.into() as i32) << spare >> spare
    }
}

macro_rules! lanes {
    ($($lane:ty: $wide:ty, $height_bits:expr;)*) => {$(
        impl Whole for $lane {
            const ZERO: Self = 0;

            #[inline(always)]
            fn narrow(value: impl Into<i128>) -> Self {
                let value = value.into();
                debug_assert!(Self::try_from(value).is_ok());
                value as Self
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn roughly(self) -> f32 {
                self as f32
            }
        }

        impl Lane for $lane {
            type Wide = $wide;
            const HEIGHT_BITS: u32 = $height_bits;
            const MOST: Self = 1 << (<$lane>::BITS - 5);
            const NO_PATH: Self = -4 * Self::MOST;
            const UNREAL: Self = -2 * Self::MOST;
        }
    )*};
}
lanes! {
    i32: i64, 8;
    i64: i128, 16;
    i128: i128, 32;
}
