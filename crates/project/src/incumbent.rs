//! The best verified plan and the best bound, shared by all threads.
//!
//! The kit's `Incumbents` compare exactly. Here a bound meets a plan within the project's tolerance,
//! and a plan gives way to one of equal loss that is exact or has better prices.

use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use taktline_model::project::Plan;
use taktline_model::{Error, Outcome, Result, Status, Time};
use taktline_search::{Run, lock};

use crate::approximation::shadow_prices;
use crate::fraction::{decimal, recognise};
use crate::instance::Instance;
use crate::tolerance::{ACCUMULATED, FRACTION};
use crate::trajectory::Trajectory;
use crate::{obstacle, recover};

/// How long after the stop a trajectory may still be made into a plan.
const GRACE: Duration = Duration::from_millis(100);

/// The significant digits of a bound that is no simple fraction. It is rounded down to them.
const BOUND_DIGITS: i32 = 9;

pub struct BestPlan<'a> {
    instance: &'a Instance<'a>,
    pub run: &'a Run<'a, Plan>,
    state: Mutex<State>,
    /// When the stop was first seen.
    stopped: OnceLock<Instant>,
}

#[derive(Default)]
struct State {
    best: Option<Best>,
    /// Infinite once it is proved that there is no plan.
    bound: f64,
    /// Whether the verifier has refused a trajectory.
    refused: bool,
}

struct Best {
    trajectory: Trajectory,
    plan: Plan,
    /// Whether the shadow prices are the duals of a linear program.
    polished: bool,
}

impl<'a> BestPlan<'a> {
    pub fn new(instance: &'a Instance, run: &'a Run<'a, Plan>, bound: f64) -> BestPlan<'a> {
        let incumbent = BestPlan {
            instance,
            run,
            state: Mutex::default(),
            stopped: OnceLock::new(),
        };
        incumbent.raise_bound(bound);
        incumbent
    }

    /// Only a loss below this is worth looking for. Half of the allowed gap is left for rounding.
    pub fn cutoff(&self) -> f64 {
        let loss = lock(&self.state)
            .best
            .as_ref()
            .map(|best| best.trajectory.loss);
        loss.map_or(f64::INFINITY, |loss| {
            loss - 0.5 * self.instance.allowed_gap(loss)
        })
    }

    pub fn bound(&self) -> f64 {
        lock(&self.state).bound
    }

    /// Whether the bound has met the plan.
    pub fn is_proved(&self) -> bool {
        self.bound() >= self.cutoff()
    }

    pub fn is_over(&self) -> bool {
        self.is_proved() || self.run.stop.is_due()
    }

    fn is_out_of_grace(&self) -> bool {
        self.run.stop.is_due() && self.stopped.get_or_init(Instant::now).elapsed() > GRACE
    }

    pub fn trajectory(&self) -> Option<Trajectory> {
        Some(lock(&self.state).best.as_ref()?.trajectory.clone())
    }

    /// Watchers hear of the bound less the tolerance, as a plan may keep the rules only within that.
    pub fn raise_bound(&self, bound: f64) {
        let mut state = lock(&self.state);
        if bound > state.bound {
            state.bound = bound;
            let safe = decimal(bound - self.instance.allowed_gap(bound), BOUND_DIGITS);
            if let Some(safe) = safe.filter(|_| bound.is_finite()) {
                self.run.watcher.bounded(safe);
            }
        }
    }

    /// Keeps the trajectory if it verifies and is better, or is as good and more exact or better priced.
    pub fn offer(&self, trajectory: &Trajectory, duals: Option<&[f64]>) {
        let wanted = |best: &Best| {
            let improvable = duals.is_some() && !(best.polished && best.plan.exact);
            trajectory.beats(&best.trajectory) || (improvable && !best.trajectory.beats(trajectory))
        };
        let stop = || self.is_out_of_grace();
        if trajectory.overrun > 0.0 || stop() || !lock(&self.state).best.as_ref().is_none_or(wanted)
        {
            return;
        }
        let Some(mut plan) = recover::plan(self.instance, trajectory, &stop) else {
            lock(&self.state).refused |= !stop();
            return;
        };
        match duals {
            Some(duals) => self.set_prices(&mut plan, duals),
            None => self.set_prices(&mut plan, &shadow_prices(self.instance, trajectory, &stop)),
        }
        let mut state = lock(&self.state);
        let merit = (plan.exact, duals.is_some());
        let better = |best: &Best| {
            let is_finer = merit > (best.plan.exact, best.polished);
            wanted(best) && (trajectory.beats(&best.trajectory) || is_finer)
        };
        if state.best.as_ref().is_none_or(better) {
            self.run.watcher.improved(&plan);
            state.best = Some(Best {
                trajectory: trajectory.clone(),
                plan,
                polished: duals.is_some(),
            });
        }
    }

    /// Jobs that run together share their task's price equally. Six digits are kept.
    fn set_prices(&self, plan: &mut Plan, prices: &[f64]) {
        let noise = ACCUMULATED * prices.iter().fold(0.0, |most, price| price.abs().max(most));
        for (task, price) in self.instance.tasks.iter().zip(prices) {
            let share = price / task.jobs.len() as f64;
            if share.abs() > noise {
                let rounded = format!("{share:.5e}").parse().unwrap_or(0.0);
                for &job in &task.jobs {
                    plan.jobs[job].shadow_price = rounded;
                }
            }
        }
    }

    pub fn conclude(self, mut explanation: Vec<String>) -> Result<Outcome<Plan>> {
        let proved = self.is_proved();
        let state = std::mem::take(&mut *lock(&self.state));
        match state.best {
            Some(Best { plan, .. }) => Ok(Outcome {
                status: Status::of(true, proved),
                lower_bound: Some(bound_beside(plan.value(), state.bound, self.instance.allowed_gap(state.bound))?),
                schedules: vec![plan],
                explanation,
            }),
            None if state.refused => Err(Error::new("the project's numbers lie too far apart to compute a plan that verifies")
                .with_help("keep the shortest job above a billionth of the project's duration, and the objective below 1e30")),
            None if proved => {
                explanation.push(obstacle::no_order(self.instance));
                Ok(Outcome::infeasible(explanation))
            }
            None => Ok(Outcome::unknown(as_fraction(state.bound))),
        }
    }
}

fn as_fraction(bound: f64) -> Time {
    let fraction = recognise(bound, FRACTION).or_else(|| decimal(bound, BOUND_DIGITS));
    fraction.unwrap_or(Time::ZERO)
}

/// The bound to report beside a verified plan's `value`. Rounding may put it up to `tolerance` above
/// that value, and any more shows a wrong proof.
fn bound_beside(value: Time, bound: f64, tolerance: f64) -> Result<Time> {
    if bound.is_finite() && bound - value.to_f64() <= tolerance {
        return Ok(as_fraction(bound).min(value));
    }
    let cause = format!("the lower bound {bound} is above a valid plan's value {value}");
    Err(Error::internal(&cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_above_a_plan_by_more_than_the_tolerance_is_a_fault() {
        let beside_ten = |bound| bound_beside(10.into(), bound, 1e-5).ok();
        assert_eq!(beside_ten(9.5), Some(Time::new(19, 2)));
        assert_eq!(beside_ten(10.000_009), Some(10.into()));
        assert_eq!(beside_ten(10.000_02), None);
        assert_eq!(beside_ten(f64::INFINITY), None);
    }
}
