//! Depth-first search without learning.

use super::board::Board;
use super::explorer::{Kit, Progress, Search};
use crate::network::Condition;
use crate::windows::{Halt, Lane, Windows};

/// What a conflict counts for, beside the next one. A dive cannot undo its first decisions, so it
/// does best with a long memory.
const DECAY: f32 = 0.9995;

/// A propagator that a dive can drive, at its current node.
pub(super) trait Tree {
    /// The next decision. With none left to make, it submits the choices and reports a conflict.
    fn decide(&mut self, board: &Board, kit: &mut Kit) -> Result<Condition, Halt>;

    /// Opens a level, and returns the one before.
    fn push(&mut self) -> usize;

    /// Takes a condition as true, and propagates.
    fn assume(&mut self, board: &Board, kit: &mut Kit, condition: Condition) -> Result<(), Halt>;

    /// Undoes every level above `level`, and leaves out the periods from the kit's cutoff on.
    fn back_to(&mut self, board: &Board, kit: &mut Kit, level: usize) -> Result<(), Halt>;
}

/// A search that can pause, and hand over part of its tree.
pub(super) struct Dive<T> {
    tree: T,
    /// The conditions on the way to the current node.
    path: Vec<Step>,
    /// What propagation last said about the current node.
    flow: Result<(), Halt>,
}

#[derive(Clone, Copy)]
struct Step {
    condition: Condition,
    /// The level to go back to for the opposite condition, while that is still to be searched.
    fork: Option<usize>,
}

impl<T: Tree> Dive<T> {
    /// A search below the root of `tree`, which is at its fixpoint.
    pub(super) fn new(tree: T) -> Self {
        Dive {
            tree,
            path: Vec::new(),
            flow: Ok(()),
        }
    }

    fn descend(&mut self, board: &Board, kit: &mut Kit) -> Result<(), Halt> {
        let condition = self.tree.decide(board, kit)?;
        let fork = Some(self.tree.push());
        self.path.push(Step { condition, fork });
        self.tree.assume(board, kit, condition)
    }

    /// Takes the other branch of the last fork, if there is one.
    fn backtrack(&mut self, board: &Board, kit: &mut Kit) -> Option<Result<(), Halt>> {
        kit.activity.age(DECAY);
        let (condition, level) = loop {
            let step = self.path.pop()?;
            if let Some(level) = step.fork {
                break (!step.condition, level);
            }
        };
        kit.activity.blame(condition.subject().variable());
        self.path.push(Step {
            condition,
            fork: None,
        });
        let back = self.tree.back_to(board, kit, level);
        Some(back.and_then(|()| self.tree.assume(board, kit, condition)))
    }
}

impl<T: Tree> Search for Dive<T> {
    fn explore(&mut self, board: &Board, kit: &mut Kit, end: u64) -> Progress {
        while kit.work < end {
            self.flow = match self.flow {
                Ok(()) => self.descend(board, kit),
                Err(Halt::Conflict) => match self.backtrack(board, kit) {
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
    fn split(&mut self, _: &Board, _: &mut Kit) -> Option<Vec<Condition>> {
        let depth = self.path.iter().position(|step| step.fork.is_some())?;
        self.path[depth].fork = None;
        let way_there = self.path[..depth].iter().map(|step| step.condition);
        Some(way_there.chain([!self.path[depth].condition]).collect())
    }
}

impl<L: Lane> Tree for Windows<L> {
    fn decide(&mut self, board: &Board, kit: &mut Kit) -> Result<Condition, Halt> {
        let Some(variable) = board.branching.pick(self, &mut kit.activity) else {
            kit.submit(board, self.lows());
            return Err(Halt::Conflict);
        };
        let wanted = kit.guide.as_ref().map(|guide| guide[variable]);
        Ok(board.branching.split(self, variable, wanted))
    }

    fn push(&mut self) -> usize {
        Windows::push(self);
        self.level() - 1
    }

    fn assume(&mut self, _: &Board, kit: &mut Kit, condition: Condition) -> Result<(), Halt> {
        let flow = Windows::assume(self, condition).and_then(|()| self.propagate());
        kit.work += self.take_work();
        if flow.is_err() {
            kit.activity.blame_events(self.culprits(), 1.0);
        }
        flow
    }

    fn back_to(&mut self, board: &Board, kit: &mut Kit, level: usize) -> Result<(), Halt> {
        self.pop_to(level);
        kit.cutoff(board).map_or(Ok(()), |cutoff| self.cap(cutoff))
    }
}
