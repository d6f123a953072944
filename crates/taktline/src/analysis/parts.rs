//! Views of the parts of an analysis.

use taktline_model::event_graph::{self as found, Side};
use taktline_model::{Exact, Time};

pub(super) fn times(times: &[Exact]) -> Vec<Time> {
    times.iter().map(|time| time.0).collect()
}

/// One bound of a place, of a row or of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bound<'a>(pub(super) &'a found::Bound);

impl<'a> Bound<'a> {
    /// The name of the place or row. In a cell it is the station of a stay, or the name of another
    /// rule, such as `trip from etch to rinse`.
    pub fn place(self) -> &'a str {
        &self.0.place
    }

    /// Which of the place's bounds this is.
    pub fn side(self) -> Side {
        self.0.bound
    }

    /// Its value. Some rules of a cell, such as a station's room, are no time.
    pub fn value(self) -> Option<Time> {
        self.0.value.map(|time| time.0)
    }

    /// The mode that holds the place, in a switched system.
    pub fn mode(self) -> Option<&'a str> {
        self.0.mode.as_deref()
    }

    /// The field of a cell that holds the rule, such as `products[0].route[2].max`.
    pub fn field(self) -> Option<&'a str> {
        self.0.field.as_deref()
    }
}

/// A bound that fixes a cycle time, with the cycle time's sensitivity to it.
///
/// The rates hold for a small change. They are missing for a rule that is no time, and where
/// thousands of circuits tie unless [`Analyzer::slack`](super::Analyzer::slack) was asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Critical<'a>(pub(super) &'a found::Critical);

impl<'a> Critical<'a> {
    /// The bound.
    pub fn bound(self) -> Bound<'a> {
        Bound(&self.0.bound)
    }

    /// How far the cycle time moves inwards for each unit that the bound is tightened. Also missing
    /// if any tightening makes the system inconsistent.
    pub fn tightening_costs(self) -> Option<Time> {
        Some(self.0.rates?.tightening_costs?.0)
    }

    /// How far it moves outwards for each unit that the bound is loosened; 0 if other bounds tie.
    pub fn loosening_gains(self) -> Option<Time> {
        Some(self.0.rates?.loosening_gains.0)
    }
}

/// How far one bound can be tightened while all others stay as they are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slack<'a>(pub(super) &'a found::Slack);

impl<'a> Slack<'a> {
    /// The bound.
    pub fn bound(self) -> Bound<'a> {
        Bound(&self.0.bound)
    }

    /// The most that keeps the least cycle time, the regimes' cycle times or the makespan; none if
    /// there is no limit.
    pub fn keeping_min(self) -> Option<Time> {
        Some(self.0.keeping_min?.0)
    }

    /// The most that keeps the greatest cycle time; none if there is no limit, or no greatest.
    pub fn keeping_max(self) -> Option<Time> {
        Some(self.0.keeping_max??.0)
    }
}

/// Two trajectories: the earliest with no time below 0, and the latest that ends no later.
///
/// A switched system has one step for each mode of its schedule. Any other problem has one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trajectory<'a>(pub(super) &'a found::Trajectory);

impl<'a> Trajectory<'a> {
    /// The cycle time of each periodic regime.
    pub fn cycle_times(self) -> Vec<Time> {
        times(&self.0.cycle_times)
    }

    /// The events' names.
    pub fn events(self) -> &'a [String] {
        &self.0.events
    }

    /// The mode of each step; empty unless the system is switched.
    pub fn modes(self) -> Vec<&'a str> {
        let steps = self.0.steps.iter();
        steps.filter_map(|step| step.mode.as_deref()).collect()
    }

    /// The earliest times, by step and then by event.
    pub fn earliest(self) -> Vec<Vec<Time>> {
        let steps = self.0.steps.iter();
        steps.map(|step| times(&step.earliest)).collect()
    }

    /// The latest times, by step and then by event.
    pub fn latest(self) -> Vec<Vec<Time>> {
        let steps = self.0.steps.iter();
        steps.map(|step| times(&step.latest)).collect()
    }

    /// The step, from 0, from which all repeat for ever at the last cycle time; none if the run ends.
    pub fn repeats_from(self) -> Option<usize> {
        self.0.repeats_from
    }
}
