//! Appending one activity to a partial plan, as early as it can start. Times are in ticks.

use taktline_maxplus::sparse::{Arc, Graph};
use taktline_model::Time;
use taktline_model::plant::{Recipe, Shift, Unit, Wait};
use taktline_model::sequence::Effect;

use super::partial::{Key, Lot, Times};
use crate::sizes::Sizes;

/// In a key, the state of a resource that has done nothing.
const FRESH: i64 = -1;

/// Item `i` is store `2 * i + ITEM`, and the free room for it is store `2 * i + ROOM`.
const ITEM: usize = 0;
const ROOM: usize = 1;

/// An activity that fits into the horizon.
pub(super) struct Step {
    pub(super) recipe: usize,
    pub(super) length: i64,
    pub(super) holds: Vec<Stage>,
    pub(super) takes: Vec<Flow>,
    pub(super) gives: Vec<Flow>,
    /// The key counts its tasks up to here; any more make no difference.
    counted: i64,
}

pub(super) struct Stage {
    pub(super) unit: usize,
    pub(super) state: usize,
    pub(super) offset: i64,
    pub(super) duration: i64,
}

#[derive(Clone, Copy)]
pub(super) struct Flow {
    pub(super) store: usize,
    pub(super) offset: i64,
    pub(super) amount: i64,
}

/// An item, or the free room for one: makers take room, and consumers and demands give it.
pub(super) struct Store {
    /// The key's position of its level. What is still missing of each demand follows.
    pub(super) at: usize,
    /// Due dates and quantities, by date.
    pub(super) demands: Vec<(i64, i64)>,
    /// The times and amounts that come whatever the plan does.
    arrivals: Vec<(i64, i64)>,
    /// The steps that take from it, each with the offset at which it does.
    takers: Vec<(usize, i64)>,
    /// The steps that give to it, each with the amount.
    pub(super) givers: Vec<(usize, i64)>,
}

/// The ticks from `min` to `max`.
#[derive(Clone, Copy)]
struct Interval {
    min: i64,
    max: i64,
}

/// A resource's transition windows and shifts.
struct Timetable {
    /// The key's position of its state. Its run and its counters follow.
    at: usize,
    waits: Vec<Interval>,
    shifts: Vec<Interval>,
}

/// A key starts with the count of each recipe.
pub(super) struct Steps<'a> {
    pub(super) sizes: &'a Sizes<'a>,
    pub(super) steps: Vec<Step>,
    pub(super) stores: Vec<Store>,
    timetables: Vec<Timetable>,
    key_length: usize,
}

