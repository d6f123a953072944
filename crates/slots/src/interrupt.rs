//! Leaving Pumpkin in the middle of a step.
//!
//! It looks at its termination condition only between steps, and one propagation or one conflict
//! analysis on a long chain can take minutes. Neither has an error path. So the code that it calls
//! unwinds the stack, and the solver is thrown away. That runs no panic hook, and prints nothing.
//! A program built with `panic = "abort"` stops only between steps.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use pumpkin_core::predicate;
use pumpkin_core::proof::InferenceCode;
use pumpkin_core::propagation::{
    DomainEvents, EnqueueDecision, EventsToRegister, ExplanationContext, LazyExplanation, LocalId,
    NotificationContext, OpaqueDomainEvent, Priority, PropagationContext, Propagator,
    PropagatorConstructor, PropagatorConstructorContext, PropagatorSpec, ReadDomains,
    RuntimeCheckers,
};
use pumpkin_core::state::PropagationStatusCP;
use pumpkin_core::variables::DomainId;
use taktline_model::Stop;

use super::Variable;

/// The small steps between two looks at the clock.
const TICKS_PER_CHECK: u32 = 64;

/// The changes between two pulses of the watchdog.
const CHANGES_PER_PULSE: u32 = 1024;

/// Ends the work of [`interruptible`] once its stop is due. The default never does.
#[derive(Clone, Debug, Default)]
pub struct Interrupt {
    stop: Stop,
    ticks: u32,
}

struct Interrupted;

/// The result of `work`, unless it was interrupted. It must own every solver that it gives the
/// interrupt to.
pub fn interruptible<T>(stop: &Stop, work: impl FnOnce(Interrupt) -> T) -> Option<T> {
    let interrupt = Interrupt {
        stop: stop.clone(),
        ticks: 0,
    };
    match catch_unwind(AssertUnwindSafe(|| work(interrupt))) {
        Ok(result) => Some(result),
        Err(cause) if cause.is::<Interrupted>() => None,
        Err(cause) => resume_unwind(cause),
    }
}

impl Interrupt {
    /// Does not return if the stop is due.
    pub fn check(&self) {
        if cfg!(panic = "unwind") && self.stop.is_due() {
            resume_unwind(Box::new(Interrupted));
        }
    }

    /// Like `check`, for a step that costs little more than reading the clock.
    pub fn tick(&mut self) {
        self.ticks = (self.ticks + 1) % TICKS_PER_CHECK;
        if self.ticks == 0 {
            self.check();
        }
    }
}

/// A propagator that constrains nothing. It interrupts Pumpkin's own as they change its variables.
///
/// After propagating at the root, Pumpkin asks for the reason of every inference, which can take
/// seconds. So the watchdog puts inferences of its own among them, and interrupts when it is asked.
#[derive(Clone, Debug)]
pub(super) struct Watchdog {
    pub(super) variables: Vec<Variable>,
    pub(super) interrupt: Interrupt,
    /// A variable that nothing else reads, whose lower bound those inferences raise.
    pub(super) pulse: DomainId,
    pub(super) changes: u32,
    pub(super) code: InferenceCode,
}

impl PropagatorConstructor for Watchdog {
    type PropagatorImpl = Watchdog;

    fn create(mut self, _: PropagatorConstructorContext) -> PropagatorSpec<Watchdog> {
        let mut registration = EventsToRegister::empty();
        for (index, variable) in (0..).zip(std::mem::take(&mut self.variables)) {
            registration.add(&variable, DomainEvents::BOUNDS, LocalId::from(index));
        }
        PropagatorSpec {
            registration,
            checkers: RuntimeCheckers::empty(),
            propagator: self,
        }
    }
}

impl Propagator for Watchdog {
    fn name(&self) -> &str {
        "Watchdog"
    }

    fn priority(&self) -> Priority {
        Priority::High
    }

    fn notify(
        &mut self,
        _: NotificationContext,
        _: LocalId,
        _: OpaqueDomainEvent,
    ) -> EnqueueDecision {
        self.interrupt.tick();
        self.changes = (self.changes + 1) % CHANGES_PER_PULSE;
        match self.changes {
            0 => EnqueueDecision::Enqueue,
            _ => EnqueueDecision::Skip,
        }
    }

    fn propagate_from_scratch(&self, _: PropagationContext) -> PropagationStatusCP {
        Ok(())
    }

    fn propagate(&mut self, mut context: PropagationContext) -> PropagationStatusCP {
        let (pulse, last) = (self.pulse, context.lower_bound(&self.pulse));
        if context.domains().get_checkpoint() == 0 && last < context.upper_bound(&pulse) {
            context.post(predicate![pulse >= last + 1], 0_u64)?;
        }
        Ok(())
    }

    fn lazy_explanation(&mut self, _: u64, _: ExplanationContext) -> LazyExplanation<'_> {
        self.interrupt.check();
        LazyExplanation {
            predicates: &[],
            inference_code: self.code.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering;

    use pumpkin_core::Solver;
    use pumpkin_core::variables::TransformableVariable;
    use taktline_model::sequence::{Rules, StateRule};

    use super::*;
    use crate::{Finding, Poster, Shape, first_word};

    /// Searches a model after its stop has come, with no termination condition.
    fn search_after_the_stop(post: impl Fn(&mut Poster) -> Vec<Variable>) -> Option<Finding> {
        let stop = Stop::default();
        interruptible(&stop, |interrupt| {
            let mut solver = Solver::default();
            let slots = post(&mut Poster::until(&mut solver, interrupt));
            stop.cancelled.store(true, Ordering::Relaxed);
            first_word(&mut solver, &slots, u64::MAX, &Stop::default())
        })
    }

    #[test]
    fn a_stop_ends_a_propagation_that_creeps_along_a_wide_range() {
        let finding = search_after_the_stop(|poster| {
            let (one, other) = (poster.variable(0, 100_000), poster.variable(0, 100_000));
            poster.at_most([one, other.scaled(-1)], -1);
            poster.at_most([other, one.scaled(-1)], -1);
            poster.watch_variables();
            vec![one, other]
        });
        assert_eq!(finding, None);
    }

    #[test]
    fn a_stop_ends_the_filtering_of_a_chain() {
        let rules = Rules {
            states: vec![StateRule::free("a"), StateRule::free("b")],
            counters: Vec::new(),
        };
        let finding = search_after_the_stop(|poster| {
            let slots = vec![poster.variable(0, 2), poster.variable(0, 2)];
            poster.chain(&rules, &slots, Shape::Padded(None));
            slots
        });
        assert_eq!(finding, None);
    }

    #[test]
    #[should_panic = "a fault"]
    fn a_panic_is_not_taken_for_a_stop() {
        interruptible(&Stop::default(), |_| panic!("a fault"));
    }
}
