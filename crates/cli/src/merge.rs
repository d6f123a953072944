//! `taktline merge`: one batch folder from the folders of its shards.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::ValueHint;
use taktline::{Error, Result};

use crate::batch::folder::{Folder, Instance, Manifest};
use crate::batch::summary;
use crate::output::{self, Exit};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taktline merge shard-1 shard-2 --out run   Shards that wrote to folders of their own
  taktline merge run                         Shards that shared one folder

Exits as batch does, and with 3 if some instance has no result yet.")]
pub struct Args {
    /// The folders that the shards wrote
    #[arg(value_name = "DIR", required = true, value_hint = ValueHint::DirPath)]
    folders: Vec<PathBuf>,
    /// The folder for the whole batch [default: the only DIR]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Exit> {
    let ((Some(out), _) | (None, [out])) = (&args.out, &args.folders[..]) else {
        return Err(
            Error::new("several folders need one to merge into").with_help("name it with --out")
        );
    };
    let pieces = args.folders.iter().map(|path| Folder::open(path));
    let pieces = pieces.collect::<Result<Vec<_>>>()?;
    let whole = Folder::create(out, united(&pieces)?)?;
    for piece in &pieces {
        copy_results(piece, &whole)?;
    }
    let instances: Vec<_> = whole.manifest.instances.iter().collect();
    let headline = format!(
        "{} from {}",
        output::count(instances.len(), "instance"),
        output::count(pieces.len(), "folder")
    );
    summary::print(&headline, &whole, &instances, &whole.write_table()?)
}

/// The instances of all pieces, which must have been run alike.
fn united(pieces: &[Folder]) -> Result<Manifest> {
    let run_as = |piece: &Folder| {
        let manifest = &piece.manifest;
        format!("{} {}", manifest.taktline, manifest.options.join(" "))
    };
    let first = run_as(&pieces[0]);
    let mut instances = BTreeMap::<&str, Instance>::new();
    for piece in pieces {
        let refuse = |cause: String| {
            Err(Error::new(cause)
                .in_file(&piece.path)
                .with_help("merge the shards of one batch; `taktline compare` takes two runs"))
        };
        let this = run_as(piece);
        if this != first {
            return refuse(format!(
                "this folder was run as {this:?}, the first as {first:?}"
            ));
        }
        for instance in &piece.manifest.instances {
            let name = &instance.name;
            let united = instances.entry(name).or_insert_with(|| instance.clone());
            if united.sha256 != instance.sha256 {
                return refuse(format!("the instance {name:?} differs between the folders"));
            }
            united.known = united.known.or(instance.known);
        }
    }
    let mut manifest = pieces[0].manifest.clone();
    manifest.instances = instances.into_values().collect();
    Ok(manifest)
}

/// Where both have a result, the one that is there stays, unless only the new one is an answer.
fn copy_results(piece: &Folder, whole: &Folder) -> Result<()> {
    for instance in &piece.manifest.instances {
        let Some((row, result)) = piece.result(instance) else {
            continue;
        };
        let there = whole.result(instance).map(|(row, _)| row.status);
        if there.is_none_or(|there| !there.is_answer() && row.status.is_answer()) {
            whole.keep(instance, result)?;
        }
    }
    Ok(())
}
