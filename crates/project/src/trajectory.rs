//! A plan in floating point, and its worth.

use taktline_model::project::Objective;

use crate::instance::Instance;
use crate::steps::Steps;
use crate::tolerance::{ACCUMULATED, RATE};

/// A time through which a task keeps one rate above 0.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub from: f64,
    pub to: f64,
    pub rate: f64,
}

/// The moment when a stock ran out.
#[derive(Clone, Copy, Debug)]
pub struct Shortage {
    pub time: f64,
    pub resource: usize,
    /// How fast the stock was falling.
    pub drain: f64,
}

/// The rates of every task. It keeps every rule, except that it may pass the horizon.
#[derive(Clone, Debug)]
pub struct Trajectory {
    pub legs: Vec<Vec<Leg>>,
    /// Infinite for an unfinished task.
    pub finish: Vec<f64>,
    pub shortages: Vec<Shortage>,
    /// How far the last task ends past the horizon.
    pub overrun: f64,
    pub loss: f64,
}

impl Leg {
    pub fn work(&self) -> f64 {
        (self.to - self.from) * self.rate
    }
}

impl Trajectory {
    /// A trajectory in which nothing has happened yet.
    pub fn new(tasks: usize) -> Trajectory {
        Trajectory {
            legs: vec![Vec::new(); tasks],
            finish: vec![f64::INFINITY; tasks],
            shortages: Vec::new(),
            overrun: 0.0,
            loss: f64::INFINITY,
        }
    }

    pub fn extend(&mut self, task: usize, leg: Leg) {
        match self.legs[task].last_mut() {
            Some(last)
                if last.to == leg.from && (last.rate - leg.rate).abs() <= RATE * leg.rate =>
            {
                last.to = leg.to
            }
            _ => self.legs[task].push(leg),
        }
    }

    /// Every leg, with its task.
    pub fn all_legs(&self) -> impl Iterator<Item = (usize, Leg)> {
        let tasks = self.legs.iter().enumerate();
        tasks.flat_map(|(task, legs)| legs.iter().map(move |&leg| (task, leg)))
    }

    /// The last moment at which anything runs.
    pub fn end(&self) -> f64 {
        let last = self.legs.iter().filter_map(|legs| legs.last());
        last.map(|leg| leg.to).fold(0.0, f64::max)
    }

    /// When the task's predecessors are all done.
    pub fn release(&self, instance: &Instance, task: usize) -> f64 {
        instance.tasks[task].release(&self.finish)
    }

    /// The share of the task that is not done.
    pub fn left(&self, task: usize) -> f64 {
        if self.finish[task].is_finite() {
            return 0.0;
        }
        1.0 - self.legs[task].iter().map(Leg::work).sum::<f64>()
    }

    /// Whether this is better than `other` by more than rounding.
    pub fn beats(&self, other: &Trajectory) -> bool {
        if self.overrun > 0.0 || other.overrun > 0.0 {
            return self.overrun < other.overrun * (1.0 - ACCUMULATED);
        }
        self.loss < other.loss - ACCUMULATED * other.loss.abs()
    }

    /// Sets the overrun and the loss of a complete trajectory.
    pub fn evaluated(mut self, instance: &Instance) -> Trajectory {
        let end = self.end();
        let terms = (0..self.legs.len()).map(|task| self.term(instance, task));
        let terms = match instance.objective {
            Objective::Lateness => terms.fold(0.0, f64::max),
            _ => terms.sum(),
        };
        self.overrun = (end - instance.horizon).max(0.0);
        self.loss = (instance.overhead * end + terms + self.running_cost(instance)).max(0.0);
        self
    }

    fn term(&self, instance: &Instance, index: usize) -> f64 {
        let (task, left) = (&instance.tasks[index], self.left(index));
        match instance.objective {
            Objective::Lateness => self.finish[index] - task.due,
            Objective::Deviation => 0.5 * task.weight * left * left,
            Objective::Progress => task.weight * left,
            Objective::Backlog if !task.is_milestone() => {
                let wait = |leg: &Leg| leg.work() * 0.5 * (leg.from + leg.to);
                let waited: f64 = self.legs[index].iter().map(wait).sum();
                let rest = (left > 0.0).then_some(left * instance.horizon);
                task.weight * (waited + rest.unwrap_or(0.0))
            }
            Objective::Waiting | Objective::Backlog => {
                task.weight * self.finish[index].min(instance.horizon)
            }
            _ => 0.0,
        }
    }

    fn running_cost(&self, instance: &Instance) -> f64 {
        if !instance.has_running_cost() {
            return 0.0;
        }
        let mut cost = instance.constant;
        let mut rises = vec![Vec::new(); instance.resources.len()];
        for (task, legs) in instance.tasks.iter().zip(&self.legs) {
            for leg in legs {
                let paid = |price: &Steps| leg.rate * (price.total(leg.to) - price.total(leg.from));
                cost += paid(&task.price) + task.curvature * leg.rate * leg.work();
                for &(resource, amount) in &task.uses {
                    cost += amount * paid(&instance.resources[resource].price);
                    if instance.resources[resource].watched {
                        rises[resource]
                            .extend([(leg.from, amount * leg.rate), (leg.to, -amount * leg.rate)]);
                    }
                }
            }
        }
        let end = self.end();
        let square = |rises| Steps::from_rises(rises).total_of_square(end);
        cost + rises.into_iter().map(square).sum::<f64>()
    }
}
