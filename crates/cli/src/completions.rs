//! `taktline completions`.

use clap_complete::Shell;
use taktline::Result;

use crate::output::{self, Exit};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taktline completions bash > ~/.local/share/bash-completion/completions/taktline
  taktline completions fish > ~/.config/fish/completions/taktline.fish")]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn run(args: &Args, mut command: clap::Command) -> Result<Exit> {
    // The generator panics when a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "taktline", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Yes)
}
