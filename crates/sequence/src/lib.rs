//! The periodic order of a switched system that has the least cycle time, or time per part.
//!
//! A depth-first search (`tree`) fills the slots from the left, under the chain's filtering
//! (`prefix`), and visits one rotation of each order. The filled slots are one max-plus `span`,
//! extended by one join for each slot; the open ones are a span that every completion implies
//! (`tails`). Closing the two into a cycle bounds the order, and is exact when it is complete.
//! `rounds` alternates this with a `local_search`, under growing budgets.
//!
//! Internal to `taktline`: nothing here is a stable interface.

mod cases;
mod local_search;
mod prefix;
mod ranking;
mod rounds;
mod span;
mod tails;
mod tree;

use std::ops::RangeInclusive;

use taktline_analysis::limits_of_word;
use taktline_model::sequence::{Order, Rules};
use taktline_model::switched::{Switched, System};
use taktline_model::{Error, Outcome, Result, Status, Stop, Time};
use taktline_search::{Incumbent, Run, Settings, needed_rules};
use taktline_slots::{Shape, contradiction};
use tracing::info_span;

use crate::ranking::{Necklace, Ranking};
use crate::rounds::Work;
use crate::span::Oracle;

/// The rounds spent on showing that one rule has no part in a clash with the time windows.
const NAMING_ROUNDS: u32 = 4;

/// The problem of one search.
#[derive(Clone, Copy)]
struct Instance<'a> {
    oracle: &'a Oracle,
    rules: &'a Rules,
    lengths: &'a RangeInclusive<usize>,
    /// Whether a word's value is its cycle time per part.
    per_part: bool,
    stop: &'a Stop,
}

impl Instance<'_> {
    /// What a word's cycle time is divided by.
    fn divisor(&self, word: &[usize]) -> u64 {
        if self.per_part {
            self.rules.parts(word)
        } else {
            1
        }
    }
}

/// Finds the best orders of a valid system.
pub fn solve(switched: &Switched, run: &Run<Order>) -> Result<Outcome<Order>> {
    let (system, (sequence, rules)) = (switched.system()?, switched.order_rules()?);
    let lengths = sequence.lengths(&rules);
    let compile = || Oracle::new(&system, &rules, *lengths.end(), &run.stop);
    let Some(oracle) = info_span!("compile").in_scope(compile)? else {
        return Ok(Outcome::unknown(Time::ZERO));
    };
    let instance = Instance {
        oracle: &oracle,
        rules: &rules,
        lengths: &lengths,
        per_part: sequence.has_range(),
        stop: &run.stop,
    };
    let time = |ticks: Time| system.scale.time(ticks);
    let order = |found: &Incumbent<Time, Necklace>| {
        let Necklace { period, word } = &found.solution;
        let parts = instance.per_part.then(|| instance.divisor(word));
        Order::new(&system, word, time(*period), parts)
    };
    let ranking = Ranking::new(
        run.settings.top,
        |found| run.watcher.improved(&order(found)),
        |bound| run.watcher.bounded(time(bound)),
    );
    if let Some(text) = &run.settings.start_order {
        instance.offer(&ranking, &start_word(switched, instance, text)?);
    }
    info_span!("search").in_scope(|| {
        let Work {
            nodes,
            oracle_calls,
        } = rounds::search(instance, &ranking, &run.settings, u32::MAX);
        tracing::info!(nodes, oracle_calls, "branch and bound, and local search");
    });
    let mut outcome = ranking.conclude(time, order)?;
    let _span = info_span!("explain").entered();
    if let Some(best) = ranking.best() {
        outcome.explanation = limits_of_word(switched, &best.solution.word);
    } else if outcome.status == Status::Infeasible {
        outcome.explanation = obstacles(instance, &system);
    }
    Ok(outcome)
}

fn start_word(switched: &Switched, instance: Instance, text: &str) -> Result<Vec<usize>> {
    let refuse =
        |cause: &str| Error::new(format!("the order to start from cannot be used: {cause}"));
    let spelled = switched.word(text).and_then(|word| word.written_out());
    let stretches = spelled.map_err(|error| refuse(error.message()))?.stretches;
    let word: Vec<usize> = stretches.into_iter().flat_map(|it| it.modes).collect();
    if !instance.lengths.contains(&word.len()) {
        Err(refuse("the sequence does not allow its length"))
    } else if let Some(broken) = instance.rules.check_cycle(&word).first() {
        Err(refuse(broken.message()))
    } else if instance.oracle.period(&word, instance.stop).is_none() && !instance.stop.is_due() {
        Err(refuse("it cannot meet the time windows"))
    } else {
        Ok(word)
    }
}

/// Names the rules that contradict each other, or else those that clash with the time windows.
fn obstacles(instance: Instance, system: &System) -> Vec<String> {
    let (rules, stop) = (instance.rules, instance.stop);
    if let Some(sentences) = contradiction(rules, instance.lengths.clone(), Shape::Cyclic, stop) {
        return sentences;
    }
    let is_infeasible = |rules: &Rules| {
        let (instance, ranking) = (
            Instance { rules, ..instance },
            Ranking::new(1, |_| (), |_| ()),
        );
        rounds::search(instance, &ranking, &Settings::default(), NAMING_ROUNDS);
        let outcome = ranking.conclude(|ticks| ticks, |_| ());
        outcome.is_ok_and(|outcome| outcome.status == Status::Infeasible)
    };
    let needed = needed_rules(rules, &rules.list(), Rules::drop_rule, is_infeasible, stop);
    let parts = instance.per_part.then_some("makes a part and ");
    let under = (!needed.is_empty()).then_some(" under these rules:");
    let (parts, under) = (parts.unwrap_or(""), under.unwrap_or("."));
    let mut lines = vec![format!(
        "No order of an allowed length {parts}meets the time windows{under}"
    )];
    lines.extend(needed.iter().map(|&it| format!("- {}", rules.describe(it))));
    for mode in rules
        .usable()
        .filter(|&it| instance.oracle.mode(it).is_none())
    {
        let name = system.names[mode];
        lines.push(format!(
            "The windows of mode {name:?} contradict each other."
        ));
    }
    lines
}
