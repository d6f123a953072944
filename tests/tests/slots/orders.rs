//! The search for the best orders, against enumeration with the sparse oracle.

use std::collections::BTreeMap;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use taktline::{Format, Problem, Status, Time};
use taktline_maxplus::sparse::{Arc, Graph};
use taktline_model::switched::{Switched, System};
use taktline_tests::instance;

use crate::{problem, solve, solver, timed_mode};

fn random_mode(name: &str, two_way: bool, random: &mut Random) -> Value {
    let mut places = Vec::new();
    for (from, to, tokens) in [
        (0, 0, 1),
        (1, 1, 1),
        (2, 2, 1),
        (0, 1, 0),
        (1, 2, 0),
        (2, 0, 1),
        (1, 0, 1),
    ] {
        if random.random_bool(if from > to { 0.25 } else { 0.9 }) {
            let min = random.random_range(0..12);
            let is_limited = random.random_bool(match tokens {
                0 => 0.7,
                _ if two_way => 0.3,
                _ => 0.0,
            });
            let max = is_limited.then(|| min + random.random_range(0..4 + 14 * tokens));
            places.push(json!({"from": format!("e{from}"), "to": format!("e{to}"), "tokens": tokens, "min": min, "max": max}));
        }
    }
    json!({"name": name, "places": places})
}

fn random_system(random: &mut Random) -> Value {
    let names = &["a", "b", "c"][..random.random_range(2..=3)];
    let two_way = random.random_bool(0.5);
    let modes: Vec<Value> = names
        .iter()
        .map(|name| random_mode(name, two_way, random))
        .collect();
    let state = |(index, name): (usize, &&str)| {
        let mut state =
            json!({"name": name, "parts": random.random_range(usize::from(index == 0)..3)});
        for field in [
            "min_run",
            "max_run",
            ["count", "min_count", "max_count", "share"][random.random_range(0..4)],
        ] {
            if random.random_bool(if field.ends_with("run") { 0.15 } else { 0.5 }) {
                state[field] =
                    (random.random_range(1..=2) + usize::from(field == "max_run")).into();
            }
        }
        if random.random_bool(0.15) {
            state["next"] = json!([names[random.random_range(0..names.len())]]);
        }
        state
    };
    let mut sequence = json!({"states": names.iter().enumerate().map(state).collect::<Vec<_>>()});
    sequence[if random.random_bool(0.3) {
        "max_length"
    } else {
        "length"
    }] = random.random_range(1..=6).into();
    if random.random_bool(0.25) {
        sequence["counters"] = json!([{"counts": ["a"], "resets": [names[names.len() - 1]], "limit": random.random_range(1..4)}]);
    }
    json!({"switched": {"modes": modes, "sequence": sequence}})
}

/// The least cycle time on the unrolled graph.
fn period(system: &System, word: &[usize]) -> Option<Time> {
    let (events, slots) = (system.events.len(), word.len());
    let mut arcs = Vec::new();
    for (slot, &mode) in word.iter().enumerate() {
        for arc in system.arcs(mode) {
            let tail = slot + usize::from(arc.height < 0);
            let head = slot + usize::from(arc.height > 0);
            let height = (head / slots) as i64 - (tail / slots) as i64;
            arcs.push(Arc {
                from: tail % slots * events + arc.from,
                to: head % slots * events + arc.to,
                height,
                ..arc
            });
        }
    }
    let least = Graph::new(events * slots, &arcs)
        .least_period(Time::ZERO)
        .ok()?;
    Some(system.scale.time(least.period))
}

/// Every distinct order with its value: least rotations, without repetitions of a shorter one.
fn enumerate(switched: &Switched) -> BTreeMap<String, Time> {
    let (system, (sequence, rules)) = (switched.system().unwrap(), switched.order_rules().unwrap());
    let (lengths, modes): (_, Vec<usize>) = (sequence.lengths(&rules), rules.usable().collect());
    let allowed =
        |word: &[usize]| lengths.contains(&word.len()) && rules.check_cycle(word).is_empty();
    let mut orders = BTreeMap::new();
    for length in lengths.clone() {
        for number in 0..modes.len().pow(length as u32) {
            let word: Vec<usize> = (0..length)
                .map(|slot| modes[number / modes.len().pow(slot as u32) % modes.len()])
                .collect();
            let is_least = (1..length).all(|cut| word <= [&word[cut..], &word[..cut]].concat());
            let repeats =
                |cut: usize| word == word[..cut].repeat(length / cut) && allowed(&word[..cut]);
            let parts = if sequence.has_range() {
                rules.parts(&word)
            } else {
                1
            };
            if is_least && parts > 0 && allowed(&word) && !(1..length).any(repeats) {
                let names: Vec<&str> = word.iter().map(|&mode| system.names[mode]).collect();
                orders.extend(
                    period(&system, &word)
                        .map(|period| (names.join(" "), period / Time::new(parts.into(), 1))),
                );
            }
        }
    }
    orders
}

/// Checks the best few orders, and returns all.
fn check_against_enumeration(file: &Value, top: usize, threads: usize) -> BTreeMap<String, Time> {
    let all = enumerate(&serde_json::from_value(file["switched"].clone()).unwrap());
    let best = solver()
        .threads(threads)
        .top(top)
        .solve(&problem(file))
        .unwrap();
    let proved = match all.len() {
        0 => Status::Infeasible,
        _ => Status::Optimal,
    };
    assert_eq!(best.status(), proved, "{file}");
    let listed = [vec![best.clone()], best.alternatives()].concat();
    let listed: BTreeMap<String, Time> = listed
        .iter()
        .filter_map(|one| one.order().zip(one.value()))
        .collect();
    for (order, value) in &listed {
        assert_eq!(all.get(order), Some(value), "{file}");
    }
    let sorted = |orders: &BTreeMap<String, Time>| {
        let mut values: Vec<Time> = orders.values().copied().collect();
        values.sort();
        values
    };
    assert_eq!(
        sorted(&listed),
        sorted(&all)[..top.min(all.len())],
        "{file}"
    );
    all
}

