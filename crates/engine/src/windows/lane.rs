//! The integers that hold a path's length.

use std::fmt::Debug;
use std::ops::{Add, Sub};

/// A path's length at the probe period in the high bits, and its height in the low ones.
/// Narrow lanes are faster; a search that overflows them starts again in wider ones.
pub(crate) trait Lane:
    Copy + Ord + Debug + Add<Output = Self> + Sub<Output = Self> + Into<i128> + Send + 'static
{
    const HEIGHT_BITS: u32;
    /// No length is beyond this, so that sums of three entries cannot wrap.
    const MOST: i128;
    /// The length of an imagined arc between every two events: far below any real path.
    const NO_PATH: Self;
    const ZERO: Self;

    /// Narrows a value that is known to fit.
    fn narrow(value: i128) -> Self;

    /// An approximation, for heuristics.
    fn roughly(self) -> f32;
}

macro_rules! lanes {
    ($($lane:ty: $height_bits:expr),*) => {$(
        impl Lane for $lane {
            const HEIGHT_BITS: u32 = $height_bits;
            const MOST: i128 = 1 << (<$lane>::BITS - 5);
            const NO_PATH: Self = -(1 << (<$lane>::BITS - 3));
            const ZERO: Self = 0;

            #[inline]
            fn narrow(value: i128) -> Self {
                debug_assert!(Self::try_from(value).is_ok());
                value as Self
            }

            #[inline]
            fn roughly(self) -> f32 {
                self as f32
            }
        }
    )*};
}
lanes!(i32: 8, i64: 16, i128: 32);
