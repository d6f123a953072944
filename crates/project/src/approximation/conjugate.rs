//! The conjugate system, integrated backwards along a trajectory (Zimin, equations 13 to 15 and 24).
//!
//! A task's conjugate variable is what finishing it sooner is worth. It is constant but for a jump
//! where the task finishes, and that jump keeps the Hamiltonian continuous:
//!
//! `p[j] * u[j](t-) = H(t+) - H(t-) of the tasks that go on`.
//!
//! If no resource binds, the right side is the sum of `p * u` over the successors that start at `t`,
//! which is equation 14. Otherwise it also counts the tasks that get the freed resources. Tasks that
//! finish at one moment share the jump in proportion to their sums in equation 14.

use taktline_model::project::Objective;

use super::hamiltonian::fading;
use crate::instance::{Instance, Task};
use crate::steps::Steps;
use crate::tolerance::ACCUMULATED;
use crate::trajectory::{Leg, Trajectory};

pub struct Conjugates {
    /// For each task, at time 0.
    pub prices: Vec<f64>,
    /// For each resource: what a unit in stock is worth. It jumps where the stock runs out.
    pub stock_prices: Vec<Steps>,
}

impl Conjugates {
    pub fn along(
        instance: &Instance,
        trajectory: &Trajectory,
        stop: &dyn Fn() -> bool,
    ) -> Conjugates {
        // Sorting a large project's legs takes too long to begin after the stop.
        let mut legs: Vec<(usize, Leg)> = Vec::new();
        if !stop() {
            legs.extend(trajectory.all_legs());
        }
        legs.sort_by(|a, b| a.1.to.total_cmp(&b.1.to));
        let mut times = instance.breakpoints.clone();
        times.extend(trajectory.shortages.iter().map(|shortage| shortage.time));
        if !stop() {
            times.extend(legs.iter().flat_map(|(_, leg)| [leg.from, leg.to]));
        }
        times.sort_unstable_by(|a, b| b.total_cmp(a));
        times.dedup();
        let mut finishing: Vec<usize> = (0..instance.tasks.len())
            .filter(|&task| trajectory.finish[task].is_finite())
            .collect();
        finishing.sort_by(|&a, &b| trajectory.finish[a].total_cmp(&trajectory.finish[b]));
        let mut backward = Backward::new(instance, trajectory);
        for (count, &time) in times.iter().enumerate() {
            if count % 64 == 0 && stop() {
                break;
            }
            let ending = std::iter::from_fn(|| legs.pop_if(|leg| leg.1.to >= time));
            let done: Vec<usize> =
                std::iter::from_fn(|| finishing.pop_if(|task| trajectory.finish[*task] >= time))
                    .collect();
            backward.cross(time, ending, &done);
        }
        let finite = |price: f64| if price.is_finite() { price } else { 0.0 };
        let stocks = backward.stock_jumps.into_iter();
        Conjugates {
            prices: backward.prices.into_iter().map(finite).collect(),
            stock_prices: stocks.map(Steps::from_rises).collect(),
        }
    }
}

struct Backward<'a> {
    instance: &'a Instance<'a>,
    trajectory: &'a Trajectory,
    now: f64,
    /// The Hamiltonian: what a unit of time is worth.
    worth: f64,
    prices: Vec<f64>,
    stock_prices: Vec<f64>,
    stock_jumps: Vec<Vec<(f64, f64)>>,
    /// How fast the objective itself grows with each task's finish.
    urgency: Vec<f64>,
    /// What each task asks of its predecessors in equation 14.
    claims: Vec<f64>,
    running: Vec<(usize, Leg)>,
}

