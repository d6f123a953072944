//! What an analysis finds, for any kind of problem that it takes.

use std::fmt;

use serde::Serialize;

use super::Side;
use crate::cell::Schedule;
use crate::{Exact, Time};

/// Whether times exist that keep every bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Consistency {
    /// They do.
    Consistent,
    /// They do not.
    Inconsistent,
    /// The analysis stopped before any answer.
    #[default]
    Unknown,
}

impl fmt::Display for Consistency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Consistency::Consistent => "consistent",
            Consistency::Inconsistent => "inconsistent",
            Consistency::Unknown => "unknown",
        })
    }
}

/// Which shifts in time turn every trajectory of a Time Interval Model into another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Homogeneity {
    /// Shifts in both directions.
    Strict,
    /// Only delays.
    Forward,
    /// Only advances.
    Backward,
    /// Neither.
    None,
}

impl fmt::Display for Homogeneity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Homogeneity::Strict => "strict",
            Homogeneity::Forward => "forward",
            Homogeneity::Backward => "backward",
            Homogeneity::None => "none",
        })
    }
}

/// The result of an analysis.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Findings {
    /// Whether times exist.
    pub status: Consistency,
    /// The schedule or order that was analysed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub schedule: Option<String>,
    /// The least cycle time, where there is one period.
    pub cycle_time_min: Option<Exact>,
    /// The greatest cycle time, where there is one period and it has a limit.
    pub cycle_time_max: Option<Exact>,
    /// One cycle time for each regime of a schedule, of least weighted sum.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cycle_times: Vec<Exact>,
    /// The least time from the first event of a finite schedule to its last.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub makespan: Option<Exact>,
    /// The homogeneity of a Time Interval Model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub homogeneity: Option<Homogeneity>,
    /// The bounds that fix the least cycle time, the least sum or the makespan.
    pub critical_min: Vec<Critical>,
    /// The bounds that fix the greatest cycle time.
    pub critical_max: Vec<Critical>,
    /// Bounds that contradict each other.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub conflict: Vec<Bound>,
    /// How far each bound can be tightened for free, if that was computed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slack: Option<Vec<Slack>>,
    /// Earliest and latest times, if they were computed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trajectory: Option<Trajectory>,
    /// A cell's earliest trajectory as a schedule, for its pictures. It lists no cleanings.
    #[serde(skip)]
    pub cell_schedule: Option<Schedule>,
    /// Sentences in the problem's names.
    pub explanation: Vec<String>,
}

/// One bound of a place, a row or a cell.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Bound {
    /// The name of the place or row; in a cell, the station of a stay or the name of another rule.
    pub place: String,
    /// Which of its bounds.
    pub bound: Side,
    /// Its value. Some rules of a cell, such as a station's room, are no time.
    pub value: Option<Exact>,
    /// The mode that holds the place.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mode: Option<String>,
    /// A cell's rule in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    /// The field of a cell that holds the rule.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    /// The place's position in its graph or mode.
    #[serde(skip)]
    pub position: usize,
}

impl Bound {
    /// A bound of the place at `position`.
    pub fn new(place: String, position: usize, bound: Side, value: Option<Time>) -> Bound {
        Bound {
            place,
            bound,
            value: value.map(Exact),
            mode: None,
            rule: None,
            field: None,
            position,
        }
    }

    /// The bound in words: `the 3 s maximum of furnace in mode a`.
    pub fn phrase(&self, unit: Option<&str>) -> String {
        self.rule.clone().unwrap_or_else(|| {
            let value = amount(self.value.unwrap_or_default().0, unit);
            let mode = self.mode.as_ref().map(|mode| format!(" in mode {mode}"));
            let (side, place) = (self.bound, &self.place);
            let mode = mode.unwrap_or_default();
            match unit {
                Some(_) => format!("the {value} {side}imum of {place}{mode}"),
                None => format!("the {side}imum {value} of {place}{mode}"),
            }
        })
    }
}

/// A time with its unit.
pub fn amount(time: Time, unit: Option<&str>) -> String {
    match unit {
        Some(unit) => format!("{} {unit}", time.to_decimal()),
        None => time.to_decimal(),
    }
}

/// A bound that fixes a cycle time.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Critical {
    /// The bound.
    #[serde(flatten)]
    pub bound: Bound,
    /// The cycle time's sensitivity to it, unless it is no time or too many circuits tie.
    #[serde(flatten)]
    pub rates: Option<Rates>,
}

/// How fast a cycle time moves with a bound, for a small change.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Rates {
    /// What a unit of tightening costs; none if any tightening makes the system inconsistent.
    pub tightening_costs: Option<Exact>,
    /// What a unit of loosening gains.
    pub loosening_gains: Exact,
}

/// How far one bound can be tightened, alone. None means without limit.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Slack {
    /// The bound.
    #[serde(flatten)]
    pub bound: Bound,
    /// While the least cycle time, the regimes' cycle times or the makespan stay as they are.
    pub keeping_min: Option<Exact>,
    /// While the greatest cycle time stays as it is, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub keeping_max: Option<Option<Exact>>,
}

/// The earliest times, none below 0, and the latest times that end no later.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Trajectory {
    /// The cycle time of each regime.
    pub cycle_times: Vec<Exact>,
    /// The events' names.
    pub events: Vec<String>,
    /// The steps, with every finite repetition written out.
    pub steps: Vec<Step>,
    /// The steps from this one on repeat for ever, at the last cycle time.
    pub repeats_from: Option<usize>,
}

/// The times of every event at one step.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Step {
    /// The step's mode, in a switched system.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mode: Option<String>,
    /// The times in the earliest trajectory.
    pub earliest: Vec<Exact>,
    /// The times in the latest trajectory.
    pub latest: Vec<Exact>,
}
