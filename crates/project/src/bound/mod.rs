//! Lower bounds that need no linear program.
//!
//! The critical path gives each task an earliest start and a tail: what must pass after its finish.
//! Each resource then bounds the objective by its energy.

mod energy;

use taktline_model::Stop;
use taktline_model::project::Objective;

use self::energy::Energy;
use crate::instance::{Instance, Resource, Task};
use crate::steps::{Plateau, Steps};
use crate::tolerance::ACCUMULATED;

/// Up to this many tasks and resources, starts and tails also count the energy of all
/// ancestors and descendants.
const MOST_FOR_ANCESTRY: usize = 400;
const MOST_RESOURCES_FOR_ANCESTRY: usize = 20;
/// Every round gives valid bounds, as it overestimates the inflows.
const ROUNDS_WITH_ADDS: usize = 4;

pub struct StaticBounds {
    /// No task starts earlier.
    pub start: Vec<f64>,
    /// No task finishes earlier.
    pub finish: Vec<f64>,
    /// The makespan (for `lateness`, the lateness) is at least a task's finish plus this.
    pub tail: Vec<f64>,
    /// `ancestors[j][i]` says whether `i` comes before `j`. Empty for a large project.
    pub ancestors: Vec<Vec<bool>>,
    /// No plan that finishes everything is shorter.
    pub makespan: f64,
    /// The resource that sets `makespan`, unless the critical path does.
    pub bottleneck: Option<usize>,
    /// No plan has a lower objective.
    pub loss: f64,
}

impl StaticBounds {
    pub fn new(instance: &Instance, stop: &Stop) -> StaticBounds {
        let _span = tracing::info_span!("bounds").entered();
        let (count, users) = (instance.tasks.len(), instance.users());
        let mut bounds = StaticBounds {
            start: vec![0.0; count],
            finish: vec![0.0; count],
            tail: Vec::new(),
            ancestors: ancestors(instance),
            makespan: 0.0,
            bottleneck: None,
            loss: 0.0,
        };
        // Later finishes delay what jobs add to the supplies, which delays finishes again.
        let adds = instance.tasks.iter().any(|task| !task.adds.is_empty());
        for _ in 0..if adds { ROUNDS_WITH_ADDS } else { 1 } {
            bounds.walk_forward(instance, &bounds.inflows(instance), &users, stop);
        }
        let inflows = bounds.inflows(instance);
        let energy = Energy {
            instance,
            inflows: &inflows,
            users: &users,
            start: &bounds.start,
            stop,
        };
        bounds.tail = bounds.tails(instance, &users, |_| 0.0);
        (bounds.makespan, bounds.bottleneck) = energy.latest(&bounds.finish, &bounds.tail);
        if instance.objective == Objective::Lateness {
            bounds.tail = bounds.tails(instance, &users, |task| -instance.tasks[task].due);
        }
        bounds.loss = match instance.objective {
            Objective::Duration => bounds.makespan,
            Objective::Cost => instance.overhead * bounds.makespan + cheapest_bill(instance),
            Objective::Lateness => energy.latest(&bounds.finish, &bounds.tail).0,
            Objective::PlanDeviation | Objective::UseDeviation => 0.0,
            Objective::Deviation => bounds.deviation(instance, energy.weighted(&bounds)),
            _ => energy.weighted(&bounds),
        };
        bounds
    }

    /// Each resource's inflow if every task finished at its earliest.
    fn inflows(&self, instance: &Instance) -> Vec<Steps> {
        let mut rises = vec![Vec::new(); instance.resources.len()];
        for (task, &finish) in instance.tasks.iter().zip(&self.finish) {
            for &(resource, rate) in task.adds.iter().filter(|_| finish.is_finite()) {
                rises[resource].push((finish, rate));
            }
        }
        let resources = instance.resources.iter().zip(rises);
        resources
            .map(|(resource, rises)| resource.inflow.plus(1.0, &Steps::from_rises(rises)))
            .collect()
    }

    fn walk_forward(
        &mut self,
        instance: &Instance,
        inflows: &[Steps],
        users: &[Vec<(usize, f64)>],
        stop: &Stop,
    ) {
        for (index, task) in instance.tasks.iter().enumerate() {
            if index % 64 == 63 && stop.is_due() {
                return;
            }
            let mut start = task.release(&self.finish);
            // The ancestors that cannot start before some moment draw all that they need after it.
            if let Some(ancestors) = self.ancestors.get(index).filter(|_| start.is_finite()) {
                for (resource, inflow) in inflows.iter().enumerate() {
                    let earlier = users[resource].iter().filter(|user| ancestors[user.0]);
                    for (from, amount) in
                        from_each(earlier.map(|&(task, amount)| (self.start[task], amount)))
                    {
                        let spent = given_before(instance, resource, inflow, from);
                        // If the supply ends too soon, the resource's own bound names it.
                        let reached = inflow.reach(spent + amount);
                        start = start.max(if reached.is_finite() { reached } else { 0.0 });
                    }
                }
            }
            let alone =
                task.uses
                    .iter()
                    .map(|&(resource, amount)| match &instance.resources[resource] {
                        stored if stored.storable => inflows[resource].reach(amount - stored.stock),
                        _ => finish_alone(&inflows[resource], start, amount, task),
                    });
            self.start[index] = start;
            self.finish[index] = alone.fold(start + task.shortest(), f64::max);
        }
    }

