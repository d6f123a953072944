//! Search with clause learning, on Pumpkin.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

use pumpkin_conflict_resolvers::resolvers::{AnalysisMode, ResolutionResolver};
use pumpkin_core::branching::{Brancher, BrancherEvent, SelectionContext};
use pumpkin_core::options::{LearningOptions, RestartOptions, SolverOptions};
use pumpkin_core::predicates::Predicate;
use pumpkin_core::results::SatisfactionResult;
use pumpkin_core::variables::{DomainId, TransformableVariable};
use pumpkin_core::{Solver, predicate};
use taktline_search::pumpkin::Until;

use super::oracle::no_better_if;
use super::search::Search;
use super::subsolver::{Progress, TreeSearch};
use super::worker::{Worker, least_values};
use crate::network::{Choice, Condition};
use crate::windows::pumpkin::{self, Bridge};
use crate::windows::{Halt, Lane, TimeWindows};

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
    bridge: Rc<RefCell<Bridge<L>>>,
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
    pub(super) fn new(search: &Search, windows: TimeWindows<L>) -> Self {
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
        let (bridge, bell) = pumpkin::install(&mut solver, windows);
        let variables = bridge.borrow().variables.clone();
        let variable = |choice: Choice| {
            let choice = search.constraints.choice(choice);
            variables[choice.variable()]
                .scaled(if choice.side.is_multiple_of(2) { 1 } else { -1 })
                .offset(choice.shift)
        };
        for extension in &search.network.extensions {
            let variables: Vec<_> = extension.choices.iter().copied().map(variable).collect();
            (extension.post)(&mut solver, &variables);
        }
        let resolver = ResolutionResolver::new(AnalysisMode::OneUIP, true, false);
        Learner {
            solver,
            resolver,
            bridge,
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
            .map(|condition| self.bridge.borrow().predicate(condition))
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
    fn take_solution(&mut self, search: &Search, worker: &mut Worker, lower_bounds: &[i32]) {
        let values = least_values(lower_bounds);
        worker.submit(search, values.clone());
        let mut no_better = no_better_if(&search.constraints, &values);
        if search.settings.top > 1 {
            no_better.extend(
                search
                    .order
                    .iter()
                    .flat_map(|choice| choice.is(choice.value(&values))),
            );
        }
        self.require(no_better.into_iter().map(|condition| !condition));
    }

    fn follow_cutoff(&mut self, search: &Search, worker: &Worker) -> Result<(), Halt> {
        if let Some(cutoff) = worker.cutoff(search) {
            self.bridge.borrow_mut().windows.cap(cutoff)?;
            self.rings += 1;
            self.add_clause(vec![predicate![self.bell >= self.rings]]);
        }
        Ok(())
    }
}

impl<L: Lane> TreeSearch for Learner<L> {
    fn explore(&mut self, search: &Search, worker: &mut Worker, end: u64) -> Progress {
        if self.phases.is_empty() {
            self.phases = (0..search.constraints.decided)
                .map(|variable| worker.guide.as_ref().map(|guide| guide[variable]))
                .collect();
            worker.work += WORK_PER_VARIABLE * self.phases.len() as u64;
        }
        loop {
            let version = search.incumbents.version();
            if self.follow_cutoff(search, worker).is_err() {
                return Progress::Exhausted;
            }
            let (bridge, pause) = (&*self.bridge, Cell::new(false));
            let (learned, phases) = (&mut self.learned, &mut self.phases);
            let mut decider = Decider {
                search,
                worker,
                bridge,
                learned,
                phases,
                pause: &pause,
                end,
                version,
                solution: None,
            };
            // The decider asks for a pause only together with a decision, so that the solver can
            // resume.
            let mut termination = Until(|| pause.get() || bridge.borrow().halt.is_some());
            let exhausted = matches!(
                self.solver
                    .satisfy(&mut decider, &mut termination, &mut self.resolver),
                SatisfactionResult::Unsatisfiable(..)
            );
            let (halt, solution) = (bridge.borrow().halt, decider.solution);
            match (halt, solution) {
                (Some(Halt::Overflow), _) => return Progress::Overflow,
                (None, None) if exhausted => return Progress::Exhausted,
                (None, Some(lower_bounds)) => self.take_solution(search, worker, &lower_bounds),
                _ => return Progress::Paused,
            }
        }
    }

    /// Splits on the choice that the search would make first.
    fn split(&mut self, search: &Search, worker: &mut Worker) -> Option<Vec<Condition>> {
        let kept = {
            let windows = &self.bridge.borrow().windows;
            search.branching.split(
                windows,
                search.branching.pick(windows, &mut worker.activity)?,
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

/// Makes Pumpkin's decisions during one call of the solver.
struct Decider<'a, L: Lane> {
    search: &'a Search<'a>,
    worker: &'a mut Worker,
    bridge: &'a RefCell<Bridge<L>>,
    learned: &'a mut u64,
    phases: &'a mut [Option<i32>],
    pause: &'a Cell<bool>,
    /// The call ends at this much work, or when the incumbents have another version than this.
    end: u64,
    version: u64,
    solution: Option<Vec<i32>>,
}

impl<L: Lane> fmt::Debug for Decider<'_, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Decider")
    }
}

impl<L: Lane> Brancher for Decider<'_, L> {
    fn next_decision(&mut self, _: &mut SelectionContext) -> Option<Predicate> {
        let mut bridge = self.bridge.borrow_mut();
        self.worker.work += bridge.windows.take_work();
        if bridge.halt.is_some() {
            return None;
        }
        let Some(variable) = self
            .search
            .branching
            .pick(&bridge.windows, &mut self.worker.activity)
        else {
            self.solution = Some(bridge.windows.lower_bounds().to_vec());
            return None;
        };
        let decision =
            self.search
                .branching
                .split(&bridge.windows, variable, self.phases[variable]);
        self.worker.nodes += 1;
        self.pause.set(
            self.worker.work >= self.end
                || self.search.incumbents.version() != self.version
                || self.search.is_over(),
        );
        Some(bridge.predicate(decision))
    }

    fn on_conflict(&mut self) {
        let mut bridge = self.bridge.borrow_mut();
        bridge
            .involved
            .drain(..)
            .for_each(|condition| self.worker.activity.bump(condition.subject().variable()));
        self.worker
            .activity
            .bump_events(bridge.windows.culprits(), 1.0);
        self.worker.activity.age(DECAY);
        self.worker.conflicts += 1;
        self.worker.work += WORK_PER_CONFLICT;
        *self.learned += 16;
    }

    fn on_appearance_in_conflict_predicate(&mut self, predicate: Predicate) {
        *self.learned += 1;
        if let Some(variable) = self.bridge.borrow().variable(predicate.get_domain()) {
            self.worker.activity.bump(variable);
        }
    }

    fn on_unassign_integer(&mut self, domain: DomainId, value: i32) {
        if let Some(phase) = self
            .bridge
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
