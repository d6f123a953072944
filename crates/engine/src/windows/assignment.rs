//! A least-cost assignment that follows rising costs, by shortest augmenting paths.

/// No row or column.
const NONE: usize = usize::MAX;

/// A matching and its dual prices. `rows[a] + columns[b]` is never above a cost that `(a, b)` has had.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    rows: Vec<i64>,
    columns: Vec<i64>,
    row_of: Vec<usize>,
    /// Prices and matchings of the levels below.
    saved_prices: Vec<i64>,
    saved_matchings: Vec<usize>,
    unmatched: Vec<usize>,
    distance: Vec<i64>,
    came_from: Vec<usize>,
    /// The columns that the path search has settled, then the others.
    queue: Vec<usize>,
}

/// The least cost of giving each of `size` rows a column of its own. No cost is negative.
pub fn cheapest_assignment(size: usize, cost: impl Fn(usize, usize) -> i64) -> i64 {
    let mut assignment = Assignment::new(size);
    let mut total = assignment.release(&cost);
    while let Some((rise, _)) = assignment.augment(&cost) {
        total += rise;
    }
    total
}

impl Assignment {
    /// Any matching at no price, for costs that are never negative.
    pub(crate) fn new(size: usize) -> Assignment {
        Assignment {
            rows: vec![0; size],
            columns: vec![0; size],
            row_of: (0..size).collect(),
            saved_prices: Vec::new(),
            saved_matchings: Vec::new(),
            unmatched: Vec::new(),
            distance: vec![0; size],
            came_from: vec![NONE; size],
            queue: (0..size).collect(),
        }
    }

    pub(crate) fn price(&self, row: usize, column: usize) -> i64 {
        self.rows[row] + self.columns[column]
    }

    /// Unmatches each pair that now costs more than its price. Returns the total price, which no
    /// assignment costs less than.
    pub(crate) fn release(&mut self, cost: impl Fn(usize, usize) -> i64) -> i64 {
        self.unmatched.clear();
        for column in 0..self.columns.len() {
            let row = self.row_of[column];
            if cost(row, column) > self.price(row, column) {
                self.row_of[column] = NONE;
                self.unmatched.push(row);
            }
        }
        self.rows.iter().chain(&self.columns).sum()
    }

    /// Matches the rows that are still unmatched at any cost, to be released again next time.
    pub(crate) fn complete(&mut self) {
        let free = self.row_of.iter_mut().filter(|row| **row == NONE);
        free.zip(self.unmatched.drain(..))
            .for_each(|(free, row)| *free = row);
    }

    /// Matches one more row, if any is left, along the cheapest alternating path. Returns the rise
    /// in total price, and the number of rows that it scanned.
    pub(crate) fn augment(&mut self, cost: impl Fn(usize, usize) -> i64) -> Option<(i64, usize)> {
        let start = self.unmatched.pop()?;
        self.distance.fill(i64::MAX);
        let (mut settled, mut row, mut last, mut reached) = (0, start, NONE, 0);
        while row != NONE {
            let mut nearest = (i64::MAX, settled);
            for place in settled..self.queue.len() {
                let column = self.queue[place];
                let through = reached + (cost(row, column) - self.price(row, column)).max(0);
                if through < self.distance[column] {
                    (self.distance[column], self.came_from[column]) = (through, last);
                }
                // Among equals, a free column ends the search.
                let rank = 2 * self.distance[column] + i64::from(self.row_of[column] != NONE);
                if rank < nearest.0 {
                    nearest = (rank, place);
                }
            }
            self.queue.swap(settled, nearest.1);
            last = self.queue[settled];
            (settled, row, reached) = (settled + 1, self.row_of[last], self.distance[last]);
        }
        self.rows[start] += reached;
        for &column in &self.queue[..settled - 1] {
            let rise = reached - self.distance[column];
            self.rows[self.row_of[column]] += rise;
            self.columns[column] -= rise;
        }
        while last != NONE {
            let before = self.came_from[last];
            self.row_of[last] = if before == NONE {
                start
            } else {
                self.row_of[before]
            };
            last = before;
        }
        Some((reached, settled))
    }

    pub(crate) fn push(&mut self) {
        self.saved_prices.extend_from_slice(&self.rows);
        self.saved_prices.extend_from_slice(&self.columns);
        self.saved_matchings.extend_from_slice(&self.row_of);
    }

    pub(crate) fn pop_to(&mut self, level: usize) {
        let size = self.rows.len();
        self.rows
            .copy_from_slice(&self.saved_prices[2 * level * size..][..size]);
        self.columns
            .copy_from_slice(&self.saved_prices[(2 * level + 1) * size..][..size]);
        self.row_of
            .copy_from_slice(&self.saved_matchings[level * size..][..size]);
        self.saved_prices.truncate(2 * level * size);
        self.saved_matchings.truncate(level * size);
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn cheapest_permutation(costs: &[Vec<i64>], taken: u32) -> i64 {
        let Some((row, rest)) = costs.split_first() else {
            return 0;
        };
        let free = (0..row.len()).filter(|column| taken >> column & 1 == 0);
        free.map(|column| row[column] + cheapest_permutation(rest, taken | 1 << column))
            .min()
            .unwrap()
    }

    #[test]
    fn the_total_price_follows_the_cheapest_permutation_as_costs_rise() {
        let mut random = SmallRng::seed_from_u64(1);
        for size in 1..=6 {
            let (mut costs, mut assignment) = (vec![vec![0; size]; size], Assignment::new(size));
            for _ in 0..40 {
                costs
                    .iter_mut()
                    .flatten()
                    .for_each(|cost| *cost += random.random_range(-20..9).max(0));
                let mut total = assignment.release(|row, column| costs[row][column]);
                while let Some((rise, _)) = assignment.augment(|row, column| costs[row][column]) {
                    total += rise;
                }
                assert_eq!(total, cheapest_permutation(&costs, 0));
            }
        }
    }
}
