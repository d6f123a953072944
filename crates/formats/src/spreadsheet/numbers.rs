//! Numbers and durations as people type them. Whatever could mean two things is refused.

use taktline_model::cell::Cell;
use taktline_model::{Error, Result, Time};

use super::columns::Label;
use super::grid::{Field, Row};
use super::sections::Sections;

const BLANKS: [&str; 8] = ["-", "–", "—", "n/a", "na", "nan", "null", "none"];
const NO_LIMIT: [&str; 7] = [
    "inf",
    "+inf",
    "infinity",
    "infinite",
    "∞",
    "unlimited",
    "no limit",
];

/// How one sheet writes its numbers.
pub(super) struct Numbers {
    /// The unit of the cell's times.
    pub unit: Option<String>,
    /// The decimal mark, if the sheet shows it.
    mark: Option<char>,
    /// Whether a setting states the mark, so that the other one surely groups thousands.
    mark_stated: bool,
}

impl Numbers {
    pub fn of(sections: &Sections, comma_separated: bool) -> Result<Numbers> {
        let measures = sections.measures();
        let stated = sections
            .setting("decimal")
            .map(|(_, field)| stated_mark(field))
            .transpose()?;
        let typed = measures.iter().filter(|field| !field.stored_number);
        let shown = |mark| {
            typed
                .clone()
                .any(|field| evident_mark(split_unit(&field.text).0) == Some(mark))
        };
        let mark = match (shown('.'), shown(',')) {
            (true, false) => Some('.'),
            (false, true) => Some(','),
            (false, false) => comma_separated.then_some('.'),
            (true, true) => None,
        };
        let unit = unit_of(sections, &measures)?;
        if unit.as_deref().and_then(per_hour) != Some(Time::ONE) {
            check_clocks(&measures)?;
        }
        Ok(Numbers {
            unit,
            mark: stated.or(mark),
            mark_stated: stated.is_some(),
        })
    }

    /// The measure in a field, in the cell's unit. A blank, and no limit for a `max`, give `None`.
    pub fn measure(&self, label: Label, field: &Field) -> Result<Option<Time>> {
        let lower = field.text.to_lowercase();
        if BLANKS.contains(&&*lower) || (label.name == "max" && NO_LIMIT.contains(&&*lower)) {
            return Ok(None);
        }
        let value = if label.is_time() {
            self.time(label, field)?
        } else {
            let value = self.number(&field.text, label, field)?;
            match label.unit.and_then(|unit| unit.split_once('/')) {
                Some((_, per)) => value
                    .checked_div(self.length_of(per.trim(), label.field)?)
                    .ok_or_else(|| too_large(field))?,
                None => value,
            }
        };
        Ok(Some(value))
    }

    /// The same for a column of a row, which may be empty.
    pub fn measure_at(&self, label: Label, row: &Row, column: usize) -> Result<Option<Time>> {
        row.at(column)
            .map_or(Ok(None), |field| self.measure(label, field))
    }

    pub fn count(&self, label: Label, field: &Field) -> Result<Option<u32>> {
        let whole = |value: Time| {
            u32::try_from(value.numerator())
                .ok()
                .filter(|_| value.denominator() == 1)
        };
        let fault = || {
            field.error(format!(
                "{} must be a whole number from 0, not {}",
                label.name,
                field.quoted()
            ))
        };
        self.measure(label, field)?
            .map(|value| whole(value).ok_or_else(fault))
            .transpose()
    }

    fn time(&self, label: Label, field: &Field) -> Result<Time> {
        let (value, unit) = if field.text.contains(':') {
            (self.clock(label, field)?, Some("s"))
        } else {
            let (number, unit) = split_unit(&field.text);
            (self.number(number, label, field)?, unit.or(label.unit))
        };
        let length = unit.map_or(Ok(Time::ONE), |unit| self.length_of(unit, field))?;
        value.checked_mul(length).ok_or_else(|| too_large(field))
    }

