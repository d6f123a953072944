//! Delimited text. The delimiter is the one that makes some line a header.

use taktline_model::{Error, Result};

use super::columns;
use super::grid::{Field, Grid};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The parser keeps the bounds of every field of a line, the blank ones too.
const MOST_DELIMITERS: usize = 8_000_000;

pub(super) fn read(text: &str) -> Result<Grid> {
    if text
        .bytes()
        .filter(|byte| DELIMITERS.contains(byte))
        .count()
        > MOST_DELIMITERS
    {
        return Err(Error::new(format!(
            "the file has more than {MOST_DELIMITERS} fields"
        )));
    }
    let mut first_fault = None;
    for delimiter in DELIMITERS {
        let mut grid = Grid::default();
        grid.comma_separated = delimiter == b',';
        let outcome = split(text, delimiter, &mut grid);
        if grid.rows.iter().any(columns::is_header) {
            return outcome.map(|()| grid);
        }
        first_fault = first_fault.or(outcome.err());
    }
    Err(first_fault.unwrap_or_else(columns::no_header))
}

fn split(text: &str, delimiter: u8, grid: &mut Grid) -> Result<()> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    loop {
        let start = reader.position().clone();
        if !reader
            .read_record(&mut record)
            .map_err(|cause| Error::new(cause.to_string()))?
        {
            return Ok(());
        }
        // The reader passes over empty lines before a record.
        let raw = &text.as_bytes()[start.byte() as usize..reader.position().byte() as usize];
        let line = start.line() as usize + raw.iter().take_while(|&&byte| byte == b'\n').count();
        // An open quote would swallow the rows below it without a word.
        let quotes = raw.iter().filter(|&&byte| byte == b'"').count();
        if quotes % 2 == 1 && record.iter().any(|field| field.contains('\n')) {
            return Err(Error::new("a quote opens in this row and is never closed").at_line(line));
        }
        let fields = record.iter().enumerate().map(|(index, text)| {
            Ok(Field {
                place: (line, index + 1),
                text: unwrapped(text).into(),
                stored_number: false,
            })
        });
        grid.push(fields, record.len())?;
    }
}

/// A field without the quotes that the parser leaves: those after a space, and those of `="007"`.
fn unwrapped(field: &str) -> &str {
    let quoted = field.strip_prefix([' ', '=']).map(str::trim);
    let inside = quoted.and_then(|text| text.strip_prefix('"')?.strip_suffix('"'));
    inside
        .filter(|inside| !inside.contains('"'))
        .unwrap_or(field)
}
