//! Published values, and small projects whose optimum a comment derives.

use std::sync::atomic::Ordering;

use serde_json::{Value, json};
use taktline_formats::Source;
use taktline_model::project::{Plan, Project};
use taktline_model::{Problem, Status, Time};
use taktline_search::{Run, Settings};
use taktline_tests::{instance, public};

use crate::{optimum, oracle, project, solve, solve_fast, time};

fn load(file: &std::path::Path) -> Project {
    match taktline_formats::read(&Source::open(file).unwrap(), None).unwrap() {
        Problem::Project(project) => project,
        other => panic!("{} is not a project", other.name()),
    }
}

pub fn example(name: &str) -> Project {
    load(&instance(&format!("projects/{name}.ron")))
}

fn crew(rate: u32) -> Value {
    json!([{"name": "crew", "supply": [{"from": 0, "rate": rate}]}])
}

fn prices(plan: &Plan) -> Vec<f64> {
    plan.jobs.iter().map(|job| job.shadow_price).collect()
}

#[test]
fn the_seven_job_example_takes_10_whether_or_not_job_4_follows_job_1() {
    let mut project = example("seven-jobs");
    let plan = optimum(&project);
    assert_eq!((plan.value(), plan.exact), (time("10"), true));
    project.jobs[3].after.push("1".into());
    assert_eq!(optimum(&project).value(), time("10"));
}

#[test]
fn the_seven_job_example_deviates_by_0_405_at_time_11() {
    let plan = optimum(&example("seven-jobs-deviation"));
    assert_eq!(
        (plan.value(), plan.makespan, plan.exact),
        (time("0.405"), None, true)
    );
}

#[test]
fn the_examples_have_the_optimum_of_the_oracle() {
    for name in ["seven-jobs", "region", "computer-queue", "night-tariff"] {
        let project = example(name);
        let (plan, least) = (optimum(&project), oracle::least_loss(&project).unwrap());
        assert!(
            plan.exact && (plan.value().to_f64() - least).abs() < 1e-9,
            "{name}"
        );
    }
}

// Heat a is ready to cast at 50 and c at 68; b is melted after a, and is ready at 86. The casters give
// 18 until 68, where only a can be cast, and then at most 1.5 * 52 = 78 of the 120 that are wanted.
#[test]
fn the_steel_shop_casts_all_that_its_casters_allow() {
    assert_eq!(optimum(&example("steel-shop")).value(), time("24/40"));
}

#[test]
fn the_region_builds_the_kiln_and_not_the_mill() {
    let plan = optimum(&example("region"));
    assert!(plan.jobs[0].finish.is_some() && plan.jobs[1].finish.is_none());
}

#[test]
fn on_a_critical_path_a_jobs_price_is_its_duration_and_off_it_0() {
    let project = project(json!({"jobs": [
        {"name": "a", "max_rate": "1/3"}, {"name": "b", "max_rate": 0.5},
        {"name": "c", "max_rate": 0.25, "after": ["a", "b"]}]}));
    assert_eq!(prices(&optimum(&project)), [3.0, 0.0, 4.0]);
    assert_eq!(prices(&solve_fast(&project).schedules[0]), [3.0, 0.0, 4.0]);
}

#[test]
fn behind_one_crew_a_jobs_price_is_the_time_that_it_takes_from_the_crew() {
    let project = project(json!({"resources": crew(2), "jobs": [
        {"name": "a", "uses": {"crew": 3}}, {"name": "b", "uses": {"crew": 8}}]}));
    assert_eq!(prices(&optimum(&project)), [1.5, 4.0]);
    assert_eq!(prices(&solve_fast(&project).schedules[0]), [1.5, 4.0]);
}

// A job done in the time `t` costs `t + 9 / t`, which is least at 3.
#[test]
fn smoothing_slows_a_job_to_where_time_and_roughness_balance() {
    let plan = optimum(&project(
        json!({"smoothing": 9, "jobs": [{"name": "a", "max_rate": 1}]}),
    ));
    assert_eq!((plan.value(), plan.end()), (time("6"), time("3")));
}

// The crew does 1 in all. With `a` and `1 - a` left, `(a^2 + 3 * (1 - a)^2) / 2` is least at 3/4.
#[test]
fn a_deviation_is_shared_by_weight() {
    let project = project(
        json!({"objective": "deviation", "horizon": 1, "resources": crew(1), "jobs": [
        {"name": "a", "uses": {"crew": 1}}, {"name": "b", "weight": 3, "uses": {"crew": 1}}]}),
    );
    assert_eq!(optimum(&project).value(), time("3/8"));
}

// The plan asks for 1/2 until 2 and the crew allows 1/4; the missing half is spread from 2 to 6.
// That is `2 * (1/4)^2 + 4 * (1/8)^2`.
#[test]
fn work_that_misses_its_plan_is_spread_evenly_over_the_time_left() {
    let project = project(
        json!({"objective": "plan_deviation", "horizon": 6, "resources": crew(1), "jobs": [
        {"name": "a", "uses": {"crew": 4}, "planned": [{"from": 0, "rate": 0.5}, {"from": 2, "rate": 0}]}]}),
    );
    assert_eq!(optimum(&project).value(), time("3/16"));
}

