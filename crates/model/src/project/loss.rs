//! The objective's value, from a plan's rates alone.

use super::{Amount, Job, JobPlan, Load, Objective, Plan, Project, Step, Stretch};
use crate::Time;

impl Project {
    /// The objective's value for a plan, whatever loss it claims; nothing if its rates are malformed.
    pub fn loss(&self, plan: &Plan) -> Option<Amount> {
        let jobs = self.arrange(plan).ok()?;
        let loads = match self.objective {
            Objective::Cost | Objective::UseDeviation => {
                self.sweep(&self.network().ok()?, &jobs, plan)
            }
            _ => Vec::new(),
        };
        Some(self.replay_loss(&jobs, &loads, plan))
    }

    pub(super) fn replay_loss(
        &self,
        jobs: &[&JobPlan],
        loads: &[Vec<Load>],
        plan: &Plan,
    ) -> Amount {
        let exact = plan.exact;
        let duration = Amount::new(plan.end(), exact);
        let pairs = || self.jobs.iter().zip(jobs);
        let objective = match self.objective {
            Objective::Duration => duration,
            Objective::Cost => duration * self.overhead.into() + self.bill(loads, exact),
            Objective::UseDeviation => self.use_deviation(loads, exact),
            Objective::Lateness => pairs()
                .filter_map(|(job, plan)| job.due.zip(plan.finish))
                .map(|(due, finish)| Amount::between(due, finish.0, exact))
                .fold(
                    Amount::ZERO,
                    |most, delay| if delay.exceeds(most) { delay } else { most },
                ),
            _ => pairs()
                .map(|(job, plan)| self.job_loss(job, plan, exact) * job.weight().into())
                .sum(),
        };
        if self.smoothing == Time::ZERO {
            return objective;
        }
        let stretches = jobs.iter().flat_map(|job| &job.rates);
        let roughness: Amount = stretches.map(|s| s.work(exact) * s.rate.0.into()).sum();
        objective + roughness * self.smoothing.into()
    }

    /// One job's term, before its weight, of an objective that is a sum over jobs.
    fn job_loss(&self, job: &Job, plan: &JobPlan, exact: bool) -> Amount {
        let half = Amount::from(Time::new(1, 2));
        let horizon = self.horizon.unwrap_or_default();
        let left = match plan.finish {
            Some(_) => Amount::ZERO,
            None => Amount::from(Time::ONE) - plan.work(exact),
        };
        let finish = Amount::new(plan.finish.map_or(horizon, |finish| finish.0), exact);
        match self.objective {
            Objective::Deviation => half * left * left,
            Objective::Progress => left,
            Objective::PlanDeviation => squared_distance(&plan.rates, &job.planned, horizon, exact),
            // Each piece of work waits until it is done: on average, until the middle of its stretch.
            Objective::Backlog if !job.is_milestone() => {
                let waited = |s: &Stretch| {
                    s.work(exact) * half * (Amount::new(s.from.0, exact) + s.to.0.into())
                };
                plan.rates.iter().map(waited).sum::<Amount>() + left * horizon.into()
            }
            _ => finish,
        }
    }

    fn bill(&self, loads: &[Vec<Load>], exact: bool) -> Amount {
        let costs = self
            .resources
            .iter()
            .zip(loads)
            .flat_map(|(resource, loads)| {
                loads.iter().map(move |load| {
                    let begun = resource
                        .prices
                        .partition_point(|price| price.from <= load.from);
                    let price = resource.prices[..begun]
                        .last()
                        .map_or(Time::ZERO, |price| price.price);
                    load.used * Amount::between(load.from, load.to, exact) * price.into()
                })
            });
        costs.sum()
    }

    fn use_deviation(&self, loads: &[Vec<Load>], exact: bool) -> Amount {
        let watched = self
            .resources
            .iter()
            .zip(loads)
            .filter(|(resource, _)| !resource.desired.is_empty());
        let terms = watched.flat_map(|(resource, loads)| {
            loads.iter().map(move |load| {
                let off = load.used - rate_at(&resource.desired, load.from).into();
                off * Amount::between(load.from, load.to, exact) * off
            })
        });
        terms.sum()
    }
}

impl Stretch {
    fn work(&self, exact: bool) -> Amount {
        Amount::between(self.from.0, self.to.0, exact) * self.rate.0.into()
    }
}

impl JobPlan {
    pub(super) fn work(&self, exact: bool) -> Amount {
        self.rates.iter().map(|stretch| stretch.work(exact)).sum()
    }
}

fn rate_at(steps: &[Step], time: Time) -> Time {
    let begun = steps.partition_point(|step| step.from <= time);
    steps[..begun].last().map_or(Time::ZERO, |step| step.rate)
}

/// The integral up to `horizon` of the squared difference between two rates.
fn squared_distance(rates: &[Stretch], planned: &[Step], horizon: Time, exact: bool) -> Amount {
    let mut times: Vec<Time> = rates.iter().flat_map(|s| [s.from.0, s.to.0]).collect();
    times.extend(planned.iter().map(|step| step.from).chain([horizon]));
    times.retain(|&time| time <= horizon);
    times.sort();
    let terms = times.windows(2).map(|pair| {
        let stretch = rates.get(rates.partition_point(|s| s.to.0 <= pair[0]));
        let rate = stretch
            .filter(|s| s.from.0 <= pair[0])
            .map_or(Time::ZERO, |s| s.rate.0);
        let off = Amount::new(rate, exact) - rate_at(planned, pair[0]).into();
        off * Amount::between(pair[0], pair[1], exact) * off
    });
    terms.sum()
}
