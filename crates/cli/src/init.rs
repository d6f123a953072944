//! `taktline init`.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use taktline::{Error, Format, Problem, Result};

use crate::output::{self, Exit};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taktline init line.ron
  taktline init line.csv
  taktline init plan.ron --kind project")]
pub struct Args {
    /// The file to write: .ron, .json, or for a cell .csv [default: RON to standard output]
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    /// The kind of problem: cell, event_graph, switched, interval_model, plant, shop, project or
    /// hoist_benchmark
    #[arg(long, default_value = "cell")]
    kind: String,
}

pub fn run(args: &Args) -> Result<Exit> {
    let Some(file) = &args.file else {
        output::print(&Problem::starter(&args.kind, Format::Ron)?)?;
        return Ok(Exit::Yes);
    };
    let format = format_of_new(file).map_err(|error| error.in_file(file))?;
    output::save(file, &Problem::starter(&args.kind, format)?)?;
    output::print(&format!("wrote {}", file.display()))?;
    Ok(Exit::Yes)
}

fn format_of_new(file: &Path) -> Result<Format> {
    if file.symlink_metadata().is_ok() {
        return Err(Error::new("the file already exists").with_help("choose another name"));
    }
    Format::of_file(file).ok_or_else(|| {
        Error::new("the file's extension names no format")
            .with_help("end the name in .ron, .json or .csv")
    })
}
