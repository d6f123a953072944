//! From a trajectory in floating point to a plan in fractions that passes the verifier.
//!
//! The vertices of the linear programs are fractions of the project's numbers, so continued
//! fractions usually find them again. The verifier decides: a plan is exact only if it replays
//! without any tolerance.

use taktline_model::project::{JobPlan, Objective, Plan, Stretch, last_finish};
use taktline_model::{Exact, Time};

use crate::fraction::{decimal, recognise, simplest};
use crate::instance::Instance;
use crate::tolerance::FRACTION;
use crate::trajectory::Trajectory;

/// The relative errors within which exact values are looked for.
const FINE: [f64; 4] = [1e-11, 1e-13, 1e-15, 1e-9];
/// A least of squares is flat, so its place is known to only half as many digits as its value.
const COARSE: [f64; 3] = [1e-2, 1e-3, 1e-4];

/// A verified plan for the trajectory, exact if possible, without shadow prices. Nothing if there is
/// none, or once `stop` says so.
pub fn plan(instance: &Instance, trajectory: &Trajectory, stop: &dyn Fn() -> bool) -> Option<Plan> {
    let _span = tracing::debug_span!("recover").entered();
    let legs = trajectory.legs.iter().flatten();
    let mut moments: Vec<f64> = legs.flat_map(|leg| [leg.from, leg.to]).collect();
    moments.sort_unstable_by(f64::total_cmp);
    moments.dedup();
    let flat = instance.is_curved() || instance.objective == Objective::Deviation;
    let errors = COARSE.into_iter().filter(|_| flat).chain(FINE).map(Some);
    errors.chain([None]).find_map(|error| {
        Rounding {
            instance,
            trajectory,
            moments: &moments,
            error,
            stop,
        }
        .plan()
    })
}

struct Rounding<'a> {
    instance: &'a Instance<'a>,
    trajectory: &'a Trajectory,
    moments: &'a [f64],
    /// The error within which to look for an exact plan; nothing for a plan within the tolerance.
    error: Option<f64>,
    stop: &'a dyn Fn() -> bool,
}

impl Rounding<'_> {
    fn plan(&self) -> Option<Plan> {
        let (instance, project) = (self.instance, self.instance.project);
        let times = self.times()?;
        let mut finishes: Vec<Option<Exact>> = Vec::with_capacity(instance.tasks.len());
        let mut jobs = vec![None; project.jobs.len()];
        for (index, task) in instance.tasks.iter().enumerate() {
            self.poll(index)?;
            let rates = self.stretches(index, &times)?;
            let finish = if task.is_milestone() {
                last_finish(task.predecessors.iter().map(|&before| finishes[before]))
            } else {
                let is_done = self.trajectory.finish[index].is_finite();
                rates.last().map(|last| last.to).filter(|_| is_done)
            };
            finishes.push(finish);
            for &job in &task.jobs {
                let name = project.jobs[job].name.clone();
                jobs[job] = Some(JobPlan {
                    name,
                    finish,
                    shadow_price: 0.0,
                    rates: rates.clone(),
                });
            }
        }
        let mut plan = Plan {
            makespan: last_finish(finishes.into_iter()),
            loss: None,
            exact: self.error.is_some(),
            jobs: jobs.into_iter().flatten().collect(),
        };
        if project.has_loss() {
            plan.loss = Some(Exact(self.loss(&plan)?));
        }
        let loss = self.trajectory.loss;
        let as_good = plan.value().to_f64() <= loss + 0.01 * instance.allowed_gap(loss);
        (as_good && project.accepts(&instance.network, &plan, self.stop)).then_some(plan)
    }

    /// Fails if it is time to stop, which it asks at every so many steps of a loop.
    fn poll(&self, step: usize) -> Option<()> {
        (!step.is_multiple_of(256) || !(self.stop)()).then_some(())
    }

    fn number(&self, value: f64) -> Option<Time> {
        match self.error {
            Some(error) => simplest(value, error),
            None => recognise(value, FRACTION).or_else(|| decimal(value, 16)),
        }
    }

    /// A fraction for each moment, in the same order and on the same side of every breakpoint.
    fn times(&self) -> Option<Vec<Time>> {
        let Instance {
            breakpoints,
            exact_breakpoints,
            ..
        } = self.instance;
        let mut times: Vec<Time> = Vec::with_capacity(self.moments.len());
        for (step, &moment) in self.moments.iter().enumerate() {
            self.poll(step)?;
            let passed = breakpoints.partition_point(|&breakpoint| breakpoint <= moment);
            let floor = exact_breakpoints[..passed]
                .last()
                .copied()
                .unwrap_or_default();
            let mut time = if floor.to_f64() == moment {
                floor
            } else {
                self.number(moment)?
            };
            time = time
                .max(floor)
                .max(times.last().copied().unwrap_or_default());
            times.push(
                exact_breakpoints
                    .get(passed)
                    .map_or(time, |&next| time.min(next)),
            );
        }
        Some(times)
    }

    fn stretches(&self, task: usize, times: &[Time]) -> Option<Vec<Stretch>> {
        let time =
            |moment: f64| Exact(times[self.moments.partition_point(|&other| other < moment)]);
        let mut stretches: Vec<Stretch> = Vec::new();
        for leg in &self.trajectory.legs[task] {
            let (from, to) = (time(leg.from), time(leg.to));
            let rate = Exact(self.rate(task, leg.rate)?);
            match stretches.last_mut() {
                _ if from == to => {}
                Some(last) if last.to == from && last.rate == rate => last.to = to,
                _ => stretches.push(Stretch { from, to, rate }),
            }
        }
        // Most failed guesses show here, long before the verifier would be done.
        if self.error.is_some() && self.trajectory.finish[task].is_finite() && !stretches.is_empty()
        {
            let add = |sum: Time, s: &Stretch| {
                sum.checked_add(s.to.0.checked_sub(s.from.0)?.checked_mul(s.rate.0)?)
            };
            (stretches.iter().try_fold(Time::ZERO, add)? == Time::ONE).then_some(())?;
        }
        Some(stretches)
    }

    /// A rate at one of the task's limits is that limit, however many digits it has.
    fn rate(&self, task: usize, rate: f64) -> Option<Time> {
        let jobs = self.instance.tasks[task].jobs.iter();
        let jobs = jobs.map(|&job| &self.instance.project.jobs[job]);
        let mut limits = jobs.flat_map(|job| job.max_rate.into_iter().chain([job.min_rate]));
        limits
            .find(|limit| (limit.to_f64() - rate).abs() <= 1e-11 * rate)
            .or_else(|| self.number(rate))
    }

    fn loss(&self, plan: &Plan) -> Option<Time> {
        let (project, network) = (self.instance.project, &self.instance.network);
        let loss = project.loss_until(network, plan, self.stop)?;
        if plan.exact {
            loss.exact.filter(Time::fits_in_text)
        } else if loss.rough <= 1e-3 * self.instance.allowed_gap(0.0).min(1e-6) {
            Some(Time::ZERO)
        } else {
            recognise(loss.rough, 1e-11).or_else(|| decimal(loss.rough, 12))
        }
    }
}
