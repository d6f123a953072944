//! The slots of one resource: what fills them, in which state, and when.

use pumpkin_core::predicate;
use pumpkin_core::variables::TransformableVariable;
use taktline_model::plant::{Unit, Wait};
use taktline_model::sequence::Effect;
use taktline_search::pumpkin::Variable;
use taktline_slots::{Poster, Shape};

use crate::model::Tasks;
use crate::reached::Reached;
use crate::sizes::Sizes;

/// A stage that may fill a slot. Times are in ticks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Filler {
    pub(super) recipe: usize,
    pub(super) hold: usize,
    pub(super) offset: i32,
    state: usize,
    duration: i32,
}

#[derive(Clone, Debug)]
pub(super) struct Slot {
    /// A position among the fillers, or their number if the slot stays empty.
    pub(super) filler: Variable,
    /// How often each filler appears before this slot.
    pub(super) before: Vec<Variable>,
    pub(super) start: Variable,
    end: Variable,
    state: Variable,
}

#[derive(Debug)]
pub(super) struct Chain {
    pub(super) fillers: Vec<Filler>,
    pub(super) slots: Vec<Slot>,
}

impl Chain {
    /// Posts a resource's chain.
    pub(super) fn post(
        poster: &mut Poster,
        sizes: &Sizes,
        index: usize,
        tasks: &[Tasks],
        makespan: Variable,
    ) -> Chain {
        let unit = &sizes.layout.units[index];
        let fillers = sizes.holds(index).map(|(recipe, position, hold)| Filler {
            recipe,
            hold: position,
            offset: sizes.ticks(hold.offset),
            state: hold.state,
            duration: sizes.ticks(hold.duration),
        });
        let mut chain = Chain {
            fillers: fillers.collect(),
            slots: Vec::new(),
        };
        let zero = poster.constant(0);
        let mut counts = vec![zero; chain.fillers.len()];
        let mut previous = (unit.initial).map(|it| (poster.constant(it.state as i32), zero));
        // A resource that can do nothing still has its rules to meet, with one empty slot.
        for _ in 0..sizes.slots[index].max(1) {
            let slot = chain.slot(poster, sizes, unit, counts);
            counts = chain.count(poster, &slot, tasks);
            if let Some(previous) = previous {
                follow(poster, sizes, unit, previous, &slot);
            }
            previous = Some((slot.state, slot.end));
            chain.slots.push(slot);
        }
        let states: Vec<Variable> = chain.slots.iter().map(|slot| slot.state).collect();
        poster.chain(&unit.rules, &states, Shape::Padded(unit.initial));
        let end = previous.map_or(zero, |(_, end)| end);
        poster.at_most([end, makespan.scaled(-1)], 0);
        chain.join_tasks(poster, &counts, tasks);
        chain.imply_totals(poster, sizes, index, tasks, makespan);
        chain
    }

    fn slot(&self, poster: &mut Poster, sizes: &Sizes, unit: &Unit, before: Vec<Variable>) -> Slot {
        let (empty, horizon) = (unit.rules.states.len() as i32, sizes.horizon as i32);
        let filler = poster.variable(0, self.fillers.len() as i32);
        let states = self.fillers.iter().map(|filler| filler.state as i32);
        let states: Vec<i32> = states.chain([empty]).collect();
        let state = poster.variable(0, empty);
        for value in 0..=empty {
            let fillers = (0..).zip(&states).filter(|it| *it.1 == value);
            let is_one: Vec<_> = fillers
                .map(|(index, _)| predicate![filler == index])
                .collect();
            is_one
                .iter()
                .for_each(|&is| poster.clause([!is, predicate![state == value]]));
            poster.clause(is_one.into_iter().chain([predicate![state != value]]));
        }
        let durations = self.fillers.iter().map(|filler| filler.duration);
        let durations: Vec<i32> = durations.chain([0]).collect();
        let duration = poster.variable(0, *durations.iter().max().unwrap_or(&0));
        for (index, &value) in (0..).zip(&durations) {
            let other = predicate![filler != index];
            let which = |keep: fn(&i32, &i32) -> bool| {
                (0..)
                    .zip(&durations)
                    .filter(move |it| keep(it.1, &value))
                    .map(|it| predicate![filler == it.0])
            };
            poster.clause([other, predicate![duration >= value]]);
            poster.clause([other, predicate![duration <= value]]);
            if !durations[..index as usize].contains(&value) {
                poster.clause(which(i32::lt).chain([predicate![duration >= value]]));
                poster.clause(which(i32::gt).chain([predicate![duration <= value]]));
            }
        }
        let (start, end) = (poster.variable(0, horizon), poster.variable(0, horizon));
        poster.sum([start, duration, end.scaled(-1)], 0);
        Slot {
            filler,
            before,
            start,
            end,
            state,
        }
    }

