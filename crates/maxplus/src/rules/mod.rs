//! Arcs that remember the bound they come from, and what the circuits say about each bound.
//!
//! The questions are those of Declerck, "Critical subsystems in Time Interval Models", answered from
//! the circuits that are tight at the optimum in place of one solve per bound. One bound may stand
//! behind many arcs, as a mode does that a schedule repeats.

mod chains;
mod critical;
mod regimes;
mod slack;
mod timed;

pub use critical::{CriticalBound, End, Sensitivity};
pub use timed::Timed;

use crate::sparse::Arc;

/// A bound by number: twice the number of its window, plus 1 for an upper bound.
pub type BoundId = u32;

/// Stands behind an arc that no number in the problem gives.
pub const NO_BOUND: BoundId = BoundId::MAX;

/// The most periodic regimes.
pub const MOST_REGIMES: usize = 200;

/// Timing rules with one period for each regime. To tighten a bound is to raise its arcs' weights.
#[derive(Clone, Debug, Default)]
pub struct RuleGraph {
    /// The number of nodes.
    pub nodes: usize,
    /// The number of periods.
    pub periods: usize,
    /// The arcs. Where a window's two bounds give opposite arcs, they are neighbours.
    pub arcs: Vec<Arc>,
    /// The bound behind each arc.
    pub bounds: Vec<BoundId>,
    /// The regime whose period each arc's height counts.
    pub regimes: Vec<u8>,
}

impl RuleGraph {
    /// Rules with no arcs yet.
    pub fn new(nodes: usize, periods: usize) -> RuleGraph {
        assert!(periods <= MOST_REGIMES);
        RuleGraph {
            nodes,
            periods,
            ..RuleGraph::default()
        }
    }

    /// Makes room for more arcs.
    pub fn reserve(&mut self, arcs: usize) {
        self.arcs.reserve(arcs);
        self.bounds.reserve(arcs);
        self.regimes.reserve(arcs);
    }

    /// Adds an arc of the first regime.
    pub fn push(&mut self, arc: Arc, bound: BoundId) {
        self.push_in(0, arc, bound);
    }

    /// Adds an arc whose height counts periods of `regime`.
    pub fn push_in(&mut self, regime: usize, arc: Arc, bound: BoundId) {
        self.arcs.push(arc);
        self.bounds.push(bound);
        self.regimes.push(regime as u8);
    }

    /// The arcs at these positions alone, on the nodes that they touch.
    pub fn only(&self, positions: impl IntoIterator<Item = usize>) -> RuleGraph {
        let mut part = RuleGraph::new(0, self.periods);
        let mut numbers = vec![usize::MAX; self.nodes];
        for position in positions {
            let mut arc = self.arcs[position];
            for node in [&mut arc.from, &mut arc.to] {
                if numbers[*node] == usize::MAX {
                    numbers[*node] = part.nodes;
                    part.nodes += 1;
                }
                *node = numbers[*node];
            }
            part.push_in(self.regimes[position].into(), arc, self.bounds[position]);
        }
        part
    }

    /// The distinct bounds behind some arcs, in order.
    pub fn bounds_of(&self, positions: impl IntoIterator<Item = usize>) -> Vec<BoundId> {
        let mut bounds: Vec<BoundId> = positions.into_iter().map(|arc| self.bounds[arc]).collect();
        bounds.sort_unstable();
        bounds.dedup();
        bounds.retain(|&bound| bound != NO_BOUND);
        bounds
    }

    /// Whether this arc and the next are the two bounds of a window that has no width.
    fn is_pinned(&self, position: usize) -> bool {
        let (arc, bound) = (self.arcs[position], self.bounds[position]);
        let opposite = Arc {
            weight: -arc.weight,
            height: -arc.height,
            ..arc.reversed()
        };
        bound % 2 == 0
            && self.bounds.get(position + 1) == Some(&(bound + 1))
            && self.arcs[position + 1] == opposite
    }
}

/// The items `0..count` grouped by a small key, each group in order.
struct Groups {
    first: Vec<u32>,
    items: Vec<u32>,
}

impl Groups {
    fn new(keys: usize, count: usize, key: impl Fn(usize) -> usize) -> Groups {
        let mut first = vec![0_u32; keys + 1];
        (0..count).for_each(|item| first[key(item)] += 1);
        (0..keys).for_each(|key| first[key + 1] += first[key]);
        let mut items = vec![0; count];
        for item in (0..count).rev() {
            first[key(item)] -= 1;
            items[first[key(item)] as usize] = item as u32;
        }
        Groups { first, items }
    }

    fn slice(&self, key: usize) -> &[u32] {
        &self.items[self.first[key] as usize..self.first[key + 1] as usize]
    }

    fn of(&self, key: usize) -> impl Iterator<Item = usize> {
        self.slice(key).iter().map(|&item| item as usize)
    }
}
