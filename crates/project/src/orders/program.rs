//! The linear program of an order, or of the beginning of one.
//!
//! Phase `k` lasts from `t[k-1]` to `t[k]`, and task `j` does the share `x[j][k]` of its work in it:
//! `least * d <= x <= most * d` and `sum(uses * x) <= supply * d`, with `d = t[k] - t[k-1]`.
//! A square in the objective is `form^2 / d`, which is convex, and is approached by its tangents.

use taktline_model::Stop;
use taktline_model::project::Objective;

use super::Context;
use super::order::{Cursor, Event, Move, Stage};
use crate::instance::Instance;
use crate::simplex::{Failure, Program, Terms};
use crate::tolerance::ACCUMULATED;

/// The dense simplex method seldom finishes a larger program within its effort.
pub const MOST_VARIABLES: usize = 2_500;
/// Each round of tangents leaves about a quarter of the error.
const MOST_ROUNDS: usize = 60;

/// The time between two moves.
pub struct Phase {
    /// The variables of its beginning and its end.
    pub from: usize,
    pub to: usize,
    /// Each task that may run, with the variable of its work.
    pub work: Vec<(usize, usize)>,
    pub inflows: Vec<f64>,
}

/// `variable >= form^2 / length`, which costs `weight` a unit.
struct Square {
    variable: usize,
    weight: f64,
    form: Terms,
    length: Terms,
}

pub struct OrderProgram<'a> {
    pub(super) context: Context<'a>,
    pub(super) instance: &'a Instance<'a>,
    pub(super) cursor: Cursor<'a>,
    pub(super) program: Program,
    pub(super) phases: Vec<Phase>,
    /// The variable of the end of the last phase.
    pub(super) now: usize,
    /// For each task, the variables of its work.
    pub(super) work: Vec<Vec<usize>>,
    /// For each task, the variable of its finish, if the order has it.
    pub(super) finishes: Vec<Option<usize>>,
    /// For each task, the variable of what is left at the horizon, and the row that sums its work.
    pub(super) left: Vec<usize>,
    pub(super) totals: Vec<usize>,
    /// The variable of the greatest lateness.
    pub(super) lateness: usize,
    /// For each storable resource, what has been drawn less what has arrived.
    balances: Vec<Terms>,
    squares: Vec<Square>,
    constant: f64,
}

impl<'a> OrderProgram<'a> {
    /// The program of `order`, whose moves are fixed at `times` if those are given.
    ///
    /// If the order is not complete, the rest is relaxed, for plans with a loss below `cutoff`.
    pub(super) fn new(
        context: Context<'a>,
        order: &[Move],
        times: Option<&[f64]>,
        cutoff: f64,
    ) -> Result<Self, Failure> {
        let instance = context.instance;
        let mut program = Program::default();
        let now = program.variable(0.0, 0.0, instance.unit);
        let lateness = program.variable(0.0, f64::INFINITY, instance.unit);
        let mut built = OrderProgram {
            context,
            instance,
            cursor: Cursor::new(instance),
            program,
            phases: Vec::new(),
            now,
            work: vec![Vec::new(); instance.tasks.len()],
            finishes: vec![None; instance.tasks.len()],
            left: Vec::new(),
            totals: Vec::new(),
            lateness,
            balances: vec![Vec::new(); instance.resources.len()],
            squares: Vec::new(),
            constant: instance.constant,
        };
        built.note_finishes(0);
        let mut from = 0.0;
        for (index, events) in order.iter().enumerate() {
            let to = times.map(|times| times[index]);
            built.add_move(events, to.map(|to| (std::mem::replace(&mut from, to), to)))?;
        }
        built.add_leftovers();
        if !built.cursor.is_complete() {
            built.relax_rest(cutoff)?;
        }
        built.add_totals();
        built.add_objective();
        Ok(built)
    }

    /// The beginning and the end of the time between breakpoints that has this number.
    pub(super) fn interval(&self, breakpoints: usize) -> (f64, f64) {
        let all = &self.instance.breakpoints;
        let opens = all[..breakpoints].last().copied().unwrap_or(0.0);
        (
            opens,
            all.get(breakpoints).copied().unwrap_or(f64::INFINITY),
        )
    }

