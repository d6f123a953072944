//! Rows of 16-bit lengths and sets of events, in a form that compiles to vector code.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use wide::{i8x16, i16x16};

/// The most events in a row.
pub(super) const MOST_EVENTS: usize = 512;

/// The entries in one step of a loop.
pub(super) const CHUNK: usize = 16;

/// One length for each event. `N` is a multiple of `CHUNK`, and the spare entries mean nothing.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Row<const N: usize>(pub(super) [i16; N]);

impl<const N: usize> Row<N> {
    #[inline(always)]
    pub(super) fn all(length: i16) -> Self {
        Row([length; N])
    }

    #[inline(always)]
    pub(super) fn of(entry: impl Fn(usize) -> i16) -> Self {
        let mut row = [0; N];
        for (event, slot) in row.iter_mut().enumerate() {
            *slot = entry(event);
        }
        Row(row)
    }

    #[inline(always)]
    pub(super) fn plus(&self, other: &Self) -> Self {
        Row::of(|event| self.0[event].saturating_add(other.0[event]))
    }

    /// Raises each entry to at least `lead + onward`.
    #[inline(always)]
    pub(super) fn extend(&mut self, lead: i16, onward: &Self) {
        *self = Row::of(|event| self.0[event].max(onward.0[event].saturating_add(lead)));
    }

    /// The events at which this row is above the other.
    #[inline(always)]
    pub(super) fn above(&self, other: &Self) -> Set<N> {
        let signs = Row::<N>::of(|event| other.0[event].saturating_sub(self.0[event]));
        let mut set = Set::EMPTY;
        for (index, &chunk) in signs.0.as_chunks::<CHUNK>().0.iter().enumerate() {
            let bits = i8x16::from_i16x16_saturate(i16x16::from_array(chunk)).to_bitmask();
            set.0[index / 4] |= u64::from(bits) << (index % 4 * CHUNK);
        }
        set
    }
}

/// A set of events below `N`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Set<const N: usize>([u64; MOST_EVENTS / 64]);

impl<const N: usize> Set<N> {
    pub(super) const EMPTY: Self = Set([0; _]);
    const WORDS: usize = N.div_ceil(64);

    #[inline(always)]
    fn of_words(word: impl Fn(usize) -> u64) -> Self {
        let mut set = Set::EMPTY;
        for index in 0..Self::WORDS {
            set.0[index] = word(index);
        }
        set
    }

    #[inline(always)]
    pub(super) fn only(event: usize) -> Self {
        Set::of_words(|index| u64::from(N <= 64 || index == event / 64) << (event % 64))
    }

    #[inline(always)]
    pub(super) fn without(self, event: usize) -> Self {
        Set::of_words(|index| self.0[index] & !Self::only(event).0[index])
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.0[..Self::WORDS].iter().fold(0, |all, word| all | word) == 0
    }

    #[inline(always)]
    pub(super) fn len(&self) -> u64 {
        let words = self.0[..Self::WORDS].iter();
        words.map(|word| u64::from(word.count_ones())).sum()
    }
}

impl<const N: usize> Iterator for Set<N> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        for index in 0..Self::WORDS {
            let word = self.0[index];
            if word != 0 {
                self.0[index] = word & (word - 1);
                return Some(64 * index + word.trailing_zeros() as usize);
            }
        }
        None
    }
}

impl<const N: usize> FromIterator<usize> for Set<N> {
    fn from_iter<I: IntoIterator<Item = usize>>(events: I) -> Self {
        let sets = events.into_iter().map(Set::only);
        sets.fold(Set::EMPTY, Set::bitor)
    }
}

impl<const N: usize> BitAnd for Set<N> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Set::of_words(|index| self.0[index] & other.0[index])
    }
}

impl<const N: usize> BitOr for Set<N> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Set::of_words(|index| self.0[index] | other.0[index])
    }
}

impl<const N: usize> BitOrAssign for Set<N> {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}
