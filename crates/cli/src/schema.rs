//! `taktline schema`.

use taktline::{Problem, Result};

use crate::output::{self, Exit};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taktline schema > taktline.schema.json")]
pub struct Args {}

pub fn run() -> Result<Exit> {
    output::print(&Problem::json_schema())?;
    Ok(Exit::Yes)
}
