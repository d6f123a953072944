//! A shop's schedule: a row per resource, and the chain of tasks that sets the makespan.

use std::collections::{HashMap, HashSet};

use taktline_model::shop::{Placement, Schedule, Shop};

use super::Report;
use super::gantt::{Bar, Gantt};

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
            let row = row.copied().unwrap_or(gantt.rows.len() - 1);
            let mut bar = Bar::span(row, colour, start, end, &format!("{}:", placement.task));
            bar.outlined = chain.contains(&index);
            gantt.bars.push(bar.labelled(&placement.task));
        }
        gantt.add_to(self, "Gantt chart", "Each outlined task starts just as the one before it ends, so a delay in any of them delays the end.");
        self.fact("tasks", shop.tasks.len());
        let mut placements: Vec<&Placement> = schedule.tasks.iter().collect();
        placements.sort_by_key(|placement| placement.start);
        let row = |placement: &Placement| {
            vec![
                placement.task.as_str().into(),
                job(placement).into(),
                placement.resource.as_deref().into(),
                placement.start.0.into(),
                placement.end.0.into(),
            ]
        };
        let rows = placements.into_iter().map(row).collect();
        self.list("Tasks", &["task", "job", "resource", "start", "end"], rows);
    }
}