impl<'a> Backward<'a> {
    fn new(instance: &'a Instance, trajectory: &'a Trajectory) -> Backward<'a> {
        // Equation 15.
        let terminal = |(index, task): (usize, &Task)| match instance.objective {
            _ if trajectory.finish[index].is_finite() || task.is_milestone() => 0.0,
            Objective::Deviation => task.weight * trajectory.left(index),
            Objective::Progress => task.weight,
            Objective::Backlog => task.weight * instance.horizon,
            _ => 0.0,
        };
        Backward {
            instance,
            trajectory,
            now: 0.0,
            worth: 0.0,
            prices: instance.tasks.iter().enumerate().map(terminal).collect(),
            stock_prices: vec![0.0; instance.resources.len()],
            stock_jumps: vec![Vec::new(); instance.resources.len()],
            urgency: urgencies(instance, trajectory),
            claims: vec![0.0; instance.tasks.len()],
            running: Vec::new(),
        }
    }

    /// A task's price now, less the worth of the stocks that it draws.
    fn net_price(&self, task: usize) -> f64 {
        let stocks = self.instance.tasks[task].bill(|resource| self.stock_prices[resource]);
        self.prices[task] - fading(self.instance, task) * self.now - stocks
    }

    /// The Hamiltonian of the running tasks, with the running costs of `time`.
    fn hamiltonian(&self, time: f64) -> f64 {
        let instance = self.instance;
        let gain = |&(task, leg): &(usize, Leg)| self.net_price(task) * leg.rate;
        let mut sum: f64 = self.running.iter().map(gain).sum();
        if instance.has_running_cost() {
            let mut used = vec![0.0; instance.resources.len()];
            for &(index, Leg { rate, .. }) in &self.running {
                let task = &instance.tasks[index];
                sum -= (instance.price(index, time) + task.curvature * rate) * rate;
                task.draw(rate, &mut used);
            }
            let watched = (0..used.len()).filter(|&it| instance.resources[it].watched);
            sum -= watched.map(|it| used[it] * used[it]).sum::<f64>();
        }
        sum
    }

    /// Steps back across the events of one moment. `done` has successors before their predecessors.
    fn cross(&mut self, time: f64, ending: impl Iterator<Item = (usize, Leg)>, done: &[usize]) {
        let instance = self.instance;
        let fade = |&(task, leg): &(_, Leg)| fading(instance, task) * leg.rate * (self.now - time);
        self.worth += self.running.iter().map(fade).sum::<f64>();
        self.now = time;
        let after = self.hamiltonian(time);
        self.gather_claims(done);
        self.running.retain(|leg| leg.1.from < time);
        self.running.extend(ending);
        for &task in done
            .iter()
            .filter(|&&it| !instance.tasks[it].is_milestone())
        {
            self.prices[task] = fading(instance, task) * time;
        }
        let is_breakpoint = instance.next_breakpoint(time.next_down()) == time;
        // Where the clock or a stock forces the change, the Hamiltonian jumps with it.
        if (done.is_empty() && (self.price_shortages(after) || is_breakpoint))
            || time == instance.horizon
        {
            self.worth += self.hamiltonian(time.next_down()) - after;
        }
        if !instance.has_running_cost() {
            self.worth = self.worth.max(0.0);
        }
        self.worth += done.iter().map(|&task| self.urgency[task]).sum::<f64>();
        self.share_jump(done);
    }

    /// The sums of equation 14. A milestone passes on what its successors ask.
    fn gather_claims(&mut self, done: &[usize]) {
        for &index in done {
            let asked = self.instance.tasks[index].successors.iter().map(|&next| {
                let task = &self.instance.tasks[next];
                let claim = match self.trajectory.legs[next].first() {
                    Some(leg) if leg.from == self.now => (self.net_price(next) * leg.rate).max(0.0),
                    None if self.trajectory.finish[next] == self.now => self.claims[next],
                    _ => return 0.0,
                };
                let before = task.predecessors.iter();
                let last = before.filter(|&&it| self.trajectory.finish[it] == self.now);
                claim / last.count() as f64
            });
            self.claims[index] = self.urgency[index] + asked.sum::<f64>();
        }
    }

    /// Equation 24. Says whether a stock runs out now.
    fn price_shortages(&mut self, after: f64) -> bool {
        let shortages = &self.trajectory.shortages;
        let later = shortages.partition_point(|shortage| shortage.time < self.now);
        let Some(shortage) = shortages.get(later).filter(|it| it.time == self.now) else {
            return false;
        };
        let jump = (self.hamiltonian(self.now.next_down()) - after).max(0.0) / shortage.drain;
        self.stock_prices[shortage.resource] += jump;
        self.stock_jumps[shortage.resource].extend([(0.0, jump), (self.now, -jump)]);
        true
    }

    fn share_jump(&mut self, done: &[usize]) {
        let instance = self.instance;
        let last_rate = |&task: &usize| Some((task, self.trajectory.legs[task].last()?.rate));
        let done: Vec<(usize, f64)> = done.iter().filter_map(last_rate).collect();
        let jump = self.worth - self.hamiltonian(self.now.next_down());
        let claimed: f64 = done.iter().map(|entry| self.claims[entry.0]).sum();
        for &(task, rate) in &done {
            let share = if claimed > 0.0 {
                self.claims[task] / claimed
            } else {
                (done.len() as f64).recip()
            };
            let mut rise = jump * share / rate;
            if !instance.has_running_cost() {
                // At an optimum, running the task alone is worth no more than the Hamiltonian.
                rise = rise
                    .min(self.worth / self.rate_alone(task).max(rate) - self.net_price(task))
                    .max(0.0);
            }
            self.prices[task] += rise;
        }
    }

    /// A rate that the task could have just before now if nothing else ran.
    fn rate_alone(&self, task: usize) -> f64 {
        let task = &self.instance.tasks[task];
        let allowed = |&(resource, amount): &(usize, f64)| {
            let inflow = &self.instance.resources[resource].inflow;
            inflow.at(self.now.next_down()) / amount
        };
        task.uses.iter().map(allowed).fold(task.most, f64::min)
    }
}

fn urgencies(instance: &Instance, trajectory: &Trajectory) -> Vec<f64> {
    let tasks = &instance.tasks;
    let weighs = |task: &Task| match instance.objective {
        Objective::Waiting => task.weight,
        Objective::Backlog if task.is_milestone() => task.weight,
        _ => 0.0,
    };
    let mut urgency: Vec<f64> = tasks.iter().map(weighs).collect();
    let mut spread = |total: f64, value: &dyn Fn(usize) -> f64| {
        let greatest = (0..tasks.len())
            .map(value)
            .fold(f64::MIN_POSITIVE, f64::max);
        let last: Vec<usize> = (0..tasks.len())
            .filter(|&task| value(task) >= greatest * (1.0 - ACCUMULATED))
            .collect();
        last.iter()
            .for_each(|&task| urgency[task] += total / last.len() as f64);
    };
    // Passing the horizon is worse than any loss, so its time gets a price of the loss's order.
    let overrun = if trajectory.overrun > 0.0 {
        (trajectory.loss + instance.unit) / instance.horizon
    } else {
        0.0
    };
    spread(instance.overhead + overrun, &|task| trajectory.finish[task]);
    if instance.objective == Objective::Lateness {
        spread(1.0, &|task| trajectory.finish[task] - tasks[task].due);
    }
    urgency
}
