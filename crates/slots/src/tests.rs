use pumpkin_core::Solver;
use std::sync::atomic::Ordering;

use pumpkin_core::results::CSPSolverExecutionFlag;
use pumpkin_core::variables::TransformableVariable;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use taktline_model::Stop;
use taktline_model::sequence::{CounterRule, Effect, StateRule};
use taktline_search::pumpkin::{Interrupt, with_solver};

use crate::audit::{assignments, audit};
use crate::occurrences::Occurrences;
use crate::reference::Formulation;
use crate::words::first_word;
use crate::*;

const FORMULATIONS: [Formulation; 3] = [
    Formulation::Basic,
    Formulation::Tabular,
    Formulation::Compound,
];

fn rules_of(states: Vec<StateRule>) -> Rules {
    let counters = Vec::new();
    Rules { states, counters }
}

fn random_graph(random: &mut Random) -> Rules {
    let size = random.random_range(1..=3);
    let state = |index: usize| {
        let min_run = [1, 1, 2, 3][random.random_range(0..4)];
        let next = (0..size)
            .filter(|&other| other != index && random.random_bool(0.75))
            .collect();
        StateRule {
            min_run,
            max_run: random
                .random_bool(0.7)
                .then(|| min_run + random.random_range(0..3)),
            next: Some(next),
            ..StateRule::free(format!("s{index}"))
        }
    };
    rules_of((0..size).map(state).collect())
}

fn add_counts_and_counters(rules: &mut Rules, random: &mut Random) {
    for state in &mut rules.states {
        match random.random_range(0..8) {
            0 => state.min_count = random.random_range(1..3),
            1 => state.max_count = Some(random.random_range(0..4)),
            2 => state.share = Some(random.random_range(1..3)),
            _ => {}
        }
    }
    for _ in 0..random.random_range(0..3) {
        let limit = [0, 1, 2, 2, 3, 3, 40, u32::MAX][random.random_range(0..8)];
        let effect = |_| [Effect::Inert, Effect::Counts, Effect::Resets][random.random_range(0..3)];
        rules.counters.push(CounterRule {
            label: "counter".into(),
            effects: (0..rules.states.len()).map(effect).collect(),
            limit,
            initial: limit.saturating_sub(random.random_range(0..4)),
        });
    }
}

fn random_initial(rules: &Rules, random: &mut Random) -> Option<Initial> {
    let state = random.random_range(0..rules.states.len());
    let run = random.random_range(1..=rules.states[state].max_run.unwrap_or(9));
    random.random_bool(0.5).then_some(Initial { state, run })
}

fn random_shape(rules: &Rules, random: &mut Random) -> Shape {
    let initial = random_initial(rules, random);
    [Shape::Cyclic, Shape::Open(initial), Shape::Padded(initial)][random.random_range(0..3)]
}

/// The verifier's replay, which is a plain automaton.
fn accepts(rules: &Rules, shape: Shape, values: &[i32]) -> bool {
    let word: Vec<usize> = values.iter().map(|&value| value as usize).collect();
    let is_state = |&&value: &&usize| value < rules.states.len();
    let (filled, empty) = word.split_at(word.iter().take_while(is_state).count());
    let broken = match shape {
        Shape::Cyclic => rules.check_cycle(filled),
        _ => rules.check_chain(shape.initial(), filled),
    };
    broken.is_empty() && !empty.iter().any(|value| is_state(&value))
}

fn accepted(rules: &Rules, shape: Shape, length: usize) -> Vec<Vec<i32>> {
    let mut words = assignments(&vec![0..=shape.values(rules) as i32 - 1; length]);
    words.retain(|word| accepts(rules, shape, word));
    words
}

fn chain(values: usize, length: usize) -> (Solver, Vec<Variable>) {
    let mut solver = Solver::default();
    let slot = |_| solver.new_bounded_integer(0, values as i32 - 1).scaled(1);
    let slots = (0..length).map(slot).collect();
    (solver, slots)
}

fn solutions(
    values: usize,
    length: usize,
    post: impl Fn(&mut Poster, &[Variable]),
) -> Vec<Vec<i32>> {
    let (mut solver, slots) = chain(values, length);
    post(&mut Poster::new(&mut solver), &slots);
    let mut words = Vec::new();
    while let Finding::Word(word) = first_word(&mut solver, &slots, u64::MAX, &Stop::default()) {
        let word: Vec<i32> = word.iter().map(|&state| state as i32).collect();
        let differs = slots
            .iter()
            .zip(&word)
            .map(|(slot, &state)| predicate![slot != state]);
        Poster::new(&mut solver).clause(differs);
        words.push(word);
    }
    words
}

