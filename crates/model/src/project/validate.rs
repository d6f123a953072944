//! What makes a project unusable.

use std::collections::HashMap;

use super::{Job, Network, Objective, Project, Resource, Step};
use crate::{Error, Result, Time};

const MOST_JOBS: usize = 100_000;
const MOST_RESOURCES: usize = 1_000;
/// The solver works in floating point, so a number other than 0 is within this factor of 1.
const WIDEST_FACTOR: i64 = 1_000_000_000_000;

impl Project {
    /// Refuses a problem that cannot be used, blaming the field at fault.
    pub fn validate(&self) -> Result<()> {
        for (field, count, most) in [
            ("jobs", self.jobs.len(), MOST_JOBS),
            ("resources", self.resources.len(), MOST_RESOURCES),
        ] {
            if count > most {
                let cause = format!("the project has {count} {field}, and the limit is {most}");
                return Err(Error::new(cause).at(field));
            }
        }
        for (index, resource) in self.resources.iter().enumerate() {
            within(check_resource(resource), "resource", &resource.name, index)?;
        }
        for (index, job) in self.jobs.iter().enumerate() {
            within(check_job(job), "job", &job.name, index)?;
        }
        self.check_objective()?;
        let network = self.network()?;
        self.check_limited(&network)?;
        self.check_groups(&network)
    }

    fn check_objective(&self) -> Result<()> {
        use Objective::{Cost, Deviation, Lateness, PlanDeviation, Progress, UseDeviation};
        check_number(self.overhead, "overhead")?;
        check_number(self.smoothing, "smoothing")?;
        if let Some(horizon) = self.horizon {
            check_positive(horizon, "horizon")?;
        }
        let open = self.horizon.is_none();
        let needed = match self.objective {
            Deviation | Progress | PlanDeviation | UseDeviation if open => "a horizon",
            Lateness if self.jobs.iter().all(|job| job.due.is_none()) => "a job with a due date",
            PlanDeviation if self.jobs.iter().all(|job| job.planned.is_empty()) => {
                "a job with planned rates"
            }
            UseDeviation if self.resources.iter().all(|r| r.desired.is_empty()) => {
                "a resource with a desired use"
            }
            Cost if open && self.overhead == Time::ZERO => "a horizon or an overhead",
            // A job that costs nothing by taking longer would be smoothed for ever.
            Objective::Duration | Cost => return Ok(()),
            _ if open && self.smoothing != Time::ZERO => "a horizon when it has smoothing",
            _ => return Ok(()),
        };
        Err(Error::new(format!("the objective {} needs {needed}", self.objective)).at("objective"))
    }

    /// A job that could draw a whole stock in no time has no best rate.
    fn check_limited(&self, network: &Network) -> Result<()> {
        for (index, (job, uses)) in self.jobs.iter().zip(&network.uses).enumerate() {
            let stored = uses.iter().all(|it| self.resources[it.0].storable);
            if job.max_rate.is_none() && !uses.is_empty() && stored {
                let name = &job.name;
                let cause =
                    format!("job {name:?} draws only on stocks, so nothing limits its rate");
                return Err(Error::new(cause)
                    .at(format!("jobs[{index}]"))
                    .with_help("give it a max_rate"));
            }
        }
        Ok(())
    }

    fn check_groups(&self, network: &Network) -> Result<()> {
        let name = |job: usize| &self.jobs[job].name;
        let mut group_of = vec![0; self.jobs.len()];
        for (index, group) in network.groups.iter().enumerate() {
            let min_rate = |&job: &usize| self.jobs[job].min_rate;
            let hasty = group.iter().copied().max_by_key(min_rate).unwrap_or(0);
            let least = min_rate(&hasty);
            for &job in group {
                group_of[job] = index;
                if self.jobs[job].max_rate.is_some_and(|most| most < least) {
                    let cause = format!(
                        "{:?} and {:?} run together, but the min_rate of the first is above the max_rate of the second",
                        name(hasty),
                        name(job)
                    );
                    return Err(Error::new(cause).at(format!("jobs[{hasty}].min_rate")));
                }
            }
        }
        for (index, apart) in network.apart.iter().enumerate() {
            let mut seen = HashMap::new();
            for &job in apart {
                if let Some(other) = seen.insert(group_of[job], job) {
                    let (other, job) = (name(other), name(job));
                    let cause = format!("{other:?} and {job:?} must run both together and apart");
                    return Err(Error::new(cause).at(format!("apart[{index}]")));
                }
            }
        }
        Ok(())
    }
}

