//! The moves that may shorten a critical path, each with an estimate of the longest path through
//! the tasks that it moves.
//!
//! A block is a run of the path on one machine. Only a move that changes a block's first or last
//! task, or takes a task to another machine, can shorten the path.

use super::graph::{DisjunctiveGraph, Move};

/// The most positions that a task moves on its own machine, or tries on another. It keeps a step
/// short on long queues.
const FARTHEST: usize = 32;

impl DisjunctiveGraph<'_> {
    /// Visits the moves within the blocks of a path.
    pub fn shifts(&self, path: &[usize], mut visit: impl FnMut(Move, i64)) {
        let adjacent = |&a: &usize, &b: &usize| {
            let (a, b) = (&self.nodes[a], &self.nodes[b]);
            a.machine == b.machine && a.position + 1 == b.position
        };
        for block in path.chunk_by(adjacent).filter(|block| block.len() > 1) {
            let (front, back) = (&self.nodes[block[0]], &self.nodes[block[block.len() - 1]]);
            let (first, last) = (front.position, back.position);
            // Nothing can start before 0, and nothing can leave less than no work behind.
            let (new_first, new_last) = (front.end > front.duration, back.rest > back.duration);
            let mut shift = |from: usize, to: usize| {
                if let Some((step, estimate)) = self.shift(front.machine, from, to) {
                    visit(step, estimate);
                }
            };
            for other in (first + 1..=last.min(first + FARTHEST)).filter(|_| new_first) {
                shift(first, other);
                if other > first + 1 {
                    shift(other, first);
                }
            }
            let nearest = (first + usize::from(new_first)).max(last.saturating_sub(FARTHEST));
            for other in (nearest..last).filter(|_| new_last) {
                shift(last, other);
                if other + 1 < last {
                    shift(other, last);
                }
            }
        }
    }

    fn shift(&self, machine: usize, from: usize, to: usize) -> Option<(Move, i64)> {
        let queue = &self.queues[machine];
        let task = queue[from];
        let (low, high) = (from.min(to), from.max(to));
        let before = self.nodes[self.at(machine, low.wrapping_sub(1))].end;
        let behind = self.nodes[self.at(machine, high + 1)].rest;
        let estimate = if from < to {
            let run = queue[from + 1..=to].iter().copied().chain([task]);
            self.can_follow(task, queue[to])
                .then(|| self.through(before, run, behind))
        } else {
            let run = [task].into_iter().chain(queue[to..from].iter().copied());
            self.can_precede(task, queue[to])
                .then(|| self.through(before, run, behind))
        };
        Some((Move::new(task, self.nodes[task].way, to), estimate?))
    }

    /// The longest path through some tasks that run in this order on one machine.
    fn through(&self, mut end: i64, run: impl Iterator<Item = usize>, behind: i64) -> i64 {
        let mut longest = 0;
        run.for_each(|task| {
            let node = &self.nodes[task];
            end = end.max(node.ready) + node.duration;
            longest = longest.max(end + node.after);
        });
        longest.max(end + behind)
    }

    /// The best move of a task to the machine of another way.
    pub fn transfer(&self, task: usize, way: usize) -> Option<(Move, i64)> {
        let (node, target) = (&self.nodes[task], self.shop.ways[way]);
        let queue = &self.queues[target.machine];
        // Up to `early` no task delays this one, and from `late` on this one delays no longer path.
        let early = queue.partition_point(|&other| self.nodes[other].end <= node.ready);
        let late = queue.partition_point(|&other| self.nodes[other].rest > node.after);
        let mut best: Option<(Move, i64)> = None;
        for position in (early.min(late)..=early.max(late)).take(FARTHEST) {
            let previous = self.at(target.machine, position.wrapping_sub(1));
            let next = self.at(target.machine, position);
            let estimate = node.ready.max(self.nodes[previous].end)
                + target.duration
                + node.after.max(self.nodes[next].rest);
            if best.is_none_or(|best| estimate < best.1)
                && self.can_follow(task, previous)
                && self.can_precede(task, next)
            {
                best = Some((Move::new(task, way, position), estimate));
            }
        }
        best
    }
}
