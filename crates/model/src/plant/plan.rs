//! A plant's plan, and the slots that it fills.

use serde::{Deserialize, Serialize};

use super::Layout;
use crate::names::Names;
use crate::{Error, Exact, Result, Time};

/// The result of solving a plant.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    /// When the last activity ends.
    pub makespan: Exact,
    /// What is done, in order of start.
    pub activities: Vec<Task>,
}

/// One doing of an activity.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Task {
    /// The activity's name.
    pub activity: String,
    /// When its first stage starts.
    pub start: Exact,
    /// When its last stage ends. The verifier checks it if it is given.
    #[serde(default)]
    pub end: Option<Exact>,
}

/// A filled slot of a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// The position of its activity among the recipes.
    pub recipe: usize,
    /// The position of its hold in that recipe.
    pub hold: usize,
    /// The position of its state in the resource's rules.
    pub state: usize,
    /// When it starts.
    pub start: Time,
    /// When it ends.
    pub end: Time,
}

impl Layout {
    /// The plan that starts these recipes at these times.
    pub fn plan(&self, starts: &[(usize, Time)]) -> Plan {
        let task = |&(recipe, start): &(usize, Time)| Task {
            activity: self.recipes[recipe].name.clone(),
            start: Exact(start),
            end: Some(Exact(start + self.recipes[recipe].length)),
        };
        let mut activities: Vec<Task> = starts.iter().map(task).collect();
        activities.sort_by_key(|task| task.start);
        Plan {
            makespan: activities
                .iter()
                .filter_map(|task| task.end)
                .max()
                .unwrap_or_default(),
            activities,
        }
    }

    /// Each task's recipe and start, unless a name is unknown or a start is out of all range.
    pub fn starts(&self, plan: &Plan) -> Result<Vec<(usize, Time)>> {
        let names = Names::new(
            "activity",
            "activities",
            self.recipes.iter().map(|it| &*it.name),
        )?;
        let start = |Task {
                         activity,
                         start: Exact(start),
                         ..
                     }: &Task| {
            let recipe = names.find(activity)?;
            let cause = if !(Time::ZERO..=self.horizon).contains(start) {
                "outside the horizon"
            } else if start.denominator() > crate::Scale::MOST_TICKS.into() {
                "which is too finely divided for exact arithmetic"
            } else {
                return Ok((recipe, *start));
            };
            Err(Error::new(format!(
                "{activity:?} starts at {start}, {cause}"
            )))
        };
        plan.activities.iter().map(start).collect()
    }

    /// Each resource's slots, in order of start.
    pub fn slots(&self, starts: &[(usize, Time)]) -> Vec<Vec<Slot>> {
        let mut slots = vec![Vec::new(); self.units.len()];
        for &(recipe, start) in starts {
            for (index, hold) in self.recipes[recipe].holds.iter().enumerate() {
                slots[hold.unit].push(Slot {
                    recipe,
                    hold: index,
                    state: hold.state,
                    start: start + hold.offset,
                    end: start + hold.offset + hold.duration,
                });
            }
        }
        slots
            .iter_mut()
            .for_each(|chain| chain.sort_by_key(|slot| slot.start));
        slots
    }
}
