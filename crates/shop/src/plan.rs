//! A schedule in ticks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use taktline_model::shop::{Placement, Schedule, Shop};
use taktline_model::{Exact, Scale};

use super::ticks::{TAIL, Ticks};

/// Each task's way and start.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub way: Vec<usize>,
    pub start: Vec<i64>,
    pub makespan: i64,
}

impl Plan {
    /// Takes the tasks as they become ready, longest tail first, each where it ends soonest.
    pub fn greedy(shop: &Ticks) -> Plan {
        let mut builder = Builder::new(shop);
        let mut waiting: Vec<usize> = shop.leaders.iter().map(Vec::len).collect();
        let entry = |task: usize, ready: i64| {
            (
                Reverse(ready),
                shop.reach[TAIL][task] + shop.least_duration(task),
                Reverse(task),
            )
        };
        let mut ready: BinaryHeap<_> = (0..shop.tasks())
            .filter(|&task| waiting[task] == 0)
            .map(|task| entry(task, shop.release[task]))
            .collect();
        while let Some((_, _, Reverse(task))) = ready.pop() {
            builder.append(builder.soonest(task));
            for &follower in &shop.followers[task] {
                waiting[follower] -= 1;
                if waiting[follower] == 0 {
                    ready.push(entry(follower, builder.ready[follower]));
                }
            }
        }
        builder.plan
    }

    /// Starts each task as early as `order` allows. A task without a given way goes where it ends soonest.
    pub fn in_order(
        shop: &Ticks,
        order: &[usize],
        mut way: impl FnMut(usize) -> Option<usize>,
    ) -> Plan {
        let mut builder = Builder::new(shop);
        for &task in order {
            builder.append(way(task).unwrap_or_else(|| builder.soonest(task)));
        }
        builder.plan
    }

    /// The tasks in an order that agrees with the precedences and with every machine.
    pub fn order(&self, shop: &Ticks) -> Vec<usize> {
        let mut order = shop.order.clone();
        // The sort is stable, which keeps tasks that take no time behind their leaders.
        order.sort_by_key(|&task| (self.start[task], shop.ways[self.way[task]].duration));
        order
    }

    /// Each task's position in [`Plan::order`].
    pub fn ranks(&self, shop: &Ticks) -> Vec<usize> {
        let mut ranks = vec![0; shop.tasks()];
        for (rank, task) in self.order(shop).into_iter().enumerate() {
            ranks[task] = rank;
        }
        ranks
    }

    /// The plan in the user's words.
    pub fn schedule(&self, shop: &Shop, ticks: &Ticks, scale: Scale) -> Schedule {
        let place = |(&way, &start): (&usize, &i64)| {
            let way = ticks.ways[way];
            Placement {
                task: shop.tasks[way.task].name.clone(),
                resource: shop
                    .resources
                    .get(way.machine)
                    .map(|resource| resource.name.clone()),
                start: Exact(scale.time(start)),
                end: Exact(scale.time(start + way.duration)),
            }
        };
        Schedule {
            makespan: Exact(scale.time(self.makespan)),
            tasks: self.way.iter().zip(&self.start).map(place).collect(),
        }
    }
}

/// A plan that grows at the end of each machine's queue.
struct Builder<'a> {
    shop: &'a Ticks,
    plan: Plan,
    ready: Vec<i64>,
    free: Vec<i64>,
}

impl<'a> Builder<'a> {
    fn new(shop: &'a Ticks) -> Self {
        Builder {
            shop,
            plan: Plan {
                way: vec![0; shop.tasks()],
                start: vec![0; shop.tasks()],
                makespan: 0,
            },
            ready: shop.release.clone(),
            free: vec![0; shop.machines.len()],
        }
    }

    fn end(&self, way: usize) -> i64 {
        let way = self.shop.ways[way];
        self.ready[way.task].max(self.free[way.machine]) + way.duration
    }

    fn soonest(&self, task: usize) -> usize {
        let ways = self.shop.ways_of(task);
        ways.min_by_key(|&way| self.end(way))
            .expect("a task has a way")
    }

    fn append(&mut self, index: usize) {
        let (way, end) = (self.shop.ways[index], self.end(index));
        self.plan.way[way.task] = index;
        self.plan.start[way.task] = end - way.duration;
        self.plan.makespan = self.plan.makespan.max(end);
        self.free[way.machine] = end;
        for &follower in &self.shop.followers[way.task] {
            self.ready[follower] = self.ready[follower].max(end);
        }
    }
}
