//! Replays a schedule against its shop: the three conditions of the paper's Proposition 1, and
//! the durations and the makespan that the schedule claims.

use std::collections::{BTreeMap, HashMap};

use foldhash::fast::RandomState;

use super::{Placement, ResolvedTask, Schedule, Shop};
use crate::Violation;

/// Every rule that the schedule breaks. The schedule may come from anywhere.
pub fn verify(shop: &Shop, schedule: &Schedule) -> Vec<Violation> {
    let resolved = match shop.resolve() {
        Ok(resolved) => resolved,
        Err(error) => return vec![Violation::new("problem", error.message())],
    };
    let placements = match one_per_task(shop, schedule) {
        Ok(placements) => placements,
        Err(violations) => return violations,
    };
    let mut violations = Vec::new();
    for (task, placement) in resolved.tasks.iter().zip(&placements) {
        violations.extend(wrong_way(shop, task, placement));
        violations.extend(too_early(task, placement, &placements));
    }
    violations.extend(overlaps(&placements));
    let last = placements
        .iter()
        .map(|placement| placement.end)
        .max()
        .unwrap_or_default();
    if last != schedule.makespan {
        let (claimed, last) = (schedule.makespan.0, last.0);
        let fault = format!("the makespan is given as {claimed}, but the last task ends at {last}");
        violations.push(Violation::new("makespan", fault));
    }
    violations
}

/// The placements in the order of the shop's tasks.
fn one_per_task<'a>(
    shop: &Shop,
    schedule: &'a Schedule,
) -> Result<Vec<&'a Placement>, Vec<Violation>> {
    // The solver lists them in order, which saves a large shop a look-up for each.
    let listed = schedule.tasks.iter().map(|placement| &placement.task);
    if listed.eq(shop.tasks.iter().map(|task| &task.name)) {
        return Ok(schedule.tasks.iter().collect());
    }
    let mut found: HashMap<&str, Option<&Placement>, RandomState> = shop
        .tasks
        .iter()
        .map(|task| (task.name.as_str(), None))
        .collect();
    let mut faults = Vec::new();
    for placement in &schedule.tasks {
        let name = placement.task.as_str();
        match found.get_mut(name).map(|slot| slot.replace(placement)) {
            None => faults.push(format!("the shop has no task named {name:?}")),
            Some(Some(_)) => faults.push(format!("task {name:?} is scheduled twice")),
            Some(None) => {}
        }
    }
    let mut placements = Vec::new();
    for task in &shop.tasks {
        match found[task.name.as_str()] {
            Some(placement) => placements.push(placement),
            None => faults.push(format!("task {:?} is not scheduled", task.name)),
        }
    }
    if faults.is_empty() {
        return Ok(placements);
    }
    Err(faults
        .into_iter()
        .map(|fault| Violation::new("tasks", fault))
        .collect())
}

fn wrong_way(shop: &Shop, task: &ResolvedTask, placement: &Placement) -> Option<Violation> {
    let Placement {
        task: name,
        resource,
        start,
        end,
    } = placement;
    let way = task
        .ways
        .iter()
        .find(|way| way.resource.map(|index| &shop.resources[index].name) == resource.as_ref());
    let Some(way) = way else {
        let fault = match resource {
            Some(resource) => format!("task {name:?} cannot be done by {resource:?}"),
            None => format!("task {name:?} is given no resource"),
        };
        return Some(Violation::new("resource", fault));
    };
    let (start, end, duration) = (start.0, end.0, way.duration);
    (start.checked_add(duration) != Some(end)).then(|| {
        let fault = format!("task {name:?} runs from {start} to {end}, but it lasts {duration}");
        Violation::new("duration", fault)
    })
}

fn too_early(task: &ResolvedTask, placement: &Placement, all: &[&Placement]) -> Vec<Violation> {
    let starts = || format!("task {:?} starts at {}", placement.task, placement.start.0);
    let mut violations = Vec::new();
    if placement.start.0 < task.release {
        let fault = format!("{}, before its release at {}", starts(), task.release);
        violations.push(Violation::new("release", fault));
    }
    for before in task.after.iter().map(|&before| all[before]) {
        if placement.start < before.end {
            let fault = format!(
                "{}, before {:?} ends at {}",
                starts(),
                before.task,
                before.end.0
            );
            violations.push(Violation::new("precedence", fault));
        }
    }
    violations
}

/// Of two tasks on one resource, one ends before the other starts, even if it takes no time.
fn overlaps(placements: &[&Placement]) -> Vec<Violation> {
    let mut queues: HashMap<&str, Vec<&Placement>, RandomState> = HashMap::default();
    for placement in placements {
        if let Some(resource) = &placement.resource {
            queues.entry(resource).or_default().push(placement);
        }
    }
    let mut violations = Vec::new();
    for (resource, mut queue) in BTreeMap::from_iter(queues) {
        queue.sort_by_key(|placement| (placement.start, placement.end));
        let mut holder = queue[0];
        for &next in &queue[1..] {
            if next.start < holder.end {
                let fault = format!(
                    "task {:?} starts on {resource:?} at {}, but {:?} holds it until {}",
                    next.task, next.start.0, holder.task, holder.end.0
                );
                violations.push(Violation::new("overlap", fault));
            }
            if next.end > holder.end {
                holder = next;
            }
        }
    }
    violations
}
