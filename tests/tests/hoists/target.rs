//! Why a cell cannot reach a target.

use serde_json::{Value, json};
use taktline::{Problem, Status};
use taktline_tests::instance;

use crate::{problem, solver};

/// The robot needs 4 for each of three moves, and 3 to come back.
fn two_tanks() -> Value {
    json!({"cell": {
        "speed": 1,
        "stations": [{"name": "in", "at": 0}, {"name": "etch", "at": 1}, {"name": "rinse", "at": 2}, {"name": "out", "at": 3}],
        "products": [{"name": "a", "route": [
            {"station": "in"},
            {"station": "etch", "carry": 4, "min": 5, "max": 60},
            {"station": "rinse", "carry": 4, "min": 40, "max": 50},
            {"station": "out", "carry": 4},
        ]}],
    }})
}

fn obstacles(cell: &Problem, target: i32) -> Vec<String> {
    let solution = solver().target(target).solve(cell).unwrap();
    assert_eq!(solution.status(), Status::Infeasible);
    let listed = solution
        .explanation()
        .iter()
        .filter_map(|line| line.strip_prefix("  "));
    listed.map(String::from).collect()
}

#[test]
fn a_slow_tank_is_blamed_with_its_capacity() {
    // "rinse" needs 40, the move out (4), the trip to "etch" (2) and the move in (4).
    let cell = problem(&two_tanks());
    assert_eq!(
        obstacles(&cell, 49),
        [
            "min 40 in \"rinse\" (step 2 of a)",
            "capacity 1 of \"rinse\""
        ]
    );
    assert!(solver().target(50).solve(&cell).unwrap().value().is_some());
}

#[test]
fn no_window_is_blamed_when_the_robot_is_too_slow() {
    let solution = solver().target(14).solve(&problem(&two_tanks())).unwrap();
    assert!(
        solution.explanation()[0].contains("moves and trips alone"),
        "{solution}"
    );
}

#[test]
fn too_few_carriers_are_blamed() {
    // One carrier needs the three moves and both stays: 57.
    let mut cell = two_tanks();
    cell["cell"]["carriers"] = json!(1);
    let rules = obstacles(&problem(&cell), 56);
    assert!(
        rules.contains(&"the limit of 1 on carriers".into()),
        "{rules:?}"
    );
    assert!(
        rules.iter().all(|rule| !rule.starts_with("max")),
        "{rules:?}"
    );
}

#[test]
fn a_line_with_two_hoists_gets_a_short_list() {
    let rules = obstacles(
        &Problem::load(instance("cells/zinc-two-hoists.ron")).unwrap(),
        170,
    );
    assert!((1..=6).contains(&rules.len()), "{rules:?}");
}
