//! The verifier refuses each kind of fault.

use serde_json::{Value, json};
use taktline_model::project::{Plan, Project};

use crate::{project, time};

fn site() -> Project {
    project(json!({
        "objective": "waiting", "horizon": 10, "together": [["mix", "pour"]], "apart": [["dig", "survey"]],
        "resources": [
            {"name": "crew", "supply": [{"from": 0, "rate": 2}]},
            {"name": "sand", "storable": true, "stock": 2, "supply": [{"from": 0, "rate": 1}]}],
        "jobs": [
            {"name": "dig", "min_rate": 0.25, "max_rate": 1, "uses": {"crew": 4}},
            {"name": "survey", "max_rate": 1},
            {"name": "mix", "max_rate": 1, "uses": {"sand": 6}},
            {"name": "pour", "after": ["dig"], "max_rate": 1},
            {"name": "done", "after": ["pour"]}]
    }))
}

fn job(name: &str, stretches: &[(f64, f64, f64)]) -> Value {
    let rates: Vec<Value> = stretches
        .iter()
        .map(|s| json!({"from": s.0, "to": s.1, "rate": s.2}))
        .collect();
    json!({"name": name, "finish": stretches.last().map(|s| s.1), "rates": rates})
}

fn valid() -> Value {
    json!({"makespan": "4", "loss": "17", "exact": true, "jobs": [
        job("dig", &[(0.0, 2.0, 0.5)]), job("survey", &[(2.0, 3.0, 1.0)]), job("mix", &[(2.0, 4.0, 0.5)]),
        job("pour", &[(2.0, 3.0, 0.5), (3.0, 4.0, 0.5)]), {"name": "done", "finish": "4", "rates": []}]})
}

fn broken_rules(plan: Value) -> Vec<String> {
    let plan: Plan = serde_json::from_value(plan).unwrap();
    site()
        .verify(&plan)
        .iter()
        .map(|violation| violation.rule().to_string())
        .collect()
}

fn with(pointer: &str, value: Value) -> Value {
    let mut plan = valid();
    *plan.pointer_mut(pointer).unwrap() = value;
    plan
}

#[test]
fn each_fault_breaks_its_rule_whether_or_not_the_plan_is_exact() {
    assert!(broken_rules(valid()).is_empty());
    for (pointer, value, rule) in [
        ("/makespan", json!("3"), "makespan"),
        ("/loss", json!("16.99"), "loss"),
        ("/loss", json!(null), "loss"),
        ("/jobs/1/name", json!("dig"), "jobs"),
        ("/jobs/1/name", json!("other"), "jobs"),
        ("/jobs/1/finish", json!("2.5"), "finish"),
        ("/jobs/4/finish", json!("3"), "finish"),
        ("/jobs/1", job("survey", &[(2.0, 3.0, 0.99)]), "progress"),
        ("/jobs/1", job("survey", &[(2.0, 4.0, 1.0)]), "progress"),
        ("/jobs/1", job("survey", &[(2.0, 2.5, 2.0)]), "rate"),
        ("/jobs/1", job("survey", &[(-1.0, 0.0, 1.0)]), "rate"),
        (
            "/jobs/1",
            job("survey", &[(2.0, 2.5, 1.0), (2.0, 2.5, 1.0)]),
            "rate",
        ),
        ("/jobs/1", job("survey", &[(1.0, 2.0, 1.0)]), "apart"),
        ("/jobs/1", job("survey", &[(10.0, 11.0, 1.0)]), "horizon"),
        ("/jobs/0", job("dig", &[(0.0, 1.0, 1.0)]), "supply"),
        ("/jobs/0", job("dig", &[(0.0, 5.0, 0.2)]), "rate"),
        (
            "/jobs/0",
            job("dig", &[(0.0, 1.0, 0.5), (2.0, 3.0, 0.5)]),
            "interruption",
        ),
        ("/jobs/0", job("dig", &[(1.0, 3.0, 0.5)]), "precedence"),
        ("/jobs/2", job("mix", &[(2.0, 3.0, 1.0)]), "stock"),
        ("/jobs/2", job("mix", &[(3.0, 4.0, 1.0)]), "together"),
    ] {
        for exact in [true, false] {
            let mut plan = with(pointer, value.clone());
            plan["exact"] = exact.into();
            assert!(
                broken_rules(plan).contains(&rule.to_string()),
                "{rule} at {pointer}"
            );
        }
    }
}

#[test]
fn a_finish_that_is_left_out_is_named_and_breaks_no_other_rule() {
    let mut plan = with("/makespan", Value::Null);
    for job in plan["jobs"].as_array_mut().unwrap() {
        job.as_object_mut().unwrap().remove("finish");
    }
    assert_eq!(broken_rules(plan.clone()), ["finish"; 5]);
    let violations = site().verify(&serde_json::from_value(plan.clone()).unwrap());
    assert_eq!(
        violations[0].message(),
        "job \"dig\" is done at 2, but its `finish` is missing"
    );
    // A true fault still shows.
    plan["jobs"][0]["rates"][0] = json!({"from": 1, "to": 3, "rate": 0.5});
    assert!(broken_rules(plan).contains(&"precedence".to_string()));
}

#[test]
fn only_a_plan_that_is_not_exact_gets_the_tolerance() {
    let mut plan = with("/jobs/0/rates/0/rate", json!("0.5000000001"));
    assert_eq!(broken_rules(plan.clone()), ["progress", "supply"]);
    plan["exact"] = false.into();
    assert!(broken_rules(plan).is_empty());
}

#[test]
fn numbers_that_overflow_are_refused_and_do_not_panic() {
    let (huge, odd) = (
        "1e30",
        "999999999999999999999999999989/999999999999999999999999999997",
    );
    for stretch in [
        json!({"from": 0, "to": huge, "rate": huge}),
        json!({"from": odd, "to": huge, "rate": odd}),
    ] {
        assert!(broken_rules(with("/jobs/0/rates/0", stretch)).contains(&"exact".to_string()));
    }
}

#[test]
fn a_job_left_unfinished_is_a_fault_only_where_all_must_be_done() {
    let plan = json!({"makespan": null, "loss": "1/2", "exact": true,
        "jobs": [{"name": "a", "finish": null, "rates": [{"from": 0, "to": 1, "rate": 0.5}]}]});
    let plan: Plan = serde_json::from_value(plan).unwrap();
    let goal = |objective| {
        project(
            json!({"objective": objective, "horizon": 1, "jobs": [{"name": "a", "max_rate": 1}]}),
        )
    };
    assert_eq!(
        (goal("progress").verify(&plan), plan.value()),
        (vec![], time("1/2"))
    );
    assert_eq!(goal("duration").verify(&plan)[0].rule(), "progress");
}
