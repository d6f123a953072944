//! Zimin's method of successive approximations (section 4) and his priority rules (section 5F).
//!
//! Each iteration integrates the conjugate system backwards along the last trajectory, which prices
//! every task. It then integrates the project forwards, maximising the Hamiltonian under those prices
//! at each event. If that is no better, the new control is blended with the old at half the step,
//! and so on. Every iterate keeps the rules.

mod conjugate;
mod forward;
mod hamiltonian;
mod priorities;
mod rates;
mod ready;
mod starts;

use self::conjugate::Conjugates;
pub use self::forward::{Policy, integrate};
use crate::bound::StaticBounds;
use crate::incumbent::BestPlan;
use crate::instance::{Instance, Task};
use crate::trajectory::Trajectory;

/// The step is halved this often before an iteration counts as failed.
const HALVINGS: i32 = 4;
/// The approximations integrate at most this many tasks in all, and at most `MOST_PASSES` times.
const MOST_TASKS: usize = 60_000;
const MOST_PASSES: usize = 200;
/// A larger project makes a plan of its first trajectory, as a stop would leave no time for that.
const FEW_TASKS: usize = 2_000;

/// The best trajectory so far, which may pass the horizon, and the prices that led to it.
pub struct Iterate {
    pub trajectory: Trajectory,
    prices: Vec<f64>,
}

/// How fast the objective grows with each task's size, along this trajectory; all 0 if it is stopped.
pub fn shadow_prices(
    instance: &Instance,
    trajectory: &Trajectory,
    stop: &dyn Fn() -> bool,
) -> Vec<f64> {
    let mut prices = Conjugates::along(instance, trajectory, stop).prices;
    if stop() {
        prices.fill(0.0);
    }
    prices
}

/// The best of the priority rules, and of the conjugate variables as priorities.
pub fn by_rules(
    instance: &Instance,
    bounds: &StaticBounds,
    incumbent: &BestPlan,
) -> Option<Iterate> {
    let _span = tracing::info_span!("priorities").entered();
    let mut passes = Passes::new(instance, incumbent, None, usize::MAX);
    for (rule, prices) in priorities::all(instance, bounds).iter().enumerate() {
        passes.attempt(&Policy::by_priority(prices));
        if rule == 0 && instance.tasks.len() > FEW_TASKS {
            passes.offer();
        }
        if passes.is_over() {
            break;
        }
    }
    if let Some(best) = passes.best.as_ref().filter(|_| !passes.is_over()) {
        let stop = || incumbent.run.stop.is_due();
        let conjugates = Conjugates::along(instance, &best.trajectory, &stop).prices;
        passes.attempt(&Policy::by_priority(&mixed(&conjugates, 1.0, &best.prices)));
    }
    passes.offer();
    passes.conclude("priority rules")
}

/// Improves on `best` by successive approximations.
pub fn approximate(
    instance: &Instance,
    bounds: &StaticBounds,
    incumbent: &BestPlan,
    best: Option<Iterate>,
) -> Option<Iterate> {
    let left = (MOST_TASKS / instance.tasks.len().max(1)).clamp(4, MOST_PASSES);
    let _span = tracing::info_span!("approximate").entered();
    let mut passes = Passes::new(instance, incumbent, best, left);
    if !passes.is_over() {
        passes.open(bounds);
        passes.offer();
    }
    // A failed iteration ends the paper's method. Leaning more on the last prices often lets it go on.
    for memory in [1e-3, 1.0, 4.0, 16.0] {
        while !passes.is_over() && passes.iterate(memory) {}
        passes.offer();
    }
    passes.conclude("successive approximations")
}

struct Passes<'a> {
    instance: &'a Instance<'a>,
    incumbent: &'a BestPlan<'a>,
    best: Option<Iterate>,
    done: usize,
    most: usize,
}

impl<'a> Passes<'a> {
    fn new(
        instance: &'a Instance,
        incumbent: &'a BestPlan<'a>,
        best: Option<Iterate>,
        most: usize,
    ) -> Self {
        Passes {
            instance,
            incumbent,
            best,
            done: 0,
            most,
        }
    }

    fn conclude(self, search: &str) -> Option<Iterate> {
        tracing::info!(integrations = self.done, "{search}");
        self.best
    }

