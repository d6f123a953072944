//! The parsers' errors in the user's words, placed at the entry that they are about.

use ron::error::{Error as Ron, SpannedError};
use taktline_model::{Error, names};

use super::Syntax;
use super::outline::{self, Step};
use super::prepare::Prepared;
use super::tokens::{Kind, Tokens};
use crate::source::{at_offset, excerpt};

/// What a parser found wrong, whichever parser it was.
enum Fault {
    /// A field or a choice that does not exist, with those that do.
    Unknown {
        sort: &'static str,
        found: String,
        known: Vec<String>,
    },
    Missing(String),
    /// A value of the wrong type, with what belongs there.
    Expected(String),
    /// A value that its own type refused.
    Refused(String),
    Malformed(String),
    CutShort,
}

pub(super) fn of_ron(document: &Prepared, cause: &SpannedError) -> Error {
    let unknown = |sort, found: &String, known: &[&str]| Fault::Unknown {
        sort,
        found: found.clone(),
        known: known.iter().map(|&name| name.into()).collect(),
    };
    let expected = |what: &str| Fault::Expected(what.into());
    let fault = match &cause.code {
        Ron::NoSuchStructField {
            expected, found, ..
        } => unknown("field", found, expected),
        Ron::NoSuchEnumVariant {
            expected, found, ..
        } => unknown("choice", found, expected),
        Ron::MissingStructField { field, .. } => Fault::Missing((*field).into()),
        Ron::InvalidValueForType { expected, .. } => Fault::Expected(expected.clone()),
        Ron::ExpectedString => expected("a string"),
        Ron::ExpectedArray => expected("a sequence"),
        Ron::ExpectedMap => expected("a map"),
        Ron::ExpectedBoolean => expected("a boolean"),
        Ron::ExpectedInteger | Ron::IntegerOutOfBounds => expected("usize"),
        Ron::ExpectedStructLike
        | Ron::ExpectedNamedStructLike(_)
        | Ron::ExpectedDifferentStructName { .. } => expected("struct "),
        Ron::Message(message) => Fault::Refused(message.clone()),
        Ron::Eof => Fault::CutShort,
        Ron::ExpectedStructLikeEnd => Fault::Malformed("expected `,` or `)`".into()),
        Ron::ExpectedIdentifier => Fault::Malformed("expected a name without quotes".into()),
        Ron::TrailingCharacters => Fault::Malformed("expected the end of the file".into()),
        other => Fault::Malformed(other.to_string().replacen("Expected", "expected", 1)),
    };
    let (line, column) = (cause.span.end.line, cause.span.end.col);
    let start = line_start(document.text(), line);
    let rest = &document.text()[start..];
    let within = rest
        .char_indices()
        .nth(column.saturating_sub(1))
        .map_or(rest.len(), |(index, _)| index);
    explain(document, document.original_offset(start + within), fault)
}

pub(super) fn of_json(document: &Prepared, cause: &serde_json::Error) -> Error {
    let message = cause.to_string();
    let message = message
        .rsplit_once(" at line ")
        .map_or(&*message, |parts| parts.0);
    let quoted = |text: &str| -> Vec<String> {
        text.split('`')
            .skip(1)
            .step_by(2)
            .map(String::from)
            .collect()
    };
    let unknown = |sort, prefix| {
        let rest = message.strip_prefix(prefix)?;
        let (found, known) = rest
            .rsplit_once("`, expected")
            .or(rest.rsplit_once("`, there are no"))?;
        Some(Fault::Unknown {
            sort,
            found: found.into(),
            known: quoted(known),
        })
    };
    let fault = if cause.is_eof() {
        Fault::CutShort
    } else if cause.is_syntax() {
        Fault::Malformed(message.into())
    } else if let Some(fault) =
        unknown("field", "unknown field `").or(unknown("choice", "unknown variant `"))
    {
        fault
    } else if message.starts_with("missing field") {
        Fault::Missing(quoted(message).concat())
    } else if let Some((_, expected)) = message
        .rsplit_once(", expected ")
        .filter(|_| message.starts_with("invalid "))
    {
        Fault::Expected(expected.into())
    } else {
        Fault::Refused(message.into())
    };
    // The column counts bytes, and names the last one that was read.
    let offset = line_start(document.text(), cause.line()) + cause.column().saturating_sub(1);
    explain(document, document.original_offset(offset), fault)
}

fn line_start(text: &str, line: usize) -> usize {
    text.split_inclusive('\n')
        .take(line.saturating_sub(1))
        .map(str::len)
        .sum()
}

/// The last entry that starts at or before an offset.
#[derive(Default)]
struct Culprit {
    start: usize,
    /// The entry in words: `"min"`, or `an item of "travel"`.
    subject: String,
    value: String,
}

fn culprit(text: &str, offset: usize) -> Culprit {
    let mut last = None;
    // The limits that a walk enforces were checked before parsing.
    let _ = outline::walk(text, |entry| {
        if entry.start <= offset {
            let key = entry.path.iter().rev().find_map(|step| match step {
                Step::Key(key) => Some(key.clone()),
                _ => None,
            });
            last = Some((entry.start, key, entry.key().is_some(), entry.token));
        }
    });
    last.map_or_else(Culprit::default, |(start, key, own, token)| Culprit {
        start,
        subject: match key {
            Some(key) if own => format!("{:?}", excerpt(&key)),
            Some(key) => format!("an item of {:?}", excerpt(&key)),
            None => "the file".into(),
        },
        value: match token.text {
            "[" => "[..]".into(),
            "{" => "{..}".into(),
            "(" => "(..)".into(),
            other => excerpt(other),
        },
    })
}

