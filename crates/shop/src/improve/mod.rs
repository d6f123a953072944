//! Short schedules: a population of plans, each improved by tabu search.
//!
//! A child takes each task's machine from one of two parents, and orders the tasks by a weighted
//! mean of their positions in the parents. Both parents obey the precedences, so the mean does too.

mod graph;
mod moves;
mod tabu;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use self::tabu::Tabu;
use super::bounds::RootBounds;
use super::plan::Plan;
use super::scaled::ScaledShop;
use super::shared::Shared;

const MEMBERS: usize = 16;
/// A run ends after this many steps without a better plan: few at first, so that easy shops reach
/// their proof soon.
const PATIENCE: std::ops::Range<u64> = 200..10_000;
/// The population starts afresh after this many children in a row that are no better than its worst.
const STAGNANT_CHILDREN: usize = 40;

/// Good plans that differ from each other.
pub(super) struct Population<'a> {
    shop: &'a ScaledShop,
    random: Random,
    tabu: Tabu,
    members: Vec<Plan>,
    /// The best plan of a run that was cut off while it still improved.
    unfinished: Option<Plan>,
    patience: u64,
    stagnant: usize,
}

impl<'a> Population<'a> {
    pub fn new(shop: &'a ScaledShop, bounds: &RootBounds, first: &Plan, seed: u64) -> Self {
        Population {
            shop,
            random: Random::seed_from_u64(seed),
            tabu: Tabu::new(shop, bounds),
            members: Vec::new(),
            unfinished: Some(first.clone()),
            patience: PATIENCE.start,
            stagnant: 0,
        }
    }

    pub fn tabu_steps(&self) -> u64 {
        self.tabu.step
    }

    /// Makes one plan, improves it and offers it to the incumbents. Returns the work that this took.
    pub fn next_generation(&mut self, shared: &Shared) -> u64 {
        let start = match self.unfinished.take() {
            Some(plan) => plan,
            None if self.members.len() < MEMBERS => self.random_plan(),
            None => self.child(),
        };
        let run = (self.tabu).run(self.shop, start, self.patience, &mut self.random, shared);
        shared.offer(&run.best);
        if run.cut_off || shared.is_over() {
            self.unfinished = Some(run.best);
        } else {
            self.patience = (self.patience * 5 / 4).min(PATIENCE.end);
            self.admit(run.best);
        }
        run.work
    }

    /// A plan with a random order.
    fn random_plan(&mut self) -> Plan {
        let shop = self.shop;
        let mut key = vec![0_u64; shop.tasks()];
        for &task in &shop.order {
            let behind = shop.predecessors[task]
                .iter()
                .map(|&predecessor| key[predecessor])
                .max();
            key[task] = behind.unwrap_or(0) + self.random.random_range(1..1000);
        }
        let mut order = shop.order.clone();
        order.sort_by_key(|&task| key[task]);
        let fastest = |task| (self.random.random_bool(0.5)).then(|| shop.ways_of(task).start);
        Plan::in_order(shop, &order, fastest)
    }

    fn child(&mut self) -> Plan {
        let first = self.random.random_range(0..MEMBERS);
        let second = (first + self.random.random_range(1..MEMBERS)) % MEMBERS;
        let parents = [&self.members[first], &self.members[second]];
        let [one, other] = parents.map(|parent| parent.ranks(self.shop));
        let share = self.random.random_range(30..=70);
        let mut order = self.shop.order.clone();
        order.sort_by_key(|&task| share * one[task] + (100 - share) * other[task]);
        let way =
            |task| Some(parents[usize::from(self.random.random_range(0..100) >= share)].way[task]);
        Plan::in_order(self.shop, &order, way)
    }

    /// A plan competes with a member that is much like it, or else with the worst.
    fn admit(&mut self, plan: Plan) {
        if self.members.len() < MEMBERS {
            return self.members.push(plan);
        }
        let neighbours = self.neighbours(&plan);
        let distance = |member: &Plan| {
            let pairs = self.neighbours(member).into_iter().zip(&neighbours);
            pairs.filter(|(a, b)| a != *b).count()
        };
        let nearest = self.members.iter().map(distance).zip(0..MEMBERS).min();
        let rival = match nearest {
            Some((distance, twin)) if distance <= self.shop.tasks() / 5 => Some(twin),
            _ => (0..MEMBERS).max_by_key(|&member| self.members[member].makespan),
        };
        let rival = &mut self.members[rival.unwrap_or(0)];
        let is_better = plan.makespan < rival.makespan;
        self.stagnant = if is_better { 0 } else { self.stagnant + 1 };
        if plan.makespan <= rival.makespan {
            *rival = plan;
        }
        if self.stagnant >= STAGNANT_CHILDREN {
            self.members.clear();
            self.stagnant = 0;
        }
    }

    /// Each task's machine, and the task before it there.
    fn neighbours(&self, plan: &Plan) -> Vec<(usize, Option<usize>)> {
        let mut last = vec![None; self.shop.machines.len()];
        let mut neighbours = vec![(0, None); self.shop.tasks()];
        for task in plan.order(self.shop) {
            let machine = self.shop.ways[plan.way[task]].machine;
            neighbours[task] = (machine, last[machine].replace(task));
        }
        neighbours
    }
}
