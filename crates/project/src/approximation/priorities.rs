//! Priority rules (Zimin, section 5F), as prices: a task's priority is its price over its size.

use taktline_model::project::Objective;

use crate::bound::StaticBounds;
use crate::instance::{Instance, Task};

/// The prices of each rule, the most promising first.
pub fn all(instance: &Instance, bounds: &StaticBounds) -> Vec<Vec<f64>> {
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
    rules.iter().map(|rule| priced(instance, rule)).collect()
}

/// Prices to open the successive approximations with.
pub fn openings(instance: &Instance, bounds: &StaticBounds) -> Vec<Vec<f64>> {
    let rules = leading(instance, bounds);
    let mut openings: Vec<_> = rules.iter().map(|rule| priced(instance, rule)).collect();
    if instance.has_running_cost() {
        // Against running costs the level of the prices matters too: it sets how hard to push.
        let cost = |(index, task): (usize, &Task)| {
            let watched = (task.uses.iter()).filter(|entry| instance.resources[entry.0].watched);
            let curvature = task.curvature + watched.map(|entry| entry.1 * entry.1).sum::<f64>();
            instance.price(index, 0.0).abs() + curvature * task.most + instance.overhead * task.size
        };
        let tasks = instance.tasks.iter().enumerate();
        let total: f64 = tasks.filter(|it| !it.1.is_milestone()).map(cost).sum();
        let level = total / openings[0].iter().sum::<f64>();
        let level = if level.is_normal() { level } else { 1.0 };
        let scaled = |factor: f64| openings[0].iter().map(|it| it * factor * level).collect();
        let factors = [1e3, 0.0, 1.0, 0.25, 4.0, 0.06, 0.5, 2.0, 0.01];
        openings = factors.map(scaled).to_vec();
    } else if let Objective::Duration | Objective::Lateness = instance.objective {
        // Flatter priorities fill the resources better, and steeper ones guard the critical path.
        let bent = |power: f64| {
            let priorities = rules[0].iter().map(|priority| priority.powf(power));
            priced(instance, &Vec::from_iter(priorities))
        };
        openings.extend([0.1, 0.3, 3.0].map(bent));
    }
    openings
}

/// The rules that look at the objective.
fn leading(instance: &Instance, bounds: &StaticBounds) -> Vec<Vec<f64>> {
    let tasks = &instance.tasks;
    let pairs = tasks.iter().zip(&bounds.tail);
    let longest = positive(pairs.map(|(task, tail)| tail + task.shortest()).collect());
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
        let mut best = (task.weight, task.size);
        for &next in &task.successors {
            let (weight, size) = chains[next];
            let longer = (task.weight + weight, task.size + size);
            if ratio(longer) > ratio(best) {
                best = longer;
            }
        }
        chains[index] = best;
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
    let raised = |(priority, builds): (&f64, bool)| priority + if builds { top } else { 0.0 };
    priorities.iter().zip(builds).map(raised).collect()
}

/// The same order, with finite values from 0 up.
fn positive(priorities: Vec<f64>) -> Vec<f64> {
    let finite = priorities.iter().copied().filter(|it| it.is_finite());
    let least = finite.fold(0.0, f64::min);
    let raised = |it: f64| if it.is_finite() { it - least } else { 0.0 };
    priorities.into_iter().map(raised).collect()
}

/// No price is 0, so that the Hamiltonian leaves no task idle without a reason.
fn priced(instance: &Instance, priorities: &[f64]) -> Vec<f64> {
    let pairs = instance.tasks.iter().zip(priorities);
    let working = pairs.filter(|(task, priority)| !task.is_milestone() && priority.is_finite());
    let top = working.fold(f64::MIN_POSITIVE, |top, (_, &priority)| priority.max(top));
    let price = |(task, priority): (&Task, &f64)| task.size * ((priority / top).min(1.0) + 1e-6);
    instance.tasks.iter().zip(priorities).map(price).collect()
}
