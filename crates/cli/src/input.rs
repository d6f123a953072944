//! The problem file on the command line, and the values that several commands parse.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use clap::ValueHint;
use taktline::internal::{Source, locate};
use taktline::{Error, Format, Problem, Result};

/// A problem file and its format.
#[derive(clap::Args)]
pub struct Input {
    /// The problem file
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// The file's format, if the guess is wrong: ron, json, csv, xlsx, dzn, cycle-ratio, pnml,
    /// cpn, fjsp, jobshop or psplib
    #[arg(long, value_name = "NAME", value_parser = named::<Format>)]
    format: Option<Format>,
}

impl Input {
    pub fn new(file: &Path, format: Option<Format>) -> Input {
        let file = file.into();
        Input { file, format }
    }

    /// Reads and validates the problem.
    pub fn load(&self) -> Result<Problem> {
        match self.format {
            Some(format) => Problem::load_as(&self.file, format),
            None => Problem::load(&self.file),
        }
    }

    /// Whether `other` is the problem file, however it is spelled.
    pub fn is(&self, other: &Path) -> bool {
        let both = self.file.canonicalize().ok().zip(other.canonicalize().ok());
        both.is_some_and(|(file, other)| file == other)
    }

    /// Places an error at the field that it blames. One that blames none may be about a flag, and
    /// one that names a file is about that file.
    pub fn blame(&self, error: Error) -> Error {
        if error.field().is_none() || error.file().is_some() {
            return error;
        }
        // A pipe cannot be read twice.
        match self.file.is_file().then(|| Source::open(&self.file)) {
            Some(Ok(source)) => locate(&source, self.format, error),
            _ => error.in_file(&self.file),
        }
    }
}

/// Parses the name of a format or the like, with the cure on the same line as the cause.
pub fn named<T: FromStr<Err = Error>>(name: &str) -> Result<T, String> {
    name.parse().map_err(|error: Error| match error.help() {
        Some(help) => format!("{}; {help}", error.message()),
        None => error.message().into(),
    })
}

/// Parses a number of seconds. One too large for the clock means no limit.
pub fn seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds, such as 60 or 0.5".into()),
    }
}
