//! A resource's use against its supply through time.

use super::{Amount, JobPlan, Network, Plan, Project, Resource};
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

/// What happens at a moment: to a job, or to a resource.
#[derive(Clone, Copy)]
enum Change<'a> {
    Stop { job: usize, rate: &'a Time },
    Start { job: usize, rate: &'a Time },
    Finish { job: usize },
    Supply { resource: usize, rate: &'a Time },
    Mark { resource: usize },
}

/// The resources whose `drawn` and `arrived` a sweep adds up. Those sums are most of its arithmetic.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Totals {
    OfAll,
    OfStocks,
}

/// One resource, as a sweep has it at a moment.
struct Meter {
    has_totals: bool,
    now: Time,
    users: usize,
    used: Amount,
    given: Amount,
    added: Amount,
    drawn: Amount,
    arrived: Amount,
}

impl Project {
    /// For each resource, its loads from 0 to the end of a valid plan or to the horizon.
    pub fn loads(&self, plan: &Plan) -> Vec<Vec<Load>> {
        let (Ok(network), Ok(jobs)) = (self.network(), self.arrange(plan)) else {
            return Vec::new();
        };
        let mut loads = vec![Vec::new(); self.resources.len()];
        let keep = |resource: usize, load: &Load| loads[resource].push(*load);
        self.sweep(&network, &jobs, plan, Totals::OfAll, &|| false, keep);
        loads
    }

    /// Visits each resource's loads in order of time. None spans a change of price or of desired use.
    /// It ends early once `stop` says so.
    pub(super) fn sweep(
        &self,
        network: &Network,
        jobs: &[&JobPlan],
        plan: &Plan,
        totals: Totals,
        stop: &dyn Fn() -> bool,
        mut visit: impl FnMut(usize, &Load),
    ) {
        let (end, exact) = (self.horizon.unwrap_or_else(|| plan.end()), plan.exact);
        let meter = |it: &Resource| Meter::new(it.stock, it.storable || totals == Totals::OfAll);
        let mut meters: Vec<Meter> = self.resources.iter().map(meter).collect();
        for (step, (_, &time, change)) in self.changes(jobs, &end).into_iter().enumerate() {
            if time > end || (step % 1024 == 0 && stop()) {
                break;
            }
            let mut advance = |meter: &mut Meter, resource: usize| {
                // The changes come in order, and equality is cheaper to test than that.
                if time != meter.now {
                    visit(resource, &meter.advance(time, exact));
                }
            };
            match change {
                Change::Start { job, rate } | Change::Stop { job, rate } => {
                    let rate = Amount::new(*rate, exact);
                    for &(resource, amount) in &network.uses[job] {
                        let meter = &mut meters[resource];
                        advance(meter, resource);
                        match change {
                            Change::Start { .. } => meter.start(rate * amount.into()),
                            _ => meter.stop(rate * amount.into()),
                        }
                    }
                }
                Change::Finish { job } => {
                    for &(resource, rate) in &network.adds[job] {
                        let meter = &mut meters[resource];
                        advance(meter, resource);
                        meter.added = meter.added + Amount::new(rate, exact);
                    }
                }
                Change::Supply { resource, rate } => {
                    advance(&mut meters[resource], resource);
                    meters[resource].given = Amount::new(*rate, exact);
                }
                Change::Mark { resource } => advance(&mut meters[resource], resource),
            }
        }
    }

    /// Every change in order of time, each with its time as a float and exactly.
    fn changes<'a>(
        &'a self,
        jobs: &[&'a JobPlan],
        end: &'a Time,
    ) -> Vec<(f64, &'a Time, Change<'a>)> {
        let mut changes = Vec::new();
        let mut add = |time: &'a Time, change| changes.push((time.to_f64(), time, change));
        for (job, plan) in jobs.iter().enumerate() {
            for stretch in &plan.rates {
                let rate = &stretch.rate.0;
                add(&stretch.from.0, Change::Start { job, rate });
                add(&stretch.to.0, Change::Stop { job, rate });
            }
            if let Some(finish) = &plan.finish
                && !self.jobs[job].adds.is_empty()
            {
                add(&finish.0, Change::Finish { job });
            }
        }
        for (resource, data) in self.resources.iter().enumerate() {
            for step in &data.supply {
                let rate = &step.rate;
                add(&step.from, Change::Supply { resource, rate });
            }
            let prices = data.prices.iter().map(|price| &price.from);
            let desired = data.desired.iter().map(|step| &step.from);
            for time in prices.chain(desired).chain([end]) {
                add(time, Change::Mark { resource });
            }
        }
        // Fractions are slow to compare, so floats order all but those within their rounding.
        // With the stops first among equal floats, the exact sort mostly finds nothing to move.
        let is_later = |change: Change| !matches!(change, Change::Stop { .. });
        // The bits of floats that are not negative are in the order of their values.
        changes.retain(|&(rough, ..)| rough >= 0.0);
        changes.sort_unstable_by_key(|it| it.0.to_bits() << 1 | u64::from(is_later(it.2)));
        for close in changes.chunk_by_mut(|a, b| b.0 - a.0 <= 8.0 * f64::EPSILON * b.0) {
            // Stops come first, so that an idle moment clears the rounding of the sum.
            close.sort_by_key(|&(_, time, change)| (time, is_later(change)));
        }
        changes
    }
}

impl Meter {
    fn new(stock: Time, has_totals: bool) -> Meter {
        Meter {
            has_totals,
            now: Time::ZERO,
            users: 0,
            used: Amount::ZERO,
            given: Amount::ZERO,
            added: Amount::ZERO,
            drawn: Amount::ZERO,
            arrived: stock.into(),
        }
    }

    /// Moves on to a later time, and gives the load until then.
    fn advance(&mut self, to: Time, exact: bool) -> Load {
        debug_assert!(self.now < to);
        let from = std::mem::replace(&mut self.now, to);
        let supply = self.given + self.added;
        if self.has_totals {
            let length = Amount::between(from, to, exact);
            self.drawn = self.drawn + self.used * length;
            self.arrived = self.arrived + supply * length;
        }
        Load {
            from,
            to,
            used: self.used,
            supply,
            drawn: self.drawn,
            arrived: self.arrived,
        }
    }

    fn start(&mut self, draw: Amount) {
        (self.used, self.users) = (self.used + draw, self.users + 1);
    }

    fn stop(&mut self, draw: Amount) {
        self.users -= 1;
        self.used = match self.users {
            0 => Amount::ZERO,
            _ => self.used - draw,
        };
    }
}
