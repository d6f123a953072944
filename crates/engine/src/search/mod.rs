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
    let translator = Translator {
        renamed: rules.renamed.clone(),
        unit,
        decode,
        run,
    };
    // A target may have any number of digits, so the search looks as far as the next whole unit.
    let in_units = |target: Time| target.checked_div(unit);
    let target = run.settings.target;
    if let Some(end) = target.and_then(|it| in_units(it).or_else(|| in_units(it.ceil().into()))) {
        rules.greatest_period = rules.greatest_period.min(end.ceil().into());
    }
    let board = Board::new(network, rules, &run.settings, &run.stop, &translator);
    let bound = portfolio::search(&board)?;
    if let Some(failure) = board.take_failure() {
        return Err(failure);
    }
    let mut ranking = board.ranking();
    ranking.retain(|found| translator.is_wanted(found.period));
    let best = ranking.first().map(|found| found.period);
    // What is still open may all lie above the target.
    let bound = bound.filter(|&bound| best.is_some() || translator.is_wanted(bound));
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
    fn is_wanted(&self, period: Time) -> bool {
        (self.run.settings.target).is_none_or(|target| period * self.unit <= target)
    }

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
        if self.is_wanted(found.period) {
            self.run.watcher.improved(&self.schedule(found));
        }
    }

    fn bounded(&self, bound: Time) {
        self.run.watcher.bounded(bound * self.unit);
    }

    fn is_enough(&self, period: Time) -> bool {
        self.run.settings.target.is_some() && self.is_wanted(period)
    }
}
