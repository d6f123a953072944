//! Why a cell cannot reach a target, and what would help.

use serde_json::{Value, json};
use taktline::{Cancel, Problem, Status, Time};
use taktline_tests::instance;

use crate::{json, problem, solve, solver};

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
    let solution = solver().target(target).conflict(true).solve(cell).unwrap();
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
    let solution = solver()
        .target(14)
        .conflict(true)
        .solve(&problem(&two_tanks()))
        .unwrap();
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

fn advice(cell: &Value, target: i32) -> Vec<String> {
    let solution = solver().target(target).solve(&problem(cell)).unwrap();
    assert_eq!(solution.status(), Status::Infeasible);
    let result = json(&solution);
    assert!(result["cycle_time"].is_null() && result["lower_bound"].is_null());
    solution.explanation().to_vec()
}

fn has(lines: &[String], line: &str) -> bool {
    lines.iter().any(|own| own.trim() == line)
}

#[test]
fn a_missed_target_gets_the_best_cycle_time_and_the_least_change_that_reaches_it() {
    // The cycle is the min of "rinse" and 10 more.
    let lines = advice(&two_tanks(), 47);
    assert_eq!(lines[0], "The best cycle time is 50, proved.");
    let shorter = "min 37 instead of 40 in \"rinse\" (step 2 of a): 47, which reaches the target";
    assert!(has(&lines, shorter), "{lines:#?}");
    assert!(lines.iter().filter(|it| it.starts_with("  ")).count() <= 3);
}

#[test]
fn a_change_gives_the_cycle_time_that_is_claimed_for_it() {
    let mut cell = two_tanks();
    let lines = advice(&cell, 47);
    cell["cell"]["stations"][2]["capacity"] = json!(2);
    let value = solve(&problem(&cell)).value().unwrap().to_decimal();
    let claim = format!("capacity 2 instead of 1 in \"rinse\": {value}, which reaches the target");
    assert!(has(&lines, &claim), "{lines:#?}");
}

#[test]
fn one_more_carrier_is_advised() {
    let mut cell = two_tanks();
    cell["cell"]["carriers"] = json!(1);
    let lines = advice(&cell, 50);
    let more = "2 carriers instead of 1: 50, which reaches the target";
    assert!(has(&lines, more), "{lines:#?}");
}

#[test]
fn tanks_that_tie_are_eased_together() {
    // Each tank needs 50, so no change to one of them gains.
    let mut cell = two_tanks();
    cell["cell"]["products"][0]["route"][1]["min"] = json!(40);
    let lines = advice(&cell, 45);
    let heading = lines.iter().position(|it| it.starts_with("Together"));
    let together = &lines[heading.unwrap_or_else(|| panic!("{lines:#?}"))..];
    assert!(together[0].contains("reaches the target"), "{lines:#?}");
    for tank in ["etch", "rinse"] {
        assert!(together.iter().any(|it| it.contains(tank)), "{lines:#?}");
    }
}

#[test]
fn a_target_beyond_every_trial_is_not_called_hopeless() {
    let text = advice(&two_tanks(), 1).join("\n");
    assert!(!text.contains("which reaches"), "{text}");
    assert!(text.contains("Other changes may help"), "{text}");
}

#[test]
fn a_change_goes_no_further_than_it_gains() {
    // From a min of 38 down, "etch" sets the cycle at 48.
    let mut cell = two_tanks();
    cell["cell"]["products"][0]["route"][1]["min"] = json!(38);
    let lines = advice(&cell, 45);
    let shorter = "min 38 instead of 40 in \"rinse\" (step 2 of a): 48";
    assert!(has(&lines, shorter), "{lines:#?}");
}

#[test]
fn a_cell_without_any_schedule_gets_the_list_unasked() {
    // The move out of "etch" starts 9 after the move into it, which is off a grid of 4.
    let mut cell = two_tanks();
    cell["cell"]["products"][0]["route"][1] =
        json!({"station": "etch", "carry": 4, "min": 5, "max": 5});
    let solution = solver().grid(4).target(100).solve(&problem(&cell)).unwrap();
    assert_eq!(solution.status(), Status::Infeasible);
    let heading = &solution.explanation()[0];
    assert!(heading.contains("rule out every cycle time"), "{solution}");
}

#[test]
fn the_list_is_refused_where_it_does_not_apply() {
    let refusal = |problem: &Problem| solver().conflict(true).solve(problem).unwrap_err();
    assert!(
        refusal(&problem(&two_tanks()))
            .message()
            .contains("needs a target")
    );
    let line = Problem::load(instance("hoist_benchmark/five-tanks.dzn")).unwrap();
    assert!(refusal(&line).message().contains("does not apply"));
}

#[test]
fn a_search_that_is_stopped_short_of_its_target_gives_the_best_so_far() {
    // Only the bound is announced on the way, and the first schedule is known before it rises.
    let line = Problem::load(instance("suite/multi-12-w50-p2.json")).unwrap();
    let (best, cancel) = (solve(&line).value().unwrap(), Cancel::new());
    let stop = cancel.clone();
    let solution = (solver().target(best - Time::ONE).cancel_with(&cancel))
        .on_progress(move |_| stop.cancel())
        .solve(&line)
        .unwrap();
    assert_eq!(solution.status(), Status::Unknown);
    let line = &solution.explanation()[0];
    assert!(
        line.starts_with("The best cycle time found so far is "),
        "{solution}"
    );
}
