//! The rates from one event to the next: first what is promised, then by priority or by the Hamiltonian.

use taktline_model::Stop;

use super::forward::Forward;
use super::hamiltonian;
use crate::tolerance::{ACCUMULATED, RATE};

/// The Hamiltonian is maximised over the tasks that priority would run and this many of the most urgent.
const MOST_CANDIDATES: usize = 64;

impl Forward<'_> {
    /// Sets the rates until the next event. Fails if a task under way cannot keep its least rate.
    pub(super) fn choose_rates(&mut self, stop: &Stop) -> Option<()> {
        self.wanted.clear();
        for resource in 0..self.limit.len() {
            let in_stock = self.stock[resource] > 0.0 && !self.dry[resource];
            self.limit[resource] = if in_stock {
                f64::INFINITY
            } else {
                self.inflow(resource)
            };
        }
        self.clear_rates();
        for index in 0..self.begun.len() {
            let task = self.begun[index];
            let least = self.instance.tasks[task].least;
            self.raise(task, least);
            (self.rates[task] >= least * (1.0 - ACCUMULATED)).then_some(())?;
        }
        self.keep_earlier_control();
        self.keep_pace();
        let floors: Vec<f64> = self.running.iter().map(|&task| self.rates[task]).collect();
        let mut walk = self.ready.walk();
        while let Some(task) = walk.next(&self.ready, |task| self.has_room(task)) {
            if self.may_run(task) || self.try_to_begin(task) {
                self.raise(task, self.instance.tasks[task].most);
            }
        }
        // A task with a stock of its own can run although its class has no room.
        for index in 0..self.begun.len() {
            let task = self.begun[index];
            self.raise(task, self.instance.tasks[task].most);
        }
        if self.policy.maximise && self.now < self.instance.horizon {
            self.maximise(floors, stop);
        }
        Some(())
    }

    fn clear_rates(&mut self) {
        for task in self.running.drain(..) {
            self.rates[task] = 0.0;
        }
        self.room.clone_from(&self.limit);
    }

    fn may_run(&self, task: usize) -> bool {
        self.is_begun[task] || !self.instance.tasks[task].is_gated()
    }

    fn has_room(&self, task: usize) -> bool {
        let task = &self.instance.tasks[task];
        task.uses.iter().all(|entry| self.room[entry.0] > 0.0)
            && task.apart.iter().all(|&it| self.holders[it].is_none())
    }

    /// Raises a task's rate towards `target`, as far as the resources allow.
    fn raise(&mut self, task: usize, target: f64) {
        let allowed = self.uses[task]
            .iter()
            .map(|&(resource, amount)| self.room[resource] / amount);
        let rise = allowed.fold(target - self.rates[task], f64::min);
        if rise <= RATE * self.rates[task] {
            return;
        }
        if self.rates[task] == 0.0 {
            self.running.push(task);
        }
        self.rates[task] += rise;
        for &(resource, amount) in &self.uses[task] {
            let room = self.room[resource] - rise * amount;
            let is_used_up = room < RATE * self.limit[resource];
            self.room[resource] = if is_used_up { 0.0 } else { room };
        }
    }

    /// Step (v): the kept share of the earlier control, for the tasks that may run now.
    fn keep_earlier_control(&mut self) {
        let Some((_, share)) = self.policy.blend else {
            return;
        };
        while let Some(leg) = self.coming.pop_if(|leg| leg.1.from <= self.now) {
            self.current.push(leg);
        }
        self.current.retain(|leg| leg.1.to > self.now);
        for index in 0..self.current.len() {
            let (task, leg) = self.current[index];
            if self.ready.contains(task) && self.may_run(task) {
                self.raise(task, share * leg.rate);
            }
        }
    }

    /// Gives each task the even rate that meets its deadline, as far as the resources allow.
    fn keep_pace(&mut self) {
        if self.policy.deadlines.is_empty() {
            return;
        }
        let mut walk = self.ready.walk();
        while let Some(task) = walk.next(&self.ready, |task| self.has_room(task)) {
            if self.may_run(task) {
                let pace = self.left[task] / (self.policy.deadlines[task] - self.now).max(0.0);
                self.raise(task, pace.min(self.instance.tasks[task].most));
            }
        }
    }

    /// Replaces the rates by priority with those that maximise the Hamiltonian, above their `floors`.
    fn maximise(&mut self, mut floors: Vec<f64>, stop: &Stop) {
        let mut tasks = self.running.clone();
        let mut walk = self.ready.walk();
        let urgent = std::iter::from_fn(|| walk.next(&self.ready, |_| true)).take(MOST_CANDIDATES);
        tasks.extend(urgent.filter(|&task| self.rates[task] == 0.0 && self.may_run(task)));
        floors.resize(tasks.len(), 0.0);
        for (floor, &task) in floors.iter_mut().zip(&tasks) {
            *floor = floor.max(self.instance.tasks[task].least);
        }
        let Some(rates) = hamiltonian::maximise(self, &tasks, &floors, &self.limit, stop) else {
            return;
        };
        let mut chosen: Vec<(usize, f64)> = tasks.iter().copied().zip(rates).collect();
        chosen.retain(|&(task, rate)| rate > ACCUMULATED * self.instance.tasks[task].most);
        if chosen.is_empty() && !self.can_wait() {
            return;
        }
        self.clear_rates();
        // Floors first, so that rounding in the other rates cannot squeeze them.
        for (task, rate) in tasks.into_iter().zip(floors).chain(chosen) {
            self.raise(task, rate);
        }
    }
}
