//! What every search on Pumpkin needs: ways to stop it in time.
//!
//! Pumpkin looks at its termination condition only between steps, and one propagation or one
//! conflict analysis on a large model can take minutes. Neither has an error path. So the code that
//! it calls unwinds the stack, and the solver is thrown away. That runs no panic hook, and prints
//! nothing. A program built with `panic = "abort"` stops only between steps.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use pumpkin_core::proof::InferenceCode;
use pumpkin_core::propagation::{
    DomainEvents, EnqueueDecision, EventsToRegister, ExplanationContext, LazyExplanation, LocalId,
    NotificationContext, OpaqueDomainEvent, Priority, PropagationContext, Propagator,
    PropagatorConstructor, PropagatorConstructorContext, PropagatorSpec, ReadDomains,
    RuntimeCheckers,
};
use pumpkin_core::state::PropagationStatusCP;
use pumpkin_core::termination::TerminationCondition;
use pumpkin_core::variables::{AffineView, DomainId};
use pumpkin_core::{Solver, predicate};
use taktline_model::Stop;

/// The small steps between two looks at the clock.
const TICKS_PER_CHECK: u32 = 64;

/// The changes between two pulses of the watchdog.
const CHANGES_PER_PULSE: u32 = 1024;

/// A model with more variables and clauses than this may take tens of milliseconds to free.
const LARGE_MODEL: u64 = 10_000;

/// A Pumpkin variable.
pub type Variable = AffineView<DomainId>;

/// Ends a call of the solver once a function says so.
///
/// Pumpkin 0.5 asks between propagations, never during one. After a stop at decision level 0 its
/// next `satisfy` panics, so a search that is to resume must ask for its pause with a decision.
pub struct Until<F>(pub F);

impl<F: FnMut() -> bool> TerminationCondition for Until<F> {
    fn should_stop(&mut self) -> bool {
        (self.0)()
    }
}

/// Ends a call of the solver after so many decisions and conflicts, or when the run is to stop.
pub fn budget(mut steps: u64, stop: &Stop) -> impl TerminationCondition {
    Until(move || {
        steps = steps.saturating_sub(1);
        steps == 0 || stop.is_due()
    })
}

/// Ends the work of [`with_solver`] once its stop is due. The default never does.
#[derive(Clone, Debug, Default)]
pub struct Interrupt {
    stop: Stop,
    ticks: u32,
}

struct Interrupted;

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

/// The result of `work` on a new solver, unless it was interrupted. `size` estimates the model's
/// variables and clauses.
///
/// Freeing a large solver takes up to a second, and a solver cannot change threads. So it gets a
/// thread of its own, which frees it among its thread-locals: a scope does not wait for those.
pub fn with_solver<T: Send>(
    size: u64,
    stop: &Stop,
    work: impl FnOnce(&mut Solver, Interrupt) -> T + Send,
) -> Option<T> {
    thread_local!(static SPENT: Cell<Option<(Solver, Sender<()>)>> = const { Cell::new(None) });
    let (mut work, mut end, span) = (Some(work), None, tracing::Span::current());
    let mut run = || {
        let (mut solver, stop, _span) = (Solver::default(), stop.clone(), span.enter());
        let work = || Some(work.take()?(&mut solver, Interrupt { stop, ticks: 0 }));
        end = Some(catch_unwind(AssertUnwindSafe(work)));
        solver
    };
    let (alive, freed) = mpsc::channel();
    let aside = || SPENT.set(Some((run(), alive)));
    let builder = thread::Builder::new();
    if size > LARGE_MODEL && thread::scope(|scope| builder.spawn_scoped(scope, aside).is_ok()) {
        // While the run goes on, its next model must not be in memory beside this one.
        let poll = Duration::from_millis(5);
        while !stop.is_due() && freed.recv_timeout(poll) == Err(RecvTimeoutError::Timeout) {}
    } else {
        run();
    }
    match end? {
        Ok(result) => result,
        Err(cause) if cause.is::<Interrupted>() => None,
        Err(cause) => resume_unwind(cause),
    }
}

/// A propagator with the events that wake it, ready for `add_propagator`.
pub struct Watching<P>(P, EventsToRegister);

impl<P> Watching<P> {
    /// Wakes the propagator at these events of these variables. Local ids count them from 0.
    pub fn new<'a>(
        propagator: P,
        watches: impl IntoIterator<Item = (&'a Variable, DomainEvents)>,
    ) -> Self {
        let mut registration = EventsToRegister::empty();
        for (index, (variable, events)) in (0..).zip(watches) {
            registration.add(variable, events, LocalId::from(index));
        }
        Watching(propagator, registration)
    }
}

impl<P: Propagator + Clone> PropagatorConstructor for Watching<P> {
    type PropagatorImpl = P;

    fn create(self, _: PropagatorConstructorContext) -> PropagatorSpec<P> {
        PropagatorSpec {
            propagator: self.0,
            registration: self.1,
            checkers: RuntimeCheckers::empty(),
        }
    }
}

/// Lets the interrupt also end any propagation that changes the bounds of these variables.
pub fn watch(solver: &mut Solver, variables: &[Variable], interrupt: Interrupt) {
    let watchdog = Watchdog {
        interrupt,
        pulse: solver.new_bounded_integer(0, i32::MAX - 1),
        changes: 0,
        code: InferenceCode::unknown_label(solver.new_constraint_tag()),
    };
    let watches = variables.iter().map(|it| (it, DomainEvents::BOUNDS));
    solver.add_propagator(Watching::new(watchdog, watches));
}

/// A propagator that constrains nothing. It interrupts Pumpkin's own as they change its variables.
///
/// After propagating at the root, Pumpkin asks for the reason of every inference, which can take
/// seconds. So the watchdog puts inferences of its own among them, and interrupts when it is asked.
#[derive(Clone, Debug)]
struct Watchdog {
    interrupt: Interrupt,
    /// A variable that nothing else reads, whose lower bound those inferences raise.
    pulse: DomainId,
    changes: u32,
    code: InferenceCode,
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
    use super::*;

    #[test]
    #[should_panic = "a fault"]
    fn a_panic_is_not_taken_for_a_stop() {
        with_solver(u64::MAX, &Stop::default(), |_, _| panic!("a fault"));
    }
}
