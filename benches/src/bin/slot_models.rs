//! Finds a first word with one of Barták's three models, and prints its time and memory as JSON.
//!
//! Usage: `slot_models basic|tabular|compound STATES LONGEST_RUN SLOTS`
#![allow(clippy::print_stdout)]

use std::error::Error;
use std::time::Instant;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use taktline_model::Stop;
use taktline_model::sequence::{Rules, StateRule};
use taktline_slots::Finding;
use taktline_slots::reference::Formulation;

/// Every so many slots, the state is given.
const GIVEN_EVERY: usize = 50;

fn random_rules(states: usize, longest: u32, random: &mut Random) -> Rules {
    let state = |index: usize| {
        let mut next: Vec<usize> = (0..5)
            .map(|_| (index + random.random_range(1..states)) % states)
            .collect();
        next.sort_unstable();
        next.dedup();
        let min_run = random.random_range(1..=longest.min(10));
        StateRule {
            min_run,
            max_run: Some(random.random_range(min_run..=longest)),
            next: Some(next),
            ..StateRule::free(format!("s{index}"))
        }
    };
    Rules {
        states: (0..states).map(state).collect(),
        counters: Vec::new(),
    }
}

/// Some slots of a random word that obeys the rules.
fn given_states(rules: &Rules, slots: usize, random: &mut Random) -> Vec<Option<usize>> {
    let (mut word, mut state) = (Vec::new(), 0);
    while word.len() < slots {
        let rule = &rules.states[state];
        let longest = rule.max_run.unwrap_or(u32::MAX).min(rule.min_run + 10);
        let run = random.random_range(rule.min_run..=longest);
        word.extend(std::iter::repeat_n(state, run as usize));
        let next = rule.next.as_ref();
        state = next.map_or(state, |next| next[random.random_range(0..next.len())]);
    }
    (0..slots)
        .map(|slot| slot.is_multiple_of(GIVEN_EVERY).then_some(word[slot]))
        .collect()
}

/// The peak resident memory, where the system tells it.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(peak.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [model, states, longest, slots] = &arguments[..] else {
        return Err("usage: slot_models basic|tabular|compound STATES LONGEST_RUN SLOTS".into());
    };
    let model = match model.as_str() {
        "basic" => Formulation::Basic,
        "tabular" => Formulation::Tabular,
        "compound" => Formulation::Compound,
        other => return Err(format!("there is no model named {other:?}").into()),
    };
    let mut random = Random::seed_from_u64(1);
    let rules = random_rules(states.parse()?, longest.parse()?, &mut random);
    let given = given_states(&rules, slots.parse()?, &mut random);
    let started = Instant::now();
    let Finding::Word(word) = model.complete(&rules, &given, &Stop::default()) else {
        return Err("the model found no word, though one exists".into());
    };
    let seconds = started.elapsed().as_secs_f64();
    let keeps =
        |(given, state): (&Option<usize>, &usize)| given.is_none_or(|given| given == *state);
    if !rules.check_chain(None, &word).is_empty() || !given.iter().zip(&word).all(keeps) {
        return Err("the word breaks the rules".into());
    }
    println!(
        "{}",
        serde_json::json!({"seconds": seconds, "megabytes": peak_megabytes()})
    );
    Ok(())
}
