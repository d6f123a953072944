//! Local search over orders.
//!
//! A plan keeps many orders: ties can be broken either way, and a task's release can lie anywhere
//! before its start. The program of each is at least as good as the plan, so solving one after
//! another descends. A kick plans the project anew, by priorities that blur the current plan.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use taktline_model::project::Objective;

use super::Context;
use super::order::order_of;
use super::program::OrderProgram;
use crate::approximation::{Policy, integrate};
use crate::instance::Task;
use crate::simplex::Failure;
use crate::trajectory::Trajectory;

/// A descent ends after this many programs in a row without gain, or after 2 if it is not near the best.
const PATIENCE: usize = 6;
const NEAR: f64 = 1.01;
/// The programs are taken to be too large after this many in a row were given up.
const MOST_FAILURES: usize = 4;
/// One descent gets no more effort than this, so that a large project's stays short.
const DESCENT_EFFORT: u64 = 2_000_000_000;

pub struct Local<'a> {
    context: Context<'a>,
    random: Xoshiro256PlusPlus,
    /// The plan that kicks start from. It may be a little worse than the best.
    current: Option<Trajectory>,
    failures: usize,
    lp_solves: u64,
    pub effort: u64,
}

impl<'a> Local<'a> {
    pub(super) fn new(context: Context<'a>, seed: u64) -> Local<'a> {
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Local {
            context,
            random,
            current: None,
            failures: 0,
            lp_solves: 0,
            effort: 0,
        }
    }

    pub fn log(&self) {
        tracing::info!(lp_solves = self.lp_solves, "local search");
    }

    pub fn is_stuck(&self) -> bool {
        self.failures >= MOST_FAILURES
    }

    /// Descends from a trajectory, and returns the best that it met.
    pub fn polish(&mut self, mut best: Trajectory) -> Trajectory {
        let (mut idle, limit) = (0, self.effort + DESCENT_EFFORT);
        for round in 0.. {
            let lag = [Some(0.0), Some(1.0), None, None][round % 4];
            idle += 1;
            if let Some(found) = self.solve(&best, lag).filter(|found| !best.beats(found)) {
                let gain = best.loss - found.loss;
                if best.overrun > found.overrun
                    || gain > self.context.instance.allowed_gap(best.loss)
                {
                    idle = 0;
                }
                best = found;
            }
            let is_near = best.loss <= NEAR * self.context.incumbent.cutoff();
            if idle >= (if is_near { PATIENCE } else { 2 })
                || self.effort > limit
                || self.context.incumbent.is_over()
            {
                break;
            }
        }
        best
    }

    /// The best plan in one of the orders that `trajectory` keeps.
    fn solve(&mut self, trajectory: &Trajectory, lag: Option<f64>) -> Option<Trajectory> {
        let (instance, incumbent) = (self.context.instance, self.context.incumbent);
        let (order, times) = order_of(instance, trajectory, lag, || self.random.random());
        // With the times fixed, the backlog is linear in the work.
        let times = (instance.objective == Objective::Backlog).then_some(times.as_slice());
        let built = OrderProgram::new(self.context, &order, times, f64::INFINITY);
        let solved = built.and_then(|mut program| {
            let solved = program.solve(f64::INFINITY, &incumbent.run.stop);
            self.lp_solves += 1;
            self.effort += program.program.effort();
            solved.map(|_| program.offer())
        });
        let gave_up = matches!(solved, Err(Failure::GaveUp));
        self.failures = if gave_up { self.failures + 1 } else { 0 };
        solved.ok()
    }

    /// Plans anew near the current plan, and descends from there.
    pub fn kick(&mut self) {
        let (instance, incumbent) = (self.context.instance, self.context.incumbent);
        if self.current.is_none() || self.random.random_bool(0.05) {
            self.current = incumbent.trajectory();
        }
        let prices = self.blurred_prices();
        let policy = Policy {
            maximise: !instance.has_running_cost() && self.random.random_bool(0.3),
            ..Policy::by_priority(&prices)
        };
        self.effort += 20_000 + 3_000 * (instance.tasks.len() + instance.breakpoints.len()) as u64;
        let Some(found) = integrate(instance, &policy, &incumbent.run.stop) else {
            return;
        };
        incumbent.offer(&found, None);
        let found = self.polish(found);
        let slack = 1.0 + 0.005 * self.random.random::<f64>();
        if found.overrun == 0.0 && self.current.iter().all(|it| found.loss <= it.loss * slack) {
            self.current = Some(found);
        }
    }

    /// Prices that rank the tasks by their finishes in the current plan, with noise.
    fn blurred_prices(&mut self) -> Vec<f64> {
        let (instance, earliest) = (self.context.instance, &self.context.bounds.finish);
        let finishes = self.current.as_ref().map_or(earliest, |it| &it.finish);
        let finite = finishes.iter().copied().filter(|finish| finish.is_finite());
        let end = finite.fold(instance.unit, f64::max);
        let noise = self.random.random::<f64>().powi(2);
        let price = |(task, finish): (&Task, &f64)| {
            task.size * (1.01 - (finish / end).min(1.0) + noise * self.random.random::<f64>())
        };
        instance.tasks.iter().zip(finishes).map(price).collect()
    }
}
