//! `verify`, on our results and on other tools'.

use serde_json::{Value, json};

use crate::common::{Ran, Scratch};
use crate::{one_tank, run_in};

/// Verifies a bare, valid result for `one_tank(20)` with some fields replaced.
fn verify_with(changes: Value) -> Ran {
    let mut result = json!({"cycle_time": "30", "moves": [
        {"product": "a", "copy": 0, "step": 1, "start": "0"},
        {"product": "a", "copy": 0, "step": 2, "start": "24"},
    ]});
    for (field, value) in changes.as_object().unwrap() {
        result[field] = value.clone();
    }
    verify(&result.to_string())
}

fn verify(result: &str) -> Ran {
    let dir = Scratch::new();
    dir.write("cell.json", one_tank(20));
    dir.write("result.json", result);
    run_in(&dir, "verify cell.json result.json")
}

#[test]
fn a_bare_result_from_another_tool_is_valid() {
    verify_with(json!({})).exits(0).says("valid");
    verify_with(json!({"solver": "other", "lower_bound": 29.5, "seconds": 3})).exits(0);
}

#[test]
fn a_broken_rule_exits_with_1() {
    let ran = verify_with(json!({"cycle_time": "29"}));
    ran.exits(1).says("invalid");
}

#[test]
fn a_claim_that_the_schedule_refutes_is_invalid() {
    let bound = verify_with(json!({"lower_bound": "31"}));
    bound.exits(1).says("lower bound 31");
    let status = verify_with(json!({"status": "infeasible"}));
    status.exits(1).says("says infeasible");
}

#[test]
fn a_broken_alternative_is_invalid() {
    let ran = verify_with(json!({"alternatives": [{"cycle_time": "30", "moves": []}]}));
    ran.exits(1).says("schedule 2");
}

#[test]
fn what_is_no_schedule_of_this_problem_exits_with_2() {
    let other_kind = verify_with(json!({"kind": "shop"}));
    other_kind.exits(2).complains("of kind \"shop\"");
    let later = verify_with(json!({"version": 2}));
    later.exits(2).complains("version 2");
    let empty = verify(r#"{"status": "unknown", "cycle_time": null}"#);
    empty.exits(2).complains("no schedule");
    for text in ["", "[]", "{}", "{\"cycle_time\": "] {
        verify(text).exits(2).complains("result.json");
    }
}
