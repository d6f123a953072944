//! `taktline convert`.

use taktline::{Format, Result};

use crate::input::{self, Input};
use crate::output::{self, Exit};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taktline convert line.csv --to ron > line.ron
  taktline convert shop.ron --to mps > shop.mps")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The format to write to standard output: ron, json, csv, pnml, cpn, lp or mps
    #[arg(long, value_name = "FORMAT", value_parser = input::named::<Format>)]
    to: Format,
}

pub fn run(args: &Args) -> Result<Exit> {
    let problem = args.input.load()?;
    let _span = tracing::info_span!("write").entered();
    let text = problem.write(args.to);
    output::print(&text.map_err(|error| args.input.blame(error))?)?;
    Ok(Exit::Yes)
}
