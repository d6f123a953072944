//! The relaxation of what follows the beginning of an order.
//!
//! Every unfinished task may run in one further phase between each two breakpoints, with all that any of
//! them would add to the supplies. Precedence returns as chains: a task finishes no sooner than its
//! predecessors plus its remaining work at its greatest rate.

use taktline_model::project::Objective;

use super::order::Stage;
use super::program::OrderProgram;
use crate::simplex::{Failure, Terms};

impl OrderProgram<'_> {
    pub(super) fn relax_rest(&mut self, cutoff: f64) -> Result<(), Failure> {
        let instance = self.instance;
        let open: Vec<usize> = (0..instance.tasks.len())
            .filter(|&task| self.finishes[task].is_none())
            .collect();
        let (begin, known) = (self.now, self.work.iter().map(Vec::len).collect::<Vec<_>>());
        self.add_last_phases(&open, cutoff)?;
        let work = self.work.iter().zip(known);
        let rest: Vec<Vec<usize>> = work.map(|(work, known)| work[known..].to_vec()).collect();
        for &task in &open {
            self.add_chain(task, begin, &rest[task]);
        }
        if instance.must_finish
            && (instance.overhead > 0.0
                || matches!(instance.objective, Objective::Lateness | Objective::Waiting))
        {
            for resource in (0..instance.resources.len())
                .filter(|&resource| !instance.resources[resource].storable)
            {
                self.add_energies(resource, &open, begin, &rest);
            }
        }
        Ok(())
    }

    fn add_last_phases(&mut self, open: &[usize], cutoff: f64) -> Result<(), Failure> {
        let instance = self.instance;
        let mut added = self.cursor.added.clone();
        for &(resource, rate) in open.iter().flat_map(|&task| &instance.tasks[task].adds) {
            added[resource] += rate;
        }
        let mut working = open.to_vec();
        working.retain(|&task| !instance.tasks[task].is_milestone());
        // Where time is free, a plan may as well go on to the horizon.
        let (earliest_end, latest_end) = match instance.overhead {
            0.0 => (f64::INFINITY, instance.horizon),
            overhead => (
                self.context.bounds.makespan,
                instance.horizon.min(cutoff / overhead),
            ),
        };
        for breakpoints in self.cursor.breakpoints..=instance.breakpoints.len() {
            let (opens, closes) = self.interval(breakpoints);
            if opens >= latest_end && breakpoints > self.cursor.breakpoints {
                break;
            }
            let passed = closes <= earliest_end && closes.is_finite();
            let end = (if passed { closes } else { 0.0 }, closes);
            let phase = self.add_phase(opens, end, &working, &added)?;
            if breakpoints > self.cursor.breakpoints {
                self.program
                    .at_most(vec![(phase.to, 1.0), (phase.from, -1.0)], closes - opens);
            }
        }
        Ok(())
    }

    /// The variable that a finish plus its tail is below.
    fn goal(&self) -> usize {
        if self.instance.objective == Objective::Lateness {
            self.lateness
        } else {
            self.now
        }
    }

    /// Gives an open task a variable for its finish, or for the horizon if that comes first.
    fn add_chain(&mut self, index: usize, begin: usize, rest: &[usize]) {
        let (instance, bounds) = (self.instance, self.context.bounds);
        let task = &instance.tasks[index];
        let (earliest, horizon) = (bounds.finish[index], instance.horizon);
        let finish = (self.program).variable(earliest.min(horizon), horizon, instance.unit);
        self.finishes[index] = Some(finish);
        let duration = if task.most > 0.0 {
            task.shortest()
        } else {
            0.0
        };
        let before = task.predecessors.iter();
        let open = before.filter(|&&it| self.cursor.stages[it] != Stage::Done);
        let finishes = open.clone().filter_map(|&before| self.finishes[before]);
        for earlier in finishes.chain([begin]) {
            let work = rest.iter().map(|&variable| (variable, -duration));
            self.program
                .at_least(work.chain([(finish, 1.0), (earlier, -1.0)]).collect(), 0.0);
        }
        if instance.must_finish {
            self.program
                .at_least(vec![(self.goal(), 1.0), (finish, -1.0)], bounds.tail[index]);
            return;
        }
        // A task with work left has the horizon as its finish, and one that waits for it has all its work left.
        let left = self.left[index];
        (self.program).at_least(vec![(finish, 1.0), (left, -horizon)], 0.0);
        for &before in open {
            (self.program).at_least(vec![(left, 1.0), (self.left[before], -1.0)], 0.0);
        }
    }

    /// The remaining work on a resource takes time: that of a task's ancestors before it starts, and
    /// that of the tasks with a long tail before that tail begins.
    fn add_energies(&mut self, resource: usize, open: &[usize], begin: usize, rest: &[Vec<usize>]) {
        let (instance, bounds) = (self.instance, self.context.bounds);
        if bounds.ancestors.is_empty() {
            return;
        }
        let time = |task: usize| {
            let entry = instance.tasks[task].uses.iter().find(|it| it.0 == resource);
            entry.map(|entry| (task, entry.1 / instance.resources[resource].peak))
        };
        let terms = |&(task, time): &(usize, f64)| {
            rest[task].iter().map(move |&variable| (variable, -time))
        };
        let mut users: Vec<(usize, f64)> = open.iter().filter_map(|&task| time(task)).collect();
        users.sort_by(|a, b| bounds.tail[b.0].total_cmp(&bounds.tail[a.0]));
        let mut urgent: Terms = vec![(self.goal(), 1.0), (begin, -1.0)];
        for user in &users {
            urgent.extend(terms(user));
            self.program.at_least(urgent.clone(), bounds.tail[user.0]);
        }
        for &task in open {
            let ancestors = users.iter().filter(|user| bounds.ancestors[task][user.0]);
            let mut row: Terms = ancestors.flat_map(terms).collect();
            if let Some(finish) = self.finishes[task].filter(|_| !row.is_empty()) {
                row.extend([(finish, 1.0), (begin, -1.0)]);
                self.program.at_least(row, instance.tasks[task].shortest());
            }
        }
    }
}
