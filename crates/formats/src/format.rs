//! The formats by name, and the reader or writer of each.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use taktline_model::{Error, Problem, Result, names};

use crate::{
    Source, cycle_ratio, document, dzn, guess, mip, psplib, shop_text, source, spreadsheet,
};

/// A file format. It parses from and prints as its name on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Any problem, for people to write.
    Ron,
    /// Any problem, for programs to write.
    Json,
    /// A cell as delimited text, a row per step.
    Csv,
    /// A cell as a workbook, a row per step.
    Xlsx,
    /// MiniZinc data of the public multi-hoist benchmark.
    Dzn,
    /// A graph of the cycle-ratio benchmarks.
    CycleRatio,
    /// An event graph in the Petri Net Markup Language.
    Pnml,
    /// A shop drawn in CPN Tools.
    Cpn,
    /// A flexible job shop as text.
    Fjsp,
    /// A job shop as text.
    Jobshop,
    /// A single-mode PSPLIB project.
    Psplib,
    /// A mixed-integer program in LP format; written only.
    Lp,
    /// A mixed-integer program in MPS format; written only.
    Mps,
}

/// Each format with its name and its file extension.
const FORMATS: [(Format, &str, &str); 13] = [
    (Format::Ron, "ron", "ron"),
    (Format::Json, "json", "json"),
    (Format::Csv, "csv", "csv"),
    (Format::Xlsx, "xlsx", "xlsx"),
    (Format::Dzn, "dzn", "dzn"),
    (Format::CycleRatio, "cycle-ratio", "d"),
    (Format::Pnml, "pnml", "pnml"),
    (Format::Cpn, "cpn", "cpn"),
    (Format::Fjsp, "fjsp", "fjs"),
    (Format::Jobshop, "jobshop", "jsp"),
    (Format::Psplib, "psplib", "sm"),
    (Format::Lp, "lp", "lp"),
    (Format::Mps, "mps", "mps"),
];

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entry = FORMATS.iter().find(|entry| entry.0 == *self);
        f.pad(entry.map_or("", |entry| entry.1))
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Format> {
        FORMATS
            .iter()
            .find(|entry| entry.1.eq_ignore_ascii_case(name))
            .map(|entry| entry.0)
            .ok_or_else(|| {
                let error = Error::new(format!("there is no format named {name:?}"));
                names::suggest(error, name, FORMATS.map(|entry| entry.1))
            })
    }
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of_file(file: &Path) -> Option<Format> {
        let extension = file.extension()?.to_str()?.to_ascii_lowercase();
        let extension = match extension.as_str() {
            "tsv" => "csv",
            "xlsm" => "xlsx",
            "fjsp" => "fjs",
            other => other,
        };
        FORMATS
            .iter()
            .find(|entry| entry.2 == extension)
            .map(|entry| entry.0)
    }

    /// Whether problems can be read from this format.
    pub fn is_readable(self) -> bool {
        !matches!(self, Format::Lp | Format::Mps)
    }

    pub(crate) fn readable() -> impl Iterator<Item = Format> {
        let all = FORMATS.iter().map(|entry| entry.0);
        all.filter(|format| format.is_readable())
    }
}

/// Reads and validates a problem, guessing the format if none is given.
pub fn read(source: &Source, format: Option<Format>) -> Result<Problem> {
    let format = given_or_guessed(source, format).map_err(|error| source.blame(error))?;
    parse(source, format).map_err(|error| locate(source, format, error))
}

/// Names the file in an error about the problem read from `source`, and turns its field into a position.
pub fn locate(source: &Source, format: Option<Format>, error: Error) -> Error {
    if error.line().is_some() || error.field().is_none() {
        return source.blame(error);
    }
    source.blame(match given_or_guessed(source, format) {
        Ok(Some(Format::Ron | Format::Json)) => document::locate(source, error),
        Ok(Some(format @ (Format::Csv | Format::Xlsx))) => {
            spreadsheet::locate(source, format, error)
        }
        _ => error,
    })
}

fn given_or_guessed(source: &Source, format: Option<Format>) -> Result<Option<Format>> {
    source::check_size(source.bytes().len() as u64)?;
    format.map_or_else(|| guess::format(source), |format| Ok(Some(format)))
}

/// Reads a valid problem.
fn parse(source: &Source, format: Option<Format>) -> Result<Problem> {
    // These four leave a fault's position to `locate`. The other readers validate as they read.
    let valid = |problem: Problem| problem.validate().map(|()| problem);
    match format {
        Some(Format::Ron) => document::read_ron(source).and_then(valid),
        Some(Format::Json) => document::read_json_problem(source).and_then(valid),
        Some(format @ (Format::Csv | Format::Xlsx)) => {
            spreadsheet::read(source, format).and_then(valid)
        }
        Some(Format::Dzn) => dzn::read(source),
        Some(Format::CycleRatio) => cycle_ratio::read(source),
        #[cfg(feature = "xml")]
        Some(Format::Pnml) => crate::pnml::read(source),
        #[cfg(feature = "xml")]
        Some(Format::Cpn) => crate::cpn::read(source),
        #[cfg(not(feature = "xml"))]
        Some(format @ (Format::Pnml | Format::Cpn)) => {
            Err(Error::left_out(&format!("reading {format}"), "xml"))
        }
        Some(Format::Fjsp) => shop_text::read_fjsp(source),
        Some(Format::Jobshop) => shop_text::read_jobshop(source),
        Some(Format::Psplib) => psplib::read(source),
        Some(format @ (Format::Lp | Format::Mps)) => Err(Error::new(format!(
            "Taktline writes {format} files but does not read them"
        ))),
        None => shop_text::read_either(source),
    }
}

/// Writes a valid problem.
pub fn write(problem: &Problem, format: Format) -> Result<String> {
    match format {
        Format::Ron => document::write_ron(problem),
        Format::Json => document::write_json(problem),
        Format::Csv => spreadsheet::write_csv(problem),
        #[cfg(feature = "xml")]
        Format::Pnml => crate::pnml::write(problem),
        #[cfg(feature = "xml")]
        Format::Cpn => crate::cpn::write(problem),
        #[cfg(not(feature = "xml"))]
        Format::Pnml | Format::Cpn => Err(Error::left_out(&format!("writing {format}"), "xml")),
        Format::Lp => mip::write_lp(problem),
        Format::Mps => mip::write_mps(problem),
        _ => Err(Error::new(format!(
            "Taktline reads {format} files but does not write them"
        ))
        .with_help("write ron, json, csv, pnml, cpn, lp or mps")),
    }
}
