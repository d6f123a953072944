//! Depth-first search without learning, straight on the propagator.

use super::board::Board;
use super::explorer::{Kit, Progress, Search};
use crate::network::Condition;
use crate::windows::{Halt, Lane, Windows};

/// What a conflict counts for, beside the next one. A dive cannot undo its first decisions, so it
/// does best with a long memory.
const DECAY: f32 = 0.9995;

/// A search that can pause, and hand over part of its tree.
pub(super) struct Dive<L: Lane> {
    windows: Windows<L>,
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

impl<L: Lane> Dive<L> {
    /// A search below the root of `windows`, which is at its fixpoint.
    pub(super) fn new(windows: Windows<L>) -> Self {
        Dive {
            windows,
            path: Vec::new(),
            flow: Ok(()),
        }
    }

    fn descend(&mut self, board: &Board, kit: &mut Kit) -> Result<(), Halt> {
        let Some(variable) = board.branching.pick(&self.windows, &mut kit.activity) else {
            kit.submit(board, self.windows.lows());
            return Err(Halt::Conflict);
        };
        let condition = board.branching.split(
            &self.windows,
            variable,
            kit.guide.as_ref().map(|guide| guide[variable]),
        );
        self.path.push(Step {
            condition,
            fork: Some(self.windows.level()),
        });
        self.windows.push();
        self.windows.assume(condition)?;
        self.windows.propagate()
    }

    /// Takes the other branch of the last fork, if there is one.
    fn backtrack(&mut self, board: &Board, kit: &mut Kit) -> Option<Result<(), Halt>> {
        kit.activity.blame_events(self.windows.culprits());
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
        self.windows.pop_to(level);
        let capped = kit
            .cutoff(board)
            .map_or(Ok(()), |cutoff| self.windows.cap(cutoff));
        Some(
            capped
                .and_then(|()| self.windows.assume(condition))
                .and_then(|()| self.windows.propagate()),
        )
    }
}

impl<L: Lane> Search for Dive<L> {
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
            kit.work += self.windows.take_work();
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
