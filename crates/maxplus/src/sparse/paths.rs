//! Longest paths at one period, or a positive circuit.
//!
//! Bellman-Ford with Tarjan's subtree disassembly: when a node's label rises, its descendants leave
//! the tree of longest paths, as their labels are stale. A circuit shows at once, as a node that
//! raises its own ancestor.

use std::collections::VecDeque;

use super::{Arc, Circuit};
use crate::{Halt, Time};

/// The label of a node that no path reaches.
pub(super) const UNREACHED: i128 = i128::MIN;

/// The depth of a node outside the tree. The root, which is one more node, shares it.
const OUTSIDE: u32 = 0;

/// Arcs scanned between two looks at the stop condition: about a millisecond.
const POLL_EVERY: usize = 1 << 16;

/// Where the paths start.
#[derive(Clone, Copy)]
pub(super) enum Start<'a> {
    /// At every node, from 0.
    Everywhere,
    /// At one node, from 0.
    Origin(usize),
    /// At every node, from its own label.
    Floors(&'a [i128]),
}

#[derive(Clone, Copy, Debug, Default)]
struct Out {
    weight: i128,
    height: i64,
    to: u32,
    /// Its position in the caller's list.
    position: u32,
}

/// A node of the tree, which is threaded in preorder.
#[derive(Clone, Copy, Debug, Default)]
struct Node {
    previous: u32,
    next: u32,
    depth: u32,
    parent: u32,
    /// The slot in `outs` of the arc from the parent.
    slot: u32,
    queued: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Paths {
    /// The arcs that leave node `v` are `outs[first[v]..first[v + 1]]`.
    first: Vec<u32>,
    outs: Vec<Out>,
    heaviest: u128,
    tallest: u64,
    descends: bool,
    labels: Vec<i128>,
    /// The period at which the labels are the longest paths from everywhere.
    settled: Option<Time>,
    tree: Vec<Node>,
    queue: VecDeque<u32>,
}

impl Paths {
    /// Loads `arcs`, with the weight that `weigh` gives for each position.
    pub(super) fn load(&mut self, nodes: usize, arcs: &[Arc], weigh: impl Fn(usize) -> i128) {
        self.settled = None;
        assert!(nodes.max(arcs.len()) < u32::MAX as usize);
        self.first.clear();
        self.first.resize(nodes + 1, 0);
        (self.heaviest, self.tallest, self.descends) = (0, 0, false);
        for arc in arcs {
            assert!(arc.from < nodes && arc.to < nodes);
            self.first[arc.from] += 1;
            self.tallest = self.tallest.max(arc.height.unsigned_abs());
            self.descends |= arc.height < 0;
        }
        for node in 0..nodes {
            self.first[node + 1] += self.first[node];
        }
        self.outs.resize(arcs.len(), Out::default());
        for (position, arc) in arcs.iter().enumerate().rev() {
            let weight = weigh(position);
            self.heaviest = self.heaviest.max(weight.unsigned_abs());
            self.first[arc.from] -= 1;
            self.outs[self.first[arc.from] as usize] = Out {
                weight,
                height: arc.height,
                to: arc.to as u32,
                position: position as u32,
            };
        }
    }

    fn nodes(&self) -> usize {
        self.first.len().saturating_sub(1)
    }

    pub(super) fn labels(&self) -> &[i128] {
        &self.labels
    }

    pub(super) fn holds(&self, period: Time) -> bool {
        // Floats only estimate the size here, with a factor of 17 to spare.
        let arc = self.heaviest as f64 * period.denominator() as f64
            + self.tallest as f64 * period.numerator().unsigned_abs() as f64;
        arc * (self.nodes() + 1) as f64 <= 1e37
    }

    /// Whether the arithmetic has room for the ratio of every circuit.
    pub(super) fn holds_its_ratios(&self) -> bool {
        let nodes = (self.nodes() + 1) as f64;
        2.0 * self.heaviest as f64 * self.tallest.max(1) as f64 * nodes * nodes <= 1e36
    }

    /// A period above the ratio of every circuit, unless no circuit can be an upper limit.
    pub(super) fn beyond_every_upper_limit(&self) -> Option<Time> {
        let longest = self.heaviest as i128 * self.nodes() as i128;
        self.descends.then(|| Time::from(longest + 1))
    }

