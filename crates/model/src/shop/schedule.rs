//! A shop's schedule, as a result holds it.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::Shop;
use crate::{Exact, Time};

/// When each task runs, and on which resource.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Schedule {
    /// The end of the last task.
    pub makespan: Exact,
    /// One entry per task. The solver lists them in the problem's order.
    pub tasks: Vec<Placement>,
}

/// One task of a schedule.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Placement {
    /// The task's name.
    pub task: String,
    /// The resource's name, unless the task holds none.
    #[serde(default)]
    pub resource: Option<String>,
    /// When the task starts.
    pub start: Exact,
    /// When it ends.
    pub end: Exact,
}

impl Schedule {
    /// A chain of tasks that sets the makespan of a valid schedule, first to last, as positions in
    /// `tasks`. Each starts just as the one before it ends, and waits for that task or its resource.
    pub fn critical_chain(&self, shop: &Shop) -> Vec<usize> {
        let mut ending_at: HashMap<Time, Vec<usize>> = HashMap::new();
        for (index, placement) in self.tasks.iter().enumerate() {
            ending_at.entry(placement.end.0).or_default().push(index);
        }
        let after: HashMap<&str, &[String]> = shop
            .tasks
            .iter()
            .map(|task| (task.name.as_str(), &task.after[..]))
            .collect();
        let mut chain = Vec::new();
        let mut next = ending_at.get_mut(&self.makespan.0).and_then(Vec::pop);
        while let Some(index) = next {
            chain.push(index);
            let task = &self.tasks[index];
            let holds_up = |&other: &usize| {
                let other = &self.tasks[other];
                (task.resource.is_some() && other.resource == task.resource)
                    || after
                        .get(task.task.as_str())
                        .is_some_and(|all| all.contains(&other.task))
            };
            next = ending_at.get_mut(&task.start.0).and_then(|candidates| {
                let position = candidates.iter().rposition(holds_up)?;
                Some(candidates.remove(position))
            });
        }
        chain.reverse();
        chain
    }
}
