//! A schedule as rows, for a page's table and for CSV.

use taktline_model::{Time, escape};

pub struct Records {
    pub title: &'static str,
    pub headings: &'static [&'static str],
    pub rows: Vec<Vec<Value>>,
}

pub enum Value {
    Text(String),
    Number(Time),
    Blank,
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::Text(text.into())
    }
}

impl From<Time> for Value {
    fn from(time: Time) -> Value {
        Value::Number(time)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Value {
        Value::Number(count.into())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Value {
        value.map_or(Value::Blank, Into::into)
    }
}

impl Records {
    pub fn csv(&self) -> String {
        let headings = self.headings.iter().map(ToString::to_string).collect();
        let row = |row: &Vec<Value>| row.iter().map(Value::for_spreadsheet).collect();
        escape::csv(std::iter::once(headings).chain(self.rows.iter().map(row)))
    }
}

impl Value {
    /// A spreadsheet would run `=1+1` and take `1/3` for a date, so the one is quoted and the other rounded.
    fn for_spreadsheet(&self) -> String {
        match self {
            Value::Text(text) => escape::spreadsheet(text),
            Value::Number(time) if time.denominator() == 1 => time.to_string(),
            Value::Number(time) => time.to_f64().to_string(),
            Value::Blank => String::new(),
        }
    }
}
