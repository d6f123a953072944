//! What one thread's searches carry from one subproblem to the next.

use taktline_model::Time;

use super::branching::{Activity, Branching};
use super::neighbourhood::Current;
use super::oracle::Oracle;
use super::search::Search;

/// The state and the counts of a series of searches.
#[derive(Debug)]
pub(super) struct Worker {
    pub(super) activity: Activity,
    pub(super) oracle: Oracle,
    /// The values to try first.
    pub(super) guide: Option<Vec<i32>>,
    /// A cutoff of the worker's own, in place of the incumbents'.
    pub(super) cutoff: Option<Time>,
    /// The last schedule that was below that cutoff.
    pub(super) found: Option<Current>,
    /// All the work that this worker has done.
    pub(super) work: u64,
    pub(super) nodes: u64,
    pub(super) conflicts: u64,
    oracle_calls: u64,
}

impl Worker {
    pub(super) fn new(branching: &Branching) -> Worker {
        Worker {
            activity: branching.fresh_activity(),
            oracle: Oracle::default(),
            guide: None,
            cutoff: None,
            found: None,
            work: 0,
            nodes: 0,
            conflicts: 0,
            oracle_calls: 0,
        }
    }

    pub(super) fn cutoff(&self, search: &Search) -> Option<Time> {
        self.cutoff.or_else(|| search.incumbents.cutoff())
    }

    /// Logs where the work went.
    pub(super) fn log(&self, task: &str) {
        let Worker {
            work,
            nodes,
            conflicts,
            oracle_calls,
            ..
        } = *self;
        if work > 0 {
            tracing::info!(work, nodes, conflicts, oracle_calls, "{task}");
        }
    }

    /// Hands a complete set of choices to the oracle, and returns their least period.
    pub(super) fn submit(&mut self, search: &Search, values: Vec<i32>) -> Option<Time> {
        let period = search.submit(&mut self.oracle, &values);
        self.oracle_calls += 1;
        self.work += 4 * search.constraints.arcs.len() as u64;
        if let Some(period) =
            period.filter(|&period| self.cutoff.is_some_and(|cutoff| period < cutoff))
        {
            self.cutoff = Some(period);
            self.found = Some(Current::new(period, values, &self.oracle.times(period)));
        }
        period
    }
}

/// The value of each variable at its lower bound.
pub(super) fn least_values(lower_bounds: &[i32]) -> Vec<i32> {
    lower_bounds.iter().step_by(2).copied().collect()
}
