//! Appending one activity to a partial plan, as early as it can start. Times are in ticks.

use taktline_maxplus::sparse::{Arc, Graph};
use taktline_model::Time;
use taktline_model::plant::{Recipe, Unit};
use taktline_model::sequence::Effect;

use super::partial::{Key, Lot, Times};
use crate::sizes::Sizes;

/// In a key, the state of a resource that has done nothing.
const FRESH: i64 = -1;

/// An activity that fits into the horizon.
pub(super) struct Step {
    pub(super) recipe: usize,
    pub(super) length: i64,
    pub(super) holds: Vec<Held>,
    pub(super) takes: Vec<Flow>,
    pub(super) gives: Vec<Flow>,
    /// The key counts its doings up to here; any more make no difference.
    counted: i64,
}

pub(super) struct Held {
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
    pub(super) demands: Vec<(i64, i64)>,
    arrivals: Vec<(i64, i64)>,
    /// The steps that take from it, each with the offset at which it does.
    takers: Vec<(usize, i64)>,
    /// The steps that give to it, each with the amount.
    pub(super) givers: Vec<(usize, i64)>,
}

/// A resource's transition windows and shifts.
struct Clock {
    /// The key's position of its state. Its run and its counters follow.
    at: usize,
    waits: Vec<(i64, i64)>,
    shifts: Vec<(i64, i64)>,
}

