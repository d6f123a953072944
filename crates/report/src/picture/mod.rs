//! Results as pictures: one page that needs no other file, one SVG, and a table as CSV.
//!
//! Each kind of result adds its figures to a [`Report`]. Positions in a drawing are floats; every time
//! that is written out is exact.

mod axis;
mod findings;
mod firings;
mod gantt;
mod graph;
mod line;
mod page;
mod plant;
mod progress;
mod project;
mod records;
mod shop;
mod svg;

use taktline_model::{Error, Result, Time};

use self::records::Records;
use self::svg::Drawing;

/// Everything that the views of one result show.
#[derive(Default)]
pub struct Report {
    /// The problem's name.
    pub name: String,
    /// The problem's kind, as files spell it.
    pub kind: &'static str,
    /// The result's status, such as `optimal`.
    pub status: String,
    /// The name of the unit of time.
    pub unit: Option<String>,
    /// The headline figures, each with its label.
    pub facts: Vec<(String, String)>,
    /// Sentences on what limits the result, or on why there is none.
    pub explanation: Vec<String>,
    /// The result as the command line prints it.
    pub text: String,
    /// The main figure first.
    figures: Vec<Figure>,
    records: Option<Records>,
}

/// A drawing with its heading, and a sentence on how to read it.
struct Figure {
    title: String,
    caption: String,
    drawing: Drawing,
    /// The data that the page's script moves the drawing by.
    motion: Option<serde_json::Value>,
}

impl Report {
    /// A report with no figures yet.
    pub fn new(
        name: &str,
        kind: &'static str,
        status: impl ToString,
        unit: Option<&str>,
    ) -> Report {
        Report {
            name: if name.is_empty() { kind } else { name }.into(),
            kind,
            status: status.to_string(),
            unit: unit.map(String::from),
            ..Report::default()
        }
    }

    /// Adds a headline figure that is a time.
    pub fn time_fact(&mut self, label: &str, time: Time) {
        let value = crate::text::quantity(time, self.unit.as_deref());
        self.facts.push((label.into(), value));
    }

    /// The whole report as a page that works offline.
    pub fn html(&self) -> String {
        page::html(self)
    }

    /// The main figure as an SVG file.
    pub fn svg(&self) -> Result<String> {
        let figure = self
            .figures
            .first()
            .ok_or_else(|| self.nothing_to("draw"))?;
        let facts = self
            .facts
            .iter()
            .take(2)
            .map(|(label, value)| format!("{label} {value}"));
        let summary: Vec<String> = std::iter::once(self.status.clone()).chain(facts).collect();
        Ok(figure.drawing.file(&self.name, &summary.join("  ·  ")))
    }

    /// The schedule as comma-separated values.
    pub fn csv(&self) -> Result<String> {
        self.records
            .as_ref()
            .ok_or_else(|| self.nothing_to("list"))?
            .csv()
    }

    fn nothing_to(&self, verb: &str) -> Error {
        Error::new(format!(
            "the result is {}, and has no schedule to {verb}",
            self.status
        ))
        .with_help("an .html report shows any result")
    }

    fn add(&mut self, title: &str, caption: impl Into<String>, drawing: Drawing) {
        self.figures.push(Figure {
            title: title.into(),
            caption: caption.into(),
            drawing,
            motion: None,
        });
    }

    /// The label of a time axis.
    fn time_label(&self) -> String {
        self.unit
            .as_ref()
            .map_or("time".into(), |unit| format!("time ({unit})"))
    }
}
