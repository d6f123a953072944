//! The public multi-hoist benchmark.

use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;
use taktline::{Format, Problem, Status, Time};
use taktline_model::Exact;
use taktline_model::hoist_benchmark::{HoistBenchmark, Move, Schedule, Tank};
use taktline_tests::{instance, public, seeded};

use crate::{broken, json, lists, problem, solve, solver};

/// The published rules, word for word: some starts `r`, counts `B` and hoists fit this period.
/// The verifier must agree on each.
fn fits(line: &HoistBenchmark, period: i64) -> bool {
    let (n, capacity) = (line.last(), line.capacity as i64);
    let sizes = [vec![period + 1; n], vec![capacity + 1; n]].concat();
    lists(&sizes).any(|list| {
        let (r, b) = ([&[0], &list[..n]].concat(), [&[0], &list[n..]].concat());
        let stays = (1..=n).all(|i| {
            let (stay, tank) = (
                r[i] + b[i] * period - r[i - 1] - line.carry(i - 1),
                line.window(i),
            );
            tank.min <= stay && stay <= tank.max.unwrap_or(stay).min(capacity * period)
        });
        let first = |a: usize, b: usize| {
            r[a] + line.gap(a, b) <= r[b] && r[b] + line.gap(b, a) <= r[a] + period
        };
        stays
            && b.iter().sum::<i64>() <= line.jobs as i64
            && r[n] + line.carry(n) <= period
            && lists(&vec![line.hoists as i64; n]).any(|hoists| {
                let h = [&[0], &hoists[..]].concat();
                let clear =
                    (1..=n).all(|i| (0..i).all(|j| h[i] > h[j] || first(i, j) || first(j, i)));
                let moves = (0..=n).map(|i| Move {
                    product: "part".into(),
                    copy: 0,
                    step: i + 1,
                    start: Exact((r[i] + b[..=i].iter().sum::<i64>() * period).into()),
                    hoist: h[i] as usize + 1,
                });
                let schedule = Schedule {
                    cycle_time: Exact(period.into()),
                    real_period: false,
                    moves: moves.collect(),
                };
                assert_eq!(line.verify(&schedule).is_empty(), clear, "{schedule:?}");
                clear
            })
    })
}

fn tiny_lines() -> impl Strategy<Value = HoistBenchmark> {
    let tank = (0..7_i64, 0..4_i64).prop_map(|(min, width)| Tank {
        min,
        max: (width < 3).then_some(min + width),
    });
    let times = (vec(tank, 3), vec(1..4_i64, 4), vec(vec(0..3_i64, 4), 4));
    (times, 1..5_usize, 1..4_usize, 1..3_usize).prop_map(
        |((tanks, carry, travel), jobs, hoists, capacity)| {
            let (version, name) = Default::default();
            HoistBenchmark {
                version,
                name,
                tanks,
                carry,
                travel,
                jobs,
                multiplier: 1,
                hoists,
                capacity,
            }
        },
    )
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn tiny_lines_have_the_least_period_that_enumeration_finds(line in tiny_lines()) {
        let found = solve(&problem(&json!({"hoist_benchmark": line}))).value();
        let least = (1..=12).find(|&period| fits(&line, period));
        prop_assert_eq!(found.filter(|&period| period <= 12.into()), least.map(Time::from));
    }
}

fn example() -> String {
    std::fs::read_to_string(instance("hoist_benchmark/five-tanks.dzn")).unwrap()
}

#[test]
fn a_faulty_data_file_is_refused_at_its_line() {
    for (good, bad, line, cause) in [
        ("J = 6", "Jobs = 6", 5, "found \"Jobs\""),
        ("J = 6", "J = -6", 5, "not negative"),
        ("J = 6", "J = 6; J = 7", 5, "given twice"),
        ("J = 6", "J = 6 + 1", 5, "expected \";\""),
        ("70, 25, 95", "70, 25", 7, "tmin has 4 entries"),
        ("70, 25, 95", "70, 2.5, 95", 7, "expected \",\""),
        ("95, 40", "95, 20", 8, "tank 2 has min 25 above max 20"),
        ("| 5,  2,  0,", "| 5,  2,", 10, "row 2 of e"),
        (
            "array1d(0..Ninner",
            "array1d(1..Tinner",
            18,
            "indexed by 0..5",
        ),
        ("[14,", "[-14,", 18, "not -14"),
        ("Hoists = 2", "Hoists = 0", 20, "hoists must count from 1"),
        ("Multiplier = 2", "Multiplier = 900", 20, "4500 tanks"),
    ] {
        let error = Problem::parse(example().replace(good, bad), Format::Dzn).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
        assert_eq!(error.line(), Some(line), "{error}");
    }
}

#[test]
fn a_data_file_that_is_cut_short_is_refused() {
    let text = example();
    for end in 0..text.find("14]);").unwrap() + 4 {
        assert!(Problem::parse(&text[..end], Format::Dzn).is_err(), "{end}");
    }
}

#[test]
fn the_verifier_names_the_rule_that_a_changed_result_breaks() {
    let line = Problem::parse(example(), Format::Dzn).unwrap();
    let result = json(&solve(&line));
    assert!(broken(&line, &result).is_empty());
    for (field, value, rule) in [
        ("/cycle_time", json!("0"), "period"),
        ("/cycle_time", json!("1001/2"), "period"),
        ("/cycle_time", json!("1e30"), "numbers"),
        ("/cycle_time", json!("60"), "capacity"),
        ("/moves/0/hoist", json!(2), "hoist"),
        ("/moves/3/hoist", json!(3), "hoist"),
        ("/moves/3/step", json!(5), "moves"),
        ("/moves/3/step", json!(0), "moves"),
        ("/moves/1/start", json!("20"), "window"),
    ] {
        let mut changed = result.clone();
        *changed.pointer_mut(field).unwrap() = value;
        assert!(broken(&line, &changed).contains(&rule.into()), "{field}");
    }
}

fn phillips_unger(multiplier: u32, hoists: u32, capacity: u32) -> Problem {
    let text = std::fs::read_to_string(public("hoist-dzn/PU.dzn")).unwrap();
    let text =
        format!("{text} Multiplier = {multiplier}; Hoists = {hoists}; Capacity = {capacity};");
    Problem::parse(text, Format::Dzn).unwrap()
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs TAKTLINE_PUBLIC_DATA")]
fn the_published_optima_are_met_and_proved() {
    for (line, period) in [
        (phillips_unger(1, 1, 1), 521),
        (phillips_unger(1, 2, 1), 251),
        (phillips_unger(1, 3, 1), 170),
        (phillips_unger(1, 4, 1), 150),
        (phillips_unger(2, 1, 1), 1076),
        (phillips_unger(1, 2, 2), 221),
        (phillips_unger(2, 8, 1), 269),
        (Problem::load(public("hoist-dzn/BO1.dzn")).unwrap(), 2819),
    ] {
        let solution = solve(&line);
        assert_eq!(
            (solution.status(), solution.value()),
            (Status::Optimal, Some(period.into()))
        );
    }
}

#[test]
fn a_real_period_may_be_a_fraction() {
    // A part takes 1 + 9 + 1 and may span one cycle end, so two periods must hold 11.
    let line = problem(&json!({"hoist_benchmark": {
        "tanks": [{"min": 9}], "carry": [1, 1], "travel": [[0, 0], [0, 0]], "jobs": 1, "capacity": 2,
    }}));
    assert_eq!(solve(&line).value(), Some(6.into()));
    let real = solver().real_period(true).solve(&line).unwrap();
    assert_eq!(real.value(), Some(Time::new(11, 2)));
}
