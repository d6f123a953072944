//! XML, for the formats built on it. Nothing is fetched while parsing.

use roxmltree::{Document, Node, ParsingOptions};
use taktline_model::{Error, Result};

/// Parses decoded text, which may have a DOCTYPE.
pub fn parse(text: &str) -> Result<Document<'_>> {
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    Document::parse_with_options(text, options).map_err(|cause| {
        Error::new(format!("the file is not well-formed XML: {cause}"))
            .at_position(cause.pos().row as usize, cause.pos().col as usize)
    })
}

/// Places `error` at `node`.
pub fn at(node: Node, error: Error) -> Error {
    let position = node.document().text_pos_at(node.range().start);
    error.at_position(position.row as usize, position.col as usize)
}

/// `text` made safe as an element's text or an attribute's value.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
