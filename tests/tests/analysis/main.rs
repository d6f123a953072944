//! Analysis against published values, and against linear programs written from the definitions.

mod cells;
mod files;
mod published;
mod random;
mod reference;

use serde_json::Value;
use taktline::analysis::Analyzer;
use taktline::{Format, Problem, Time};

fn load(name: &str) -> Problem {
    Problem::load(taktline_tests::instance(name)).unwrap()
}

fn parse(problem: &Value) -> Problem {
    Problem::parse(problem.to_string(), Format::Json).unwrap()
}

fn time(text: &str) -> Time {
    text.parse().unwrap()
}

/// The cycle times as `[least, greatest]`, or `none`.
fn interval(analyzer: &Analyzer, problem: &Problem) -> String {
    let analysis = analyzer.analyze(problem).unwrap();
    match (analysis.cycle_time_min(), analysis.cycle_time_max()) {
        (Some(least), Some(greatest)) => format!("[{least}, {greatest}]"),
        (Some(least), None) => format!("[{least}, inf]"),
        _ => "none".into(),
    }
}
