//! Everything that leaves the process: standard output and error, files, and the exit status.

use std::io::{self, ErrorKind, Write};
use std::path::Path;

use taktline::{Error, Result, Status};

/// How the name of a file begins while it is being written.
pub const DRAFT: &str = ".taktline-";

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// An answer with a schedule, or consistent, or valid.
    Yes = 0,
    /// Infeasible, inconsistent or invalid.
    No = 1,
    /// Unusable input or arguments.
    Unusable = 2,
    /// Stopped before any answer.
    Stopped = 3,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Exit {
        match status {
            Status::Optimal | Status::Feasible => Exit::Yes,
            Status::Infeasible => Exit::No,
            _ => Exit::Stopped,
        }
    }
}

/// Writes to standard output, ending the last line. A reader that has left is no error.
pub fn print(text: &str) -> Result<()> {
    let ending = if text.ends_with('\n') { "" } else { "\n" };
    let mut out = io::stdout().lock();
    match write!(out, "{text}{ending}").and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::new(format!(
            "cannot write to standard output: {cause}"
        ))),
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn note(text: &str) {
    // If this fails there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{text}");
}

/// Writes a file whole or not at all, whatever happens to the process or the disk.
pub fn save(file: &Path, text: &str) -> Result<()> {
    replace(file, text.as_bytes()).map_err(|cause| cannot("write the file", file, &cause))
}

/// Makes a folder and those above it, unless they exist.
pub fn make_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|cause| cannot("make the folder", folder, &cause))
}

/// A number with its noun: `1 cell`, `2 cells`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The error for a file operation that failed.
pub fn cannot(action: &str, file: &Path, cause: &dyn std::fmt::Display) -> Error {
    Error::new(format!("cannot {action}: {cause}")).in_file(file)
}

/// The folder that holds a file.
pub fn folder_of(file: &Path) -> &Path {
    let parent = file.parent().filter(|parent| *parent != Path::new(""));
    parent.unwrap_or(Path::new("."))
}

fn replace(file: &Path, bytes: &[u8]) -> io::Result<()> {
    // A device or a pipe must be written to, and a link followed; neither may be replaced.
    if file.metadata().is_ok_and(|found| !found.is_file()) {
        return std::fs::write(file, bytes);
    }
    let file = file.canonicalize().unwrap_or_else(|_| file.into());
    // `File::create_new` gives the usual permissions, where a temporary file's are private.
    let mut draft = tempfile::Builder::new()
        .prefix(DRAFT)
        .make_in(folder_of(&file), |path| std::fs::File::create_new(path))?;
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_data()?;
    draft.persist(&file)?;
    Ok(())
}