impl<'a> Steps<'a> {
    pub(super) fn new(sizes: &'a Sizes<'a>) -> Steps<'a> {
        let (layout, ticks) = (sizes.layout, |time| i64::from(sizes.ticks(time)));
        let mut key_length = layout.recipes.len();
        let mut reserve = |size: usize| {
            key_length += size;
            key_length - size
        };
        let interval = |min, max| Interval { min, max };
        let wait = |it: &Wait| interval(ticks(it.min), it.max.map_or(i64::MAX, ticks));
        let shift = |it: &Shift| interval(ticks(it.from), ticks(it.to));
        let timetable = |unit: &Unit| Timetable {
            at: reserve(2 + unit.rules.counters.len()),
            waits: unit.waits.iter().map(wait).collect(),
            shifts: match &unit.calendar {
                Some(shifts) => shifts.iter().map(shift).collect(),
                None => vec![interval(0, sizes.horizon)],
            },
        };
        let timetables = layout.units.iter().map(timetable).collect();
        let mut stores = Vec::new();
        for stock in &layout.stocks {
            let demands: Vec<_> = stock
                .demands
                .iter()
                .filter(|it| it.1 > 0)
                .map(|&(due, quantity)| (ticks(due), quantity.into()))
                .collect();
            let room = stock
                .item
                .capacity
                .map(|capacity| (0, (capacity - stock.item.initial).into()));
            let rooms = room
                .map(|room| [&[room], &demands[..]].concat())
                .unwrap_or_default();
            for (demands, arrivals) in [
                (demands, vec![(0, stock.item.initial.into())]),
                (Vec::new(), rooms),
            ] {
                stores.push(Store {
                    at: reserve(1 + demands.len()),
                    demands,
                    arrivals,
                    takers: Vec::new(),
                    givers: Vec::new(),
                });
            }
        }
        let possible = layout
            .recipes
            .iter()
            .enumerate()
            .filter(|it| sizes.tasks[it.0] > 0);
        let steps: Vec<Step> = possible
            .map(|(index, recipe)| Step::new(sizes, index, recipe))
            .collect();
        for (index, step) in steps.iter().enumerate() {
            step.takes
                .iter()
                .for_each(|flow| stores[flow.store].takers.push((index, flow.offset)));
            for flow in &step.gives {
                stores[flow.store].givers.push((index, flow.amount));
            }
        }
        Steps {
            sizes,
            steps,
            stores,
            timetables,
            key_length,
        }
    }

    /// Whether the activities of every plan can be put in one order that all resources and stores
    /// follow, with each store's units going to one taker or to its demands.
    ///
    /// They can if each activity has a moment, and each resource a lag, such that the moment plus
    /// the lag is inside the activity's slot: sorting by those moments then sorts every chain.
    pub(super) fn cover_all_plans(&self) -> bool {
        let (first_unit, first_store) =
            (self.steps.len(), self.steps.len() + self.timetables.len());
        let nodes = first_store + self.stores.len();
        // A tick is cut so finely that one part makes an inequality strict.
        let beyond = |from, to, ticks: i64| Arc {
            from,
            to,
            weight: ticks * (nodes as i64 + 1) + 1,
            height: 0,
        };
        let mut arcs = Vec::new();
        for (index, step) in self.steps.iter().enumerate() {
            for stage in &step.holds {
                let unit = first_unit + stage.unit;
                arcs.push(beyond(index, unit, stage.offset));
                arcs.push(beyond(unit, index, -stage.offset - stage.duration));
            }
            for flow in &step.takes {
                arcs.push(beyond(index, first_store + flow.store, flow.offset));
            }
            for flow in &step.gives {
                arcs.push(beyond(first_store + flow.store, index, -flow.offset));
            }
        }
        let has_one_use =
            |store: &Store| store.takers.len() + usize::from(!store.demands.is_empty()) <= 1;
        self.stores.iter().all(has_one_use) && Graph::new(nodes, &arcs).earliest(Time::ZERO).is_ok()
    }

    /// The plan that does nothing.
    pub(super) fn origin(&self) -> (Key, Times) {
        let mut key = Key(vec![0; self.key_length]);
        let mut times = Times {
            free: vec![0; self.timetables.len()],
            end: 0,
            lots: Vec::new(),
        };
        for (unit, timetable) in self.sizes.layout.units.iter().zip(&self.timetables) {
            key.0[timetable.at] = unit.initial.map_or(FRESH, |initial| initial.state as i64);
            key.0[timetable.at + 1] = unit.initial.map_or(0, |initial| initial.run.into());
            for (value, counter) in key.0[timetable.at + 2..]
                .iter_mut()
                .zip(&unit.rules.counters)
            {
                *value = counter.initial.into();
            }
        }
        for (index, store) in self.stores.iter().enumerate() {
            for (missing, demand) in key.0[store.at + 1..].iter_mut().zip(&store.demands) {
                *missing = demand.1;
            }
            for &(time, amount) in &store.arrivals {
                self.give(&mut key, &mut times, index, time, amount);
            }
        }
        times.lots.sort_unstable();
        (key, times)
    }

    /// The longer plan and the step's start, if the rules let it follow. Greatest waits are left out.
    pub(super) fn append(
        &self,
        key: &Key,
        times: &Times,
        step: &Step,
    ) -> Option<(Key, Times, i64)> {
        let is_short = |flow: &Flow| key.0[self.stores[flow.store].at] < flow.amount;
        if !self.may_do_again(key, step) || step.takes.iter().any(is_short) {
            return None;
        }
        let (mut key, mut start) = (key.clone(), 0);
        for (index, stage) in step.holds.iter().enumerate() {
            let least = self
                .window(key.0[self.timetables[stage.unit].at], stage)
                .min;
            match step.own_gap(index) {
                Some(gap) if gap < least => return None,
                Some(_) => {}
                None => start = start.max(times.free[stage.unit] + least - stage.offset),
            }
            self.enter(&mut key, stage)?;
        }
        let mut times = times.clone();
        for flow in &step.takes {
            let level = &mut key.0[self.stores[flow.store].at];
            start = start.max(times.take(flow.store, *level, flow.amount) - flow.offset);
            *level -= flow.amount;
        }
        let start = self.within_shifts(step, start)?;
        key.0[step.recipe] = step.counted.min(key.0[step.recipe] + 1);
        times.end = times.end.max(start + step.length);
        for stage in &step.holds {
            times.free[stage.unit] = start + stage.offset + stage.duration;
        }
        for flow in &step.gives {
            let time = start + flow.offset;
            self.give(&mut key, &mut times, flow.store, time, flow.amount);
        }
        let is_late = |lot: &Lot| {
            let mut takers = self.stores[lot.store].takers.iter();
            takers
                .any(|&(taker, offset)| self.steps[taker].earliest(&times.free) + offset < lot.time)
        };
        times.lots.retain(|lot| lot.amount > 0 && is_late(lot));
        times.lots.sort_unstable();
        Some((key, times, start))
    }

    /// Whether a step at this start follows each slot before it soon enough.
    pub(super) fn keeps_greatest_waits(
        &self,
        key: &Key,
        times: &Times,
        step: &Step,
        start: i64,
    ) -> bool {
        step.holds.iter().enumerate().all(|(index, stage)| {
            let before = step.holds[..index]
                .iter()
                .rfind(|other| other.unit == stage.unit);
            let state = before.map_or(key.0[self.timetables[stage.unit].at], |other| {
                other.state as i64
            });
            step.own_gap(index)
                .unwrap_or(start + stage.offset - times.free[stage.unit])
                <= self.window(state, stage).max
        })
    }

    /// How many slots of a resource the key has counted in the chosen states.
    pub(super) fn slots_in(&self, key: &Key, unit: usize, chosen: impl Fn(usize) -> bool) -> i64 {
        self.steps
            .iter()
            .map(|step| key.0[step.recipe] * step.slots_in(unit, &chosen))
            .sum()
    }

    fn may_do_again(&self, key: &Key, step: &Step) -> bool {
        let layout = self.sizes.layout;
        let has_room = |stage: &Stage| {
            let unit = &layout.units[stage.unit];
            let within = |most: Option<u32>, chosen: &dyn Fn(usize) -> bool| {
                most.is_none_or(|most| {
                    self.slots_in(key, stage.unit, chosen) + step.slots_in(stage.unit, chosen)
                        <= most.into()
                })
            };
            within(unit.slots, &|_| true)
                && within(unit.rules.states[stage.state].max_count, &|state| {
                    state == stage.state
                })
        };
        layout.recipes[step.recipe]
            .max_count
            .is_none_or(|most| key.0[step.recipe] < most.into())
            && step.holds.iter().all(has_room)
    }

    /// The least and greatest time from a slot in some state to this one.
    fn window(&self, before: i64, stage: &Stage) -> Interval {
        let (mut min, mut max) = (0, i64::MAX);
        let waits = self.sizes.layout.units[stage.unit].waits.iter();
        for (wait, ticks) in waits.zip(&self.timetables[stage.unit].waits) {
            if before != FRESH && wait.binds(before as usize, stage.state) {
                (min, max) = (min.max(ticks.min), max.min(ticks.max));
            }
        }
        Interval { min, max }
    }

    /// Moves a resource's automaton on by one slot, if it may.
    fn enter(&self, key: &mut Key, stage: &Stage) -> Option<()> {
        let rules = &self.sizes.layout.units[stage.unit].rules;
        let [state, run, counters @ ..] = &mut key.0[self.timetables[stage.unit].at..] else {
            return None;
        };
        if *state != stage.state as i64 {
            let before = rules.states.get(*state as usize);
            if before.is_some_and(|before| {
                *run < before.min_run.into() || !before.may_precede(stage.state)
            }) {
                return None;
            }
            (*state, *run) = (stage.state as i64, 0);
        }
        let rule = &rules.states[stage.state];
        *run = match rule.max_run {
            Some(most) => Some(*run + 1).filter(|&run| run <= most.into())?,
            None => (*run + 1).min(rule.min_run.into()),
        };
        for (value, counter) in counters.iter_mut().zip(&rules.counters) {
            match counter.effects[stage.state] {
                Effect::Resets => *value = 0,
                _ if *value == i64::from(counter.limit) => return None,
                effect => *value += i64::from(effect == Effect::Counts),
            }
        }
        Some(())
    }

    fn within_shifts(&self, step: &Step, mut start: i64) -> Option<i64> {
        loop {
            let before = start;
            for stage in &step.holds {
                let (shifts, from) = (&self.timetables[stage.unit].shifts, start + stage.offset);
                let later =
                    &shifts[shifts.partition_point(|shift| shift.max < from + stage.duration)..];
                let shift = later
                    .iter()
                    .find(|shift| shift.max - shift.min >= stage.duration)?;
                start = from.max(shift.min) - stage.offset;
            }
            if start == before {
                return Some(start);
            }
        }
    }

    /// Units go to the earliest demands that they are in time for, and the rest to the takers.
    fn give(&self, key: &mut Key, times: &mut Times, store: usize, time: i64, mut amount: i64) {
        let Store { at, demands, .. } = &self.stores[store];
        let demands = key.0[at + 1..].iter_mut().zip(demands);
        for (missing, _) in demands.filter(|&(_, &(due, _))| time <= due) {
            let delivered = amount.min(*missing);
            (*missing, amount) = (*missing - delivered, amount - delivered);
        }
        if !self.stores[store].takers.is_empty() {
            key.0[*at] += amount;
            times.lots.push(Lot {
                store,
                time,
                amount,
            });
        }
    }
}

