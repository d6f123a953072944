//! The one place where input is read and decoded.

use std::path::{Path, PathBuf};

use taktline_model::{Error, Result};

/// The contents of an input, and the file that they came from.
#[derive(Clone, Debug)]
pub struct Source {
    file: Option<PathBuf>,
    bytes: Vec<u8>,
}

impl Source {
    /// Reads a file.
    pub fn open(file: &Path) -> Result<Source> {
        let bytes = std::fs::read(file)
            .map_err(|cause| Error::new(format!("cannot read the file: {cause}")).in_file(file))?;
        Ok(Source {
            file: Some(file.into()),
            bytes,
        })
    }

    /// Input that came from no file.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Source {
        Source {
            file: None,
            bytes: bytes.into(),
        }
    }

    /// The file, if there is one.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The name for a problem whose format carries none.
    pub fn stem(&self) -> String {
        self.file()
            .and_then(Path::file_stem)
            .map_or("unnamed".into(), |stem| stem.to_string_lossy().into())
    }

    /// The contents as they are.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The contents as text, with `\n` between lines.
    pub fn text(&self) -> Result<String> {
        let text =
            std::str::from_utf8(&self.bytes).map_err(|_| Error::new("the file is not UTF-8"))?;
        Ok(text.replace("\r\n", "\n"))
    }

    /// Names this source's file in `error`.
    pub fn blame(&self, error: Error) -> Error {
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }
}
