//! Loading and saving a problem of any kind.

use std::path::Path;
use std::sync::Arc;

use taktline_formats::{Format, Source, document, starter};
use taktline_model::{self as model, Result, any_kind};

use crate::kinds::Kind;

/// A valid problem of any kind. Cloning it is cheap.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem(pub(crate) Arc<model::Problem>);

impl Problem {
    /// Reads a file, guessing its format.
    pub fn load(file: impl AsRef<Path>) -> Result<Problem> {
        Problem::read(|| Source::open(file.as_ref()), None)
    }

    /// Reads a file in the given format.
    pub fn load_as(file: impl AsRef<Path>, format: Format) -> Result<Problem> {
        Problem::read(|| Source::open(file.as_ref()), Some(format))
    }

    /// Reads the contents of a file in the given format.
    pub fn parse(contents: impl AsRef<[u8]>, format: Format) -> Result<Problem> {
        Problem::read(|| Ok(Source::from_bytes(contents.as_ref())), Some(format))
    }

    fn read(source: impl FnOnce() -> Result<Source>, format: Option<Format>) -> Result<Problem> {
        let _span = tracing::info_span!("read").entered();
        let problem = taktline_formats::read(&source()?, format)?;
        Ok(Problem(Arc::new(problem)))
    }

    /// The problem's name.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// The tag of the problem's kind in a file, such as `cell`.
    pub fn kind(&self) -> &'static str {
        self.0.kind()
    }

    /// The problem as the text of a file.
    pub fn write(&self, format: Format) -> Result<String> {
        taktline_formats::write(&self.0, format)
    }

    /// A small problem of the named kind, such as `cell`, to start a file from.
    /// In RON and CSV, comments explain its fields.
    pub fn starter(kind: &str, format: Format) -> Result<String> {
        starter::text(kind, format)
    }

    /// The JSON Schema of problem files, for editors.
    pub fn json_schema() -> String {
        document::schema()
    }

    /// The name, or else the kind.
    pub(crate) fn title(&self) -> &str {
        match self.name() {
            "" => self.kind(),
            name => name,
        }
    }

    pub(crate) fn unit(&self) -> Option<&str> {
        any_kind!(&*self.0, kind => Kind::unit(kind))
    }
}

impl AsRef<Problem> for Problem {
    fn as_ref(&self) -> &Problem {
        self
    }
}
