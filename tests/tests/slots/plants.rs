//! Plants, against the enumeration of all plans.

use std::sync::Mutex;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use taktline::{Status, Time};
use taktline_model::plant::{Layout, Plan, Plant};
use taktline_plant::{self as plant, Searches};
use taktline_search::{Run, Settings, Watcher};

use crate::{broken, problem, refusal, solve, solver};

fn random_resource(name: &str, random: &mut Random) -> Value {
    let mut resource = json!({"name": name, "states": [{"name": "x"}, {"name": "y"}]});
    for _ in 0..random.random_range(0..3) {
        let (state, number) = (random.random_range(0..2), random.random_range(1..=2));
        match random.random_range(0..12) {
            0 => resource["states"][state]["min_run"] = 2.into(),
            1 => resource["states"][state]["max_run"] = 2.into(),
            2 => resource["states"][state]["next"] = json!([]),
            3 => resource["states"][state][["min_count", "share"][number - 1]] = 1.into(),
            4 => resource["states"][state]["max_count"] = number.into(),
            5 => {
                resource["counters"] =
                    json!([{"counts": ["x"], "resets": ["y"], "limit": number, "initial": state}])
            }
            6 => resource["initial"] = json!({"state": (["x", "y"][state]), "run": number}),
            7 => {
                resource["calendar"] =
                    json!([{"from": state, "to": 1 + number}, {"from": 4, "to": 9}])
            }
            8 => resource["slots"] = (1 + number).into(),
            9 => resource["transitions"] = json!([{"min": state, "max": 1}]),
            10 => {
                resource["transitions"] = json!([{"from": "x", "to": (["x", "y"][state]), "min": number - 1, "max": number - 1}])
            }
            _ => resource["transitions"] = json!([{"to": "x", "min": number}]),
        }
    }
    resource
}

fn random_activity(index: usize, random: &mut Random) -> Value {
    let stages = random.random_range(1..=2);
    let stage = |position: usize| {
        let mut holds = json!({});
        let units: &[&[&str]] = &[&["r"], &["s"], &["r"], &["s"], &["r", "s"], &[]];
        for &unit in units[random.random_range(0..5 + position)] {
            holds[unit] = ["x", "y"][random.random_range(0..2)].into();
        }
        json!({"duration": ([1, 1, 2][random.random_range(0..3)]), "holds": holds})
    };
    let mut activity =
        json!({"name": format!("a{index}"), "stages": (0..stages).map(stage).collect::<Vec<_>>()});
    let made = if index == 2 {
        random.random_range(0..2)
    } else {
        index
    };
    activity["makes"][["half", "whole"][made]] = random.random_range(1..=2).into();
    if random.random_bool([0.1, 0.6, 0.3][index]) {
        activity["consumes"]["half"] = 1.into();
    }
    if random.random_bool(0.2) {
        activity[["min_count", "max_count"][random.random_range(0..2)]] = 1.into();
    }
    activity
}

fn random_plant(random: &mut Random) -> Plant {
    let mut item = |name| json!({"name": name, "initial": random.random_range(0..4) / 3, "capacity": random.random_bool(0.25).then(|| random.random_range(1..4))});
    let items = [item("half"), item("whole")];
    let demands = random.random_range(1..=2);
    let demand = |index| {
        let item = if index > 0 && random.random_bool(0.4) {
            "half"
        } else {
            "whole"
        };
        json!({"item": item, "quantity": random.random_range(1..=3 - index), "due": random.random_range(4 - 2 * index..9)})
    };
    let demands: Vec<Value> = (0..demands).map(demand).collect();
    let activities: Vec<Value> = (0..random.random_range(2..=3))
        .map(|index| random_activity(index, random))
        .collect();
    let resources = [random_resource("r", random), random_resource("s", random)];
    let file = json!({"horizon": 6, "resources": resources, "items": items, "activities": activities, "demands": demands});
    serde_json::from_value(file).unwrap()
}

