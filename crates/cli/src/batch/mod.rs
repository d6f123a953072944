//! `taktline batch`: many instances, each in a process of its own, into a folder that can resume.

mod child;
mod discover;
pub mod folder;
pub mod known;
mod names;
pub mod options;
pub mod row;
mod runner;
mod shard;
pub mod summary;
pub mod worker;

use std::path::PathBuf;

use clap::ValueHint;
use taktline::Result;

use self::folder::{Folder, Instance, Manifest};
use self::known::KnownTable;
use self::options::Options;
use self::runner::Runner;
use self::shard::Shard;
use crate::output::{self, Exit};
use crate::signals::Signals;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taktline batch cells/ --out run
  taktline batch 'lines/**/*.ron' --out run --time-limit 10 --best best-known.csv
  taktline batch cells/ --out run --shard 2/8

The same command resumes an interrupted run. In a Slurm job array each task takes its own shard.

Exit status:
  0  every instance has its row, whatever its status
  1  a result contradicts the table of best known values
  2  unusable arguments, or the results cannot be written
  3  interrupted")]
pub struct Args {
    /// Files, folders and glob patterns
    #[arg(value_name = "PATH", required = true, value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    /// The folder for results.csv and each result
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: PathBuf,
    /// A CSV table of best known values to judge the results by
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    best: Option<PathBuf>,
    /// Solve this many instances at once [default: cores divided by threads]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// The memory that each instance may use
    #[arg(long, value_name = "MB", default_value_t = 4096)]
    #[arg(value_parser = clap::value_parser!(u32).range(16..))]
    memory_limit: u32,
    /// Solve only the I-th of N shares, from 1 [default: from Slurm's job array]
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    options: Options,
}

impl Args {
    fn manifest(&self) -> Result<Manifest> {
        let table = self.best.as_deref().map(KnownTable::load).transpose()?;
        let table = table.unwrap_or_default();

        let files = discover::files(&self.paths, self.best.as_deref(), self.options.format)?;
        let instances = names::assign(files).into_iter().map(|named| Instance {
            known: table.find(&named.aliases),
            sha256: folder::fingerprint(&named.file),
            name: named.name,
            file: named.file,
        });
        let manifest = Manifest::new(self.options.flags(), instances.collect());
        if self.best.is_some() && !manifest.has_known_values() {
            output::note("warning: the table of best known values names none of the instances");
        }
        Ok(manifest)
    }

    fn jobs(&self) -> usize {
        // Not every cluster hides the cores that a task was not given.
        let granted = std::env::var("SLURM_CPUS_PER_TASK").ok();
        let granted = granted.and_then(|cores| cores.parse().ok());
        let cores = granted.or(std::thread::available_parallelism().ok());
        let cores = cores.map_or(1, usize::from);
        let default = (cores / usize::from(self.options.threads)).max(1);
        self.jobs.map_or(default, usize::from)
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let signals = Signals::catch();
    args.options.check()?;
    let shard = args.shard.map_or_else(Shard::from_slurm, Ok)?;
    let folder = Folder::create(&args.out, args.manifest()?)?;
    folder.sweep(shard);
    let mine: Vec<&Instance> = shard.share(&folder.manifest.instances).collect();
    let rows = folder.write_table()?;
    let is_settled = |instance: &Instance| {
        let row = rows.get(&instance.name);
        row.is_some_and(|row| row.status.is_answer())
    };
    let (kept, open): (Vec<_>, Vec<_>) = mine.iter().partition(|instance| is_settled(instance));

    let runner = Runner {
        folder: &folder,
        jobs: args.jobs(),
        time_limit: args.options.time_limit,
        megabytes: args.memory_limit,
        cancel: signals.begin_work(),
    };
    let ran = runner.solve_all(&open);
    let rows = folder.write_table();
    ran?;

    let headline = format!(
        "{}{shard}, {} kept from an earlier run",
        output::count(mine.len(), "instance"),
        kept.len()
    );
    summary::print(&headline, &folder, &mine, &rows?)
}
