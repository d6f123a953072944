//! From bytes to text. A byte-order mark, or the zero bytes of UTF-16, come before any code page.

use std::borrow::Cow;

use taktline_model::{Error, Result};

use crate::source::at_offset;

pub(crate) const SAVE_AS_UTF8: &str =
    "save the file as UTF-8 (in a spreadsheet: \"CSV UTF-8\" or xlsx)";

/// The text of `bytes`, without a byte-order mark and with `\n` between lines.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    let text = characters(bytes)?;
    // Old DOS editors end a file with Ctrl-Z.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    let text = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    };
    match text.find('\0') {
        Some(offset) => Err(at_offset(&text, offset, not_text())),
        None => Ok(text),
    }
}

pub(crate) fn not_text() -> Error {
    Error::new("the file is not text: it has a zero byte")
}

fn characters(bytes: &[u8]) -> Result<Cow<'_, str>> {
    match bytes {
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => {
            Err(Error::new("the file is compressed").with_help("unpack it first"))
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            Err(Error::new("the file is in UTF-32").with_help(SAVE_AS_UTF8))
        }
        [0xef, 0xbb, 0xbf, rest @ ..] => std::str::from_utf8(rest)
            .map(Cow::from)
            .map_err(|_| malformed(&String::from_utf8_lossy(rest), "UTF-8")),
        [0xff, 0xfe, ..] | [1..=127, 0, _, 0, ..] => utf16(bytes, "UTF-16LE", u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, _, ..] => utf16(bytes, "UTF-16BE", u16::from_be_bytes),
        #[cfg(feature = "code-pages")]
        _ => crate::code_page::decode(bytes),
        #[cfg(not(feature = "code-pages"))]
        _ => std::str::from_utf8(bytes).map(Cow::from).map_err(|fault| {
            let error = Error::left_out("text that is not Unicode", "code-pages");
            refuse_after(&bytes[..fault.valid_up_to()], error)
        }),
    }
}

fn utf16(bytes: &[u8], name: &str, unit: fn([u8; 2]) -> u16) -> Result<Cow<'static, str>> {
    let (pairs, odd) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    match String::from_utf16(&units) {
        Ok(text) if odd.is_empty() => Ok(text.into()),
        _ => Err(malformed(&String::from_utf16_lossy(&units), name)),
    }
}

/// Refuses text at its first fault, which its `lossy` decoding shows.
pub(crate) fn malformed(lossy: &str, encoding: &str) -> Error {
    let valid = lossy.split(char::REPLACEMENT_CHARACTER).next();
    let valid = valid.unwrap_or_default().trim_start_matches('\u{feff}');
    refuse_after(
        valid.as_bytes(),
        Error::new(format!("the text is not valid {encoding}")),
    )
}

/// Places `error` where the `valid` start of a text ends.
pub(crate) fn refuse_after(valid: &[u8], error: Error) -> Error {
    let before = String::from_utf8_lossy(valid).replace("\r\n", "\n");
    at_offset(&before, before.len(), error.with_help(SAVE_AS_UTF8))
}
