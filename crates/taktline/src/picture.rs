//! Pictures of results, and the files that help to write a problem.

use taktline_formats::{Format, document, starter};
use taktline_model::{self as model, Result, Status, any_kind};
use taktline_report::picture::Report;

use crate::kinds::Kind;
use crate::{Problem, Solution};

impl Problem {
    /// A small problem of the named kind, such as `cell`, to start a file from.
    /// In RON and CSV, comments explain its fields.
    pub fn starter(kind: &str, format: Format) -> Result<String> {
        starter::text(kind, format)
    }

    /// The JSON Schema of problem files, for editors.
    pub fn json_schema() -> String {
        document::schema()
    }

    fn report(&self, status: impl ToString) -> Report {
        let unit = any_kind!(&*self.0, kind => Kind::unit(kind));
        Report::new(self.name(), self.kind(), status, unit)
    }
}

impl Solution {
    /// The result as one HTML page that works offline. Any result has one, with or without a schedule.
    pub fn to_html(&self) -> Result<String> {
        let mut report = self.report();
        let moments: Vec<_> = self
            .progress()
            .iter()
            .map(|now| (now.seconds(), now.value(), now.lower_bound()))
            .collect();
        report.progress(
            &moments,
            self.seconds(),
            &self.objective().replace('_', " "),
        );
        report.explanation = self.explanation().into();
        report.text = self.to_string();
        Ok(report.html())
    }

    /// The schedule's main diagram as SVG: the time-way diagram of a line, or else a Gantt chart.
    pub fn to_svg(&self) -> Result<String> {
        self.report().svg()
    }

    /// The schedule as CSV: the robot's programme of a line, or else a row per task or event.
    pub fn to_csv(&self) -> Result<String> {
        self.report().csv()
    }

    fn report(&self) -> Report {
        let mut report = self.problem().report(self.status());
        let objective = self.objective().replace('_', " ");
        let bound = self
            .lower_bound()
            .filter(|_| self.status() != Status::Optimal);
        for (label, time) in [(&*objective, self.value()), ("lower bound", bound)] {
            match time {
                // A loss is not a time, and so has no unit.
                Some(time) if objective == "loss" => report
                    .facts
                    .push((label.into(), taktline_report::text::quantity(time, None))),
                Some(time) => report.time_fact(label, time),
                None => {}
            }
        }
        if let Some(gap) = bound.and(self.gap()) {
            report
                .facts
                .push(("gap".into(), format!("{:.1}%", 100.0 * gap)));
        }
        self.draw(&mut report);
        report
    }

    /// Adds the best schedule, if there is one.
    fn draw(&self, report: &mut Report) -> Option<()> {
        match &*self.problem().0 {
            model::Problem::Cell(cell) => report.cell(cell, &self.schedule()?, None),
            model::Problem::HoistBenchmark(line) => report.hoist_benchmark(line, &self.schedule()?),
            model::Problem::Shop(shop) => report.shop(shop, &self.schedule()?),
            model::Problem::Project(project) => report.project(project, &self.schedule()?),
            _ => {}
        }
        Some(())
    }
}
