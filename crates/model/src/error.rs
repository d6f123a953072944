//! The one error type: a cause, a place and a cure.

use std::fmt;
use std::path::{Path, PathBuf};

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Input that cannot be used: the cause, where it is, and the cure when one is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Details {
    message: String,
    help: Option<String>,
    field: Option<String>,
    file: Option<PathBuf>,
    line: Option<usize>,
    column: Option<usize>,
}

impl Error {
    /// The cause.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The cure.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The field at fault, such as `products[0].route[2].min`.
    pub fn field(&self) -> Option<&str> {
        self.0.field.as_deref()
    }

    /// The file at fault.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The column at fault, from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.column
    }
}

// How Taktline's own crates make errors; not part of the stable interface.
#[doc(hidden)]
impl Error {
    pub fn new(message: impl Into<String>) -> Error {
        Error(Box::new(Details {
            message: message.into(),
            ..Details::default()
        }))
    }

    /// A fault of Taktline's own, which no input excuses.
    pub fn internal(cause: &str) -> Error {
        Error::new(format!("internal fault: {cause}"))
            .with_help("this is a bug in Taktline; please report it with the problem file")
    }

    /// What a build lacks, for want of a Cargo feature.
    pub fn left_out(what: &str, feature: &str) -> Error {
        Error::new(format!(
            "{what} needs the feature {feature:?}, which this build leaves out"
        ))
        .with_help("turn on this Cargo feature of the crate taktline")
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Error {
        self.0.help = Some(help.into());
        self
    }

    /// Blames a field of the problem. The reader of the file turns it into a line and a column.
    pub fn at(mut self, field: impl Into<String>) -> Error {
        self.0.field = Some(field.into());
        self
    }

    pub fn at_line(mut self, line: usize) -> Error {
        self.0.line = Some(line);
        self
    }

    pub fn at_position(mut self, line: usize, column: usize) -> Error {
        self.0.column = Some(column);
        self.at_line(line)
    }

    pub fn in_file(mut self, file: impl Into<PathBuf>) -> Error {
        self.0.file.get_or_insert_with(|| file.into());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())?;
        let file = self.file().map(|file| file.display().to_string());
        let place = match (self.line(), self.column()) {
            (Some(line), Some(column)) => Some(format!("{line}:{column}")),
            (Some(line), None) => Some(line.to_string()),
            (None, _) => self.0.field.clone(),
        };
        let file = file.or(self.line().map(|_| "<text>".into()));
        let place: Vec<String> = file.into_iter().chain(place).collect();
        if !place.is_empty() {
            write!(f, "\n  --> {}", place.join(":"))?;
        }
        self.help()
            .iter()
            .try_for_each(|help| write!(f, "\nhelp: {help}"))
    }
}

impl std::error::Error for Error {}
