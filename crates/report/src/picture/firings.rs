//! A trajectory: when each event happens, step by step.

use taktline_model::event_graph::{Firings, Trajectory};
use taktline_model::sequence::Order;
use taktline_model::{Exact, Time};

use super::Report;
use super::gantt::{Bar, Gantt};

use crate::text::quantity;

/// A repeating trajectory with few steps is drawn for several cycles, up to this many steps.
const REPEATED_STEPS: usize = 4;

/// One step of a trajectory, in which each event happens once.
#[derive(Clone)]
struct Step {
    /// The mode of the step, in a switched system.
    mode: Option<String>,
    /// The time of each event.
    times: Vec<Time>,
}

impl Step {
    fn new(mode: Option<&String>, times: &[Exact]) -> Step {
        Step {
            mode: mode.cloned(),
            times: times.iter().map(|time| time.0).collect(),
        }
    }

    fn later(&self, shift: Time) -> Option<Step> {
        let times = self.times.iter().map(|time| time.checked_add(shift));
        Some(Step {
            mode: self.mode.clone(),
            times: times.collect::<Option<_>>()?,
        })
    }
}

impl Report {
    /// Adds the periodic firings of an event graph or an interval model.
    pub fn firings(&mut self, firings: &Firings) {
        let (events, times): (Vec<_>, Vec<_>) = firings
            .firings
            .iter()
            .map(|firing| (&firing.transition, firing.start))
            .unzip();
        self.steps(
            &events,
            vec![Step::new(None, &times)],
            Some((0, firings.cycle_time.0)),
        );
    }

    /// Adds a periodic order of a switched system.
    pub fn order(&mut self, order: &Order) {
        let steps = order
            .schedule
            .iter()
            .zip(&order.times)
            .map(|(mode, times)| Step::new(Some(mode), times));
        self.fact("steps per cycle", order.schedule.len());
        self.steps(
            &order.events,
            steps.collect(),
            Some((0, order.cycle_time.0)),
        );
    }

    pub(super) fn trajectory(&mut self, trajectory: &Trajectory) {
        let steps = trajectory
            .steps
            .iter()
            .map(|step| Step::new(step.mode.as_ref(), &step.earliest));
        let repeat = trajectory
            .repeats_from
            .zip(trajectory.cycle_times.last().map(|period| period.0));
        self.steps(&trajectory.events, steps.collect(), repeat);
    }

    /// With `repeat = (first, period)`, the steps from `first` on repeat for ever.
    fn steps(
        &mut self,
        events: &[impl AsRef<str>],
        mut steps: Vec<Step>,
        repeat: Option<(usize, Time)>,
    ) {
        let mut caption = String::from("A diamond marks each event of each step.");
        if let Some((first, period)) = repeat.filter(|repeat| repeat.0 < steps.len()) {
            let length = steps.len() - first;
            for earlier in first..first + (REPEATED_STEPS / length).saturating_sub(1) * length {
                let again = steps.get(earlier).and_then(|step| step.later(period));
                steps.extend(again);
            }
            caption += &format!(
                " From step {} on, the pattern repeats every {}.",
                first + 1,
                quantity(period, self.unit.as_deref())
            );
        }
        let has_modes = steps.iter().any(|step| step.mode.is_some());
        let mut gantt = Gantt::default();
        gantt.rows.extend(has_modes.then(|| "steps".into()));
        let first_row = gantt.rows.len();
        gantt
            .rows
            .extend(events.iter().map(|event| event.as_ref().into()));
        let mut rows = Vec::new();
        for (number, Step { mode, times }) in (1_usize..).zip(&steps) {
            let colour = gantt.colour_of(&mode.clone().unwrap_or_else(|| format!("step {number}")));
            if let (Some(mode), Some(first), Some(last)) =
                (mode, times.iter().min(), times.iter().max())
            {
                let bar = Bar::span(
                    0,
                    colour,
                    *first,
                    *last,
                    &format!("step {number} ({mode}):"),
                );
                gantt.bars.push(bar.labelled(mode));
            }
            for (row, (event, &time)) in (first_row..).zip(events.iter().zip(times)) {
                let what = format!("{} in step {number}:", event.as_ref());
                gantt.bars.push(Bar::moment(row, colour, time, &what));
                rows.push(vec![
                    number.into(),
                    mode.as_deref().into(),
                    event.as_ref().into(),
                    time.into(),
                ]);
            }
        }
        if !rows.is_empty() {
            gantt.add_to(self, "Trajectory", &caption);
            self.list("Events", &["step", "mode", "event", "time"], rows);
        }
    }
}