    /// Sets the labels to the longest paths from `start`, times the period's
    /// denominator; or finds a positive circuit.
    ///
    /// After a first circuit it goes on for about one more pass, and returns the one that moves the
    /// period furthest in `direction`. That keeps Newton's steps few.
    pub(super) fn settle(
        &mut self,
        period: Time,
        start: Start,
        direction: i128,
        stop: &dyn Fn() -> bool,
    ) -> Result<Option<Circuit>, Halt> {
        assert!(self.holds(period), "the period {period} is too large");
        let from_everywhere = matches!(start, Start::Everywhere).then_some(period);
        if from_everywhere.is_some() && self.settled == from_everywhere {
            return Ok(None);
        }
        self.settled = None;
        self.plant(start);
        let (numerator, denominator) = (period.numerator(), period.denominator());
        let mut best: Option<Circuit> = None;
        let (mut work, mut next_poll, mut last_work) = (0, POLL_EVERY, usize::MAX);
        while let Some(from) = self.queue.pop_front() {
            let node = &mut self.tree[from as usize];
            node.queued = false;
            if node.depth == OUTSIDE {
                continue;
            }
            let label = self.labels[from as usize];
            let slots = self.first[from as usize]..self.first[from as usize + 1];
            work += slots.len() + 1;
            for slot in slots {
                let out = self.outs[slot as usize];
                // `holds` has ruled out overflow, and checked products are slow.
                let reached = label + denominator.wrapping_mul(out.weight)
                    - numerator.wrapping_mul(out.height.into());
                if reached <= self.labels[out.to as usize] {
                    continue;
                }
                if !self.is_ancestor(out.to, from, &mut work) {
                    self.graft(from, slot, reached);
                    continue;
                }
                last_work = last_work.min(work + self.outs.len());
                if self.keep_better(&mut best, from, slot, direction) || work > last_work {
                    return Ok(best);
                }
            }
            if work > last_work {
                break;
            }
            if work > next_poll {
                next_poll = work + POLL_EVERY;
                if stop() {
                    return Err(Halt::Stopped);
                }
            }
        }
        self.settled = from_everywhere.filter(|_| best.is_none());
        Ok(best)
    }

    /// Starts the tree with the starting nodes under the root.
    fn plant(&mut self, start: Start) {
        let root = self.nodes();
        self.labels.clear();
        self.labels.resize(root, UNREACHED);
        self.tree.clear();
        self.tree.resize(root + 1, Node::default());
        self.queue.clear();
        let mut previous = root;
        let nodes = match start {
            Start::Origin(origin) => origin..origin + 1,
            _ => 0..root,
        };
        for node in nodes {
            self.labels[node] = match start {
                Start::Floors(floors) => floors[node],
                _ => 0,
            };
            self.tree[previous].next = node as u32;
            self.tree[node] = Node {
                previous: previous as u32,
                next: root as u32,
                depth: 1,
                queued: true,
                ..Node::default()
            };
            self.queue.push_back(node as u32);
            previous = node;
        }
    }

    /// Whether `node` is in the subtree of `top`.
    fn is_ancestor(&self, top: u32, node: u32, work: &mut usize) -> bool {
        let depth = self.tree[top as usize].depth;
        if depth == OUTSIDE || depth >= self.tree[node as usize].depth {
            return top == node;
        }
        let mut next = self.tree[top as usize].next;
        while next != node && self.tree[next as usize].depth > depth {
            next = self.tree[next as usize].next;
            *work += 1;
        }
        next == node
    }

    /// Hangs the head of an arc under `from` with a new label, and drops its descendants.
    fn graft(&mut self, from: u32, slot: u32, label: i128) {
        let to = self.outs[slot as usize].to;
        let old = self.tree[to as usize];
        if old.depth != OUTSIDE {
            let mut after = old.next;
            while self.tree[after as usize].depth > old.depth {
                self.tree[after as usize].depth = OUTSIDE;
                after = self.tree[after as usize].next;
            }
            self.tree[old.previous as usize].next = after;
            self.tree[after as usize].previous = old.previous;
        }
        let parent = self.tree[from as usize];
        self.tree[to as usize] = Node {
            previous: from,
            next: parent.next,
            depth: parent.depth + 1,
            parent: from,
            slot,
            queued: true,
        };
        self.tree[parent.next as usize].previous = to;
        self.tree[from as usize].next = to;
        self.labels[to as usize] = label;
        if !old.queued {
            self.queue.push_back(to);
        }
    }

    /// The slots of the circuit that an arc closes with the tree, against the order of travel.
    fn closed_by(&self, from: u32, slot: u32) -> impl Iterator<Item = Out> {
        let top = self.outs[slot as usize].to;
        let step = move |&(node, _): &(u32, u32)| {
            let Node { parent, slot, .. } = self.tree[node as usize];
            (node != top).then_some((parent, slot))
        };
        std::iter::successors(Some((from, slot)), step).map(|(_, slot)| self.outs[slot as usize])
    }

    /// Keeps the circuit that an arc closes if it beats `best`, and says whether it ends the search.
    fn keep_better(
        &self,
        best: &mut Option<Circuit>,
        from: u32,
        slot: u32,
        direction: i128,
    ) -> bool {
        let (mut weight, mut height) = (0, 0);
        for out in self.closed_by(from, slot) {
            weight += out.weight;
            height += i128::from(out.height);
        }
        let blocks = height * direction <= 0;
        let beats = |old: &Circuit| (weight * old.height - old.weight * height) * direction > 0;
        if blocks || best.as_ref().is_none_or(beats) {
            let mut arcs = best.take().map_or_else(Vec::new, |old| old.arcs);
            arcs.clear();
            arcs.extend(self.closed_by(from, slot).map(|out| out.position as usize));
            arcs.reverse();
            *best = Some(Circuit {
                arcs,
                weight,
                height,
            });
        }
        blocks
    }
}
