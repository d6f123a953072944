//! Best known values, and what a result says against them.

use std::collections::HashMap;
use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use taktline::internal::Source;
use taktline::{Error, Result, Time};

use super::row::{Ending, Row};

/// What is known of an instance's optimum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Known {
    /// A schedule with this value exists.
    best: Option<Time>,
    /// No schedule has a value below this.
    bound: Option<Time>,
    /// No schedule exists.
    infeasible: bool,
}

/// How a result stands to what was known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Match,
    Miss,
    Improvement,
    /// The result and the knowledge cannot both be true.
    Contradiction,
}

impl Known {
    /// What a result claims.
    pub fn claimed_by(row: &Row) -> Known {
        let proved = row.value.filter(|_| row.status == Ending::Optimal);
        Known {
            best: row.value,
            bound: row.lower_bound.or(proved),
            infeasible: row.status == Ending::Infeasible,
        }
    }

    /// Compares a result with this knowledge.
    pub fn judge(&self, row: &Row) -> Verdict {
        let found = Known::claimed_by(row);
        if self.rules_out(found.best) || found.rules_out(self.best) {
            return Verdict::Contradiction;
        }
        match (found.best, self.best) {
            (Some(value), Some(best)) if value == best => Verdict::Match,
            (Some(value), Some(best)) if value > best => Verdict::Miss,
            (Some(_), _) => Verdict::Improvement,
            (None, Some(_)) => Verdict::Miss,
            (None, None) if found.infeasible == self.infeasible => Verdict::Match,
            (None, None) if found.infeasible => Verdict::Improvement,
            (None, None) => Verdict::Miss,
        }
    }

    /// The knowledge in words.
    pub fn describe(&self) -> String {
        match (self.best, self.bound) {
            _ if self.infeasible => "infeasible".into(),
            (Some(best), Some(bound)) if best == bound => format!("{best}, proved"),
            (Some(best), Some(bound)) => format!("{best}, bound {bound}"),
            (Some(best), None) => best.to_string(),
            (None, Some(bound)) => format!("no schedule, bound {bound}"),
            (None, None) => "no schedule".into(),
        }
    }

    fn rules_out(&self, value: Option<Time>) -> bool {
        value.is_some_and(|value| self.infeasible || self.bound.is_some_and(|bound| value < bound))
    }
}

/// The entry of the `best` column.
impl fmt::Display for Known {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.best {
            Some(best) => best.fmt(f),
            None => f.pad(if self.infeasible { "infeasible" } else { "" }),
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Verdict::Match => "match",
            Verdict::Miss => "miss",
            Verdict::Improvement => "improvement",
            Verdict::Contradiction => "contradiction",
        })
    }
}

/// A CSV table of best known values, by instance name.
#[derive(Default)]
pub struct KnownTable(HashMap<String, Known>);

impl KnownTable {
    /// Reads a table with the columns `name` and `best`, and perhaps `proved` and `bound`.
    /// An earlier run's `results.csv` will do as well.
    pub fn load(file: &Path) -> Result<KnownTable> {
        let text = Source::open(file)?.text();
        text.and_then(|text| KnownTable::parse(&text))
            .map_err(|error| error.in_file(file))
    }

    /// The entry under the longest of a file's names that the table has.
    pub fn find(&self, names: &[String]) -> Option<Known> {
        let mut entries = names.iter().filter_map(|name| self.0.get(name));
        entries.next_back().copied()
    }

    fn parse(text: &str) -> Result<KnownTable> {
        let first_line = text.lines().find(|line| !line.trim().is_empty());
        let delimiter = [b';', b'\t']
            .into_iter()
            .find(|byte| first_line.is_some_and(|line| line.as_bytes().contains(byte)))
            .unwrap_or(b',');
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .flexible(true)
            .trim(csv::Trim::All)
            .from_reader(text.as_bytes());
        let malformed = |cause: csv::Error| Error::new(cause.to_string());
        let columns = Columns::find(reader.headers().map_err(malformed)?, delimiter)?;
        let mut table = KnownTable::default();
        for record in reader.records() {
            let record = record.map_err(malformed)?;
            let line = record.position().map_or(0, |start| start.line() as usize);
            if record.iter().any(|entry| !entry.is_empty()) {
                let added = table.add(&columns, &record);
                added.map_err(|cause| Error::new(cause).at_line(line))?;
            }
        }
        Ok(table)
    }

    fn add(&mut self, columns: &Columns, record: &csv::StringRecord) -> Result<(), String> {
        let name = record.get(columns.name).unwrap_or_default();
        if record
            .iter()
            .skip(columns.count)
            .any(|more| !more.is_empty())
        {
            return Err(format!("the row of {name:?} is longer than the header"));
        }
        let name = name.strip_prefix('\'').unwrap_or(name);
        match self.0.insert(name.into(), columns.known(record)?) {
            Some(_) => Err(format!("the table names {name:?} twice")),
            None => Ok(()),
        }
    }
}