#[test]
fn the_three_models_accept_the_words_of_a_plain_automaton() {
    let (mut random, mut seen) = (Random::seed_from_u64(1), 0);
    for _ in 0..200 {
        let rules = random_graph(&mut random);
        let initial = random_initial(&rules, &mut random);
        let length = random.random_range(1..=6);
        let (shape, values) = (Shape::Open(initial), rules.states.len());
        let words = accepted(&rules, shape, length);
        for model in FORMULATIONS {
            let post =
                |poster: &mut Poster, slots: &[_]| model.post(poster, &rules, slots, initial);
            let found = solutions(values, length, post);
            assert_eq!(found, words, "{model:?} {rules:?} {shape:?}");
        }
        seen += words.len();
    }
    assert!(seen > 1000);
}

#[test]
fn counts_and_counters_hold_in_chains_of_every_shape() {
    let (mut random, mut seen) = (Random::seed_from_u64(2), 0);
    for _ in 0..1000 {
        let mut rules = random_graph(&mut random);
        add_counts_and_counters(&mut rules, &mut random);
        let shape = random_shape(&rules, &mut random);
        let length = random.random_range(1..=6);
        let post = |poster: &mut Poster, slots: &[_]| poster.chain(&rules, slots, shape);
        let words = accepted(&rules, shape, length);
        let found = solutions(shape.values(&rules), length, post);
        assert_eq!(found, words, "{rules:?} {shape:?}");
        seen += words.len();
    }
    assert!(seen > 1000);
}

#[test]
fn the_compound_model_leaves_exactly_the_supported_values() {
    let mut random = Random::seed_from_u64(3);
    for _ in 0..3000 {
        let rules = random_graph(&mut random);
        let shape = random_shape(&rules, &mut random);
        let length = random.random_range(1..=6);
        let mut domains = BitMatrix::empty(length, shape.values(&rules));
        let mut supported = domains.clone();
        for cell in (0..length * domains.columns()).filter(|_| random.random_bool(0.8)) {
            domains.add(cell % length, cell / length);
        }
        for word in accepted(&rules, shape, length) {
            let cells = || word.iter().map(|&state| state as usize).enumerate();
            if cells().all(|(slot, state)| domains.has(slot, state)) {
                cells().for_each(|(slot, state)| supported.add(slot, state));
            }
        }
        let left = RunFilter::new(&rules, length, shape)
            .filter(&domains)
            .cloned();
        let left = left.unwrap_or(BitMatrix::empty(length, domains.columns()));
        if shape == Shape::Cyclic {
            // Proposition 3 needs a tree, so a cycle may keep more.
            let kept = |slot| supported.members(slot).all(|state| left.has(slot, state));
            assert!((0..length).all(kept), "{rules:?} {domains:?}");
        } else {
            assert_eq!(left, supported, "{rules:?} {shape:?} {domains:?}");
        }
    }
}

#[test]
fn one_filtering_finds_a_cycle_from_any_border_that_has_one() {
    let mut random = Random::seed_from_u64(7);
    for _ in 0..500 {
        let (rules, length) = (random_graph(&mut random), random.random_range(2..=6));
        let mut words = accepted(&rules, Shape::Cyclic, length);
        words.retain(|word| word[0] == 0 && word[length - 1] != 0);
        let usable: Vec<usize> = rules.usable().collect();
        match RunFilter::new(&rules, length, Shape::Cyclic).cycle_from(0, &usable) {
            Some(word) => {
                assert!(words.contains(&word.iter().map(|&state| state as i32).collect()))
            }
            None => assert!(words.is_empty(), "{rules:?}"),
        }
    }
}

#[test]
fn the_basic_model_misses_a_pruning_that_the_other_two_make() {
    // As in the paper's Figure 7. With runs of 3 or 4 of state 0 and exactly 2 of state 1, a chain
    // that starts with 0 reads 00011000, 00001100 and so on: the seventh slot never holds 1.
    let state = |name, min_run, max_run| StateRule {
        min_run,
        max_run: Some(max_run),
        ..StateRule::free(name)
    };
    let rules = rules_of(vec![state("a", 3, 4), state("b", 2, 2)]);
    let keeps_it = |model: Formulation| {
        let (mut solver, slots) = chain(2, 7);
        let mut poster = Poster::new(&mut solver);
        poster.clause([predicate![slots[0] == 0]]);
        model.post(&mut poster, &rules, &slots, None);
        let end = solver.propagate_to_fixpoint();
        assert!(matches!(end, CSPSolverExecutionFlag::Feasible));
        solver.contains(&slots[6], 1)
    };
    assert_eq!(FORMULATIONS.map(keeps_it), [true, false, false]);
}

