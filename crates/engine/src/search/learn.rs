//! Search with clause learning, on Pumpkin.

use std::cell::{Cell, RefCell};
use std::fmt;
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
use super::explorer::{Kit, Progress, Search};
use super::oracle::no_better_if;
use crate::network::{Choice, Condition};
use crate::windows::pumpkin::{self, Shared};
use crate::windows::{Halt, Lane, Windows};

/// Pumpkin never frees a learned clause, so a solver is dropped once it has learned this many
/// conditions. That keeps a thread to about 200 MB.
const MOST_LEARNED: u64 = 5_000_000;

/// Pumpkin's own work for a conflict and for a variable, in the propagator's unit.
const WORK_PER_CONFLICT: u64 = 1500;
const WORK_PER_VARIABLE: u64 = 60;

/// What a conflict counts for, beside the next one.
const DECAY: f32 = 0.97;

/// A Pumpkin solver for one interval of periods. What it learns holds only there.
pub(super) struct Learner<L: Lane> {
    solver: Solver,
    resolver: ResolutionResolver,
    shared: Rc<RefCell<Shared<L>>>,
    /// Raised to wake the propagator after the cutoff has moved.
    bell: DomainId,
    rings: i32,
    /// The conditions in all learned clauses, and some more for each clause.
    learned: u64,
    /// Each variable's last value.
    phases: Vec<Option<i32>>,
}

impl<L: Lane> Learner<L> {
    /// A search below the root of `windows`, which is at its fixpoint.
    pub(super) fn new(board: &Board, windows: Windows<L>) -> Self {
        let mut solver = Solver::with_options(SolverOptions {
            memory_preallocated: 0,
            restart_options: RestartOptions {
                min_num_conflicts_before_first_restart: 1000,
                ..RestartOptions::default()
            },
            learning_options: LearningOptions {
                max_num_high_lbd_nogoods: 4000,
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
        for extension in &board.network.extensions {
            let variables: Vec<_> = extension.choices.iter().copied().map(variable).collect();
            (extension.post)(&mut solver, &variables);
        }
        let resolver = ResolutionResolver::new(AnalysisMode::OneUIP, true, false);
        Learner {
            solver,
            resolver,
            shared,
            bell,
            rings: 0,
            learned: 0,
            phases: Vec::new(),
        }
    }

    /// Requires at least one of the conditions from now on.
    fn require(&mut self, any_of: impl IntoIterator<Item = Condition>) {
        let clause = any_of
            .into_iter()
            .map(|condition| self.shared.borrow().predicate(condition))
            .collect();
        self.add_clause(clause);
    }

    fn add_clause(&mut self, clause: Vec<Predicate>) {
        if !self.solver.is_inconsistent() {
            let tag = self.solver.new_constraint_tag();
            self.solver.add_clause(clause, tag);
        }
    }

    /// Submits a solution, and rules out those that can be no better.
    fn take_solution(&mut self, board: &Board, kit: &mut Kit, lows: &[i32]) {
        let values = kit.submit(board, lows);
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

    fn follow_cutoff(&mut self, board: &Board, kit: &Kit) -> Result<(), Halt> {
        if let Some(cutoff) = kit.cutoff(board) {
            self.shared.borrow_mut().windows.cap(cutoff)?;
            self.rings += 1;
            self.add_clause(vec![predicate![self.bell >= self.rings]]);
        }
        Ok(())
    }
}

impl<L: Lane> Search for Learner<L> {
    fn explore(&mut self, board: &Board, kit: &mut Kit, end: u64) -> Progress {
        if self.phases.is_empty() {
            self.phases = (0..board.rules.decided)
                .map(|variable| kit.guide.as_ref().map(|guide| guide[variable]))
                .collect();
            kit.work += WORK_PER_VARIABLE * self.phases.len() as u64;
        }
        loop {
            let news = board.news();
            if self.follow_cutoff(board, kit).is_err() {
                return Progress::Exhausted;
            }
            let (shared, pause) = (&*self.shared, Cell::new(false));
            let (learned, phases) = (&mut self.learned, &mut self.phases);
            let mut decider = Decider {
                board,
                kit,
                shared,
                learned,
                phases,
                pause: &pause,
                end,
                news,
                solution: None,
            };
            let mut termination = Pause {
                shared,
                pause: &pause,
            };
            let exhausted = matches!(
                self.solver
                    .satisfy(&mut decider, &mut termination, &mut self.resolver),
                SatisfactionResult::Unsatisfiable(..)
            );
            let (halt, solution) = (shared.borrow().halt, decider.solution);
            match (halt, solution) {
                (Some(Halt::Overflow), _) => return Progress::Overflow,
                (None, None) if exhausted => return Progress::Exhausted,
                (None, Some(lows)) => self.take_solution(board, kit, &lows),
                _ => return Progress::Paused,
            }
        }
    }

    /// Splits on the choice that the search would make first.
    fn split(&mut self, board: &Board, kit: &mut Kit) -> Option<Vec<Condition>> {
        let kept = {
            let windows = &self.shared.borrow().windows;
            board.branching.split(
                windows,
                board.branching.pick(windows, &mut kit.activity)?,
                None,
            )
        };
        self.require([kept]);
        Some(vec![!kept])
    }

    fn is_bloated(&self) -> bool {
        self.learned > MOST_LEARNED
    }
}

/// Ends a call of the solver. Pumpkin cannot resume after a stop at the root, so a pause is only
/// asked for together with a decision.
struct Pause<'a, L: Lane> {
    shared: &'a RefCell<Shared<L>>,
    pause: &'a Cell<bool>,
}

impl<L: Lane> TerminationCondition for Pause<'_, L> {
    fn should_stop(&mut self) -> bool {
        self.pause.get() || self.shared.borrow().halt.is_some()
    }
}

/// Makes Pumpkin's decisions during one call of the solver.
struct Decider<'a, L: Lane> {
    board: &'a Board<'a>,
    kit: &'a mut Kit,
    shared: &'a RefCell<Shared<L>>,
    learned: &'a mut u64,
    phases: &'a mut [Option<i32>],
    pause: &'a Cell<bool>,
    /// The call ends at this much work, or when the board has other news than this.
    end: u64,
    news: u64,
    solution: Option<Vec<i32>>,
}

impl<L: Lane> fmt::Debug for Decider<'_, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Decider")
    }
}

