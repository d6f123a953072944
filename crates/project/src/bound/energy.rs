//! Bounds from one resource's energy against its supply.
//!
//! Forget every other rule, pour the supply into one task at a time, and switch whenever a more urgent
//! one is released. By longest tail this is Jackson's preemptive schedule, optimal for makespan and
//! lateness; by weight per amount it has the most weighted work done at every moment.

use std::collections::{BTreeMap, BinaryHeap};

use taktline_model::Stop;
use taktline_model::project::Objective;

use super::{StaticBounds, given_before};
use crate::instance::Instance;
use crate::steps::Steps;
use crate::tolerance::ACCUMULATED;

/// Part of a task's draw on one resource.
struct Pour {
    task: usize,
    from: f64,
    to: f64,
    /// The share of the task that it does.
    share: f64,
}

pub struct Energy<'a> {
    pub instance: &'a Instance<'a>,
    pub inflows: &'a [Steps],
    pub users: &'a [Vec<(usize, f64)>],
    pub start: &'a [f64],
    pub stop: &'a Stop,
}

impl Energy<'_> {
    fn resources(&self) -> impl Iterator<Item = usize> {
        (0..self.users.len()).take_while(|_| !self.stop.is_due())
    }

    /// Pours a resource into the most urgent released task. The pours are in amounts of inflow.
    fn pour(&self, resource: usize, urgency: impl Fn(usize, f64) -> f64) -> Vec<Pour> {
        let release = |task: usize| {
            let inflow = &self.inflows[resource];
            given_before(self.instance, resource, inflow, self.start[task])
        };
        let mut users = self.users[resource].clone();
        users.retain(|user| release(user.0).is_finite());
        users.sort_by(|a, b| urgency(a.0, a.1).total_cmp(&urgency(b.0, b.1)));
        let mut coming: Vec<(f64, usize)> = users.iter().map(|it| release(it.0)).zip(0..).collect();
        coming.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut left: Vec<f64> = users.iter().map(|user| user.1).collect();
        let (mut released, mut pours) = (BinaryHeap::new(), Vec::new());
        while let Some((mut from, rank)) = coming.pop() {
            released.push(rank);
            let until = coming.last().map_or(f64::INFINITY, |next| next.0);
            while let Some(&rank) = released.peek().filter(|_| from < until) {
                let (poured, (task, amount)) = (left[rank].min(until - from), users[rank]);
                pours.push(Pour {
                    task,
                    from,
                    to: from + poured,
                    share: poured / amount,
                });
                left[rank] -= poured;
                from += poured;
                // A remainder that is only rounding must not wait for more urgent tasks.
                if left[rank] > ACCUMULATED * amount {
                    break;
                }
                released.pop();
            }
        }
        pours
    }

    /// A bound on the greatest finish plus tail, and the resource that sets it.
    pub fn latest(&self, finish: &[f64], tail: &[f64]) -> (f64, Option<usize>) {
        let paths = finish.iter().zip(tail).map(|(finish, tail)| finish + tail);
        let mut best = (paths.fold(0.0, f64::max), None);
        for resource in self.resources() {
            for pour in self.pour(resource, |task, _| tail[task]) {
                let end = self.inflows[resource].reach(pour.to) + tail[pour.task];
                if end > best.0 {
                    best = (end, Some(resource));
                }
            }
        }
        best
    }

    /// A bound on the weighted waiting, backlog or work left.
    pub fn weighted(&self, bounds: &StaticBounds) -> f64 {
        let tasks = &self.instance.tasks;
        let alone: Vec<f64> = (0..tasks.len())
            .map(|task| tasks[task].weight * self.term_alone(bounds, task))
            .collect();
        let sum: f64 = alone.iter().sum();
        let shared = self.resources().map(|resource| {
            let mut terms = BTreeMap::new();
            for pour in self.pour(resource, |task, amount| tasks[task].weight / amount) {
                *terms.entry(pour.task).or_insert(0.0) += self.term_of_pour(resource, &pour);
            }
            let rise = |(task, term): (usize, f64)| tasks[task].weight * term - alone[task];
            sum + terms.into_iter().map(rise).sum::<f64>()
        });
        shared.filter(|bound| bound.is_finite()).fold(sum, f64::max)
    }

    fn term_alone(&self, bounds: &StaticBounds, index: usize) -> f64 {
        let (task, horizon) = (&self.instance.tasks[index], self.instance.horizon);
        let left = bounds.left(self.instance, index);
        match self.instance.objective {
            Objective::Deviation | Objective::Progress => left,
            Objective::Backlog if !task.is_milestone() => {
                let start = bounds.start[index].min(horizon);
                let time = task.shortest().min(horizon - start);
                start + time * (1.0 - 0.5 * task.most * time)
            }
            _ => bounds.finish[index].min(horizon),
        }
    }

    /// What the work of one pour adds to its task's term.
    fn term_of_pour(&self, resource: usize, pour: &Pour) -> f64 {
        let (inflow, horizon) = (&self.inflows[resource], self.instance.horizon);
        if pour.to <= pour.from {
            return 0.0;
        }
        let per_amount = pour.share / (pour.to - pour.from);
        let too_late = (pour.to - inflow.total(horizon).max(pour.from)).max(0.0) * per_amount;
        if let Objective::Deviation | Objective::Progress = self.instance.objective {
            return too_late;
        }
        let pieces = inflow.pieces(inflow.reach(pour.from), inflow.reach(pour.to).min(horizon));
        let pieces = pieces.filter(|piece| piece.level > 0.0);
        let mean_time: f64 = pieces
            .map(|it| per_amount * it.level * (it.to - it.from) * 0.5 * (it.from + it.to))
            .sum();
        match self.instance.objective {
            _ if horizon.is_finite() => mean_time + too_late * horizon,
            // A task finishes at least half its shortest duration after the mean time of its work.
            Objective::Waiting => {
                mean_time + 0.5 * pour.share * self.instance.tasks[pour.task].shortest()
            }
            _ => mean_time,
        }
    }
}
