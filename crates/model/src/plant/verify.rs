//! Replays a plan against its plant, rule by rule.

use std::collections::BTreeMap;

use super::{Layout, Plan, Slot, Unit};
use crate::{Exact, Time, Violation};

impl Layout {
    /// Every rule that a plan breaks.
    pub fn verify(&self, plan: &Plan) -> Vec<Violation> {
        let starts = match self.starts(plan) {
            Ok(starts) => starts,
            Err(error) => return vec![Violation::new("activity", error.message())],
        };
        let mut broken = self.check_ends(plan, &starts);
        broken.extend(self.check_counts(&starts));
        for (unit, slots) in self.units.iter().zip(self.slots(&starts)) {
            let word: Vec<usize> = slots.iter().map(|slot| slot.state).collect();
            let found = unit.rules.check_chain(unit.initial, &word).into_iter();
            let found = found
                .chain(unit.check_gaps(&slots))
                .chain(unit.check_availability(&slots));
            broken.extend(found.map(|found| {
                let message = format!("on {:?}, {}", unit.name, found.message());
                Violation::new(found.rule(), message)
            }));
        }
        broken.extend(self.check_stocks(&starts));
        broken
    }

    fn check_ends(&self, plan: &Plan, starts: &[(usize, Time)]) -> Vec<Violation> {
        let (mut broken, mut last) = (Vec::new(), Time::ZERO);
        for (task, &(recipe, start)) in plan.activities.iter().zip(starts) {
            let end = start + self.recipes[recipe].length;
            let fact = || format!("{:?} from {start} ends at {end}", task.activity);
            if end > self.horizon {
                broken.push(Violation::new(
                    "horizon",
                    format!("{}, after the horizon {}", fact(), self.horizon),
                ));
            }
            if let Some(Exact(given)) = task.end.filter(|given| given.0 != end) {
                broken.push(Violation::new(
                    "duration",
                    format!("{}, not at {given}", fact()),
                ));
            }
            last = last.max(end);
        }
        if last != plan.makespan.0 {
            let message = format!(
                "the last activity ends at {last}, not at {}",
                plan.makespan.0
            );
            broken.push(Violation::new("makespan", message));
        }
        broken
    }

    fn check_counts(&self, starts: &[(usize, Time)]) -> impl Iterator<Item = Violation> {
        let mut counts = vec![0_u64; self.recipes.len()];
        starts.iter().for_each(|&(recipe, _)| counts[recipe] += 1);
        self.recipes
            .iter()
            .zip(counts)
            .filter_map(|(recipe, count)| {
                let (name, limit) = match recipe.max_count {
                    Some(most) if count > most.into() => ("max_count", most),
                    _ if count < recipe.min_count.into() => ("min_count", recipe.min_count),
                    _ => return None,
                };
                let message = format!(
                    "{:?} has {name} {limit}, but its count is {count}",
                    recipe.name
                );
                Some(Violation::new("count", message))
            })
    }

    /// What is made, consumed and delivered at one moment counts together.
    fn check_stocks(&self, starts: &[(usize, Time)]) -> Vec<Violation> {
        let mut changes = vec![BTreeMap::<Time, i64>::new(); self.stocks.len()];
        for &(recipe, start) in starts {
            let recipe = &self.recipes[recipe];
            for (amounts, time, sign) in [
                (&recipe.consumes, start, -1),
                (&recipe.makes, start + recipe.length, 1),
            ] {
                for &(item, amount) in amounts {
                    *changes[item].entry(time).or_default() += sign * i64::from(amount);
                }
            }
        }
        let first_fault = |(stock, mut changes): (&super::Stock, BTreeMap<Time, i64>)| {
            for &(due, quantity) in &stock.demands {
                *changes.entry(due).or_default() -= i64::from(quantity);
            }
            let (name, mut level) = (&stock.item.name, i64::from(stock.item.initial));
            changes.into_iter().find_map(|(time, change)| {
                level += change;
                if level < 0 {
                    let is_due = stock.demands.iter().any(|demand| demand.0 == time);
                    let message = format!("at {time}, {name:?} is {} short", -level);
                    return Some(Violation::new(
                        if is_due { "demand" } else { "stock" },
                        message,
                    ));
                }
                let capacity = stock
                    .item
                    .capacity
                    .filter(|&capacity| level > capacity.into())?;
                let message = format!(
                    "at {time}, the stock of {name:?} is {level}, above its capacity {capacity}"
                );
                Some(Violation::new("capacity", message))
            })
        };
        self.stocks
            .iter()
            .zip(changes)
            .filter_map(first_fault)
            .collect()
    }
}

impl Unit {
    fn check_gaps(&self, slots: &[Slot]) -> Vec<Violation> {
        let mut broken = Vec::new();
        // The last list has the windows from any state.
        let states = self.rules.states.len();
        let mut waits_from = vec![Vec::new(); states + 1];
        for wait in &self.waits {
            waits_from[wait.from.unwrap_or(states)].push(wait);
        }
        let mut before = self.initial.map(|initial| (initial.state, Time::ZERO));
        for slot in slots {
            if let Some((state, end)) = before {
                let fact = || {
                    format!(
                        "a slot starts at {} and the one before ends at {end}",
                        slot.start
                    )
                };
                if slot.start < end {
                    broken.push(Violation::new("overlap", fact()));
                }
                for wait in waits_from[state]
                    .iter()
                    .chain(&waits_from[states])
                    .filter(|wait| wait.binds(state, slot.state))
                {
                    if slot.start < end + wait.min
                        || wait.max.is_some_and(|max| slot.start > end + max)
                    {
                        broken.push(Violation::new(
                            "transition",
                            format!("{}, but {}", self.describe(wait), fact()),
                        ));
                    }
                }
            }
            before = Some((slot.state, slot.end));
        }
        broken
    }

    fn check_availability(&self, slots: &[Slot]) -> impl Iterator<Item = Violation> {
        let too_many = self.slots.filter(|&most| slots.len() > most as usize);
        let too_many = too_many.map(|most| {
            Violation::new(
                "slots",
                format!("{} slots are filled, of {most}", slots.len()),
            )
        });
        let outside = |slot: &&Slot| {
            let within = |shifts: &Vec<super::Shift>| {
                let begun = shifts.partition_point(|shift| shift.from <= slot.start);
                shifts[..begun]
                    .last()
                    .is_some_and(|shift| slot.end <= shift.to)
            };
            !self.calendar.as_ref().is_none_or(within)
        };
        let outside = slots.iter().filter(outside).map(|slot| {
            Violation::new(
                "calendar",
                format!(
                    "the slot from {} to {} is outside the calendar",
                    slot.start, slot.end
                ),
            )
        });
        too_many.into_iter().chain(outside)
    }
}
