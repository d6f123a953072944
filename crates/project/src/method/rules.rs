//! Priority rules (Zimin, section 5F), as prices: a task's priority is its price over its size.

use taktline_model::project::Objective;

use crate::bound::Bounds;
use crate::instance::{Instance, Task};

/// The prices of each rule, the most promising first.
pub fn all(instance: &Instance, bounds: &Bounds) -> Vec<Vec<f64>> {
    let tasks = &instance.tasks;
    let each = |rule: &dyn Fn(&Task) -> f64| tasks.iter().map(rule).collect::<Vec<f64>>();
    let after = |task: &Task, term: fn(f64) -> f64| -> f64 {
        let durations = task.successors.iter().map(|&next| tasks[next].shortest());
        durations
            .filter(|duration| duration.is_normal())
            .map(term)
            .sum()
    };
    let mut rules = leading(instance, bounds);
    // The paper's three: duration times the successors' number, their rates, and their durations.
    rules.push(each(&|task| task.shortest() * task.successors.len() as f64));
    rules.push(each(&|task| task.shortest() * after(task, f64::recip)));
    rules.push(positive(each(&|task| {
        task.shortest().ln() + after(task, f64::ln)
    })));
    rules
        .iter()
        .map(|priorities| priced(instance, priorities))
        .collect()
}

/// Prices to open the successive approximations with.
pub fn openings(instance: &Instance, bounds: &Bounds) -> Vec<Vec<f64>> {
    let rules = leading(instance, bounds);
    let mut openings: Vec<_> = rules
        .iter()
        .map(|priorities| priced(instance, priorities))
        .collect();
    if instance.has_running_cost() {
        // Against running costs the level of the prices matters too: it sets how hard to push.
        let costs = instance
            .tasks
            .iter()
            .enumerate()
            .filter(|(_, task)| !task.is_milestone())
            .map(|(index, task)| {
                let watched = task
                    .uses
                    .iter()
                    .filter(|entry| instance.resources[entry.0].watched);
                let curvature =
                    task.curvature + watched.map(|entry| entry.1 * entry.1).sum::<f64>();
                instance.price(index, 0.0).abs()
                    + curvature * task.most
                    + instance.overhead * task.size
            });
        let level = Some(costs.sum::<f64>() / openings[0].iter().sum::<f64>())
            .filter(|level| level.is_normal());
        let scaled = |factor: f64| {
            openings[0]
                .iter()
                .map(|price| price * factor * level.unwrap_or(1.0))
                .collect()
        };
        openings = [1e3, 0.0, 1.0, 0.25, 4.0, 0.06, 0.5, 2.0, 0.01]
            .map(scaled)
            .to_vec();
    } else if matches!(
        instance.objective,
        Objective::Duration | Objective::Lateness
    ) {
        // Flatter priorities fill the resources better, and steeper ones guard the critical path.
        let bent = |power: f64| {
            priced(
                instance,
                &rules[0]
                    .iter()
                    .map(|priority| priority.powf(power))
                    .collect::<Vec<_>>(),
            )
        };
        openings.extend([0.1, 0.3, 3.0].map(bent));
    }
    openings
}

/// The rules that look at the objective.
fn leading(instance: &Instance, bounds: &Bounds) -> Vec<Vec<f64>> {
    let tasks = &instance.tasks;
    let longest = positive(
        tasks
            .iter()
            .zip(&bounds.tail)
            .map(|(task, tail)| tail + task.shortest())
            .collect(),
    );
    let mut rules = vec![longest, positive(bounds.tail.clone())];
    if matches!(
        instance.objective,
        Objective::Deviation | Objective::Progress | Objective::Waiting | Objective::Backlog
    ) {
        rules.insert(0, weight_per_size(instance));
    }
    if tasks.iter().any(|task| !task.adds.is_empty()) {
        rules.push(builders_first(instance, &rules[0]));
    }
    rules
}

/// Smith's ratio, of the best chain of tasks that begins with each.
fn weight_per_size(instance: &Instance) -> Vec<f64> {
    let mut chains = vec![(0.0, 0.0); instance.tasks.len()];
    let ratio = |(weight, size): (f64, f64)| weight / size.max(1e-9 * instance.unit);
    for (index, task) in instance.tasks.iter().enumerate().rev() {
        let longer = task
            .successors
            .iter()
            .map(|&next| (task.weight + chains[next].0, task.size + chains[next].1));
        chains[index] = longer.fold((task.weight, task.size), |best, chain| {
            if ratio(chain) > ratio(best) {
                chain
            } else {
                best
            }
        });
    }
    chains.into_iter().map(ratio).collect()
}

/// Puts the tasks that add to a supply, and those that they wait for, before all others.
fn builders_first(instance: &Instance, priorities: &[f64]) -> Vec<f64> {
    let top = priorities.iter().copied().fold(0.0, f64::max);
    let mut builds = vec![false; priorities.len()];
    for (index, task) in instance.tasks.iter().enumerate().rev() {
        builds[index] = !task.adds.is_empty() || task.successors.iter().any(|&next| builds[next]);
    }
    priorities
        .iter()
        .zip(builds)
        .map(|(priority, builds)| priority + if builds { top } else { 0.0 })
        .collect()
}

/// The same order, with finite values from 0 up.
fn positive(priorities: Vec<f64>) -> Vec<f64> {
    let least = priorities
        .iter()
        .copied()
        .filter(|priority| priority.is_finite())
        .fold(0.0, f64::min);
    priorities
        .into_iter()
        .map(|priority| {
            if priority.is_finite() {
                priority - least
            } else {
                0.0
            }
        })
        .collect()
}

/// No price is 0, so that the Hamiltonian leaves no task idle without a reason.
fn priced(instance: &Instance, priorities: &[f64]) -> Vec<f64> {
    let working = || {
        instance
            .tasks
            .iter()
            .zip(priorities)
            .filter(|(task, priority)| !task.is_milestone() && priority.is_finite())
    };
    let top = working().fold(f64::MIN_POSITIVE, |top, (_, &priority)| priority.max(top));
    let price = |(task, priority): (&Task, &f64)| task.size * ((priority / top).min(1.0) + 1e-6);
    instance.tasks.iter().zip(priorities).map(price).collect()
}
