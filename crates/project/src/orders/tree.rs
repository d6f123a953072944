//! Branch and bound over orders.
//!
//! A node is the beginning of an order, and its bound is its program with the rest relaxed. The
//! search takes the node with the least bound and dives from it, so that it both raises the bound
//! and meets complete orders.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::Context;
use super::order::{Cursor, Move};
use super::program::OrderProgram;
use crate::simplex::Failure;

/// The tree stops growing at this many nodes, which take about 200 MB.
const MOST_NODES: usize = 2_000_000;
/// It also stops if the children of one node take more effort than this, as it would get nowhere.
const BRANCH_EFFORT: u64 = 1_000_000_000;

/// A node that is yet to be branched on.
#[derive(Clone, Copy)]
struct Open {
    bound: f64,
    /// Its place in `Tree::nodes`; nothing for the root.
    node: Option<usize>,
}

pub struct Tree<'a> {
    context: Context<'a>,
    /// Each node's parent and last move.
    nodes: Vec<(Option<usize>, Move)>,
    open: BinaryHeap<Open>,
    /// The next node of the dive.
    diving: Option<Open>,
    /// The least bound of an order that could be neither solved nor pruned.
    unsettled: f64,
    too_large: bool,
    /// Whether the programs are accurate enough for bounds. If not, the tree only finds plans.
    pub proves: bool,
    lp_solves: u64,
    pub effort: u64,
}

impl<'a> Tree<'a> {
    pub(super) fn new(context: Context<'a>) -> Tree<'a> {
        let mut tree = Tree {
            context,
            nodes: Vec::new(),
            open: BinaryHeap::new(),
            diving: None,
            unsettled: f64::INFINITY,
            too_large: false,
            proves: context.instance.is_well_scaled(),
            lp_solves: 0,
            effort: 0,
        };
        if !context.incumbent.is_over() {
            tree.diving = tree
                .evaluate(&[], context.incumbent.bound())
                .map(|bound| Open { bound, node: None });
            tree.too_large = tree.diving.is_none() && tree.unsettled.is_finite();
            tree.publish_bound();
        }
        tree
    }

    pub fn log(&self) {
        let (nodes, lp_solves) = (self.nodes.len(), self.lp_solves);
        tracing::info!(nodes, lp_solves, "branch and bound");
    }

    /// Whether every order has been looked at.
    pub fn is_exhausted(&self) -> bool {
        self.open.is_empty() && self.diving.is_none() && !self.too_large
    }

    pub fn can_grow(&self) -> bool {
        !self.is_exhausted() && !self.too_large && self.nodes.len() < MOST_NODES
    }

    /// Branches until about this much more effort is spent.
    pub fn grow(&mut self, effort: u64) {
        let limit = self.effort + effort;
        while self.effort < limit && self.can_grow() && !self.context.incumbent.is_over() {
            let Some(open) = self.diving.take().or_else(|| self.open.pop()) else {
                break;
            };
            if open.bound < self.context.incumbent.cutoff() {
                self.branch(open);
            }
            self.publish_bound();
        }
    }

    fn publish_bound(&self) {
        if !self.proves {
            return;
        }
        let incumbent = self.context.incumbent;
        let open = self.open.peek().into_iter().chain(&self.diving);
        let open = open.map(|open| open.bound);
        // The tree has excluded only what is no better than the cutoff, so it proves nothing beyond.
        incumbent.raise_bound(open.fold(self.unsettled.min(incumbent.cutoff()), f64::min));
    }

    fn branch(&mut self, parent: Open) {
        let path = std::iter::successors(parent.node, |&node| self.nodes[node].0);
        let mut order: Vec<Move> = path.map(|node| self.nodes[node].1.clone()).collect();
        order.reverse();
        let mut cursor = Cursor::new(self.context.instance);
        order.iter().for_each(|events| cursor.apply(events));
        let (mut children, limit) = (BinaryHeap::new(), self.effort + BRANCH_EFFORT);
        for events in cursor.moves() {
            if self.effort > limit {
                self.too_large = true;
                self.open.push(parent);
                return;
            }
            order.push(events.clone());
            if let Some(bound) = self.evaluate(&order, parent.bound) {
                children.push(Open {
                    bound,
                    node: Some(self.nodes.len()),
                });
                self.nodes.push((parent.node, events));
            }
            order.pop();
        }
        self.diving = children.pop();
        self.open.extend(children);
    }

    /// The bound of an order that needs branching on; nothing if it is pruned, complete or given up.
    fn evaluate(&mut self, order: &[Move], inherited: f64) -> Option<f64> {
        let incumbent = self.context.incumbent;
        let cutoff = incumbent.cutoff();
        let built = if incumbent.run.stop.is_due() {
            Err(Failure::GaveUp)
        } else {
            OrderProgram::new(self.context, order, None, cutoff)
        };
        let solved = built.and_then(|mut program| {
            let bound = program.solve(cutoff, &incumbent.run.stop);
            self.lp_solves += 1;
            self.effort += program.program.effort();
            Ok((bound?.max(inherited), program))
        });
        match solved {
            Err(Failure::Infeasible) => {}
            Err(Failure::GaveUp) => self.unsettled = self.unsettled.min(inherited),
            Ok((bound, _)) if bound >= cutoff => {}
            Ok((bound, program)) if program.cursor.is_complete() => {
                program.offer();
                self.unsettled = self.unsettled.min(bound);
            }
            Ok((bound, _)) => return Some(bound),
        }
        None
    }
}

/// The greatest has the least bound, and of those is the newest.
impl Ord for Open {
    fn cmp(&self, other: &Open) -> Ordering {
        (other.bound.total_cmp(&self.bound)).then(self.node.cmp(&other.node))
    }
}

impl PartialOrd for Open {
    fn partial_cmp(&self, other: &Open) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Open {
    fn eq(&self, other: &Open) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Open {}
