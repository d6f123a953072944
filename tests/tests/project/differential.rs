//! Random projects against the oracle and against themselves.

use std::ops::Range;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use taktline_model::project::{Objective, Project};
use taktline_model::{Status, Time};
use taktline_search::Settings;

use crate::{oracle, project, solve, solve_fast, solve_with};

/// Makes random projects.
struct Maker {
    random: Xoshiro256PlusPlus,
    objective: &'static str,
    /// Whether to use stocks, least rates, groups, milestones and jobs that add to a supply.
    extended: bool,
}

impl Maker {
    fn new(seed: u64, objective: &'static str, extended: bool) -> Maker {
        Maker {
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            objective,
            extended,
        }
    }

    fn pick(&mut self, range: Range<u32>) -> u32 {
        self.random.random_range(range)
    }

    fn sometimes(&mut self, chance: f64) -> bool {
        self.extended && self.random.random_bool(chance)
    }

    fn resource(&mut self, name: &str, change: u32) -> Value {
        let supply = json!([{"from": 0, "rate": self.pick(0..6)}, {"from": change, "rate": self.pick(1..6)}]);
        let mut resource = json!({"name": name, "supply": supply});
        if self.sometimes(0.1) {
            resource["supply"] =
                json!([{"from": 0, "rate": self.pick(3..9)}, {"from": change, "rate": 0}]);
        }
        if name == "b" && self.sometimes(0.5) {
            (resource["storable"], resource["stock"]) = (true.into(), self.pick(0..5).into());
        }
        match self.objective {
            "cost" => {
                resource["prices"] = json!([{"from": 0, "price": self.pick(0..4)}, {"from": change, "price": self.pick(0..3)}])
            }
            "use_deviation" if name == "a" => {
                resource["desired"] =
                    json!([{"from": 0, "rate": self.pick(0..4)}, {"from": change, "rate": 1}])
            }
            _ => {}
        }
        resource
    }

    fn job(&mut self, index: u32, change: u32) -> Value {
        let after: Vec<String> = (0..index)
            .filter(|_| self.pick(0..index.max(3)) == 0)
            .map(|job| job.to_string())
            .collect();
        let mut job = json!({"name": index.to_string(), "after": after, "weight": self.pick(0..4), "due": self.pick(0..8)});
        if self.sometimes(0.1) {
            job["adds"] = json!({"a": self.pick(1..4)});
        } else if self.sometimes(0.15) {
            job["adds"] = json!({"b": self.pick(1..4)});
        }
        if index > 1 && self.sometimes(0.15) {
            return job;
        }
        let duration = self.pick(1..5);
        job["max_rate"] = format!("1/{duration}").into();
        job["uses"] = json!({"a": self.pick(0..7), "b": self.pick(0..7)});
        if self.sometimes(0.2) {
            job["min_rate"] = format!("1/{}", duration + self.pick(0..3)).into();
        }
        if self.objective == "plan_deviation" {
            job["planned"] = json!([{"from": 0, "rate": format!("{}/6", self.pick(0..3))}, {"from": change, "rate": 0.125}]);
        }
        job
    }

    fn project(&mut self, jobs: u32) -> Project {
        let change = self.pick(1..2 * jobs);
        let mut fields = json!({
            "objective": self.objective,
            "resources": [self.resource("a", change), self.resource("b", change)],
            "jobs": (0..jobs).map(|index| self.job(index, change)).collect::<Vec<_>>(),
        });
        let limited = self.sometimes(0.3);
        match self.objective {
            "deviation" | "progress" => fields["horizon"] = self.pick(2..2 * jobs + 2).into(),
            "plan_deviation" | "use_deviation" => {
                fields["horizon"] = self.pick(3 * jobs..5 * jobs).into()
            }
            _ if limited => fields["horizon"] = self.pick(jobs..4 * jobs).into(),
            _ => {}
        }
        if self.objective == "cost" {
            fields["overhead"] = self.pick(1..4).into();
        }
        for rule in ["together", "apart"] {
            if self.sometimes(0.2) {
                fields[rule] = json!([["0", "1"]]);
            }
        }
        let project: Project = serde_json::from_value(fields).unwrap();
        if project.validate().is_ok() {
            project
        } else {
            self.project(jobs)
        }
    }
}

