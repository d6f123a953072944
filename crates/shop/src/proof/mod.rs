//! The exact search: is there a plan that ends by a target?
//!
//! Pumpkin owns the choices (`encoding`) and learns from conflicts. One propagator owns the times
//! (`timeline`, `rules`), in 64-bit ticks, so a finer unit of time adds no variable and no value.

mod audit;
mod brancher;
mod encoding;
mod explain;
mod propagator;
mod rules;
mod timeline;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use pumpkin_conflict_resolvers::resolvers::{AnalysisMode, ResolutionResolver};
use pumpkin_core::options::{LearningOptions, RestartOptions, SolverOptions};
use pumpkin_core::proof::ConstraintTag;
use pumpkin_core::results::SatisfactionResult;
use pumpkin_core::termination::TerminationCondition;
use pumpkin_core::variables::DomainId;
use pumpkin_core::{Solver, predicate};
use taktline_model::Stop;

use self::brancher::Chooser;
pub(super) use self::encoding::Encoding;
use self::propagator::{TimelinePropagator, predicate};
use self::timeline::Timeline;
use super::plan::Plan;
use super::race::Race;

/// Pumpkin never frees a learned clause, so a solver is replaced after this many conflicts. Each
/// lives half as long again as the last, which lets any proof finish.
const FIRST_LIFETIME: u64 = 400_000;

/// The end of one turn of the search.
pub(super) enum Verdict {
    Found(Plan),
    /// No plan ends by this.
    Refuted(i64),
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
    chooser: Chooser,
    timeline: Rc<RefCell<Timeline>>,
    alarm: DomainId,
    tag: ConstraintTag,
    /// The makespan of the plan that guides the choices.
    guided_by: i64,
}

struct Until<F>(F);

impl<F: FnMut() -> bool> TerminationCondition for Until<F> {
    fn should_stop(&mut self) -> bool {
        (self.0)()
    }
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
    pub fn search(&mut self, target: i64, work: u64, race: &Race) -> Verdict {
        if self
            .session
            .as_ref()
            .is_some_and(|session| session.chooser.conflicts > self.lifetime)
        {
            self.session = None;
            self.lifetime += self.lifetime / 2;
        }
        if self.session.is_none() && !race.is_over() {
            self.session = Session::new(&self.encoding, self.audit, race.stop());
        }
        match &mut self.session {
            Some(session) if !race.is_over() => session.search(target, work, race),
            _ => Verdict::Paused,
        }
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
        let (alarm, tag) = (
            solver.new_bounded_integer(0, i32::MAX - 1),
            solver.new_constraint_tag(),
        );
        let timeline = Rc::new(RefCell::new(Timeline::new(encoding.clone(), stop.clone())));
        solver.add_propagator(TimelinePropagator::new(timeline.clone(), alarm, tag, audit));
        for clause in encoding.clauses() {
            solver.add_clause(clause.into_iter().map(predicate), tag);
            if stop.is_due() {
                return None;
            }
        }
        Some(Session {
            solver,
            resolver: ResolutionResolver::new(AnalysisMode::OneUIP, false, false),
            chooser: Chooser::new(timeline.clone()),
            timeline,
            alarm,
            tag,
            guided_by: i64::MAX,
        })
    }

    fn search(&mut self, target: i64, work: u64, race: &Race) -> Verdict {
        let target = self.aim(target, race);
        let (timeline, decided) = (self.timeline.clone(), self.chooser.decided.clone());
        let last_step = timeline.borrow().work.saturating_add(work);
        decided.set(false);
        // A stop at any other moment than after a decision would leave the solver unusable.
        let mut until = Until(|| {
            race.is_over()
                || (decided.take()
                    && (timeline.borrow().work > last_step || race.upper() <= target))
        });
        let result = self
            .solver
            .satisfy(&mut self.chooser, &mut until, &mut self.resolver);
        let refuted = matches!(result, SatisfactionResult::Unsatisfiable(..));
        drop(result);
        tracing::debug!(
            target,
            refuted,
            conflicts = self.chooser.conflicts,
            "shop proof"
        );
        match self.chooser.found.take() {
            Some(plan) => Verdict::Found(plan),
            None if refuted => Verdict::Refuted(target),
            None => Verdict::Paused,
        }
    }

    /// Takes up the best plan and a lower target, and returns the target in force.
    fn aim(&mut self, target: i64, race: &Race) -> i64 {
        let best = race.best();
        if best.makespan < self.guided_by {
            self.guided_by = best.makespan;
            self.chooser.guide = self.timeline.borrow().encoding.values(&best);
        }
        if target < self.timeline.borrow().target {
            self.timeline.borrow_mut().target = target;
            let (alarm, rung) = (self.alarm, self.solver.lower_bound(&self.alarm) + 1);
            self.solver
                .add_clause([predicate!(alarm >= rung)], self.tag);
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