fn as_json(name: &str) -> Value {
    let text = Problem::load(instance(name))
        .unwrap()
        .write(Format::Json)
        .unwrap();
    serde_json::from_str(&text).unwrap()
}

#[test]
fn the_best_orders_equal_enumeration() {
    let (mut random, mut solvable) = (Random::seed_from_u64(1), 0);
    for top in [1, 1, 3, 1000].into_iter().cycle().take(400) {
        solvable +=
            usize::from(!check_against_enumeration(&random_system(&mut random), top, 1).is_empty());
    }
    assert!((150..390).contains(&solvable), "{solvable}");
}

#[test]
fn searches_of_several_rounds_and_threads_equal_enumeration() {
    let mut random = Random::seed_from_u64(2);
    for (two_way, top, threads) in [(false, 1, 1), (true, 2, 1), (false, 700, 3), (true, 700, 2)] {
        let modes = ["a", "b", "c"].map(|name| random_mode(name, two_way, &mut random));
        let states = json!([{"name": "a", "count": 3}, {"name": "b", "min_count": 2}, {"name": "c", "min_count": 2}]);
        let file =
            json!({"switched": {"modes": modes, "sequence": {"length": 9, "states": states}}});
        check_against_enumeration(&file, top, threads);
    }
}

#[test]
fn the_iterator_gives_every_order_once_and_best_first() {
    let mut random = Random::seed_from_u64(3);
    let modes = ["a", "b", "c"].map(|name| random_mode(name, false, &mut random));
    let file = json!({"switched": {"modes": modes, "sequence": {"length": 5}}});
    let orders = solver().orders(&problem(&file)).map(Result::unwrap);
    let orders: Vec<(String, Time)> = orders
        .map(|one| one.order().zip(one.value()).unwrap())
        .collect();
    // There are (3^5 + 4 * 3) / 5 necklaces of five beads in three colours.
    assert_eq!(orders.len(), 51);
    assert!(orders.is_sorted_by_key(|order| order.1));
    assert_eq!(
        BTreeMap::from_iter(orders),
        check_against_enumeration(&file, 1, 1)
    );
}

#[test]
fn the_philosophers_eat_once_each_in_7_and_the_published_order_takes_7_and_a_half() {
    let mut file = as_json("switched/philosophers.ron");
    let orders = check_against_enumeration(&file, 6, 1);
    assert_eq!(orders["p1 p3 p2 p4"], Time::from(7));
    file["switched"]["sequence"]["length"] = 5.into();
    for (state, count) in [1, 1, 2, 1].into_iter().enumerate() {
        file["switched"]["sequence"]["states"][state]["count"] = count.into();
    }
    let orders = check_against_enumeration(&file, 3, 1);
    assert_eq!(orders["p1 p3 p3 p2 p4"], Time::new(15, 2));
}

#[test]
fn the_network_makes_one_part_of_each_product_in_77() {
    let mut file = as_json("switched/network.ron");
    assert_eq!(solve(&problem(&file)).cycle_time(), Some(Time::from(77)));
    file["switched"]["sequence"]["max_length"] = 6.into();
    let orders = check_against_enumeration(&file, 4, 1);
    assert_eq!(orders["a b"], Time::new(77, 2));
}

#[test]
fn a_thousand_slots_of_three_hundred_modes_get_an_order_before_any_search() {
    let mut random = Random::seed_from_u64(4);
    let mode = |index: usize| timed_mode(&format!("s{index}"), 1 + index % 7);
    let state = |index| {
        let next = [(); 3].map(|()| format!("s{}", random.random_range(0..300)));
        json!({"name": format!("s{index}"), "min_run": random.random_range(1..=10), "max_run": random.random_range(10..1000), "next": next})
    };
    let sequence = json!({"length": 1000, "states": (0..300).map(state).collect::<Vec<_>>()});
    let file = json!({"switched": {"modes": (0..300).map(mode).collect::<Vec<_>>(), "sequence": sequence}});
    let cancel = taktline::Cancel::new();
    let solver = solver()
        .cancel_with(&cancel)
        .on_improvement(move |_| cancel.cancel());
    assert_eq!(
        solver.solve(&problem(&file)).unwrap().status(),
        Status::Feasible
    );
}

#[test]
fn the_dairy_equals_enumeration_up_to_eight_slots() {
    let mut file = as_json("switched/dairy.ron");
    file["switched"]["sequence"]["max_length"] = 8.into();
    assert!(!check_against_enumeration(&file, 2, 1).is_empty());
}

#[test]
fn a_listed_order_is_a_start_even_if_its_modes_have_spaces_or_brackets() {
    let modes = ["rye bread", "cake(2)"].map(|name| timed_mode(name, 5));
    let oven = problem(&json!({"switched": {"modes": modes}}));
    let order = solve(&oven).order().unwrap();
    let again = solver().start_from(order).solve(&oven).unwrap();
    // Each mode appears once, and takes 5.
    assert_eq!(again.cycle_time(), Some(10.into()));
}
