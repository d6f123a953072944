//! Shops: tasks with precedences and release times, each done by one resource.
//!
//! This is the scheduling problem `SP = (TASK, RS, RR, PRE, RT, PT)` of Porco, Ushijima and Nakamura,
//! "Automatic Generation of Mixed Integer Programming for Scheduling Problems Based on Colored Timed
//! Petri Nets" (2018). A resource does one task at a time, without a break. The makespan is to be least.

mod resolve;
mod schedule;
mod verify;

use std::collections::BTreeMap;

pub use resolve::{Resolved, ResolvedTask, Way, precedence_order};
pub use schedule::{Placement, Schedule};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
pub use verify::verify;

use crate::{Result, Time, Version};

/// The most tasks in a shop.
pub const MOST_TASKS: usize = 100_000;
/// The most resources in a shop.
pub const MOST_RESOURCES: usize = 10_000;
/// The most pairs of a task and a resource that can do it.
const MOST_WAYS: usize = 1_000_000;

/// Tasks with precedences, on resources of several types.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Shop {
    /// The version of the file format.
    #[serde(default)]
    pub version: Version,
    /// The name that results carry.
    #[serde(default)]
    pub name: String,
    /// The name of the unit of time, for reports.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// The machines, crews or tools.
    #[serde(default)]
    pub resources: Vec<Resource>,
    /// The work to do.
    pub tasks: Vec<Task>,
}

/// Something that does one task at a time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ShopResource")]
pub struct Resource {
    /// The resource's name.
    pub name: String,
    /// The type that tasks ask for with `needs`. The default is the resource's name.
    #[serde(default, rename = "type", skip_serializing_if = "Option::is_none")]
    pub kind: Option<String>,
    /// How much of a task's `size` it does in one unit of time. The default is 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub capability: Option<Time>,
}

/// One piece of work. It has exactly one of `size`, `duration` and `durations`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ShopTask")]
pub struct Task {
    /// The task's name.
    pub name: String,
    /// A label that groups tasks in reports. It sets no rule.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub job: Option<String>,
    /// The tasks that must end before this one starts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub after: Vec<String>,
    /// The earliest start. The default is 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub release: Option<Time>,
    /// The type of resource that does the task, with `size` or `duration`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub needs: Option<String>,
    /// The amount of work: the task lasts `size / capability`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<Time>,
    /// A duration that is the same on every resource. Without `needs`, the task holds no resource.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub duration: Option<Time>,
    /// The duration on each resource that can do the task, by the resource's name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub durations: BTreeMap<String, Time>,
}

impl Resource {
    /// The type that tasks ask for.
    pub fn type_name(&self) -> &str {
        self.kind.as_deref().unwrap_or(&self.name)
    }
}

impl Shop {
    /// Refuses a problem that cannot be used, blaming the field at fault.
    pub fn validate(&self) -> Result<()> {
        self.resolve().map(drop)
    }
}
