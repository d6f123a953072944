//! Integrates the project from event to event under a policy (Zimin, section 4, step iii).
//!
//! Rates change only when a task finishes, a supply or a price changes, a stock runs out, or the
//! control that is blended in changes.

use taktline_model::Stop;

use super::ready::Ready;
use crate::instance::Instance;
use crate::steps::Steps;
use crate::tolerance::{AMOUNT, EVENT};
use crate::trajectory::{Leg, Shortage, Trajectory};

/// How to choose the rates at each event.
#[derive(Clone, Copy)]
pub struct Policy<'a> {
    /// The conjugate variable of each task.
    pub prices: &'a [f64],
    /// The conjugate variable of each stock, or none.
    pub stock_prices: &'a [Steps],
    /// Whether to maximise the Hamiltonian, or only to serve the tasks by priority.
    pub maximise: bool,
    /// An earlier control, and the share of it that is kept.
    pub blend: Option<(&'a Trajectory, f64)>,
    /// For each task, or for none: a time that it keeps pace with, whatever that costs.
    pub deadlines: &'a [f64],
}

impl<'a> Policy<'a> {
    pub fn by_priority(prices: &'a [f64]) -> Policy<'a> {
        Policy {
            prices,
            stock_prices: &[],
            maximise: false,
            blend: None,
            deadlines: &[],
        }
    }

    pub fn by_hamiltonian(prices: &'a [f64]) -> Policy<'a> {
        Policy {
            maximise: true,
            ..Policy::by_priority(prices)
        }
    }
}

/// The trajectory of a policy; nothing if it gets stuck or time runs out.
pub fn integrate(instance: &Instance, policy: &Policy, stop: &Stop) -> Option<Trajectory> {
    let attempt = |starts| Forward::new(instance, policy, starts).run(stop);
    let commits = instance.tasks.iter().any(|task| task.least > 0.0);
    attempt(Starts::Hopeful).or_else(|| commits.then(|| attempt(Starts::Cautious))?)
}

/// For how long the supplies must suffice before a task starts that cannot be interrupted.
#[derive(Clone, Copy)]
pub(super) enum Starts {
    /// Its duration at its greatest rate.
    Hopeful,
    /// Its duration at its least rate.
    Cautious,
}

/// The state of the project at one moment.
pub(super) struct Forward<'a> {
    pub instance: &'a Instance<'a>,
    pub policy: &'a Policy<'a>,
    pub starts: Starts,
    pub now: f64,
    trajectory: Trajectory,
    pub left: Vec<f64>,
    unfinished: usize,
    /// For each task, how many predecessors are not done.
    waiting: Vec<usize>,
    pub ready: Ready,
    /// What each task draws from the common supplies: less than its uses if it has set a stock aside.
    pub uses: Vec<Vec<(usize, f64)>>,
    /// The gated tasks that are under way, and for each group that runs apart, its one.
    pub begun: Vec<usize>,
    pub is_begun: Vec<bool>,
    pub holders: Vec<Option<usize>>,
    /// The levels of stocks at which a waiting task could start.
    pub wanted: Vec<(usize, f64)>,
    pub stock: Vec<f64>,
    pub added: Vec<f64>,
    /// An empty stock limits rates until the next finish or breakpoint.
    /// Two stocks could else take turns for ever.
    pub dry: Vec<bool>,
    /// What may be drawn of each resource now, and what is left of that.
    pub limit: Vec<f64>,
    pub room: Vec<f64>,
    pub rates: Vec<f64>,
    pub running: Vec<usize>,
    /// The legs of the blended control that are yet to come, last first, and those that are on.
    pub coming: Vec<(usize, Leg)>,
    pub current: Vec<(usize, Leg)>,
}

impl<'a> Forward<'a> {
    fn new(instance: &'a Instance, policy: &'a Policy, starts: Starts) -> Forward<'a> {
        let (tasks, resources) = (instance.tasks.len(), instance.resources.len());
        let each_task = || instance.tasks.iter();
        let mut coming = Vec::from_iter(policy.blend.iter().flat_map(|blend| blend.0.all_legs()));
        coming.sort_by(|a, b| b.1.from.total_cmp(&a.1.from));
        Forward {
            instance,
            policy,
            starts,
            now: 0.0,
            trajectory: Trajectory::new(tasks),
            left: vec![1.0; tasks],
            unfinished: tasks,
            waiting: each_task().map(|task| task.predecessors.len()).collect(),
            ready: Ready::new(instance, policy.prices),
            uses: each_task().map(|task| task.uses.clone()).collect(),
            begun: Vec::new(),
            is_begun: vec![false; tasks],
            holders: vec![None; instance.network.apart.len()],
            wanted: Vec::new(),
            stock: instance.resources.iter().map(|it| it.stock).collect(),
            added: vec![0.0; resources],
            dry: vec![false; resources],
            limit: vec![0.0; resources],
            room: vec![0.0; resources],
            rates: vec![0.0; tasks],
            running: Vec::new(),
            coming,
            current: Vec::new(),
        }
    }

