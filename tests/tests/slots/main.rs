//! Sequence rules, the best orders of switched systems, and plants.

mod orders;
mod plants;
mod rules;
mod two_machines;

use serde_json::{Value, json};
use taktline::{Format, Problem, Solution, Solver};

fn problem(file: &Value) -> Problem {
    Problem::parse(file.to_string(), Format::Json).unwrap_or_else(|error| panic!("{error}\n{file}"))
}

fn solver() -> Solver {
    Solver::new().threads(1)
}

fn solve(problem: &Problem) -> Solution {
    solver().solve(problem).unwrap()
}

/// A mode that takes a fixed time.
fn timed_mode(name: &str, time: usize) -> Value {
    json!({"name": name, "places": [{"from": "t", "to": "t", "tokens": 1, "min": time}]})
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