    fn meets_bound(&self) -> bool {
        self.best.as_ref().is_some_and(|best| {
            let Trajectory { overrun, loss, .. } = best.trajectory;
            overrun == 0.0 && loss - self.incumbent.bound() <= 0.1 * self.instance.allowed_gap(loss)
        })
    }

    fn is_over(&self) -> bool {
        self.done >= self.most || self.meets_bound() || self.incumbent.run.stop.is_due()
    }

    fn offer(&self) {
        self.best
            .iter()
            .for_each(|best| self.incumbent.offer(&best.trajectory, None));
    }

    /// Integrates the project under a policy, and says whether that gave a new best.
    fn attempt(&mut self, policy: &Policy) -> bool {
        self.done += 1;
        if self.instance.tasks.len() > FEW_TASKS && self.incumbent.run.stop.is_due() {
            return false;
        }
        let stop = &self.incumbent.run.stop;
        let Some(trajectory) = integrate(self.instance, policy, stop) else {
            return false;
        };
        let is_better = (self.best.iter()).all(|best| trajectory.beats(&best.trajectory));
        if is_better {
            let prices = policy.prices.to_vec();
            self.best = Some(Iterate { trajectory, prices });
        }
        is_better
    }

    /// Tries the rules' priorities as prices in the Hamiltonian.
    fn open(&mut self, bounds: &StaticBounds) {
        if self.instance.is_curved() && self.instance.horizon.is_finite() {
            self.spread();
        }
        for prices in priorities::openings(self.instance, bounds) {
            if !self.is_over() {
                self.attempt(&Policy::by_hamiltonian(&prices));
            }
        }
    }

    /// Squares favour slow rates, so this stretches the best trajectory towards the horizon.
    fn spread(&mut self) {
        let Some(best) = self.best.as_ref().map(|best| best.trajectory.clone()) else {
            return;
        };
        let (tasks, end) = (&self.instance.tasks, best.end());
        let mut needed = vec![end; tasks.len()];
        for (index, task) in tasks.iter().enumerate().rev() {
            let start =
                |&next: &usize| best.legs[next].first().map_or(needed[next], |leg| leg.from);
            needed[index] = task.successors.iter().map(start).fold(end, f64::min);
        }
        // Prices this low decide only who is served first.
        let price = |(task, needed): (&Task, &f64)| 1e-18 * task.size * (1.01 - needed / end);
        let prices: Vec<f64> = tasks.iter().zip(&needed).map(price).collect();
        for share in [1.0 - 1e-9, 0.95, 0.85, 0.7, 0.5] {
            let stretch = 1.0 + share * (self.instance.horizon / end - 1.0);
            let deadlines: Vec<f64> = needed.iter().map(|needed| needed * stretch).collect();
            if self.is_over()
                || self.attempt(&Policy {
                    deadlines: &deadlines,
                    ..Policy::by_hamiltonian(&prices)
                })
            {
                break;
            }
        }
    }

    /// One iteration, steps (ii) to (vii). Says whether it found something better.
    fn iterate(&mut self, memory: f64) -> bool {
        let Some(best) = &self.best else {
            return false;
        };
        let previous = best.trajectory.clone();
        let stop = || self.incumbent.run.stop.is_due();
        let conjugates = Conjugates::along(self.instance, &previous, &stop);
        let prices = mixed(&conjugates.prices, memory, &best.prices);
        (0..=HALVINGS).any(|halvings| {
            let policy = Policy {
                stock_prices: &conjugates.stock_prices,
                blend: (halvings > 0).then(|| (&previous, 1.0 - 0.5_f64.powi(halvings))),
                ..Policy::by_hamiltonian(&prices)
            };
            !self.is_over() && self.attempt(&policy)
        })
    }
}

/// The mean of new and old prices, the old ones brought to the same scale and counted `memory` times.
///
/// Tasks off the critical path have a conjugate of 0; the old prices keep them in a sensible order.
fn mixed(new: &[f64], memory: f64, old: &[f64]) -> Vec<f64> {
    let total = |prices: &[f64]| prices.iter().map(|price| price.abs()).sum::<f64>();
    let scale = Some(total(new) / total(old))
        .filter(|scale| scale.is_normal())
        .unwrap_or(1.0);
    new.iter()
        .zip(old)
        .map(|(new, old)| (new + memory * scale * old) / (1.0 + memory))
        .collect()
}