    /// How many of the cell's units make one `unit`.
    fn length_of(&self, unit: &str, field: &Field) -> Result<Time> {
        let own = self.unit.as_deref().unwrap_or_default();
        match (per_hour(own), per_hour(unit)) {
            (Some(own), Some(other)) => Ok(own / other),
            _ if own.eq_ignore_ascii_case(unit) => Ok(Time::ONE),
            _ => Err(field
                .error(format!(
                    "a time in {unit:?} cannot be converted to the sheet's unit, {own:?}"
                ))
                .with_help("the units that convert are ms, s, min and h")),
        }
    }

    /// The seconds of `m:ss` or `h:mm:ss`.
    fn clock(&self, label: Label, field: &Field) -> Result<Time> {
        let parts: Vec<&str> = field.text.splitn(4, ':').collect();
        let in_hours = label.unit.or(self.unit.as_deref()).and_then(per_hour) == Some(Time::ONE);
        if parts.len() == 2 && in_hours {
            let cause = format!(
                "{} could be hours and minutes, or minutes and seconds",
                field.quoted()
            );
            return Err(field
                .error(cause)
                .with_help("write all three parts, as in 2:30:00"));
        }
        let sixtieths =
            |part: &str| part.get(..2).is_some_and(is_digits) && part.as_bytes()[0] < b'6';
        let seconds = |part: &str| {
            let decimals = part.get(2..)?;
            let fits = decimals.is_empty()
                || (decimals.starts_with(['.', ',']) && is_digits(&decimals[1..]));
            part.replace(',', ".")
                .parse::<Time>()
                .ok()
                .filter(|_| fits && sixtieths(part))
        };
        let whole = |part: &str| part.parse::<u32>().ok().map(i64::from);
        let total = || match parts[..] {
            [minutes, rest] => seconds(rest)?.checked_add((whole(minutes)? * 60).into()),
            [hours, minutes, rest] if minutes.len() == 2 && sixtieths(minutes) => {
                seconds(rest)?.checked_add((whole(hours)? * 3600 + whole(minutes)? * 60).into())
            }
            _ => None,
        };
        total().ok_or_else(|| {
            field.error(format!(
                "{} is not a duration such as 2:30 or 1:02:30",
                field.quoted()
            ))
        })
    }

