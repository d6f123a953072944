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
pub(super) struct Ticks {
    /// Task by task, each task's fastest first.
    pub ways: Vec<Way>,
    first_way: Vec<usize>,
    /// Each machine's ways, by ascending task.
    pub machines: Vec<Vec<usize>>,
    /// The tasks that each one directly precedes.
    pub followers: Vec<Vec<usize>>,
    /// The tasks that directly precede each one.
    pub leaders: Vec<Vec<usize>>,
    pub release: Vec<i64>,
    /// Every task, behind its leaders.
    pub order: Vec<usize>,
    /// Heads and tails from the precedences alone, at the least durations.
    pub reach: [Vec<i64>; 2],
}

impl Ticks {
    pub fn new(shop: &Resolved, resources: usize) -> Ticks {
        let count = shop.tasks.len();
        let mut ticks = Ticks {
            ways: Vec::new(),
            first_way: vec![0],
            machines: vec![Vec::new(); resources],
            followers: vec![Vec::new(); count],
            leaders: shop.tasks.iter().map(|task| task.after.clone()).collect(),
            release: shop
                .tasks
                .iter()
                .map(|task| shop.scale.ticks(task.release))
                .collect(),
            order: shop.order.clone(),
            reach: [vec![0; count], vec![0; count]],
        };
        for (task, data) in shop.tasks.iter().enumerate() {
            let mut ways: Vec<_> = data
                .ways
                .iter()
                .map(|way| (shop.scale.ticks(way.duration), way.resource))
                .collect();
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
                .for_each(|&leader| ticks.followers[leader].push(task));
        }
        ticks.reach = [
            ticks.longest_paths(ticks.release.clone(), ticks.order.iter(), &ticks.followers),
            ticks.longest_paths(vec![0; count], ticks.order.iter().rev(), &ticks.leaders),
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
