//! Random numbers that never change: SplitMix64 (Steele, Lea and Flood, 2014).
//!
//! A seed names a cell for good, and `rand` does not promise the same values across its releases.

use std::ops::RangeInclusive;

pub(super) struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice(seed)
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// A number from a short range.
    pub fn roll(&mut self, range: RangeInclusive<u64>) -> u64 {
        range.start() + self.bits() % (range.end() - range.start() + 1)
    }

    /// One of a few choices.
    pub fn choose<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.roll(0..=choices.len() as u64 - 1) as usize]
    }

    /// `count` different numbers from 1 to `most`, in random order.
    pub fn pick(&mut self, count: usize, most: usize) -> Vec<usize> {
        let mut left: Vec<usize> = (1..=most).collect();
        let draw = |_| left.swap_remove(self.roll(0..=left.len() as u64 - 1) as usize);
        (0..count).map(draw).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_number_is_that_of_the_reference_generator() {
        assert_eq!(Dice::new(0).bits(), 0xe220_a839_7b1d_cdaf);
    }
}
