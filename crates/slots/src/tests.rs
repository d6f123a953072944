use pumpkin_core::results::CSPSolverExecutionFlag;
use pumpkin_core::variables::TransformableVariable;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use taktline_model::Stop;
use taktline_model::sequence::{CounterRule, Effect, StateRule};

use super::audit::{assignments, audit};
use super::compound::Compound;
use super::occurrences::Occurrences;
use super::reference::{post_basic, post_tabular};
use super::*;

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
    Rules {
        states: (0..size).map(state).collect(),
        counters: Vec::new(),
    }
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
    post: impl Fn(&mut Solver, &[Variable]),
) -> Vec<Vec<i32>> {
    let (mut solver, slots) = chain(values, length);
    post(&mut solver, &slots);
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
        let (initial, length) = (
            random_initial(&rules, &mut random),
            random.random_range(1..=6),
        );
        let (shape, values) = (Shape::Open(initial), rules.states.len());
        let words = accepted(&rules, shape, length);
        let compound = solutions(values, length, |solver, slots| {
            post_chain(solver, &rules, slots, shape)
        });
        let basic = solutions(values, length, |solver, slots| {
            post_basic(solver, &rules, slots, initial)
        });
        let tabular = solutions(values, length, |solver, slots| {
            post_tabular(solver, &rules, slots, initial)
        });
        assert_eq!(
            [&compound, &basic, &tabular],
            [&words; 3],
            "{rules:?} {shape:?}"
        );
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
        let (shape, length) = (
            random_shape(&rules, &mut random),
            random.random_range(1..=6),
        );
        let post =
            |solver: &mut Solver, slots: &[Variable]| post_chain(solver, &rules, slots, shape);
        let words = accepted(&rules, shape, length);
        assert_eq!(
            solutions(shape.values(&rules), length, post),
            words,
            "{rules:?} {shape:?}"
        );
        seen += words.len();
    }
    assert!(seen > 1000);
}

#[test]
fn the_compound_model_leaves_exactly_the_supported_values() {
    let mut random = Random::seed_from_u64(3);
    for _ in 0..3000 {
        let rules = random_graph(&mut random);
        let (shape, length) = (
            random_shape(&rules, &mut random),
            random.random_range(1..=6),
        );
        let mut domains = Grid::empty(length, shape.values(&rules));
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
        let left = Runs::new(&rules, length, shape).filter(&domains).cloned();
        let left = left.unwrap_or(Grid::empty(length, domains.columns()));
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
        match Runs::new(&rules, length, Shape::Cyclic).cycle_from(0, &usable) {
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
    let rules = Rules {
        states: vec![state("a", 3, 4), state("b", 2, 2)],
        counters: Vec::new(),
    };
    let keeps_it = |post: &dyn Fn(&mut Solver, &[Variable])| {
        let (mut solver, slots) = chain(2, 7);
        Poster::new(&mut solver).clause([predicate![slots[0] == 0]]);
        post(&mut solver, &slots);
        assert!(matches!(
            solver.propagate_to_fixpoint(),
            CSPSolverExecutionFlag::Feasible
        ));
        solver.contains(&slots[6], 1)
    };
    assert!(keeps_it(&|solver, slots| post_basic(
        solver, &rules, slots, None
    )));
    assert!(!keeps_it(&|solver, slots| post_tabular(
        solver, &rules, slots, None
    )));
    assert!(!keeps_it(&|solver, slots| post_chain(
        solver,
        &rules,
        slots,
        Shape::Open(None)
    )));
}

#[test]
fn no_word_refutes_an_explanation_of_the_compound_constraint() {
    let (mut random, mut checked) = (Random::seed_from_u64(4), 0);
    for _ in 0..300 {
        let rules = random_graph(&mut random);
        let (shape, length) = (
            random_shape(&rules, &mut random),
            random.random_range(2..=6),
        );
        let ranges = vec![0..=shape.values(&rules) as i32 - 1; length];
        let propagator = |slots: &[Variable], code| Compound::new(&rules, slots, shape, code);
        checked += audit(
            &ranges,
            propagator,
            |word| accepts(&rules, shape, word),
            &mut random,
        );
    }
    assert!(checked > 1000);
}

#[test]
fn no_word_refutes_an_explanation_of_a_count() {
    let (mut random, mut checked) = (Random::seed_from_u64(5), 0);
    for state in (0..3).cycle().take(60) {
        let propagator = |all: &[Variable], code| Occurrences::new(&all[1..], state, all[0], code);
        let counted =
            |all: &[i32]| all[1..].iter().filter(|&&value| value == state).count() as i32 == all[0];
        checked += audit(
            &[0..=4, 0..=2, 0..=2, 0..=2, 0..=2],
            propagator,
            counted,
            &mut random,
        );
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
            match sentences
                .iter()
                .position(|line| *line == format!("- {}", rules.describe(rule)))
            {
                Some(line) => _ = sentences.remove(line),
                None => kept.drop_rule(rule),
            }
        }
        assert!(impossible(&kept));
        for rule in kept
            .list()
            .into_iter()
            .filter(|&rule| kept.describe(rule) == rules.describe(rule))
        {
            let mut fewer = kept.clone();
            fewer.drop_rule(rule);
            assert!(fewer == kept || !impossible(&fewer), "{rule:?} of {kept:?}");
            named += 1;
        }
    }
    assert!(named > 50);
}
