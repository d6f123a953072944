//! Fills the slots in order of time, as a planner would, and then starts everything early.

use std::cell::Cell;

use pumpkin_core::branching::{Brancher, BrancherEvent, SelectionContext};
use pumpkin_core::predicate;
use pumpkin_core::predicates::Predicate;

use crate::chain::{Chain, Slot};
use crate::model::SlotModel;

#[derive(Debug)]
pub(super) struct Chronological<'a> {
    pub(super) model: &'a SlotModel,
    pub(super) conflicts: &'a Cell<u64>,
}

impl Chronological<'_> {
    /// Leaves the slot empty if it may be, and else takes the filler that can start first.
    fn fill(&self, chain: &Chain, slot: &Slot, context: &SelectionContext) -> Option<Predicate> {
        let start = |&index: &usize| {
            let filler = chain.fillers.get(index)?;
            let next = self.model.tasks[filler.recipe]
                .starts
                .get(context.lower_bound(slot.before[index]) as usize)?;
            Some((context.lower_bound(*next) + filler.offset).max(context.lower_bound(slot.start)))
        };
        let possible =
            (0..=chain.fillers.len()).filter(|&index| context.contains(slot.filler, index as i32));
        possible
            .min_by_key(start)
            .map(|index| predicate![slot.filler == index as i32])
    }
}

impl Brancher for Chronological<'_> {
    fn next_decision(&mut self, context: &mut SelectionContext) -> Option<Predicate> {
        let model = self.model;
        let open = model.chains.iter().filter_map(|chain| {
            let mut slots = chain.slots.iter();
            Some((
                chain,
                slots.find(|it| !context.is_integer_fixed(it.filler))?,
            ))
        });
        if let Some((chain, slot)) = open.min_by_key(|(_, slot)| context.lower_bound(slot.start)) {
            return self.fill(chain, slot, context);
        }
        let starts = model.tasks.iter().flat_map(|tasks| &tasks.starts);
        let mut levels_and_starts = model.levels.iter().chain(starts);
        if let Some(&next) = levels_and_starts.find(|&&it| !context.is_integer_fixed(it)) {
            return Some(predicate![next <= context.lower_bound(next)]);
        }
        let next = context
            .get_domains()
            .find(|&it| !context.is_integer_fixed(it))?;
        Some(predicate![next <= context.lower_bound(next)])
    }

    fn on_conflict(&mut self) {
        self.conflicts.set(self.conflicts.get() + 1);
    }

    fn subscribe_to_events(&self) -> Vec<BrancherEvent> {
        vec![BrancherEvent::Conflict]
    }
}