/// Whether some of the `candidates`, with those `chosen`, make a valid plan.
fn has_plan(
    layout: &Layout,
    chosen: &mut Vec<(usize, Time)>,
    candidates: &[(usize, Time)],
) -> bool {
    let violations = layout.verify(&layout.plan(chosen));
    if violations
        .iter()
        .any(|violation| ["overlap", "calendar"].contains(&violation.rule()))
    {
        return false;
    }
    violations.is_empty()
        || (0..candidates.len()).any(|next| {
            chosen.push(candidates[next]);
            let found = has_plan(layout, chosen, &candidates[next + 1..]);
            chosen.pop();
            found
        })
}

fn has_plan_by(layout: &Layout, end: Time) -> bool {
    let starts = (0..6)
        .flat_map(|start| (0..layout.recipes.len()).map(move |recipe| (recipe, Time::from(start))));
    let candidates: Vec<_> = starts
        .filter(|&(recipe, start)| start + layout.recipes[recipe].length <= end)
        .collect();
    end >= Time::ZERO && has_plan(layout, &mut Vec::new(), &candidates)
}

/// The bounds that a search announces.
#[derive(Default)]
struct BoundLog(Mutex<Vec<Time>>);

impl Watcher<Plan> for BoundLog {
    fn improved(&self, _: &Plan) {}

    fn bounded(&self, bound: Time) {
        self.0.lock().unwrap().push(bound);
    }
}

fn least_makespan(plant: &Plant, searches: Searches) -> Option<Time> {
    let bounds = BoundLog::default();
    let run = Run {
        watcher: &bounds,
        ..Run::unwatched(Settings::default())
    };
    let outcome = plant::solve(plant, searches, &run).unwrap();
    let plan = outcome.schedules.first();
    let file = serde_json::to_string(plant).unwrap();
    let proved = plan.map_or(Status::Infeasible, |_| Status::Optimal);
    assert_eq!(outcome.status, proved, "{file}");
    assert_eq!(plant.layout().unwrap().verify(plan?), [], "{file}");
    let highest = bounds.0.into_inner().unwrap().into_iter().max();
    assert_eq!(highest.unwrap_or_default(), plan?.makespan.0, "{file}");
    Some(plan?.makespan.0)
}

#[test]
fn both_searches_find_the_makespan_that_enumeration_finds() {
    let (mut random, mut solvable) = (Random::seed_from_u64(1), 0);
    for case in 0..500 {
        let plant = random_plant(&mut random);
        let least = least_makespan(&plant, Searches::Both);
        let file = serde_json::to_string(&plant).unwrap();
        assert_eq!(least_makespan(&plant, Searches::Slots), least, "{file}");
        // Enumeration is by far the slowest of the three.
        if case % 4 == 0 {
            let shorter = least.map_or(Time::from(6), |least| least - Time::ONE);
            assert!(!has_plan_by(&plant.layout().unwrap(), shorter), "{file}");
        }
        solvable += usize::from(least.is_some());
    }
    assert!(solvable > 50, "{solvable}");
}

fn press() -> Value {
    json!({"plant": {
        "resources": [{"name": "press", "calendar": [{"from": 0, "to": 5}, {"from": 8, "to": 20}],
                       "counters": [{"counts": ["run"], "resets": ["oil"], "limit": 2}],
                       "transitions": [{"from": "oil", "to": "run", "min": 1, "max": 4}]}],
        "items": [{"name": "sheet", "initial": 4}, {"name": "lid", "capacity": 3}],
        "activities": [
            {"name": "stamp", "stages": [{"duration": 2, "holds": {"press": "run"}}], "consumes": {"sheet": 1}, "makes": {"lid": 1}},
            {"name": "oil", "stages": [{"duration": 1, "holds": {"press": "oil"}}], "max_count": 2}],
        "demands": [{"item": "lid", "quantity": 3, "due": 20}]}})
}

