//! A shop's schedule as text.

use std::collections::HashMap;

use taktline_model::Time;
use taktline_model::shop::{Placement, Schedule, Shop};

use super::Table;

/// A valid schedule: each resource's tasks, its load, and the chain that sets the makespan.
pub fn describe(shop: &Shop, schedule: &Schedule) -> String {
    let mut queues: HashMap<Option<&str>, Vec<&Placement>> = HashMap::new();
    for placement in &schedule.tasks {
        queues
            .entry(placement.resource.as_deref())
            .or_default()
            .push(placement);
    }
    let mut tasks = Table::new(&["resource", "task", "start", "end"]);
    let mut loads = Table::new(&["resource", "tasks", "busy", "load"]);
    let resources = shop
        .resources
        .iter()
        .map(|resource| Some(resource.name.as_str()));
    for resource in resources.chain([None]) {
        let mut queue = queues.remove(&resource).unwrap_or_default();
        queue.sort_by_key(|placement| (placement.start, placement.end));
        for Placement {
            task, start, end, ..
        } in &queue
        {
            let resource = resource.unwrap_or("(none)");
            tasks.row([
                resource.into(),
                task.clone(),
                start.0.to_decimal(),
                end.0.to_decimal(),
            ]);
        }
        if let Some(resource) = resource {
            let busy: Time = queue.iter().map(|task| task.end.0 - task.start.0).sum();
            let share = busy.checked_div(schedule.makespan.0).unwrap_or_default();
            let share = format!("{:.0}%", 100.0 * share.to_f64());
            loads.row([
                resource.into(),
                queue.len().to_string(),
                busy.to_decimal(),
                share,
            ]);
        }
    }
    let loads = if shop.resources.is_empty() {
        String::new()
    } else {
        format!("\nResources\n{loads}")
    };
    format!(
        "Tasks\n{tasks}{loads}\nCritical chain\n{}",
        chain(shop, schedule)
    )
}

fn chain(shop: &Shop, schedule: &Schedule) -> Table {
    let mut table = Table::new(&["task", "start", "waits for"]);
    let mut previous: Option<&Placement> = None;
    for placement in schedule
        .critical_chain(shop)
        .into_iter()
        .map(|index| &schedule.tasks[index])
    {
        let cause = match (previous.replace(placement), &placement.resource) {
            (None, _) if placement.start.0 == Time::ZERO => String::new(),
            (None, _) => "its release".into(),
            (Some(previous), Some(resource)) if previous.resource == placement.resource => {
                format!("{resource}, busy with {}", previous.task)
            }
            (Some(previous), _) => previous.task.clone(),
        };
        table.row([
            placement.task.clone(),
            placement.start.0.to_decimal(),
            cause,
        ]);
    }
    table
}
