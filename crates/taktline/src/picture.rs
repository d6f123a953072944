//! Pictures of results.

use std::time::Duration;

use taktline_model::event_graph::Findings;
use taktline_model::{self as model, Result, Status};
use taktline_report::picture::{Moment, Report};
use taktline_report::text::quantity;

use crate::analysis::{Analysis, Analyzer};

use crate::{Problem, Progress, Solution};

/// How long a picture waits for the critical bounds of a result.
const ANALYSIS_LIMIT: Duration = Duration::from_secs(2);

impl Problem {
    fn report(&self, status: impl ToString) -> Report {
        Report::new(self.title(), self.kind(), status, self.unit())
    }
}

impl Solution {
    /// The result as one HTML page that works offline. Any result has one, with or without a schedule.
    pub fn to_html(&self) -> Result<String> {
        let mut report = self.report();
        let moment = |now: &Progress| Moment {
            seconds: now.seconds,
            value: now.value,
            bound: now.lower_bound,
        };
        let moments: Vec<_> = self.progress.iter().map(moment).collect();
        report.progress(&moments, self.seconds, &self.label());
        Ok(report.html(self.explanation(), &self.to_string()))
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
        let bound = self.lower_bound.filter(|_| self.status != Status::Optimal);
        for (label, value) in [(&*self.label(), self.value()), ("lower bound", bound)] {
            if let Some(value) = value {
                report.fact(label, quantity(value, self.problem.unit()));
            }
        }
        if let Some(gap) = bound.and(self.gap()) {
            report.fact("gap", format!("{:.1}%", 100.0 * gap));
        }
        self.draw(&mut report);
        report
    }

    /// Adds the best schedule, if there is one.
    fn draw(&self, report: &mut Report) -> Option<()> {
        let problem = &*self.problem().0;
        match problem {
            model::Problem::Cell(cell) => {
                report.cell(cell, &self.schedule()?, self.findings().as_ref())
            }
            model::Problem::HoistBenchmark(line) => report.hoist_benchmark(line, &self.schedule()?),
            model::Problem::Plant(plant) => report.plant(plant, &self.schedule()?),
            model::Problem::Shop(shop) => report.shop(shop, &self.schedule()?),
            model::Problem::Project(project) => report.project(project, &self.schedule()?),
            model::Problem::Switched(_) => {
                report.order(&self.schedule()?);
                report.graphs(problem, &self.findings()?);
            }
            model::Problem::EventGraph(_) | model::Problem::IntervalModel(_) => {
                self.findings()
                    .iter()
                    .for_each(|findings| report.graphs(problem, findings));
                report.firings(&self.schedule()?);
            }
        }
        Some(())
    }

    /// The bounds that limit this result, if an analysis finds them soon and at the same cycle time.
    fn findings(&self) -> Option<Findings> {
        let mut analyzer = Analyzer::new()
            .slack(false)
            .trajectory(false)
            .time_limit(ANALYSIS_LIMIT);
        if matches!(
            *self.problem().0,
            model::Problem::Cell(_) | model::Problem::Switched(_)
        ) {
            analyzer = analyzer.order_of(self);
        }
        let analysis = analyzer.analyze(self.problem()).ok()?;
        (analysis.cycle_time_min() == self.cycle_time()).then_some(analysis.findings)
    }
}

impl Analysis {
    /// The analysis as one HTML page that works offline.
    pub fn to_html(&self) -> Result<String> {
        Ok(self.report().html(self.explanation(), &self.to_string()))
    }

    /// The main diagram as SVG: the graph with its critical places, or a cell's time-way diagram.
    pub fn to_svg(&self) -> Result<String> {
        self.report().svg()
    }

    /// The earliest times as CSV: a row per event, or a cell's programme.
    pub fn to_csv(&self) -> Result<String> {
        self.report().csv()
    }

    fn report(&self) -> Report {
        let mut report = self.problem().report(self.status());
        report.findings(&self.problem().0, &self.findings);
        report
    }
}
