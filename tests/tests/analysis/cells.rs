//! Cells with an order, and the sentences that end a solve.

use serde_json::{Value, json};
use taktline::analysis::{Analyzer, Consistency, Method};
use taktline::{Format, Problem, Solution, Solver, Status, Time};

use crate::{interval, load, parse, time};

fn solve(problem: &Problem) -> Solution {
    Solver::new().threads(1).solve(problem).unwrap()
}

const PAPERS_ORDER: &str = "b:4 b:2 b:5 b:1 b:3 a:3 a:1 a:4 a:2";

#[test]
fn the_network_as_a_cell_has_the_papers_interval_and_a_better_order() {
    let network = load("cells/two-product-network.ron");
    assert_eq!(
        interval(&Analyzer::new().schedule(PAPERS_ORDER), &network),
        "[77, 192]"
    );
    let best = solve(&network);
    assert_eq!(
        (best.status(), best.cycle_time()),
        (Status::Optimal, Some(time("63")))
    );
}

#[test]
fn the_network_with_exact_carry_times_allows_less() {
    let mut cell: Value = serde_json::from_str(
        &load("cells/two-product-network.ron")
            .write(Format::Json)
            .unwrap(),
    )
    .unwrap();
    for product in cell["cell"]["products"].as_array_mut().unwrap() {
        for step in product["route"].as_array_mut().unwrap() {
            step.as_object_mut().unwrap().remove("wait");
        }
    }
    assert_eq!(
        interval(&Analyzer::new().schedule(PAPERS_ORDER), &parse(&cell)),
        "[77, 172]"
    );
}

#[test]
fn a_solved_order_has_the_same_cycle_times_as_its_switched_system() {
    for name in [
        "barrel-line",
        "cluster-tool",
        "paint-shop",
        "plating-line",
        "two-product-network",
    ] {
        let cell = load(&format!("cells/{name}.ron"));
        let solution = solve(&cell);
        let analyzer = Analyzer::new().order_of(&solution);
        let analysis = analyzer.analyze(&cell).unwrap();
        assert_eq!(analysis.cycle_time_min(), solution.cycle_time(), "{name}");
        assert!(
            analysis.trajectory().is_some(),
            "{name}: {:?}",
            analysis.explanation()
        );
        let switched = analyzer.to_switched(&cell).unwrap();
        for method in [Method::Sparse, Method::Matrix] {
            let plain = Analyzer::new()
                .method(method)
                .slack(false)
                .trajectory(false);
            assert_eq!(
                interval(&plain, &switched),
                interval(&analyzer, &cell),
                "{name}"
            );
        }
    }
}

#[test]
fn a_result_with_several_robots_is_analysed_too() {
    for name in ["zinc-two-hoists", "linked-clusters"] {
        let cell = load(&format!("cells/{name}.ron"));
        let solution = solve(&cell);
        let analysis = Analyzer::new().order_of(&solution).analyze(&cell).unwrap();
        assert_eq!(analysis.cycle_time_min(), solution.cycle_time(), "{name}");
        assert!(
            analysis
                .critical_min()
                .any(|it| it.loosening_gains() > Some(Time::ZERO)),
            "{name}"
        );
    }
}

/// Adds `change` to the number at a field such as `products[0].route[2].max`.
fn changed(cell: &Value, field: &str, change: Time) -> Problem {
    let mut cell = cell.clone();
    let pointer = format!("/cell/{}", field.replace(['[', '.'], "/").replace(']', ""));
    let number = cell.pointer_mut(&pointer).unwrap();
    *number = json!((time(&number.to_string()) + change).to_string());
    parse(&cell)
}

#[test]
fn the_rates_of_a_cell_are_those_of_changing_its_file() {
    let mut checked = 0;
    for name in ["line-12-w50", "multi-12-w50-p2", "pool-18-w100"] {
        let file = std::fs::read_to_string(taktline_tests::instance(&format!("suite/{name}.json")))
            .unwrap();
        let cell: Value = serde_json::from_str(&file).unwrap();
        let analyzer = Analyzer::new()
            .schedule(solve(&parse(&cell)).order().unwrap())
            .slack(false);
        let analysis = analyzer.analyze(&parse(&cell)).unwrap();
        for critical in analysis.critical_min() {
            let (field, step) = (critical.bound().field().unwrap(), time("1/1000"));
            let Some(gain) = critical.loosening_gains() else {
                continue;
            };
            // An exact carry time is a window with no width: the file cannot loosen one side alone.
            let is_exact = field.ends_with("wait") || field.ends_with("carry");
            if is_exact || critical.bound().value() == Some(Time::ZERO) {
                continue;
            }
            let change = if field.ends_with("max") { step } else { -step };
            let after = analyzer
                .analyze(&changed(&cell, field, change))
                .unwrap()
                .cycle_time_min();
            assert_eq!(
                after,
                Some(analysis.cycle_time_min().unwrap() - gain * step),
                "{name} {field}"
            );
            checked += 1;
        }
    }
    assert!(checked >= 6, "{checked}");
}

/// Two tanks in a row.
fn two_tanks(etch_max: i32) -> Problem {
    parse(&json!({"cell": {"unit": "s",
        "stations": [{"name": "in"}, {"name": "etch"}, {"name": "rinse"}, {"name": "out"}],
        "travel": [[0, 1, 2, 3], [1, 0, 1, 2], [2, 1, 0, 1], [3, 2, 1, 0]],
        "products": [{"name": "a", "route": [{"station": "in"},
            {"station": "etch", "carry": 4, "min": 5, "max": etch_max},
            {"station": "rinse", "carry": 4, "min": 60}, {"station": "out", "carry": 4}]}]}}))
}

#[test]
fn solve_ends_with_what_limits_the_cycle() {
    let solution = solve(&two_tanks(25));
    let sentence = "Limited by the 60 s minimum in rinse: 1 s less saves 1 s, for this order.";
    assert!(
        solution.explanation().iter().any(|line| line == sentence),
        "{solution}"
    );
}

#[test]
fn an_impossible_order_is_explained_in_the_cells_words() {
    // While the part is in etch, the robot needs 1 + 4 + 2 to take the one before it out.
    let analysis = Analyzer::new()
        .schedule("1 3 2")
        .analyze(&two_tanks(6))
        .unwrap();
    assert_eq!(analysis.status(), Consistency::Inconsistent);
    let sentence = &analysis.explanation()[0];
    assert!(
        sentence.contains("the 6 s maximum in etch") && sentence.contains("clash by 1 s"),
        "{sentence}"
    );
}

#[test]
fn a_saving_ends_where_another_circuit_takes_over() {
    let graph = parse(&json!({"event_graph": {"places": [
        {"name": "slow", "from": "a", "to": "a", "tokens": 1, "min": 5},
        {"name": "next", "from": "b", "to": "b", "tokens": 1, "min": 4.75},
    ]}}));
    assert_eq!(
        solve(&graph).explanation(),
        ["Limited by the minimum 5 of slow: 1 less saves 1/4."]
    );
}
