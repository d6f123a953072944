//! The exact search: is there a plan that ends by a target?
//!
//! Pumpkin owns the choices (`encoding`) and learns from conflicts. One propagator owns the times
//! (`timeline`, `disjunctive`), in 64-bit ticks, so a finer unit of time adds no variable and no value.

mod audit;
mod brancher;
mod disjunctive;
mod encoding;
mod explain;
mod propagator;
mod timeline;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use pumpkin_conflict_resolvers::resolvers::{AnalysisMode, ResolutionResolver};
use pumpkin_core::options::{LearningOptions, RestartOptions, SolverOptions};
use pumpkin_core::proof::ConstraintTag;
use pumpkin_core::results::SatisfactionResult;
use pumpkin_core::variables::DomainId;
use pumpkin_core::{Solver, predicate};
use taktline_model::Stop;
use taktline_search::pumpkin::Until;

use self::brancher::ActivityBrancher;
pub(super) use self::encoding::Encoding;
use self::propagator::{TimelinePropagator, predicate};
use self::timeline::Timeline;
use super::shared::Shared;

/// Pumpkin never frees a learned clause, so a solver is replaced after this many conflicts. Each
/// lives half as long again as the last, which lets any proof finish.
const FIRST_LIFETIME: u64 = 400_000;

/// The end of one turn of the search.
#[derive(PartialEq)]
pub(super) enum Turn {
    /// The incumbents have a plan that ends by the target, or the proof that there is none.
    Decided,
    Paused,
}

/// A search that can pause, and go on with the same target or a lower one.
pub(super) struct Prover {
    encoding: Arc<Encoding>,
    audit: bool,
    lifetime: u64,
    session: Option<Session>,
}

/// One Pumpkin solver and what it has learned.
struct Session {
    solver: Solver,
    resolver: ResolutionResolver,
    brancher: ActivityBrancher,
    timeline: Rc<RefCell<Timeline>>,
    wake_up: DomainId,
    tag: ConstraintTag,
    /// The makespan of the plan that guides the choices.
    guided_by: i64,
}

impl Prover {
    pub fn new(encoding: Arc<Encoding>, audit: bool) -> Prover {
        Prover {
            encoding,
            audit,
            lifetime: FIRST_LIFETIME,
            session: None,
        }
    }

    /// Searches for about `work` steps, below the least target that it was ever given.
    /// Adds its conflicts to `conflicts`.
    pub fn search(&mut self, target: i64, work: u64, shared: &Shared, conflicts: &mut u64) -> Turn {
        if let Some(session) = &self.session
            && session.brancher.conflicts > self.lifetime
        {
            self.session = None;
            self.lifetime += self.lifetime / 2;
        }
        if self.session.is_none() && !shared.is_over() {
            self.session = Session::new(&self.encoding, self.audit, shared.stop);
        }
        let Some(session) = self.session.as_mut().filter(|_| !shared.is_over()) else {
            return Turn::Paused;
        };
        let before = session.brancher.conflicts;
        let turn = session.search(target, work, shared);
        *conflicts += session.brancher.conflicts - before;
        turn
    }
}

impl Session {
    /// A solver with the encoding in it, unless the stop comes first.
    fn new(encoding: &Arc<Encoding>, audit: bool, stop: &Stop) -> Option<Session> {
        let mut solver = Solver::with_options(options());
        for variable in 1..encoding.meanings.len() {
            let domain = solver.new_bounded_integer(0, 1);
            debug_assert_eq!(domain.id() as usize, variable);
            if variable % 1024 == 0 && stop.is_due() {
                return None;
            }
        }
        let wake_up = solver.new_bounded_integer(0, i32::MAX - 1);
        let tag = solver.new_constraint_tag();
        let timeline = Rc::new(RefCell::new(Timeline::new(encoding.clone(), stop.clone())));
        solver.add_propagator(TimelinePropagator::new(
            timeline.clone(),
            wake_up,
            tag,
            audit,
        ));
        for clause in encoding.clauses() {
            solver.add_clause(clause.into_iter().map(predicate), tag);
            if stop.is_due() {
                return None;
            }
        }
        Some(Session {
            solver,
            resolver: ResolutionResolver::new(AnalysisMode::OneUIP, false, false),
            brancher: ActivityBrancher::new(timeline.clone()),
            timeline,
            wake_up,
            tag,
            guided_by: i64::MAX,
        })
    }

    fn search(&mut self, target: i64, work: u64, shared: &Shared) -> Turn {
        let target = self.aim(target, shared);
        let (timeline, decided) = (self.timeline.clone(), self.brancher.decided.clone());
        let last_step = timeline.borrow().work.saturating_add(work);
        decided.set(false);
        // A stop at any other moment than after a decision would leave the solver unusable.
        let mut until = Until(|| {
            shared.is_over()
                || (decided.take()
                    && (timeline.borrow().work > last_step || shared.upper() <= target))
        });
        let result = (self.solver).satisfy(&mut self.brancher, &mut until, &mut self.resolver);
        let refuted = matches!(result, SatisfactionResult::Unsatisfiable(..));
        drop(result);
        let conflicts = self.brancher.conflicts;
        tracing::debug!(target, refuted, conflicts, "shop proof");
        match self.brancher.found.take() {
            Some(plan) => shared.offer(&plan),
            None if refuted => shared.incumbents.prove(target + 1),
            None => return Turn::Paused,
        }
        Turn::Decided
    }

    /// Takes up the best plan and a lower target, and returns the target in force.
    ///
    /// What was learned says that no plan with some choices ends by the old target,
    /// so none ends by a lower one.
    fn aim(&mut self, target: i64, shared: &Shared) -> i64 {
        if let Some(best) = shared.incumbents.best()
            && best.value < self.guided_by
        {
            self.guided_by = best.value;
            self.brancher.guide = self.timeline.borrow().encoding.values(&best.solution);
        }
        if target < self.timeline.borrow().target {
            self.timeline.borrow_mut().target = target;
            let (wake_up, rung) = (self.wake_up, self.solver.lower_bound(&self.wake_up) + 1);
            self.solver
                .add_clause([predicate!(wake_up >= rung)], self.tag);
        }
        self.timeline.borrow().target
    }
}

fn options() -> SolverOptions {
    SolverOptions {
        restart_options: RestartOptions {
            min_num_conflicts_before_first_restart: 100,
            ..RestartOptions::default()
        },
        learning_options: LearningOptions {
            max_num_high_lbd_nogoods: 4000,
            max_num_mid_lbd_nogoods: 4000,
            ..LearningOptions::default()
        },
        memory_preallocated: 1,
        ..SolverOptions::default()
    }
}
