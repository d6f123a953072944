//! What an analysis found: its figures, its critical places on the graph, and its trajectory.

use std::collections::HashMap;

use taktline_model::Problem;
use taktline_model::event_graph::{Bound, Findings, Place, by_position};

use super::Report;
use super::graph::{Graph, Mark};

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
            findings
                .trajectory
                .iter()
                .for_each(|trajectory| self.trajectory(trajectory));
        }
    }

    fn headline(&mut self, findings: &Findings) {
        if let Some(least) = findings.cycle_time_min {
            self.time_fact("least cycle time", least.0);
            match findings.cycle_time_max {
                Some(greatest) => self.time_fact("greatest cycle time", greatest.0),
                None => self
                    .facts
                    .push(("greatest cycle time".into(), "no limit".into())),
            }
        } else {
            for (regime, time) in (1..=12).zip(&findings.cycle_times) {
                self.time_fact(&format!("cycle time of regime {regime}"), time.0);
            }
        }
        findings
            .makespan
            .into_iter()
            .for_each(|makespan| self.time_fact("makespan", makespan.0));
        self.facts.extend(
            findings
                .homogeneity
                .map(|homogeneity| ("homogeneity".into(), homogeneity.to_string())),
        );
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
                    self.graph(
                        &format!("Mode {name}"),
                        &Graph {
                            events: &system.events,
                            windows,
                            marks,
                        },
                    );
                }
            }
            _ => {}
        }
    }

    fn places(&mut self, places: &[Place], strict: bool, findings: &Findings) {
        let Ok((events, windows)) = by_position(places, strict) else {
            return;
        };
        self.graph(
            "Event graph",
            &Graph {
                events: &events,
                windows: &windows,
                marks: marks(findings, None),
            },
        );
    }
}

/// Why each place of a mode matters, by its name.
fn marks(findings: &Findings, mode: Option<&str>) -> HashMap<String, Mark> {
    let least = findings
        .critical_min
        .iter()
        .map(|critical| (&critical.bound, Mark::Least));
    let greatest = findings
        .critical_max
        .iter()
        .map(|critical| (&critical.bound, Mark::Greatest));
    let conflict = findings
        .conflict
        .iter()
        .map(|bound| (bound, Mark::Conflict));
    let mut marks = HashMap::new();
    for (Bound { place, .. }, mark) in least
        .chain(greatest)
        .chain(conflict)
        .filter(|pair| pair.0.mode.as_deref() == mode)
    {
        let known = marks.entry(place.clone()).or_insert(mark);
        if *known != mark {
            *known = Mark::Both;
        }
    }
    marks
}
