//! A schedule as rows, for a page's table and for CSV.

use taktline_model::{Error, Result, Time, escape};

pub struct Records {
    pub title: &'static str,
    pub headings: Vec<String>,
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
    pub fn new(
        title: &'static str,
        headings: &[&str],
        rows: impl IntoIterator<Item = Vec<Value>>,
    ) -> Records {
        let headings = headings.iter().map(|&heading| heading.into()).collect();
        Records {
            title,
            headings,
            rows: rows.into_iter().collect(),
        }
    }

    pub fn csv(&self) -> Result<String> {
        let failed = |cause: &dyn std::error::Error| Error::new(cause.to_string());
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer
            .write_record(&self.headings)
            .map_err(|cause| failed(&cause))?;
        for row in &self.rows {
            writer
                .write_record(row.iter().map(Value::for_spreadsheet))
                .map_err(|cause| failed(&cause))?;
        }
        String::from_utf8(writer.into_inner().map_err(|cause| failed(&cause))?)
            .map_err(|cause| failed(&cause))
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
