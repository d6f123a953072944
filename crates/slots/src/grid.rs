//! A table of bits: a set of states for each slot.

/// Rows of equally many bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Grid {
    rows: usize,
    columns: usize,
    stride: usize,
    words: Vec<u64>,
}

impl Grid {
    pub fn empty(rows: usize, columns: usize) -> Grid {
        let stride = columns.div_ceil(64);
        Grid {
            rows,
            columns,
            stride,
            words: vec![0; rows * stride],
        }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn has(&self, row: usize, column: usize) -> bool {
        self.words[row * self.stride + column / 64] >> (column % 64) & 1 == 1
    }

    pub fn add(&mut self, row: usize, column: usize) {
        self.words[row * self.stride + column / 64] |= 1 << (column % 64);
    }

    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride..][..self.stride]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.stride..][..self.stride]
    }

    /// The columns that a row has, rising.
    pub fn members(&self, row: usize) -> impl Iterator<Item = usize> + '_ {
        ones(self.row(row))
    }

    pub fn count(&self, row: usize) -> usize {
        self.row(row)
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum()
    }

    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    pub fn fill_row(&mut self, row: usize) {
        let spare = self.stride * 64 - self.columns;
        let row = self.row_mut(row);
        row.fill(u64::MAX);
        if let Some(last) = row.last_mut() {
            *last >>= spare;
        }
    }

    /// Leaves a row with this column alone.
    pub fn fix(&mut self, row: usize, column: usize) {
        self.row_mut(row).fill(0);
        self.add(row, column);
    }

    /// Copies a grid of the same size.
    pub fn copy_from(&mut self, other: &Grid) {
        self.words.copy_from_slice(&other.words);
    }
}

/// The positions of the set bits, rising.
pub(super) fn ones(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    let mut words = words.iter();
    let (mut word, mut end) = (0_u64, 0);
    std::iter::from_fn(move || {
        while word == 0 {
            (word, end) = (*words.next()?, end + 64);
        }
        let bit = word.trailing_zeros() as usize;
        word &= word - 1;
        Some(end - 64 + bit)
    })
}
