//! Sequence rules, the best orders of switched systems, and plants.

mod orders;
mod plants;
mod rules;
mod two_machines;

use serde_json::Value;
use taktline::{Format, Problem, Solution, Solver};

fn problem(file: &Value) -> Problem {
    Problem::parse(file.to_string(), Format::Json).unwrap_or_else(|error| panic!("{error}\n{file}"))
}

fn solve(problem: &Problem) -> Solution {
    Solver::new().threads(1).solve(problem).unwrap()
}

/// The sorts of the rules that a result breaks.
fn broken(problem: &Problem, result: &Value) -> Vec<String> {
    let violations = problem.verify(result.to_string()).unwrap();
    violations
        .iter()
        .map(|violation| violation.rule().to_string())
        .collect()
}

fn refusal(file: &Value) -> String {
    Problem::parse(file.to_string(), Format::Json)
        .unwrap_err()
        .to_string()
}