impl<L: Lane> Brancher for Decider<'_, L> {
    fn next_decision(&mut self, _: &mut SelectionContext) -> Option<Predicate> {
        let mut shared = self.shared.borrow_mut();
        self.kit.work += shared.windows.take_work();
        if shared.halt.is_some() {
            return None;
        }
        let Some(variable) = self
            .board
            .branching
            .pick(&shared.windows, &mut self.kit.activity)
        else {
            self.solution = Some(shared.windows.lows().to_vec());
            return None;
        };
        let decision = self
            .board
            .branching
            .split(&shared.windows, variable, self.phases[variable]);
        self.pause.set(
            self.kit.work >= self.end || self.board.news() != self.news || self.board.is_over(),
        );
        Some(shared.predicate(decision))
    }

    fn on_conflict(&mut self) {
        let mut shared = self.shared.borrow_mut();
        shared
            .involved
            .drain(..)
            .for_each(|condition| self.kit.activity.blame(condition.subject().variable()));
        self.kit
            .activity
            .blame_events(shared.windows.culprits(), 1.0);
        self.kit.activity.age(DECAY);
        self.kit.work += WORK_PER_CONFLICT;
        *self.learned += 16;
    }

    fn on_appearance_in_conflict_predicate(&mut self, predicate: Predicate) {
        *self.learned += 1;
        if let Some(variable) = self.shared.borrow().variable(predicate.get_domain()) {
            self.kit.activity.blame(variable);
        }
    }

    fn on_unassign_integer(&mut self, domain: DomainId, value: i32) {
        if let Some(phase) = self
            .shared
            .borrow()
            .variable(domain)
            .and_then(|variable| self.phases.get_mut(variable))
        {
            *phase = Some(value);
        }
    }

    fn is_restart_pointless(&mut self) -> bool {
        false
    }

    fn subscribe_to_events(&self) -> Vec<BrancherEvent> {
        vec![
            BrancherEvent::Conflict,
            BrancherEvent::AppearanceInConflictPredicate,
            BrancherEvent::UnassignInteger,
        ]
    }
}
