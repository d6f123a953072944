//! Depth-first search without learning, straight on the propagator.

use super::board::Board;
use super::branching::Branching;
use super::knob::knob;
use super::oracle::Oracle;
use super::{Explorer, Progress, values_of};
use crate::network::Condition;
use crate::windows::{Halt, Lane, Windows};

/// A search that can pause, and hand over part of its tree.
pub(super) struct Dive<L> {
    pub(super) windows: Windows<L>,
    pub(super) branching: Branching,
    oracle: Oracle,
    /// The decision that opened each level.
    decisions: Vec<Condition>,
    /// What propagation last said about the current node.
    flow: Result<(), Halt>,
    pub(super) nodes: u64,
}

impl<L: Lane> Dive<L> {
    /// A search below the current node of `windows`, which is at its fixpoint.
    pub(super) fn new(windows: Windows<L>, branching: Branching) -> Self {
        Dive {
            windows,
            branching,
            oracle: Oracle::default(),
            decisions: Vec::new(),
            flow: Ok(()),
            nodes: 0,
        }
    }

    /// Takes the other branch of the last decision.
    fn backtrack(&mut self, board: &Board, decision: Condition) -> Result<(), Halt> {
        if let Some(culprits) = self.windows.culprits() {
            self.branching.blame_events(culprits);
        }
        self.branching.blame(decision);
        self.branching.age(knob!(DECAY, 0.999));
        self.windows.pop_to(self.windows.level() - 1);
        if let Some(cutoff) = board.cutoff() {
            self.windows.cap(cutoff)?;
        }
        self.windows.assume(!decision)?;
        self.windows.propagate()
    }
}

impl<L: Lane> Explorer for Dive<L> {
    fn explore(&mut self, board: &Board, work: u64) -> Progress {
        let end = self.windows.work() + work;
        while self.windows.work() < end {
            self.nodes += 1;
            self.flow = match self.flow {
                Ok(()) => match self.branching.decide(&self.windows) {
                    Some(decision) => {
                        self.decisions.push(decision);
                        self.windows.push();
                        self.windows
                            .assume(decision)
                            .and_then(|()| self.windows.propagate())
                    }
                    None => {
                        board.submit(&mut self.oracle, &values_of(self.windows.lows()));
                        Err(Halt::Conflict)
                    }
                },
                Err(Halt::Conflict) => match self.decisions.pop() {
                    Some(decision) => self.backtrack(board, decision),
                    None => return Progress::Exhausted,
                },
                Err(Halt::Overflow) => return Progress::Overflow,
                Err(Halt::Stopped) => break,
            };
        }
        Progress::Paused
    }

    fn work(&self) -> u64 {
        self.windows.work()
    }
    fn nodes(&self) -> u64 {
        self.nodes
    }
}
