//! PLACEHOLDER
#![allow(clippy::print_stdout, clippy::print_stderr)]

fn main() {
    let file = std::env::args().nth(2).unwrap_or_default();
    match taktline::Problem::load(file).and_then(|problem| taktline::Solver::new().solve(&problem))
    {
        Ok(solution) => println!("{}", solution.to_json()),
        Err(error) => eprintln!("error: {error}"),
    }
}