#[test]
fn no_word_refutes_an_explanation_of_the_compound_constraint() {
    let (mut random, mut checked) = (Random::seed_from_u64(4), 0);
    for _ in 0..300 {
        let rules = random_graph(&mut random);
        let shape = random_shape(&rules, &mut random);
        let length = random.random_range(2..=6);
        let ranges = vec![0..=shape.values(&rules) as i32 - 1; length];
        let never = Interrupt::default();
        let propagator = |slots: &[_], code| Compound::new(&rules, slots, shape, code, never);
        let is_word = |word: &[i32]| accepts(&rules, shape, word);
        checked += audit(&ranges, propagator, is_word, &mut random);
    }
    assert!(checked > 1000);
}

#[test]
fn no_word_refutes_an_explanation_of_a_count() {
    let (mut random, mut checked) = (Random::seed_from_u64(5), 0);
    for state in (0..3).cycle().take(60) {
        let never = Interrupt::default();
        let propagator = |all: &[_], code| Occurrences::new(&all[1..], state, all[0], code, never);
        let counted =
            |all: &[i32]| all[1..].iter().filter(|&&value| value == state).count() as i32 == all[0];
        let ranges = [0..=4, 0..=2, 0..=2, 0..=2, 0..=2];
        checked += audit(&ranges, propagator, counted, &mut random);
    }
    assert!(checked > 500);
}

#[test]
fn a_contradiction_names_rules_that_clash_and_none_to_spare() {
    let (mut random, mut named) = (Random::seed_from_u64(6), 0);
    for _ in 0..200 {
        let mut rules = random_graph(&mut random);
        add_counts_and_counters(&mut rules, &mut random);
        let length = random.random_range(1..=5);
        let impossible = |rules: &Rules| accepted(rules, Shape::Cyclic, length).is_empty();
        let sentences = contradiction(&rules, length..=length, Shape::Cyclic, &Stop::default());
        assert_eq!(sentences.is_some(), impossible(&rules));
        let Some(mut sentences) = sentences else {
            continue;
        };
        let mut kept = rules.clone();
        for rule in rules.list() {
            let named = format!("- {}", rules.describe(rule));
            match sentences.iter().position(|line| *line == named) {
                Some(line) => _ = sentences.remove(line),
                None => kept.drop_rule(rule),
            }
        }
        assert!(impossible(&kept));
        let is_named = |&rule: &_| kept.describe(rule) == rules.describe(rule);
        for rule in kept.list().into_iter().filter(is_named) {
            let mut fewer = kept.clone();
            fewer.drop_rule(rule);
            assert!(fewer == kept || !impossible(&fewer), "{rule:?} of {kept:?}");
            named += 1;
        }
    }
    assert!(named > 50);
}

/// Searches a model after its stop has come, with no termination condition.
fn search_after_the_stop(post: fn(&mut Poster) -> Vec<Variable>) -> Option<Finding> {
    let stop = Stop::default();
    with_solver(u64::MAX, &stop, |solver, interrupt| {
        let slots = post(&mut Poster::until(solver, interrupt));
        stop.cancelled.store(true, Ordering::Relaxed);
        first_word(solver, &slots, u64::MAX, &Stop::default())
    })
}

#[test]
fn a_stop_ends_a_propagation_that_creeps_along_a_wide_range() {
    let finding = search_after_the_stop(|poster| {
        let (one, other) = (poster.variable(0, 100_000), poster.variable(0, 100_000));
        poster.at_most([one, other.scaled(-1)], -1);
        poster.at_most([other, one.scaled(-1)], -1);
        poster.watch_variables();
        vec![one, other]
    });
    assert_eq!(finding, None);
}

#[test]
fn a_stop_ends_the_filtering_of_a_chain() {
    let finding = search_after_the_stop(|poster| {
        let rules = rules_of(vec![StateRule::free("a"), StateRule::free("b")]);
        let slots = vec![poster.variable(0, 2), poster.variable(0, 2)];
        poster.chain(&rules, &slots, Shape::Padded(None));
        slots
    });
    assert_eq!(finding, None);
}
