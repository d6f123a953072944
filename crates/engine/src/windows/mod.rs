//! The time-window propagator: guarded max-plus linear-dual inequalities under an unknown period.
//!
//! The arcs that the choices have switched on form a graph whose lengths are linear in the period.
//! A period is feasible when no circuit is positive (Zorzenon, Komenda and Raisch, Proposition 1).
//! The propagator keeps an exact interval of periods, and all longest paths at its upper end:
//!
//! - a circuit that is positive on the whole interval is a conflict;
//! - one that is positive on part of it moves an end of the interval;
//! - a choice whose arc would close a forbidden circuit with a longest path is pruned.
//!
//! [`TimeWindows`] knows no solver. A depth-first search drives it directly, and [`pumpkin`] wraps it
//! for a learning one, with a reason for every inference.

mod arcs;
mod assignment;
mod audit;
mod domains;
mod kernel;
mod lane;
mod logic;
mod matrix;
mod periods;
mod pruning;
pub(crate) mod pumpkin;
mod reasons;
mod rebuild;
mod ruler;
mod workload;

use std::sync::Arc;

use taktline_model::{Stop, Time};
use taktline_search::Throttle;

use crate::constraints::Constraints;
use crate::network::Condition;
pub(crate) use assignment::Assignment;
pub use assignment::cheapest_assignment;
pub(crate) use domains::Domains;
pub(crate) use lane::Lane;
use matrix::Matrix;
pub(crate) use periods::Periods;
use periods::Probe;
use reasons::{Edge, Edges, Reasons, Span};
pub(crate) use ruler::Gauge;

/// Work between two looks at the clock: about 5 ms.
const WORK_PER_POLL: u64 = 1 << 18;

/// Why propagation did not reach a fixpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// The choices leave no period.
    Conflict,
    /// A length does not fit the lanes.
    Overflow,
    /// The run's stop is due.
    Stopped,
}

type Flow = Result<(), Halt>;

/// What a level holds besides bounds and paths.
#[derive(Clone, Copy, Debug)]
struct State<L: Lane> {
    periods: Periods,
    probe: Probe<L>,
    /// Why the interval's ends are where they are.
    why_least: Span,
    why_greatest: Span,
    /// The paths belong to another probe, and must be built again.
    stale: bool,
    /// The edges before this one belong to earlier probes.
    first_edge: usize,
}

#[derive(Clone, Copy, Debug)]
struct Level<L: Lane> {
    state: State<L>,
    domains: usize,
    edges: usize,
    reasons: usize,
}

/// The bounds of all choices, the interval of periods, and the longest paths.
#[derive(Clone, Debug)]
pub(crate) struct TimeWindows<L: Lane> {
    constraints: Arc<Constraints>,
    stop: Stop,
    domains: Domains,
    /// The rises of bounds before this one have been propagated.
    propagated: usize,
    matrix: Matrix<L>,
    edges: Edges<L>,
    /// The cheapest successors in each round.
    assignments: Vec<Assignment>,
    reasons: Reasons,
    state: State<L>,
    /// The interval that needs no reason.
    given: Periods,
    levels: Vec<Level<L>>,
    /// The heaviest edge that has left each event, and their sum, which no simple path outweighs.
    heaviest: Vec<i64>,
    heaviest_path: i128,
    /// Arcs that are on, and longer than the paths, but not added yet.
    waiting: Vec<Edge<L>>,
    /// A bound has risen since the last closure, so another one may take in the waiting arcs.
    may_close_again: bool,
    columns: Vec<usize>,
    /// The two events of the arc that caused the last conflict, if an arc did.
    culprits: Option<(usize, usize)>,
    work: u64,
    work_taken: u64,
    workload: Throttle,
    next_poll: u64,
}

impl<L: Lane> TimeWindows<L> {
    /// The root of a search in `periods`. Nothing is propagated yet.
    pub(crate) fn new(
        constraints: &Arc<Constraints>,
        periods: Periods,
        stop: &Stop,
        audit: bool,
    ) -> Self {
        let probe = Probe::unplaced(periods);
        TimeWindows {
            constraints: Arc::clone(constraints),
            stop: stop.clone(),
            domains: Domains::new(&constraints.lower_bounds),
            propagated: 0,
            matrix: Matrix::new(constraints.events),
            edges: Edges::new(constraints.events),
            assignments: constraints
                .rounds
                .iter()
                .map(|round| Assignment::new(round.jobs.len()))
                .collect(),
            reasons: Reasons::new(audit),
            state: State {
                periods,
                probe,
                why_least: Span::EMPTY,
                why_greatest: Span::EMPTY,
                stale: true,
                first_edge: 0,
            },
            given: periods,
            levels: Vec::new(),
            heaviest: vec![0; constraints.events],
            heaviest_path: 0,
            waiting: Vec::new(),
            may_close_again: false,
            columns: Vec::new(),
            culprits: None,
            work: 0,
            work_taken: 0,
            workload: Throttle::new(workload::RATES),
            next_poll: WORK_PER_POLL,
        }
    }