/// A key starts with the count of each recipe.
pub(super) struct Steps<'a> {
    pub(super) sizes: &'a Sizes<'a>,
    pub(super) steps: Vec<Step>,
    pub(super) stores: Vec<Store>,
    clocks: Vec<Clock>,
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
        let clock = |unit: &Unit| Clock {
            at: reserve(2 + unit.rules.counters.len()),
            waits: unit
                .waits
                .iter()
                .map(|wait| (ticks(wait.min), wait.max.map_or(i64::MAX, ticks)))
                .collect(),
            shifts: match &unit.calendar {
                Some(shifts) => shifts
                    .iter()
                    .map(|shift| (ticks(shift.from), ticks(shift.to)))
                    .collect(),
                None => vec![(0, sizes.horizon)],
            },
        };
        let clocks = layout.units.iter().map(clock).collect();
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
            .filter(|it| sizes.doings[it.0] > 0);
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
            clocks,
            key_length,
        }
    }

    /// Whether the activities of every plan can be put in one order that all resources and stores
    /// follow, with each store's units going to one taker or to its demands.
    ///
    /// They can if each activity has a moment, and each resource a lag, such that the moment plus
    /// the lag is inside the activity's slot: sorting by those moments then sorts every chain.
    pub(super) fn cover_all_plans(&self) -> bool {
        let (first_unit, first_store) = (self.steps.len(), self.steps.len() + self.clocks.len());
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
            for held in &step.holds {
                arcs.push(beyond(index, first_unit + held.unit, held.offset));
                arcs.push(beyond(
                    first_unit + held.unit,
                    index,
                    -held.offset - held.duration,
                ));
            }
            arcs.extend(
                step.takes
                    .iter()
                    .map(|flow| beyond(index, first_store + flow.store, flow.offset)),
            );
            arcs.extend(
                step.gives
                    .iter()
                    .map(|flow| beyond(first_store + flow.store, index, -flow.offset)),
            );
        }
        let has_one_use =
            |store: &Store| store.takers.len() + usize::from(!store.demands.is_empty()) <= 1;
        self.stores.iter().all(has_one_use) && Graph::new(nodes, &arcs).earliest(Time::ZERO).is_ok()
    }

    /// The plan that does nothing.
    pub(super) fn origin(&self) -> (Key, Times) {
        let mut key = Key(vec![0; self.key_length]);
        let mut times = Times {
            free: vec![0; self.clocks.len()],
            end: 0,
            lots: Vec::new(),
        };
        for (unit, clock) in self.sizes.layout.units.iter().zip(&self.clocks) {
            key.0[clock.at] = unit.initial.map_or(FRESH, |initial| initial.state as i64);
            key.0[clock.at + 1] = unit.initial.map_or(0, |initial| initial.run.into());
            for (value, counter) in key.0[clock.at + 2..].iter_mut().zip(&unit.rules.counters) {
                *value = counter.initial.into();
            }
        }
        for (index, store) in self.stores.iter().enumerate() {
            for (missing, demand) in key.0[store.at + 1..].iter_mut().zip(&store.demands) {
                *missing = demand.1;
            }
            for &(time, amount) in &store.arrivals {
                self.give(
                    &mut key,
                    &mut times,
                    Lot {
                        store: index,
                        time,
                        amount,
                    },
                );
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
        if !self.may_do_again(key, step)
            || step
                .takes
                .iter()
                .any(|flow| key.0[self.stores[flow.store].at] < flow.amount)
        {
            return None;
        }
        let (mut key, mut start) = (key.clone(), 0);
        for (index, held) in step.holds.iter().enumerate() {
            let least = self.window(key.0[self.clocks[held.unit].at], held).0;
            match step.own_gap(index) {
                Some(gap) if gap < least => return None,
                Some(_) => {}
                None => start = start.max(times.free[held.unit] + least - held.offset),
            }
            self.enter(&mut key, held)?;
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
        for held in &step.holds {
            times.free[held.unit] = start + held.offset + held.duration;
        }
        for &Flow {
            store,
            offset,
            amount,
        } in &step.gives
        {
            self.give(
                &mut key,
                &mut times,
                Lot {
                    store,
                    time: start + offset,
                    amount,
                },
            );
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
        step.holds.iter().enumerate().all(|(index, held)| {
            let before = step.holds[..index]
                .iter()
                .rfind(|other| other.unit == held.unit);
            let state = before.map_or(key.0[self.clocks[held.unit].at], |other| other.state as i64);
            step.own_gap(index)
                .unwrap_or(start + held.offset - times.free[held.unit])
                <= self.window(state, held).1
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
        let has_room = |held: &Held| {
            let unit = &layout.units[held.unit];
            let within = |most: Option<u32>, chosen: &dyn Fn(usize) -> bool| {
                most.is_none_or(|most| {
                    self.slots_in(key, held.unit, chosen) + step.slots_in(held.unit, chosen)
                        <= most.into()
                })
            };
            within(unit.slots, &|_| true)
                && within(unit.rules.states[held.state].max_count, &|state| {
                    state == held.state
                })
        };
        layout.recipes[step.recipe]
            .max_count
            .is_none_or(|most| key.0[step.recipe] < most.into())
            && step.holds.iter().all(has_room)
    }

    /// The least and greatest time from a slot in some state to this one.
    fn window(&self, before: i64, held: &Held) -> (i64, i64) {
        let waits = self.sizes.layout.units[held.unit]
            .waits
            .iter()
            .zip(&self.clocks[held.unit].waits);
        let binding =
            waits.filter(|(wait, _)| before != FRESH && wait.binds(before as usize, held.state));
        binding.fold((0, i64::MAX), |all, (_, one)| {
            (all.0.max(one.0), all.1.min(one.1))
        })
    }

    /// Moves a resource's automaton on by one slot, if it may.
    fn enter(&self, key: &mut Key, held: &Held) -> Option<()> {
        let rules = &self.sizes.layout.units[held.unit].rules;
        let [state, run, counters @ ..] = &mut key.0[self.clocks[held.unit].at..] else {
            return None;
        };
        if *state != held.state as i64 {
            let before = rules.states.get(*state as usize);
            if before.is_some_and(|before| {
                *run < before.min_run.into() || !before.may_precede(held.state)
            }) {
                return None;
            }
            (*state, *run) = (held.state as i64, 0);
        }
        let rule = &rules.states[held.state];
        *run = match rule.max_run {
            Some(most) => Some(*run + 1).filter(|&run| run <= most.into())?,
            None => (*run + 1).min(rule.min_run.into()),
        };
        for (value, counter) in counters.iter_mut().zip(&rules.counters) {
            match counter.effects[held.state] {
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
            for held in &step.holds {
                let (shifts, from) = (&self.clocks[held.unit].shifts, start + held.offset);
                let later =
                    &shifts[shifts.partition_point(|shift| shift.1 < from + held.duration)..];
                let shift = later
                    .iter()
                    .find(|shift| shift.1 - shift.0 >= held.duration)?;
                start = from.max(shift.0) - held.offset;
            }
            if start == before {
                return Some(start);
            }
        }
    }

    /// Units go to the earliest demands that they are in time for, and the rest to the takers.
    fn give(&self, key: &mut Key, times: &mut Times, mut lot: Lot) {
        let store = &self.stores[lot.store];
        for (missing, _) in key.0[store.at + 1..]
            .iter_mut()
            .zip(&store.demands)
            .filter(|it| lot.time <= it.1.0)
        {
            let delivered = lot.amount.min(*missing);
            (*missing, lot.amount) = (*missing - delivered, lot.amount - delivered);
        }
        if !store.takers.is_empty() {
            key.0[store.at] += lot.amount;
            times.lots.push(lot);
        }
    }
}

impl Step {
    fn new(sizes: &Sizes, index: usize, recipe: &Recipe) -> Step {
        let (layout, ticks) = (sizes.layout, |time| i64::from(sizes.ticks(time)));
        let length = ticks(recipe.length);
        let flows = |amounts: &[(usize, u32)], offset, is_room: bool| {
            let stored = amounts.iter().filter(|&&(item, amount)| {
                amount > 0 && (!is_room || layout.stocks[item].item.capacity.is_some())
            });
            let flow = |&(item, amount): &(usize, u32)| Flow {
                store: 2 * item + usize::from(is_room),
                offset,
                amount: amount.into(),
            };
            stored.map(flow).collect::<Vec<_>>()
        };
        let counted = recipe.holds.iter().map(|hold| {
            let (unit, state) = (
                &layout.units[hold.unit],
                &layout.units[hold.unit].rules.states[hold.state],
            );
            unit.slots
                .or(state.max_count)
                .or(state.share)
                .map_or(state.min_count, |_| u32::MAX)
        });
        let held = recipe.holds.iter().map(|hold| Held {
            unit: hold.unit,
            state: hold.state,
            offset: ticks(hold.offset),
            duration: ticks(hold.duration),
        });
        Step {
            recipe: index,
            length,
            holds: held.collect(),
            takes: [
                flows(&recipe.consumes, 0, false),
                flows(&recipe.makes, length, true),
            ]
            .concat(),
            gives: [
                flows(&recipe.makes, length, false),
                flows(&recipe.consumes, 0, true),
            ]
            .concat(),
            counted: counted
                .fold(recipe.max_count.unwrap_or(recipe.min_count), u32::max)
                .into(),
        }
    }

    /// A bound on its start, from when its resources are free.
    pub(super) fn earliest(&self, free: &[i64]) -> i64 {
        self.holds
            .iter()
            .map(|held| free[held.unit] - held.offset)
            .fold(0, i64::max)
    }

    /// The time since an earlier stage of this activity on the same resource.
    fn own_gap(&self, index: usize) -> Option<i64> {
        let held = &self.holds[index];
        let before = self.holds[..index]
            .iter()
            .rfind(|other| other.unit == held.unit)?;
        Some(held.offset - before.offset - before.duration)
    }

    fn slots_in(&self, unit: usize, chosen: impl Fn(usize) -> bool) -> i64 {
        self.holds
            .iter()
            .filter(|held| held.unit == unit && chosen(held.state))
            .count() as i64
    }
}
