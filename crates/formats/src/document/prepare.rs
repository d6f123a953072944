//! What happens to a document before its parser sees it.
//!
//! A parser hands a decimal over as a float, which stands for its shortest spelling. A literal that is
//! not that spelling is put in quotes here, so that it is read digit by digit.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;

use taktline_model::{Error, Result, Time, Version, names};

use super::outline::{self, Entry};
use super::tokens::{Kind, Tokens};
use super::{Syntax, ron_tag};
use crate::source::{at_offset, excerpt};
use crate::starter;

/// What a document is meant to hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contents {
    Problem,
    Result,
}

/// A document that is ready for its parser.
pub(super) struct Prepared<'a> {
    pub original: &'a str,
    pub syntax: Syntax,
    /// The text up to the last edit, and the whole of it once the scan is over.
    edited: String,
    /// For each edit, where it ends in the edited text and in the original.
    edits: Vec<(usize, usize)>,
}

impl<'a> Prepared<'a> {
    /// Refuses a newer version first, and then the first fault that the parser would miss or word badly.
    pub fn new(text: &'a str, syntax: Syntax, contents: Contents) -> Result<Self> {
        let mut prepared = Prepared {
            original: text,
            syntax,
            edited: String::new(),
            edits: Vec::new(),
        };
        let mut checks = Checks {
            syntax,
            contents,
            keys: Vec::new(),
            kind_seen: false,
        };
        let (mut newer, mut fault) = (None, None);
        let walked = outline::walk(text, |entry| {
            if newer.is_none() {
                newer = newer_version(&entry, contents)
                    .map(|error| at_offset(text, entry.start, error));
            }
            if fault.is_none() {
                fault = checks
                    .check(&entry)
                    .err()
                    .map(|error| at_offset(text, entry.start, error));
                prepared.edit(&entry);
            }
        });
        if let Some(error) = newer.or(walked.err()).or(fault) {
            return Err(error);
        }
        if contents == Contents::Problem && !checks.kind_seen {
            return Err(Error::new("the file holds no problem")
                .at_line(1)
                .with_help(how_to_open(syntax)));
        }
        if !prepared.edits.is_empty() {
            prepared.replace(text.len()..text.len(), "");
        }
        Ok(prepared)
    }

    /// The text for the parser.
    pub fn text(&self) -> &str {
        if self.edits.is_empty() {
            self.original
        } else {
            &self.edited
        }
    }

    /// Where an offset of the parser's text lies in the original.
    pub fn original_offset(&self, offset: usize) -> usize {
        let passed = self.edits.partition_point(|edit| edit.0 <= offset);
        let (edited, original) = passed
            .checked_sub(1)
            .map_or((0, 0), |last| self.edits[last]);
        let limit = self
            .edits
            .get(passed)
            .map_or(self.original.len(), |next| next.1);
        limit.min(original + (offset - edited))
    }

    fn edit(&mut self, entry: &Entry) {
        let token = entry.token;
        if self.syntax == Syntax::Json && is_schema(entry) {
            // One of the commas beside the entry goes with it.
            let before = self.original[..entry.start].trim_end();
            let range = match Tokens::new(&self.original[token.end()..]).next() {
                Some(next) if next.kind == Kind::Comma => entry.start..token.end() + next.end(),
                _ => before.strip_suffix(',').unwrap_or(before).len()..token.end(),
            };
            self.replace(range, "");
        } else if token.kind == Kind::Word
            && let Some(spelling) = exact_spelling(token.text)
        {
            self.replace(token.start..token.end(), &spelling);
        }
    }

    fn replace(&mut self, range: Range<usize>, new: &str) {
        let copied = self.edits.last().map_or(0, |last| last.1);
        if let Some(between) = self.original.get(copied..range.start) {
            self.edited.push_str(between);
            self.edited.push_str(new);
            self.edits.push((self.edited.len(), range.end));
        }
    }
}

