//! `taktline analyze`, run as a script would.

use crate::common::{Scratch, instance, taktline};
use crate::run_in;
use serde_json::json;

#[test]
fn the_result_has_exact_cycle_times_and_critical_bounds() {
    let file = instance("event_graph/heat-treatment.ron");
    let result = taktline(["analyze", &file, "--json"]).exits(0).json();
    assert_eq!(result["status"], "consistent");
    assert_eq!(
        [&result["cycle_time_min"], &result["cycle_time_max"]],
        ["7/2", "4"]
    );
    let demand = json!({"place": "demand", "bound": "max", "value": "4", "tightening_costs": "1", "loosening_gains": "1"});
    assert_eq!(result["critical_max"], json!([demand]));
}

#[test]
fn the_exit_status_tells_the_answers_apart() {
    let file = instance("switched/two-clocks.ron");
    taktline(["analyze", &file, "--schedule", "a c"])
        .exits(1)
        .says("first clock in mode a");
    taktline(["analyze", &file, "--schedule", "a d"])
        .exits(2)
        .complains("no mode named");
    taktline(["analyze", &file, "--weights", "1,2"])
        .exits(2)
        .complains("weight");
    taktline(["analyze", &file, "--time-limit", "0"])
        .exits(3)
        .says("unknown");
}

#[test]
fn several_regimes_get_one_cycle_time_each() {
    let result = taktline(["analyze", &instance("switched/philosophers.ron"), "--json"])
        .exits(0)
        .json();
    assert_eq!(result["cycle_times"], json!(["11", "8"]));
}

/// A folder with a copy of an instance as `cell.ron`, and its `result.json`.
fn solved(name: &str) -> Scratch {
    let dir = Scratch::new();
    dir.write("cell.ron", std::fs::read(instance(name)).unwrap());
    let ran = run_in(&dir, "solve cell.ron --json --threads 1").exits(0);
    dir.write("result.json", ran.stdout);
    dir
}

const CONVERT: &str = "analyze cell.ron --result result.json --switched modes.json";

#[test]
fn a_saved_result_of_a_cell_converts_to_a_switched_system() {
    let dir = solved("cells/plating-line.ron");
    run_in(&dir, CONVERT).exits(0).says("minimum in zinc");
    let analysis = run_in(&dir, "analyze modes.json --json").exits(0).json();
    let result: serde_json::Value = dir.read("result.json").parse().unwrap();
    assert_eq!(analysis["cycle_time_min"], result["cycle_time"]);
}

#[test]
fn several_robots_have_no_switched_system() {
    let ran = run_in(&solved("cells/linked-clusters.ron"), CONVERT);
    ran.exits(2).complains("leave --switched out");
}
