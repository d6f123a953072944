//! Lower bounds on the makespan that need no search.
//!
//! - The longest chain of precedences.
//! - Jackson's preemptive schedule of the tasks that only one machine can do.
//! - The load. For any weights `w` on the machines, a makespan `T` needs
//!   `sum over tasks of min w[k] * duration[k] <= sum over machines of w[k] * max(0, T - idle[k])`,
//!   where `idle[k]` is the least head plus the least tail on machine `k`. Floating point only
//!   chooses the weights; the inequality is evaluated in whole numbers.

use std::collections::BinaryHeap;

use taktline_model::Stop;

use super::scaled::{HEAD, ScaledShop, TAIL, Way};

/// The greatest weight of a machine.
pub(super) const FULL_WEIGHT: i64 = 1 << 16;
/// The most rounds of reweighting, and the most ways that they may look at in all.
const ROUNDS: usize = 400;
const ROUND_WORK: usize = 20_000_000;

/// The best of the bounds, and the load inequalities for the exact search to keep.
pub(super) struct RootBounds {
    pub makespan: i64,
    pub pools: Vec<Pool>,
    /// Each way's weighted duration in its pool.
    pub costs: Vec<i128>,
}

/// Machines that are linked by tasks with a choice, and their load inequality.
#[derive(Clone, Debug)]
pub(super) struct Pool {
    pub tasks: Vec<usize>,
    /// Ascending.
    machines: Vec<usize>,
    idle: Vec<i64>,
    weights: Vec<i64>,
}

impl RootBounds {
    pub fn new(shop: &ScaledShop, stop: &Stop) -> RootBounds {
        let _span = tracing::info_span!("bounds").entered();
        let mut pools = Pool::all(shop);
        for pool in &mut pools {
            pool.choose_weights(shop, stop);
        }
        let chains = (0..shop.tasks()).map(|task| {
            shop.reach[HEAD][task] + shop.least_duration(task) + shop.reach[TAIL][task]
        });
        let machines = shop.machines.iter().map(|it| preemptive_makespan(shop, it));
        let mut costs = vec![0; shop.ways.len()];
        for pool in &pools {
            for (&machine, &weight) in pool.machines.iter().zip(&pool.weights) {
                for &way in &shop.machines[machine] {
                    costs[way] = i128::from(weight) * i128::from(shop.ways[way].duration);
                }
            }
        }
        let loads = pools.iter().map(|pool| pool.least_makespan(shop, &costs));
        let makespan = chains.chain(machines).chain(loads).max().unwrap_or(0);
        RootBounds {
            makespan,
            pools,
            costs,
        }
    }
}

/// Always works on the released task with the longest tail. That is optimal if tasks may be
/// interrupted (Jackson), and allowing that can only shorten a plan.
fn preemptive_makespan(shop: &ScaledShop, ways: &[usize]) -> i64 {
    let [heads, tails] = &shop.reach;
    let mut coming: Vec<(i64, i64, i64)> = (ways.iter().map(|&way| shop.ways[way]))
        .filter(|way| shop.ways_of(way.task).len() == 1)
        .map(|way| (heads[way.task], tails[way.task], way.duration))
        .collect();
    coming.sort_unstable_by(|a, b| b.cmp(a));
    let (mut now, mut makespan, mut released) = (0, 0, BinaryHeap::new());
    while let Some((head, tail, duration)) = coming.pop() {
        now = now.max(head);
        released.push((tail, duration));
        let next = coming.last().map_or(i64::MAX, |task| task.0);
        while now < next
            && let Some((tail, left)) = released.pop()
        {
            let done = left.min(next - now);
            now += done;
            if done < left {
                released.push((tail, left - done));
            } else {
                makespan = makespan.max(now + tail);
            }
        }
    }
    makespan
}

