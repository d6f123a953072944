//! XML, for the formats built on it. Nothing is fetched while parsing.

use roxmltree::{Document, Node, ParsingOptions};
use taktline_model::{Error, Result};

use crate::source::at_offset;

/// How deep elements may nest. The parser recurses, so this bounds its stack.
const DEEPEST: usize = 100;
/// How many attributes an element may have. The parser compares every pair.
const MOST_ATTRIBUTES: usize = 200;
const MOST_NODES: usize = 4_000_000;

/// Parses decoded text, which may have a DOCTYPE but may not declare entities.
pub fn parse(text: &str) -> Result<Document<'_>> {
    check_limits(text)?;
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    Document::parse_with_options(text, options).map_err(|cause| {
        let position = cause.pos();
        let words = cause.to_string().replace(&format!(" at {position}"), "");
        let error = Error::new(format!("the file is not well-formed XML: {words}"));
        match cause {
            roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
                at_offset(text, text.trim_end().len(), error).with_help("is the file cut short?")
            }
            _ => error.at_position(position.row as usize, position.col as usize),
        }
    })
}

/// Refuses what would cost the parser unbounded stack, time or memory.
fn check_limits(text: &str) -> Result<()> {
    let refuse = |offset, cause: String| Err(at_offset(text, offset, Error::new(cause)));
    // The parser reserves room for a node per `<` and an attribute per `=`.
    if text.bytes().filter(|byte| b"<=".contains(byte)).count() > MOST_NODES {
        return refuse(
            0,
            format!("the file has more than {MOST_NODES} tags and attributes"),
        );
    }
    if let Some(offset) = text.find("<!ENTITY") {
        let error = Error::new("the file declares an XML entity, and these are not expanded");
        return Err(
            at_offset(text, offset, error).with_help("write the entity's text in its place")
        );
    }
    let (mut depth, mut offset) = (0_usize, 0);
    while let Some(gap) = text[offset..].find('<') {
        offset += gap;
        let rest = &text[offset..];
        let opaque = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((open, close)) = opaque.iter().find(|pair| rest.starts_with(pair.0)) {
            let inside = &rest[open.len()..];
            offset += open.len() + inside.find(close).unwrap_or(inside.len());
            continue;
        }
        let (tag, attributes) = tag_at(rest);
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with("<!") && !tag.ends_with('/') {
            depth += 1;
        }
        if depth > DEEPEST {
            return refuse(offset, format!("elements nest more than {DEEPEST} deep"));
        }
        if attributes > MOST_ATTRIBUTES {
            return refuse(
                offset,
                format!("the element has more than {MOST_ATTRIBUTES} attributes"),
            );
        }
        offset += tag.len();
    }
    Ok(())
}

/// The tag that opens `text`, up to its `>`, and the number of its attributes.
fn tag_at(text: &str) -> (&str, usize) {
    let (mut quote, mut attributes) = (None, 0);
    for (index, byte) in text.bytes().enumerate().skip(1) {
        match (quote, byte) {
            (None, b'>' | b'<') => return (&text[..index], attributes),
            (None, b'"' | b'\'') => (quote, attributes) = (Some(byte), attributes + 1),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    (text, attributes)
}

/// Places `error` at `node`.
pub fn at(node: Node, error: Error) -> Error {
    at_offset(node.document().input_text(), node.range().start, error)
}

/// The children of `node` with a name, in any namespace.
pub fn children<'a, 'x>(node: Node<'a, 'x>, name: &'a str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.children()
        .filter(move |child| child.has_tag_name(name))
}

/// The first of them.
pub fn child<'a, 'x>(node: Node<'a, 'x>, name: &str) -> Option<Node<'a, 'x>> {
    node.children().find(|child| child.has_tag_name(name))
}
