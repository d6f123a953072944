//! Why each inference holds: the conditions of the arcs on a circuit.

use super::{Flow, Halt, Lane, TimeWindows};
use crate::network::Condition;

/// A run of conditions in [`Reasons`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub(super) start: u32,
    pub(super) end: u32,
}

impl Span {
    pub(super) const EMPTY: Span = Span { start: 0, end: 0 };
}

/// The reasons of the inferences that still stand. They are only recorded for a learning search.
#[derive(Clone, Debug, Default)]
pub(super) struct Reasons {
    pub(super) wanted: bool,
    /// Every reason is checked as it is given.
    pub(super) audited: bool,
    conditions: Vec<Condition>,
    /// What was inferred since the solver last asked.
    pub(super) inferred: Vec<(Condition, Span)>,
    pub(super) conflict: Option<Span>,
    /// The next inference argues in two cases: with this condition, and with its opposite.
    pub(super) split: Option<Condition>,
}

impl Reasons {
    pub(super) fn new(audited: bool) -> Reasons {
        Reasons {
            wanted: audited,
            audited,
            ..Reasons::default()
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.conditions.len()
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.conditions.truncate(len);
        self.inferred.clear();
    }

    #[inline]
    pub(super) fn note(&mut self, condition: Condition) {
        if self.wanted && condition.side > 1 {
            self.conditions.push(condition);
        }
    }

    #[inline]
    pub(super) fn since(&self, start: usize) -> Span {
        Span {
            start: start as u32,
            end: self.len() as u32,
        }
    }

    pub(super) fn get(&self, span: Span) -> &[Condition] {
        &self.conditions[span.start as usize..span.end as usize]
    }

    fn repeat(&mut self, span: Span) {
        self.conditions
            .extend_from_within(span.start as usize..span.end as usize);
    }
}

/// An arc that lengthened a path when it was added.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge<L> {
    pub(super) arc: u32,
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) cycles: i32,
    pub(super) length: L,
}

/// The edges in the order of their arrival. Every longest path is made of them.
#[derive(Clone, Debug)]
pub(super) struct Edges<L> {
    /// The edges that leave each event, each with its place in `arrivals`.
    leaving: Vec<Vec<(u32, Edge<L>)>>,
    arrivals: Vec<Edge<L>>,
    /// The walk that last came by each event.
    visited_in: Vec<u64>,
    walks: u64,
    /// The events of a walk so far, each with the next edge to try.
    walk: Vec<(usize, usize)>,
}

impl<L: Lane> Edges<L> {
    pub(super) fn new(events: usize) -> Self {
        Edges {
            leaving: vec![Vec::new(); events],
            arrivals: Vec::new(),
            visited_in: vec![0; events],
            walks: 0,
            walk: Vec::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.arrivals.len()
    }

    pub(super) fn get(&self, edge: usize) -> Edge<L> {
        self.arrivals[edge]
    }

    #[inline]
    pub(super) fn push(&mut self, edge: Edge<L>) {
        let from = edge.from as usize;
        self.leaving[from].push((self.arrivals.len() as u32, edge));
        self.arrivals.push(edge);
    }

    pub(super) fn truncate(&mut self, len: usize) {
        for edge in self.arrivals.drain(len..) {
            self.leaving[edge.from as usize].pop();
        }
    }
}

impl<L: Lane> TimeWindows<L> {
    /// Makes a condition hold, for the reason noted since `start`.
    #[inline]
    pub(super) fn infer(&mut self, condition: Condition, start: usize) -> Flow {
        if self.domains.refutes(condition) {
            self.reasons.note(!condition);
            return self.fail(start);
        }
        self.domains.raise(condition);
        if self.reasons.wanted {
            self.audit(self.reasons.since(start), !condition);
            self.reasons
                .inferred
                .push((condition, self.reasons.since(start)));
        }
        Ok(())
    }

    /// Reports that the conditions noted since `start` cannot all hold.
    pub(super) fn fail(&mut self, start: usize) -> Flow {
        self.audit(self.reasons.since(start), Condition::ALWAYS);
        self.reasons.conflict = Some(self.reasons.since(start));
        Err(Halt::Conflict)
    }

    /// Notes why the interval lacks the periods that a forbidden circuit with these cycles would allow.
    pub(super) fn explain_end(&mut self, cycles: i32) {
        // At a single period, a path's cycles are not known.
        let either = !self.state.probe.just_below;
        if either || cycles > 0 {
            self.reasons.repeat(self.state.why_least);
        }
        if either || cycles < 0 {
            self.reasons.repeat(self.state.why_greatest);
        }
    }

    /// Notes the conditions of a longest path, by a depth-first walk along tight edges, oldest first.
    pub(super) fn explain_path(&mut self, from: usize, to: usize) {
        let TimeWindows {
            edges,
            matrix,
            reasons,
            constraints,
            state,
            ..
        } = self;
        let first_current = |leaving: &[(u32, Edge<L>)]| {
            if state.first_edge == 0 {
                0
            } else {
                leaving.partition_point(|edge| (edge.0 as usize) < state.first_edge)
            }
        };
        edges.walks += 1;
        edges.walk.clear();
        let mut next = Some(from);
        while next != Some(to) {
            if let Some(event) = next {
                edges.visited_in[event] = edges.walks;
                edges
                    .walk
                    .push((event, first_current(&edges.leaving[event])));
            } else {
                edges.walk.pop();
            }
            let (event, tried) = edges
                .walk
                .last_mut()
                .expect("a longest path is made of edges");
            let rest = matrix.path(*event, to);
            let untried = &edges.leaving[*event][*tried..];
            let tight = untried.iter().position(|(_, edge)| {
                edge.length + matrix.path(edge.to as usize, to) == rest
                    && edges.visited_in[edge.to as usize] != edges.walks
            });
            next = tight.map(|position| {
                *tried += position + 1;
                untried[position].1.to as usize
            });
        }
        self.work += 12 * edges.walk.len() as u64;
        for &(event, tried) in &edges.walk {
            let edge = edges.leaving[event][tried - 1].1;
            let arc = &constraints.arcs[edge.arc as usize];
            reasons.note(arc.cycles.at_least(edge.cycles));
            reasons.note(arc.when);
        }
    }
}
