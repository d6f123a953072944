//! Cells whose optimum is published or follows by hand.

use std::path::PathBuf;

use serde_json::json;
use taktline::cell::{At, Builder, Cell, Product, Route, Station};
use taktline::{Problem, Solution, Solver, Status, Time};
use taktline_tests::{case, instance, public};

use crate::{cell, optimum};

fn solved(problem: &impl AsRef<Problem>) -> Solution {
    Solver::new().threads(1).solve(problem).unwrap()
}

fn proved(problem: &impl AsRef<Problem>) -> Time {
    let solution = solved(problem);
    assert_eq!(solution.status(), Status::Optimal);
    solution.cycle_time().unwrap()
}

fn proved_in(file: PathBuf) -> Time {
    proved(&Problem::load(file).unwrap())
}

/// Stations at 0, 1 and 2. A part stays at least `stay` in the middle, and each move takes 1.
fn one_tank(tank: Station, product: impl Fn(Product) -> Product, stay: i32) -> Builder {
    let route = Route::from("in").stay("tank", stay..).to("out");
    let stations = Cell::builder("")
        .station("in", At(0))
        .station("tank", tank)
        .station("out", At(2));
    stations.product("a", product(route.into()))
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs TAKTLINE_PUBLIC_DATA")]
fn phillips_and_unger_takes_521() {
    assert_eq!(proved_in(public("lines/phillips-unger.json")), 521.into());
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs TAKTLINE_PUBLIC_DATA")]
fn black_oxide_takes_2819() {
    assert_eq!(proved_in(public("lines/black-oxide-1.json")), 2819.into());
}

#[test]
fn small_cells_of_the_suite_have_the_optima_that_cp_sat_proves() {
    for (name, optimum) in [("line-12-w50", 384), ("shop-9-w100-p3", 982)] {
        assert_eq!(
            proved_in(instance(&format!("suite/{name}.json"))),
            optimum.into()
        );
    }
}

#[test]
fn lift_drip_lower_and_the_loaded_speed_add_up_to_a_move() {
    let route = Route::from("in").stay("tank", 10..).drip(7).to("out");
    let cell = Cell::builder("")
        .station("in", At(0))
        .station("tank", Station::at(4).lift(3).drip(100))
        .station("out", Station::at(-2).lower(5))
        .speed(2)
        .loaded_speed(Time::new(1, 2))
        .lift(1)
        .lower(2)
        .product("a", route);
    let solution = solved(&cell.build().unwrap());
    let lengths: Vec<Time> = solution
        .moves()
        .iter()
        .map(|one| one.end() - one.start())
        .collect();
    assert_eq!(lengths, [(1 + 8 + 2).into(), (3 + 7 + 12 + 5).into()]);
    assert_eq!(solution.cycle_time(), Some((11 + 10 + 27 + 1).into()));
}

#[test]
fn carriers_limit_the_parts_in_the_line() {
    // A part has its carrier for 1 + 100 + 1, and the conveyor for 18 more.
    let line = || one_tank(Station::at(1).capacity(9), |product| product, 100);
    assert_eq!(proved(&line().carriers(1).build().unwrap()), 104.into());
    assert_eq!(
        proved(&line().carriers(3).build().unwrap()),
        Time::new(104, 3)
    );
    assert_eq!(
        proved(&line().carriers(3).carrier_return(18).build().unwrap()),
        40.into()
    );
}

#[test]
fn a_robot_that_returns_the_empty_carrier_closes_a_loop() {
    let route = Route::from("load")
        .stay("tank", 20..)
        .stay("unload", 5..)
        .to("load")
        .empty();
    let cell = Cell::builder("")
        .station("load", Station::at(0).handling(7))
        .station("tank", At(1))
        .station("unload", At(2))
        .drip(3)
        .carriers(1)
        .product("a", route);
    // Two moves of 3 + 1, the stays, a move of 2 with no drip, and the loading.
    assert_eq!(proved(&cell.build().unwrap()), (8 + 25 + 2 + 7).into());
}

#[test]
fn a_cleaning_is_shared_by_the_parts_between_two() {
    // A part takes 10 in the tank and 4 to replace, or 50 if the tank is cleaned meanwhile.
    for (parts, cleanings) in [(1, 1), (3, 1), (4, 2), (6, 2)] {
        let line = one_tank(
            Station::at(1).cleaning(3, 50),
            |product| product.per_cycle(parts),
            10,
        );
        let solution = solved(&line.build().unwrap());
        assert_eq!(
            solution.cycle_time(),
            Some((14 * parts + 46 * cleanings).into())
        );
        assert_eq!(solution.cleanings().len(), cleanings as usize);
    }
}

#[test]
fn a_changeover_binds_only_the_next_product() {
    let route = || Route::from("in").stay("tank", 10..).to("out");
    let tank = Station::at(1)
        .changeover(Some("a"), Some("b"), 500)
        .changeover(Some("b"), Some("a"), 300);
    let two = || one_tank(tank.clone(), |product| product, 10).product("b", route());
    assert_eq!(proved(&two().build().unwrap()), 820.into());
    // The order a c b pays only for b to a, and a c b c for neither.
    assert_eq!(
        proved(&two().product("c", route()).build().unwrap()),
        (30 + 4 + 4 + 300).into()
    );
    let twice = Product::from(route()).per_cycle(2);
    assert_eq!(
        proved(&two().product("c", twice).build().unwrap()),
        56.into()
    );
}

#[test]
fn a_second_arm_swaps_parts_in_the_busiest_chamber() {
    let tool = || {
        one_tank(Station::at(1), |product| product, 60)
            .lift(3)
            .lower(3)
    };
    assert_eq!(proved(&tool().build().unwrap()), (60 + 7 + 2 + 7).into());
    assert_eq!(
        proved(&tool().arms(2).swap(1).build().unwrap()),
        (60 + 3 + 1 + 3).into()
    );
}

#[test]
fn entry_rules_that_contradict_each_other_are_named() {
    let line = one_tank(
        Station::at(1),
        |product| product.per_cycle(3).max_run(2),
        10,
    );
    let solution = solved(
        &line
            .product("b", Route::from("in").to("out"))
            .build()
            .unwrap(),
    );
    assert_eq!(solution.status(), Status::Infeasible);
    assert!(
        solution
            .explanation()
            .join(" ")
            .contains("\"a\" has max_run 2")
    );
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs TAKTLINE_PUBLIC_DATA")]
fn lines_from_papers_and_from_the_field_have_their_known_optima() {
    for (name, optimum) in [
        ("field-lines/ligne1-separate.json", "392"),
        ("field-lines/ligne1-one-station.json", "425"),
        ("field-lines/torsche-singlehoist.json", "200"),
        ("field-lines/wet-bench.json", "420"),
        ("field-lines/crjss.json", "886"),
        ("field-lines/cranestrike-1-exact.json", "200.41"),
        ("field-lines/cranestrike-2-track.json", "110.7425"),
        ("field-lines/pii42-pooled.json", "131513/150"),
        ("paper-lines/pu-1-hoists.ron", "514"),
        ("paper-lines/pu-2-hoists.ron", "242"),
        ("paper-lines/pu-3-hoists.ron", "216"),
        ("paper-lines/pu-4-hoists.ron", "216"),
    ] {
        let found = proved_in(public(name));
        assert_eq!(Ok(found), optimum.parse(), "{name}");
    }
}

#[test]
fn small_cells_whose_robots_may_never_meet_are_proved() {
    for (name, optimum) in [("2-moves", 4), ("4-moves-dock", 54), ("6-moves-track", 9)] {
        assert_eq!(
            proved_in(case(&format!("stall-{name}.json"))),
            optimum.into()
        );
    }
}

#[test]
fn a_target_may_have_any_number_of_digits() {
    let line = Problem::load(instance("suite/line-12-w50.json")).unwrap();
    let value = |target: Time| Solver::new().target(target).solve(&line).unwrap().value();
    let reaches = |target: Time| value(target).is_some_and(|value| value <= target);
    for target in [
        "452.000000000000000000001",
        "384.00000000000000000000000001",
        "384",
        "1e30",
    ] {
        assert!(reaches(target.parse().unwrap()), "{target}");
    }
    assert!(reaches(i128::MAX.into()) && reaches(Time::new(i128::MAX, i128::MAX / 400 - 1)));
    for target in ["383.99999999999999999999999999", "1e-30", "0"] {
        let solution = Solver::new()
            .target(target.parse::<Time>().unwrap())
            .solve(&line);
        assert_eq!(solution.unwrap().status(), Status::Infeasible, "{target}");
    }
}

#[test]
fn a_finding_names_every_duplicate_and_a_clearance_only_on_a_track() {
    let route = Route::from("in")
        .stay("seal-a", 100..)
        .duplicates(["seal-b"])
        .to("out");
    let line = Cell::builder("")
        .station("in", At(0))
        .station("seal-a", At(1))
        .station("seal-b", At(2))
        .station("out", At(3))
        .product("a", Product::from(route).per_cycle(2));
    let findings = solved(&line.build().unwrap()).explanation().join(" ");
    assert!(findings.contains("in seal-a or seal-b"), "{findings}");
    let clusters = Problem::load(instance("cells/linked-clusters.ron")).unwrap();
    let findings = solved(&clusters).explanation().join(" ");
    assert!(
        findings.contains("robots' travel") && !findings.contains("clearance"),
        "{findings}"
    );
}

#[test]
fn hoists_that_leave_the_ends_of_the_line_are_named() {
    let line = Problem::load(case("hoist-leaves-the-rail.ron")).unwrap();
    let findings = solved(&line).explanation().join(" ");
    assert!(
        findings.contains("beyond the stations from 0 to 4"),
        "{findings}"
    );
}

#[test]
fn a_tank_with_room_to_spare_may_take_a_part_at_the_instant_when_one_leaves() {
    let cell = cell(json!({
        "stations": [{"name": "t0", "capacity": 2}, {"name": "t1"}, {"name": "in"}, {"name": "out"}],
        "travel": [[0, 0, 0, 0], [1, 0, 0, 1], [0, 1, 0, 1], [1, 0, 1, 0]],
        "products": [
            {"name": "b", "route": [
                {"station": "in"}, {"station": "t1", "carry": 1}, {"station": "t0", "carry": 0, "min": 3}, {"station": "out", "carry": 0},
            ]},
            {"name": "a", "route": [{"station": "in"}, {"station": "out", "carry": 1}]},
        ],
    }));
    // Two moves of 1, and one trip of 1 that no order avoids.
    assert_eq!(optimum(&cell), Some(3.into()));
}
