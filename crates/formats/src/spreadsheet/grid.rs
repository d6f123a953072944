//! The filled fields of a sheet, with their places.

use taktline_model::{Error, Result, escape};

use crate::source::excerpt;

/// How many filled fields a sheet may have: enough for the travel matrix of 1000 stations.
const MOST_FIELDS: usize = 1_100_000;
/// How many characters a field may have, as in Excel.
const LONGEST_FIELD: usize = 32_767;

/// The rows that hold anything.
#[derive(Default)]
pub(super) struct Grid {
    pub rows: Vec<Row>,
    /// Whether commas part the fields, so that a comma is hardly the decimal mark.
    pub comma_separated: bool,
    fields: usize,
}

/// The filled fields of one row, from left to right; never none.
pub(super) struct Row {
    pub fields: Vec<Field>,
    /// How many fields the row has, the blank ones too.
    pub width: usize,
}

pub(super) struct Field {
    /// The row and the column, both from 1.
    pub place: (usize, usize),
    pub text: String,
    /// Whether a workbook stored it as a number, so that a point can only be the decimal mark.
    pub stored_number: bool,
}

impl Grid {
    /// Adds a row, unless it is blank.
    pub fn push(
        &mut self,
        fields: impl Iterator<Item = Result<Field>>,
        width: usize,
    ) -> Result<()> {
        let mut filled = Vec::new();
        for field in fields {
            let mut field = field?;
            field.text = tidy(&field.text);
            if field.text.is_empty() {
                continue;
            }
            self.fields += 1;
            if self.fields > MOST_FIELDS {
                return Err(field.error(format!(
                    "the sheet has more than {MOST_FIELDS} filled fields"
                )));
            } else if field.text.chars().count() > LONGEST_FIELD {
                return Err(field.error(format!(
                    "the field has more than {LONGEST_FIELD} characters"
                )));
            }
            filled.push(field);
        }
        filled.sort_by_key(Field::column);
        if !filled.is_empty() {
            self.rows.push(Row {
                fields: filled,
                width,
            });
        }
        Ok(())
    }
}

/// `text` without what a person cannot see in a sheet: outer, doubled, no-break and zero-width spaces.
fn tidy(text: &str) -> String {
    let visible = text.replace(['\u{200b}', '\u{200e}', '\u{200f}', '\u{feff}'], "");
    visible.split_whitespace().collect::<Vec<_>>().join(" ")
}

impl Row {
    pub fn first(&self) -> &Field {
        &self.fields[0]
    }

    pub fn at(&self, column: usize) -> Option<&Field> {
        let index = self
            .fields
            .binary_search_by_key(&column, Field::column)
            .ok()?;
        Some(&self.fields[index])
    }

    /// A comment starts with `#` and a space, so that a tank may still be called `#1`.
    pub fn is_comment(&self) -> bool {
        match self.first().text.strip_prefix('#') {
            Some(rest) => {
                rest.starts_with(' ')
                    || (self.fields.len() == 1 && !rest.starts_with(char::is_numeric))
            }
            None => false,
        }
    }
}

impl Field {
    pub fn column(&self) -> usize {
        self.place.1
    }

    /// The text as a name, without the apostrophe that keeps a spreadsheet from seeing a formula.
    pub fn name(&self) -> &str {
        let guarded = self
            .text
            .strip_prefix('\'')
            .filter(|rest| escape::is_formula(rest));
        guarded.unwrap_or(&self.text)
    }

    /// The text in quotes, for a message.
    pub fn quoted(&self) -> String {
        format!("{:?}", excerpt(&self.text))
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::new(cause).at_position(self.place.0, self.place.1)
    }
}
