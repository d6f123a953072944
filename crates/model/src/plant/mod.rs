//! Plants: resources with states and transitions, planned over a finite horizon.
//!
//! After Barták, "Constraint models for complex state transitions" (2007), section 2. An activity
//! is a series of stages with no delay between them. A stage fills one slot of each resource that
//! it holds. [`Plant`] is what a file says, [`Layout`] is the same by position, and `verify`
//! replays a [`Plan`].

mod layout;
mod plan;
mod verify;

use std::collections::BTreeMap;

pub use layout::{Hold, Layout, Recipe, Stock, Unit, Wait};
pub use plan::{Plan, Slot, Task};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::sequence::{Counter, State};
use crate::{Result, Time, Version, is_default};

/// Resources, the activities that hold them, and the items that are wanted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Plant {
    /// The version of the file format.
    #[serde(default)]
    pub version: Version,
    /// The name that results carry.
    #[serde(default)]
    pub name: String,
    /// The name of the unit of time, for text.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unit: Option<String>,
    /// Every activity lies between time 0 and this; the last due date by default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub horizon: Option<Time>,
    /// What a solve looks for.
    #[serde(default, skip_serializing_if = "is_default")]
    pub objective: Objective,
    /// The machines, workers and tools. Each does one thing at a time.
    pub resources: Vec<Resource>,
    /// The things that are made, consumed and demanded.
    #[serde(default, skip_serializing_if = "is_default")]
    pub items: Vec<Item>,
    /// What the plant can do, each any number of times.
    pub activities: Vec<Activity>,
    /// What must be delivered.
    #[serde(default, skip_serializing_if = "is_default")]
    pub demands: Vec<Demand>,
}

/// What a solve looks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "PlantObjective")]
pub enum Objective {
    /// The plan whose last activity ends first.
    #[default]
    Makespan,
    /// Any plan.
    Feasible,
}

/// Something that serves one stage at a time, in some state.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PlantResource")]
pub struct Resource {
    /// The name that stages use.
    pub name: String,
    /// The most stages that it serves in one plan; as many as fit by default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub slots: Option<u32>,
    /// Its states and their rules; by default those that the stages name, without rules.
    #[serde(default, skip_serializing_if = "is_default")]
    pub states: Vec<State>,
    /// Counters that force a state after so many others.
    #[serde(default, skip_serializing_if = "is_default")]
    pub counters: Vec<Counter>,
    /// The run that is under way at time 0; none by default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub initial: Option<InitialRun>,
    /// Windows on the time between one slot and the next.
    #[serde(default, skip_serializing_if = "is_default")]
    pub transitions: Vec<Transition>,
    /// When it is available; always by default. A stage lies within one unbroken stretch.
    #[serde(default, skip_serializing_if = "is_default")]
    pub calendar: Option<Vec<Shift>>,
}

/// The slots before the first one. The last of them ends at time 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct InitialRun {
    /// Their state.
    pub state: String,
    /// How many they are; 1 by default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub run: Option<u32>,
}

/// A window on the time from the end of a slot to the start of the next.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PlantTransition")]
pub struct Transition {
    /// The state of the first slot; by default any but `to`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub from: Option<String>,
    /// The state of the second slot; by default any but `from`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub to: Option<String>,
    /// The least time; 0 by default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub min: Time,
    /// The greatest time; no limit by default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub max: Option<Time>,
}

/// A stretch of time in which a resource is available.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PlantShift")]
pub struct Shift {
    /// Its start.
    pub from: Time,
    /// Its end.
    pub to: Time,
}

/// Something that is counted in whole units.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PlantItem")]
pub struct Item {
    /// The name that activities and demands use.
    pub name: String,
    /// The stock at time 0.
    #[serde(default, skip_serializing_if = "is_default")]
    pub initial: u32,
    /// The greatest stock; no limit by default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub capacity: Option<u32>,
}

/// Something that the plant can do.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PlantActivity")]
pub struct Activity {
    /// The name that plans use.
    pub name: String,
    /// Its stages. Each starts as the one before it ends.
    pub stages: Vec<Stage>,
    /// The items that it takes at its start, with their amounts.
    #[serde(default, skip_serializing_if = "is_default")]
    pub consumes: BTreeMap<String, u32>,
    /// The items that it gives at its end, with their amounts.
    #[serde(default, skip_serializing_if = "is_default")]
    pub makes: BTreeMap<String, u32>,
    /// The fewest times that a plan does it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub min_count: u32,
    /// The most times that a plan does it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub max_count: Option<u32>,
}

/// A part of an activity that holds some resources at once.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PlantStage")]
pub struct Stage {
    /// How long it lasts; above 0.
    pub duration: Time,
    /// The resources that it holds, each with its state. With none, the stage is a fixed delay.
    #[serde(default, skip_serializing_if = "is_default")]
    pub holds: BTreeMap<String, String>,
}

/// Items that leave the stock at a due date.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PlantDemand")]
pub struct Demand {
    /// The item.
    pub item: String,
    /// How many, besides those of other demands.
    pub quantity: u32,
    /// When they leave; at the horizon by default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub due: Option<Time>,
}

impl Plant {
    /// Refuses a problem that cannot be used, blaming the field at fault.
    pub fn validate(&self) -> Result<()> {
        self.layout().map(drop)
    }
}
