//! Finding one word that obeys some rules, or a few rules that no word obeys.

use std::ops::RangeInclusive;

use pumpkin_conflict_resolvers::resolvers::ResolutionResolver;
use pumpkin_core::branching::{Brancher, BrancherEvent, SelectionContext};
use pumpkin_core::predicates::Predicate;
use pumpkin_core::results::{ProblemSolution, SatisfactionResult};
use pumpkin_core::{Solver, predicate};
use taktline_model::Stop;
use taktline_model::sequence::Rules;

use super::{Budget, Poster, Runs, Shape, Variable, count_ranges, interruptible};

/// The decisions and conflicts spent on showing that one rule has no part in a contradiction.
const NAMING_STEPS: u64 = 20_000;

/// The first states that are tried for a word without any search.
const LUCKY_TRIES: usize = 8;

/// The most slots times states times counters for a solver. Each takes a clause or two, and freeing
/// a million of those, which no stop can cut short, takes some tenths of a second.
const MOST_COUNTER_CELLS: usize = 1_000_000;

/// The end of a search for one word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Finding {
    /// The state in each slot.
    Word(Vec<usize>),
    /// A proof that there is none.
    Nothing,
    /// The search stopped first, or was too large to begin.
    Stopped,
}

/// Fills the slots from the left, each with its lowest state.
#[derive(Debug)]
struct LeftToRight<'a>(&'a [Variable]);

impl Brancher for LeftToRight<'_> {
    fn next_decision(&mut self, context: &mut SelectionContext) -> Option<Predicate> {
        let slot = *self
            .0
            .iter()
            .find(|&&slot| !context.is_integer_fixed(slot))?;
        Some(predicate![slot <= context.lower_bound(slot)])
    }

    fn subscribe_to_events(&self) -> Vec<BrancherEvent> {
        Vec::new()
    }
}

/// The first word in dictionary order that the solver's constraints allow, within so many steps.
pub(super) fn first_word(
    solver: &mut Solver,
    slots: &[Variable],
    steps: u64,
    stop: &Stop,
) -> Finding {
    let (mut brancher, mut resolver) = (LeftToRight(slots), ResolutionResolver::default());
    match solver.satisfy(&mut brancher, &mut Budget { steps, stop }, &mut resolver) {
        SatisfactionResult::Satisfiable(found) => {
            let solution = found.solution();
            Finding::Word(
                slots
                    .iter()
                    .map(|&slot| solution.get_integer_value(slot) as usize)
                    .collect(),
            )
        }
        SatisfactionResult::Unsatisfiable(..) => Finding::Nothing,
        SatisfactionResult::Unknown(..) => Finding::Stopped,
    }
}

/// A word of one of the `lengths` that obeys the rules, within so many steps for each length.
pub fn find_word(
    rules: &Rules,
    lengths: RangeInclusive<usize>,
    shape: Shape,
    steps: u64,
    stop: &Stop,
) -> Finding {
    let mut finding = Finding::Nothing;
    for length in lengths {
        if stop.is_due() {
            return Finding::Stopped;
        }
        let Some(counts) = count_ranges(rules, length, shape) else {
            continue;
        };
        if let Some(word) = (shape == Shape::Cyclic)
            .then(|| lucky_cycle(rules, length, stop))
            .flatten()
        {
            return Finding::Word(word);
        }
        if length * rules.states.len() * rules.counters.len() > MOST_COUNTER_CELLS {
            finding = Finding::Stopped;
            continue;
        }
        let searched = interruptible(stop, |interrupt| {
            let mut solver = Solver::default();
            let mut poster = Poster::until(&mut solver, interrupt);
            let last = shape.values(rules) as i32 - 1;
            let slots: Vec<Variable> = (0..length).map(|_| poster.variable(0, last)).collect();
            // Some rotation of a cycle starts with any state that it must have.
            let needed = counts.iter().position(|count| *count.start() > 0);
            if let (Shape::Cyclic, Some(state), Some(first)) = (shape, needed, slots.first()) {
                poster.clause([predicate![first == state as i32]]);
            }
            poster.chain(rules, &slots, shape);
            poster.watch_variables();
            first_word(&mut solver, &slots, steps, stop)
        });
        match searched.unwrap_or(Finding::Stopped) {
            Finding::Nothing => {}
            Finding::Stopped => finding = Finding::Stopped,
            word => return word,
        }
    }
    finding
}

/// A word made from the transitions and runs alone, if it happens to obey the other rules too.
/// It takes one filtering where the search takes one for each slot.
fn lucky_cycle(rules: &Rules, length: usize, stop: &Stop) -> Option<Vec<usize>> {
    let usable: Vec<usize> = rules.usable().collect();
    let mut runs = Runs::new(rules, length, Shape::Cyclic);
    let firsts = usable
        .iter()
        .take(LUCKY_TRIES)
        .take_while(|_| !stop.is_due());
    let mut words = firsts.filter_map(|&first| runs.cycle_from(first, &usable));
    words.find(|word| rules.check_cycle(word).is_empty())
}

/// Sentences that name rules which no word of the `lengths` obeys together. `None` if some word
/// obeys all the rules, or if the run stops first.
pub fn contradiction(
    rules: &Rules,
    lengths: RangeInclusive<usize>,
    shape: Shape,
    stop: &Stop,
) -> Option<Vec<String>> {
    let impossible = |rules: &Rules, steps| {
        find_word(rules, lengths.clone(), shape, steps, stop) == Finding::Nothing
    };
    if !impossible(rules, u64::MAX) {
        return None;
    }
    let mut kept = rules.clone();
    let needed = drop_needless(&rules.list(), &mut |some| {
        if stop.is_due() {
            return false;
        }
        let mut fewer = kept.clone();
        some.iter().for_each(|&rule| fewer.drop_rule(rule));
        impossible(&fewer, NAMING_STEPS)
            .then(|| kept = fewer)
            .is_some()
    });
    let slots = match lengths.into_inner() {
        (1, 1) => "1 slot".into(),
        (least, most) if least == most => format!("{least} slots"),
        (least, most) => format!("{least} to {most} slots"),
    };
    let heading = format!("No order of {slots} obeys these rules together:");
    let named = needed
        .into_iter()
        .map(|rule| format!("- {}", rules.describe(rule)));
    Some([heading].into_iter().chain(named).collect())
}

/// The items that a contradiction needs. `try_drop` lifts some items for good if the contradiction
/// stands without them, and tells whether it did. Earlier items are tried first, in halves.
pub fn drop_needless<T: Copy>(items: &[T], try_drop: &mut impl FnMut(&[T]) -> bool) -> Vec<T> {
    if items.is_empty() || try_drop(items) {
        return Vec::new();
    }
    if let [only] = items {
        return vec![*only];
    }
    let (first, second) = items.split_at(items.len() / 2);
    let mut needed = drop_needless(first, try_drop);
    needed.extend(drop_needless(second, try_drop));
    needed
}
