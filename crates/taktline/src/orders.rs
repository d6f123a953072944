//! The periodic orders of a switched system, best first.
//!
//! ```
//! use taktline::{Format, Problem, Solver};
//!
//! let oven = r#"{"switched": {"modes": [
//!     {"name": "bread", "places": [{"from": "load", "to": "load", "tokens": 1, "min": 40}]},
//!     {"name": "cake", "places": [{"from": "load", "to": "load", "tokens": 1, "min": 25}]}],
//!   "sequence": {"length": 2}}}"#;
//! let problem = Problem::parse(oven, Format::Json)?;
//! let mut orders = Vec::new();
//! for solution in Solver::new().orders(&problem) {
//!     orders.extend(solution?.order());
//! }
//! assert_eq!(orders, ["cake cake", "bread cake", "bread bread"]);
//! # Ok::<(), taktline::Error>(())
//! ```

use std::collections::{HashSet, VecDeque};

use taktline_model::{Error, Result, Status};

use crate::solver::MOST_LISTED;
use crate::{Problem, Solution, Solver};

/// An iterator over a problem's distinct orders, best first. [`Solver::orders`] makes it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Orders {
    solver: Solver,
    problem: Problem,
    ready: VecDeque<Result<Solution>>,
    seen: HashSet<Option<String>>,
    /// How many orders the next solve lists, unless the last one was final.
    top: Option<usize>,
}

impl Solver {
    /// The distinct orders of a problem that takes [`top`](Solver::top), best first. Rotations of
    /// one order count once.
    ///
    /// It solves on demand, each time for a list eight times as long, and each solve has the whole
    /// time limit. The last item is an error if a solve stops before its proof, or after 10,000 orders.
    pub fn orders(&self, problem: &impl AsRef<Problem>) -> Orders {
        Orders {
            solver: self.clone(),
            problem: problem.as_ref().clone(),
            ready: VecDeque::new(),
            seen: HashSet::new(),
            top: Some(2),
        }
    }
}

impl Orders {
    fn list(&mut self, top: usize) -> Result<()> {
        let mut best = self.solver.clone().top(top).solve(&self.problem)?;
        match best.status() {
            Status::Optimal => {}
            Status::Infeasible => return Ok(()),
            _ => {
                return Err(Error::new(
                    "the search stopped before it proved which order is next",
                ));
            }
        }
        let (others, is_full) = (best.alternatives(), best.schedules.len() == top);
        best.schedules.truncate(1);
        // A longer list may break ties differently, but it holds every order that is strictly better.
        let new = [best]
            .into_iter()
            .chain(others)
            .filter(|solution| self.seen.insert(solution.order()));
        self.ready.extend(new.map(Ok));
        if is_full && top == MOST_LISTED {
            return Err(Error::new(format!(
                "at most {MOST_LISTED} orders can be listed"
            )));
        }
        self.top = is_full.then_some(MOST_LISTED.min(8 * top));
        Ok(())
    }
}

impl Iterator for Orders {
    type Item = Result<Solution>;

    fn next(&mut self) -> Option<Result<Solution>> {
        while self.ready.is_empty() {
            let top = self.top.take()?;
            if let Err(error) = self.list(top) {
                self.ready.push_back(Err(error));
            }
        }
        self.ready.pop_front()
    }
}