    /// Propagates every rule for the first time.
    pub(crate) fn start(&mut self) -> Flow {
        let constraints = Arc::clone(&self.constraints);
        if self.state.periods.is_empty() {
            return Err(Halt::Conflict);
        }
        constraints
            .clauses
            .iter()
            .try_for_each(|clause| self.propagate_clause(clause))?;
        constraints
            .sums
            .iter()
            .try_for_each(|sum| self.propagate_sum(sum))?;
        self.propagate()
    }

    /// The lower bound of each side of each variable.
    pub(crate) fn lower_bounds(&self) -> &[i32] {
        self.domains.lower_bounds()
    }

    pub(crate) fn constraints(&self) -> &Constraints {
        &self.constraints
    }

    pub(crate) fn periods(&self) -> Periods {
        self.state.periods
    }

    pub(crate) fn level(&self) -> usize {
        self.levels.len()
    }

    /// The elementary steps since the last call. They pace a search the same way on every run.
    pub(crate) fn take_work(&mut self) -> u64 {
        self.work - std::mem::replace(&mut self.work_taken, self.work)
    }

    pub(crate) fn culprits(&self) -> Option<(usize, usize)> {
        self.culprits
    }

    /// Opens a level. The current one must be at its fixpoint.
    pub(crate) fn push(&mut self) {
        self.levels.push(Level {
            state: self.state,
            domains: self.domains.rises(),
            edges: self.edges.len(),
            reasons: self.reasons.len(),
        });
        self.matrix.push();
        self.work += self.domains.lower_bounds().len() as u64 / 4;
        self.assignments.iter_mut().for_each(Assignment::push);
    }

    /// Undoes every level above `level`.
    pub(crate) fn pop_to(&mut self, level: usize) {
        let Some(&Level {
            state,
            domains,
            edges,
            reasons,
        }) = self.levels.get(level)
        else {
            return;
        };
        self.levels.truncate(level);
        self.state = state;
        self.state.stale |= !self.matrix.pop_to(level);
        self.assignments
            .iter_mut()
            .for_each(|assignment| assignment.pop_to(level));
        self.domains.undo_to(domains);
        self.propagated = domains;
        self.waiting.clear();
        self.edges.truncate(edges);
        self.reasons.truncate(reasons);
    }

    /// Takes a condition as true.
    pub(crate) fn assume(&mut self, condition: Condition) -> Flow {
        if self.domains.refutes(condition) {
            self.culprits = None;
            return Err(Halt::Conflict);
        }
        self.domains.raise(condition);
        Ok(())
    }

    /// Leaves out the periods from `end` on, for as long as this level lasts.
    pub(crate) fn cap(&mut self, end: Time) -> Flow {
        if self.state.periods.cap(end, self.constraints.grid.is_some()) {
            self.given = Periods {
                least: self.given.least,
                ..self.state.periods
            };
            self.state.why_greatest = Span::EMPTY;
            self.state.stale = true;
            self.culprits = None;
        }
        if self.state.periods.is_empty() {
            Err(Halt::Conflict)
        } else {
            Ok(())
        }
    }

    /// Runs every rule to a common fixpoint.
    pub(crate) fn propagate(&mut self) -> Flow {
        let constraints = Arc::clone(&self.constraints);
        self.culprits = None;
        loop {
            self.poll()?;
            if self.state.stale {
                self.rebuild(&constraints)?;
            } else if self.propagated < self.domains.rises() {
                let side = self.domains.risen_side(self.propagated);
                self.propagated += 1;
                self.may_close_again = true;
                self.wake(&constraints, side)?;
            } else if !self.waiting.is_empty() {
                self.add_waiting(&constraints)?;
            } else {
                self.prune(&constraints)?;
                if self.propagated == self.domains.rises() {
                    self.propagate_shortcuts(&constraints)?;
                }
                if self.propagated == self.domains.rises() {
                    return self.bound_workload(&constraints);
                }
            }
        }
    }

    #[inline]
    fn wake(&mut self, constraints: &Constraints, side: usize) -> Flow {
        self.work += 8;
        for &clause in constraints.clauses_of_side.get(side) {
            self.propagate_clause(&constraints.clauses[clause as usize])?;
        }
        for &sum in constraints.sums_of_side.get(side) {
            self.propagate_sum(&constraints.sums[sum as usize])?;
        }
        constraints
            .arcs_of_side
            .get(side)
            .iter()
            .try_for_each(|&arc| self.wake_arc(constraints, arc))
    }

    #[inline]
    fn poll(&mut self) -> Flow {
        if self.work >= self.next_poll {
            if self.stop.is_due() {
                return Err(Halt::Stopped);
            }
            self.next_poll = self.work + WORK_PER_POLL;
        }
        Ok(())
    }
}
