//! Names that a file declares once and uses elsewhere.

use std::collections::HashMap;

use foldhash::fast::RandomState;

use crate::{Error, Result};

/// The declared names of one sort of thing, such as stations, with their positions.
#[derive(Clone, Debug)]
pub struct Names<'a> {
    sort: &'static str,
    declared: Vec<&'a str>,
    positions: HashMap<&'a str, usize, RandomState>,
}

impl<'a> Names<'a> {
    /// Indexes the `name`s of the list at `field`, refusing an empty or repeated one.
    pub fn new(
        sort: &'static str,
        field: &str,
        names: impl IntoIterator<Item = &'a str>,
    ) -> Result<Self> {
        let declared: Vec<&str> = names.into_iter().collect();
        let mut positions =
            HashMap::with_capacity_and_hasher(declared.len(), RandomState::default());
        for (position, &name) in declared.iter().enumerate() {
            let fault = if name.trim().is_empty() {
                format!("{sort} {} has an empty name", position + 1)
            } else if positions.insert(name, position).is_some() {
                format!("the {sort} name {name:?} is used twice")
            } else {
                continue;
            };
            return Err(Error::new(fault)
                .at(format!("{field}[{position}].name"))
                .with_help(format!("give each {sort} a name of its own")));
        }
        Ok(Names {
            sort,
            declared,
            positions,
        })
    }

    /// The position of `name`, or an error that suggests the nearest declared name.
    pub fn find(&self, name: &str) -> Result<usize> {
        self.positions.get(name).copied().ok_or_else(|| {
            let error = Error::new(format!("there is no {} named {name:?}", self.sort));
            suggest(error, name, self.declared.iter().copied())
        })
    }
}

/// `error`, with the known word that is most like `word` as its cure.
pub fn suggest<'a>(error: Error, word: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    match nearest(word, known) {
        Some(other) => error.with_help(format!("did you mean {other:?}?")),
        None => error,
    }
}

/// Whether `word` is `known`, but for one slip of the fingers, or two in a long word.
pub fn is_slip_of(word: &str, known: &str) -> bool {
    let slips = if known.len() < 8 { 1 } else { 2 };
    // The lengths come first, so that a hostile word costs no quadratic time.
    word.chars().count().abs_diff(known.chars().count()) <= slips
        && strsim::damerau_levenshtein(word, known) <= slips
}

/// The known word that is most like `word`.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Long names are cut, so that a hostile one costs no quadratic time.
    let fold = |word: &str| word.chars().take(64).collect::<String>().to_lowercase();
    let word = fold(word);
    let unlikeness = |other: &str| {
        1.0 - strsim::jaro_winkler(&word, &fold(other))
            - strsim::normalized_damerau_levenshtein(&word, &fold(other))
    };
    known
        .into_iter()
        .min_by(|a, b| unlikeness(a).total_cmp(&unlikeness(b)))
}
