//! Shops and cells as mixed-integer programs, for other solvers.
//!
//! Names are a letter or word and positions, so they hold nothing that a solver could misread;
//! comments at the top give the user's names. Times keep the problem's unit, each written as the
//! nearest 64-bit float.

mod cell;
mod lp;
mod mps;
mod program;
mod shop;

use taktline_model::{Error, Problem, Result};

use self::program::Program;

/// Writes a shop or a cell in the LP format of CPLEX.
pub fn write_lp(problem: &Problem) -> Result<String> {
    Ok(lp::Lp(&program(problem)?).to_string())
}

/// Writes a shop or a cell in free MPS format.
pub fn write_mps(problem: &Problem) -> Result<String> {
    Ok(mps::Mps(&program(problem)?).to_string())
}

fn program(problem: &Problem) -> Result<Program> {
    match problem {
        Problem::Shop(shop) => shop::program(shop),
        Problem::Cell(cell) => cell::program(cell),
        other => Err(Error::new(format!(
            "a problem of kind {} has no mixed-integer program",
            other.kind()
        ))
        .with_help("lp and mps are for shops and for cells with one robot")),
    }
}