/// Places an error about one field inside the job or resource that has the field.
fn within(checked: Result<()>, sort: &str, name: &str, index: usize) -> Result<()> {
    checked.map_err(|inner| {
        let error = Error::new(format!("in {sort} {name:?}, {}", inner.message())).at(format!(
            "{sort}s[{index}].{}",
            inner.field().unwrap_or("name")
        ));
        inner.help().into_iter().fold(error, Error::with_help)
    })
}

fn check_resource(resource: &Resource) -> Result<()> {
    check_rates(&resource.supply, "supply")?;
    check_rates(&resource.desired, "desired")?;
    let prices = resource.prices.iter().map(|step| (step.from, step.price));
    check_steps(prices, "prices", "price")?;
    check_number(resource.stock, "stock")?;
    if resource.stock != Time::ZERO && !resource.storable {
        let error = Error::new("there is a stock, but the resource is not storable");
        return Err(error.at("stock").with_help("add storable: true"));
    }
    Ok(())
}

fn check_job(job: &Job) -> Result<()> {
    check_number(job.min_rate, "min_rate")?;
    check_number(job.weight(), "weight")?;
    check_number(job.due.unwrap_or_default(), "due")?;
    check_rates(&job.planned, "planned")?;
    for (amounts, field) in [(&job.uses, "uses"), (&job.adds, "adds")] {
        amounts
            .values()
            .try_for_each(|&it| check_number(it, field))?;
    }
    if let Some(most) = job.max_rate {
        check_positive(most, "max_rate")?;
        if job.min_rate > most {
            let (least, most) = (job.min_rate.to_decimal(), most.to_decimal());
            return Err(
                Error::new(format!("min_rate {least} is above max_rate {most}"))
                    .at("min_rate")
                    .with_help("lower min_rate, or leave it out to allow interruptions"),
            );
        }
    }
    if job.is_milestone() && (job.min_rate != Time::ZERO || !job.planned.is_empty()) {
        return Err(Error::new("a rate is asked of a job that takes no time")
            .with_help("give it a max_rate"));
    }
    Ok(())
}

fn check_rates(steps: &[Step], field: &str) -> Result<()> {
    let rates = steps.iter().map(|step| (step.from, step.rate));
    check_steps(rates, field, "rate")
}

fn check_steps(steps: impl Iterator<Item = (Time, Time)>, field: &str, level: &str) -> Result<()> {
    let mut previous: Option<Time> = None;
    for (index, (from, value)) in steps.enumerate() {
        let place = format!("{field}[{index}].from");
        check_number(from, &place)?;
        check_number(value, &format!("{field}[{index}].{level}"))?;
        if let Some(previous) = previous.replace(from).filter(|&previous| previous >= from) {
            let (from, previous) = (from.to_decimal(), previous.to_decimal());
            return Err(Error::new(format!(
                "the step from {from} follows the step from {previous}"
            ))
            .at(place)
            .with_help("list the steps in order of time, one for each moment"));
        }
    }
    Ok(())
}

fn check_positive(value: Time, field: &str) -> Result<()> {
    if value <= Time::ZERO {
        let cause = format!("{field} is {}, but must be above 0", value.to_decimal());
        return Err(Error::new(cause).at(field));
    }
    check_number(value, field)
}

fn check_number(value: Time, field: &str) -> Result<()> {
    let fault = if value < Time::ZERO {
        "cannot be negative"
    } else if value > WIDEST_FACTOR.into() {
        "cannot be above 1e12"
    } else if value != Time::ZERO && value < Time::new(1, WIDEST_FACTOR.into()) {
        "cannot be between 0 and 1e-12"
    } else {
        return Ok(());
    };
    Err(Error::new(format!("{field} is {}, but {fault}", value.to_decimal())).at(field))
}
