//! PLACEHOLDER

use taktline::{Error, Result};

use crate::input::Input;
use crate::output::Exit;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

pub fn run(args: &Args) -> Result<Exit> {
    args.input.load()?;
    Err(Error::new("this release cannot analyze"))
}
