//! What an analysis found: its figures, its critical places on the graph, and its trajectory.

use taktline_model::Problem;
use taktline_model::event_graph::{Bound, Findings, Place, by_position};

use super::Report;
use super::graph::{Mark, Marks};

/// The most modes of a switched system that are drawn.
const MOST_MODES: usize = 6;

impl Report {
    /// Adds an analysis of `problem`.
    pub fn findings(&mut self, problem: &Problem, findings: &Findings) {
        self.headline(findings);
        if let (Problem::Cell(cell), Some(schedule)) = (problem, &findings.cell_schedule) {
            self.cell(cell, schedule, Some(findings));
        } else {
            self.graphs(problem, findings);
            if let Some(trajectory) = &findings.trajectory {
                self.trajectory(trajectory);
            }
        }
    }

    fn headline(&mut self, findings: &Findings) {
        if let Some(least) = findings.cycle_time_min {
            self.time_fact("least cycle time", least.0);
            match findings.cycle_time_max {
                Some(greatest) => self.time_fact("greatest cycle time", greatest.0),
                None => self.fact("greatest cycle time", "no limit"),
            }
        } else {
            for (regime, time) in (1..=12).zip(&findings.cycle_times) {
                self.time_fact(&format!("cycle time of regime {regime}"), time.0);
            }
        }
        if let Some(makespan) = findings.makespan {
            self.time_fact("makespan", makespan.0);
        }
        if let Some(homogeneity) = findings.homogeneity {
            self.fact("homogeneity", homogeneity);
        }
    }

    /// Adds the graph of a problem that has places, or one for each mode that matters.
    pub fn graphs(&mut self, problem: &Problem, findings: &Findings) {
        match problem {
            Problem::EventGraph(graph) => self.places(&graph.places, graph.strict, findings),
            Problem::IntervalModel(model) => self.places(&model.places, false, findings),
            Problem::Switched(switched) => {
                let Ok(system) = switched.system() else {
                    return;
                };
                let modes = system.names.iter().zip(&system.modes);
                let graphs =
                    modes.map(|(name, windows)| (name, windows, marks(findings, Some(name))));
                for (name, windows, marks) in
                    graphs.filter(|graph| !graph.2.is_empty()).take(MOST_MODES)
                {
                    self.graph(&format!("Mode {name}"), &system.events, windows, &marks);
                }
            }
            _ => {}
        }
    }

    fn places(&mut self, places: &[Place], strict: bool, findings: &Findings) {
        if let Ok((events, windows)) = by_position(places, strict) {
            self.graph("Event graph", &events, &windows, &marks(findings, None));
        }
    }
}

fn marks(findings: &Findings, mode: Option<&str>) -> Marks {
    let mut marks = Marks::new();
    let mut add = |bound: &Bound, mark| {
        if bound.mode.as_deref() == mode {
            let known = marks.entry(bound.place.clone()).or_insert(mark);
            *known = if *known == mark { mark } else { Mark::Both };
        }
    };
    for critical in &findings.critical_min {
        add(&critical.bound, Mark::Least);
    }
    for critical in &findings.critical_max {
        add(&critical.bound, Mark::Greatest);
    }
    for bound in &findings.conflict {
        add(bound, Mark::Conflict);
    }
    marks
}