    fn add_move(&mut self, events: &[Event], fixed: Option<(f64, f64)>) -> Result<(), Failure> {
        let (opens, closes) = self.interval(self.cursor.breakpoints);
        let end = match fixed {
            Some((_, time)) => (time, time),
            None if events.contains(&Event::Breakpoint) => (closes, closes),
            None => (opens, closes),
        };
        let tasks: Vec<usize> = self.cursor.at(Stage::Running).collect();
        let phase = self.add_phase(opens, end, &tasks, &self.cursor.added.clone())?;
        for &(task, work) in &phase.work {
            let task = &self.instance.tasks[task];
            if task.least > 0.0 {
                let (to, from) = ((phase.to, -task.least), (phase.from, task.least));
                self.program.at_least(vec![(work, 1.0), to, from], 0.0);
            }
            if let (Objective::Backlog, Some((from, to))) = (self.instance.objective, fixed) {
                self.program.add_cost(work, task.weight * 0.5 * (from + to));
            }
        }
        self.phases.push(phase);
        let known = self.cursor.done.len();
        self.cursor.apply(events);
        self.note_finishes(known);
        Ok(())
    }

    fn note_finishes(&mut self, known: usize) {
        self.cursor.done[known..]
            .iter()
            .for_each(|&task| self.finishes[task] = Some(self.now));
    }

    /// Adds a phase with the supplies and prices of `time`, whose end lies in the range `end`.
    pub(super) fn add_phase(
        &mut self,
        time: f64,
        end: (f64, f64),
        tasks: &[usize],
        added: &[f64],
    ) -> Result<Phase, Failure> {
        let instance = self.instance;
        if self.program.size() + tasks.len() > MOST_VARIABLES {
            return Err(Failure::GaveUp);
        }
        let (from, to) = (self.now, self.program.variable(end.0, end.1, instance.unit));
        let length = |factor: f64| [(to, factor), (from, -factor)];
        self.now = to;
        self.program.at_least(length(1.0).to_vec(), 0.0);
        let mut draws: Vec<Terms> = vec![Vec::new(); instance.resources.len()];
        let mut work = Vec::new();
        for &index in tasks {
            let task = &instance.tasks[index];
            // A bound of 1 would be reached, and would take the shadow price from the task's total.
            let variable = self.program.variable(0.0, 2.0, 1.0);
            self.program.add_cost(variable, instance.price(index, time));
            let share = vec![(variable, 1.0)];
            self.program
                .at_most([&share[..], &length(-task.most)].concat(), 0.0);
            self.add_square(task.curvature, share, length(1.0).to_vec(), instance.unit);
            task.uses
                .iter()
                .for_each(|&(resource, amount)| draws[resource].push((variable, amount)));
            self.work[index].push(variable);
            work.push((index, variable));
        }
        let inflow = |it: usize| instance.resources[it].inflow.at(time) + added[it];
        let inflows: Vec<f64> = (0..added.len()).map(inflow).collect();
        for (index, (resource, mut terms)) in instance.resources.iter().zip(draws).enumerate() {
            let drawn = !terms.is_empty();
            if resource.watched && drawn {
                self.add_square(1.0, terms.clone(), length(1.0).to_vec(), instance.unit);
            }
            terms.extend(length(-inflows[index]));
            if resource.storable {
                self.balances[index].append(&mut terms);
                terms.clone_from(&self.balances[index]);
            }
            if drawn {
                self.program.at_most(terms, resource.stock);
            }
        }
        Ok(Phase {
            from,
            to,
            work,
            inflows,
        })
    }

    fn add_square(&mut self, weight: f64, form: Terms, length: Terms, length_unit: f64) {
        if weight > 0.0 {
            let size = form.iter().map(|term| term.1).fold(0.0, f64::max);
            let variable = self
                .program
                .variable(0.0, f64::INFINITY, size * size / length_unit);
            self.program.add_cost(variable, weight);
            self.squares.push(Square {
                variable,
                weight,
                form,
                length,
            });
        }
    }

