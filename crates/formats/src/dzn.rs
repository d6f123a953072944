//! MiniZinc data files of the public multi-hoist benchmark.
//!
//! A file is a list of `name = value;` with whole numbers, `INF`, lists, tables, `array1d` and
//! `array2d`. Expressions are not evaluated.

use std::ops::RangeInclusive;

use taktline_model::hoist_benchmark::{HoistBenchmark, INF, Tank};
use taktline_model::{Error, Problem, Result, Version, names};

use crate::Source;
use crate::source::excerpt;

/// Each parameter, with the field of the problem that it fills.
const PARAMETERS: [(&str, &str); 9] = [
    ("Ninner", "tanks"),
    ("J", "jobs"),
    ("tmin", ".min"),
    ("tmax", ".max"),
    ("e", "travel"),
    ("f", "carry"),
    ("Multiplier", "multiplier"),
    ("Hoists", "hoists"),
    ("Capacity", "capacity"),
];

/// Reads a benchmark line.
pub fn read(source: &Source) -> Result<Problem> {
    let text = source.text()?;
    let data = Data::parse(Tokens {
        rest: &text,
        line: 1,
    })?;
    let inner = data.count("Ninner", None)?;
    let (least, most) = (
        data.array("tmin", &[1..=inner])?,
        data.array("tmax", &[1..=inner])?,
    );
    let line = HoistBenchmark {
        version: Version,
        name: source.stem(),
        tanks: (least.iter().zip(most))
            .map(|(&min, &max)| Tank {
                min,
                max: Some(max),
            })
            .collect(),
        carry: data.array("f", &[0..=inner])?.to_vec(),
        travel: (data
            .array("e", &[1..=inner + 1, 0..=inner])?
            .chunks(inner + 1))
        .map(<[i64]>::to_vec)
        .collect(),
        jobs: data.count("J", None)?,
        multiplier: data.count("Multiplier", Some(1))?,
        hoists: data.count("Hoists", Some(1))?,
        capacity: data.count("Capacity", Some(1))?,
    };
    line.validate().map_err(|error| data.blame(error))?;
    Ok(Problem::HoistBenchmark(line))
}

/// The words and signs of a file, without its comments.
#[derive(Clone, Copy)]
struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }

    fn skip_comments(&mut self) {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            let end = match self.rest.as_bytes() {
                [b'%', ..] => "\n",
                [b'/', b'*', ..] if self.rest.contains("*/") => "*/",
                _ => return,
            };
            self.take(
                self.rest
                    .find(end)
                    .map_or(self.rest.len(), |at| at + end.len()),
            );
        }
    }

    /// The next token; empty at the end of the file.
    fn next(&mut self) -> &'a str {
        self.skip_comments();
        let word = (self
            .rest
            .find(|c: char| !c.is_alphanumeric() && !"_-".contains(c)))
        .unwrap_or(self.rest.len());
        self.take(match word {
            0 if self.rest.starts_with("..") => 2,
            0 => self.rest.chars().next().map_or(0, char::len_utf8),
            _ => word,
        })
    }

    fn accept(&mut self, token: &str) -> bool {
        let mut ahead = *self;
        let found = ahead.next() == token;
        if found {
            *self = ahead;
        }
        found
    }

    fn unexpected(&self, wanted: &str, found: &str) -> Error {
        let found = match found {
            "" => "the end of the file".into(),
            _ => format!("{:?}", excerpt(found)),
        };
        Error::new(format!("expected {wanted}, found {found}")).at_line(self.line)
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        match self.next() {
            found if found == token => Ok(()),
            found => Err(self.unexpected(&format!("{token:?}"), found)),
        }
    }

    fn number(&mut self) -> Result<i64> {
        match self.next() {
            "INF" => Ok(INF),
            word => word
                .parse()
                .map_err(|_| self.unexpected("a whole number or INF", word)),
        }
    }
}

/// The right side of an assignment.
#[derive(Default)]
struct Value<'a> {
    line: usize,
    is_array: bool,
    /// The ends of the index ranges that `array1d` or `array2d` gives.
    ranges: Vec<[&'a str; 2]>,
    numbers: Vec<i64>,
    /// How many numbers come before each `|`.
    bars: Vec<usize>,
}

