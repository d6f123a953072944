//! Searches that start from a saved result, or from an order of several robots.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use taktline::{Cancel, Format, Problem, Solution, Solver, Time};
use taktline_tests::instance;

use crate::{json, problem, solve, solver};

fn load(name: &str) -> Problem {
    Problem::load(instance(name)).unwrap()
}

/// The first `count` schedules that a search announces.
fn announced(solver: Solver, cell: &Problem, count: usize) -> Vec<Solution> {
    let (heard, cancel) = (Arc::new(Mutex::new(Vec::new())), Cancel::new());
    let (list, stop) = (heard.clone(), cancel.clone());
    let listener = move |solution: &Solution| {
        let mut list = list.lock().unwrap();
        list.push(solution.clone());
        if list.len() >= count {
            stop.cancel();
        }
    };
    let solver = solver.cancel_with(&cancel).on_improvement(listener);
    solver.solve(cell).unwrap();
    let heard = heard.lock().unwrap();
    heard.iter().take(count).cloned().collect()
}

fn first_from(saved: &Solution, cell: &Problem) -> Solution {
    announced(solver().start_from_result(saved.to_json()), cell, 1).remove(0)
}

/// Good and poor schedules alike come back first, or a quicker timing of theirs.
fn resumes(name: &str) {
    let cell = load(name);
    for saved in announced(solver(), &cell, 12) {
        let first = first_from(&saved, &cell);
        assert!(first.value() <= saved.value(), "{saved}\n{first}");
        // Copies of a product may swap their numbers.
        let order = |solution: &Solution| {
            let order = solution.order().unwrap();
            let moves = order
                .split([' ', ';'])
                .map(|entry| match entry.split_once('#') {
                    Some((product, rest)) => format!("{product}{}", &rest[1..]),
                    None => entry.into(),
                });
            moves.collect::<Vec<_>>()
        };
        assert_eq!(order(&first), order(&saved), "{name}");
    }
}

#[test]
fn one_robot_resumes() {
    resumes("suite/line-12-w50.json");
    resumes("cells/plating-line.ron");
}

#[test]
fn two_arms_resume() {
    resumes("cells/cluster-tool.ron");
}

#[test]
fn duplicate_tanks_resume() {
    resumes("cells/barrel-line.ron");
}

#[test]
fn several_copies_resume() {
    resumes("suite/multi-12-w50-p2.json");
    resumes("cells/paint-shop.ron");
}

#[test]
fn hoists_on_a_track_resume() {
    resumes("cells/zinc-two-hoists.ron");
}

#[test]
fn hoists_with_copies_and_duplicates_resume() {
    resumes("cells/anodising-four-hoists.ron");
}

#[test]
fn robots_without_a_track_resume() {
    resumes("cells/linked-clusters.ron");
}

fn edited(cell: &Problem, edit: impl Fn(&mut Value)) -> Problem {
    let mut value: Value = serde_json::from_str(&cell.write(Format::Json).unwrap()).unwrap();
    edit(&mut value["cell"]);
    problem(&value)
}

#[test]
fn a_result_is_still_a_start_after_a_soak_time_is_edited() {
    for name in ["suite/line-12-w50.json", "cells/zinc-two-hoists.ron"] {
        let (cell, saved) = (load(name), solve(&load(name)));
        let shorter = edited(&cell, |cell| {
            cell["products"][0]["route"][1]["min"] = json!(1)
        });
        let first = first_from(&saved, &shorter);
        assert!(first.value() <= saved.value(), "{name}");
        assert_eq!(first.order(), saved.order(), "{name}");
    }
}

/// Two hoists, and two baths in which a part stays for exactly `soak`.
fn two_baths(soak: [i32; 2]) -> Problem {
    problem(&json!({"cell": {
        "speed": 1, "lift": 1, "lower": 1, "track": {"clearance": 1},
        "robots": [{"name": "west", "reach": [0, 4]}, {"name": "east", "reach": [4, 6]}],
        "stations": [{"name": "in", "at": 0}, {"name": "a", "at": 2}, {"name": "b", "at": 4}, {"name": "out", "at": 6}],
        "products": [{"name": "rack", "route": [
            {"station": "in"},
            {"station": "a", "min": soak[0], "max": soak[0]},
            {"station": "b", "min": soak[1], "max": soak[1]},
            {"station": "out"},
        ]}],
    }}))
}

