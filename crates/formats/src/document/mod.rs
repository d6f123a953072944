//! RON and JSON: the model as serde spells it.
//!
//! The `ron` and `serde_json` crates parse. Around them, one scanner for both syntaxes sees what they
//! hide: where each field stands, repeated keys, and the digits of a number as they were written.

mod layout;
mod outline;
mod prepare;
mod tokens;
mod wording;

use ron::extensions::Extensions;
use serde::de::DeserializeOwned;
use taktline_model::{Error, Problem, Result};

use self::prepare::{Contents, Prepared};
use self::tokens::{Kind, Tokens};
use crate::Source;
use crate::source::at_offset;

/// One of the two ways to spell a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Ron,
    Json,
}

/// The syntax that the first tokens of `text` belong to.
pub(crate) fn syntax_of(text: &str) -> Option<Syntax> {
    let first: Vec<_> = Tokens::new(text)
        .take(4)
        .map(|token| (token.kind, token.text))
        .collect();
    match first[..] {
        [(Kind::Open, "{"), ..] => Some(Syntax::Json),
        [
            (Kind::Word, _),
            (Kind::Open, "("),
            (Kind::Word, _),
            (Kind::Colon, _),
        ]
        | [(Kind::Word, _), (Kind::Open, "("), (Kind::Open, "("), _] => Some(Syntax::Ron),
        _ => None,
    }
}

fn ron_options() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
}

/// Reads a problem from RON.
pub fn read_ron(source: &Source) -> Result<Problem> {
    let text = source.text()?;
    let prepared = Prepared::new(&text, Syntax::Ron, Contents::Problem)?;
    // Plain RON, as other programs write it, has a second pair of brackets: `Cell((name: ..))`.
    let options = match Tokens::new(&text).nth(2) {
        Some(token) if token.text == "(" => {
            ron_options().without_default_extension(Extensions::UNWRAP_VARIANT_NEWTYPES)
        }
        _ => ron_options(),
    };
    options
        .from_str(prepared.text())
        .map_err(|cause| wording::of_ron(&prepared, &cause))
}

/// Reads a problem from JSON.
pub fn read_json_problem(source: &Source) -> Result<Problem> {
    from_json(source, Contents::Problem)
}

/// Reads a result from JSON.
pub fn read_json<T: DeserializeOwned>(source: &Source) -> Result<T> {
    from_json(source, Contents::Result).map_err(|error| source.blame(error))
}

fn from_json<T: DeserializeOwned>(source: &Source, contents: Contents) -> Result<T> {
    let text = source.text()?;
    let prepared = Prepared::new(&text, Syntax::Json, contents)?;
    serde_json::from_str(prepared.text()).map_err(|cause| wording::of_json(&prepared, &cause))
}

/// Places `error` at its field, or at the nearest enclosing one that the file spells out.
pub(crate) fn locate(source: &Source, error: Error) -> Error {
    let Ok(text) = source.text() else {
        return error;
    };
    match error.field().and_then(|field| outline::find(&text, field)) {
        Some(offset) => at_offset(&text, offset, error),
        None => error,
    }
}

/// Writes a problem as RON, with a step or a matrix row on each line.
pub fn write_ron(problem: &Problem) -> Result<String> {
    let compact = ron_options()
        .to_string(problem)
        .map_err(|cause| Error::new(cause.to_string()))?;
    let fields = &compact[compact.find('(').unwrap_or(0)..];
    Ok(layout::arrange(
        &format!("{}{fields}", ron_tag(problem.kind())),
        Syntax::Ron,
    ))
}

/// Writes a problem as JSON, with a step or a matrix row on each line.
pub fn write_json(problem: &Problem) -> Result<String> {
    let compact = serde_json::to_string(problem).map_err(|cause| Error::new(cause.to_string()))?;
    Ok(layout::arrange(&compact, Syntax::Json))
}

/// How RON spells a kind: `EventGraph` for `event_graph`.
fn ron_tag(kind: &str) -> String {
    let capitalise = |word: &str| {
        let mut letters = word.chars();
        let first = letters.next().map(|first| first.to_ascii_uppercase());
        first.into_iter().chain(letters).collect::<String>()
    };
    kind.split('_').map(capitalise).collect()
}

/// The JSON Schema of problem files.
pub fn schema() -> String {
    let mut schema = schemars::schema_for!(Problem).to_value();
    schema["title"] = "Taktline problem".into();
    for kind in schema["oneOf"].as_array_mut().into_iter().flatten() {
        kind["properties"]["$schema"] = serde_json::json!({"type": "string"});
    }
    format!("{schema:#}\n")
}