// 12 is drawn in 4, so at best 3 throughout, which is 1 above what is desired.
#[test]
fn use_is_levelled_around_what_is_desired() {
    let crew = json!({"name": "crew", "supply": [{"from": 0, "rate": 9}], "desired": [{"from": 0, "rate": 2}]});
    let project = project(
        json!({"objective": "use_deviation", "horizon": 4, "resources": [crew], "jobs": [
        {"name": "a", "uses": {"crew": 3}}, {"name": "b", "after": ["a"], "uses": {"crew": 9}}]}),
    );
    assert_eq!(optimum(&project).value(), time("4"));
}

#[test]
fn a_job_that_cannot_be_interrupted_waits_until_a_pause_is_over() {
    let supply = json!([{"from": 0, "rate": 1}, {"from": 2, "rate": 0}, {"from": 5, "rate": 1}]);
    let mut project = project(json!({"resources": [{"name": "crew", "supply": supply}],
        "jobs": [{"name": "a", "uses": {"crew": 3}}]}));
    assert_eq!(optimum(&project).value(), time("6"));
    project.jobs[0].min_rate = time("0.001");
    assert_eq!(optimum(&project).value(), time("8"));
    assert_eq!(solve_fast(&project).schedules[0].value(), time("8"));
}

#[test]
fn a_project_without_work_takes_no_time() {
    for jobs in [
        json!([]),
        json!([{"name": "a"}, {"name": "b", "after": ["a"]}]),
    ] {
        assert_eq!(optimum(&project(json!({"jobs": jobs}))).value(), Time::ZERO);
    }
}

#[test]
fn numbers_of_very_different_sizes_stay_exact() {
    let late = json!([{"name": "crew", "supply": [{"from": 1_000_000_000, "rate": 3}]}]);
    let project = project(json!({"resources": late, "jobs": [
        {"name": "a", "uses": {"crew": 1}}, {"name": "b", "max_rate": 0.123_456_789}]}));
    assert_eq!(optimum(&project).value(), time("3000000001/3"));
}

#[test]
fn the_lower_bound_is_what_was_proved() {
    // The critical path proves this one exactly.
    let chain = solve(&project(
        json!({"jobs": [{"name": "a", "max_rate": "1/3"}]}),
    ));
    assert_eq!(chain.lower_bound, Some(time("3")));
    // The search over orders rules out only what is better by over half the tolerance.
    let searched = solve(&example("seven-jobs"));
    assert_eq!(searched.status, Status::Optimal);
    assert!((time("9.99999")..time("10")).contains(&searched.lower_bound.unwrap()));
}

#[test]
fn a_cancelled_search_claims_no_proof() {
    let run = Run::unwatched(Settings::default());
    run.stop.cancelled.store(true, Ordering::Relaxed);
    let outcome = taktline_project::solve(&example("steel-shop"), &run).unwrap();
    assert!(outcome.lower_bound.unwrap() <= time("24/40"));
    assert!(
        outcome
            .schedules
            .iter()
            .all(|plan| (outcome.status == Status::Optimal) <= (plan.value() == time("24/40")))
    );
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs TAKTLINE_PUBLIC_DATA")]
fn no_psplib_plan_is_longer_than_the_optimum_with_fixed_durations() {
    let optima = [
        ("1", 43),
        ("5", 53),
        ("9", 83),
        ("13", 58),
        ("17", 64),
        ("29", 85),
        ("41", 86),
        ("45", 82),
    ];
    for (set, fixed) in optima {
        let project = load(&public(&format!("psplib/j30{set}_1.sm")));
        assert_eq!(project.jobs.len(), 32);
        let outcome = if matches!(set, "1" | "17") {
            solve(&project)
        } else {
            solve_fast(&project)
        };
        assert!(outcome.schedules[0].value() <= fixed.into(), "{set}");
    }
}

#[test]
fn the_library_gives_a_jobs_rates_and_the_shadow_prices() {
    let problem = taktline::Problem::load(instance("projects/night-tariff.ron")).unwrap();
    let solution = taktline::Solver::new().threads(1).solve(&problem).unwrap();
    assert_eq!(
        solution.job_rates("grind"),
        Some(vec![(time("8")..time("12"), time("1/4"))])
    );
    assert_eq!(solution.job_rates("polish"), None);
    // An hour of packing is an hour of overhead.
    assert_eq!(solution.shadow_prices()[3], ("pack".into(), 5.0));
}

// The stock of 1 goes at once, and the other 999 arrive at 1/3.
#[test]
fn a_job_far_below_its_greatest_rate_still_runs() {
    let sand = json!({"name": "sand", "storable": true, "stock": 1, "supply": [{"from": 0, "rate": "1/3"}]});
    let project = project(
        json!({"resources": [sand], "jobs": [{"name": "a", "max_rate": 1e9, "uses": {"sand": 1000}}]}),
    );
    assert_eq!(solve_fast(&project).schedules[0].value(), time("2997"));
}
