//! Replays a schedule against its shop: the three conditions of the paper's Proposition 1, and
//! the durations and the makespan that the schedule claims.

use std::collections::{BTreeMap, HashMap};

use foldhash::fast::RandomState;

use super::{Placement, Resource, Schedule, Shop, Task};
use crate::{Time, Violation};

type ByName<'a, T> = HashMap<&'a str, T, RandomState>;

/// Every rule of a valid shop that the schedule breaks. The schedule may come from anywhere.
///
/// It works out only the durations that the schedule uses, so it costs a fraction of
/// [`Shop::resolve`] and does not share that function's faults with the solver.
pub fn verify(shop: &Shop, schedule: &Schedule) -> Vec<Violation> {
    let placed = match one_per_task(shop, schedule) {
        Ok(placed) => placed,
        Err(faults) => {
            return faults
                .iter()
                .map(|it| Violation::new("tasks", it))
                .collect();
        }
    };
    let resources: ByName<_> = shop.resources.iter().map(|it| (&*it.name, it)).collect();
    let placements: Vec<&Placement> = shop.tasks.iter().map(|it| placed[&*it.name]).collect();
    let mut violations = Vec::new();
    for (task, placement) in shop.tasks.iter().zip(&placements) {
        violations.extend(wrong_way(task, placement, &resources));
        violations.extend(too_early(task, placement, &placed));
    }
    violations.extend(overlaps(&placements));
    let last = placements.iter().map(|it| it.end).max().unwrap_or_default();
    if last != schedule.makespan {
        let (claimed, last) = (schedule.makespan.0, last.0);
        let fault = format!("the makespan is given as {claimed}, but the last task ends at {last}");
        violations.push(Violation::new("makespan", fault));
    }
    violations
}

/// The placements by task, if each task has just one.
fn one_per_task<'a>(
    shop: &Shop,
    schedule: &'a Schedule,
) -> Result<ByName<'a, &'a Placement>, Vec<String>> {
    let placed: ByName<_> = schedule.tasks.iter().map(|it| (&*it.task, it)).collect();
    // The solver lists them in order, which saves a large shop two look-ups for each.
    let listed = || schedule.tasks.iter().map(|placement| &placement.task);
    if listed().eq(shop.tasks.iter().map(|task| &task.name)) {
        return Ok(placed);
    }
    let mut seen: ByName<_> = shop.tasks.iter().map(|it| (&*it.name, false)).collect();
    let mut faults = Vec::new();
    for name in listed() {
        match seen.get_mut(name.as_str()) {
            None => faults.push(format!("the shop has no task named {name:?}")),
            Some(true) => faults.push(format!("task {name:?} is scheduled twice")),
            Some(seen) => *seen = true,
        }
    }
    for Task { name, .. } in shop.tasks.iter().filter(|task| !seen[&*task.name]) {
        faults.push(format!("task {name:?} is not scheduled"));
    }
    faults.is_empty().then_some(placed).ok_or(faults)
}

/// How long a task lasts on a resource, if that can do it.
fn duration_on(task: &Task, resource: &Resource) -> Option<Time> {
    let Some(kind) = &task.needs else {
        return task.durations.get(&resource.name).copied();
    };
    let capability = resource.capability.unwrap_or(Time::ONE);
    let duration = task.duration.or_else(|| task.size?.checked_div(capability));
    duration.filter(|_| kind == resource.type_name())
}

fn wrong_way(task: &Task, placement: &Placement, all: &ByName<&Resource>) -> Option<Violation> {
    let (name, start, end) = (&task.name, placement.start.0, placement.end.0);
    let duration = match &placement.resource {
        Some(resource) => all.get(&**resource).and_then(|it| duration_on(task, it)),
        None => task.duration.filter(|_| task.needs.is_none()),
    };
    let Some(duration) = duration else {
        let fault = match &placement.resource {
            Some(resource) => format!("task {name:?} cannot be done by {resource:?}"),
            None => format!("task {name:?} is given no resource"),
        };
        return Some(Violation::new("resource", fault));
    };
    (start.checked_add(duration) != Some(end)).then(|| {
        let fault = format!("task {name:?} runs from {start} to {end}, but it lasts {duration}");
        Violation::new("duration", fault)
    })
}

fn too_early(task: &Task, placement: &Placement, all: &ByName<&Placement>) -> Vec<Violation> {
    let (start, release) = (placement.start.0, task.release.unwrap_or_default());
    let starts = || format!("task {:?} starts at {start}", task.name);
    let mut violations = Vec::new();
    if start < release {
        let fault = format!("{}, before its release at {release}", starts());
        violations.push(Violation::new("release", fault));
    }
    for before in &task.after {
        let end = all.get(&**before).map(|before| before.end.0);
        if let Some(end) = end.filter(|&end| start < end) {
            let fault = format!("{}, before {before:?} ends at {end}", starts());
            violations.push(Violation::new("precedence", fault));
        }
    }
    violations.dedup();
    violations
}

/// Of two tasks on one resource, one ends before the other starts, even if it takes no time.
fn overlaps(placements: &[&Placement]) -> Vec<Violation> {
    let mut queues: ByName<Vec<&Placement>> = HashMap::default();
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
