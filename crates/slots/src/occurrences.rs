//! `count` is the number of slots that hold one state.
//!
//! The slots that must hold it bound the count from below, and those that cannot, from above.
//! Either group, with the opposite bound of the count, explains all that follows from it.

use pumpkin_core::predicate;
use pumpkin_core::predicates::Predicate;
use pumpkin_core::proof::InferenceCode;
use pumpkin_core::propagation::{
    DomainEvents, ExplanationContext, LazyExplanation, Priority, PropagationContext, Propagator,
    ReadDomains,
};
use pumpkin_core::state::PropagationStatusCP;
use taktline_search::pumpkin::{Interrupt, Variable, Watching};

use crate::posting::post_lazily;

/// The codes of lazy explanations: which group is the reason, and whether the count is part of it.
const HOLDERS: u64 = 0;
const OTHERS: u64 = 1;
const WITH_COUNT: u64 = 2;

#[derive(Clone, Debug)]
pub(super) struct Occurrences {
    slots: Vec<Variable>,
    state: i32,
    count: Variable,
    reason: Vec<Predicate>,
    code: InferenceCode,
    interrupt: Interrupt,
}

impl Occurrences {
    pub(super) fn new(
        slots: &[Variable],
        state: i32,
        count: Variable,
        code: InferenceCode,
        interrupt: Interrupt,
    ) -> Watching<Occurrences> {
        let occurrences = Occurrences {
            slots: slots.to_vec(),
            state,
            count,
            reason: Vec::new(),
            code,
            interrupt,
        };
        let watched = slots.iter().chain([&count]);
        Watching::new(occurrences, watched.map(|it| (it, DomainEvents::ANY_INT)))
    }

    fn holds(&self) -> impl Iterator<Item = Predicate> + '_ {
        self.slots.iter().map(|slot| predicate![slot == self.state])
    }
}

impl Propagator for Occurrences {
    fn name(&self) -> &str {
        "Occurrences"
    }

    fn priority(&self) -> Priority {
        Priority::Medium
    }

    fn propagate_from_scratch(&self, mut context: PropagationContext) -> PropagationStatusCP {
        self.interrupt.check();
        let (mut sure, mut possible) = (0, 0);
        for truth in self.holds().map(|holds| context.evaluate_predicate(holds)) {
            sure += i32::from(truth == Some(true));
            possible += i32::from(truth != Some(false));
        }
        context.post(predicate![self.count >= sure], HOLDERS)?;
        context.post(predicate![self.count <= possible], OTHERS)?;
        let full = context.upper_bound(&self.count) == sure;
        if sure < possible && (full || context.lower_bound(&self.count) == possible) {
            for holds in self.holds() {
                match context.evaluate_predicate(holds) {
                    None if full => {
                        post_lazily(&mut context, !holds, HOLDERS | WITH_COUNT, &self.code)?
                    }
                    None => post_lazily(&mut context, holds, OTHERS | WITH_COUNT, &self.code)?,
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }

    fn lazy_explanation(&mut self, code: u64, context: ExplanationContext) -> LazyExplanation<'_> {
        self.interrupt.check();
        let (then, holders) = (context.get_trail_position(), code & OTHERS == 0);
        let group = self
            .holds()
            .map(|holds| if holders { holds } else { !holds });
        let held = |&member: &Predicate| {
            context.evaluate_predicate_at_trail_position(member, then) == Some(true)
        };
        self.reason = group.filter(held).collect();
        if code & WITH_COUNT != 0 {
            let count = &self.count;
            self.reason.push(match holders {
                true => predicate![count <= context.upper_bound_at_trail_position(count, then)],
                false => predicate![count >= context.lower_bound_at_trail_position(count, then)],
            });
        }
        LazyExplanation {
            predicates: &self.reason,
            inference_code: self.code.clone(),
        }
    }
}
