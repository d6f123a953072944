//! Replays a periodic trajectory against the places, by their definition.

use std::borrow::Cow;
use std::collections::HashMap;

use foldhash::fast::RandomState;
use serde::{Deserialize, Serialize};

use super::{EventGraph, Labels, Net, Window};
use crate::{Exact, Time, Violation};

/// A periodic trajectory: each transition fires at `start + k * cycle_time`, for `k` from 0.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Firings {
    /// The time between two firings of a transition.
    pub cycle_time: Exact,
    /// Each transition's first firing.
    pub firings: Vec<Firing>,
}

/// The first firing of a transition.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Firing {
    /// The transition's name.
    pub transition: String,
    /// When it fires.
    pub start: Exact,
}

/// The first time of each of `events`, or what is wrong with the list of firings.
pub(crate) fn first_times(
    events: &[Cow<str>],
    trajectory: &Firings,
) -> Result<Vec<Time>, Vec<Violation>> {
    // The solver lists them in order, which saves a large graph a look-up for each.
    let listed = trajectory.firings.iter().map(|it| it.transition.as_str());
    if trajectory.cycle_time.0 >= Time::ZERO && listed.eq(events.iter().map(AsRef::as_ref)) {
        return Ok(trajectory.firings.iter().map(|it| it.start.0).collect());
    }
    let positions: HashMap<&str, usize, RandomState> =
        events.iter().map(AsRef::as_ref).zip(0..).collect();
    let mut times = vec![None; events.len()];
    let mut faults = Vec::new();
    let mut fault = |name: &str, cause| {
        let message = format!("the transition {name:?} {cause}");
        faults.push(Violation::new("firings", message));
    };
    for Firing { transition, start } in &trajectory.firings {
        match positions.get(transition.as_str()) {
            None => fault(transition, "is not in the problem"),
            Some(&event) if times[event].is_some() => fault(transition, "is listed twice"),
            Some(&event) => times[event] = Some(start.0),
        }
    }
    for (name, _) in events.iter().zip(&times).filter(|it| it.1.is_none()) {
        fault(name, "has no firing");
    }
    if trajectory.cycle_time.0 < Time::ZERO {
        faults.push(Violation::new("cycle_time", "the cycle time is negative"));
    }
    if faults.is_empty() {
        Ok(times.into_iter().flatten().collect())
    } else {
        Err(faults)
    }
}

/// Gathers the windows that a trajectory breaks.
#[derive(Default)]
pub(crate) struct Replay {
    pub(crate) violations: Vec<Violation>,
}

impl Replay {
    /// Checks the stay from `start` to `end + cycles * period`.
    pub(crate) fn stay(
        &mut self,
        window: &Window,
        (start, end): (Time, Time),
        (cycles, period): (u32, Time),
        what: impl FnOnce() -> String,
    ) {
        let stay = (period.checked_mul(cycles.into()))
            .and_then(|later| later.checked_add(end)?.checked_sub(start));
        let fault = match (stay, window.min, window.max) {
            (None, ..) => "has times too large for exact arithmetic".into(),
            (Some(stay), Some(min), _) if stay < min => {
                format!("stays {stay}, below the min of {min}")
            }
            (Some(stay), _, Some(max)) if stay > max => {
                format!("stays {stay}, above the max of {max}")
            }
            _ => return,
        };
        let message = format!("{} {fault}", what());
        self.violations.push(Violation::new("window", message));
    }
}

impl EventGraph {
    /// Every rule that a trajectory breaks. The trajectory may come from anywhere.
    pub fn verify(&self, trajectory: &Firings) -> Vec<Violation> {
        match self.net() {
            Ok(net) => self.replay(&net, trajectory),
            Err(error) => vec![Violation::new("problem", error.message())],
        }
    }

    /// As [`EventGraph::verify`], for a caller that has the graph's `net`.
    pub fn replay(&self, net: &Net, trajectory: &Firings) -> Vec<Violation> {
        let times = match first_times(&net.events, trajectory) {
            Ok(times) => times,
            Err(faults) => return faults,
        };
        let (labels, period) = (
            Labels::new(&net.events, &net.windows),
            trajectory.cycle_time.0,
        );
        let mut replay = Replay::default();
        for (position, window) in net.windows.iter().enumerate() {
            let ends = (times[window.from], times[window.to]);
            let what = || format!("a token in {:?}", labels.of(position));
            replay.stay(window, ends, (window.tokens, period), what);
            let tagged = self.strict.then(|| self.places[position].tagged_tokens());
            for (firing, tag) in tagged.into_iter().flatten() {
                let what = || format!("initial token {} in {:?}", firing + 1, labels.of(position));
                replay.stay(window, (-tag, ends.1), (firing, period), what);
            }
        }
        replay.violations
    }
}
