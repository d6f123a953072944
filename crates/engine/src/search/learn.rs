//! Search with clause learning, on Pumpkin.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use pumpkin_conflict_resolvers::resolvers::{AnalysisMode, ResolutionResolver};
use pumpkin_core::branching::{Brancher, BrancherEvent, SelectionContext};
use pumpkin_core::options::{LearningOptions, RestartOptions, SolverOptions};
use pumpkin_core::predicates::Predicate;
use pumpkin_core::results::SatisfactionResult;
use pumpkin_core::termination::TerminationCondition;
use pumpkin_core::variables::{DomainId, TransformableVariable};
use pumpkin_core::{Solver, predicate};

use super::board::Board;
use super::branching::Branching;
use super::knob::knob;
use super::oracle::{Oracle, no_better_if};
use super::{Explorer, Progress, values_of};
use crate::network::{Choice, Condition};
use crate::windows::pumpkin::{self, Shared};
use crate::windows::{Halt, Lane, Windows};

/// A Pumpkin solver for one interval of periods. What it learns holds only there.
pub(super) struct Learner<L> {
    solver: Solver,
    resolver: ResolutionResolver,
    decider: Decider<L>,
    oracle: Oracle,
    /// Raised to wake the propagator after the cutoff has moved.
    bell: DomainId,
    rings: i32,
}

impl<L: Lane> Learner<L> {
    /// A search below the root of `windows`, which is at its fixpoint.
    pub(super) fn new(board: &Board, windows: Windows<L>, branching: Branching) -> Self {
        let mut solver = Solver::with_options(SolverOptions {
            memory_preallocated: 0,
            restart_options: RestartOptions {
                min_num_conflicts_before_first_restart: knob!(FIRST, 1000) as u64,
                no_restarts: knob!(NORESTART, 0) > 0.0,
                ..RestartOptions::default()
            },
            learning_options: LearningOptions {
                max_num_high_lbd_nogoods: knob!(HIGH, 4000) as usize,
                ..LearningOptions::default()
            },
            ..SolverOptions::default()
        });
        let (shared, bell) = pumpkin::install(&mut solver, windows);
        let domains = shared.borrow().domains.clone();
        let variable = |choice: Choice| {
            let choice = board.rules.choice(choice);
            domains[choice.variable()]
                .scaled(if choice.side.is_multiple_of(2) { 1 } else { -1 })
                .offset(choice.shift)
        };
        board
            .network
            .extensions
            .iter()
            .for_each(|post| post(&mut solver, &variable));
        let decider = Decider {
            shared,
            branching,
            just_decided: Rc::default(),
            values: Vec::new(),
            conflicts: 0,
        };
        let resolver = ResolutionResolver::new(
            AnalysisMode::OneUIP,
            knob!(REC, 0) > 0.0,
            knob!(ITER, 0) > 0.0,
        );
        Learner {
            solver,
            resolver,
            decider,
            oracle: Oracle::default(),
            bell,
            rings: 0,
        }
    }

    /// Requires at least one of the conditions from now on.
    pub(super) fn require(&mut self, any_of: impl IntoIterator<Item = Condition>) {
        let shared = self.decider.shared.borrow();
        let clause: Vec<Predicate> = any_of
            .into_iter()
            .map(|condition| shared.predicate(condition))
            .collect();
        drop(shared);
        self.add_clause(clause);
    }

    fn add_clause(&mut self, clause: Vec<Predicate>) {
        if !self.solver.is_inconsistent() {
            let tag = self.solver.new_constraint_tag();
            self.solver.add_clause(clause, tag);
        }
    }

    /// Submits the solution just found, and rules out those that can be no better.
    fn take_solution(&mut self, board: &Board) {
        let values = std::mem::take(&mut self.decider.values);
        board.submit(&mut self.oracle, &values);
        let mut no_better = no_better_if(&board.rules, &values);
        if board.settings.top > 1 {
            no_better.extend(
                board
                    .order
                    .iter()
                    .flat_map(|choice| choice.is(choice.value(&values))),
            );
        }
        self.require(no_better.into_iter().map(|condition| !condition));
    }

