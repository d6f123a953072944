//! What the rules of a sequence mean, case by case.

use serde_json::{Value, json};
use taktline::Status;

use crate::{broken, problem, refusal, solve, timed_mode};

/// Modes a, b and c, each of which takes 1.
fn system(sequence: Value) -> Value {
    let mode = |name| timed_mode(name, 1);
    json!({"switched": {"modes": (["a", "b", "c"].map(mode)), "sequence": sequence}})
}

fn broken_by(mut sequence: Value, word: &str) -> Vec<String> {
    sequence["length"] = word.len().into();
    let schedule: Vec<String> = word.chars().map(String::from).collect();
    let result = json!({"cycle_time": word.len().to_string(), "schedule": schedule});
    broken(&problem(&system(sequence)), &result)
}

fn with_a(mut a: Value) -> Value {
    a["name"] = "a".into();
    json!({"states": [a, {"name": "b"}, {"name": "c"}]})
}

#[test]
fn runs_go_on_across_the_end_of_the_cycle() {
    let broken = |rule, word| broken_by(with_a(rule), word);
    assert_eq!(broken(json!({"max_run": 2}), "aaba"), ["max_run"]);
    assert!(broken(json!({"min_run": 3}), "aaba").is_empty());
    assert_eq!(broken(json!({"min_run": 2}), "aabab"), ["min_run"]);
    assert_eq!(broken(json!({"next": ["b"]}), "cba"), ["next"]);
}

#[test]
fn one_state_alone_runs_for_ever() {
    assert_eq!(broken_by(with_a(json!({"max_run": 9})), "aa"), ["max_run"]);
    assert!(broken_by(with_a(json!({"min_run": 9})), "aa").is_empty());
}

#[test]
fn a_counter_at_its_limit_admits_nothing_but_a_reset() {
    let counter = || json!({"counters": [{"counts": ["a"], "resets": ["c"], "limit": 2}]});
    assert!(broken_by(counter(), "acab").is_empty());
    assert_eq!(broken_by(counter(), "abca"), ["counter"]);
    assert_eq!(broken_by(counter(), "aaca"), ["counter"]);
    assert_eq!(broken_by(counter(), "ab"), ["counter"]);
    assert!(broken_by(counter(), "bb").is_empty());
}

#[test]
fn counts_shares_and_the_list_of_states_are_verified() {
    assert_eq!(broken_by(with_a(json!({"count": 2})), "abc"), ["count"]);
    let shares = || json!({"states": [{"name": "a", "share": 2}, {"name": "b", "share": 1}]});
    assert!(broken_by(shares(), "aabaab").is_empty());
    assert_eq!(broken_by(shares(), "aabb"), ["share"]);
    assert_eq!(broken_by(shares(), "aabc"), ["state"]);
}

#[test]
fn odd_results_are_invalid() {
    let problem = problem(&system(json!({"length": 2})));
    let result = |time: &str, schedule: Value| json!({"cycle_time": time, "schedule": schedule});
    for time in ["0", "-2", "3/2", "1/99999999999999999"] {
        assert_eq!(
            broken(&problem, &result(time, json!(["a", "b"]))),
            ["cycle_time"]
        );
    }
    assert_eq!(broken(&problem, &result("2", json!([]))), ["length"]);
    assert_eq!(
        broken(&problem, &result("2", json!(["a", "z"]))),
        ["schedule"]
    );
    let early = json!({"cycle_time": "2", "schedule": ["a", "b"], "times": [["0"], ["1/2"]]});
    assert_eq!(broken(&problem, &early).len(), 1);
}

#[test]
fn rules_that_contradict_each_other_are_named() {
    let states = json!([{"name": "a", "count": 5, "max_run": 2}, {"name": "b", "max_run": 3}, {"name": "c"}]);
    let solution = solve(&problem(&system(json!({"length": 7, "states": states}))));
    assert_eq!(solution.status(), Status::Infeasible);
    assert_eq!(
        solution.explanation()[1..],
        ["- \"a\" has count 5", "- \"a\" has max_run 2"]
    );
}

#[test]
fn an_empty_sequence_has_each_mode_once() {
    assert_eq!(
        solve(&problem(&system(json!({})))).order().unwrap(),
        "a b c"
    );
}

#[test]
fn unusable_sequences_are_refused_with_their_cause() {
    for (sequence, cause) in [
        (json!({"length": 0}), "no slots"),
        (json!({"length": 4_000_000_000_u32}), "the limit is 10000"),
        (
            json!({"length": 2, "max_length": 3}),
            "both a length and a range",
        ),
        (
            with_a(json!({"min_run": 3, "max_run": 2})),
            "min_run 3 above max_run 2",
        ),
        (with_a(json!({"next": ["bb"]})), "did you mean \"b\""),
        (
            json!({"states": [{"name": "a", "next": ["b"]}]}),
            "add it to the sequence's states",
        ),
        (
            json!({"counters": [{"counts": ["a"], "resets": ["a"], "limit": 1}]}),
            "both counts and resets",
        ),
    ] {
        let message = refusal(&system(sequence));
        assert!(message.contains(cause), "{message}");
    }
}
