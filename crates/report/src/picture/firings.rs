//! A trajectory: when each event happens, step by step.

use taktline_model::Time;

use super::Report;
use super::gantt::{Bar, Gantt};
use super::records::Records;

/// One step of a trajectory, in which each event happens once.
pub struct Step {
    /// The mode of the step, in a switched system.
    pub mode: Option<String>,
    /// The time of each event.
    pub times: Vec<Time>,
}

impl Report {
    /// Adds a trajectory of the named events.
    pub fn trajectory(&mut self, events: &[impl AsRef<str>], steps: &[Step], caption: &str) {
        let has_modes = steps.iter().any(|step| step.mode.is_some());
        let mut gantt = Gantt::default();
        gantt.rows.extend(has_modes.then(|| "steps".into()));
        let first_row = gantt.rows.len();
        gantt
            .rows
            .extend(events.iter().map(|event| event.as_ref().into()));
        let mut rows = Vec::new();
        for (number, Step { mode, times }) in (1_usize..).zip(steps) {
            let colour =
                gantt.colour_of(&mode.clone().unwrap_or_else(|| format!("firing {number}")));
            if let (Some(mode), Some(first), Some(last)) =
                (mode, times.iter().min(), times.iter().max())
            {
                let note = format!(
                    "step {number} ({mode}): from {} to {}",
                    first.to_decimal(),
                    last.to_decimal()
                );
                gantt.bars.push(Bar {
                    start: first.to_f64(),
                    end: last.to_f64(),
                    colour,
                    label: mode.clone(),
                    note,
                    ..Bar::default()
                });
            }
            for (row, (event, &time)) in (first_row..).zip(events.iter().zip(times)) {
                let note = format!(
                    "{} in step {number}: at {}",
                    event.as_ref(),
                    time.to_decimal()
                );
                gantt.bars.push(Bar {
                    row,
                    start: time.to_f64(),
                    end: time.to_f64(),
                    colour,
                    note,
                    ..Bar::default()
                });
                rows.push(vec![
                    number.into(),
                    mode.as_deref().into(),
                    event.as_ref().into(),
                    time.into(),
                ]);
            }
        }
        if !rows.is_empty() {
            gantt.add_to(self, "Trajectory", caption);
            self.records = Some(Records::new(
                "Events",
                &["step", "mode", "event", "time"],
                rows,
            ));
        }
    }
}
