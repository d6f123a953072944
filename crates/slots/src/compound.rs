//! The compound transition constraint as a Pumpkin propagator.
//!
//! Serial numbers are no variables: [`RunFilter`] keeps them implicit. A removal is explained on
//! demand, by the domains of a few slots under which the filter refutes the removed value.

use pumpkin_core::predicate;
use pumpkin_core::predicates::Predicate;
use pumpkin_core::proof::InferenceCode;
use pumpkin_core::propagation::{
    DomainEvents, EnqueueDecision, ExplanationContext, LazyExplanation, LocalId,
    NotificationContext, OpaqueDomainEvent, Priority, PropagationContext, Propagator, ReadDomains,
};
use pumpkin_core::state::{PropagationStatusCP, propagator_conflict};
use taktline_model::sequence::Rules;
use taktline_search::pumpkin::{Interrupt, Variable, Watching};
use taktline_search::shrink_conflict;

use crate::posting::post_lazily;
use crate::{BitMatrix, RunFilter, Shape};

/// The slots times states that shortening one explanation may filter: some tens of milliseconds.
const EXPLANATION_WORK: usize = 2_000_000;

#[derive(Clone, Debug)]
pub(super) struct Compound {
    slots: Vec<Variable>,
    runs: RunFilter,
    /// The slots' domains, but for the stale ones.
    domains: BitMatrix,
    stale: Vec<bool>,
    /// Whether `domains` is what the filter last left.
    settled: bool,
    reason: Vec<Predicate>,
    code: InferenceCode,
    interrupt: Interrupt,
}

impl Compound {
    pub(super) fn new(
        rules: &Rules,
        slots: &[Variable],
        shape: Shape,
        code: InferenceCode,
        interrupt: Interrupt,
    ) -> Watching<Compound> {
        let compound = Compound {
            slots: slots.to_vec(),
            runs: RunFilter::new(rules, slots.len(), shape),
            domains: BitMatrix::empty(slots.len(), shape.values(rules)),
            stale: vec![true; slots.len()],
            settled: false,
            reason: Vec::new(),
            code,
            interrupt,
        };
        Watching::new(compound, slots.iter().map(|it| (it, DomainEvents::ANY_INT)))
    }

    fn refresh(&mut self, context: &PropagationContext) {
        let mut before = Vec::new();
        for (index, slot) in self.slots.iter().enumerate() {
            if std::mem::take(&mut self.stale[index]) {
                self.domains.row(index).clone_into(&mut before);
                self.domains.row_mut(index).fill(0);
                let values = 0..self.domains.columns() as i32;
                for value in context
                    .iterate_domain(slot)
                    .filter(|value| values.contains(value))
                {
                    self.domains.add(index, value as usize);
                }
                self.settled &= before == self.domains.row(index);
            }
        }
    }

    /// Puts into `reason` the bounds and holes of the slots that a refutation needs.
    fn explain(&mut self, domains: &BitMatrix, removal: Option<(usize, usize)>) {
        self.interrupt.check();
        self.reason.clear();
        for index in conflict_slots(&mut self.runs, domains, removal) {
            let slot = &self.slots[index];
            let least = domains.members(index).next().unwrap_or(0);
            let most = domains.members(index).last().unwrap_or(0);
            if least > 0 {
                self.reason.push(predicate![slot >= least as i32]);
            }
            if most + 1 < domains.columns() {
                self.reason.push(predicate![slot <= most as i32]);
            }
            let holes = (least..most).filter(|&value| !domains.has(index, value));
            self.reason
                .extend(holes.map(|value| predicate![slot != value as i32]));
        }
    }
}

