//! The names of columns and settings, as people spell them.

use taktline_model::{Error, Result, names};

use super::grid::{Field, Row};
use super::numbers::{is_measure, per_hour};

/// Each column's name, followed by the other names that mean the same.
const COLUMNS: &[&[&str]] = &[
    &["product", "part", "recipe"],
    &["station", "tank", "bath", "machine"],
    &["step", "sequence"],
    &["position", "pos"],
    &["min", "minimum", "min time", "min stay", "tmin"],
    &["max", "maximum", "max time", "max stay", "tmax"],
    &["carry", "carry time", "move time"],
    &["wait"],
    &["lift", "pick", "lift time"],
    &["drip", "drip time"],
    &["lower", "place", "lower time"],
    &["capacity"],
    &["handling"],
    &["per_cycle", "parts per cycle"],
    &[
        "note",
        "notes",
        "comment",
        "comments",
        "remark",
        "remarks",
        "description",
    ],
];

/// The same for the rows above the header.
const SETTINGS: &[&[&str]] = &[
    &["name"],
    &["unit", "time unit"],
    &["decimal", "decimal mark"],
    &["speed"],
    &["loaded_speed"],
    &["lift", "pick", "lift time"],
    &["drip", "drip time"],
    &["lower", "place", "lower time"],
    &["arms"],
    &["swap"],
    &["carriers"],
    &["carrier_return"],
    &["version"],
];

const TO_IGNORE: &str = "To have a row ignored, start it with # and a space";

/// A column's heading or a setting's name.
#[derive(Clone, Copy)]
pub(super) struct Label<'a> {
    /// The name of the cell's field that it stands for.
    pub name: &'static str,
    /// What follows it in brackets, as in `min (s)`.
    pub unit: Option<&'a str>,
    pub field: &'a Field,
}

impl Label<'_> {
    /// Whether its values are times.
    pub fn is_time(&self) -> bool {
        let times = [
            "min",
            "max",
            "carry",
            "wait",
            "lift",
            "drip",
            "lower",
            "handling",
            "swap",
            "carrier_return",
            "travel",
        ];
        times.contains(&self.name)
    }
}

fn letters(text: &str) -> impl Iterator<Item = char> {
    text.chars()
        .filter(|letter| letter.is_alphanumeric())
        .flat_map(char::to_lowercase)
}

fn label<'a>(field: &'a Field, known: &[&[&'static str]]) -> Option<Label<'a>> {
    let (words, rest) = field
        .text
        .split_once(['(', '['])
        .unwrap_or((&field.text, ""));
    let unit =
        Some(rest.trim_end_matches([')', ']', ':', ' ']).trim()).filter(|unit| !unit.is_empty());
    let spells = |spelling: &&str| letters(spelling).eq(letters(words));
    let names = known.iter().find(|names| names.iter().any(spells))?;
    (!field.text.starts_with('#')).then_some(Label {
        name: names[0],
        unit,
        field,
    })
}

fn unknown(field: &Field, sort: &str, known: &[&[&str]], otherwise: &str) -> Error {
    let nearest =
        names::nearest(&field.text, known.iter().map(|names| names[0])).unwrap_or_default();
    field
        .error(format!("there is no {sort} named {}", field.quoted()))
        .with_help(format!("did you mean {nearest:?}? {otherwise}"))
}

/// Whether the row names the column `station` and one more.
pub(super) fn is_header(row: &Row) -> bool {
    let names = || {
        row.fields
            .iter()
            .filter_map(|field| Some(label(field, COLUMNS)?.name))
    };
    !row.is_comment()
        && names().any(|name| name == "station")
        && names().any(|name| name != "station")
}

pub(super) fn no_header() -> Error {
    Error::new("no row names the columns")
        .at_line(1)
        .with_help("put a row such as \"product, station, position, min, max\" above the steps")
}

/// The columns that hold data. Notes, and headings that start with `#`, are left out.
pub(super) fn of_header(header: &Row) -> Result<Vec<Label<'_>>> {
    let mut columns: Vec<Label> = Vec::new();
    for field in header
        .fields
        .iter()
        .filter(|field| !field.text.starts_with('#'))
    {
        let column = label(field, COLUMNS).ok_or_else(|| {
            unknown(
                field,
                "column",
                COLUMNS,
                "To have a column ignored, start its heading with #",
            )
        })?;
        if columns.iter().any(|other| other.name == column.name) {
            return Err(field
                .error(format!("two columns give {:?}", column.name))
                .with_help("remove one of the two"));
        } else if column.name != "note" {
            columns.push(column);
        }
    }
    Ok(columns)
}

/// The setting that a row above the header gives, with its value. A title gives none.
pub(super) fn setting(row: &Row) -> Result<Option<(Label<'_>, &Field)>> {
    let is_number = |field: &Field| field.text.replace(',', ".").parse::<f64>().is_ok();
    let is_remark = |field: &Field| field.text.starts_with('#');
    let first = row.first();
    match (label(first, SETTINGS), &row.fields[1..]) {
        (Some(_), [_, extra, ..]) if !is_remark(extra) => Err(extra
            .error(format!(
                "{} follows the value of {}",
                extra.quoted(),
                first.quoted()
            ))
            .with_help(
                "a setting has one value: start a remark with #, and put a decimal comma in quotes",
            )),
        (Some(label), [value, ..]) if !is_remark(value) => Ok(Some((label, value))),
        (None, [value, rest @ ..])
            if (is_number(value) && rest.iter().take(1).all(is_remark))
                || is_meant_as_setting(&first.text, &value.text) =>
        {
            Err(unknown(first, "setting", SETTINGS, TO_IGNORE))
        }
        _ => match first.text.split_once([':', '=', ',', ';', '|']) {
            Some((name, value)) if is_meant_as_setting(name, value.trim()) => Err(first
                .error(format!(
                    "{} has a setting and its value in one field",
                    first.quoted()
                ))
                .with_help(format!("put the value in the next column. {TO_IGNORE}"))),
            _ => Ok(None),
        },
    }
}

/// Whether `name` is a setting's or nearly so, and `value` would suit that setting. Such a row is
/// no title: to pass over it would change the cell's times without a word.
fn is_meant_as_setting(name: &str, value: &str) -> bool {
    let name: String = letters(name.split(['(', '[']).next().unwrap_or(name)).collect();
    let is_near =
        |spelling: &&str| names::is_slip_of(&name, &letters(spelling).collect::<String>());
    let suits = |setting| match setting {
        "name" | "decimal" | "version" => false,
        "unit" => per_hour(value).is_some(),
        _ => is_measure(value),
    };
    SETTINGS
        .iter()
        .any(|names| suits(names[0]) && names.iter().any(is_near))
}

/// The corner of a travel matrix, if the row starts with one.
pub(super) fn travel(row: &Row) -> Option<Label<'_>> {
    label(row.first(), &[&["travel", "travel time", "travel times"]])
}
