//! Fills the slots in order of time, as a planner would, and then starts everything early.

use pumpkin_core::branching::{Brancher, BrancherEvent, SelectionContext};
use pumpkin_core::predicate;
use pumpkin_core::predicates::Predicate;

use super::chain::{Chain, Slot};
use super::model::Model;

#[derive(Debug)]
pub(super) struct Chronological<'a>(pub(super) &'a Model);

impl Chronological<'_> {
    /// Leaves the slot empty if it may be, and else takes the filler that can start first.
    fn fill(&self, chain: &Chain, slot: &Slot, context: &SelectionContext) -> Option<Predicate> {
        let start = |&index: &usize| {
            let filler = chain.fillers.get(index)?;
            let next = self.0.doings[filler.recipe]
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
        let model = self.0;
        let open = model.chains.iter().filter_map(|chain| {
            Some((
                chain,
                chain
                    .slots
                    .iter()
                    .find(|slot| !context.is_integer_fixed(slot.filler))?,
            ))
        });
        if let Some((chain, slot)) = open.min_by_key(|(_, slot)| context.lower_bound(slot.start)) {
            return self.fill(chain, slot, context);
        }
        let starts = model.doings.iter().flat_map(|doings| &doings.starts);
        if let Some(&next) = model
            .levels
            .iter()
            .chain(starts)
            .find(|&&it| !context.is_integer_fixed(it))
        {
            return Some(predicate![next <= context.lower_bound(next)]);
        }
        let next = context
            .get_domains()
            .find(|&it| !context.is_integer_fixed(it))?;
        Some(predicate![next <= context.lower_bound(next)])
    }

    fn subscribe_to_events(&self) -> Vec<BrancherEvent> {
        Vec::new()
    }
}
