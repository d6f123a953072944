//! `taktline verify`.

use std::path::PathBuf;

use clap::ValueHint;
use serde_json::json;
use taktline::{Result, Violation};

use crate::input::Input;
use crate::output::{self, Exit};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taktline solve line.ron --json > result.json
  taktline verify line.ron result.json

The result may come from any tool. A replay checks the schedule; it cannot check a proof.")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The result, as `solve --json` writes it
    #[arg(value_name = "RESULT.json", value_hint = ValueHint::FilePath)]
    result: PathBuf,
    /// Print one JSON object in place of text
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Exit> {
    let violations = args.input.load()?.verify_file(&args.result)?;
    let (status, exit) = if violations.is_empty() {
        ("valid", Exit::Yes)
    } else {
        ("invalid", Exit::No)
    };
    output::print(&if args.json {
        json!({"status": status, "violations": violations}).to_string()
    } else {
        format!("{status}: {}", describe(&violations))
    })?;
    Ok(exit)
}

fn describe(violations: &[Violation]) -> String {
    let verdict = match violations.len() {
        0 => "the schedule keeps every rule".into(),
        1 => "1 rule is broken".into(),
        count => format!("{count} rules are broken"),
    };
    violations
        .iter()
        .fold(verdict, |text, broken| text + &format!("\n  {broken}"))
}
