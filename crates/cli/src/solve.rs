//! `taktline solve`.

use std::path::Path;
use std::time::Duration;

use taktline::internal::Source;
use taktline::{Result, Solver, Time};

use crate::input::{self, Input};
use crate::output::Exit;
use crate::progress_line;
use crate::report::Reports;
use crate::settings::Settings;
use crate::signals::Signals;

/// The JSON result when a signal comes before the problem is read.
const STOPPED_READING: &str =
    r#"{"version":1,"status":"unknown","cycle_time":null,"lower_bound":null,"seconds":0.0}"#;

#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Examples:
  taktline solve line.ron
  taktline solve line.ron --time-limit 60 --report line.html
  taktline solve line.ron --grid 0.5 --top 3
  taktline solve line.ron --threads 1 --seed 7 --json > result.json
  taktline solve line.ron --start result.json --target 300

Ctrl-C, SIGTERM and the time limit all give the best schedule and bound so far."
)]
pub struct Args {
    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    reports: Reports,
    /// Stop after this long [default: at the proof]
    #[arg(long, value_name = "SECONDS", value_parser = input::seconds)]
    time_limit: Option<Duration>,
    /// Search on this many threads [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    #[command(flatten)]
    settings: Settings,
    /// List the N best distinct orders
    #[arg(long, value_name = "N")]
    top: Option<usize>,
    /// Only ask whether this value can be reached, and say what would help if it cannot
    #[arg(long, value_name = "TIME")]
    target: Option<Time>,
    /// Explain a cell's missed target by a minimal list of rules; this can be slow
    #[arg(long)]
    conflict: bool,
    /// Add a timeline from start-up through N cycles to shut-down
    #[arg(long, value_name = "N")]
    cycles: Option<usize>,
    /// Start the search from this order, spelled as --top lists them, or from a saved result
    #[arg(long, value_name = "ORDER|FILE")]
    start: Option<String>,
}

impl Args {
    fn solver(&self) -> Result<Solver> {
        let mut solver = self.settings.solver().conflict(self.conflict);
        solver = self.time_limit.into_iter().fold(solver, Solver::time_limit);
        solver = self.threads.into_iter().fold(solver, Solver::threads);
        solver = self.top.into_iter().fold(solver, Solver::top);
        solver = self.target.into_iter().fold(solver, Solver::target);
        solver = self.cycles.into_iter().fold(solver, Solver::cycles);
        Ok(match &self.start {
            Some(file) if names_a_file(file) => {
                solver.start_from_source(Source::open(file.as_ref())?)
            }
            Some(order) => solver.start_from(order),
            None => solver,
        })
    }
}

/// Whether the value of `--start` is a result and no order. A pipe counts as a file.
fn names_a_file(value: &str) -> bool {
    let path = Path::new(value);
    value.to_lowercase().ends_with(".json") || path.exists() && !path.is_dir()
}

pub fn run(args: &Args) -> Result<Exit> {
    let signals = Signals::catch_saying(args.reports.json.then_some(STOPPED_READING));
    args.reports.spare(&args.input)?;
    let problem = args.input.load()?;
    let solver = args.solver()?.cancel_with(signals.begin_work());
    let solution =
        progress_line::solve(solver, &problem).map_err(|error| args.input.blame(error))?;
    args.reports.write(&solution)?;
    let exit = solution.status().into();
    // The process is about to end, and freeing a large problem would only delay that.
    std::mem::forget((problem, solution));
    Ok(exit)
}