    fn run(mut self, stop: &Stop) -> Option<Trajectory> {
        let first = (0..self.left.len()).filter(|&task| self.waiting[task] == 0);
        self.release(first.collect());
        let end = if self.instance.must_finish {
            f64::INFINITY
        } else {
            self.instance.horizon
        };
        let mut events = 0_u64;
        while self.unfinished > 0 && self.now < end {
            events += 1;
            if (events.is_multiple_of(16) || self.unfinished > 1000) && stop.is_due() {
                return None;
            }
            self.choose_rates(stop)?;
            self.advance()?;
        }
        Some(self.trajectory.evaluated(self.instance))
    }

    /// Makes tasks ready. A milestone is done at once, which may release more.
    fn release(&mut self, mut tasks: Vec<usize>) {
        while let Some(task) = tasks.pop() {
            if self.instance.tasks[task].is_milestone() {
                self.finish(task, &mut tasks);
            } else if self.instance.tasks[task].most > 0.0 {
                self.ready.insert(task);
            }
        }
    }

    fn finish(&mut self, index: usize, released: &mut Vec<usize>) {
        let task = &self.instance.tasks[index];
        self.trajectory.finish[index] = self.now;
        self.unfinished -= 1;
        self.ready.remove(index);
        if std::mem::take(&mut self.is_begun[index]) {
            self.begun.retain(|&other| other != index);
            task.apart
                .iter()
                .for_each(|&group| self.holders[group] = None);
        }
        task.adds
            .iter()
            .for_each(|&(resource, rate)| self.added[resource] += rate);
        for &next in &task.successors {
            self.waiting[next] -= 1;
            released.extend((self.waiting[next] == 0).then_some(next));
        }
    }

    pub fn inflow(&self, resource: usize) -> f64 {
        self.instance.resources[resource].inflow.at(self.now) + self.added[resource]
    }

    /// Whether anything will change if nothing runs.
    pub fn can_wait(&self) -> bool {
        self.instance.next_breakpoint(self.now).is_finite()
    }

    /// How fast each stock falls.
    fn drains(&self) -> Vec<(usize, f64)> {
        let stored =
            (0..self.stock.len()).filter(|&resource| self.instance.resources[resource].storable);
        let mut drawn = vec![0.0; self.stock.len()];
        for &task in &self.running {
            self.uses[task]
                .iter()
                .for_each(|&(resource, amount)| drawn[resource] += amount * self.rates[task]);
        }
        let drain = |resource: usize| {
            let drain = drawn[resource] - self.inflow(resource);
            let is_level = drain.abs() < EVENT * drawn[resource];
            (resource, if is_level { 0.0 } else { drain })
        };
        stored.map(drain).collect()
    }

    fn next_event(&self, drains: &[(usize, f64)]) -> f64 {
        let finishes = (self.running.iter()).map(|&task| self.left[task] / self.rates[task]);
        let falling = drains
            .iter()
            .filter(|&&(resource, drain)| drain > 0.0 && self.limit[resource].is_infinite());
        let shortages = falling.map(|&(resource, drain)| self.stock[resource] / drain);
        let refills = self.wanted.iter().filter_map(|&(resource, level)| {
            let drain = drains.iter().find(|entry| entry.0 == resource)?.1;
            (drain < 0.0)
                .then(|| (self.stock[resource] - level) / drain)
                .filter(|&wait| self.now + wait > self.now)
        });
        let waits = finishes.chain(shortages).chain(refills);
        let own = self.now + waits.fold(f64::INFINITY, f64::min);
        let ends = self.current.iter().map(|leg| leg.1.to);
        let changes = ends.chain(self.coming.last().map(|leg| leg.1.from));
        let next = changes.fold(own, f64::min);
        // An event that rounding has put just before a breakpoint belongs on it.
        let breakpoint = self.instance.next_breakpoint(self.now);
        if breakpoint - next <= EVENT * (next - self.now) + 4.0 * f64::EPSILON * next {
            breakpoint
        } else {
            next.min(breakpoint)
        }
    }

    /// Moves to the next event. Fails if there is none.
    fn advance(&mut self) -> Option<()> {
        let drains = self.drains();
        let from = self.now;
        let to = Some(self.next_event(&drains)).filter(|next| next.is_finite())?;
        let mut done = Vec::new();
        for &task in &self.running {
            let rate = self.rates[task];
            if to > from {
                self.trajectory.extend(task, Leg { from, to, rate });
            }
            self.left[task] -= rate * (to - from);
            done.extend(
                (self.left[task] <= AMOUNT + 2.0 * f64::EPSILON * to * rate).then_some(task),
            );
        }
        if !done.is_empty() || to == self.instance.next_breakpoint(from) {
            self.dry.fill(false);
        }
        for (resource, drain) in drains {
            let before = self.stock[resource];
            self.stock[resource] = (before - drain * (to - from)).max(0.0);
            if drain > 0.0
                && before > 0.0
                && self.stock[resource] <= EVENT * before + 2.0 * f64::EPSILON * to * drain
            {
                (self.stock[resource], self.dry[resource]) = (0.0, true);
                self.trajectory.shortages.push(Shortage {
                    time: to,
                    resource,
                    drain,
                });
            }
        }
        self.now = to;
        let mut released = Vec::new();
        done.into_iter()
            .for_each(|task| self.finish(task, &mut released));
        self.release(released);
        Some(())
    }
}
