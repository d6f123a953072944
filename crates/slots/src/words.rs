//! Finding one word that obeys some rules, or a few rules that no word obeys.

use std::ops::RangeInclusive;

use pumpkin_conflict_resolvers::resolvers::ResolutionResolver;
use pumpkin_core::branching::{Brancher, BrancherEvent, SelectionContext};
use pumpkin_core::predicates::Predicate;
use pumpkin_core::results::{ProblemSolution, SatisfactionResult};
use pumpkin_core::{Solver, predicate};
use taktline_model::Stop;
use taktline_model::sequence::Rules;
use taktline_search::needed_rules;
use taktline_search::pumpkin::{Variable, budget, with_solver};

use crate::{Poster, RunFilter, Shape, count_ranges};

/// The decisions and conflicts spent on showing that one rule has no part in a contradiction.
const NAMING_STEPS: u64 = 20_000;

/// The first states that are tried for a word without any search.
const GREEDY_TRIES: usize = 8;

/// The most slots times states times counters for a solver. Each takes a clause or two.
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
        let slot = *self.0.iter().find(|&&it| !context.is_integer_fixed(it))?;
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
    match solver.satisfy(&mut brancher, &mut budget(steps, stop), &mut resolver) {
        SatisfactionResult::Satisfiable(found) => {
            let solution = found.solution();
            let state = |&slot: &Variable| solution.get_integer_value(slot) as usize;
            Finding::Word(slots.iter().map(state).collect())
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
        if shape == Shape::Cyclic
            && let Some(word) = greedy_cycle(rules, length, stop)
        {
            return Finding::Word(word);
        }
        let cells = length * rules.states.len();
        if cells * rules.counters.len() > MOST_COUNTER_CELLS {
            finding = Finding::Stopped;
            continue;
        }
        let size = cells * (1 + rules.counters.len());
        let searched = with_solver(size as u64, stop, |solver, interrupt| {
            let mut poster = Poster::until(solver, interrupt);
            let last = shape.values(rules) as i32 - 1;
            let slots: Vec<Variable> = (0..length).map(|_| poster.variable(0, last)).collect();
            // Some rotation of a cycle starts with any state that it must have.
            let needed = counts.iter().position(|count| *count.start() > 0);
            if let (Shape::Cyclic, Some(state), Some(first)) = (shape, needed, slots.first()) {
                poster.clause([predicate![first == state as i32]]);
            }
            poster.chain(rules, &slots, shape);
            poster.watch_variables();
            first_word(solver, &slots, steps, stop)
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
fn greedy_cycle(rules: &Rules, length: usize, stop: &Stop) -> Option<Vec<usize>> {
    let usable: Vec<usize> = rules.usable().collect();
    let mut runs = RunFilter::new(rules, length, Shape::Cyclic);
    let firsts = usable.iter().take(GREEDY_TRIES);
    let firsts = firsts.take_while(|_| !stop.is_due());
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
    let is_infeasible = |rules: &Rules| impossible(rules, NAMING_STEPS);
    let needed = needed_rules(rules, &rules.list(), Rules::drop_rule, is_infeasible, stop);
    let slots = match lengths.into_inner() {
        (1, 1) => "1 slot".into(),
        (least, most) if least == most => format!("{least} slots"),
        (least, most) => format!("{least} to {most} slots"),
    };
    let heading = format!("No order of {slots} obeys these rules together:");
    let line = |rule| format!("- {}", rules.describe(rule));
    let named = needed.into_iter().map(line);
    Some([heading].into_iter().chain(named).collect())
}
