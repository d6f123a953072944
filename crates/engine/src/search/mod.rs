//! The search for a network's least period.

mod audit;
mod board;
mod branching;
mod dive;
mod explorer;
mod improve;
mod learn;
mod ledger;
mod neighbourhood;
mod oracle;
mod portfolio;
mod sift;

use taktline_model::{Error, Outcome, Result, Run, Scale, Status, Time};

use crate::network::{Choice, Condition, Event, Network};
use crate::rules::{Rules, Unprepared};
use board::{Board, Found, Listener};
pub(crate) use branching::square;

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
    let mut rules = match Rules::new(network, &run.stop) {
        Ok(rules) => rules,
        Err(Unprepared::Contradictory) => return Ok(Outcome::infeasible(Vec::new())),
        Err(Unprepared::Stopped) => {
            return Ok(Outcome::unknown(scale.time(*network.periods.start())));
        }
        Err(Unprepared::TooManyTies) => {
            return Err(Error::new("too many moves take no time at all")
                .with_help("give them their carry times"));
        }
    };
    let unit = scale.time(network.grid.unwrap_or(1));
    let target = run.settings.target.map(|target| target / unit);
    let translator = Translator {
        renamed: rules.renamed.clone(),
        unit,
        decode,
        run,
    };
    if let Some(target) = target {
        let target = if rules.grid.is_some() {
            target.floor().into()
        } else {
            target
        };
        rules.greatest_period = rules.greatest_period.min(target);
    }
    let board = Board::new(network, rules, &run.settings, &run.stop, &translator);
    let bound = portfolio::search(&board)?;
    let ranking = board.ranking();
    let best = ranking.first().map(|found| found.period);
    let status = match (best, bound) {
        (Some(_), None) => Status::Optimal,
        (Some(_), Some(_)) => Status::Feasible,
        (None, None) => Status::Infeasible,
        (None, Some(_)) => Status::Unknown,
    };
    let lower_bound = bound
        .into_iter()
        .chain(best)
        .min()
        .map(|bound| bound * unit);
    let schedules = ranking
        .iter()
        .map(|found| translator.schedule(found))
        .collect();
    Ok(Outcome {
        status,
        schedules,
        lower_bound,
        explanation: Vec::new(),
    })
}

/// Puts what the search finds into the user's words and unit.
struct Translator<'a, S, Decode> {
    renamed: Vec<Choice>,
    unit: Time,
    decode: Decode,
    run: &'a Run<'a, S>,
}

impl<S, Decode: Fn(&Timing) -> S> Translator<'_, S, Decode> {
    fn schedule(&self, found: &Found) -> S {
        (self.decode)(&Timing {
            period: found.period * self.unit,
            times: found.times.iter().map(|&time| time * self.unit).collect(),
            values: self
                .renamed
                .iter()
                .map(|choice| choice.value(&found.values))
                .collect(),
        })
    }
}

impl<S, Decode: Fn(&Timing) -> S + Sync> Listener for Translator<'_, S, Decode> {
    fn improved(&self, found: &Found) {
        self.run.watcher.improved(&self.schedule(found));
    }

    fn bounded(&self, bound: Time) {
        self.run.watcher.bounded(bound * self.unit);
    }
}
