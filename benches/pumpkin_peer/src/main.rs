//! A baseline: a single-robot cell with whole-number times on Pumpkin's stock constraints.
//!
//! Prints one result in Taktline's JSON form. `seconds` is the search's own time, without reading
//! the cell or building the model.

mod cell;
mod model;
mod search;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;
use pumpkin_solver::Solver;
use pumpkin_solver::core::results::{ProblemSolution, Solution};
use serde_json::{Value, json};

use cell::Cell;
use model::Model;

/// Solves a plain cell with the plain CP model on Pumpkin, on one thread.
#[derive(Parser)]
struct Arguments {
    /// The cell, as JSON
    cell: PathBuf,
    /// In seconds
    #[arg(long, default_value = "60", value_parser = parse_seconds)]
    time_limit: Duration,
}

fn parse_seconds(text: &str) -> Result<Duration, Box<dyn Error + Send + Sync>> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}

/// The moves, with starts that run on along each route.
fn moves(cell: &Cell, model: &Model, solution: &Solution) -> Vec<Value> {
    let period = i64::from(solution.get_integer_value(model.period));
    let mut cycles = 0;
    let mut moves = Vec::new();
    for (a, m) in cell.moves.iter().enumerate() {
        if m.step == 1 {
            cycles = 0;
        }
        let start =
            i64::from(solution.get_integer_value(model.start[a])) + i64::from(cycles) * period;
        moves.push(json!({"product": m.product, "copy": m.copy, "step": m.step, "start": start.to_string()}));
        cycles += model
            .spanned(a)
            .map(|term| solution.get_integer_value(term))
            .sum::<i32>();
    }
    moves
}

fn solve(cell: &Cell, limit: Duration) -> Value {
    let mut solver = Solver::default();
    let model = Model::post(cell, &mut solver);
    let began = Instant::now();
    let outcome = search::minimise(&mut solver, &model, limit);
    let seconds = began.elapsed().as_secs_f64();
    let status = match (&outcome.best, outcome.is_complete) {
        (Some(_), true) => "optimal",
        (Some(_), false) => "feasible",
        (None, true) => "infeasible",
        (None, false) => "unknown",
    };
    let mut result = json!({"name": cell.name, "status": status, "seconds": seconds});
    if let Some(solution) = &outcome.best {
        let period = solution.get_integer_value(model.period);
        let bound = if outcome.is_complete {
            period
        } else {
            solver.lower_bound(&model.period).min(period)
        };
        result["cycle_time"] = period.to_string().into();
        result["lower_bound"] = bound.to_string().into();
        result["moves"] = moves(cell, &model, solution).into();
    }
    result
}

fn run(arguments: &Arguments) -> Result<Value, Box<dyn Error>> {
    let file = serde_json::from_str(&std::fs::read_to_string(&arguments.cell)?)?;
    Ok(solve(&Cell::new(file)?, arguments.time_limit))
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    match run(&arguments) {
        Ok(result) => {
            println!("{result}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {}: {error}", arguments.cell.display());
            ExitCode::FAILURE
        }
    }
}
