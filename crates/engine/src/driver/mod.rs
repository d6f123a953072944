//! The search for a network's least period.

mod audit;
mod branching;
mod depth_first;
mod learning;
mod lns;
mod neighbourhood;
mod open;
mod oracle;
mod portfolio;
mod projection;
mod relaxed;
mod search;
mod subproblem;
mod subsolver;
mod suggestions;
mod sweep;
mod worker;

use taktline_model::{Error, Outcome, Result, Scale, Time};
use taktline_search::Run;
use taktline_search::{Incumbent, Incumbents, LIST_IS_CUT, within_grace};

use crate::constraints::{Constraints, Unprepared};
use crate::network::{Choice, Condition, Event, Network};
pub use crate::windows::cheapest_assignment;
use search::{Leaf, Search};

/// A schedule of a network, in the user's unit of time.
#[derive(Clone, Debug)]
pub struct Timing {
    period: Time,
    times: Vec<Time>,
    values: Vec<i32>,
}

impl Timing {
    /// The least period that the choices allow.
    pub fn period(&self) -> Time {
        self.period
    }

    /// An event's earliest time after event 0.
    pub fn time(&self, event: Event) -> Time {
        self.times[event]
    }

    /// The value that a choice took.
    pub fn value(&self, choice: Choice) -> i32 {
        choice.value(&self.values)
    }

    /// Whether a condition holds.
    pub fn holds(&self, condition: Condition) -> bool {
        condition.holds(&self.values)
    }
}

/// When a search may end before its proof is complete. The default never does.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// At the first schedule with this period or less.
    pub enough: Option<Time>,
    /// Once no schedule can have this period or less.
    pub out_of_reach: Option<Time>,
    /// After about this much work on each thread. A million units take about 10 ms.
    pub work: Option<u64>,
}

impl Limits {
    /// Only asks whether a period can be reached. Until it knows, the search is the same as without.
    pub fn of_target(target: Option<Time>) -> Limits {
        Limits {
            enough: target,
            out_of_reach: target,
            work: None,
        }
    }
}

/// Finds the schedules with the least period. `scale` is the network's tick, and `decode` puts a
/// schedule into the user's words.
///
/// Honours the run's threads, seed, top, audit and stop. It fails if the numbers are too large for its
/// arithmetic. The limits may have any number of digits: they are only ever compared.
pub fn least_period<S>(
    network: &Network,
    scale: Scale,
    run: &Run<S>,
    limits: Limits,
    decode: impl Fn(&Timing) -> S + Sync,
) -> Result<Outcome<S>> {
    let compile = tracing::info_span!("compile");
    let constraints = match compile.in_scope(|| Constraints::new(network, &run.stop)) {
        Ok(constraints) => constraints,
        Err(Unprepared::Contradictory) => return Ok(Outcome::infeasible(Vec::new())),
        Err(Unprepared::Stopped) => {
            return Ok(Outcome::unknown(scale.time(*network.periods.start())));
        }
        Err(Unprepared::TooManyTies) => {
            return Err(Error::new("too many moves take no time at all")
                .with_help("give them their carry times"));
        }
    };
    drop(compile);
    let unit = scale.time(network.grid.unwrap_or(1));
    let renamed = constraints.renamed.clone();
    let decode = |Incumbent { value, solution }: &Incumbent<Time, Leaf>| {
        decode(&Timing {
            period: *value * unit,
            times: solution.times.iter().map(|&time| time * unit).collect(),
            values: (renamed.iter())
                .map(|choice| choice.value(&solution.values))
                .collect(),
        })
    };
    let incumbents = Incumbents::new(
        run.settings.top,
        |found| run.watcher.improved(&decode(found)),
        |bound| run.watcher.bounded(bound * unit),
    );
    let search = Search::new(network, constraints, run, incumbents, limits, unit);
    portfolio::run(&search)?;
    let keep = |found: &Incumbent<Time, Leaf>| (found.value, found.solution.clone());
    let outcome = search.incumbents.conclude(|period| period * unit, keep)?;
    let listed = outcome.schedules.len();
    let schedules: Vec<S> = within_grace(outcome.schedules.into_iter(), &run.stop)
        .map(|(value, solution)| decode(&Incumbent { value, solution }))
        .collect();
    Ok(Outcome {
        status: outcome.status,
        explanation: Vec::from_iter((schedules.len() < listed).then(|| LIST_IS_CUT.into())),
        schedules,
        lower_bound: outcome.lower_bound,
    })
}
