//! A table of bits: a set of states for each slot.

/// Rows of equally many bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BitMatrix {
    rows: usize,
    columns: usize,
    stride: usize,
    words: Vec<u64>,
}

impl BitMatrix {
    /// A matrix with no bit set.
    pub fn empty(rows: usize, columns: usize) -> BitMatrix {
        let stride = columns.div_ceil(64);
        BitMatrix {
            rows,
            columns,
            stride,
            words: vec![0; rows * stride],
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    /// Whether a bit is set.
    pub fn has(&self, row: usize, column: usize) -> bool {
        self.words[row * self.stride + column / 64] >> (column % 64) & 1 == 1
    }

    /// Sets a bit.
    pub fn add(&mut self, row: usize, column: usize) {
        self.words[row * self.stride + column / 64] |= 1 << (column % 64);
    }

    pub(crate) fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride..][..self.stride]
    }

    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.stride..][..self.stride]
    }

    /// The columns that a row has, rising.
    pub(crate) fn members(&self, row: usize) -> impl Iterator<Item = usize> + '_ {
        ones(self.row(row))
    }

    pub(crate) fn count(&self, row: usize) -> usize {
        self.row(row)
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum()
    }

    /// Unsets every bit.
    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    pub(crate) fn fill_row(&mut self, row: usize) {
        let spare = self.stride * 64 - self.columns;
        let row = self.row_mut(row);
        row.fill(u64::MAX);
        if let Some(last) = row.last_mut() {
            *last >>= spare;
        }
    }

    /// Leaves a row with this column alone.
    pub(crate) fn fix(&mut self, row: usize, column: usize) {
        self.row_mut(row).fill(0);
        self.add(row, column);
    }

    /// Copies a matrix of the same size.
    pub(crate) fn copy_from(&mut self, other: &BitMatrix) {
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
