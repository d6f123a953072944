//! A subproblem's tree as the relaxation sees it.
//!
//! The oracle values each complete set of choices that gets through. The exact propagator then
//! follows the same decisions, and the search backs up to the first one that it refutes. So a
//! flaw that is too fine for the relaxation is met once, and not at every leaf below it.

use taktline_model::{Error, Time};

use super::depth_first::Tree;
use super::search::Search;
use super::subproblem::Subproblem;
use super::subsolver::Strategy;
use super::worker::{Worker, least_values};
use crate::network::Condition;
use crate::relaxation::{self, Conflict, Relaxation, Rounding};
use crate::windows::{Domains, Halt, TimeWindows};

/// A heuristic search ends at this many orders that are no better.
const MOST_FALSE_LEAVES: u32 = 3;
/// Work between two looks at the clock: a few milliseconds.
const WORK_PER_POLL: u64 = 1 << 18;

pub(super) struct RelaxedTree {
    subproblem: Subproblem,
    rounding: Rounding,
    /// The orders that got through and were no better.
    false_leaves: u32,
    relaxation: Box<dyn Relaxation>,
    /// The conditions on the way to the current node, and their number at each level.
    made: Vec<Condition>,
    levels: Vec<usize>,
    /// This many of the conditions already leave no schedule.
    refuted_by: Option<usize>,
    /// The events of the last decision.
    decided: Option<(usize, usize)>,
    /// The exact propagator, with a level for each of the first conditions.
    exact: Option<TimeWindows<i64>>,
    /// The incumbents' version when the cutoff was last looked up.
    version: u64,
    next_poll: u64,
}

impl RelaxedTree {
    /// The root of a subproblem at its fixpoint. It overflows if the relaxation cannot hold the
    /// subproblem.
    pub(super) fn new(
        search: &Search,
        worker: &mut Worker,
        mut subproblem: Subproblem,
        strategy: Strategy,
    ) -> Result<RelaxedTree, Halt> {
        let version = search.incumbents.version();
        if let Some(cutoff) = worker.cutoff(search) {
            subproblem.cap(cutoff);
        }
        let rounding = match strategy {
            Strategy::Heuristic => Rounding::Nearest,
            _ => Rounding::Down,
        };
        Ok(RelaxedTree {
            relaxation: root(search, worker, &subproblem, rounding)?,
            subproblem,
            rounding,
            false_leaves: 0,
            made: Vec::new(),
            levels: Vec::new(),
            refuted_by: None,
            decided: None,
            exact: None,
            version,
            next_poll: worker.work + WORK_PER_POLL,
        })
    }

    /// Builds the relaxation again, and takes it down to the current node.
    fn replay(&mut self, search: &Search, worker: &mut Worker) -> Result<(), Halt> {
        match root(search, worker, &self.subproblem, self.rounding) {
            Ok(relaxation) => self.relaxation = relaxation,
            Err(Halt::Conflict) => self.refuted_by = Some(0),
            Err(halt) => return Err(halt),
        }
        let mut levels = self.levels.iter().peekable();
        for (count, &condition) in self.made.iter().enumerate() {
            if self.refuted_by.is_some() {
                break;
            } else if search.stop.is_due() {
                return Err(Halt::Stopped);
            }
            if levels.next_if_eq(&&count).is_some() {
                self.relaxation.push();
            }
            self.refuted_by = self.relaxation.assume(condition).err().map(|_| count + 1);
        }
        Ok(())
    }

    /// Takes a lower cutoff into the subproblem's periods, and says whether that narrowed them.
    fn follow_cutoff(&mut self, search: &Search, worker: &Worker) -> bool {
        let is_stale =
            std::mem::replace(&mut self.version, search.incumbents.version()) != self.version;
        let cutoff = (is_stale || worker.cutoff.is_some()).then(|| worker.cutoff(search));
        let narrowed = cutoff.flatten().is_some_and(|end| self.subproblem.cap(end));
        self.exact.take_if(|_| narrowed);
        narrowed
    }

    /// How many of the conditions the exact propagator needs to refute the node, if it does.
    fn check_exactly(
        &mut self,
        search: &Search,
        worker: &mut Worker,
    ) -> Result<Option<usize>, Halt> {
        let exact = match &mut self.exact {
            Some(exact) => exact,
            None => match self.subproblem.open(search, worker) {
                Err(Halt::Conflict) => return Ok(Some(0)),
                opened => self.exact.insert(opened?),
            },
        };
        while let Some(&condition) = self.made.get(exact.level()) {
            exact.push();
            match Tree::assume(exact, search, worker, condition) {
                Err(Halt::Conflict) => return Ok(Some(exact.level())),
                flow => flow?,
            }
        }
        Ok(None)
    }

