//! Things that happen at one instant still happen in some order.

use serde_json::{Value, json};
use taktline::{Format, Problem, Solver, Status, Time};
use taktline_model::cell::Cell;
use taktline_model::cell::track::Robot;
use taktline_search::Settings;
use taktline_tests::case;

use crate::enumeration::all_orders;
use crate::random::{Dice, Size};
use crate::{cell, optimum, seeds, solve_with, spelled};

const INSTANT: Size = Size {
    moves: 5,
    tanks: 2,
    shortest_carry: 0,
    longest_trip: 1,
    longest_stay: 4,
};

fn proved(problem: &Problem) -> Time {
    let solution = Solver::new().threads(1).solve(problem).unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    solution.cycle_time().unwrap()
}

/// What the verifier says of one part's moves at these times, each with its robot.
fn faults(problem: &Problem, period: i32, product: &str, moves: &[(i32, Value)]) -> Vec<String> {
    let timed = |(step, (start, robot)): (usize, &(i32, Value))| json!({"product": product, "copy": 0, "step": step, "start": start, "robot": robot});
    let moves: Vec<Value> = (1..).zip(moves).map(timed).collect();
    let result = json!({"cycle_time": period, "moves": moves});
    let violations = problem.verify(result.to_string()).unwrap();
    violations.iter().map(ToString::to_string).collect()
}

#[test]
fn one_arm_cannot_swap_carriers_in_a_full_dock() {
    // The dock is busy for 100, and empty for a move out (10), a trip (4) and a move in (10).
    let line = Problem::load(case("swap-at-dock.ron")).unwrap();
    assert_eq!(proved(&line), 124.into());
    assert_eq!(
        faults(
            &line,
            100,
            "rack",
            &[0, 30, 90].map(|start| (start, Value::Null))
        ),
        [
            "handling: dock holds 2 carriers at time 0, but has room for 1: one is set down there before another can be lifted"
        ]
    );
}

#[test]
fn one_of_several_robots_cannot_swap_parts_in_a_full_tank() {
    let line = Problem::load(case("swap-with-listed-robots.ron")).unwrap();
    assert_eq!(proved(&line), 124.into());
    let moves = [
        (0, json!("left")),
        (110, json!("left")),
        (125, json!("right")),
    ];
    let faults = faults(&line, 100, "tray", &moves);
    assert!(
        matches!(&faults[..], [only] if only.starts_with("capacity: soak holds 2")),
        "{faults:?}"
    );
}

/// A tank with a stay of 100, between moves of 10 that these robots make.
fn shared_tank(places: u32, parts: u32, robots: [Option<&str>; 2]) -> Cell {
    cell(json!({
        "stations": [{"name": "in"}, {"name": "tank", "capacity": places}, {"name": "out"}],
        "travel": [[0, 4, 4], [4, 0, 4], [4, 4, 0]],
        "robots": [{"name": "r"}, {"name": "s"}],
        "products": [{"name": "a", "per_cycle": parts, "route": [
            {"station": "in"},
            {"station": "tank", "carry": 10, "min": 100, "robot": robots[0]},
            {"station": "out", "carry": 10, "robot": robots[1]},
        ]}],
    }))
}

#[test]
fn one_robot_may_take_a_place_at_the_instant_when_another_frees_it() {
    assert_eq!(
        optimum(&shared_tank(1, 1, [Some("r"), Some("s")])),
        Some(100.into())
    );
    assert_eq!(optimum(&shared_tank(1, 1, [None, None])), Some(100.into()));
    assert_eq!(
        optimum(&shared_tank(1, 1, [Some("r"), Some("r")])),
        Some(124.into())
    );
}

#[test]
fn two_robots_cannot_each_wait_for_the_other_to_make_room() {
    // Each robot fills one tank and empties the other, with no trip between. At 100 both tanks are
    // always full, and each robot would have to set its part down before the other can lift.
    let route = |tank: &str, robots: [&str; 2]| {
        json!([
            {"station": "in"},
            {"station": tank, "carry": 50, "min": 100, "robot": robots[0]},
            {"station": "in", "carry": 50, "robot": robots[1]},
        ])
    };
    let line = json!({
        "stations": [{"name": "in"}, {"name": "x"}, {"name": "y"}],
        "travel": [[0, 0, 0], [0, 0, 0], [0, 0, 0]],
        "robots": [{"name": "r"}, {"name": "s"}],
        "products": [{"name": "a", "route": route("x", ["r", "s"])}, {"name": "b", "route": route("y", ["s", "r"])}],
    });
    let timed = |product, step, start, robot| json!({"product": product, "copy": 0, "step": step, "start": start, "robot": robot});
    let result = json!({"cycle_time": 100, "moves": [
        timed("a", 1, 0, "r"), timed("a", 2, 150, "s"), timed("b", 1, 0, "s"), timed("b", 2, 150, "r"),
    ]});
    let problem = Problem::parse(json!({"cell": line}).to_string(), Format::Json).unwrap();
    let violations = problem.verify(result.to_string()).unwrap();
    assert_eq!(
        violations.iter().map(|it| it.rule()).collect::<Vec<_>>(),
        ["capacity"]
    );
    // A stay in x, both moves of "s", a stay in y and both moves of "r" form a circuit of 400. Over
    // four cycles it would be that deadlock, so it takes three.
    assert_eq!(optimum(&cell(line)), Some(Time::new(400, 3)));
}