fn objection(solution: &Solution) -> Option<&str> {
    let mut lines = solution.explanation().iter();
    lines.find_map(|line| line.strip_prefix("The start order has no schedule: "))
}

#[test]
fn a_longer_soak_retimes_the_saved_order() {
    let (saved, cell) = (solve(&two_baths([30, 20])), two_baths([32, 20]));
    assert!(!cell.verify(saved.to_json()).unwrap().is_empty());
    let first = first_from(&saved, &cell);
    assert_eq!(first.value(), saved.value().map(|it| it + Time::from(2)));
    let again = solver().start_from_result(saved.to_json()).solve(&cell);
    assert_eq!(objection(&again.unwrap()), None);
}

#[test]
fn the_order_of_several_robots_is_a_start() {
    let cell = load("cells/zinc-two-hoists.ron");
    let best = solve(&cell);
    let again = solver()
        .start_from(best.order().unwrap())
        .solve(&cell)
        .unwrap();
    assert_eq!((again.value(), objection(&again)), (best.value(), None));
}

#[test]
fn a_start_without_a_schedule_is_reported_and_does_not_bind() {
    let cell = two_baths([30, 20]);
    let solution = solver()
        .start_from("west: 2; east: 1 3")
        .solve(&cell)
        .unwrap();
    assert_eq!(
        objection(&solution),
        Some("\"east\" cannot make move 1 of rack (in to a).")
    );
    assert_eq!(solution.value(), solve(&cell).value());

    // Twice the plating time in the same order doubles the cycle, which the short stays cannot span.
    let cell = load("cells/zinc-two-hoists.ron");
    let slower = edited(&cell, |cell| {
        let zinc = &mut cell["products"][0]["route"][7];
        (zinc["min"], zinc["max"]) = (json!(1400), json!(1440));
    });
    let saved = solve(&cell).to_json();
    let solution = solver().start_from_result(saved).solve(&slower).unwrap();
    assert!(objection(&solution).is_some(), "{solution}");
    assert_eq!(solution.value(), solve(&slower).value());

    // The moves of one hoist in this order leave parts in the rinses far too long.
    let word = "west: 1 2 4 3 6 5 7; east: 8 10 9 12 11";
    let solution = solver().start_from(word).solve(&cell).unwrap();
    assert!(objection(&solution).is_some(), "{solution}");
    assert_eq!(solution.value(), solve(&cell).value());
}

#[test]
fn a_result_that_cannot_be_a_start_is_refused() {
    let cell = two_baths([30, 20]);
    let missed = solver().target(1).conflict(true).solve(&cell).unwrap();
    let mut stopped_clock = json(&solve(&cell));
    stopped_clock["cycle_time"] = json!(0);
    for (result, cause) in [
        (
            solve(&load("suite/line-12-w50.json")).to_json(),
            "does not fit the cell",
        ),
        (
            solve(&load("hoist_benchmark/five-tanks.dzn")).to_json(),
            "of kind",
        ),
        (missed.to_json(), "no schedule to start from"),
        (stopped_clock.to_string(), "above 0"),
        (cell.write(Format::Json).unwrap(), "cycle_time"),
    ] {
        let error = solver().start_from_result(result).solve(&cell).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
    let line = load("hoist_benchmark/five-tanks.dzn");
    let error = solver()
        .start_from_result(solve(&line).to_json())
        .solve(&line);
    assert!(error.unwrap_err().message().contains("does not apply"));
}

#[test]
fn a_switched_system_starts_from_the_saved_order() {
    let place = |min| json!([{"from": "load", "to": "load", "tokens": 1, "min": min}]);
    let oven = problem(&json!({"switched": {
        "modes": [{"name": "bread", "places": place(40)}, {"name": "cake", "places": place(25)}],
        "sequence": {"length": 2},
    }}));
    let second = solver()
        .top(2)
        .solve(&oven)
        .unwrap()
        .alternatives()
        .remove(0);
    assert_eq!(first_from(&second, &oven).order(), second.order());
}