impl Pool {
    fn all(shop: &ScaledShop) -> Vec<Pool> {
        let mut seen_machine = vec![false; shop.machines.len()];
        let mut seen_task = vec![false; shop.tasks()];
        let mut pools = Vec::new();
        for first in 0..shop.machines.len() {
            let (mut machines, mut tasks, mut open) = (Vec::new(), Vec::new(), vec![first]);
            while let Some(machine) = open.pop() {
                if std::mem::replace(&mut seen_machine[machine], true) {
                    continue;
                }
                machines.push(machine);
                for task in shop.tasks_on(machine) {
                    if !std::mem::replace(&mut seen_task[task], true) {
                        tasks.push(task);
                        open.extend(shop.ways_of(task).map(|way| shop.ways[way].machine));
                    }
                }
            }
            if machines.len() > 1 {
                machines.sort_unstable();
                let idle = machines.iter().map(|&it| least_idle(shop, it)).collect();
                let weights = vec![FULL_WEIGHT; machines.len()];
                pools.push(Pool {
                    tasks,
                    machines,
                    idle,
                    weights,
                });
            }
        }
        pools
    }

    fn slot(&self, machine: usize) -> usize {
        self.machines.partition_point(|&other| other < machine)
    }

    /// The weighted time that the machines have within a makespan.
    pub fn capacity(&self, makespan: i64) -> i128 {
        let time = |(&weight, &idle): (&i64, &i64)| {
            i128::from(weight) * i128::from((makespan - idle).max(0))
        };
        self.weights.iter().zip(&self.idle).map(time).sum()
    }

    fn least_makespan(&self, shop: &ScaledShop, costs: &[i128]) -> i64 {
        let cheapest = |&task: &usize| shop.ways_of(task).map(|way| costs[way]).min();
        let demand: i128 = self.tasks.iter().filter_map(cheapest).sum();
        let (mut low, mut high) = (0, i64::MAX / 2);
        while low < high {
            let middle = low + (high - low) / 2;
            if self.capacity(middle) >= demand {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        low
    }

    /// Approaches the dual of the fractional assignment: each task goes where it costs least, and
    /// machines with more than the mean load grow dearer.
    fn choose_weights(&mut self, shop: &ScaledShop, stop: &Stop) {
        let offer = |way: &Way| (self.slot(way.machine), way.duration as f64);
        let offers: Vec<Vec<(usize, f64)>> = self
            .tasks
            .iter()
            .take_while(|_| !stop.is_due())
            .map(|&task| shop.ways[shop.ways_of(task)].iter().map(offer).collect())
            .collect();
        if offers.len() < self.tasks.len() {
            return;
        }
        let rounds = ROUNDS.min(ROUND_WORK / offers.iter().map(Vec::len).sum::<usize>());
        let mut weights = vec![1.0; self.machines.len()];
        let (mut best, mut step) = (0.0, 0.3);
        for _ in (0..rounds).take_while(|_| !stop.is_due()) {
            let mut loads: Vec<f64> = self.idle.iter().map(|&idle| idle as f64).collect();
            for offers in &offers {
                let cost = |&&(slot, duration): &&(usize, f64)| weights[slot] * duration;
                if let Some(&(slot, duration)) =
                    offers.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))
                {
                    loads[slot] += duration;
                }
            }
            let total: f64 = weights.iter().zip(&loads).map(|(a, b)| a * b).sum();
            let mean = (total / weights.iter().sum::<f64>()).max(1e-9);
            if mean > best {
                best = mean;
                let whole = |weight: &f64| (weight * FULL_WEIGHT as f64) as i64;
                self.weights = weights.iter().map(whole).collect();
            }
            for (weight, load) in weights.iter_mut().zip(&loads) {
                *weight *= 1.0 + step * (load / mean - 1.0).min(1.0);
            }
            let heaviest = weights.iter().copied().fold(0.0, f64::max);
            weights.iter_mut().for_each(|weight| *weight /= heaviest);
            step *= 0.985;
        }
    }
}

fn least_idle(shop: &ScaledShop, machine: usize) -> i64 {
    let least = |reach: &Vec<i64>| shop.tasks_on(machine).map(|task| reach[task]).min();
    shop.reach.iter().filter_map(least).sum()
}
