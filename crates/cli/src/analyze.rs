//! `taktline analyze`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ValueEnum, ValueHint};
use taktline::analysis::{self, Analyzer, Consistency};
use taktline::{Error, Format, Problem, Result, Solution, Time};

use crate::input::{self, Input};
use crate::output::{self, Exit};
use crate::report::Reports;
use crate::signals::Signals;

#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Examples:
  taktline analyze graph.ron
  taktline analyze modes.ron --schedule \"b a\"
  taktline analyze modes.ron --schedule \"i (a b)^4 f (b)^inf\" --weights 4,1 --trajectory
  taktline analyze line.ron --schedule \"1 3 2\" --period 90
  taktline analyze line.ron --result result.json"
)]
pub struct Args {
    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    reports: Reports,
    /// A switched system's modes with spaces between, or a cell's order of moves
    #[arg(long, value_name = "WORD")]
    schedule: Option<String>,
    /// Take the order from this result of solve
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with = "schedule")]
    result: Option<PathBuf>,
    /// Run the schedule once, for its least makespan
    #[arg(long, conflicts_with_all = ["weights", "period"])]
    finite: bool,
    /// Weigh the regimes' cycle times in their sum [default: 1 each]
    #[arg(long, value_name = "W,..", value_delimiter = ',')]
    weights: Vec<Time>,
    /// Give the earliest and latest times at this cycle time, or at one for each regime
    #[arg(long, value_name = "TIME,..", value_delimiter = ',')]
    period: Vec<Time>,
    /// Give the earliest and latest times, however many there are
    #[arg(long)]
    trajectory: bool,
    /// Say how far every bound can be tightened, however many there are
    #[arg(long)]
    slack: bool,
    /// How to compute the cycle times; the values are the same
    #[arg(long, value_enum, default_value_t = Method::Auto)]
    method: Method,
    /// Also write a cell's order as a switched system, in JSON for a .json file and else in RON
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    switched: Option<PathBuf>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = input::seconds)]
    time_limit: Option<Duration>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    Auto,
    Sparse,
    Matrix,
}

impl Args {
    fn analyzer(&self, problem: &Problem) -> Result<Analyzer> {
        let mut analyzer = Analyzer::new()
            .finite(self.finite)
            .weights(self.weights.clone())
            .periods(self.period.clone())
            .method(match self.method {
                Method::Auto => analysis::Method::Auto,
                Method::Sparse => analysis::Method::Sparse,
                Method::Matrix => analysis::Method::Matrix,
            });
        if let Some(file) = &self.result {
            analyzer = analyzer.order_of(&Solution::load(problem, file)?);
        }
        analyzer = self.schedule.iter().fold(analyzer, Analyzer::schedule);
        if self.slack {
            analyzer = analyzer.slack(true);
        }
        if self.trajectory {
            analyzer = analyzer.trajectory(true);
        }
        Ok(self
            .time_limit
            .into_iter()
            .fold(analyzer, Analyzer::time_limit))
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let signals = Signals::catch();
    args.reports.spare(&args.input)?;
    let problem = args.input.load()?;
    let analyzer = args.analyzer(&problem)?.cancel_with(signals.begin_work());
    let blame = |error| args.input.blame(error);
    if let Some(file) = &args.switched {
        if args.input.is(file) {
            let error = Error::new("the switched system would replace the cell's file");
            return Err(error.in_file(file).with_help("give it another name"));
        }
        save(&analyzer.to_switched(&problem).map_err(blame)?, file)?;
    }
    let analysis = analyzer.analyze(&problem).map_err(blame)?;
    args.reports.write(&analysis)?;
    let status = analysis.status();
    // The process is about to end, and freeing a large problem would only delay that.
    std::mem::forget((problem, analysis));
    Ok(match status {
        Consistency::Consistent => Exit::Yes,
        Consistency::Inconsistent => Exit::No,
        _ => Exit::Stopped,
    })
}

fn save(problem: &Problem, file: &Path) -> Result<()> {
    let json = Format::of_file(file).filter(|&format| format == Format::Json);
    output::save(file, &problem.write(json.unwrap_or(Format::Ron))?)
}
