//! A cell as a spreadsheet: settings, a row per step, and a travel matrix if there is no speed.
//!
//! Delimited text and workbooks both become a grid of text, and one reader turns that into a cell.

mod cell;
mod columns;
mod delimited;
mod grid;
mod numbers;
mod sections;
#[cfg(feature = "xlsx")]
mod workbook;
mod write;

use taktline_model::{Error, Problem, Result};

use self::cell::Reading;
use crate::{Format, Source};
pub use write::write_csv;

/// Reads a cell from delimited text or from a workbook.
pub fn read(source: &Source, format: Format) -> Result<Problem> {
    Ok(Problem::Cell(reading(source, format)?.cell))
}

/// Places `error` at the row and the column that its field came from.
pub(crate) fn locate(source: &Source, format: Format, error: Error) -> Error {
    match reading(source, format) {
        Ok(reading) => reading.locate(error),
        Err(_) => error,
    }
}

fn reading(source: &Source, format: Format) -> Result<Reading> {
    let grid = match format {
        #[cfg(feature = "xlsx")]
        Format::Xlsx => workbook::read(source.bytes())?,
        #[cfg(not(feature = "xlsx"))]
        Format::Xlsx => return Err(Error::left_out("reading a workbook", "xlsx")),
        _ => delimited::read(&source.text()?)?,
    };
    cell::read(&grid, source.stem())
}