/// Checks the status, the optimum and the bound of the fast mode. `slack` is how low the oracle may be.
fn agrees_with_oracle(project: &Project, slack: f64) -> bool {
    let shown = serde_json::to_string(project).unwrap();
    let (outcome, fast) = (solve(project), solve_fast(project));
    let Some(least) = oracle::least_loss(project) else {
        assert_eq!(outcome.status, Status::Infeasible, "{shown}");
        return false;
    };
    assert_eq!(outcome.status, Status::Optimal, "{least} {shown}");
    let (value, slack) = (
        outcome.schedules[0].value().to_f64(),
        slack + 2e-6 * (1.0 + least),
    );
    assert!(
        least - 1e-6 <= value && value <= least + slack,
        "{value} is not {least}: {shown}"
    );
    assert!(
        fast.lower_bound.unwrap().to_f64() <= least + slack,
        "{shown}"
    );
    true
}

/// `TAKTLINE_TEST_SCALE` multiplies the number of cases.
fn check_family(objective: &'static str, extended: bool, jobs: u32, cases: u64, slack: f64) {
    let cases =
        cases * std::env::var("TAKTLINE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let agrees = |&seed: &u64| {
        agrees_with_oracle(&Maker::new(seed, objective, extended).project(jobs), slack)
    };
    let feasible = (0..cases).filter(agrees).count() as u64;
    assert!(3 * feasible > cases, "too few projects have a plan");
}

#[test]
fn the_least_duration_is_that_of_the_best_order_of_completions() {
    check_family("duration", false, 5, 15, 0.0);
}

#[test]
fn stocks_least_rates_groups_and_new_supplies_keep_the_duration_optimal() {
    check_family("duration", true, 3, 70, 0.0);
    check_family("duration", true, 4, 6, 0.0);
}

#[test]
fn cost_lateness_progress_and_waiting_are_those_of_the_best_order() {
    for objective in ["cost", "lateness", "progress", "waiting"] {
        check_family(objective, false, 4, 8, 0.0);
        check_family(objective, true, 3, 25, 0.0);
    }
}

// Tangents that are `s` apart miss a square by at most `s^2 / 4`, times its weight and its length.
#[test]
fn the_three_deviations_are_those_of_the_best_order() {
    check_family("deviation", true, 3, 12, 4.5 / 2304.0);
    check_family("plan_deviation", true, 2, 12, 60.0 / 2304.0);
    check_family("use_deviation", true, 2, 12, 360.0 / 2304.0);
}

#[test]
fn a_smoothed_duration_is_that_of_the_best_order() {
    for seed in 0..8 {
        let project = Project {
            smoothing: Time::from(4),
            ..Maker::new(seed, "duration", false).project(2)
        };
        assert!(agrees_with_oracle(&project, 0.02));
    }
}

#[test]
fn the_backlog_of_one_processor_follows_smiths_rule() {
    for seed in 0..20 {
        let mut maker = Maker::new(seed, "backlog", false);
        let mut tasks: Vec<(u32, u32)> = (0..12)
            .map(|_| (maker.pick(1..9), maker.pick(1..9)))
            .collect();
        let job = |(index, &(size, weight))| json!({"name": format!("{index}"), "weight": weight, "uses": {"cpu": size}});
        let jobs: Vec<Value> = (0_u32..).zip(&tasks).map(job).collect();
        let cpu = json!({"name": "cpu", "supply": [{"from": 0, "rate": 1}]});
        let plan = crate::optimum(&project(
            json!({"objective": "backlog", "resources": [cpu], "jobs": jobs}),
        ));
        tasks.sort_by_key(|&(size, weight)| Time::new(size.into(), weight.into()));
        let (mut now, mut twice) = (0, 0);
        for (size, weight) in tasks {
            twice += weight * (2 * now + size);
            now += size;
        }
        assert_eq!(plan.value(), Time::new(twice.into(), 2));
    }
}