/// The brackets that are open at `offset`, outermost first.
fn open_brackets(text: &str, offset: usize) -> Vec<usize> {
    let mut open = Vec::new();
    for token in Tokens::new(text).take_while(|token| token.start < offset) {
        match token.kind {
            Kind::Open => open.push(token.start),
            Kind::Close => drop(open.pop()),
            _ => {}
        }
    }
    open
}

fn explain(document: &Prepared, offset: usize, fault: Fault) -> Error {
    let (text, syntax) = (document.original, document.syntax);
    let offset = text.floor_char_boundary(offset);
    let Culprit {
        start,
        subject,
        value,
    } = culprit(text, offset);
    let innermost = || open_brackets(text, offset).pop().unwrap_or(offset);
    let at_end = text[offset..].trim().is_empty();
    let (place, error) = match fault {
        Fault::Unknown { sort, found, known } => (start, unknown(sort, &found, &known)),
        Fault::Missing(field) => (
            innermost(),
            Error::new(format!("the field {field:?} is missing")),
        ),
        Fault::Expected(what) if !at_end => (
            start,
            wrong_type(&subject, &in_words(&what, syntax), &value),
        ),
        Fault::Refused(cause) => (start, with_value_help(Error::new(cause), &value)),
        Fault::Malformed(cause) if !at_end => malformed(text, offset, syntax, &cause),
        Fault::Expected(_) | Fault::Malformed(_) | Fault::CutShort => {
            let error = Error::new("the file ends before this bracket is closed");
            let open = open_brackets(text, text.len()).pop().unwrap_or(offset);
            (
                open,
                error
                    .with_help("look for a missing bracket or quote, or a file that was cut short"),
            )
        }
    };
    at_offset(text, place, error)
}

fn unknown(sort: &str, found: &str, known: &[String]) -> Error {
    let error = Error::new(format!(
        "there is no {sort} named {:?} here",
        excerpt(found)
    ));
    match names::nearest(found, known.iter().map(String::as_str)) {
        Some(nearest) => error.with_help(format!(
            "did you mean {nearest:?}? The {sort}s are {}",
            known.join(", ")
        )),
        None => error,
    }
}

fn wrong_type(subject: &str, expected: &str, value: &str) -> Error {
    let too_large =
        expected.starts_with("a whole") && value.bytes().all(|byte| byte.is_ascii_digit());
    if too_large {
        return Error::new(format!("{value} is out of range for {subject}"));
    }
    with_value_help(
        Error::new(format!("{subject} must be {expected}, not {value}")),
        value,
    )
}

fn with_value_help(error: Error, value: &str) -> Error {
    match value.trim_matches('"').to_lowercase().as_str() {
        "inf" | "infinity" | "∞" | "null" | "none" => {
            error.with_help("leave the field out for its default; a missing max is no limit")
        }
        _ => error,
    }
}

/// Serde's name for a type, as a person would say it.
fn in_words(expected: &str, syntax: Syntax) -> String {
    match (expected, syntax) {
        ("u8" | "u16" | "u32" | "u64" | "usize", _) => "a whole number from 0",
        ("i8" | "i16" | "i32" | "i64" | "isize", _) => "a whole number",
        ("f32" | "f64", _) => "a number",
        ("a string", _) => "text in double quotes",
        ("a sequence", _) => "a list in [..]",
        ("a boolean", _) => "true or false",
        ("a map", _) => "names with values, as in {\"name\": 1}",
        (other, Syntax::Ron) if other.starts_with("struct ") => "fields in (..)",
        (other, Syntax::Json) if other.starts_with("struct ") => "fields in {..}",
        (other, _) => other,
    }
    .into()
}

/// A fault of syntax, with a cure if it is one of the usual slips.
fn malformed(text: &str, offset: usize, syntax: Syntax, cause: &str) -> (usize, Error) {
    let name = if syntax == Syntax::Ron { "RON" } else { "JSON" };
    let error = Error::new(format!("the file is not valid {name}: {cause}"));
    let (before, rest) = (
        text[..offset].trim_end(),
        text[offset..].trim_start_matches([' ', '\t', '\n']),
    );
    let after_digit = before.ends_with(|last: char| last.is_ascii_digit());
    let after_comma = before
        .strip_suffix(',')
        .is_some_and(|head| head.ends_with(|last: char| last.is_ascii_digit()));
    let word = text[before.trim_end_matches(char::is_alphabetic).len()..]
        .trim_start()
        .to_lowercase();
    // One parser stops at the stroke of `1/3`, and the other after it.
    let numerator = text[..offset]
        .trim_end_matches(|last: char| last.is_ascii_digit())
        .strip_suffix('/');
    let in_fraction = numerator
        .is_some_and(|head| head.ends_with(|last: char| last.is_ascii_digit()))
        || (after_digit && rest.starts_with('/') && !rest.starts_with("//"));
    let help = match rest.chars().next() {
        _ if in_fraction => "put a fraction in quotes: \"1/3\"",
        Some('/' | '#') if syntax == Syntax::Json => "JSON has no comments; RON has",
        Some('#') => "a comment starts with //",
        Some('\'' | '“' | '”' | '„' | '‘' | '’') => "use plain double quotes: \"",
        Some('\u{a0}') => "this is a no-break space: type a plain one",
        Some('=') => "write a colon between a field and its value",
        Some('.') if after_digit => "a count is a whole number",
        Some('0'..='9') if after_comma && text[..offset].ends_with(',') => {
            "write decimals with a point: 2.5"
        }
        Some(']' | '}') if before.ends_with(',') && syntax == Syntax::Json => {
            "remove the comma before this bracket"
        }
        _ if word.starts_with("inf") => "leave max out for no limit",
        _ => return (offset, error),
    };
    (offset, error.with_help(help))
}
