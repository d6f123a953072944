//! Results as pictures: one page that needs no other file, one SVG, and a table as CSV.
//!
//! Each kind of result adds its figures to a [`Report`]. Positions in a drawing are floats; every time
//! that is written out is exact.

mod axis;
mod comparison;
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

pub use self::comparison::{Curve, solved_against_time};
pub use self::progress::Moment;
use self::records::{Records, Value};
use self::svg::Drawing;

/// Everything that the views of one result show.
#[derive(Default)]
pub struct Report {
    name: String,
    kind: &'static str,
    status: String,
    unit: Option<String>,
    /// The headline figures, each with its label.
    facts: Vec<(String, String)>,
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
    /// The data that the page's script zooms and filters the drawing by.
    view: Option<serde_json::Value>,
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
            name: name.into(),
            kind,
            status: status.to_string(),
            unit: unit.map(String::from),
            ..Report::default()
        }
    }

    /// Adds a headline figure.
    pub fn fact(&mut self, label: &str, value: impl ToString) {
        self.facts.push((label.into(), value.to_string()));
    }

    fn time_fact(&mut self, label: &str, time: Time) {
        self.fact(label, crate::text::quantity(time, self.unit.as_deref()));
    }

    /// The whole report as a page that works offline, with the result's explanation and its text.
    pub fn html(&self, explanation: &[String], text: &str) -> String {
        page::html(self, explanation, text)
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
        let text = self.records.as_ref().map(Records::csv);
        text.ok_or_else(|| self.nothing_to("list"))
    }

    fn nothing_to(&self, verb: &str) -> Error {
        Error::new(format!(
            "the result is {}, and has no schedule to {verb}",
            self.status
        ))
        .with_help("an .html report shows any result")
    }

    fn add(&mut self, title: &str, caption: impl Into<String>, drawing: Drawing) -> &mut Figure {
        let index = self.figures.len();
        self.figures.push(Figure {
            title: title.into(),
            caption: caption.into(),
            drawing,
            motion: None,
            view: None,
        });
        &mut self.figures[index]
    }

    /// Gives the schedule as a table.
    fn list(&mut self, title: &'static str, headings: &'static [&str], rows: Vec<Vec<Value>>) {
        self.records = Some(Records {
            title,
            headings,
            rows,
        });
    }

    /// The label of a time axis.
    fn time_label(&self) -> String {
        self.unit
            .as_ref()
            .map_or("time".into(), |unit| format!("time ({unit})"))
    }
}
