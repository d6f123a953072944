//! From files, folders and glob patterns to the instance files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use taktline::{Error, Format, Result};

use super::{folder, names};
use crate::output::cannot;

/// The name under which a suite keeps its table of best known values.
const KNOWN_TABLE: &str = "best-known.csv";

/// The instance files that `paths` name, each once. `table` is never one of them.
pub fn files(
    paths: &[PathBuf],
    table: Option<&Path>,
    format: Option<Format>,
) -> Result<Vec<PathBuf>> {
    let mut search = Search {
        any_extension: format.is_some(),
        seen: table.map(names::absolute).into_iter().collect(),
        found: Vec::new(),
    };
    for path in paths {
        if path.is_dir() {
            search.walk(path)?;
        } else if path.symlink_metadata().is_ok() {
            search.add(path);
        } else {
            search.expand(path)?;
        }
    }
    if search.found.is_empty() {
        return Err(Error::new("found no problem files").with_help(
            "a folder's files are picked by extension; name the files, or their format with --format",
        ));
    }
    Ok(search.found)
}

struct Search {
    any_extension: bool,
    /// Files and folders met so far; a link may lead back to one.
    seen: HashSet<PathBuf>,
    found: Vec<PathBuf>,
}

impl Search {
    fn add(&mut self, file: &Path) {
        if self.seen.insert(names::absolute(file)) {
            self.found.push(file.into());
        }
    }

    fn walk(&mut self, folder: &Path) -> Result<()> {
        let unreadable = |cause| cannot("read the folder", folder, &cause);
        if !self.seen.insert(folder.canonicalize().map_err(unreadable)?) {
            return Ok(());
        }
        let mut entries = Vec::new();
        for entry in folder.read_dir().map_err(unreadable)? {
            entries.push(entry.map_err(unreadable)?.path());
        }
        entries.sort();
        for path in entries.iter().filter(|path| !is_never_input(path)) {
            if path.is_dir() {
                self.walk(path)?;
            } else if self.looks_like_a_problem(path) {
                self.add(path);
            } else {
                tracing::info!(file = %path.display(), "skipped");
            }
        }
        Ok(())
    }

    fn expand(&mut self, pattern: &Path) -> Result<()> {
        let matches = glob::glob(&pattern.to_string_lossy())
            .map_err(|cause| cannot("read the pattern", pattern, &cause))?;
        let matches: Result<Vec<_>, _> = matches.collect();
        let matches = matches.map_err(|cause| cannot("read the folder", pattern, &cause))?;
        if matches.is_empty() {
            return Err(Error::new("no file or folder has this name").in_file(pattern));
        }
        for path in matches.iter().filter(|path| !is_never_input(path)) {
            if path.is_dir() {
                self.walk(path)?;
            } else {
                self.add(path);
            }
        }
        Ok(())
    }

    fn looks_like_a_problem(&self, file: &Path) -> bool {
        // Reading a pipe would wait for ever. A broken link does get a row, which says so.
        if file.metadata().is_ok_and(|found| !found.is_file()) {
            return false;
        }
        let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("md") => false,
            Some("txt" | "xml") => true,
            _ => self.any_extension || Format::of_file(file).is_some_and(Format::is_readable),
        }
    }
}

/// Hidden files, Excel's lock files, a suite's table and the output of a batch.
fn is_never_input(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with('.') || name.starts_with("~$") || name == KNOWN_TABLE || folder::owns(path)
}
