//! The rates that maximise the Hamiltonian at one moment (Zimin, equations 17 and 18).
//!
//! The Hamiltonian is `sum(gain * u - curvature * u^2) - sum(use^2)`. Without squares this is a
//! linear program. With them each rate is a clipped linear function of the resources' multipliers,
//! and the multipliers are found one at a time (coordinate ascent on the dual).

use taktline_model::Stop;
use taktline_model::project::Objective;

use super::forward::Forward;
use crate::instance::Instance;
use crate::simplex::{Program, Terms};

/// With more tasks running than this, the resources hardly bind, and priority is left to decide.
const MOST_VARIABLES: usize = 512;
const MOST_SWEEPS: usize = 12;

/// How fast a task's price falls with time: under `backlog`, later work saves less.
pub fn fading(instance: &Instance, task: usize) -> f64 {
    if instance.objective == Objective::Backlog {
        instance.tasks[task].weight
    } else {
        0.0
    }
}

/// The coefficient of a task's rate in the Hamiltonian.
pub fn gain(state: &Forward, task: usize) -> f64 {
    let (instance, price) = (state.instance, state.policy.prices[task]);
    let stocks = state.policy.stock_prices;
    let stock_price = |resource: usize| stocks.get(resource).map_or(0.0, |it| it.at(state.now));
    let gain = price - fading(instance, task) * state.now - instance.tasks[task].bill(stock_price);
    if instance.has_running_cost() {
        gain - instance.price(task, state.now)
    } else {
        // Work that costs nothing may as well take what the others leave.
        gain.max(1e-6 * price.abs())
    }
}

/// The best rates of `tasks`, from their `floors` up and within each resource's limit.
pub fn maximise(
    state: &Forward,
    tasks: &[usize],
    floors: &[f64],
    limits: &[f64],
    stop: &Stop,
) -> Option<Vec<f64>> {
    let instance = state.instance;
    let is_served = |&task: &usize| state.rates[task] >= instance.tasks[task].most;
    let all_served = || tasks.iter().all(is_served);
    if tasks.len() > MOST_VARIABLES || (!instance.has_running_cost() && all_served()) {
        return None;
    }
    let mut draws: Vec<Terms> = vec![Vec::new(); limits.len()];
    for (variable, &task) in tasks.iter().enumerate() {
        state.uses[task]
            .iter()
            .for_each(|&(resource, amount)| draws[resource].push((variable, amount)));
    }
    let rates = tasks.iter().zip(floors).map(|(&task, &least)| Rate {
        gain: gain(state, task),
        curvature: instance.tasks[task].curvature,
        least,
        most: instance.tasks[task].most.max(least),
    });
    if instance.is_curved() {
        Some(quadratic(instance, rates.collect(), &draws, limits))
    } else {
        linear(rates, draws, limits, stop)
    }
}

struct Rate {
    /// In the quadratic case, less what the multipliers charge.
    gain: f64,
    curvature: f64,
    least: f64,
    most: f64,
}

impl Rate {
    fn best(&self, charge: f64) -> f64 {
        ((self.gain - charge) / (2.0 * self.curvature))
            .max(self.least)
            .min(self.most)
    }
}

fn linear(
    rates: impl Iterator<Item = Rate>,
    draws: Vec<Terms>,
    limits: &[f64],
    stop: &Stop,
) -> Option<Vec<f64>> {
    let mut program = Program::default();
    for rate in rates {
        let variable = program.variable(rate.least, rate.most, rate.most);
        program.add_cost(variable, -rate.gain);
    }
    for (terms, &limit) in draws.into_iter().zip(limits).filter(|it| !it.0.is_empty()) {
        program.at_most(terms, limit);
    }
    program.solve(stop).ok()?;
    Some((0..program.size()).map(|it| program.value(it)).collect())
}

fn quadratic(
    instance: &Instance,
    mut rates: Vec<Rate>,
    draws: &[Terms],
    limits: &[f64],
) -> Vec<f64> {
    // A rate without a square of its own gets a slight one, so that it is a function of the multipliers.
    for rate in rates.iter_mut().filter(|rate| rate.curvature == 0.0) {
        rate.curvature = 0.01 * rate.gain.abs() / rate.most + f64::MIN_POSITIVE;
    }
    let mut multipliers = vec![0.0; limits.len()];
    for _ in 0..MOST_SWEEPS {
        let mut moved = false;
        for (resource, terms) in draws.iter().enumerate().filter(|it| !it.1.is_empty()) {
            let (old, watched) = (multipliers[resource], instance.resources[resource].watched);
            for &(variable, amount) in terms {
                rates[variable].gain += old * amount;
            }
            let new = multiplier(&rates, terms, limits[resource], watched);
            for &(variable, amount) in terms {
                rates[variable].gain -= new * amount;
            }
            moved |= (new - old).abs() > 1e-6 * new;
            multipliers[resource] = new;
        }
        if !moved {
            break;
        }
    }
    rates.iter().map(|rate| rate.best(0.0)).collect()
}

/// The least charge per unit of a resource at which its use is within the limit, and, if the use is
/// squared in the objective, no more than half the charge.
fn multiplier(rates: &[Rate], terms: &Terms, limit: f64, watched: bool) -> f64 {
    let fits = |charge: f64| {
        let draw = |&(rate, amount): &(usize, f64)| amount * rates[rate].best(charge * amount);
        let used: f64 = terms.iter().map(draw).sum();
        used <= limit && (!watched || used <= 0.5 * charge)
    };
    if fits(0.0) {
        return 0.0;
    }
    let deterrent = terms
        .iter()
        .map(|&(variable, amount)| rates[variable].gain / amount)
        .fold(0.0, f64::max);
    let (mut low, mut high) = (0.0, deterrent);
    for _ in 0..40 {
        let middle = 0.5 * (low + high);
        if fits(middle) {
            high = middle
        } else {
            low = middle
        }
    }
    high
}
