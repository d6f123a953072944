//! A problem of any kind, as a file holds it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::cell::Cell;
use crate::event_graph::EventGraph;
use crate::hoist_benchmark::HoistBenchmark;
use crate::interval_model::IntervalModel;
use crate::plant::Plant;
use crate::project::Project;
use crate::shop::Shop;
use crate::switched::Switched;

/// One problem, tagged by its kind.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[allow(clippy::large_enum_variant, reason = "a run holds one problem")]
pub enum Problem {
    /// Stations, routes and the robots that serve them.
    #[serde(alias = "Cell")]
    Cell(Cell),
    /// A line under the rules of the public multi-hoist benchmark.
    #[serde(alias = "HoistBenchmark")]
    HoistBenchmark(HoistBenchmark),
    /// A P-time event graph.
    #[serde(alias = "EventGraph")]
    EventGraph(EventGraph),
    /// A switched system of linear-dual inequalities.
    #[serde(alias = "Switched")]
    Switched(Switched),
    /// A Time Interval Model.
    #[serde(alias = "IntervalModel")]
    IntervalModel(IntervalModel),
    /// Resources with states and transitions, over a finite horizon.
    #[serde(alias = "Plant")]
    Plant(Plant),
    /// Tasks with precedences, on resources of several types.
    #[serde(alias = "Shop")]
    Shop(Shop),
    /// Jobs with variable intensities.
    #[serde(alias = "Project")]
    Project(Project),
}

/// Evaluates `$body` with `$inner` bound to the problem inside a [`Problem`], whatever its kind.
#[macro_export]
macro_rules! any_kind {
    ($problem:expr, $inner:ident => $body:expr) => {
        match $problem {
            $crate::Problem::Cell($inner) => $body,
            $crate::Problem::HoistBenchmark($inner) => $body,
            $crate::Problem::EventGraph($inner) => $body,
            $crate::Problem::Switched($inner) => $body,
            $crate::Problem::IntervalModel($inner) => $body,
            $crate::Problem::Plant($inner) => $body,
            $crate::Problem::Shop($inner) => $body,
            $crate::Problem::Project($inner) => $body,
        }
    };
}

impl Problem {
    /// The tag of the problem's kind in a file.
    pub fn kind(&self) -> &'static str {
        match self {
            Problem::Cell(_) => "cell",
            Problem::HoistBenchmark(_) => "hoist_benchmark",
            Problem::EventGraph(_) => "event_graph",
            Problem::Switched(_) => "switched",
            Problem::IntervalModel(_) => "interval_model",
            Problem::Plant(_) => "plant",
            Problem::Shop(_) => "shop",
            Problem::Project(_) => "project",
        }
    }

    /// The problem's name.
    pub fn name(&self) -> &str {
        any_kind!(self, problem => &problem.name)
    }

    /// Refuses a problem that cannot be used, blaming the field at fault.
    pub fn validate(&self) -> Result<()> {
        any_kind!(self, problem => problem.validate())
    }
}
