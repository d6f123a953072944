//! Replays a trajectory against the modes, by their definition.

use super::System;
use crate::event_graph::{Labels, Replay};
use crate::{Time, Violation};

impl System<'_> {
    /// Every rule that a trajectory breaks. Step `k` has mode `word[k]` and the events' `times[k]`.
    ///
    /// With `repeat = (first, period)`, the steps from `first` on then repeat for ever, each time
    /// `period` later; a periodic schedule has `first` 0. Without it, the last step ends the run.
    pub fn verify(
        &self,
        word: &[usize],
        times: &[Vec<Time>],
        repeat: Option<(usize, Time)>,
    ) -> Vec<Violation> {
        let events = self.events.len();
        if times.len() != word.len() || times.iter().any(|step| step.len() != events) {
            let steps = word.len();
            let message = format!("the trajectory needs {steps} steps of {events} times each");
            return vec![Violation::new("times", message)];
        }
        if repeat.is_some_and(|(_, period)| period < Time::ZERO) {
            return vec![Violation::new("cycle_time", "the cycle time is negative")];
        }
        let labels = |windows| Labels::new(&self.events, windows);
        let labels: Vec<_> = self.modes.iter().map(Vec::as_slice).map(labels).collect();
        let mut replay = Replay::default();
        for (step, &mode) in word.iter().enumerate() {
            for (position, window) in self.modes[mode].iter().enumerate() {
                let (end, later) = match (times.get(step + window.tokens as usize), repeat) {
                    (Some(end), _) => (end, Time::ZERO),
                    (None, Some((first, period))) => (&times[first], period),
                    (None, None) => continue,
                };
                let what = || {
                    let (place, mode) = (labels[mode].of(position), self.names[mode]);
                    format!("at step {} ({mode}), a token in {place:?}", step + 1)
                };
                let ends = (times[step][window.from], end[window.to]);
                replay.stay(window, ends, (1, later), what);
            }
        }
        replay.violations
    }
}