/// Another spelling of a number, if the parser would not hand `literal` over as just what it says.
fn exact_spelling(literal: &str) -> Option<Cow<'_, str>> {
    let unsigned = literal.trim_start_matches(['-', '+']);
    if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.')
        || literal.parse::<i64>().is_ok()
    {
        return None;
    }
    // Programs that keep all numbers as floats write a count as `2.0`.
    if let Some(whole) = literal
        .strip_suffix(".0")
        .filter(|whole| whole.parse::<i64>().is_ok())
    {
        return Some(whole.into());
    }
    let bare = literal.trim_end_matches("f32").trim_end_matches("f64");
    let digits = bare.replace('_', "");
    let float: f64 = digits.parse().ok()?;
    let survives = || {
        digits
            .parse::<Time>()
            .is_ok_and(|time| format!("{float:e}").parse() == Ok(time))
    };
    // Every decimal of 15 digits is the shortest spelling of its float.
    let short = digits.len() <= 15 && !digits.contains(['e', 'E']);
    (bare != literal || !(short || survives())).then(|| format!("\"{digits}\"").into())
}

fn is_schema(entry: &Entry) -> bool {
    entry.path.len() == 1 && entry.key() == Some("$schema") && entry.token.kind == Kind::Text
}

fn newer_version(entry: &Entry, contents: Contents) -> Option<Error> {
    let deepest = if contents == Contents::Problem { 2 } else { 1 };
    if entry.key() != Some("version") || entry.depth() > deepest {
        return None;
    }
    let version = entry.token.text.parse::<u64>().ok()?;
    let refusal = || Error::new(Version::refusal(version)).with_help("install a newer Taktline");
    (version > Version::CURRENT).then(refusal)
}

fn how_to_open(syntax: Syntax) -> String {
    let example = match syntax {
        Syntax::Ron => "Cell(name: ..)",
        Syntax::Json => "{\"cell\": {\"name\": ..}}",
    };
    format!(
        "a file holds one problem inside its kind, as in {example}; the kinds are {}",
        kinds(syntax).join(", ")
    )
}

fn kinds(syntax: Syntax) -> Vec<String> {
    let spell = |kind: &str| match syntax {
        Syntax::Ron => ron_tag(kind),
        Syntax::Json => kind.into(),
    };
    starter::kinds().map(spell).collect()
}

struct Checks {
    syntax: Syntax,
    contents: Contents,
    /// The keys met so far inside each open bracket.
    keys: Vec<HashSet<String>>,
    kind_seen: bool,
}

impl Checks {
    fn check(&mut self, entry: &Entry) -> Result<()> {
        self.keys.resize_with(entry.path.len(), HashSet::new);
        let (Some(key), Some(keys)) = (entry.key(), self.keys.last_mut()) else {
            return Ok(());
        };
        if !keys.insert(key.into()) {
            return Err(Error::new(format!("{:?} is given twice", excerpt(key)))
                .with_help("remove one of the two"));
        }
        if self.contents == Contents::Problem && entry.path.len() == 1 && !is_schema(entry) {
            return self.check_kind(key);
        }
        Ok(())
    }

    fn check_kind(&mut self, key: &str) -> Result<()> {
        let shown = excerpt(key);
        if std::mem::replace(&mut self.kind_seen, true) {
            return Err(Error::new(format!("{shown:?} stands outside the problem"))
                .with_help(how_to_open(self.syntax)));
        }
        if starter::kinds().any(|kind| key == kind || key == ron_tag(kind)) {
            return Ok(());
        }
        let kinds = kinds(self.syntax);
        let help = match names::nearest(key, kinds.iter().map(String::as_str)) {
            Some(nearest)
                if !matches!(key, "name" | "version" | "stations" | "places" | "status") =>
            {
                format!(
                    "did you mean {nearest:?}? The kinds are {}",
                    kinds.join(", ")
                )
            }
            _ => how_to_open(self.syntax),
        };
        Err(Error::new(format!("there is no kind of problem named {shown:?}")).with_help(help))
    }
}
