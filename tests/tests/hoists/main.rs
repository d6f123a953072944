//! Several hoists: the public benchmark, tracks, timelines and targets.

mod benchmark;
mod starts;
mod target;
mod timeline;
mod track;

use serde_json::Value;
use taktline::{Format, Problem, Solution, Solver};

fn problem(value: &Value) -> Problem {
    Problem::parse(value.to_string(), Format::Json)
        .unwrap_or_else(|error| panic!("{error}\n{value}"))
}

fn solver() -> Solver {
    Solver::new().threads(1)
}

fn solve(problem: &Problem) -> Solution {
    solver().solve(problem).unwrap()
}

fn json(solution: &Solution) -> Value {
    serde_json::from_str(&solution.to_json()).unwrap()
}

/// The sorts of rule that a result breaks.
fn broken(problem: &Problem, result: &Value) -> Vec<String> {
    let violations = problem.verify(result.to_string()).unwrap();
    let mut rules: Vec<String> = violations.iter().map(|fault| fault.rule().into()).collect();
    rules.dedup();
    rules
}

/// Every list that takes its entries from `0..size`, one for each size.
fn lists(sizes: &[i64]) -> impl Iterator<Item = Vec<i64>> + '_ {
    (0..sizes.iter().product()).map(move |mut code: i64| {
        let digit = |size: &i64| {
            let digit = code % size;
            code /= size;
            digit
        };
        sizes.iter().map(digit).collect()
    })
}