    fn follow_cutoff(&mut self, board: &Board) -> Result<(), Halt> {
        if let Some(cutoff) = board.cutoff() {
            self.decider.shared.borrow_mut().windows.cap(cutoff)?;
            self.rings += 1;
            self.add_clause(vec![predicate![self.bell >= self.rings]]);
        }
        Ok(())
    }
}

impl<L: Lane> Explorer for Learner<L> {
    fn explore(&mut self, board: &Board, work: u64) -> Progress {
        let (shared, just_decided) = (
            Rc::clone(&self.decider.shared),
            Rc::clone(&self.decider.just_decided),
        );
        let mut pause = Pause {
            board,
            shared,
            just_decided,
            end: self.work() + work,
            news: 0,
        };
        loop {
            pause.news = board.news();
            if self.follow_cutoff(board).is_err() {
                return Progress::Exhausted;
            }
            let solved =
                match self
                    .solver
                    .satisfy(&mut self.decider, &mut pause, &mut self.resolver)
                {
                    SatisfactionResult::Satisfiable(_) => Some(true),
                    SatisfactionResult::Unsatisfiable(..) => Some(false),
                    SatisfactionResult::Unknown(..) => None,
                };
            let halt = pause.shared.borrow().halt;
            match (halt, solved) {
                (Some(Halt::Overflow), _) => return Progress::Overflow,
                (Some(_), _) | (_, None) => return Progress::Paused,
                (_, Some(false)) => return Progress::Exhausted,
                (_, Some(true)) => self.take_solution(board),
            }
        }
    }

    fn work(&self) -> u64 {
        self.decider.shared.borrow().windows.work()
    }
    fn nodes(&self) -> u64 {
        self.decider.conflicts
    }
}

/// Ends a call of the solver when its work is done, the cutoff has moved, or the run is over.
struct Pause<'a, L> {
    board: &'a Board<'a>,
    shared: Rc<RefCell<Shared<L>>>,
    just_decided: Rc<Cell<bool>>,
    end: u64,
    news: u64,
}

impl<L: Lane> TerminationCondition for Pause<'_, L> {
    fn should_stop(&mut self) -> bool {
        let shared = self.shared.borrow();
        // Pumpkin cannot resume after a stop at the root, so a pause waits for a decision.
        let is_due = || {
            shared.windows.work() >= self.end
                || self.board.news() != self.news
                || self.board.is_over()
        };
        shared.halt.is_some() || self.just_decided.take() && is_due()
    }
}

#[derive(Debug)]
struct Decider<L> {
    shared: Rc<RefCell<Shared<L>>>,
    branching: Branching,
    just_decided: Rc<Cell<bool>>,
    /// The last solution.
    values: Vec<i32>,
    conflicts: u64,
}

impl<L: Lane> Brancher for Decider<L> {
    fn next_decision(&mut self, _: &mut SelectionContext) -> Option<Predicate> {
        let shared = self.shared.borrow();
        let decision = shared
            .halt
            .is_none()
            .then(|| self.branching.decide(&shared.windows))
            .flatten();
        if decision.is_none() {
            self.values = values_of(shared.windows.lows());
        }
        self.just_decided.set(decision.is_some());
        decision.map(|condition| shared.predicate(condition))
    }

    fn on_conflict(&mut self) {
        self.conflicts += 1;
        let mut shared = self.shared.borrow_mut();
        shared
            .involved
            .drain(..)
            .for_each(|condition| self.branching.blame(condition));
        if let Some(culprits) = shared.windows.culprits() {
            self.branching.blame_events(culprits);
        }
        self.branching.age(knob!(LDECAY, 0.97));
    }

    fn is_restart_pointless(&mut self) -> bool {
        false
    }

    fn subscribe_to_events(&self) -> Vec<BrancherEvent> {
        vec![BrancherEvent::Conflict]
    }
}
