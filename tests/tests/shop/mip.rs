//! The LP and MPS files, read back by parsers of the tests' own and solved by `microlp`.

use std::collections::BTreeMap;

use microlp::{ComparisonOp, OptimizationDirection};
use rand::RngExt;
use serde_json::{Value, json};
use taktline::{Format, Problem, Solver};

use crate::common::{enumerate, example, random, random_shop, write};

#[derive(Debug, Default, PartialEq)]
struct Program {
    objective: String,
    /// Each variable's bounds, and whether it is whole.
    variables: BTreeMap<String, (f64, f64, bool)>,
    rows: BTreeMap<String, Row>,
}

#[derive(Debug, Default, PartialEq)]
struct Row {
    terms: BTreeMap<String, f64>,
    sense: char,
    limit: f64,
}

fn read_lp(text: &str) -> Program {
    let (mut program, mut section) = (Program::default(), "");
    for line in text
        .replace("\n  ", "")
        .lines()
        .filter(|line| !line.starts_with('\\'))
    {
        let words: Vec<&str> = line.split_whitespace().collect();
        let number = |word: &str| word.parse::<f64>().unwrap();
        let (name, domain) = match (section, &words[..]) {
            _ if !line.starts_with(' ') => {
                section = ["Minimize", "Subject To", "Bounds", "Binary", "End"]
                    .into_iter()
                    .find(|&known| known == line)
                    .unwrap();
                continue;
            }
            ("Minimize", [_, name]) => {
                program.objective = name.to_string();
                continue;
            }
            ("Subject To", [name, terms @ .., sense, limit]) => {
                let term = |term: &[&str]| match term {
                    [sign, name] => (name.to_string(), number(&format!("{sign}1"))),
                    _ => (term[2].to_string(), number(&term[..2].concat())),
                };
                let terms = terms
                    .chunk_by(|_, next| !matches!(*next, "+" | "-"))
                    .map(term)
                    .collect();
                let sense = match *sense {
                    "<=" => 'L',
                    ">=" => 'G',
                    _ => 'E',
                };
                let row = Row {
                    terms,
                    sense,
                    limit: number(limit),
                };
                assert!(
                    program.rows.insert(name.replace(':', ""), row).is_none(),
                    "{name} is used twice"
                );
                continue;
            }
            ("Bounds", [name, ">=", least]) => (name, (number(least), f64::INFINITY, false)),
            ("Bounds", [least, "<=", name, "<=", most]) => {
                (name, (number(least), number(most), false))
            }
            ("Binary", [name]) => (name, (0.0, 1.0, true)),
            _ => panic!("{line}"),
        };
        assert!(program.variables.insert(name.to_string(), domain).is_none());
    }
    program
}

fn read_mps(text: &str) -> Program {
    let (mut program, mut section, mut whole) = (Program::default(), "", false);
    for line in text.lines().filter(|line| !line.starts_with('*')) {
        let number = |word: &str| word.parse::<f64>().unwrap();
        match (section, &line.split_whitespace().collect::<Vec<_>>()[..]) {
            (_, [title, ..]) if !line.starts_with(' ') => section = title,
            ("ROWS", ["N", "obj"]) => {}
            ("ROWS", [sense, name]) => {
                program.rows.entry(name.to_string()).or_default().sense = sense.parse().unwrap()
            }
            ("COLUMNS", [_, "'MARKER'", marker]) => whole = *marker == "'INTORG'",
            ("COLUMNS", [name, row, factor]) => {
                program
                    .variables
                    .insert(name.to_string(), (0.0, f64::INFINITY, whole));
                match (*row, *factor) {
                    ("obj", "0") => {}
                    ("obj", "1") => program.objective = name.to_string(),
                    _ => program
                        .rows
                        .get_mut(*row)
                        .unwrap()
                        .terms
                        .extend([(name.to_string(), number(factor))]),
                }
            }
            ("RHS", [_, row, limit]) => program.rows.get_mut(*row).unwrap().limit = number(limit),
            ("BOUNDS", ["LO", _, name, least]) => {
                program.variables.get_mut(*name).unwrap().0 = number(least)
            }
            ("BOUNDS", ["UP", _, name, most]) => {
                program.variables.get_mut(*name).unwrap().1 = number(most)
            }
            _ => panic!("{line}"),
        }
    }
    program
}

/// The optimum of the program that both files must hold.
fn optimum(lp: &str, mps: &str) -> Option<f64> {
    let program = read_lp(lp);
    assert_eq!(program, read_mps(mps));
    let mut problem = microlp::Problem::new(OptimizationDirection::Minimize);
    let mut variables = BTreeMap::new();
    for (name, &(least, most, whole)) in &program.variables {
        let cost = f64::from(*name == program.objective);
        variables.insert(
            name,
            if whole {
                problem.add_binary_var(cost)
            } else {
                problem.add_var(cost, (least, most))
            },
        );
    }
    for row in program.rows.values() {
        let sense = match row.sense {
            'L' => ComparisonOp::Le,
            'G' => ComparisonOp::Ge,
            _ => ComparisonOp::Eq,
        };
        problem.add_constraint(
            row.terms
                .iter()
                .map(|(name, &factor)| (variables[name], factor)),
            sense,
            row.limit,
        );
    }
    match problem.solve() {
        Err(microlp::Error::Infeasible) => None,
        solution => Some(solution.unwrap().objective()),
    }
}