impl Step {
    fn new(sizes: &Sizes, index: usize, recipe: &Recipe) -> Step {
        let (layout, ticks) = (sizes.layout, |time| i64::from(sizes.ticks(time)));
        let length = ticks(recipe.length);
        let flows = |amounts: &[(usize, u32)], offset, side: usize| {
            let stored = amounts.iter().filter(|&&(item, amount)| {
                amount > 0 && (side == ITEM || layout.stocks[item].item.capacity.is_some())
            });
            let flow = |&(item, amount): &(usize, u32)| Flow {
                store: 2 * item + side,
                offset,
                amount: amount.into(),
            };
            stored.map(flow).collect::<Vec<_>>()
        };
        let counted = recipe.holds.iter().map(|hold| {
            let unit = &layout.units[hold.unit];
            let state = &unit.rules.states[hold.state];
            unit.slots
                .or(state.max_count)
                .or(state.share)
                .map_or(state.min_count, |_| u32::MAX)
        });
        let (consumed, room_given) = (
            flows(&recipe.consumes, 0, ITEM),
            flows(&recipe.consumes, 0, ROOM),
        );
        let (made, room_taken) = (
            flows(&recipe.makes, length, ITEM),
            flows(&recipe.makes, length, ROOM),
        );
        let stage = recipe.holds.iter().map(|hold| Stage {
            unit: hold.unit,
            state: hold.state,
            offset: ticks(hold.offset),
            duration: ticks(hold.duration),
        });
        Step {
            recipe: index,
            length,
            holds: stage.collect(),
            takes: [consumed, room_taken].concat(),
            gives: [made, room_given].concat(),
            counted: counted
                .fold(recipe.max_count.unwrap_or(recipe.min_count), u32::max)
                .into(),
        }
    }

    /// A bound on its start, from when its resources are free.
    pub(super) fn earliest(&self, free: &[i64]) -> i64 {
        self.holds
            .iter()
            .map(|stage| free[stage.unit] - stage.offset)
            .fold(0, i64::max)
    }

    /// The time since an earlier stage of this activity on the same resource.
    fn own_gap(&self, index: usize) -> Option<i64> {
        let stage = &self.holds[index];
        let before = self.holds[..index]
            .iter()
            .rfind(|other| other.unit == stage.unit)?;
        Some(stage.offset - before.offset - before.duration)
    }

    fn slots_in(&self, unit: usize, chosen: impl Fn(usize) -> bool) -> i64 {
        self.holds
            .iter()
            .filter(|stage| stage.unit == unit && chosen(stage.state))
            .count() as i64
    }
}
