//! A shop's schedule: a row per resource, and the chain of tasks that sets the makespan.

use std::collections::{HashMap, HashSet};

use taktline_model::shop::{Placement, Schedule, Shop};

use super::Report;
use super::gantt::{Bar, Gantt};
use super::records::Records;

impl Report {
    /// Adds a valid schedule of a shop.
    pub fn shop(&mut self, shop: &Shop, schedule: &Schedule) {
        let jobs: HashMap<&str, Option<&str>> = shop
            .tasks
            .iter()
            .map(|task| (&*task.name, task.job.as_deref()))
            .collect();
        let job = |placement: &Placement| jobs.get(&*placement.task).copied().flatten();
        let rows: HashMap<&str, usize> = shop
            .resources
            .iter()
            .map(|resource| &*resource.name)
            .zip(0..)
            .collect();
        let chain: HashSet<usize> = schedule.critical_chain(shop).into_iter().collect();
        let mut gantt = Gantt {
            outline: "sets the makespan",
            ..Gantt::default()
        };
        gantt
            .rows
            .extend(shop.resources.iter().map(|resource| resource.name.clone()));
        if schedule
            .tasks
            .iter()
            .any(|placement| placement.resource.is_none())
        {
            gantt.rows.push("(no resource)".into());
        }
        for (index, placement) in schedule.tasks.iter().enumerate() {
            let (start, end) = (placement.start.0, placement.end.0);
            let row = placement
                .resource
                .as_deref()
                .and_then(|resource| rows.get(resource));
            let colour = gantt.colour_of(job(placement).unwrap_or("task"));
            gantt.bars.push(Bar {
                row: row.copied().unwrap_or(gantt.rows.len() - 1),
                start: start.to_f64(),
                end: end.to_f64(),
                colour,
                height: None,
                label: placement.task.clone(),
                note: format!(
                    "{}: from {} to {}",
                    placement.task,
                    start.to_decimal(),
                    end.to_decimal()
                ),
                outlined: chain.contains(&index),
            });
        }
        gantt.add_to(self, "Gantt chart", "Each outlined task starts just as the one before it ends, so a delay in any of them delays the end.");
        self.facts
            .push(("tasks".into(), shop.tasks.len().to_string()));
        let mut placements: Vec<&Placement> = schedule.tasks.iter().collect();
        placements.sort_by_key(|placement| placement.start);
        let row = |placement: &Placement| {
            let Placement {
                task,
                resource,
                start,
                end,
            } = placement;
            vec![
                task.as_str().into(),
                job(placement).into(),
                resource.as_deref().into(),
                start.0.into(),
                end.0.into(),
            ]
        };
        self.records = Some(Records::new(
            "Tasks",
            &["task", "job", "resource", "start", "end"],
            placements.into_iter().map(row),
        ));
    }
}
