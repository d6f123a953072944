//! Projects that cannot be used or cannot be done, and PSPLIB files.

use serde_json::{Value, json};
use taktline_formats::{Format, Source};
use taktline_model::project::Project;
use taktline_model::{Error, Problem, Status};

use crate::{optimum, project, solve, time};

fn refusal(fields: Value) -> Error {
    serde_json::from_value::<Project>(fields)
        .unwrap()
        .validate()
        .unwrap_err()
}

fn obstacle(fields: Value) -> String {
    let outcome = solve(&project(fields));
    assert_eq!(outcome.status, Status::Infeasible);
    outcome.explanation.join("\n")
}

#[test]
fn a_precedence_loop_is_named_without_the_jobs_that_lead_to_it() {
    let error = refusal(json!({"jobs": [
        {"name": "roof", "after": ["a"]}, {"name": "a", "after": ["b"]},
        {"name": "b", "after": ["free", "c"]}, {"name": "c", "after": ["a"]}, {"name": "free"}]}));
    let expected = r#"the jobs form a precedence loop: "a" is after "b", which is after "c", which is after "a""#;
    assert_eq!(
        (error.message(), error.field()),
        (expected, Some("jobs[1].after"))
    );
}

#[test]
fn a_loop_through_jobs_that_run_together_is_named() {
    let error = refusal(json!({"together": [["a", "b"]], "jobs": [
        {"name": "a", "max_rate": 1}, {"name": "b", "max_rate": 1, "after": ["a"]}]}));
    assert!(
        error
            .message()
            .ends_with(r#""b" is after "a", which runs together with "b""#)
    );
}

#[test]
fn an_unusable_field_is_blamed() {
    let job = |fields: Value| {
        let mut job = json!({"name": "a", "max_rate": 1});
        job.as_object_mut()
            .unwrap()
            .extend(fields.as_object().unwrap().clone());
        json!({"resources": [{"name": "r", "storable": true}], "jobs": [job]})
    };
    let resource = |resource: Value| json!({"resources": [resource], "jobs": []});
    let pair = json!([{"name": "a", "max_rate": 1}, {"name": "b", "min_rate": 2, "max_rate": 2}]);
    for (fields, field) in [
        (job(json!({"max_rate": 0})), "jobs[0].max_rate"),
        (job(json!({"max_rate": 1e13})), "jobs[0].max_rate"),
        (job(json!({"min_rate": 2})), "jobs[0].min_rate"),
        (job(json!({"uses": {"r": -1}})), "jobs[0].uses"),
        (job(json!({"adds": {"q": 1}})), "jobs[0].adds"),
        (job(json!({"after": ["z"]})), "jobs[0].after[0]"),
        (job(json!({"after": ["a"]})), "jobs[0].after"),
        (job(json!({"max_rate": null, "uses": {"r": 1}})), "jobs[0]"),
        (
            resource(json!({"name": "r", "stock": 1})),
            "resources[0].stock",
        ),
        (
            resource(
                json!({"name": "r", "supply": [{"from": 1, "rate": 1}, {"from": 1, "rate": 2}]}),
            ),
            "resources[0].supply[1].from",
        ),
        (json!({"objective": "deviation", "jobs": []}), "objective"),
        (
            json!({"jobs": [{"name": "a"}, {"name": "a"}]}),
            "jobs[1].name",
        ),
        (
            json!({"jobs": pair, "together": [["a", "b"]]}),
            "jobs[1].min_rate",
        ),
        (json!({"jobs": pair, "apart": [["a", "a"]]}), "apart[0]"),
    ] {
        assert_eq!(refusal(fields).field(), Some(field));
    }
}

#[test]
fn a_resource_that_a_job_names_twice_is_refused() {
    let error =
        serde_json::from_str::<Project>(r#"{"jobs": [{"name": "a", "uses": {"r": 1, "r": 2}}]}"#);
    assert!(error.unwrap_err().to_string().contains("given twice"));
}

#[test]
fn a_job_whose_resource_never_arrives_is_named() {
    let jobs = json!([{"name": "lift", "uses": {"crane": 1}}, {"name": "roof", "after": ["lift"], "uses": {"crane": 1}}]);
    for supply in [json!([]), json!([{"from": 0, "rate": 0}])] {
        let said =
            obstacle(json!({"resources": [{"name": "crane", "supply": supply}], "jobs": jobs}));
        assert_eq!(said, r#"job "lift" needs "crane", which never arrives"#);
    }
}

#[test]
fn a_supply_that_ends_too_soon_or_is_too_weak_is_named_with_its_job() {
    let crane =
        json!([{"name": "crane", "supply": [{"from": 0, "rate": 2}, {"from": 3, "rate": 0}]}]);
    for (job, cause) in [
        (
            json!({"name": "lift", "uses": {"crane": 7}}),
            "only 6 ever arrives",
        ),
        (
            json!({"name": "lift", "after": ["dig"], "uses": {"crane": 1}}),
            "cannot start before 4",
        ),
        (
            json!({"name": "lift", "min_rate": 1, "uses": {"crane": 3}}),
            "never above 2",
        ),
        (
            json!({"name": "lift", "after": ["dig"], "min_rate": 0.1, "uses": {"crane": 1}}),
            "at its min_rate",
        ),
    ] {
        let said =
            obstacle(json!({"resources": crane, "jobs": [{"name": "dig", "max_rate": 0.25}, job]}));
        assert!(
            said.contains("\"lift\"") && said.contains("\"crane\"") && said.contains(cause),
            "{said}"
        );
    }
}

#[test]
fn a_job_cannot_supply_itself() {
    let said = obstacle(json!({"resources": [{"name": "power"}],
        "jobs": [{"name": "plant", "uses": {"power": 1}, "adds": {"power": 5}}]}));
    assert!(said.contains("only jobs that cannot run would add to it"));
}

#[test]
fn a_horizon_that_is_too_near_is_named() {
    let said = obstacle(json!({"horizon": 3, "jobs": [{"name": "dig", "max_rate": 0.25}]}));
    assert_eq!(
        said,
        r#"job "dig" cannot be done before 4, but the horizon is 3"#
    );
}

const SM: &str = "\
jobs (incl. supersource/sink ):  4
RESOURCES
  - renewable                 :  1   R
  - nonrenewable              :  1   N
  - doubly constrained        :  0   D
****
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           4
   4        1          0
****
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
----
  1      1     0       0    0
  2      1     3       2    5
  3      1     2       2    1
  4      1     0       0    0
****
RESOURCEAVAILABILITIES:
  R 1  N 1
    3    6
****
";

fn read_sm(text: &str) -> Result<Problem, Error> {
    taktline_formats::read(&Source::from_bytes(text), Some(Format::Psplib))
}

// The two jobs draw 10 of a resource that gives 3, where fixed durations would take 5.
#[test]
fn a_psplib_duration_gives_the_greatest_rate() {
    let Ok(Problem::Project(project)) = read_sm(SM) else {
        panic!("not a project");
    };
    assert_eq!(project.jobs[1].max_rate, Some(time("1/3")));
    assert_eq!(optimum(&project).value(), time("10/3"));
}

#[test]
fn a_damaged_psplib_file_is_refused_at_its_line() {
    for (good, bad, line) in [
        (
            "2        1          1           4",
            "2        1          1           9",
            10,
        ),
        (
            "2        1          1           4",
            "2        1          2           4",
            10,
        ),
        (
            "2        1          1           4",
            "2        3          1           4",
            10,
        ),
        (
            "2        1          1           4",
            "2        1          1           1",
            9,
        ),
        ("3       2    5", "3       2", 18),
        ("3       2    5", "-3      2    5", 18),
        ("):  4", "):  4000000000", 14),
        ("    3    6", "    3", 22),
    ] {
        assert_eq!(
            read_sm(&SM.replace(good, bad)).unwrap_err().line(),
            Some(line),
            "{bad}"
        );
    }
    let whole = SM.rfind('6').unwrap();
    assert!((0..whole).all(|end| read_sm(&SM[..end]).is_err()));
}
