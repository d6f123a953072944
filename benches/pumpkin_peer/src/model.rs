//! The model of `benches/cpsat_peer.py`, constraint for constraint.

use pumpkin_solver::core::proof::ConstraintTag;
use pumpkin_solver::core::variables::{AffineView, DomainId, Literal, TransformableVariable};
use pumpkin_solver::{Solver, equals, greater_than_or_equals, less_than_or_equals};

use crate::cell::Cell;

pub struct Model {
    pub period: DomainId,
    /// Each move's start within the cycle.
    pub start: Vec<DomainId>,
    /// `before[a][b]`: move `a` starts no later in the cycle than move `b`.
    pub before: Vec<Vec<Literal>>,
    /// `spans[a][k]`: the stay after move `a` spans `k` cycle ends. Empty at a route's end.
    pub spans: Vec<Vec<Literal>>,
    pub tag: ConstraintTag,
}

impl Model {
    pub fn post(cell: &Cell, solver: &mut Solver) -> Self {
        // Pumpkin panics on a variable that is made after a failure, so they all come first.
        let model = Self::variables(cell, solver);
        model.post_robot(cell, solver);
        model.post_order_of_copies(cell, solver);
        model.post_windows(cell, solver);
        model.post_capacities(cell, solver);
        model
    }

    fn variables(cell: &Cell, solver: &mut Solver) -> Self {
        let (count, horizon) = (cell.moves.len(), cell.horizon());
        let period = solver.new_bounded_integer(cell.least_period(), horizon);
        let start = (0..count)
            .map(|a| solver.new_bounded_integer(0, if a == 0 { 0 } else { horizon }))
            .collect();
        let mut before = vec![vec![solver.get_true_literal(); count]; count];
        for (a, b) in (0..count).flat_map(|b| (0..b).map(move |a| (a, b))) {
            // Move 0 opens the cycle.
            if a > 0 {
                before[a][b] = solver.new_literal();
            }
            before[b][a] = !before[a][b];
        }
        let spans =
            cell.moves
                .iter()
                .enumerate()
                .map(|(a, m)| match (m.window, cell.capacity[m.target]) {
                    (None, _) => Vec::new(),
                    (_, 1) => vec![before[a][a + 1], before[a + 1][a]],
                    (_, places) => (0..=places).map(|_| solver.new_literal()).collect(),
                });
        Model {
            period,
            start,
            spans: spans.collect(),
            before,
            tag: solver.new_constraint_tag(),
        }
    }

    /// The robot has time between any two moves, and to be back for the next cycle.
    fn post_robot(&self, cell: &Cell, solver: &mut Solver) {
        let gap = |a: usize, b: usize, later: DomainId| {
            greater_than_or_equals(
                [later.scaled(1), self.start[a].scaled(-1)],
                cell.gap(a, b),
                self.tag,
            )
        };
        for a in 1..cell.moves.len() {
            solver.add_constraint(gap(0, a, self.start[a])).post();
            solver.add_constraint(gap(a, 0, self.period)).post();
            for b in (1..cell.moves.len()).filter(|&b| b != a) {
                solver
                    .add_constraint(gap(a, b, self.start[b]))
                    .implied_by(self.before[a][b]);
            }
        }
    }

    /// The copies of a product are alike, so they may enter in the order of their numbers.
    fn post_order_of_copies(&self, cell: &Cell, solver: &mut Solver) {
        let entries: Vec<_> = (0..cell.moves.len())
            .filter(|&a| cell.moves[a].step == 1)
            .collect();
        for &[a, b] in entries.array_windows() {
            if cell.moves[b].copy > 0 {
                solver.add_clause([self.before[a][b].get_true_predicate()], self.tag);
            }
        }
    }

    /// min <= start[a + 1] + k * period - start[a] - carry <= max, for the k that holds.
    fn post_windows(&self, cell: &Cell, solver: &mut Solver) {
        for (a, m) in cell.moves.iter().enumerate() {
            let Some(window) = m.window else { continue };
            if cell.capacity[m.target] > 1 {
                solver
                    .add_constraint(equals(self.spans[a].clone(), 1, self.tag))
                    .post();
            }
            for (k, &literal) in (0..).zip(&self.spans[a]) {
                let mut elapsed = vec![self.start[a + 1].scaled(1), self.start[a].scaled(-1)];
                elapsed.extend((k > 0).then(|| self.period.scaled(k)));
                let long_enough =
                    greater_than_or_equals(elapsed.clone(), m.carry + window.min, self.tag);
                solver.add_constraint(long_enough).implied_by(literal);
                if let Some(max) = window.max {
                    solver
                        .add_constraint(less_than_or_equals(elapsed, m.carry + max, self.tag))
                        .implied_by(literal);
                }
            }
        }
    }

    /// At each drop, a station holds the parts of earlier cycles, plus those dropped, less those lifted.
    fn post_capacities(&self, cell: &Cell, solver: &mut Solver) {
        let stays = || {
            cell.moves
                .iter()
                .enumerate()
                .filter(|(_, m)| m.window.is_some())
        };
        for (drop, station) in stays().map(|(a, m)| (a, m.target)) {
            let places = cell.capacity[station];
            let mut room = i32::from(places);
            let mut held = Vec::new();
            for (a, _) in stays().filter(|(_, m)| m.target == station) {
                // This stay's terms cancel to 1, which Pumpkin would not notice.
                if a == drop && places == 1 {
                    room -= 1;
                    continue;
                }
                held.extend(self.spanned(a));
                held.push(self.before[a][drop].scaled(1));
                held.extend((a + 1 != drop).then(|| self.before[a + 1][drop].scaled(-1)));
            }
            if !held.is_empty() {
                solver
                    .add_constraint(less_than_or_equals(held, room, self.tag))
                    .post();
            }
        }
    }

    /// Terms that sum to the number of cycle ends in the stay after move `a`.
    pub fn spanned(&self, a: usize) -> impl Iterator<Item = AffineView<Literal>> {
        (0..)
            .zip(&self.spans[a])
            .skip(1)
            .map(|(k, literal)| literal.scaled(k))
    }
}
