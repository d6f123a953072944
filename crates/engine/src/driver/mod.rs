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
mod relaxed;
mod search;
mod subproblem;
mod subsolver;
mod worker;

use taktline_model::{Error, Outcome, Result, Scale, Status, Time};
use taktline_search::Run;
use taktline_search::{Incumbent, Incumbents, LIST_IS_CUT, within_grace};

use crate::constraints::{Constraints, Unprepared};
use crate::network::{Choice, Condition, Event, Network};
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

/// Finds the schedules with the least period. `scale` is the network's tick, and `decode` puts a
/// schedule into the user's words.
///
/// Honours the run's threads, seed, top, audit and stop. With a target, it looks only at periods up
/// to the target and stops at the first schedule; `Infeasible` then means that the target is out of
/// reach. It fails if the numbers are too large for its arithmetic.
pub fn least_period<S>(
    network: &Network,
    scale: Scale,
    run: &Run<S>,
    decode: impl Fn(&Timing) -> S + Sync,
) -> Result<Outcome<S>> {
    let compile = tracing::info_span!("compile");
    let mut constraints = match compile.in_scope(|| Constraints::new(network, &run.stop)) {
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
    // A target may have any number of digits, so the search looks as far as the next whole unit.
    let in_units = |target: Time| target.checked_div(unit);
    let target = run.settings.target;
    if let Some(end) = target.and_then(|it| in_units(it).or_else(|| in_units(it.ceil().into()))) {
        constraints.greatest_period = constraints.greatest_period.min(end.ceil().into());
    }
    let is_wanted = |period: Time| target.is_none_or(|target| period * unit <= target);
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
    let improved = |found: &Incumbent<Time, Leaf>| {
        if is_wanted(found.value) {
            run.watcher.improved(&decode(found));
        }
    };
    let incumbents = Incumbents::new(run.settings.top, improved, |bound| {
        run.watcher.bounded(bound * unit)
    });
    let is_enough = |period| target.is_some() && is_wanted(period);
    let search = Search::new(
        network,
        constraints,
        &run.settings,
        &run.stop,
        incumbents,
        &is_enough,
    );
    portfolio::run(&search)?;
    let outcome = search.incumbents.conclude(
        |period| period * unit,
        |found| (found.value, found.solution.clone()),
    )?;
    let listed = outcome.schedules.len();
    let wanted = (outcome.schedules.into_iter()).filter(|found| is_wanted(found.0));
    let schedules: Vec<S> = (within_grace(wanted, &run.stop))
        .map(|(value, solution)| decode(&Incumbent { value, solution }))
        .collect();
    let is_cut = target.is_none() && schedules.len() < listed;
    let is_complete = outcome.status == Status::Optimal
        || (outcome.lower_bound).is_none_or(|bound| target.is_some_and(|target| target < bound));
    let status = Status::of(!schedules.is_empty(), is_complete);
    Ok(Outcome {
        status,
        schedules,
        lower_bound: outcome.lower_bound.filter(|_| status != Status::Infeasible),
        explanation: Vec::from_iter(is_cut.then(|| LIST_IS_CUT.into())),
    })
}
