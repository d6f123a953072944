//! A project as a file holds it.

use std::collections::BTreeMap;
use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::{Time, Version, is_default};

/// Jobs in a precedence network that run faster or slower as resources allow.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Project {
    /// The version of the file format.
    #[serde(default)]
    pub version: Version,
    /// The name that results carry.
    #[serde(default)]
    pub name: String,
    /// The name of the unit of time.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unit: Option<String>,
    /// What is to be least.
    #[serde(default, skip_serializing_if = "is_default")]
    pub objective: Objective,
    /// The end of the planning period: nothing runs after it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub horizon: Option<Time>,
    /// For the objective `cost`: what each unit of the project's duration costs.
    #[serde(default, skip_serializing_if = "is_default")]
    pub overhead: Time,
    /// Adds this multiple of the integral of every job's squared rate to the objective.
    #[serde(default, skip_serializing_if = "is_default")]
    pub smoothing: Time,
    /// What the jobs draw on.
    #[serde(default, skip_serializing_if = "is_default")]
    pub resources: Vec<Resource>,
    /// The work.
    pub jobs: Vec<Job>,
    /// Groups of jobs that have the same rate at every moment.
    #[serde(default, skip_serializing_if = "is_default")]
    pub together: Vec<Vec<String>>,
    /// Groups of jobs of which at most one is begun and unfinished at any moment.
    #[serde(default, skip_serializing_if = "is_default")]
    pub apart: Vec<Vec<String>>,
}

/// What is to be least.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Objective {
    /// The moment when the last job is done.
    #[default]
    Duration,
    /// Half the weighted sum of squares of what is left of each job at the horizon.
    Deviation,
    /// The overhead for the duration, plus the price of what is drawn.
    Cost,
    /// The longest delay of a job past its due date.
    Lateness,
    /// The weighted integral of the squared difference between each job's rate and its planned rate.
    PlanDeviation,
    /// The integral of the squared difference between each resource's use and its desired use.
    UseDeviation,
    /// The weighted sum of what is left of each job at the horizon.
    Progress,
    /// The weighted sum of the times that the jobs spend unfinished.
    Waiting,
    /// The weighted integral of what is left of each job.
    Backlog,
}

/// Something that jobs draw on.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Resource {
    /// The name that jobs refer to.
    pub name: String,
    /// How much arrives per unit of time.
    #[serde(default)]
    pub supply: Vec<Step>,
    /// Whether what is not drawn keeps for later.
    #[serde(default, skip_serializing_if = "is_default")]
    pub storable: bool,
    /// How much of a storable resource is there at time 0.
    #[serde(default, skip_serializing_if = "is_default")]
    pub stock: Time,
    /// For the objective `cost`: the price of each unit drawn.
    #[serde(default, skip_serializing_if = "is_default")]
    pub prices: Vec<Price>,
    /// For the objective `use_deviation`: the use to stay close to.
    #[serde(default, skip_serializing_if = "is_default")]
    pub desired: Vec<Step>,
}

/// A rate that holds until the next step. Before the first step the rate is 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Step {
    /// When the rate begins.
    pub from: Time,
    /// The amount per unit of time.
    pub rate: Time,
}

/// A price that holds until the next one. Before the first the price is 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Price {
    /// When the price begins.
    pub from: Time,
    /// The cost of one unit.
    pub price: Time,
}

/// A piece of work, done when its rate has added up to 1.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Job {
    /// The name that other jobs and results refer to.
    pub name: String,
    /// The jobs that must be done before this one runs.
    #[serde(default, skip_serializing_if = "is_default")]
    pub after: Vec<String>,
    /// The greatest rate: 1 over the shortest duration. Without it only the resources limit the job.
    #[serde(default, skip_serializing_if = "is_default")]
    pub max_rate: Option<Time>,
    /// The least rate from the job's start to its finish. Above 0, the job is never interrupted.
    #[serde(default, skip_serializing_if = "is_default")]
    pub min_rate: Time,
    /// How much of each resource the whole job draws.
    #[serde(
        default,
        skip_serializing_if = "is_default",
        deserialize_with = "amounts"
    )]
    pub uses: BTreeMap<String, Time>,
    /// How much the finished job adds to the rate of each supply.
    #[serde(
        default,
        skip_serializing_if = "is_default",
        deserialize_with = "amounts"
    )]
    pub adds: BTreeMap<String, Time>,
    /// The job's weight in the objective; 1 if not given.
    #[serde(default, skip_serializing_if = "is_default")]
    pub weight: Option<Time>,
    /// For the objective `lateness`: when the job should be done.
    #[serde(default, skip_serializing_if = "is_default")]
    pub due: Option<Time>,
    /// For the objective `plan_deviation`: the rates to stay close to.
    #[serde(default, skip_serializing_if = "is_default")]
    pub planned: Vec<Step>,
}

impl Project {
    /// Whether a plan must finish every job.
    pub fn must_finish(&self) -> bool {
        match self.objective {
            Objective::Deviation | Objective::Progress => false,
            Objective::Waiting | Objective::Backlog => self.horizon.is_none(),
            _ => true,
        }
    }

    /// Whether plans are judged by a loss, and not by their makespan alone.
    pub fn has_loss(&self) -> bool {
        self.objective != Objective::Duration || self.smoothing != Time::ZERO
    }
}

impl Job {
    /// Whether the job takes no time, as nothing limits its rate.
    pub fn is_milestone(&self) -> bool {
        self.max_rate.is_none() && self.uses.values().all(|&amount| amount == Time::ZERO)
    }

    /// The job's weight in the objective.
    pub fn weight(&self) -> Time {
        self.weight.unwrap_or(Time::ONE)
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Objective::Duration => "duration",
            Objective::Deviation => "deviation",
            Objective::Cost => "cost",
            Objective::Lateness => "lateness",
            Objective::PlanDeviation => "plan_deviation",
            Objective::UseDeviation => "use_deviation",
            Objective::Progress => "progress",
            Objective::Waiting => "waiting",
            Objective::Backlog => "backlog",
        })
    }
}

/// Reads amounts by resource. A plain map would keep the last of two equal keys in silence.
fn amounts<'de, D: Deserializer<'de>>(deserializer: D) -> Result<BTreeMap<String, Time>, D::Error> {
    struct Amounts;

    impl<'de> de::Visitor<'de> for Amounts {
        type Value = BTreeMap<String, Time>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("amounts by resource, such as {\"crew\": 3}")
        }

        fn visit_map<M: de::MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
            let mut amounts = BTreeMap::new();
            while let Some((name, amount)) = map.next_entry::<String, Time>()? {
                if amounts.insert(name.clone(), amount).is_some() {
                    return Err(de::Error::custom(format!(
                        "the resource {name:?} is given twice"
                    )));
                }
            }
            Ok(amounts)
        }
    }

    deserializer.deserialize_map(Amounts)
}
