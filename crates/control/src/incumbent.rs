//! The best verified plan and the best bound, shared by all threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use taktline_model::project::Plan;
use taktline_model::{Error, Outcome, Result, Run, Status, Time};

use crate::fraction::{decimal, recognise};
use crate::instance::Instance;
use crate::trajectory::Trajectory;
use crate::{method, recover};

pub struct Incumbent<'a> {
    instance: &'a Instance<'a>,
    pub run: &'a Run<'a, Plan>,
    state: Mutex<State>,
}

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

impl<'a> Incumbent<'a> {
    pub fn new(instance: &'a Instance, run: &'a Run<'a, Plan>, bound: f64) -> Incumbent<'a> {
        let state = Mutex::new(State {
            best: None,
            bound: 0.0,
            refused: false,
        });
        let incumbent = Incumbent {
            instance,
            run,
            state,
        };
        incumbent.raise_bound(bound);
        incumbent
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Only a loss below this is worth looking for. Half of the allowed gap is left for rounding.
    pub fn cutoff(&self) -> f64 {
        let loss = self.state().best.as_ref().map(|best| best.trajectory.loss);
        loss.map_or(f64::INFINITY, |loss| {
            loss - 0.5 * self.instance.allowed_gap(loss)
        })
    }

    pub fn bound(&self) -> f64 {
        self.state().bound
    }

    /// Whether the bound has met the plan.
    pub fn is_proved(&self) -> bool {
        self.bound() >= self.cutoff()
    }

    pub fn is_over(&self) -> bool {
        self.is_proved() || self.run.stop.is_due()
    }

    pub fn trajectory(&self) -> Option<Trajectory> {
        self.state()
            .best
            .as_ref()
            .map(|best| best.trajectory.clone())
    }

    pub fn raise_bound(&self, bound: f64) {
        let mut state = self.state();
        if bound > state.bound {
            state.bound = bound;
            if let Some(safe) =
                decimal(bound - self.instance.allowed_gap(bound), 9).filter(|_| bound.is_finite())
            {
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
        if trajectory.overrun > 0.0 || !self.state().best.as_ref().is_none_or(wanted) {
            return;
        }
        let Some(mut plan) = recover::plan(self.instance, trajectory) else {
            self.state().refused = true;
            return;
        };
        match duals {
            Some(duals) => self.set_prices(&mut plan, duals),
            None => self.set_prices(&mut plan, &method::shadow_prices(self.instance, trajectory)),
        }
        let mut state = self.state();
        let merit = (plan.exact, duals.is_some());
        let better = |best: &Best| {
            trajectory.beats(&best.trajectory) || merit > (best.plan.exact, best.polished)
        };
        if state
            .best
            .as_ref()
            .is_none_or(|best| wanted(best) && better(best))
        {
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
        let noise = 1e-9 * prices.iter().fold(0.0, |most, price| price.abs().max(most));
        for (task, price) in self.instance.tasks.iter().zip(prices) {
            let share = price / task.jobs.len() as f64;
            let rounded = format!("{share:.5e}")
                .parse()
                .ok()
                .filter(|_| share.abs() > noise);
            task.jobs
                .iter()
                .for_each(|&job| plan.jobs[job].shadow_price = rounded.unwrap_or(0.0));
        }
    }

    pub fn conclude(self, mut explanation: Vec<String>) -> Result<Outcome<Plan>> {
        let proved = self.is_proved();
        let state = self
            .state
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        let bound = recognise(state.bound, 1e-13)
            .or_else(|| decimal(state.bound, 9))
            .unwrap_or(Time::ZERO);
        match state.best {
            Some(Best { plan, .. }) => Ok(Outcome {
                status: if proved { Status::Optimal } else { Status::Feasible },
                lower_bound: Some(if proved { plan.value() } else { bound.min(plan.value()) }),
                schedules: vec![plan],
                explanation,
            }),
            None if state.refused => Err(Error::new("the project's numbers lie too far apart to compute a plan that verifies")
                .with_help("keep the shortest job above a billionth of the project's duration, and the objective below 1e30")),
            None if proved => {
                explanation.push(crate::obstacle::no_order(self.instance));
                Ok(Outcome::infeasible(explanation))
            }
            None => Ok(Outcome::unknown(bound)),
        }
    }
}