#[test]
fn no_plan_is_below_the_bound_of_the_backlog() {
    for seed in 0..40 {
        let project = Maker::new(seed, "backlog", true).project(4);
        let (outcome, fast) = (solve(&project), solve_fast(&project));
        // The plan for the least waiting is a plan too, and owes nothing to the backlog's bound.
        for other in solve(&Project {
            objective: Objective::Waiting,
            ..project.clone()
        })
        .schedules
        {
            let backlog = project.loss(&other).unwrap().rough;
            assert!(
                outcome.lower_bound.max(fast.lower_bound).unwrap().to_f64() <= backlog + 1e-6,
                "{seed}"
            );
        }
    }
}

/// With constant supplies, scaling every job scales the duration, so the prices add up to it.
#[test]
fn shadow_prices_add_up_to_the_duration_and_predict_a_small_change() {
    let mut matched = 0;
    for seed in 0..25 {
        let mut project = Maker::new(seed, "duration", false).project(6);
        for resource in &mut project.resources {
            resource.supply.remove(0);
            resource.supply[0].from = Time::ZERO;
        }
        let plan = crate::optimum(&project);
        let duration = plan.value().to_f64();
        let total: f64 = plan.jobs.iter().map(|job| job.shadow_price).sum();
        assert!(
            (total - duration).abs() < 1e-4 * duration,
            "{seed}: {total} {duration}"
        );
        let (index, factor) = (seed as usize % 6, Time::new(1001, 1000));
        let job = &mut project.jobs[index];
        job.max_rate = job.max_rate.map(|rate| rate / factor);
        job.uses
            .values_mut()
            .for_each(|amount| *amount = *amount * factor);
        let rise = (crate::optimum(&project).value().to_f64() - duration) * 1000.0;
        // Where jobs tie for the critical path they share a price, and each alone costs more.
        let price = plan.jobs[index].shadow_price;
        assert!(rise > price - 0.02, "{seed}: {rise} {price}");
        matched += u32::from(price > 0.0 && rise < price + 0.02);
    }
    assert!(matched >= 10);
}

#[test]
fn the_unit_of_time_and_the_number_of_threads_do_not_change_the_optimum() {
    for seed in 0..10 {
        let project = Maker::new(seed, "duration", false).project(9);
        let value = crate::optimum(&project).value().to_f64();
        for factor in [Time::from(86_400), Time::new(1, 10_000)] {
            let mut scaled = project.clone();
            for step in scaled
                .resources
                .iter_mut()
                .flat_map(|resource| &mut resource.supply)
            {
                (step.from, step.rate) = (step.from * factor, step.rate / factor);
            }
            scaled
                .jobs
                .iter_mut()
                .for_each(|job| job.max_rate = job.max_rate.map(|rate| rate / factor));
            let outcome = solve_with(
                &scaled,
                Settings {
                    threads: 3,
                    ..Settings::default()
                },
            );
            assert_eq!(outcome.status, Status::Optimal);
            assert!(
                ((outcome.schedules[0].value() / factor).to_f64() - value).abs() <= 1e-6 * value
            );
        }
    }
}

#[test]
fn the_fast_mode_plans_large_projects_of_every_objective() {
    for objective in [
        "duration",
        "deviation",
        "cost",
        "lateness",
        "progress",
        "waiting",
        "backlog",
    ] {
        let outcome = solve_fast(&Maker::new(1, objective, false).project(500));
        assert_eq!(outcome.schedules.len(), 1, "{objective}");
    }
}

#[test]
fn successive_approximations_improve_on_the_rules_where_no_order_is_searched() {
    let project = Maker::new(2, "progress", false).project(450);
    assert!(solve(&project).schedules[0].value() < solve_fast(&project).schedules[0].value());
}

// Each of 450 jobs has a stretch of 4 to itself, so even rates of 1/4 cost `450 * 4 * (1/4)^2`.
#[test]
fn a_large_smooth_project_is_spread_over_its_horizon() {
    let job = |index: u32| {
        let after: Vec<String> = index.checked_sub(1).iter().map(u32::to_string).collect();
        json!({"name": index.to_string(), "after": after, "max_rate": 1, "planned": [{"from": 0, "rate": 0}]})
    };
    let jobs: Vec<Value> = (0..450).map(job).collect();
    let outcome = solve(&project(
        json!({"objective": "plan_deviation", "horizon": 1800, "jobs": jobs}),
    ));
    assert!((outcome.schedules[0].value().to_f64() - 112.5).abs() < 1e-3);
}