/// A few slots whose domains alone refute a slot's value, or the whole chain if none is given.
///
/// The filter is sound for any domains, so what it refutes with the other slots set free follows
/// from these slots alone. The farthest slots are freed first.
fn conflict_slots(
    runs: &mut RunFilter,
    domains: &BitMatrix,
    removal: Option<(usize, usize)>,
) -> Vec<usize> {
    let mut trial = domains.clone();
    let narrowed = |&slot: &usize| domains.count(slot) < domains.columns();
    let mut slots: Vec<usize> = (0..domains.rows()).filter(narrowed).collect();
    if let Some((target, value)) = removal {
        trial.fix(target, value);
        slots.retain(|&slot| slot != target);
        slots.sort_by_key(|&slot| std::cmp::Reverse(slot.abs_diff(target)));
    }
    let mut trials = EXPLANATION_WORK / (domains.rows() * domains.columns());
    shrink_conflict(&slots, &mut |some| {
        if trials == 0 {
            return false;
        }
        trials -= 1;
        some.iter().for_each(|&slot| trial.fill_row(slot));
        let refuted = runs.filter(&trial).is_none();
        if !refuted {
            for &slot in some {
                trial.row_mut(slot).copy_from_slice(domains.row(slot));
            }
        }
        refuted
    })
}

impl Propagator for Compound {
    fn name(&self) -> &str {
        "CompoundTransition"
    }

    fn priority(&self) -> Priority {
        Priority::Low
    }

    fn notify(
        &mut self,
        _: NotificationContext,
        slot: LocalId,
        _: OpaqueDomainEvent,
    ) -> EnqueueDecision {
        self.stale[slot.unpack() as usize] = true;
        EnqueueDecision::Enqueue
    }

    fn synchronise(&mut self, _: NotificationContext) {
        self.stale.fill(true);
    }

    fn propagate_from_scratch(&self, context: PropagationContext) -> PropagationStatusCP {
        let mut fresh = self.clone();
        fresh.stale.fill(true);
        fresh.propagate(context)
    }

    fn propagate(&mut self, mut context: PropagationContext) -> PropagationStatusCP {
        self.refresh(&context);
        if self.settled {
            return Ok(());
        }
        self.interrupt.check();
        let Some(supported) = self.runs.filter(&self.domains) else {
            self.explain(&self.domains.clone(), None);
            return propagator_conflict(self.reason.iter().copied().collect(), &self.code);
        };
        for (index, slot) in self.slots.iter().enumerate() {
            if supported.row(index) == self.domains.row(index) {
                continue;
            }
            self.interrupt.tick();
            // From both ends inwards, so that a removal moves a bound where it can: holes cost memory.
            let least = supported.members(index).next().unwrap_or(0);
            let lost = self
                .domains
                .members(index)
                .filter(|&value| !supported.has(index, value));
            let (below, above): (Vec<usize>, Vec<usize>) = lost.partition(|&value| value < least);
            for value in below.into_iter().chain(above.into_iter().rev()) {
                let cell = (index * supported.columns() + value) as u64;
                let removal = predicate![slot != value as i32];
                post_lazily(&mut context, removal, cell, &self.code)?;
            }
        }
        self.domains.copy_from(supported);
        self.settled = true;
        Ok(())
    }

    fn lazy_explanation(&mut self, code: u64, context: ExplanationContext) -> LazyExplanation<'_> {
        let (values, then) = (self.domains.columns(), context.get_trail_position());
        let mut domains = BitMatrix::empty(self.slots.len(), values);
        for (index, slot) in self.slots.iter().enumerate() {
            let least = context.lower_bound_at_trail_position(slot, then).max(0);
            let most = context
                .upper_bound_at_trail_position(slot, then)
                .min(values as i32 - 1);
            for value in (least..=most)
                .filter(|&value| context.contains_at_trail_position(slot, value, then))
            {
                domains.add(index, value as usize);
            }
        }
        let (slot, value) = (code as usize / values, code as usize % values);
        self.explain(&domains, Some((slot, value)));
        LazyExplanation {
            predicates: &self.reason,
            inference_code: self.code.clone(),
        }
    }
}
