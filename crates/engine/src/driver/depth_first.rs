//! Depth-first search without learning.

use super::search::Search;
use super::subsolver::{Progress, TreeSearch};
use super::worker::{Worker, least_values};
use crate::network::{Choice, Condition};
use crate::windows::{Halt, Lane, TimeWindows};

/// What a conflict counts for, beside the next one. A depth-first search cannot undo its first
/// decisions, so it does best with a long memory.
const DECAY: f32 = 0.9995;

/// A propagator that a depth-first search can drive, at its current node.
pub(super) trait Tree {
    /// The next decision. With none left to make, it submits the choices and reports a conflict.
    fn decide(&mut self, search: &Search, worker: &mut Worker) -> Result<Condition, Halt>;

    /// The bounds of at least the choices that are more than counts of cycles.
    fn domains(&self) -> &[i32];

    /// Opens a level, and returns the one before.
    fn push(&mut self) -> usize;

    /// Takes a condition as true, and propagates.
    fn assume(
        &mut self,
        search: &Search,
        worker: &mut Worker,
        condition: Condition,
    ) -> Result<(), Halt>;

    /// Undoes every level above `level`, and leaves out the periods from the worker's cutoff on.
    fn back_to(&mut self, search: &Search, worker: &mut Worker, level: usize) -> Result<(), Halt>;
}

/// A search that can pause, and hand over some of its tree.
pub(super) struct DepthFirst<T> {
    tree: T,
    /// The conditions on the way to the current node.
    path: Vec<Step>,
    /// What propagation last said about the current node.
    flow: Result<(), Halt>,
    /// The bounds with which the extensions' tests last passed.
    passed: Vec<i32>,
}

#[derive(Clone, Copy)]
struct Step {
    condition: Condition,
    /// The level to go back to for the opposite condition, while that is still to be searched.
    fork: Option<usize>,
}

impl<T: Tree> DepthFirst<T> {
    /// A search below the root of `tree`, which is at its fixpoint.
    pub(super) fn new(tree: T) -> Self {
        DepthFirst {
            tree,
            path: Vec::new(),
            flow: Ok(()),
            passed: Vec::new(),
        }
    }

    fn descend(&mut self, search: &Search, worker: &mut Worker) -> Result<(), Halt> {
        self.test(search)?;
        let condition = match self.tested_choice(search, worker) {
            Some(condition) => condition,
            None => self.tree.decide(search, worker)?,
        };
        worker.nodes += 1;
        let fork = Some(self.tree.push());
        self.path.push(Step { condition, fork });
        self.tree.assume(search, worker, condition)
    }

    /// A decision on the first open choice of an extension. A test only refutes, and leads the search
    /// to no culprit, so these come before all others.
    fn tested_choice(&self, search: &Search, worker: &Worker) -> Option<Condition> {
        let domains = self.tree.domains();
        let least = |choice: Choice| domains[choice.side as usize] + choice.shift;
        let mut choices = search
            .constraints
            .tests
            .iter()
            .flat_map(|test| &test.choices);
        let choice = *choices.find(|&&it| least(it) < -least(-it))?;
        let wanted = worker.guide.as_ref().map(|guide| choice.value(guide));
        Some(match wanted.filter(|&wanted| wanted > least(choice)) {
            Some(wanted) => choice.at_least(wanted.min(-least(-choice))),
            None => choice.at_most(least(choice)),
        })
    }

    /// Runs the extensions' tests, unless they have passed with the same bounds.
    fn test(&mut self, search: &Search) -> Result<(), Halt> {
        let (constraints, domains) = (&search.constraints, self.tree.domains());
        let choices = constraints.tests.iter().flat_map(|test| &test.choices);
        let bounds = choices
            .flat_map(|&it| [it, -it])
            .map(|it| domains[it.side as usize]);
        if !bounds.clone().eq(self.passed.iter().copied()) {
            if constraints.failed_test(domains).is_some() {
                return Err(Halt::Conflict);
            }
            self.passed = bounds.collect();
        }
        Ok(())
    }

    /// Takes the other branch of the last fork, if there is one.
    fn backtrack(&mut self, search: &Search, worker: &mut Worker) -> Option<Result<(), Halt>> {
        worker.conflicts += 1;
        worker.activity.age(DECAY);
        let (condition, level) = loop {
            let step = self.path.pop()?;
            if let Some(level) = step.fork {
                break (!step.condition, level);
            }
        };
        worker.activity.bump(condition.subject().variable());
        self.path.push(Step {
            condition,
            fork: None,
        });
        let back = self.tree.back_to(search, worker, level);
        Some(back.and_then(|()| self.tree.assume(search, worker, condition)))
    }
}

impl<T: Tree> TreeSearch for DepthFirst<T> {
    fn explore(&mut self, search: &Search, worker: &mut Worker, end: u64) -> Progress {
        while worker.work < end {
            self.flow = match self.flow {
                Ok(()) => self.descend(search, worker),
                Err(Halt::Conflict) => match self.backtrack(search, worker) {
                    Some(flow) => flow,
                    None => return Progress::Exhausted,
                },
                Err(Halt::Overflow) => return Progress::Overflow,
                Err(Halt::Stopped) => break,
            };
        }
        Progress::Paused
    }

    /// Gives up the fork nearest the root, which tends to hold the most.
    fn split(&mut self, _: &Search, _: &mut Worker) -> Option<Vec<Condition>> {
        let depth = self.path.iter().position(|step| step.fork.is_some())?;
        self.path[depth].fork = None;
        let way_there = self.path[..depth].iter().map(|step| step.condition);
        Some(way_there.chain([!self.path[depth].condition]).collect())
    }
}

impl<L: Lane> Tree for TimeWindows<L> {
    fn decide(&mut self, search: &Search, worker: &mut Worker) -> Result<Condition, Halt> {
        let Some(variable) = search.branching.pick(self, &mut worker.activity) else {
            worker.submit(search, least_values(self.lower_bounds()));
            return Err(Halt::Conflict);
        };
        let wanted = worker.guide.as_ref().map(|guide| guide[variable]);
        Ok(search.branching.split(self, variable, wanted))
    }

    fn domains(&self) -> &[i32] {
        self.lower_bounds()
    }

    fn push(&mut self) -> usize {
        TimeWindows::push(self);
        self.level() - 1
    }

    fn assume(
        &mut self,
        _: &Search,
        worker: &mut Worker,
        condition: Condition,
    ) -> Result<(), Halt> {
        let flow = TimeWindows::assume(self, condition).and_then(|()| self.propagate());
        worker.work += self.take_work();
        if flow.is_err() {
            worker.activity.bump_events(self.culprits(), 1.0);
        }
        flow
    }

    fn back_to(&mut self, search: &Search, worker: &mut Worker, level: usize) -> Result<(), Halt> {
        self.pop_to(level);
        worker
            .cutoff(search)
            .map_or(Ok(()), |cutoff| self.cap(cutoff))
    }
}
