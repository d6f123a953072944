//! The tasks that the network allows to run, in order of priority.
//!
//! They are kept in classes by the resources that they use. A walk drops a whole class once one of its
//! resources is used up, so an event costs about as much as the tasks that run, however many wait.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, HashMap};

use crate::instance::Instance;

pub struct Ready {
    by_rank: Vec<usize>,
    rank: Vec<usize>,
    class: Vec<usize>,
    /// The ranks of each class's ready tasks.
    classes: Vec<BTreeSet<usize>>,
    occupied: BTreeSet<usize>,
}

/// A walk through the ready tasks, most urgent first.
pub struct Walk {
    /// The next rank of each class.
    heads: BinaryHeap<Reverse<usize>>,
}

impl Ready {
    /// No task is ready yet. A task's priority is its price over its size.
    pub fn new(instance: &Instance, prices: &[f64]) -> Ready {
        let tasks = &instance.tasks;
        let priority = Vec::from_iter((0..tasks.len()).map(|it| prices[it] / tasks[it].size));
        let mut by_rank: Vec<usize> = (0..tasks.len()).collect();
        by_rank.sort_by(|&a, &b| priority[b].total_cmp(&priority[a]));
        let mut rank = vec![0; tasks.len()];
        for (position, &task) in by_rank.iter().enumerate() {
            rank[task] = position;
        }
        let mut known = HashMap::new();
        let class = tasks.iter().map(|task| {
            let next = known.len();
            let resources: Vec<usize> = task.uses.iter().map(|entry| entry.0).collect();
            *known.entry((resources, &task.apart)).or_insert(next)
        });
        let class = class.collect();
        Ready {
            by_rank,
            rank,
            class,
            classes: vec![BTreeSet::new(); known.len()],
            occupied: BTreeSet::new(),
        }
    }

    pub fn insert(&mut self, task: usize) {
        self.classes[self.class[task]].insert(self.rank[task]);
        self.occupied.insert(self.class[task]);
    }

    pub fn remove(&mut self, task: usize) {
        let class = self.class[task];
        self.classes[class].remove(&self.rank[task]);
        if self.classes[class].is_empty() {
            self.occupied.remove(&class);
        }
    }

    pub fn contains(&self, task: usize) -> bool {
        self.classes[self.class[task]].contains(&self.rank[task])
    }

    pub fn walk(&self) -> Walk {
        let firsts = (self.occupied.iter()).filter_map(|&class| self.classes[class].first());
        Walk {
            heads: firsts.map(|&rank| Reverse(rank)).collect(),
        }
    }
}

impl Walk {
    /// The next task that is `open`. A task that is not ends the walk through its class.
    pub fn next(&mut self, ready: &Ready, open: impl Fn(usize) -> bool) -> Option<usize> {
        while let Some(Reverse(rank)) = self.heads.pop() {
            let task = ready.by_rank[rank];
            if open(task) {
                let following = ready.classes[ready.class[task]].range(rank + 1..).next();
                self.heads.extend(following.map(|&rank| Reverse(rank)));
                return Some(task);
            }
        }
        None
    }
}