#[test]
fn the_verifier_names_each_sort_of_broken_rule() {
    let check = |stamps: &[i32], oils: &[i32], makespan: i32| {
        let tasks = [("stamp", stamps), ("oil", oils)].into_iter();
        let tasks = tasks.flat_map(|(name, starts)| {
            starts
                .iter()
                .map(move |start| json!({"activity": name, "start": start}))
        });
        broken(
            &problem(&press()),
            &json!({"makespan": makespan, "activities": tasks.collect::<Vec<_>>()}),
        )
        .join(" ")
    };
    assert_eq!(check(&[0, 2, 8], &[4], 10), "");
    assert_eq!(check(&[0, 2, 8], &[4], 9), "makespan");
    assert_eq!(check(&[0, 1, 8], &[4], 10), "overlap");
    assert_eq!(check(&[0, 2, 7], &[4], 9), "calendar");
    assert_eq!(check(&[0, 2, 10], &[4], 12), "transition");
    assert_eq!(check(&[0, 2, 8], &[], 10), "counter");
    assert_eq!(check(&[0, 2], &[], 4), "demand");
    assert_eq!(check(&[0, 2, 8], &[4, 10, 11], 12), "count");
    assert_eq!(check(&[0, 2, 8, 10], &[4], 12), "capacity");
    assert_eq!(check(&[0, 2, 8, 10, 14], &[4, 12], 16), "stock capacity");
    assert_eq!(check(&[-1], &[], 1), "activity");
}

#[test]
fn a_target_out_of_reach_names_its_obstacles() {
    // Two stamps and the oiling fill the first shift, so the third stamp ends at 10.
    let press = problem(&press());
    assert_eq!(solve(&press).makespan(), Some(Time::from(10)));
    let solution = solver().target(9).solve(&press).unwrap();
    assert_eq!(solution.status(), Status::Infeasible);
    assert_eq!(
        solution.explanation()[1..],
        [
            "- \"press\" keeps to its calendar",
            "- 3 of \"lid\" are due at 20"
        ]
    );
}

#[test]
fn a_target_of_many_digits_is_met_exactly() {
    // The target's numerator times the tick's denominator is past 10^39.
    let tick = json!({"duration": "1/999999999989", "holds": {"press": "run"}});
    let plant = problem(&json!({"plant": {
        "horizon": 1, "resources": [{"name": "press"}],
        "activities": [{"name": "stamp", "stages": [tick], "min_count": 1, "max_count": 1}]}}));
    let status = |target: &str| {
        let solver = solver().target(target.parse::<Time>().unwrap());
        solver.solve(&plant).unwrap().status()
    };
    assert_ne!(
        status("0.99999999999999999999999999999"),
        Status::Infeasible
    );
    assert_ne!(status("1e30"), Status::Infeasible);
    assert_eq!(status("1e-30"), Status::Infeasible);
}

#[test]
fn a_horizon_far_beyond_the_plan_does_no_harm() {
    let mut file = press();
    file["plant"]["horizon"] = 900_000_000_000_u64.into();
    file["plant"]["resources"][0]["calendar"] = Value::Null;
    let plant: Plant = serde_json::from_value(file["plant"].clone()).unwrap();
    for searches in [Searches::Both, Searches::Slots] {
        assert_eq!(least_makespan(&plant, searches), Some(Time::from(8)));
    }
}

#[test]
fn unusable_plants_are_refused_with_their_cause() {
    for (pointer, value, cause) in [
        ("/activities/0/stages/0/duration", json!(0), "takes no time"),
        (
            "/activities/0/stages/0/holds",
            json!({"pres": "run"}),
            "did you mean \"press\"",
        ),
        (
            "/activities/0/makes",
            json!({"lids": 1}),
            "did you mean \"lid\"",
        ),
        (
            "/resources/0/calendar/1/to",
            json!(7),
            "ends before it starts",
        ),
        (
            "/resources/0/transitions/0/min",
            json!(5),
            "min 5 above max 4",
        ),
        ("/demands/0/due", json!(-1), "negative"),
        ("/demands/0/due", Value::Null, "no horizon"),
    ] {
        let mut file = press();
        *file["plant"].pointer_mut(pointer).unwrap() = value;
        assert!(refusal(&file).contains(cause), "{}", refusal(&file));
    }
}
