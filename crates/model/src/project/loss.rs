//! The objective's value, from a plan's rates alone.

use super::load::Totals;
use super::{Amount, Job, JobPlan, Load, Network, Objective, Plan, Project, Step, Stretch};
use crate::Time;

impl Project {
    /// The objective's value for a plan, whatever loss it claims; nothing if its rates are malformed.
    pub fn loss(&self, plan: &Plan) -> Option<Amount> {
        self.loss_until(&self.network().ok()?, plan, &|| false)
    }

    /// As [`Project::loss`], or nothing once `stop` says so.
    pub fn loss_until(
        &self,
        network: &Network,
        plan: &Plan,
        stop: &dyn Fn() -> bool,
    ) -> Option<Amount> {
        let jobs = self.arrange(plan).ok()?;
        let mut of_loads = Amount::ZERO;
        if matches!(self.objective, Objective::Cost | Objective::UseDeviation) {
            self.sweep(
                network,
                &jobs,
                plan,
                Totals::OfStocks,
                stop,
                |resource, load| {
                    self.add_load_loss(&mut of_loads, resource, load, plan.exact);
                },
            );
        }
        (!stop()).then(|| self.replay_loss(&jobs, of_loads, plan))
    }

    /// `of_loads` is the sum that [`Project::add_load_loss`] makes over all loads.
    pub(super) fn replay_loss(&self, jobs: &[&JobPlan], of_loads: Amount, plan: &Plan) -> Amount {
        let exact = plan.exact;
        let duration = Amount::new(plan.end(), exact);
        let pairs = || self.jobs.iter().zip(jobs);
        let objective = match self.objective {
            Objective::Duration => duration,
            Objective::Cost => duration * self.overhead.into() + of_loads,
            Objective::UseDeviation => of_loads,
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

    /// Adds a load's term of the bill, or of the deviation from the desired use.
    pub(super) fn add_load_loss(
        &self,
        sum: &mut Amount,
        resource: usize,
        load: &Load,
        exact: bool,
    ) {
        let resource = &self.resources[resource];
        let (prices, desired) = (&resource.prices, &resource.desired);
        let length = || Amount::between(load.from, load.to, exact);
        match self.objective {
            Objective::Cost => {
                let begun = prices.partition_point(|price| price.from <= load.from);
                let price = prices[..begun].last().map_or(Time::ZERO, |it| it.price);
                *sum = *sum + load.used * length() * price.into();
            }
            Objective::UseDeviation if !desired.is_empty() => {
                let off = load.used - rate_at(desired, load.from).into();
                *sum = *sum + off * length() * off;
            }
            _ => {}
        }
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
