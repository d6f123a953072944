//! When a task may begin that cannot be interrupted, or that shuts others out (Zimin, sections 5C and 5D).

use super::forward::{Forward, Starts};
use super::hamiltonian;
use crate::tolerance::AMOUNT;

impl Forward<'_> {
    /// Begins a gated task whose groups are free, if its least rate can be kept up.
    pub(super) fn try_to_begin(&mut self, index: usize) -> bool {
        let task = &self.instance.tasks[index];
        let short = |&(resource, amount): &(usize, f64)| {
            !self.instance.resources[resource].storable
                && self.room[resource] < task.least * amount * (1.0 - AMOUNT)
        };
        if task.uses.iter().any(short) || self.is_too_dear(index) {
            return false;
        }
        if task.least > 0.0 {
            let Some(draws) = self.common_draws(index) else {
                return false;
            };
            for (&(resource, amount), &(_, draw)) in task.uses.iter().zip(&draws) {
                self.stock[resource] = (self.stock[resource] - (amount - draw)).max(0.0);
            }
            self.uses[index] = draws.into_iter().filter(|draw| draw.1 > 0.0).collect();
        }
        task.apart
            .iter()
            .for_each(|&group| self.holders[group] = Some(index));
        self.is_begun[index] = true;
        self.begun.push(index);
        true
    }

    fn is_too_dear(&self, task: usize) -> bool {
        self.policy.maximise
            && self.instance.has_running_cost()
            && self.can_wait()
            && hamiltonian::gain(self, task) <= 0.0
    }

    /// What the task would draw from the inflows. The rest of a storable resource must be in stock.
    fn common_draws(&mut self, index: usize) -> Option<Vec<(usize, f64)>> {
        let task = &self.instance.tasks[index];
        let duration = match self.starts {
            Starts::Hopeful => task.shortest(),
            Starts::Cautious => task.least.recip(),
        };
        let until = (self.now + duration * (1.0 - AMOUNT)).min(self.instance.horizon);
        let mut draws = Vec::new();
        for &(resource, amount) in &task.uses {
            let supply = &self.instance.resources[resource];
            let assured = supply.inflow.least(self.now, until) + self.added[resource]
                - self.promised(resource);
            let covered = assured.min(self.room[resource]).max(0.0) / task.least;
            let draw = if covered >= amount * (1.0 - AMOUNT) {
                amount
            } else {
                covered
            };
            if draw < amount && self.stock[resource] < (amount - draw) * (1.0 - AMOUNT) {
                self.wanted
                    .extend(supply.storable.then_some((resource, amount - draw)));
                return None;
            }
            draws.push((resource, draw));
        }
        Some(draws)
    }

    /// What the tasks under way draw of a resource at their least rates.
    fn promised(&self, resource: usize) -> f64 {
        let draw = |&task: &usize| {
            let entry = self.uses[task].iter().find(|entry| entry.0 == resource);
            entry.map_or(0.0, |entry| entry.1 * self.instance.tasks[task].least)
        };
        self.begun.iter().map(draw).sum()
    }
}
