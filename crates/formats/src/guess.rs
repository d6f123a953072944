//! Which format a file is in, when nobody says.

use taktline_model::{Error, Result};

use crate::document::{self, Syntax};
use crate::{Format, Source};

/// How much of the text is looked at.
const HEAD: usize = 1 << 16;

/// The format of `source`. `None` stands for the two shop formats, which only their reader tells apart.
pub(crate) fn format(source: &Source) -> Result<Option<Format>> {
    let named = source.file().and_then(Format::of_file);
    // A workbook is a zip archive, or a compound file if it is old or encrypted.
    if source.bytes().starts_with(b"PK\x03\x04") || source.bytes().starts_with(b"\xd0\xcf\x11\xe0")
    {
        return Ok(Some(Format::Xlsx));
    }
    // RON and JSON are often saved under each other's extension, and CSV under a workbook's.
    if named.is_some_and(|named| !matches!(named, Format::Ron | Format::Json | Format::Xlsx)) {
        return Ok(named);
    }
    let text = source.text()?;
    if text.trim().is_empty() {
        return Err(
            Error::new("the file is empty").with_help("`taktline init` writes a starter file")
        );
    }
    let head = &text[..text.floor_char_boundary(HEAD)];
    match document::syntax_of(&text) {
        Some(Syntax::Json) => Ok(Some(Format::Json)),
        Some(Syntax::Ron) => Ok(Some(Format::Ron)),
        None if matches!(named, Some(Format::Ron | Format::Json)) => Ok(named),
        None if is_numbers(head) => Ok(None),
        None => by_contents(head).or(named).map(Some).ok_or_else(|| {
            let names: Vec<String> = Format::readable()
                .map(|format| format.to_string())
                .collect();
            Error::new("the format of the file cannot be told from its name or its contents")
                .with_help(format!("name it with --format: {}", names.join(", ")))
        }),
    }
}

fn by_contents(head: &str) -> Option<Format> {
    if head.trim_start().starts_with('<') {
        let roots = [
            ("<pnml", Format::Pnml),
            (":pnml", Format::Pnml),
            ("<workspaceElements", Format::Cpn),
        ];
        return roots
            .iter()
            .find(|root| head.contains(root.0))
            .map(|root| root.1);
    }
    let any_line = |test: &dyn Fn(&str) -> bool| head.lines().any(|line| test(line.trim()));
    let lower = head.to_lowercase();
    if lower.contains("precedence relations") || lower.contains("jobs (incl. supersource") {
        Some(Format::Psplib)
    } else if any_line(&|line| {
        line.split_once('=')
            .is_some_and(|(name, _)| matches!(name.trim(), "tmin" | "Ninner"))
    }) {
        Some(Format::Dzn)
    } else if any_line(&is_graph_header) {
        Some(Format::CycleRatio)
    } else if any_line(&|line| line.contains([',', ';', '\t', '|'])) {
        Some(Format::Csv)
    } else {
        None
    }
}

/// Whether the line reads `p NAME NODES ARCS`.
fn is_graph_header(line: &str) -> bool {
    let words: Vec<&str> = line.split_whitespace().take(5).collect();
    matches!(words[..], ["p", _, nodes, arcs] if nodes.parse::<u64>().is_ok() && arcs.parse::<u64>().is_ok())
}

/// Whether most lines, comments aside, are numbers with blanks between them.
fn is_numbers(head: &str) -> bool {
    let lines = head
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with(['#', '+']));
    let numeric = |line: &&str| {
        line.split_whitespace()
            .all(|word| word.parse::<f64>().is_ok())
    };
    let count = lines.clone().filter(numeric).count();
    count > 0 && 2 * count >= lines.count()
}
