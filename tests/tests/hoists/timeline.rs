//! Start-up, steady cycles and shut-down.

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use serde_json::{Value, json};
use taktline::{Format, Problem};
use taktline_tests::{instance, seeded};

use crate::track::tiny_lines;
use crate::{broken, json, problem, solver};

fn run(cell: &Problem, cycles: usize) -> Value {
    json(&solver().cycles(cycles).solve(cell).unwrap())
}

fn starts(result: &Value) -> Vec<i64> {
    let moves = result["timeline"]["moves"].as_array().unwrap();
    moves
        .iter()
        .map(|timed| timed["start"].as_str().unwrap().parse().unwrap())
        .collect()
}

/// Two tanks, and trips of 1 but for that from "b" to "b". A full line never makes that trip.
fn two_tanks(trip: i64, max: Option<i64>) -> Problem {
    problem(&json!({"cell": {
        "stations": [{"name": "in"}, {"name": "a"}, {"name": "b"}, {"name": "out"}],
        "travel": [[1, 1, 1, 1], [1, 1, 1, 1], [1, 1, trip, 1], [1, 1, 1, 1]],
        "products": [{"name": "p", "route": [
            {"station": "in"},
            {"station": "a", "carry": 2, "min": 4},
            {"station": "b", "carry": 2, "min": 4, "max": max},
            {"station": "out", "carry": 2},
        ]}],
    }}))
}

#[test]
fn a_run_fills_the_line_repeats_the_schedule_and_empties_the_line() {
    // The full line makes moves 1, 3, 2 at 0, 3, 6 of every 9. Move 3 is missing in the first
    // cycle, and the only one in the last.
    let result = run(&two_tanks(1, None), 2);
    assert_eq!(starts(&result), [0, 6, 9, 12, 15, 18, 21, 24, 30]);
    assert_eq!(
        (
            &result["timeline"]["steady_from"],
            &result["timeline"]["makespan"]
        ),
        (&json!("9"), &json!("32"))
    );
}

#[test]
fn a_trip_that_only_the_shut_down_makes_delays_it() {
    // The last part is in "b" at 17, and the robot needs 7 to be ready there.
    assert_eq!(starts(&run(&two_tanks(7, None), 1)), [0, 6, 9, 12, 15, 24]);
}