    fn add_leftovers(&mut self) {
        let instance = self.instance;
        for (index, task) in instance.tasks.iter().enumerate() {
            let (least, most) = if instance.must_finish || self.finishes[index].is_some() {
                (0.0, 0.0)
            } else if !self.cursor.is_complete() {
                (self.context.bounds.left(instance, index), 2.0)
            } else if task.is_milestone() {
                (1.0, 1.0)
            } else {
                (0.0, 2.0)
            };
            self.left.push(self.program.variable(least, most, 1.0));
        }
    }

    fn add_totals(&mut self) {
        for (index, task) in self.instance.tasks.iter().enumerate() {
            let shares = self.work[index].iter().chain([&self.left[index]]);
            let shares = shares.map(|&variable| (variable, 1.0));
            let (least, most) = if task.is_milestone() {
                (0.0, f64::INFINITY)
            } else {
                (1.0, 1.0)
            };
            self.totals
                .push(self.program.row(least, shares.collect(), most));
        }
    }

    fn add_objective(&mut self) {
        let instance = self.instance;
        let one = self.program.variable(1.0, 1.0, 1.0);
        self.program.add_cost(self.now, instance.overhead);
        if instance.objective == Objective::Lateness {
            self.program.add_cost(self.lateness, 1.0);
        }
        for (index, task) in instance.tasks.iter().enumerate() {
            let left = self.left[index];
            match (instance.objective, self.finishes[index]) {
                (Objective::Lateness, Some(finish)) => self
                    .program
                    .at_most(vec![(finish, 1.0), (self.lateness, -1.0)], task.due),
                (Objective::Deviation, _) => {
                    self.add_square(0.5 * task.weight, vec![(left, 1.0)], vec![(one, 1.0)], 1.0)
                }
                (Objective::Progress, _) => self.program.add_cost(left, task.weight),
                (Objective::Backlog, None) => {
                    self.program.add_cost(left, task.weight * instance.horizon)
                }
                (Objective::Waiting, Some(finish)) => self.program.add_cost(finish, task.weight),
                (Objective::Waiting, None) => self.constant += task.weight * instance.horizon,
                _ => {}
            }
        }
    }

    /// Solves the program, and returns a lower bound on the loss of its plans.
    ///
    /// For a complete order the bound meets the loss of the solution, unless it reaches `cutoff` first.
    pub(super) fn solve(&mut self, cutoff: f64, stop: &Stop) -> Result<f64, Failure> {
        let mut bound = 0.0;
        for round in 0..MOST_ROUNDS {
            self.program.solve(stop)?;
            bound = self.constant + self.program.objective();
            let gap = self.instance.allowed_gap(bound);
            let error = self.add_tangents(1e-3 * gap / self.squares.len() as f64);
            // The beginning of an order that cannot be pruned needs only a rough bound.
            let rough = !self.cursor.is_complete() && round >= 3 && bound + error < cutoff;
            if bound >= cutoff || error <= 0.01 * gap || rough {
                break;
            }
        }
        Ok(bound)
    }

    /// Cuts off each square that is too low by more than `least`, and returns their total error.
    ///
    /// A cut is `variable >= 2 * slope * form - slope^2 * length`. It holds at any slope, since
    /// `(form - slope * length)^2 >= 0`, so the program stays a relaxation.
    fn add_tangents(&mut self, least: f64) -> f64 {
        let mut total = 0.0;
        for square in &self.squares {
            let (variable, weight) = (square.variable, square.weight);
            let Square { form, length, .. } = square;
            let term = |&(variable, factor): &(usize, f64)| factor * self.program.value(variable);
            let value = |terms: &Terms| terms.iter().map(term).sum::<f64>();
            let (amount, time) = (value(form), value(length));
            let slope = if time > ACCUMULATED * self.instance.unit.min(1.0) {
                amount / time
            } else {
                0.0
            };
            let error = weight * (slope * amount - self.program.value(variable));
            if error > least {
                let terms = form.iter().map(|term| (term.0, -2.0 * slope * term.1));
                let terms = terms.chain(length.iter().map(|term| (term.0, slope * slope * term.1)));
                self.program
                    .at_least(terms.chain([(variable, 1.0)]).collect(), 0.0);
                total += error;
            }
        }
        total
    }
}
