//! Aligned columns.

use std::fmt;

/// A table with a header row. A column of numbers is aligned to the right.
#[derive(Clone, Debug)]
pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with these column titles.
    pub fn new(titles: &[&str]) -> Table {
        Table {
            rows: vec![titles.iter().map(ToString::to_string).collect()],
        }
    }

    /// Adds a row, one entry per column.
    pub fn row(&mut self, entries: impl IntoIterator<Item = String>) {
        self.rows.push(entries.into_iter().collect());
    }

    fn column(&self, column: usize) -> Column {
        let entries = || self.rows.iter().filter_map(|row| row.get(column));
        let is_numeric = |sign: char| sign.is_ascii_digit() || "./-%".contains(sign);
        let widths = entries().map(|entry| entry.chars().count());
        Column {
            width: widths.max().unwrap_or(0),
            numeric: entries().skip(1).all(|entry| entry.chars().all(is_numeric)),
        }
    }
}

struct Column {
    width: usize,
    numeric: bool,
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let layout: Vec<_> = (0..self.rows[0].len())
            .map(|column| self.column(column))
            .collect();
        for row in &self.rows {
            let mut line = String::new();
            for (entry, &Column { width, numeric }) in row.iter().zip(&layout) {
                let padding = " ".repeat(width - entry.chars().count());
                line += &if numeric {
                    format!("  {padding}{entry}")
                } else {
                    format!("  {entry}{padding}")
                };
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
