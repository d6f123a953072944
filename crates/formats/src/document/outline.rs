//! The path and the position of every value in a document, found without building a tree.

use std::borrow::Cow;

use taktline_model::{Error, Result};

use super::tokens::{Kind, Token, Tokens};
use crate::source::at_offset;

/// How deep brackets may nest.
const DEEPEST: usize = 32;
/// How many values a document may hold. An exact time takes 32 bytes however short its spelling.
const MOST_VALUES: usize = 10_000_000;

/// One step of a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step<'a> {
    Key(Cow<'a, str>),
    Index(usize),
    /// The inside of RON's `Some(..)` and of a doubled bracket, which JSON does not spell.
    Inside,
}

/// A value, or the start of one that has brackets.
pub(super) struct Entry<'a, 'walk> {
    /// The way from the top of the document. RON's outermost tag counts as a key, as it is in JSON.
    pub path: &'walk [Step<'a>],
    /// Where the entry starts: at its key, if it has one.
    pub start: usize,
    /// The value's first token.
    pub token: Token<'a>,
    /// A value that follows another without a comma has that one's path, but not its key.
    has_key: bool,
}

impl Entry<'_, '_> {
    /// The entry's own key.
    pub fn key(&self) -> Option<&str> {
        match self.path.last()? {
            Step::Key(key) if self.has_key => Some(key),
            _ => None,
        }
    }

    /// The number of keys and indices in the path.
    pub fn depth(&self) -> usize {
        self.path
            .iter()
            .filter(|step| **step != Step::Inside)
            .count()
    }
}

/// Shows `visit` every entry, in the order of the text.
pub(super) fn walk<'a>(text: &'a str, mut visit: impl FnMut(Entry<'a, '_>)) -> Result<()> {
    let refuse = |token: Token, cause: String| Err(at_offset(text, token.start, Error::new(cause)));
    let mut tokens = Tokens::new(text).peekable();
    let (mut path, mut key_start, mut values) = (Vec::new(), None, 0);
    while let Some(token) = tokens.next() {
        match token.kind {
            Kind::Close => drop(path.pop()),
            Kind::Comma => {
                if let Some(Step::Index(index)) = path.last_mut() {
                    *index += 1;
                }
            }
            Kind::Colon => {}
            Kind::Text | Kind::Word
                if tokens.peek().is_some_and(|next| next.kind == Kind::Colon) =>
            {
                if let Some(last) = path.last_mut() {
                    *last = Step::Key(unquote(token.text));
                }
                key_start = Some(token.start);
            }
            Kind::Open | Kind::Text | Kind::Word => {
                let tagged =
                    token.kind == Kind::Word && tokens.next_if(|next| next.text == "(").is_some();
                if tagged && path.is_empty() {
                    path.push(Step::Key(token.text.into()));
                    key_start = Some(token.start);
                }
                let has_key = key_start.is_some();
                let start = key_start.take().unwrap_or(token.start);
                visit(Entry {
                    path: &path,
                    start,
                    token,
                    has_key,
                });
                if tagged {
                    path.push(Step::Inside);
                } else if token.kind == Kind::Open {
                    path.push(Step::Index(0));
                }
                values += 1;
                if path.len() > DEEPEST {
                    return refuse(token, format!("brackets nest more than {DEEPEST} deep"));
                } else if values > MOST_VALUES {
                    return refuse(
                        token,
                        format!("the file has more than {MOST_VALUES} values"),
                    );
                }
            }
        }
    }
    Ok(())
}

/// What a key says, whichever way it is quoted or escaped.
fn unquote(key: &str) -> Cow<'_, str> {
    match key
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
    {
        Some(plain) if !plain.contains('\\') => plain.into(),
        _ if key.contains('"') => serde_json::from_str::<String>(key)
            .or_else(|_| ron::from_str(key))
            .map_or(key.into(), Cow::Owned),
        _ => key.trim_start_matches("r#").into(),
    }
}

/// The offset of the entry that spells out most of `field`, a path such as `products[0].route[2].min`.
pub(super) fn find(text: &str, field: &str) -> Option<usize> {
    let mut best: Option<(usize, usize)> = None;
    walk(text, |entry| {
        let unmatched = match entry.path {
            [Step::Key(kind), steps @ ..] if kind != "$schema" => {
                steps.iter().try_fold(field, strip_step)
            }
            _ => None,
        };
        if let Some(rest) = unmatched
            && best.is_none_or(|(least, _)| rest.len() < least)
        {
            best = Some((rest.len(), entry.start));
        }
    })
    .ok()?;
    best.map(|(_, offset)| offset)
}

/// What is left of `field` after `step`, if it starts with that step.
fn strip_step<'f>(field: &'f str, step: &Step) -> Option<&'f str> {
    match step {
        Step::Inside => Some(field),
        Step::Index(index) => {
            let (number, rest) = field.strip_prefix('[')?.split_once(']')?;
            (number.parse() == Ok(*index)).then_some(rest)
        }
        Step::Key(key) => [(".", ""), ("", ""), ("[\"", "\"]"), ("[", "]")]
            .iter()
            .filter_map(|(open, close)| {
                field
                    .strip_prefix(open)?
                    .strip_prefix(&**key)?
                    .strip_prefix(close)
            })
            .find(|rest| rest.is_empty() || rest.starts_with(['.', '['])),
    }
}
