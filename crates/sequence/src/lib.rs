//! The periodic order of a switched system that has the least cycle time, or time per part.
//!
//! A depth-first search (`tree`) fills the slots from the left, under the chain's filtering
//! (`admission`), and visits one rotation of each order. The filled slots are one max-plus `span`,
//! extended by one join for each slot; the open ones are a span that every completion implies
//! (`tails`). Closing the two into a cycle bounds the order, and is exact when it is complete.
//! `rounds` alternates this with a local search (`shuffle`), under growing budgets.
//!
//! Internal to `taktline`: nothing here is a stable interface.

mod admission;
mod cases;
mod ranking;
mod rounds;
mod shuffle;
mod span;
mod tails;
mod tree;

use std::ops::RangeInclusive;

use taktline_model::sequence::{Order, Rules};
use taktline_model::switched::{Switched, System};
use taktline_model::{Error, Outcome, Result, Status, Stop, Time};
use taktline_search::{Run, Settings};

use self::ranking::{Ranked, Ranking};
use self::span::Oracle;
use taktline_analysis::limits_of_word;
use taktline_slots::{Shape, contradiction, drop_needless};

/// The rounds spent on showing that one rule has no part in a clash with the time windows.
const NAMING_ROUNDS: u32 = 4;

/// What one search is asked.
#[derive(Clone, Copy)]
struct Question<'a> {
    oracle: &'a Oracle,
    rules: &'a Rules,
    lengths: &'a RangeInclusive<usize>,
    /// Whether a word's value is its cycle time per part.
    per_part: bool,
    stop: &'a Stop,
}

impl Question<'_> {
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
    let Some(oracle) = Oracle::new(&system, &rules, *lengths.end(), &run.stop)? else {
        return Ok(Outcome::unknown(Time::ZERO));
    };
    let question = Question {
        oracle: &oracle,
        rules: &rules,
        lengths: &lengths,
        per_part: sequence.has_range(),
        stop: &run.stop,
    };
    let order = |found: &Ranked| {
        let parts = question.per_part.then(|| question.divisor(&found.word));
        Order::new(&system, &found.word, system.scale.time(found.period), parts)
    };
    let improved = |found: &Ranked| run.watcher.improved(&order(found));
    let ranking = Ranking::new(question, run.settings.top, &improved);
    if let Some(text) = &run.settings.start_order {
        let word = start_word(switched, question, text)?;
        ranking.offer(&word);
    }
    let bounded = |bound| run.watcher.bounded(system.scale.time(bound));
    let end = rounds::search(question, &ranking, &run.settings, u32::MAX, &bounded);
    let best = ranking.into_list();
    let status = match (best.is_empty(), end.proved) {
        (true, true) => return Ok(Outcome::infeasible(obstacles(question, &system))),
        (true, false) => Status::Unknown,
        (false, true) => Status::Optimal,
        (false, false) => Status::Feasible,
    };
    Ok(Outcome {
        status,
        schedules: best.iter().map(order).collect(),
        lower_bound: Some(system.scale.time(end.bound)),
        explanation: best
            .first()
            .map(|first| limits_of_word(switched, &first.word))
            .unwrap_or_default(),
    })
}

fn start_word(switched: &Switched, question: Question, text: &str) -> Result<Vec<usize>> {
    let refuse =
        |cause: &str| Error::new(format!("the order to start from cannot be used: {cause}"));
    let spelled = switched.word(text).and_then(|word| word.written_out());
    let stretches = spelled.map_err(|error| refuse(error.message()))?.stretches;
    let word: Vec<usize> = stretches.into_iter().flat_map(|it| it.modes).collect();
    if !question.lengths.contains(&word.len()) {
        Err(refuse("the sequence does not allow its length"))
    } else if let Some(broken) = question.rules.check_cycle(&word).first() {
        Err(refuse(broken.message()))
    } else if question.oracle.period(&word, question.stop).is_none() && !question.stop.is_due() {
        Err(refuse("it cannot meet the time windows"))
    } else {
        Ok(word)
    }
}

/// Names the rules that contradict each other, or else those that clash with the time windows.
fn obstacles(question: Question, system: &System) -> Vec<String> {
    let Question {
        rules,
        lengths,
        stop,
        ..
    } = question;
    if let Some(sentences) = contradiction(rules, lengths.clone(), Shape::Cyclic, stop) {
        return sentences;
    }
    let mut kept = rules.clone();
    let needed = drop_needless(&rules.list(), &mut |some| {
        if stop.is_due() {
            return false;
        }
        let mut fewer = kept.clone();
        some.iter().for_each(|&rule| fewer.drop_rule(rule));
        let question = Question {
            rules: &fewer,
            ..question
        };
        let ranking = Ranking::new(question, 1, &|_| ());
        let end = rounds::search(
            question,
            &ranking,
            &Settings::default(),
            NAMING_ROUNDS,
            &|_| (),
        );
        let impossible = end.proved && ranking.into_list().is_empty();
        impossible.then(|| kept = fewer).is_some()
    });
    let parts = if question.per_part {
        "makes a part and "
    } else {
        ""
    };
    let under = if needed.is_empty() {
        "."
    } else {
        " under these rules:"
    };
    let heading = format!("No order of an allowed length {parts}meets the time windows{under}");
    let named = needed
        .into_iter()
        .map(|rule| format!("- {}", rules.describe(rule)));
    let broken = rules
        .usable()
        .filter(|&mode| question.oracle.mode(mode).is_none());
    let broken = broken.map(|mode| {
        format!(
            "The windows of mode {:?} contradict each other.",
            system.names[mode]
        )
    });
    [heading].into_iter().chain(named).chain(broken).collect()
}
