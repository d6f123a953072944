//! Workbooks in Office Open XML (ECMA-376), read as the spreadsheet shows them.
//!
//! The parts are read here because two things matter that libraries for workbooks leave out: a time's
//! number format, which tells `2:30` from `2:30:00`, and a formula without a value, which is not a blank.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use roxmltree::Node;
use taktline_model::{Error, Result};
use zip::ZipArchive;

use super::columns;
use super::grid::{Field, Grid};
use crate::source::{LARGEST_INPUT, excerpt};
use crate::{encoding, xml};

/// The one visible sheet that has a row per step.
pub(super) fn read(bytes: &[u8]) -> Result<Grid> {
    let mut book = Workbook::open(bytes)?;
    let mut found: Option<(String, Grid)> = None;
    for (name, path) in book.visible_sheets()? {
        let grid = book.sheet(&path)?;
        if !grid.rows.iter().any(columns::is_header) {
            continue;
        } else if let Some((first, _)) = found {
            return Err(
                Error::new(format!("the sheets {first:?} and {name:?} both list steps"))
                    .with_help("hide one of them, or put all products on one sheet"),
            );
        }
        found = Some((name, grid));
    }
    found.map(|(_, grid)| grid).ok_or_else(columns::no_header)
}

/// What a number format shows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shown {
    Number,
    HoursAndMinutes,
    Duration,
    Date,
}

struct Workbook<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// How many more bytes of parts and of shared text may be unpacked.
    allowance: usize,
    strings: Vec<String>,
    styles: Vec<Shown>,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "the file is not an xlsx workbook, or is damaged: {cause}"
    ))
    .with_help("save it again as xlsx or as CSV")
}

fn named<'a, 'x>(node: Node<'a, 'x>, name: &'static str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.descendants()
        .filter(move |node| node.tag_name().name() == name)
}

/// The text of a string with its runs joined, and without phonetic guides.
fn runs(node: Node) -> String {
    let spoken = |text: &Node| {
        text.parent()
            .is_some_and(|parent| parent.tag_name().name() == "rPh")
    };
    let texts = named(node, "t").filter(|text| !spoken(text));
    texts
        .filter_map(|text| text.text())
        .collect::<String>()
        .replace("_x000D_", " ")
}

impl<'a> Workbook<'a> {
    fn open(bytes: &'a [u8]) -> Result<Self> {
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(
                Error::new("the workbook is in the old xls format, or has a password")
                    .with_help("save it as xlsx without a password, or as CSV"),
            );
        }
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut book = Workbook {
            archive,
            allowance: LARGEST_INPUT,
            strings: Vec::new(),
            styles: Vec::new(),
        };
        let strings = book.part("xl/sharedStrings.xml", |root| {
            Ok(root.children().filter(Node::is_element).map(runs).collect())
        })?;
        book.strings = strings.unwrap_or_default();
        book.styles = book
            .part("xl/styles.xml", |root| Ok(styles(root)))?
            .unwrap_or_default();
        Ok(book)
    }

    /// The text of a part, if the workbook has it. The size that an archive declares is not trusted.
    fn unpack(&mut self, path: &str) -> Result<Option<String>> {
        let Some(index) = self.archive.index_for_name(path) else {
            return Ok(None);
        };
        let mut bytes = Vec::new();
        let part = self.archive.by_index(index).map_err(damaged)?;
        part.take(self.allowance as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(damaged)?;
        self.spend(bytes.len())?;
        encoding::decode(&bytes)
            .map(Some)
            .map_err(|error| damaged(error.message()))
    }

    fn spend(&mut self, bytes: usize) -> Result<()> {
        self.allowance = self.allowance.checked_sub(bytes).ok_or_else(|| {
            Error::new(format!(
                "the workbook unpacks to more than the limit of {} MiB",
                LARGEST_INPUT >> 20
            ))
        })?;
        Ok(())
    }

    fn part<T>(&mut self, path: &str, read: impl FnOnce(Node) -> Result<T>) -> Result<Option<T>> {
        let Some(text) = self.unpack(path)? else {
            return Ok(None);
        };
        let document = xml::parse(&text).map_err(|error| damaged(error.message()))?;
        read(document.root_element()).map(Some)
    }

    /// Each visible sheet's name, and the path of its part.
    fn visible_sheets(&mut self) -> Result<Vec<(String, String)>> {
        let paths = self.part("xl/_rels/workbook.xml.rels", |root| {
            let pair = |link: Node| {
                let target = link.attribute("Target")?;
                let path = target
                    .strip_prefix('/')
                    .map_or(format!("xl/{target}"), String::from);
                (path.len() < 1000).then_some((link.attribute("Id")?.to_owned(), path))
            };
            Ok(named(root, "Relationship")
                .filter_map(pair)
                .collect::<HashMap<_, _>>())
        })?;
        let mut paths = paths.unwrap_or_default();
        let sheets = self.part("xl/workbook.xml", |root| {
            let visible = named(root, "sheet").filter(|sheet| {
                sheet
                    .attribute("state")
                    .is_none_or(|state| state == "visible")
            });
            let pair = |sheet: Node| {
                let id = sheet
                    .attributes()
                    .find(|attribute| attribute.name() == "id")?;
                Some((excerpt(sheet.attribute("name")?), paths.remove(id.value())?))
            };
            Ok(visible.filter_map(pair).collect())
        })?;
        sheets.ok_or_else(|| damaged("it has no list of sheets"))
    }

    fn sheet(&mut self, path: &str) -> Result<Grid> {
        let text = self
            .unpack(path)?
            .ok_or_else(|| damaged("a sheet is missing"))?;
        let document = xml::parse(&text).map_err(|error| damaged(error.message()))?;
        let (mut grid, mut line) = (Grid::default(), 0);
        for row in named(document.root_element(), "row") {
            line = row
                .attribute("r")
                .and_then(|number| number.parse::<u32>().ok())
                .map_or(line + 1, |number| number as usize);
            let mut column = 0;
            let fields = xml::children(row, "c").map(|cell| {
                column = cell
                    .attribute("r")
                    .and_then(column_of)
                    .unwrap_or(column + 1);
                self.field(cell, (line, column))
            });
            grid.push(fields, 0)?;
        }
        Ok(grid)
    }

    fn field(&mut self, cell: Node, place: (usize, usize)) -> Result<Field> {
        let value = xml::child(cell, "v").and_then(|value| value.text());
        let value = value.unwrap_or_default();
        let index = |text: &str| text.parse::<usize>().ok();
        let mut stored_number = false;
        let text = match (cell.attribute("t").unwrap_or("n"), xml::child(cell, "f")) {
            ("inlineStr", _) => runs(cell),
            ("str" | "e" | "d", _) => value.into(),
            (_, Some(formula)) if value.is_empty() => {
                format!("={}", formula.text().unwrap_or_default())
            }
            _ if value.is_empty() => String::new(),
            ("s", _) => {
                let shared = index(value).and_then(|index| self.strings.get(index));
                shared.ok_or_else(|| damaged("a text is missing"))?.clone()
            }
            ("b", _) => (value == "1").to_string(),
            _ => {
                stored_number = true;
                let number = value.trim().parse::<f64>();
                let number = number.map_err(|_| damaged("a number is malformed"))?;
                let style = cell.attribute("s").and_then(index);
                let shown = style.and_then(|index| self.styles.get(index));
                show(number, shown.copied().unwrap_or(Shown::Number))
            }
        };
        self.spend(text.len())?;
        Ok(Field {
            place,
            text,
            stored_number,
        })
    }
}

