//! The one place where input is read and decoded.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use taktline_model::{Error, Result};

use crate::encoding;

/// The size of the largest input, in bytes.
pub(crate) const LARGEST_INPUT: usize = 64 << 20;

/// The contents of an input, and the file that they came from. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Source {
    file: Option<PathBuf>,
    bytes: Arc<Vec<u8>>,
}

impl Source {
    /// Reads a file, a pipe or a device, and stops reading past the size limit.
    pub fn open(file: &Path) -> Result<Source> {
        let bytes = read_bounded(file).map_err(|error| error.in_file(file))?;
        Ok(Source {
            file: Some(file.into()),
            bytes: Arc::new(bytes),
        })
    }

    /// Input that came from no file.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Source {
        Source {
            file: None,
            bytes: Arc::new(bytes.into()),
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

    /// The contents as text, without a byte-order mark and with `\n` between lines.
    pub fn text(&self) -> Result<String> {
        check_size(self.bytes.len() as u64)?;
        encoding::decode(&self.bytes)
    }

    /// Names this source's file in `error`.
    pub fn blame(&self, error: Error) -> Error {
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }
}

fn read_bounded(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::new(format!("cannot read the file: {cause}"));
    if path.is_dir() {
        return Err(Error::new("this is a folder, not a file")
            .with_help("name one file, or solve the whole folder with `taktline batch`"));
    }
    let file = File::open(path).map_err(unreadable)?;
    check_size(file.metadata().map_err(unreadable)?.len())?;
    // A pipe or a device has no length to ask for.
    let mut bytes = Vec::new();
    file.take(LARGEST_INPUT as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}

pub(crate) fn check_size(bytes: u64) -> Result<()> {
    if bytes > LARGEST_INPUT as u64 {
        return Err(Error::new(format!(
            "the input is larger than the limit of {} MiB",
            LARGEST_INPUT >> 20
        )));
    }
    Ok(())
}

/// Places `error` at a byte offset of `text`.
pub(crate) fn at_offset(text: &str, offset: usize, error: Error) -> Error {
    let before = &text[..text.floor_char_boundary(offset)];
    let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
    error.at_position(
        before.matches('\n').count() + 1,
        before[line_start..].chars().count() + 1,
    )
}

/// The start of `text`, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

/// Has `place` give `error` a position, if it blames an item of the problem's `list`.
pub(crate) fn at_item(
    error: Error,
    list: &str,
    place: impl FnOnce(usize, Error) -> Error,
) -> Error {
    let index = error.field().and_then(|field| {
        let (index, _) = field
            .strip_prefix(list)?
            .strip_prefix('[')?
            .split_once(']')?;
        index.parse().ok()
    });
    match index {
        Some(index) => place(index, error),
        None => error,
    }
}