    fn tails(
        &self,
        instance: &Instance,
        users: &[Vec<(usize, f64)>],
        own: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let tasks = &instance.tasks;
        let mut tail = vec![0.0; tasks.len()];
        for (index, task) in tasks.iter().enumerate().rev() {
            let successors = task.successors.iter();
            let paths = successors.map(|&next| tail[next] + tasks[next].shortest());
            let mut longest = paths.fold(own(index), f64::max);
            for (resource, users) in instance.resources.iter().zip(users) {
                if !resource.storable && !self.ancestors.is_empty() {
                    let later = users.iter().filter(|user| self.ancestors[user.0][index]);
                    let sets = from_each(later.map(|&(task, amount)| (tail[task], amount)));
                    longest = sets
                        .map(|(tail, amount)| tail + amount / resource.peak)
                        .fold(longest, f64::max);
                }
            }
            tail[index] = longest;
        }
        tail
    }

    /// A bound on the deviation: task by task, or as if the weighted work `left` were spread evenly.
    fn deviation(&self, instance: &Instance, left: f64) -> f64 {
        let tasks = instance.tasks.iter().enumerate();
        let alone: f64 = tasks
            .map(|(index, task)| task.weight * self.left(instance, index).powi(2))
            .sum();
        let weight: f64 = instance.tasks.iter().map(|task| task.weight).sum();
        0.5 * alone.max(left * left / weight.max(f64::MIN_POSITIVE))
    }

    /// The least share of the task that is left at the horizon.
    pub fn left(&self, instance: &Instance, task: usize) -> f64 {
        let most = instance.tasks[task].most;
        let time = instance.horizon - self.start[task];
        if self.finish[task] <= instance.horizon * (1.0 + ACCUMULATED) {
            0.0
        } else if time <= 0.0 || most.is_infinite() {
            1.0
        } else {
            (1.0 - most * time).max(0.0)
        }
    }
}

/// For each key, from the greatest down, the sum of the amounts with at least that key.
fn from_each(entries: impl Iterator<Item = (f64, f64)>) -> impl Iterator<Item = (f64, f64)> {
    let mut entries: Vec<_> = entries.collect();
    entries.sort_by(|a, b| b.0.total_cmp(&a.0));
    entries.into_iter().scan(0.0, |sum, (key, amount)| {
        *sum += amount;
        Some((key, *sum))
    })
}

/// How much of the inflow is lost to a task that starts at `time`; a stock counts as a gain.
fn given_before(instance: &Instance, resource: usize, inflow: &Steps, time: f64) -> f64 {
    let resource = &instance.resources[resource];
    if resource.storable {
        -resource.stock
    } else {
        inflow.total(time)
    }
}

fn ancestors(instance: &Instance) -> Vec<Vec<bool>> {
    let count = instance.tasks.len();
    let mut rows: Vec<Vec<bool>> = Vec::new();
    let small =
        count <= MOST_FOR_ANCESTRY && instance.resources.len() <= MOST_RESOURCES_FOR_ANCESTRY;
    for task in instance.tasks.iter().filter(|_| small) {
        let mut row = vec![false; count];
        for &before in &task.predecessors {
            row[before] = true;
            row.iter_mut()
                .zip(&rows[before])
                .for_each(|(mine, theirs)| *mine |= theirs);
        }
        rows.push(row);
    }
    rows
}

/// When a task that has a resource to itself from `start` on is done.
fn finish_alone(inflow: &Steps, start: f64, amount: f64, task: &Task) -> f64 {
    let mut left = 1.0;
    for Plateau { from, to, level } in inflow.pieces(start, f64::INFINITY) {
        let rate = task.most.min(level / amount);
        if rate < task.least * (1.0 - ACCUMULATED) {
            // The task cannot pause, so it starts after this piece.
            left = 1.0;
        } else if rate > 0.0 {
            if left <= rate * (to - from) + ACCUMULATED {
                return to.min(from + left / rate);
            }
            left -= rate * (to - from);
        }
    }
    f64::INFINITY
}

fn cheapest_bill(instance: &Instance) -> f64 {
    let least = |resource: &Resource| resource.price.least(0.0, instance.horizon);
    let cheapest: Vec<f64> = instance.resources.iter().map(least).collect();
    let uses = instance.tasks.iter().flat_map(|task| &task.uses);
    uses.map(|&(it, amount)| amount * cheapest[it]).sum()
}