impl<'a> Value<'a> {
    fn parse(tokens: &mut Tokens<'a>) -> Result<Self> {
        let mut value = Value {
            line: tokens.line,
            ..Value::default()
        };
        let wrapper = ["array1d", "array2d"]
            .iter()
            .position(|name| tokens.accept(name));
        if let Some(further) = wrapper {
            tokens.expect("(")?;
            for _ in 0..=further {
                let first = tokens.next();
                tokens.expect("..")?;
                value.ranges.push([first, tokens.next()]);
                tokens.expect(",")?;
            }
            tokens.expect("[")?;
            value.parse_entries(tokens)?;
            tokens.expect(")")?;
        } else if tokens.accept("[") {
            value.parse_entries(tokens)?;
        } else {
            value.numbers.push(tokens.number()?);
        }
        Ok(value)
    }

    fn parse_entries(&mut self, tokens: &mut Tokens) -> Result<()> {
        self.is_array = true;
        let mut separated = true;
        while !tokens.accept("]") {
            if tokens.accept("|") {
                self.bars.push(self.numbers.len());
                separated = true;
            } else if separated {
                self.numbers.push(tokens.number()?);
                separated = false;
            } else {
                tokens.expect(",")?;
                separated = true;
            }
        }
        Ok(())
    }
}

/// The assignments of a file.
struct Data<'a>(Vec<(&'a str, Value<'a>)>);

impl<'a> Data<'a> {
    fn parse(mut tokens: Tokens<'a>) -> Result<Self> {
        let mut data = Data(Vec::new());
        while !tokens.accept("") {
            let name = tokens.next();
            let known = PARAMETERS.map(|parameter| parameter.0);
            if !known.contains(&name) {
                let error = tokens.unexpected("a parameter of the hoist benchmark", name);
                return Err(names::suggest(error, name, known));
            }
            if data.get(name).is_ok() {
                return Err(Error::new(format!("{name} is given twice")).at_line(tokens.line));
            }
            tokens.expect("=")?;
            data.0.push((name, Value::parse(&mut tokens)?));
            if !tokens.accept("") {
                tokens.expect(";")?;
            }
        }
        Ok(data)
    }

    fn get(&self, name: &str) -> Result<&Value<'a>> {
        let entry = self.0.iter().find(|entry| entry.0 == name);
        entry.map(|entry| &entry.1).ok_or_else(|| {
            Error::new(format!("the file does not give {name}"))
                .with_help("a line of the hoist benchmark has Ninner, J, tmin, tmax, e and f")
        })
    }

    fn count(&self, name: &str, default: Option<usize>) -> Result<usize> {
        let value = match self.get(name) {
            Ok(value) => value,
            Err(error) => return default.ok_or(error),
        };
        let number = value.numbers.first().filter(|_| !value.is_array);
        let count = number.and_then(|&number| u16::try_from(number).ok());
        count.map(usize::from).ok_or_else(|| {
            Error::new(format!(
                "{name} must be a small whole number, and not negative"
            ))
            .at_line(value.line)
        })
    }

    /// The entries of an array that must have these index ranges.
    fn array(&self, name: &str, ranges: &[RangeInclusive<usize>]) -> Result<&[i64]> {
        let (value, inner) = (self.get(name)?, self.count("Ninner", None)?);
        let index = |word: &str| match word {
            "Ninner" => Some(inner),
            "Tinner" => Some(inner + 1),
            _ => word.parse().ok(),
        };
        let given = value
            .ranges
            .iter()
            .map(|&[first, last]| Some(index(first)?..=index(last)?));
        let size: usize = ranges.iter().map(|range| range.clone().count()).product();
        let is_row = |bars: &[usize]| bars[1] - bars[0] == inner + 1;
        let fault = if !value.ranges.is_empty() && !given.eq(ranges.iter().cloned().map(Some)) {
            let ranges: Vec<_> = ranges
                .iter()
                .map(|r| format!("{}..{}", r.start(), r.end()))
                .collect();
            format!("{name} must be indexed by {}", ranges.join(" and "))
        } else if !value.is_array {
            format!("{name} must be an array")
        } else if let Some(row) = value.bars.windows(2).position(|bars| !is_row(bars)) {
            format!("row {} of {name} must have {} entries", row + 1, inner + 1)
        } else if value.numbers.len() != size {
            format!(
                "{name} has {} entries, but Ninner = {inner} needs {size}",
                value.numbers.len()
            )
        } else {
            return Ok(&value.numbers);
        };
        Err(Error::new(fault).at_line(value.line))
    }

    /// Points an error in a field of the problem to the parameter that filled it.
    fn blame(&self, error: Error) -> Error {
        let field = error.field().unwrap_or_default();
        let parameter = PARAMETERS
            .iter()
            .rfind(|parameter| field.contains(parameter.1));
        match parameter.and_then(|parameter| self.get(parameter.0).ok()) {
            Some(value) => error.at_line(value.line),
            None => error,
        }
    }
}
