//! A shop in whole ticks, laid out for the searches.

use std::ops::Range;

use taktline_model::shop::Resolved;

/// The side of a task's head: the least time before its start.
pub(super) const HEAD: usize = 0;
/// The side of a task's tail: the least time after its end.
pub(super) const TAIL: usize = 1;

/// A task on one machine.
#[derive(Clone, Copy, Debug)]
pub(super) struct Way {
    pub task: usize,
    pub machine: usize,
    pub duration: i64,
}

/// A shop. Its machines are its resources, and then one for each task that holds no resource.
#[derive(Clone, Debug)]
pub(super) struct ScaledShop {
    /// Task by task, each task's fastest first.
    pub ways: Vec<Way>,
    first_way: Vec<usize>,
    /// Each machine's ways, by ascending task.
    pub machines: Vec<Vec<usize>>,
    /// The tasks that each one directly precedes.
    pub successors: Vec<Vec<usize>>,
    /// The tasks that directly precede each one.
    pub predecessors: Vec<Vec<usize>>,
    pub release: Vec<i64>,
    /// Every task, behind its predecessors.
    pub order: Vec<usize>,
    /// Heads and tails from the precedences alone, at the least durations.
    pub reach: [Vec<i64>; 2],
}

impl ScaledShop {
    pub fn new(shop: &Resolved, resources: usize) -> ScaledShop {
        let (count, scale) = (shop.tasks.len(), shop.scale);
        let releases = shop.tasks.iter().map(|task| scale.ticks(task.release));
        let mut ticks = ScaledShop {
            ways: Vec::new(),
            first_way: vec![0],
            machines: vec![Vec::new(); resources],
            successors: vec![Vec::new(); count],
            predecessors: shop.tasks.iter().map(|task| task.after.clone()).collect(),
            release: releases.collect(),
            order: shop.order.clone(),
            reach: [vec![0; count], vec![0; count]],
        };
        for (task, data) in shop.tasks.iter().enumerate() {
            let ways = data.ways.iter();
            let mut ways = Vec::from_iter(ways.map(|it| (scale.ticks(it.duration), it.resource)));
            ways.sort_unstable();
            for (duration, resource) in ways {
                let machine = resource.unwrap_or_else(|| {
                    ticks.machines.push(Vec::new());
                    ticks.machines.len() - 1
                });
                ticks.machines[machine].push(ticks.ways.len());
                ticks.ways.push(Way {
                    task,
                    machine,
                    duration,
                });
            }
            ticks.first_way.push(ticks.ways.len());
            data.after
                .iter()
                .for_each(|&predecessor| ticks.successors[predecessor].push(task));
        }
        ticks.reach = [
            ticks.longest_paths(ticks.release.clone(), ticks.order.iter(), &ticks.successors),
            ticks.longest_paths(
                vec![0; count],
                ticks.order.iter().rev(),
                &ticks.predecessors,
            ),
        ];
        ticks
    }

    fn longest_paths<'a>(
        &self,
        mut reach: Vec<i64>,
        order: impl Iterator<Item = &'a usize>,
        next: &[Vec<usize>],
    ) -> Vec<i64> {
        for &task in order {
            for &other in &next[task] {
                reach[other] = reach[other].max(reach[task] + self.least_duration(task));
            }
        }
        reach
    }

    /// The tasks that can run on a machine, ascending.
    pub fn tasks_on(&self, machine: usize) -> impl Iterator<Item = usize> {
        self.machines[machine].iter().map(|&it| self.ways[it].task)
    }

    pub fn tasks(&self) -> usize {
        self.release.len()
    }

    pub fn ways_of(&self, task: usize) -> Range<usize> {
        self.first_way[task]..self.first_way[task + 1]
    }

    pub fn least_duration(&self, task: usize) -> i64 {
        self.ways[self.first_way[task]].duration
    }
}
