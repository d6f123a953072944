//! The `taktline` command.

mod analyze;
mod batch;
mod compare;
mod completions;
mod convert;
mod generate;
mod init;
mod input;
mod merge;
mod output;
mod progress_line;
mod report;

mod settings;
mod signals;
mod solve;
mod verify;

use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};
use taktline::{Problem, Result};
use tracing::Level;
use tracing_subscriber::fmt::format::FmtSpan;

use crate::output::Exit;

const AFTER_HELP: &str = "\
Examples:
  taktline init line.ron                      Write a commented starter file
  taktline solve line.ron                     Find and prove the least cycle time
  taktline solve line.csv --report line.html  Solve a spreadsheet and draw the result
  taktline batch cells/ --out run             Solve a folder

Exit status:
  0  an answer with a schedule, or consistent, or valid
  1  a negative answer: infeasible, inconsistent or invalid
  2  unusable input or arguments
  3  stopped before any answer";

/// Exact scheduling for robotic cells, hoist lines, event graphs, shops and projects
#[derive(Parser)]
#[command(name = "taktline", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log to standard error; repeat for more detail
    #[arg(short, long, action = ArgAction::Count, global = true, display_order = 100)]
    verbose: u8,
}

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "a run has one command")]
enum Command {
    /// Find the best schedule, and prove it
    Solve(solve::Args),
    /// Evaluate a fixed structure or order, and show what limits it
    Analyze(analyze::Args),
    /// Replay a result against its problem
    Verify(verify::Args),
    /// Write a problem in another format
    Convert(convert::Args),
    /// Solve files, folders and globs in parallel
    Batch(batch::Args),
    /// Join the shards of a batch
    Merge(merge::Args),
    /// Compare two batch runs
    Compare(compare::Args),
    /// Make seeded families of cells
    Generate(generate::Args),
    /// Write a starter file to edit
    Init(init::Args),
    /// Write the JSON Schema of problem files, for editors
    #[command(after_help = "Examples:\n  taktline schema > taktline.schema.json")]
    Schema,
    /// Write a shell's completion script
    Completions(completions::Args),
}

fn main() -> ExitCode {
    let exit = run().unwrap_or_else(|error| {
        output::note(&format!("error: {error}"));
        Exit::Unusable
    });
    ExitCode::from(exit as u8)
}

fn run() -> Result<Exit> {
    // Not one of `Command`, or the completions and suggestions would offer it.
    let arguments = || std::env::args_os().skip(1);
    if arguments().next() == Some(batch::worker::COMMAND.into()) {
        return batch::worker::run(&Parser::parse_from(arguments()));
    }
    let cli = Cli::parse();
    start_logging(cli.verbose);
    match &cli.command {
        Command::Solve(args) => solve::run(args),
        Command::Analyze(args) => analyze::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Convert(args) => convert::run(args),
        Command::Batch(args) => batch::run(args),
        Command::Merge(args) => merge::run(args),
        Command::Compare(args) => compare::run(args),
        Command::Generate(args) => generate::run(args),
        Command::Init(args) => init::run(args),
        Command::Schema => output::print(&Problem::json_schema()).map(|()| Exit::Yes),
        Command::Completions(args) => completions::run(args, Cli::command()),
    }
}

fn start_logging(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => Level::INFO,
        2 => Level::DEBUG,
        _ => Level::TRACE,
    };
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_span_events(FmtSpan::CLOSE)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_writer(std::io::stderr)
        // Its complaint about a closed standard error would go there too, and panic.
        .log_internal_errors(false)
        .init();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arguments_of_every_command_are_consistent() {
        Cli::command().debug_assert();
    }
}
