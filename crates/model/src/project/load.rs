//! A resource's use against its supply through time.

use super::{Amount, JobPlan, Network, Plan, Project, Step};
use crate::Time;

/// A time through which a resource's use and supply stay the same.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// The beginning.
    pub from: Time,
    /// The end.
    pub to: Time,
    /// What the jobs draw per unit of time.
    pub used: Amount,
    /// What arrives per unit of time, with what finished jobs add.
    pub supply: Amount,
    /// What has been drawn by the end.
    pub drawn: Amount,
    /// What has arrived by the end, with the first stock. A storable resource has the difference left.
    pub arrived: Amount,
}

#[derive(Clone, Copy)]
enum Change {
    Stop(Amount),
    Start(Amount),
    Supply(Time),
    Add(Time),
    Mark,
}

impl Project {
    /// For each resource, its loads from 0 to the end of a valid plan or to the horizon.
    pub fn loads(&self, plan: &Plan) -> Vec<Vec<Load>> {
        let Ok(network) = self.network() else {
            return Vec::new();
        };
        match self.arrange(plan) {
            Ok(jobs) => self.sweep(&network, &jobs, plan),
            Err(_) => Vec::new(),
        }
    }

    /// The loads of each resource. None of them spans a change of price or of desired use.
    pub(super) fn sweep(
        &self,
        network: &Network,
        jobs: &[&JobPlan],
        plan: &Plan,
    ) -> Vec<Vec<Load>> {
        let end = self.horizon.unwrap_or_else(|| plan.end());
        let mut changes = vec![vec![(end, Change::Mark)]; self.resources.len()];
        for (index, job) in jobs.iter().enumerate() {
            for &(resource, amount) in &network.uses[index] {
                for stretch in &job.rates {
                    let draw = Amount::new(stretch.rate.0, plan.exact) * amount.into();
                    changes[resource].push((stretch.from.0, Change::Start(draw)));
                    changes[resource].push((stretch.to.0, Change::Stop(draw)));
                }
            }
            for &(resource, amount) in &network.adds[index] {
                changes[resource].extend(job.finish.map(|finish| (finish.0, Change::Add(amount))));
            }
        }
        let loads = self
            .resources
            .iter()
            .zip(changes)
            .map(|(resource, mut changes)| {
                let supply = |step: &Step| (step.from, Change::Supply(step.rate));
                changes.extend(resource.supply.iter().map(supply));
                changes.extend(
                    resource
                        .prices
                        .iter()
                        .map(|price| (price.from, Change::Mark)),
                );
                changes.extend(
                    resource
                        .desired
                        .iter()
                        .map(|step| (step.from, Change::Mark)),
                );
                changes.retain(|change| change.0 <= end);
                // Fractions are slow to compare, so floats bring them nearly into order.
                changes.sort_by_cached_key(|change| change.0.to_f64().to_bits());
                // Stops come first, so that an idle moment clears the rounding of the sum.
                changes.sort_by_key(|&(time, change)| (time, !matches!(change, Change::Stop(_))));
                accumulate(&changes, resource.stock, plan.exact)
            });
        loads.collect()
    }
}

fn accumulate(changes: &[(Time, Change)], stock: Time, exact: bool) -> Vec<Load> {
    let mut loads = Vec::new();
    let (mut now, mut users) = (Time::ZERO, 0_usize);
    let [mut used, mut given, mut added, mut drawn] = [Amount::ZERO; 4];
    let mut arrived = Amount::from(stock);
    for &(time, change) in changes {
        if time > now {
            let (length, supply) = (Amount::between(now, time, exact), given + added);
            drawn = drawn + used * length;
            arrived = arrived + supply * length;
            loads.push(Load {
                from: now,
                to: time,
                used,
                supply,
                drawn,
                arrived,
            });
            now = time;
        }
        match change {
            Change::Start(draw) => (used, users) = (used + draw, users + 1),
            Change::Stop(_) if users == 1 => (used, users) = (Amount::ZERO, 0),
            Change::Stop(draw) => (used, users) = (used - draw, users - 1),
            Change::Supply(rate) => given = Amount::new(rate, exact),
            Change::Add(rate) => added = added + Amount::new(rate, exact),
            Change::Mark => {}
        }
    }
    loads
}
