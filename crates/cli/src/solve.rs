//! `taktline solve`.

use std::time::Duration;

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
    /// Only ask whether this value can be reached, and name the obstacles if it cannot
    #[arg(long, value_name = "TIME")]
    target: Option<Time>,
    /// Add a timeline from start-up through N cycles to shut-down
    #[arg(long, value_name = "N")]
    cycles: Option<usize>,
    /// Start the search from this order, spelled as --top lists them
    #[arg(long, value_name = "ORDER")]
    start: Option<String>,
}

impl Args {
    fn solver(&self) -> Solver {
        let mut solver = self.settings.solver();
        solver = self.time_limit.into_iter().fold(solver, Solver::time_limit);
        solver = self.threads.into_iter().fold(solver, Solver::threads);
        solver = self.top.into_iter().fold(solver, Solver::top);
        solver = self.target.into_iter().fold(solver, Solver::target);
        solver = self.cycles.into_iter().fold(solver, Solver::cycles);
        self.start.iter().fold(solver, Solver::start_from)
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let signals = Signals::catch_saying(args.reports.json.then_some(STOPPED_READING));
    args.reports.spare(&args.input)?;
    let problem = args.input.load()?;
    let solver = args.solver().cancel_with(signals.begin_work());
    let solution =
        progress_line::solve(solver, &problem).map_err(|error| args.input.blame(error))?;
    args.reports.write(&solution)?;
    let exit = solution.status().into();
    // The process is about to end, and freeing a large problem would only delay that.
    std::mem::forget((problem, solution));
    Ok(exit)
}
