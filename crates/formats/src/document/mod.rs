//! RON and JSON: the model as serde spells it.

use ron::extensions::Extensions;
use serde::de::DeserializeOwned;
use taktline_model::{Error, Problem, Result};

use crate::Source;

fn ron_options() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
}

/// Reads a problem from RON.
pub fn read_ron(source: &Source) -> Result<Problem> {
    ron_options().from_str(&source.text()?).map_err(|cause| {
        Error::new(cause.code.to_string()).at_position(cause.span.start.line, cause.span.start.col)
    })
}

/// Reads a problem or a result from JSON.
pub fn read_json<T: DeserializeOwned>(source: &Source) -> Result<T> {
    serde_json::from_str(&source.text()?)
        .map_err(|cause| Error::new(cause.to_string()).at_position(cause.line(), cause.column()))
}

/// Writes a problem as RON.
pub fn write_ron(problem: &Problem) -> Result<String> {
    ron_options()
        .to_string_pretty(problem, ron::ser::PrettyConfig::default())
        .map_err(|cause| Error::new(cause.to_string()))
}

/// Writes a problem as JSON.
pub fn write_json(problem: &Problem) -> Result<String> {
    serde_json::to_string_pretty(problem).map_err(|cause| Error::new(cause.to_string()))
}
