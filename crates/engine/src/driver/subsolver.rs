//! A complete search of one subproblem, by any strategy and in the narrowest lanes that fit.

use std::sync::Arc;

use taktline_model::{Error, Result};

use super::depth_first::DepthFirst;
use super::learning::Learner;
use super::relaxed::RelaxedTree;
use super::search::Search;
use super::subproblem::Subproblem;
use super::worker::Worker;
use crate::network::Condition;
use crate::windows::{Halt, Lane};

/// How a subproblem is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strategy {
    /// Depth first on the relaxation; or on the exact propagator, in a subproblem that the
    /// relaxation cannot hold.
    Relaxed,
    /// Like `Relaxed`, but quicker to find a schedule, and no proof that there is none.
    Heuristic,
    /// Depth first on the exact propagator.
    Exact,
    /// With clause learning, on Pumpkin.
    Learning,
}

impl Strategy {
    fn is_relaxed(self) -> bool {
        matches!(self, Strategy::Relaxed | Strategy::Heuristic)
    }
}

/// How a stretch of search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    /// There is more to search.
    Paused,
    /// Nothing below the cutoff is left.
    Exhausted,
    /// The search needs wider lanes, or is beyond the relaxation.
    Overflow,
}

/// One strategy in one width of lanes.
pub(super) trait TreeSearch {
    /// Goes on until the worker's work reaches `end`, and submits what it finds.
    fn explore(&mut self, search: &Search, worker: &mut Worker, end: u64) -> Progress;

    /// Gives up some of what is left to search, and returns the conditions that describe it.
    fn split(&mut self, search: &Search, worker: &mut Worker) -> Option<Vec<Condition>>;

    /// Whether the search holds so much memory that it should be split and dropped.
    fn is_bloated(&self) -> bool {
        false
    }
}

/// The search of one subproblem.
pub(super) struct Subsolver {
    /// Holds all that is left to search.
    subproblem: Subproblem,
    strategy: Strategy,
    tree: Option<Box<dyn TreeSearch>>,
    /// How many widths of lanes have overflowed.
    overflows: usize,
}

impl Subsolver {
    pub(super) fn new(subproblem: Subproblem, strategy: Strategy) -> Subsolver {
        Subsolver {
            subproblem,
            strategy,
            tree: None,
            overflows: 0,
        }
    }

    /// Searches for about this much work, and says whether the subproblem is exhausted.
    /// With no work, it only propagates at the root, which may narrow the subproblem's periods.
    pub(super) fn explore(
        &mut self,
        search: &Search,
        worker: &mut Worker,
        work: u64,
    ) -> Result<bool> {
        loop {
            let progress = match &mut self.tree {
                Some(tree) => tree.explore(search, worker, worker.work + work),
                None => match self.open(search, worker)? {
                    Ok(()) if work == 0 => Progress::Paused,
                    Ok(()) => continue,
                    Err(Halt::Conflict) => Progress::Exhausted,
                    Err(Halt::Overflow) => Progress::Overflow,
                    Err(Halt::Stopped) => Progress::Paused,
                },
            };
            if progress != Progress::Overflow {
                return Ok(progress == Progress::Exhausted);
            }
            self.tree = None;
            match self.strategy.is_relaxed() {
                true => self.strategy = Strategy::Exact,
                false => self.overflows += 1,
            }
        }
    }

    fn open(&mut self, search: &Search, worker: &mut Worker) -> Result<Result<(), Halt>> {
        match self.overflows {
            _ if self.strategy.is_relaxed() => {
                let relaxed =
                    RelaxedTree::new(search, worker, self.subproblem.clone(), self.strategy);
                Ok(relaxed.map(|relaxed| self.tree = Some(Box::new(DepthFirst::new(relaxed)))))
            }
            0 => Ok(self.open_in::<i32>(search, worker)),
            1 => Ok(self.open_in::<i64>(search, worker)),
            2 => Ok(self.open_in::<i128>(search, worker)),
            _ => Err(Error::new(
                "the times are too far apart in size for exact arithmetic",
            )),
        }
    }

    fn open_in<L: Lane>(&mut self, search: &Search, worker: &mut Worker) -> Result<(), Halt> {
        let windows = self.subproblem.open::<L>(search, worker)?;
        self.subproblem.periods = windows.periods();
        if self.subproblem.given.is_empty() {
            let risen = (0..)
                .zip(windows.lower_bounds())
                .filter(|&(side, &low)| low > search.constraints.lower_bounds[side as usize]);
            self.subproblem.given = risen
                .map(|(side, &least)| Condition { side, least })
                .collect();
        }
        self.tree = Some(match self.strategy {
            Strategy::Learning => Box::new(Learner::new(search, windows)),
            _ => Box::new(DepthFirst::new(windows)),
        });
        Ok(())
    }

    /// Gives up some of what is left to search.
    pub(super) fn split(&mut self, search: &Search, worker: &mut Worker) -> Option<Subproblem> {
        let tree = self.tree.as_mut()?;
        let conditions = tree.split(search, worker)?;
        let other = Subproblem {
            constraints: Arc::clone(&self.subproblem.constraints),
            periods: self.subproblem.periods,
            given: [&self.subproblem.given[..], &conditions].concat(),
        };
        if let [only] = conditions[..] {
            self.subproblem.given.push(!only);
        }
        if tree.is_bloated() {
            self.tree = None;
        }
        Some(other)
    }

    /// What is left to search, with all that propagation at the root has added.
    pub(super) fn into_subproblem(self) -> Subproblem {
        self.subproblem
    }

    pub(super) fn is_bloated(&self) -> bool {
        self.tree.as_ref().is_some_and(|tree| tree.is_bloated())
    }
}
