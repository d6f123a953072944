//! The library as an embedder meets it: files as people save them, solving, and pictures.

#[rustfmt::skip]
#[allow(warnings, clippy::all, reason = "the file is frozen, and lints change")]
#[path = "../../frozen/v1/api.rs"]
mod api;
mod browser;
mod colours;
mod documents;
mod encodings;
mod fuzz;
mod pictures;
mod sheets;
mod solving;
mod workbooks;

use taktline::{Error, Format};
use taktline_formats::Source;
use taktline_model::Problem;
use taktline_model::cell::Cell;

fn read(contents: impl AsRef<[u8]>, format: Format) -> Result<Problem, Error> {
    taktline_formats::read(&Source::from_bytes(contents.as_ref()), Some(format))
}

#[track_caller]
fn cell(contents: impl AsRef<[u8]>, format: Format) -> Cell {
    match read(contents, format) {
        Ok(Problem::Cell(cell)) => cell,
        Ok(other) => panic!("read a {}", other.kind()),
        Err(error) => panic!("{error}"),
    }
}

/// Asserts that the contents are refused, and that the error as printed has each of the `words`.
#[track_caller]
fn refuses(contents: impl AsRef<[u8]>, format: Format, words: &[&str]) {
    fails(read(contents, format), words);
}

#[track_caller]
fn fails<T: std::fmt::Debug>(result: Result<T, Error>, words: &[&str]) {
    let error = result.expect_err(words[0]).to_string();
    for word in words {
        assert!(error.contains(word), "{word:?} is not in:\n{error}");
    }
}

/// Asserts that each edit of `text` alone is refused, with its words.
#[track_caller]
fn refuses_each(text: &str, format: Format, edits: &[(&str, &str, &[&str])]) {
    for (old, new, words) in edits {
        refuses(edit(text, old, new), format, words);
    }
}

/// `text` with the first `old` replaced. It must be there, or a test would pass for nothing.
#[track_caller]
fn edit(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "{old:?} is not in the text");
    text.replacen(old, new, 1)
}

fn starter(kind: &str, format: Format) -> String {
    taktline::Problem::starter(kind, format).unwrap()
}