    /// How often each filler appears up to and including this slot.
    fn count(&self, poster: &mut Poster, slot: &Slot, tasks: &[Tasks]) -> Vec<Variable> {
        let count = |(index, (filler, &before)): (i32, (&Filler, &Variable))| {
            let most = tasks[filler.recipe].starts.len().min(self.slots.len() + 1);
            let after = poster.variable(0, most as i32);
            let is_it = poster.indicator(predicate![slot.filler == index]);
            poster.sum([before, is_it, after.scaled(-1)], 0);
            after
        };
        (0..)
            .zip(self.fillers.iter().zip(&slot.before))
            .map(count)
            .collect()
    }

    /// The tasks counted up to a slot end by its end, and the others start no earlier than it does.
    fn join_tasks(&self, poster: &mut Poster, totals: &[Variable], tasks: &[Tasks]) {
        for (index, filler) in self.fillers.iter().enumerate() {
            let tasks = &tasks[filler.recipe];
            poster.sum([totals[index], tasks.count.scaled(-1)], 0);
            let before = self.slots.iter().map(|slot| slot.before[index]);
            let after = before.clone().skip(1).chain([totals[index]]);
            let (slots, code) = (self.slots.iter(), poster.inference_code());
            let ends = slots
                .clone()
                .map(|it| it.end.offset(-filler.offset - filler.duration));
            let starts = slots.map(|it| it.start.offset(-filler.offset));
            let ended = Reached::at_least(&tasks.starts, after.zip(ends).collect(), code.clone());
            let started = Reached::at_most(&tasks.starts, before.zip(starts).collect(), code);
            poster.solver.add_propagator(ended);
            poster.solver.add_propagator(started);
        }
    }

    /// What the chain implies for the numbers of tasks. It prunes long before the slots are filled.
    fn imply_totals(
        &self,
        poster: &mut Poster,
        sizes: &Sizes,
        index: usize,
        tasks: &[Tasks],
        makespan: Variable,
    ) {
        let total = |factor: &dyn Fn(&Filler) -> i32| -> Vec<Variable> {
            let counted = self.fillers.iter().filter(|filler| factor(filler) != 0);
            counted
                .map(|filler| tasks[filler.recipe].count.scaled(factor(filler)))
                .collect()
        };
        let slots = sizes.slots[index] as i32;
        poster.at_most(total(&|_| 1), slots);
        if (self.fillers.len() as i64 + 1) * sizes.horizon < i32::MAX.into() {
            let mut load = total(&|filler| filler.duration);
            load.push(makespan.scaled(-1));
            poster.at_most(load, 0);
        }
        let counters = &sizes.layout.units[index].rules.counters;
        for counter in counters.iter().filter(|it| it.limit <= slots as u32) {
            let factor = |filler: &Filler| match counter.effects[filler.state] {
                Effect::Counts => 1,
                Effect::Resets => -(counter.limit as i32),
                Effect::Inert => 0,
            };
            poster.at_most(total(&factor), (counter.limit - counter.initial) as i32);
        }
    }
}

/// A slot starts after the one before it, within the windows of that transition.
fn follow(
    poster: &mut Poster,
    sizes: &Sizes,
    unit: &Unit,
    (state, end): (Variable, Variable),
    slot: &Slot,
) {
    if unit.waits.is_empty() {
        return poster.at_most([end, slot.start.scaled(-1)], 0);
    }
    let gap = poster.variable(0, sizes.horizon as i32);
    poster.sum([end, gap, slot.start.scaled(-1)], 0);
    let states = unit.rules.states.len();
    for wait @ Wait { min, max, .. } in &unit.waits {
        let limits = [
            Some(predicate![gap >= sizes.ticks(*min)]),
            max.map(|max| predicate![gap <= sizes.ticks(max)]),
        ];
        for from in wait.from.map_or(0..states, |from| from..from + 1) {
            // The window is off if the next slot has this one's state, or stays empty.
            let other = match wait.to {
                Some(to) if wait.binds(from, to) => vec![predicate![slot.state != to as i32]],
                Some(_) => continue,
                None => vec![
                    predicate![slot.state == from as i32],
                    predicate![slot.state >= states as i32],
                ],
            };
            for limit in limits.into_iter().flatten() {
                let clause = [predicate![state != from as i32], limit];
                poster.clause(clause.into_iter().chain(other.clone()));
            }
        }
    }
}