#[test]
fn a_shop_whose_moves_take_no_time_is_as_fast_as_its_busiest_machine() {
    let shop = Problem::load(case("no-robot.ron")).unwrap();
    assert_eq!(proved(&shop), (4 + 5).into());
    let run = Solver::new().cycles(2).solve(&shop).unwrap().to_json();
    assert!(run.contains("\"timeline\""), "{run}");
    assert_eq!(shop.verify(run).unwrap(), []);
}

#[test]
fn a_dock_alone_sets_the_pace_of_moves_that_take_no_time() {
    for (places, handling, least) in [(1, 7, Time::from(21)), (5, 1, Time::new(3, 5))] {
        let cell = cell(json!({
            "stations": [{"name": "dock", "handling": handling, "capacity": places}],
            "travel": [[0]],
            "products": [{"name": "a", "per_cycle": 3, "route": [{"station": "dock"}, {"station": "dock"}]}],
        }));
        assert_eq!(optimum(&cell), Some(least));
    }
}

#[test]
fn where_nothing_takes_time_no_schedule_is_called_optimal() {
    let cell = cell(json!({
        "stations": [{"name": "in"}, {"name": "tank"}],
        "travel": [[0, 0], [0, 0]],
        "products": [{"name": "a", "route": [{"station": "in"}, {"station": "tank"}, {"station": "in"}]}],
    }));
    let outcome = solve_with(&cell, Settings::default());
    assert_eq!(
        (outcome.status, outcome.lower_bound),
        (Status::Feasible, Some(Time::ZERO))
    );
    let grid = Some(2.into());
    let on_grid = solve_with(
        &cell,
        Settings {
            grid,
            ..Settings::default()
        },
    );
    assert_eq!(
        (on_grid.status, on_grid.lower_bound),
        (Status::Optimal, grid)
    );
}

#[test]
fn moves_of_no_time_match_the_enumeration_of_orders() {
    let mut compared = 0;
    for mut dice in seeds(150).map(Dice::new) {
        let mut cell = dice.cell(INSTANT);
        if dice.one_in(3) {
            dice.add_service(&mut cell, 3);
        }
        let expected = all_orders(&cell, |_| true).into_values().min();
        if expected != Some(Time::ZERO) {
            assert_eq!(optimum(&cell), expected, "{}", spelled(&cell));
            compared += 1;
        }
    }
    assert!(compared > 100);
}

#[test]
fn naming_the_one_robot_never_changes_the_optimum() {
    for mut dice in seeds(90).map(Dice::new) {
        let shortest_carry = dice.upto(1);
        let mut cell = dice.cell(Size {
            shortest_carry,
            longest_trip: 4,
            longest_stay: 30,
            ..INSTANT
        });
        match dice.upto(3) {
            0 => dice.add_carriers(&mut cell),
            1 => dice.add_second_arm(&mut cell),
            2 => dice.add_waits(&mut cell, 5),
            _ => {}
        }
        let unnamed = solve_with(&cell, Settings::default()).lower_bound;
        cell.robots.push(Robot {
            name: "r".into(),
            ..Robot::default()
        });
        assert_eq!(
            solve_with(&cell, Settings::default()).lower_bound,
            unnamed,
            "{}",
            spelled(&cell)
        );
    }
}

#[test]
fn a_second_robot_that_makes_no_move_never_changes_the_optimum() {
    for mut dice in seeds(60).map(Dice::new) {
        let mut cell = dice.cell(Size {
            shortest_carry: 1,
            longest_trip: 4,
            longest_stay: 30,
            ..INSTANT
        });
        if dice.one_in(2) {
            dice.add_carriers(&mut cell);
        }
        let alone = optimum(&cell);
        cell.robots = ["r", "s"]
            .map(|name| Robot {
                name: name.into(),
                ..Robot::default()
            })
            .into();
        let steps = cell
            .products
            .iter_mut()
            .flat_map(|product| &mut product.route[1..]);
        steps.for_each(|step| step.robot = Some("r".into()));
        assert_eq!(optimum(&cell), alone, "{}", spelled(&cell));
    }
}
