//! Square matrices in the algebra where the sum is `max` and the product is `+`.

use std::ops::{Add, Mul};

use super::Failure;
use crate::Time;

/// No finite entry is larger in size than this.
pub(super) const GREATEST: i64 = 1 << 59;

/// Minus infinity. It lies so low that a sum with a finite entry stays below [`LOWEST`], which
/// keeps tests out of the inner loops.
const NONE: i64 = -(1 << 62);
const LOWEST: i64 = -(1 << 61);

/// A max-plus matrix. Entry `(to, from)` is the weight of the arc from `from` to `to`.
/// `&a * &b` is the product and `a + &b` the sum.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Matrix {
    size: usize,
    entries: Vec<i64>,
}

impl Matrix {
    /// The matrix with no arcs.
    pub fn empty(size: usize) -> Matrix {
        Matrix {
            size,
            entries: vec![NONE; size * size],
        }
    }

    /// The matrix with 0 on its diagonal.
    pub fn identity(size: usize) -> Matrix {
        let mut matrix = Matrix::empty(size);
        (0..size).for_each(|node| matrix.raise(node, node, 0));
        matrix
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.size
    }

    /// An entry, unless it is minus infinity.
    pub fn get(&self, to: usize, from: usize) -> Option<i64> {
        Some(self.entries[to * self.size + from]).filter(|&weight| weight != NONE)
    }

    /// Raises an entry to at least `weight`.
    pub fn raise(&mut self, to: usize, from: usize, weight: i64) {
        let entry = &mut self.entries[to * self.size + from];
        *entry = weight.max(*entry);
    }

    /// Lowers each entry to at most that of `other`, which leaves the paths that both have.
    pub fn meet(&mut self, other: &Matrix) {
        for (entry, &other) in self.entries.iter_mut().zip(&other.entries) {
            *entry = other.min(*entry);
        }
    }

    /// The finite entries, as `(to, from, weight)`.
    pub fn arcs(&self) -> impl Iterator<Item = (usize, usize, i64)> {
        let finite = self.entries.iter().enumerate().filter(|it| *it.1 != NONE);
        finite.map(|(position, &weight)| (position / self.size, position % self.size, weight))
    }

    /// The Kleene star, which holds the longest paths; unless a circuit is positive.
    pub fn star(mut self) -> Result<Matrix, Failure> {
        let size = self.size;
        (0..size).for_each(|node| self.raise(node, node, 0));
        let mut through = vec![NONE; size];
        for middle in 0..size {
            through.copy_from_slice(&self.entries[middle * size..][..size]);
            for (to, row) in self.entries.chunks_exact_mut(size).enumerate() {
                let weight = row[middle];
                if weight >= LOWEST {
                    raise_row(row, weight, &through);
                    row.iter_mut().for_each(normalise);
                }
                if row[to] > 0 {
                    return Err(Failure::Inconsistent);
                }
            }
        }
        Ok(self)
    }

    /// The greatest mean weight of a circuit, if there is a circuit. Karp's method.
    pub fn greatest_circuit_mean(&self) -> Option<Time> {
        let size = self.size;
        // `walks[k][v]` is the heaviest walk of `k` arcs that ends at `v`.
        let mut walks = vec![vec![Some(0_i128); size]];
        for length in 0..size {
            let mut longer = vec![None; size];
            for (to, from, weight) in self.arcs() {
                let walk = walks[length][from].map(|walk| walk + i128::from(weight));
                longer[to] = longer[to].max(walk);
            }
            walks.push(longer);
        }
        let least_mean = |node: usize| {
            let full = walks[size][node]?;
            let mean = |length: usize| Some((full - walks[length][node]?, (size - length) as i128));
            let means = (0..size).filter_map(mean);
            let (weight, length) = means.min_by(|a, b| (a.0 * b.1).cmp(&(b.0 * a.1)))?;
            Some(Time::new(weight, length))
        };
        (0..size).filter_map(least_mean).max()
    }
}

fn raise_row(row: &mut [i64], weight: i64, other: &[i64]) {
    for (entry, &other) in row.iter_mut().zip(other) {
        *entry = weight.wrapping_add(other).max(*entry);
    }
}

fn normalise(entry: &mut i64) {
    *entry = if *entry < LOWEST { NONE } else { *entry };
}

impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, other: &Matrix) -> Matrix {
        let mut product = Matrix::empty(self.size);
        let size = self.size.max(1);
        let rows = product.entries.chunks_exact_mut(size);
        for (row, left) in rows.zip(self.entries.chunks_exact(size)) {
            for (&weight, right) in left.iter().zip(other.entries.chunks_exact(size)) {
                if weight != NONE {
                    raise_row(row, weight, right);
                }
            }
        }
        product.entries.iter_mut().for_each(normalise);
        product
    }
}

impl Add<&Matrix> for Matrix {
    type Output = Matrix;

    fn add(mut self, other: &Matrix) -> Matrix {
        raise_row(&mut self.entries, 0, &other.entries);
        self
    }
}
