//! Text that is not Unicode.
//!
//! Unless XML declares its encoding, three Windows code pages are tried, and one is accepted only if
//! the result reads as words. Numbers and punctuation are the same in all three. A sheet has too few
//! accented letters for a statistical detector: `chardetng` takes `5 µm` for Chinese.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use taktline_model::{Error, Result};

use crate::encoding::{SAVE_AS_UTF8, malformed, not_text, refuse_after};
use crate::source::excerpt;

/// The text of `bytes`, which show no sign of UTF-16 and have no byte-order mark.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    match (declared(bytes)?, std::str::from_utf8(bytes)) {
        // An editor that saves as UTF-8 leaves the old declaration in place, and text in a
        // one-byte code page is next to never valid UTF-8 by chance.
        (None, Ok(text)) => Ok(text.into()),
        (Some(encoding), Ok(text)) if encoding.is_single_byte() => Ok(text.into()),
        (Some(encoding), _) => match encoding.decode_without_bom_handling(bytes) {
            (text, false) => Ok(text),
            (text, true) => Err(malformed(&text, encoding.name())),
        },
        (None, Err(_)) if bytes.contains(&0) => Err(not_text()),
        (None, Err(fault)) => {
            let valid = &bytes[..fault.valid_up_to()];
            let refuse = |cause| refuse_after(valid, Error::new(cause));
            if !valid.is_ascii() {
                return Err(refuse("the text mixes UTF-8 with another encoding"));
            }
            guess(bytes).ok_or_else(|| {
                refuse("the text is not UTF-8, and its code page cannot be told from its letters")
            })
        }
    }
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

fn guess(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let read = |encoding: &'static Encoding| encoding.decode_without_bom_handling(bytes).0;
    let latin = |encoding| Some(read(encoding)).filter(|text| reads_as_latin(text));
    latin(WINDOWS_1252)
        .or_else(|| Some(read(WINDOWS_1251)).filter(|text| reads_as_cyrillic(text)))
        .or_else(|| latin(WINDOWS_1250))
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
