//! A schedule in ticks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use taktline_model::shop::{Placement, Schedule, Shop};
use taktline_model::{Exact, Scale};

use super::scaled::{ScaledShop, TAIL};

/// Each task's way and start.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub way: Vec<usize>,
    pub start: Vec<i64>,
    pub makespan: i64,
}

impl Plan {
    /// Takes the tasks as they become ready, longest tail first, each where it ends soonest.
    pub fn greedy(shop: &ScaledShop) -> Plan {
        let _span = tracing::info_span!("greedy").entered();
        let mut builder = PlanBuilder::new(shop);
        let mut waiting: Vec<usize> = shop.predecessors.iter().map(Vec::len).collect();
        let entry = |task: usize, ready: i64| {
            let rest = shop.reach[TAIL][task] + shop.least_duration(task);
            (Reverse(ready), rest, Reverse(task))
        };
        let mut ready: BinaryHeap<_> = (0..shop.tasks())
            .filter(|&task| waiting[task] == 0)
            .map(|task| entry(task, shop.release[task]))
            .collect();
        while let Some((_, _, Reverse(task))) = ready.pop() {
            builder.append(builder.soonest(task));
            for &successor in &shop.successors[task] {
                waiting[successor] -= 1;
                if waiting[successor] == 0 {
                    ready.push(entry(successor, builder.ready[successor]));
                }
            }
        }
        builder.plan
    }

    /// Starts each task as early as `order` allows. A task without a given way goes where it ends soonest.
    pub fn in_order(
        shop: &ScaledShop,
        order: &[usize],
        mut way: impl FnMut(usize) -> Option<usize>,
    ) -> Plan {
        let mut builder = PlanBuilder::new(shop);
        for &task in order {
            builder.append(way(task).unwrap_or_else(|| builder.soonest(task)));
        }
        builder.plan
    }

    /// The tasks in an order that agrees with the precedences and with every machine.
    pub fn order(&self, shop: &ScaledShop) -> Vec<usize> {
        let mut order = shop.order.clone();
        // The sort is stable, which keeps tasks that take no time behind their predecessors.
        order.sort_by_key(|&task| (self.start[task], shop.ways[self.way[task]].duration));
        order
    }

    /// Each task's position in [`Plan::order`].
    pub fn ranks(&self, shop: &ScaledShop) -> Vec<usize> {
        let mut ranks = vec![0; shop.tasks()];
        for (rank, task) in self.order(shop).into_iter().enumerate() {
            ranks[task] = rank;
        }
        ranks
    }

    /// The plan in the user's words.
    pub fn schedule(&self, shop: &Shop, ticks: &ScaledShop, scale: Scale) -> Schedule {
        let place = |(&way, &start): (&usize, &i64)| {
            let way = ticks.ways[way];
            let resource = shop.resources.get(way.machine);
            Placement {
                task: shop.tasks[way.task].name.clone(),
                resource: resource.map(|resource| resource.name.clone()),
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
struct PlanBuilder<'a> {
    shop: &'a ScaledShop,
    plan: Plan,
    ready: Vec<i64>,
    free: Vec<i64>,
}

impl<'a> PlanBuilder<'a> {
    fn new(shop: &'a ScaledShop) -> Self {
        PlanBuilder {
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
        for &successor in &self.shop.successors[way.task] {
            self.ready[successor] = self.ready[successor].max(end);
        }
    }
}