fn count<T>(named: &BTreeMap<String, T>, prefix: &str) -> usize {
    named.keys().filter(|name| name.starts_with(prefix)).count()
}

#[test]
fn the_farms_program_has_the_sizes_of_table_2() {
    let shop = example("farm.cpn");
    let program = read_lp(&write(&shop, Format::Lp));
    assert_eq!(program, read_mps(&write(&shop, Format::Mps)));
    let variables = |prefix| count(&program.variables, prefix);
    assert_eq!(
        ["s", "f", "x", "y", "makespan", ""].map(variables),
        [16, 16, 40, 80, 1, 153]
    );
    let rows = |prefix| count(&program.rows, prefix);
    assert_eq!(
        ["c13", "c14", "c15", "c16", "c17", "c18", "c19", "c22", ""].map(rows),
        [16, 16, 80, 40, 92, 128, 12, 4, 388]
    );
}

#[test]
fn a_tiny_shops_program_has_the_makespan_of_enumeration() {
    for seed in 0..80 {
        let shop = random_shop(seed, 1 + seed as usize % 5);
        let found = optimum(&write(&shop, Format::Lp), &write(&shop, Format::Mps)).unwrap();
        assert!(
            (found - enumerate(&shop).to_f64()).abs() < 1e-6,
            "{found} for {shop:?}"
        );
    }
}

#[test]
fn no_name_of_the_users_can_reach_a_solver() {
    let mut shop = example("gearbox.ron");
    shop.name = "two words\nEnd".into();
    shop.tasks[5].name = format!("é\nEnd\r{}", "x".repeat(1000));
    for format in [Format::Lp, Format::Mps] {
        let text = write(&shop, format);
        assert!(text.is_ascii() && text.lines().all(|line| line.len() < 255));
    }
    assert_eq!(
        read_lp(&write(&shop, Format::Lp)),
        read_mps(&write(&example("gearbox.ron"), Format::Mps))
    );
}

/// A cell of up to five moves, with any travel times, shared stations, capacities and waits.
fn random_cell(seed: u64) -> Value {
    let mut random = random(seed);
    let travel: Vec<Vec<u32>> = (0..4)
        .map(|_| {
            (0..4)
                .map(|_| [0, 1, 2, 3, 25][random.random_range(0..5)])
                .collect()
        })
        .collect();
    let stations = ["in", "a", "b", "out"]
        .map(|name| json!({"name": name, "capacity": random.random_range(0..4).max(1)}));
    let shapes: [&[(usize, usize)]; 6] = [
        &[(0, 1)],
        &[(2, 1)],
        &[(3, 1)],
        &[(1, 2)],
        &[(1, 1), (2, 1)],
        &[(0, 3), (1, 1)],
    ];
    let mut products = Vec::new();
    for (index, &(stays, copies)) in shapes[seed as usize % 6].iter().enumerate() {
        let mut route = vec![json!({"station": "in"})];
        for _ in 0..stays {
            let (min, station) = (
                random.random_range(0..60),
                ["a", "b"][random.random_range(0..2)],
            );
            let max = random
                .random_bool(0.7)
                .then(|| min + random.random_range(0..12));
            let wait = random.random_bool(0.2).then_some(3);
            route.push(json!({"station": station, "carry": random.random_range(1..4), "min": min, "max": max, "wait": wait}));
        }
        route.push(json!({"station": "out", "carry": 2.5}));
        products.push(json!({"name": format!("p{index}"), "per_cycle": copies, "route": route}));
    }
    json!({"cell": {"name": "random", "stations": stations, "travel": travel, "products": products}})
}

#[test]
fn a_tiny_cells_program_has_the_solvers_cycle_time() {
    for seed in 0..180 {
        let cell = random_cell(seed).to_string();
        let problem = Problem::parse(&cell, Format::Json).unwrap();
        let found = optimum(
            &problem.write(Format::Lp).unwrap(),
            &problem.write(Format::Mps).unwrap(),
        );
        let least = Solver::new()
            .threads(1)
            .solve(&problem)
            .unwrap()
            .value()
            .map(|time| time.to_f64());
        assert!(
            (found.unwrap_or(-1.0) - least.unwrap_or(-1.0)).abs() < 1e-5,
            "{found:?} is not {least:?} for {cell}"
        );
    }
}

#[test]
fn a_cell_with_a_rule_that_the_program_lacks_is_refused() {
    for (object, field, value, feature) in [
        ("/cell", "carriers", json!(2), "a limit on carriers"),
        ("/cell/stations/0", "handling", json!(2), "handling times"),
        ("/cell/products/0", "max_run", json!(2), "order of entry"),
    ] {
        let mut cell = random_cell(4);
        cell.pointer_mut(object).unwrap()[field] = value;
        let error = Problem::parse(cell.to_string(), Format::Json)
            .unwrap()
            .write(Format::Lp)
            .unwrap_err();
        assert!(error.message().contains(feature), "{error}");
    }
}
