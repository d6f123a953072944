//! From bytes to text.
//!
//! What the file says of itself comes first: a byte-order mark, the zero bytes of UTF-16, an XML
//! declaration. Text that is not UTF-8 is then tried in three Windows code pages, and is accepted only
//! if the result reads as words. Numbers and punctuation are the same in all three.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use taktline_model::{Error, Result};

use crate::source::{at_offset, excerpt};

const SAVE_AS_UTF8: &str = "save the file as UTF-8 (in a spreadsheet: \"CSV UTF-8\" or xlsx)";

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

fn not_text() -> Error {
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
        [0xef, 0xbb, 0xbf, rest @ ..] => strictly(UTF_8, rest),
        [0xff, 0xfe, rest @ ..] => strictly(UTF_16LE, rest),
        [0xfe, 0xff, rest @ ..] => strictly(UTF_16BE, rest),
        [1..=127, 0, _, 0, ..] => strictly(UTF_16LE, bytes),
        [0, 1..=127, 0, _, ..] => strictly(UTF_16BE, bytes),
        _ => match (declared(bytes)?, std::str::from_utf8(bytes)) {
            // An editor that saves as UTF-8 leaves the old declaration in place, and text in a
            // one-byte code page is next to never valid UTF-8 by chance.
            (None, Ok(text)) => Ok(text.into()),
            (Some(encoding), Ok(text)) if encoding.is_single_byte() => Ok(text.into()),
            (Some(encoding), _) => strictly(encoding, bytes),
            (None, Err(fault)) => code_page(bytes, fault.valid_up_to()),
        },
    }
}

fn strictly<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    if !malformed {
        return Ok(text);
    }
    let error = Error::new(format!("the text is not valid {}", encoding.name()));
    let offset = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
    Err(at_offset(&text, offset, error.with_help(SAVE_AS_UTF8)))
}

/// The encoding in an XML declaration, unless it is a form of Unicode, which the bytes show better.
fn declared(bytes: &[u8]) -> Result<Option<&'static Encoding>> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let label = head
        .strip_prefix("<?xml")
        .and_then(|rest| rest.split_once("?>"))
        .and_then(|(declaration, _)| declaration.split_once("encoding"))
        .and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    let Some(label) = label else { return Ok(None) };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        Some(encoding) => Ok((encoding.output_encoding() != UTF_8).then_some(encoding)),
        None => Err(
            Error::new(format!("the encoding {:?} is not known", excerpt(label)))
                .at_line(1)
                .with_help(SAVE_AS_UTF8),
        ),
    }
}

/// Decodes text whose first `valid` bytes are UTF-8 and whose next one is not.
fn code_page(bytes: &[u8], valid: usize) -> Result<Cow<'_, str>> {
    if bytes.contains(&0) {
        return Err(not_text());
    }
    let read = |encoding: &'static Encoding| encoding.decode_without_bom_handling(bytes).0;
    let guess = || {
        let latin = |encoding| Some(read(encoding)).filter(|text| reads_as_latin(text));
        latin(WINDOWS_1252)
            .or_else(|| Some(read(WINDOWS_1251)).filter(|text| reads_as_cyrillic(text)))
            .or_else(|| latin(WINDOWS_1250))
    };
    let cause = if bytes[..valid].is_ascii() {
        match guess() {
            Some(text) => return Ok(text),
            None => "the text is not UTF-8, and its code page cannot be told from its letters",
        }
    } else {
        "the text mixes UTF-8 with another encoding"
    };
    let before = String::from_utf8_lossy(&bytes[..valid]).replace("\r\n", "\n");
    let error = Error::new(cause).with_help(SAVE_AS_UTF8);
    Err(at_offset(&before, before.len(), error))
}

/// Whether accents are sparse, and no symbol or accented capital breaks into a word.
fn reads_as_latin(text: &str) -> bool {
    let (mut previous, mut run) = (' ', 0);
    let following = text.chars().skip(1).chain([' ']);
    let accented = |sign: char| !sign.is_ascii() && sign.is_alphabetic();
    text.chars().zip(following).all(|(this, next)| {
        let before = std::mem::replace(&mut previous, this);
        run = if this.is_ascii() || "\u{a0}‘’´„“”«»¿¡–—…·°×".contains(this)
        {
            0
        } else {
            run + 1
        };
        let stray = if this.is_alphabetic() {
            this.is_uppercase() && before.is_lowercase()
        } else {
            let in_word = before.is_alphabetic() && next.is_alphabetic();
            this.is_control() || in_word || accented(before) || accented(next) || run > 1
        };
        run == 0 || (run <= 3 && !stray)
    })
}

/// Whether the commonest Cyrillic letters have their usual share, and no word mixes alphabets.
fn reads_as_cyrillic(text: &str) -> bool {
    let cyrillic = |letter: char| ('\u{400}'..='\u{4ff}').contains(&letter);
    let letters = text.chars().filter(|&letter| cyrillic(letter));
    let common = |letter: &char| "оеаиінтсрвлкОЕАИІНТСРВЛК".contains(*letter);
    let mixed = text
        .split(|letter: char| !letter.is_alphabetic())
        .any(|word| word.contains(cyrillic) && !word.chars().all(cyrillic));
    !mixed && 2 * letters.clone().filter(common).count() > letters.count()
}
