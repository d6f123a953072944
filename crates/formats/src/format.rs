//! The formats by name, and the reader or writer of each.

use std::fmt;
use std::str::FromStr;

use taktline_model::{Error, Problem, Result, names};

use crate::{Source, cpn, cycle_ratio, document, dzn, mip, pnml, psplib, shop_text, spreadsheet};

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
        f.pad(
            FORMATS
                .iter()
                .find(|entry| entry.0 == *self)
                .map_or("", |entry| entry.1),
        )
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
                let nearest =
                    names::nearest(name, FORMATS.map(|entry| entry.1)).unwrap_or_default();
                Error::new(format!("there is no format named {name:?}"))
                    .with_help(format!("did you mean {nearest:?}?"))
            })
    }
}

fn by_extension(source: &Source) -> Option<Format> {
    let extension = source.file()?.extension()?;
    FORMATS
        .iter()
        .find(|entry| extension.eq_ignore_ascii_case(entry.2))
        .map(|entry| entry.0)
}

/// Reads and validates a problem, guessing the format if none is given.
pub fn read(source: &Source, format: Option<Format>) -> Result<Problem> {
    let problem = match format.or_else(|| by_extension(source)) {
        Some(Format::Ron) => document::read_ron(source),
        Some(Format::Json) => document::read_json(source),
        Some(Format::Csv) => spreadsheet::read_csv(source),
        Some(Format::Xlsx) => spreadsheet::read_xlsx(source),
        Some(Format::Dzn) => dzn::read(source),
        Some(Format::CycleRatio) => cycle_ratio::read(source),
        Some(Format::Pnml) => pnml::read(source),
        Some(Format::Cpn) => cpn::read(source),
        Some(Format::Fjsp) => shop_text::read_fjsp(source),
        Some(Format::Jobshop) => shop_text::read_jobshop(source),
        Some(Format::Psplib) => psplib::read(source),
        Some(format @ (Format::Lp | Format::Mps)) => Err(Error::new(format!(
            "Taktline writes {format} files but does not read them"
        ))),
        None => shop_text::read_either(source),
    };
    problem
        .and_then(|problem| problem.validate().map(|()| problem))
        .map_err(|error| source.blame(error))
}

/// Writes a valid problem.
pub fn write(problem: &Problem, format: Format) -> Result<String> {
    match format {
        Format::Ron => document::write_ron(problem),
        Format::Json => document::write_json(problem),
        Format::Pnml => pnml::write(problem),
        Format::Cpn => cpn::write(problem),
        Format::Lp => mip::write_lp(problem),
        Format::Mps => mip::write_mps(problem),
        _ => Err(Error::new(format!(
            "Taktline reads {format} files but does not write them"
        ))
        .with_help("write ron, json, pnml, cpn, lp or mps")),
    }
}
