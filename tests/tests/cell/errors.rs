//! A cell that cannot be used is refused with its field and its cause.

use serde_json::{Value, json};
use taktline::{Format, Problem, Solver};

use crate::cell;

fn line() -> Value {
    json!({
        "stations": [{"name": "in"}, {"name": "etch"}, {"name": "out"}],
        "travel": [[0, 1, 2], [1, 0, 1], [2, 1, 0]],
        "products": [{"name": "a", "route": [
            {"station": "in"}, {"station": "etch", "carry": 4, "min": 20, "max": 25}, {"station": "out", "carry": 4},
        ]}],
    })
}

/// Sets a field, given as errors spell it.
fn set(cell: &mut Value, field: &str, value: Value) {
    let keys = field.split(['.', '[', ']']).filter(|key| !key.is_empty());
    *keys.fold(cell, |at, key| match key.parse::<usize>() {
        Ok(index) => &mut at[index],
        Err(_) => &mut at[key],
    }) = value;
}

#[test]
fn each_fault_is_blamed_on_its_field() {
    for (field, value, cause) in [
        (
            "products[0].route[1].station",
            json!("ecth"),
            "no station named \"ecth\"",
        ),
        ("products[0].route[1].min", json!(60), "min 60 above max 25"),
        ("products[0].route[1].max", json!(-1), "negative"),
        ("products[0].route[1].carry", json!(1e13), "too large"),
        (
            "products[0].route[1].wait",
            json!("1/999999999999"),
            "too finely divided",
        ),
        ("products[0].route[0].carry", json!(3), "no move to it"),
        ("products[0].route[2].min", json!(3), "no stay"),
        ("products[0].route[2].drip", json!(3), "nothing is lifted"),
        ("products[0].route[1].duplicates", json!(["out"]), "in turn"),
        ("products[0].route", json!([{"station": "in"}]), "no move"),
        ("products[0].per_cycle", json!(0), "no part"),
        ("products[0].max_run", json!(0), "max_run 0"),
        ("products", json!([]), "no products"),
        ("travel[1]", json!([1, 0]), "2 entries for 3 stations"),
        (
            "travel[1][2]",
            json!(-0.5),
            "from \"etch\" to \"out\" is negative: -0.5",
        ),
        ("travel", json!([[0]]), "1 rows for 3 stations"),
        ("stations[1].capacity", json!(0), "capacity 0"),
        ("stations[1].name", json!("in"), "used twice"),
        ("stations[1].handling", json!(5), "inside a route"),
        ("speed", json!(0), "speed is 0"),
        ("arms", json!(3), "3 arms"),
        ("swap", json!(1), "one arm"),
        ("carriers", json!(0), "no carriers"),
        ("carrier_return", json!(5), "when they are limited"),
    ] {
        let mut fields = line();
        set(&mut fields, field, value);
        let error = cell(fields).validate().unwrap_err();
        assert!(
            error.message().contains(cause) && error.help().is_some(),
            "{field}: {error}"
        );
        assert_eq!(error.field(), Some(field));
    }
}

#[test]
fn a_cycle_with_too_many_moves_is_refused_before_it_is_unrolled() {
    let mut fields = line();
    set(&mut fields, "products[0].per_cycle", json!(u32::MAX));
    assert!(
        cell(fields)
            .validate()
            .unwrap_err()
            .message()
            .contains("the limit is 1000")
    );
}

#[test]
fn a_station_of_huge_capacity_is_solved_or_refused_but_never_cut_short() {
    let solve = |stay: u64| {
        let mut fields = line();
        set(&mut fields, "stations[1].capacity", json!(u32::MAX));
        set(
            &mut fields,
            "products[0].route[1]",
            json!({"station": "etch", "carry": 4, "min": stay}),
        );
        let problem = Problem::parse(json!({"cell": fields}).to_string(), Format::Json).unwrap();
        Solver::new().threads(1).solve(&problem)
    };
    // Two moves of 4, and the trip of 2 back to the input.
    assert_eq!(solve(10_000).unwrap().cycle_time(), Some(10.into()));
    assert!(
        solve(1_000_000_000)
            .unwrap_err()
            .message()
            .contains("parts at once")
    );
}