    /// Submits a complete set of choices. If they are no better, it finds out how far to back up.
    fn leaf(&mut self, search: &Search, worker: &mut Worker) -> Result<(), Halt> {
        let before = worker.cutoff(search);
        let lower_bounds = self.relaxation.lower_bounds();
        let period = worker.submit(search, least_values(&lower_bounds));
        if period.is_none_or(|period| before.is_some_and(|cutoff| cutoff <= period)) {
            self.false_leaves += 1;
            self.refuted_by = match self.rounding {
                Rounding::Down => self.check_exactly(search, worker)?,
                Rounding::Nearest => (self.false_leaves >= MOST_FALSE_LEAVES).then_some(0),
            };
            if self.rounding == Rounding::Down && self.refuted_by.is_none() {
                self.confirm_leaf(search, &lower_bounds, before)?;
            }
        }
        Ok(())
    }

    /// The decisions alone do not refute this leaf, so what the relaxation inferred from them must.
    /// Otherwise it holds schedules that the oracle did not see, and no proof may rest on it.
    fn confirm_leaf(
        &mut self,
        search: &Search,
        lower_bounds: &[i32],
        cutoff: Option<Time>,
    ) -> Result<(), Halt> {
        let Some(exact) = self.exact.as_mut() else {
            return Ok(());
        };
        exact.push();
        let mut inferred = (0..)
            .zip(lower_bounds)
            .map(|(side, &least)| Condition { side, least });
        let flow = (cutoff.map_or(Ok(()), |cutoff| exact.cap(cutoff)))
            .and_then(|()| inferred.try_for_each(|condition| exact.assume(condition)))
            .and_then(|()| exact.propagate());
        exact.pop_to(self.made.len());
        match flow {
            Err(Halt::Conflict) => Ok(()),
            Err(halt) => Err(halt),
            Ok(()) => {
                search.fail(Error::internal(
                    "the search passed over an order that nothing rules out",
                ));
                Err(Halt::Stopped)
            }
        }
    }
}

fn root(
    search: &Search,
    worker: &mut Worker,
    subproblem: &Subproblem,
    rounding: Rounding,
) -> Result<Box<dyn Relaxation>, Halt> {
    let mut domains = Domains::new(&subproblem.constraints.lower_bounds);
    for &condition in &subproblem.given {
        if domains.refutes(condition) {
            return Err(Halt::Conflict);
        }
        domains.raise(condition);
    }
    if subproblem.periods.is_empty() {
        return Err(Halt::Conflict);
    }
    let compiled = search.compiled.as_ref().ok_or(Halt::Overflow)?;
    worker.work += 3 * subproblem.constraints.arcs.len() as u64;
    let opened = relaxation::open(
        &subproblem.constraints,
        compiled,
        subproblem.periods,
        rounding,
        &domains,
    );
    let mut relaxation = opened.map_err(|_| Halt::Conflict)?.ok_or(Halt::Overflow)?;
    let flow = relaxation.start();
    worker.work += relaxation.take_work();
    flow.map(|()| relaxation).map_err(|_| Halt::Conflict)
}

impl Tree for RelaxedTree {
    fn decide(&mut self, search: &Search, worker: &mut Worker) -> Result<Condition, Halt> {
        if worker.work >= self.next_poll {
            self.next_poll = worker.work + WORK_PER_POLL;
            if search.stop.is_due() {
                return Err(Halt::Stopped);
            }
        }
        let (activity, guide) = (worker.activity.of_events(), worker.guide.as_deref());
        let Some(pick) = self.relaxation.pick(activity, guide) else {
            return self.leaf(search, worker).and(Err(Halt::Conflict));
        };
        self.decided = pick.events;
        Ok(pick.condition)
    }

    fn domains(&self) -> &[i32] {
        self.relaxation.listed_bounds()
    }

    fn push(&mut self) -> usize {
        self.relaxation.push();
        self.levels.push(self.made.len());
        self.levels.len() - 1
    }

    fn assume(
        &mut self,
        search: &Search,
        worker: &mut Worker,
        condition: Condition,
    ) -> Result<(), Halt> {
        self.made.push(condition);
        let flow = self.relaxation.assume(condition);
        worker.work += self.relaxation.take_work();
        if search.settings.audit && self.rounding == Rounding::Down {
            let lower_bounds = flow.ok().map(|()| self.relaxation.lower_bounds());
            super::audit::check_node(
                search,
                &self.subproblem,
                &self.made,
                lower_bounds.as_deref(),
            );
        }
        flow.map_err(|Conflict(culprits)| {
            worker.activity.bump_conflict(culprits, self.decided);
            Halt::Conflict
        })
    }

    fn back_to(&mut self, search: &Search, worker: &mut Worker, level: usize) -> Result<(), Halt> {
        self.decided.take_if(|_| level + 1 < self.levels.len());
        self.made.truncate(self.levels[level]);
        self.levels.truncate(level);
        self.refuted_by.take_if(|count| *count > self.made.len());
        if self.refuted_by.is_none() {
            (self.exact.iter_mut()).for_each(|exact| exact.pop_to(self.made.len()));
            if self.follow_cutoff(search, worker) || !self.relaxation.pop_to(level) {
                self.replay(search, worker)?;
            }
        }
        self.refuted_by.map_or(Ok(()), |_| Err(Halt::Conflict))
    }
}