#[test]
fn a_trip_that_rules_out_the_shut_down_is_named() {
    let result = run(&two_tanks(7, Some(6)), 1);
    assert_eq!(
        (&result["cycle_time"], &result["timeline"]),
        (&json!("9"), &Value::Null)
    );
    assert!(
        result["explanation"]
            .to_string()
            .contains(r#"the trip of 7 from \"b\" to \"b\""#),
        "{result}"
    );
}

#[test]
fn the_verifier_rejects_a_changed_timeline() {
    let cell = two_tanks(7, None);
    let result = run(&cell, 1);
    assert!(broken(&cell, &result).is_empty());
    let mut hasty = result.clone();
    (
        hasty["timeline"]["moves"][5]["start"],
        hasty["timeline"]["makespan"],
    ) = (json!(21), json!(23));
    assert_eq!(broken(&cell, &hasty), ["timeline"]);
    for (field, value) in [
        ("/cycles", json!(2)),
        ("/cycles", json!(u32::MAX)),
        ("/steady_from", json!(8)),
        ("/steady_from", json!("1/999999999999999999999999999989")),
        ("/makespan", json!(27)),
        ("/makespan", json!(-28)),
        ("/makespan", json!("1e30")),
        ("/moves", json!([])),
        ("/moves/1/start", json!(5)),
        ("/moves/1/cycle", json!(1)),
        ("/moves/1/cycle", json!(u32::MAX)),
        ("/moves/1/copy", json!(1)),
    ] {
        let mut changed = result.clone();
        *changed["timeline"].pointer_mut(field).unwrap() = value;
        assert_eq!(broken(&cell, &changed), ["timeline"], "{field}");
    }
}

#[test]
fn the_paths_of_a_timeline_are_checked() {
    let cell = Problem::load(instance("cells/zinc-two-hoists.ron")).unwrap();
    let mut result = run(&cell, 3);
    assert!(broken(&cell, &result).is_empty());
    result["timeline"]["paths"][1]["points"][0][1] = json!(1);
    assert_eq!(broken(&cell, &result), ["timeline"]);
}

/// Cells with a revisited tank and each of the other rules, whose trips obey the triangle inequality.
fn cells_with_rules() -> impl Strategy<Value = Value> {
    let times = (vec(0..5_i64, 4), vec((0..25_i64, option::of(0..30_i64)), 3));
    let stations = (
        option::of((0..12_i64, 1..3_u32)),
        any::<bool>(),
        option::of((1..3_u32, 1..9_i64)),
        1..3_u32,
    );
    let robots = prop_oneof![
        Just(json!({})),
        Just(json!({"arms": 2})),
        Just(json!({"robots": [{"name": "r"}, {"name": "s"}]}))
    ];
    (times, stations, option::of(1..4_u32), robots).prop_map(|((at, windows), stations, carriers, mut cell)| {
        let (handling, looping, cleaning, capacity) = stations;
        let end = |name, at| json!({"name": name, "at": at, "handling": handling.map(|h| h.0), "capacity": handling.map(|h| h.1)});
        let stay = |name, k: usize| json!({"station": name, "min": windows[k].0, "max": windows[k].1.map(|more| windows[k].0 + more)});
        let cleaning = cleaning.map(|(every, time)| json!({"every": every, "time": time}));
        (cell["speed"], cell["lift"], cell["lower"], cell["carriers"]) = (json!(1), json!(1), json!(1), json!(carriers));
        cell["stations"] = json!([
            end("in", at[0]), {"name": "a", "at": at[1], "cleaning": cleaning}, {"name": "b", "at": at[2], "capacity": capacity}, end("out", at[3]),
        ]);
        let last = if looping { "in" } else { "out" };
        cell["products"] = json!([{"name": "p", "route": [{"station": "in"}, stay("a", 0), stay("b", 1), stay("a", 2), {"station": last}]}]);
        json!({"cell": cell})
    })
}

/// The solver has the verifier check a timeline, so it is enough that there is one.
fn has_a_timeline(file: &Value, cycles: usize) -> Result<(), TestCaseError> {
    let Ok(cell) = Problem::parse(file.to_string(), Format::Json) else {
        return Err(TestCaseError::reject("the layout cannot work"));
    };
    let result = run(&cell, cycles);
    prop_assume!(result["status"] == "optimal");
    prop_assert_eq!(
        &result["timeline"]["cycles"],
        cycles,
        "{}",
        result["explanation"]
    );
    Ok(())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_schedule_on_a_track_has_a_timeline(line in tiny_lines(2), cycles in 1..4_usize) {
        has_a_timeline(&line.file(), cycles)?;
    }

    #[test]
    fn every_schedule_with_direct_trips_has_a_timeline(file in cells_with_rules(), cycles in 1..4_usize) {
        has_a_timeline(&file, cycles)?;
    }
}

#[test]
fn a_loop_takes_on_new_carriers_while_a_quick_product_already_returns() {
    let cell = problem(&json!({"cell": {
        "speed": 1, "lift": 1, "lower": 1,
        "stations": [{"name": "dock", "at": 0, "handling": 15}, {"name": "slow", "at": 1, "capacity": 4}, {"name": "quick", "at": 2}],
        "products": [
            {"name": "a", "route": [{"station": "dock"}, {"station": "slow", "min": 150}, {"station": "dock"}]},
            {"name": "b", "route": [{"station": "dock"}, {"station": "quick", "min": 9}, {"station": "dock"}]},
        ],
    }}));
    let result = run(&cell, 2);
    assert_eq!(result["timeline"]["cycles"], 2, "{}", result["explanation"]);
    for carrier in [json!(1), json!(null)] {
        let mut changed = result.clone();
        let moves = changed["timeline"]["moves"].as_array_mut().unwrap();
        moves
            .iter_mut()
            .for_each(|timed| timed["carrier"] = carrier.clone());
        assert_eq!(broken(&cell, &changed), ["timeline"]);
    }
}