struct Columns {
    count: usize,
    name: usize,
    best: usize,
    proved: Option<usize>,
    bound: Option<usize>,
    decimal_comma: bool,
}

impl Columns {
    fn find(header: &csv::StringRecord, delimiter: u8) -> Result<Columns> {
        let spell = |title: &str| title.to_lowercase().replace([' ', '-'], "_");
        let titles: Vec<String> = header.iter().map(spell).collect();
        let any_of = |wanted: &[&str]| {
            let position = |wanted: &&str| titles.iter().position(|title| title == wanted);
            wanted.iter().find_map(position)
        };
        let needed = |wanted: &[&str]| {
            any_of(wanted).ok_or_else(|| {
                Error::new(format!("the table has no column {:?}", wanted[0]))
                    .at_line(1)
                    .with_help("begin the file with the line: name,best,proved")
            })
        };
        Ok(Columns {
            count: titles.len(),
            name: needed(&["name", "instance"])?,
            best: needed(&["best", "value", "best_known"])?,
            proved: any_of(&["proved", "status"]),
            bound: any_of(&["bound", "lower_bound"]),
            decimal_comma: delimiter == b';',
        })
    }

    fn known(&self, record: &csv::StringRecord) -> Result<Known, String> {
        let entry = |column: Option<usize>| {
            let entry = column.and_then(|column| record.get(column));
            entry.unwrap_or_default().to_lowercase()
        };
        let (best, proved) = (entry(Some(self.best)), entry(self.proved));
        if best == "infeasible" || (best.is_empty() && proved == "infeasible") {
            return Ok(Known {
                infeasible: true,
                ..Known::default()
            });
        }
        let (best, bound) = (self.time(&best)?, self.time(&entry(self.bound))?);
        if let Some((best, bound)) = best.zip(bound).filter(|(best, bound)| bound > best) {
            return Err(format!("the bound {bound} is above the best value {best}"));
        }
        Ok(Known {
            best,
            bound: if is_yes(&proved)? { best } else { bound },
            infeasible: false,
        })
    }

    fn time(&self, entry: &str) -> Result<Option<Time>, String> {
        let entry = if self.decimal_comma {
            &entry.replace(',', ".")
        } else {
            entry
        };
        let time = (!entry.is_empty()).then(|| entry.parse::<Time>());
        time.transpose().map_err(|cause| cause.to_string())
    }
}

fn is_yes(proved: &str) -> Result<bool, String> {
    match proved {
        "yes" | "true" | "1" | "optimal" => Ok(true),
        "no" | "false" | "0" | "" => Ok(false),
        status if Ending::ALL.iter().any(|it| it.to_string() == status) => Ok(false),
        other => Err(format!("proved must be yes or no, not {other:?}")),
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::{Contradiction, Improvement, Match, Miss};
    use super::*;

    fn known(table: &str) -> Known {
        let table = KnownTable::parse(table).unwrap();
        table.find(&["x".into()]).unwrap()
    }

    #[test]
    fn each_result_gets_its_verdict() {
        let results = [
            r#"{"status": "optimal", "value": 9, "lower_bound": 9}"#,
            r#"{"status": "optimal", "value": 10, "lower_bound": 10}"#,
            r#"{"status": "optimal", "value": 11, "lower_bound": 11}"#,
            r#"{"status": "feasible", "value": 11, "lower_bound": 10}"#,
            r#"{"status": "unknown", "lower_bound": 11}"#,
            r#"{"status": "infeasible"}"#,
            r#"{"status": "crashed"}"#,
        ];
        let no = Contradiction;
        for (entry, verdicts) in [
            ("10,yes,", [no, Match, no, Miss, no, no, Miss]),
            ("10,no,", [Improvement, Match, no, Miss, no, no, Miss]),
            (
                "12,no,10",
                [no, Improvement, Improvement, Improvement, Miss, no, Miss],
            ),
            ("infeasible,,", [no, no, no, no, Miss, Match, Miss]),
        ] {
            let known = known(&format!("name,best,proved,bound\nx,{entry}"));
            let judge = |result| known.judge(&serde_json::from_str(result).unwrap());
            assert_eq!(results.map(judge), verdicts, "{entry}");
        }
    }

    #[test]
    fn a_table_from_a_spreadsheet_or_an_earlier_run_reads_like_a_clean_one() {
        let clean = known("name,best,proved\nx,5/2,yes");
        assert_eq!(clean, known(" Name ;Best known;PROVED\n;;\nx;2,5;Yes"));
        assert_eq!(clean, known("name,status,value,bound\nx,optimal,5/2,5/2"));
    }

    #[test]
    fn a_bad_row_is_refused_with_its_line() {
        for row in ["y,ten,no", "y,1,maybe", "x,1,no", "y,1,no,2", "y,1,no,1,5"] {
            let table = KnownTable::parse(&format!("name,best,proved,bound\nx,1,no\n{row}"));
            assert_eq!(table.err().and_then(|error| error.line()), Some(3), "{row}");
        }
    }
}