/// The column of a reference such as `AB12`, from 1.
fn column_of(reference: &str) -> Option<usize> {
    let letters = reference.bytes().take_while(u8::is_ascii_uppercase).take(3);
    letters
        .map(|letter| usize::from(letter - b'A') + 1)
        .reduce(|column, letter| column * 26 + letter)
}

/// What each style's number format shows.
fn styles(root: Node) -> Vec<Shown> {
    let custom: HashMap<&str, Shown> = named(root, "numFmt")
        .filter_map(|format| {
            Some((
                format.attribute("numFmtId")?,
                shown_by(format.attribute("formatCode")?),
            ))
        })
        .collect();
    let shown = |style: Node| {
        let id = style.attribute("numFmtId").unwrap_or("0");
        custom.get(id).copied().unwrap_or(match id.parse() {
            Ok(14..=17 | 22 | 27..=31 | 34..=36 | 50..=58) => Shown::Date,
            Ok(18 | 20 | 32) => Shown::HoursAndMinutes,
            Ok(19 | 21 | 33 | 45..=47) => Shown::Duration,
            _ => Shown::Number,
        })
    };
    let styles = named(root, "cellXfs")
        .take(1)
        .flat_map(|list| list.children());
    styles.filter(Node::is_element).map(shown).collect()
}

fn shown_by(code: &str) -> Shown {
    // Quoted and escaped text, colours and locales are no part of the number.
    let (mut letters, mut rest) = (
        String::new(),
        code.chars().map(|sign| sign.to_ascii_lowercase()),
    );
    while let Some(sign) = rest.next() {
        match sign {
            '"' => drop(rest.find(|&sign| sign == '"')),
            '\\' | '_' | '*' => drop(rest.next()),
            '[' => {
                let inside: String = rest.by_ref().take_while(|&sign| sign != ']').collect();
                letters.extend(
                    inside
                        .chars()
                        .all(|sign| "hms".contains(sign))
                        .then_some(inside),
                );
            }
            _ => letters.push(sign),
        }
    }
    match letters {
        _ if letters.contains(['d', 'y']) => Shown::Date,
        _ if letters.contains('s') => Shown::Duration,
        _ if letters.contains('h') => Shown::HoursAndMinutes,
        _ => Shown::Number,
    }
}

fn show(number: f64, shown: Shown) -> String {
    // A time is stored as a share of a day.
    let milliseconds = (number * 86_400_000.0).round() as u64;
    let (hours, minutes, rest) = (
        milliseconds / 3_600_000,
        milliseconds / 60_000 % 60,
        milliseconds % 60_000,
    );
    match shown {
        Shown::Date => format!("the date of day {number:.0}"),
        // A spreadsheet shows 15 digits; the rest are the noise of its binary arithmetic.
        _ if shown == Shown::Number || number < 0.0 => format!("{number:.14e}")
            .parse()
            .unwrap_or(number)
            .to_string(),
        Shown::HoursAndMinutes if rest == 0 => format!("{hours}:{minutes:02}"),
        _ if rest % 1000 == 0 => format!("{hours}:{minutes:02}:{:02}", rest / 1000),
        _ => format!("{hours}:{minutes:02}:{:02}.{:03}", rest / 1000, rest % 1000),
    }
}