    fn number(&self, text: &str, label: Label, field: &Field) -> Result<Time> {
        let text = text.replace('−', "-");
        let mark = match (
            evident_mark(&text),
            text.chars().find(|&sign| sign == '.' || sign == ','),
        ) {
            _ if field.stored_number => '.',
            (Some(mark), _) => mark,
            (None, None) => '.',
            (None, Some(sign)) => {
                let known = self.mark.filter(|&mark| mark == sign || self.mark_stated);
                known.ok_or_else(|| two_readings(field, &text, sign))?
            }
        };
        let (whole, decimals) = text.split_once(mark).unwrap_or((&text, ""));
        let groups: Vec<&str> = whole.split([' ', '\'', '’', '.', ',']).collect();
        let grouped = groups[1..]
            .iter()
            .all(|group| group.len() == 3 && is_digits(group));
        let plain = format!(
            "{}{}{decimals}",
            groups.concat(),
            if text.contains(mark) { "." } else { "" }
        );
        plain
            .parse()
            .ok()
            .filter(|_| grouped)
            .ok_or_else(|| match plain.parse::<f64>() {
                Ok(value) if grouped && value.is_finite() => too_large(field),
                _ => not_a_number(label, field),
            })
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn per_hour(unit: &str) -> Option<Time> {
    Cell {
        unit: Some(unit.into()),
        ..Cell::default()
    }
    .units_per_hour()
}

/// Parts `90 s` into a number and a unit.
fn split_unit(text: &str) -> (&str, Option<&str>) {
    let number = text.trim_end_matches(char::is_alphabetic);
    match &text[number.len()..] {
        unit if !unit.is_empty() && per_hour(unit).is_some() => (number.trim_end(), Some(unit)),
        _ => (text, None),
    }
}

/// Whether `text` looks like a number, a fraction or a duration, whatever its value.
pub(super) fn is_measure(text: &str) -> bool {
    let number = split_unit(text).0;
    number.contains(|sign: char| sign.is_ascii_digit())
        && number
            .chars()
            .all(|sign| sign.is_ascii_digit() || ".,:/ ".contains(sign))
}

/// The decimal mark of a number, if its own digits show it. Those of `1,200` do not.
fn evident_mark(text: &str) -> Option<char> {
    let last = text.rfind(['.', ','])?;
    let (before, after) = (
        text[..last].trim_start_matches(['-', '+']),
        &text[last + 1..],
    );
    let (sign, other) = if text[last..].starts_with('.') {
        ('.', ',')
    } else {
        (',', '.')
    };
    let leads_a_group = is_digits(before) && before.len() <= 3 && !before.starts_with('0');
    if before.contains(sign) {
        Some(other)
    } else {
        (!(leads_a_group && after.len() == 3 && is_digits(after))).then_some(sign)
    }
}

fn stated_mark(field: &Field) -> Result<char> {
    match &*field.text.to_lowercase() {
        "point" | "dot" | "." => Ok('.'),
        "comma" | "," => Ok(','),
        _ => Err(field.error(format!(
            "decimal must be \"point\" or \"comma\", not {}",
            field.quoted()
        ))),
    }
}

/// The setting, or else the one unit that headings and values name, or else seconds if there are durations.
fn unit_of(sections: &Sections, measures: &[&Field]) -> Result<Option<String>> {
    if let Some((_, field)) = sections.setting("unit") {
        return Ok(Some(field.text.clone()));
    }
    let headings = sections.labels().filter_map(|label| {
        let unit = if label.is_time() {
            label.unit?
        } else {
            label.unit?.split_once('/')?.1.trim()
        };
        Some((unit, label.field))
    });
    let values = measures
        .iter()
        .filter_map(|&field| Some((split_unit(&field.text).1?, field)));
    let mut named = headings.chain(values);
    let Some((first, _)) = named.next() else {
        return Ok(measures
            .iter()
            .any(|field| field.text.contains(':'))
            .then(|| "s".into()));
    };
    let same = |unit: &str| {
        unit == first || (per_hour(unit).is_some() && per_hour(unit) == per_hour(first))
    };
    match named.find(|(unit, _)| !same(unit)) {
        Some((other, field)) => Err(field
            .error(format!("the sheet has times in {first:?} and in {other:?}, and no unit of its own"))
            .with_help("add a row \"unit, s\" above the header; numbers without a unit are then in seconds")),
        None => Ok(Some(first.into())),
    }
}

/// Spreadsheets take a typed `25:30` for hours and minutes, and show it as `25:30:00`.
fn check_clocks(measures: &[&Field]) -> Result<()> {
    let round_hours = |field: &Field| {
        let (hours, _) = field.text.strip_suffix(":00")?.split_once(':')?;
        hours.parse::<u32>().ok()
    };
    let clocks = || measures.iter().filter(|field| field.text.contains(':'));
    let long = || clocks().filter(|field| round_hours(field) >= Some(1));
    let all_padded = clocks().all(|field| round_hours(field).is_some())
        && 2 * long().count() > clocks().count().max(2);
    match long().find(|field| all_padded || round_hours(field) >= Some(24)) {
        Some(field) => Err(field
            .error(format!(
                "{} may be minutes and seconds that a spreadsheet took for hours and minutes",
                field.quoted()
            ))
            .with_help(
                "write minutes and seconds as 0:02:30, and hours as a number with its unit: 2.5 h",
            )),
        None => Ok(()),
    }
}

fn two_readings(field: &Field, text: &str, sign: char) -> Error {
    field
        .error(format!(
            "{} could be {} or a number with three decimals",
            field.quoted(),
            text.replace(sign, "")
        ))
        .with_help("add a row \"decimal, point\" or \"decimal, comma\" above the header")
}

fn too_large(field: &Field) -> Error {
    field.error(format!(
        "{} is too large or has too many digits for exact arithmetic",
        field.quoted()
    ))
}

fn not_a_number(label: Label, field: &Field) -> Error {
    let error = field.error(format!(
        "{} must be a number, not {}",
        label.name,
        field.quoted()
    ));
    match label.name {
        _ if field.text.starts_with(['#', '=']) => {
            error.with_help("let the spreadsheet work the formula out, and save again")
        }
        "max" => {
            error.with_help("write a time such as 150, 2.5 or 2:30, or leave it blank for no limit")
        }
        _ => error,
    }
}
