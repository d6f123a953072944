//! [`TimeWindows`] as a Pumpkin propagator.
//!
//! Pumpkin owns the choices and learns from conflicts. It has no variable for a time or for the
//! period. Each call copies the bounds that changed, propagates, and posts what follows.

use std::cell::RefCell;
use std::rc::Rc;

use pumpkin_core::predicates::{Predicate, PredicateType};
use pumpkin_core::proof::{ConstraintTag, InferenceCode};
use pumpkin_core::propagation::{
    DomainEvents, EnqueueDecision, EventsToRegister, ExplanationContext, LazyExplanation, LocalId,
    NotificationContext, OpaqueDomainEvent, Priority, PropagationContext, Propagator,
    PropagatorConstructor, PropagatorConstructorContext, PropagatorSpec, ReadDomains,
    RuntimeCheckers,
};
use pumpkin_core::state::{PropagationStatusCP, propagator_conflict};
use pumpkin_core::variables::DomainId;
use pumpkin_core::{Solver, declare_inference_label};

use super::reasons::Span;
use super::{Halt, Lane, TimeWindows};
use crate::network::Condition;

declare_inference_label!(Circuit);

/// What the propagator shares with the search that drives it.
#[derive(Debug)]
pub(crate) struct Bridge<L: Lane> {
    pub(crate) windows: TimeWindows<L>,
    /// Set if propagation overflowed or was stopped. The solver is then of no further use.
    pub(crate) halt: Option<Halt>,
    /// The Pumpkin variable of each of ours.
    pub(crate) variables: Vec<DomainId>,
    /// The conditions that conflict analysis has met since the search last looked.
    pub(crate) involved: Vec<Condition>,
    /// The bounds when the solver was built, which need no mention in a reason.
    initial_bounds: Vec<i32>,
}

impl<L: Lane> Bridge<L> {
    pub(crate) fn predicate(&self, condition: Condition) -> Predicate {
        let domain = self.variables[condition.side as usize / 2];
        if condition.side.is_multiple_of(2) {
            Predicate::new(domain, PredicateType::LowerBound, condition.least)
        } else {
            Predicate::new(domain, PredicateType::UpperBound, -condition.least)
        }
    }

    /// Our variable for one of Pumpkin's, unless an extension made it.
    pub(crate) fn variable(&self, domain: DomainId) -> Option<usize> {
        let variable = domain.id().checked_sub(self.variables[0].id())? as usize;
        (variable < self.variables.len()).then_some(variable)
    }

    fn explain(&mut self, reason: Span, predicates: &mut Vec<Predicate>) {
        predicates.clear();
        for &condition in self.windows.reasons.get(reason) {
            if condition.least > self.initial_bounds[condition.side as usize] {
                predicates.push(self.predicate(condition));
                self.involved.push(condition);
            }
        }
    }
}

/// Makes a variable for each choice of `windows`, which is at its root fixpoint, and adds the
/// propagator. Raising the returned variable wakes it.
pub(crate) fn install<L: Lane>(
    solver: &mut Solver,
    mut windows: TimeWindows<L>,
) -> (Rc<RefCell<Bridge<L>>>, DomainId) {
    windows.reasons.wanted = true;
    windows.reasons.inferred.clear();
    let initial_bounds = windows.lower_bounds().to_vec();
    let variables = initial_bounds
        .chunks(2)
        .map(|sides| solver.new_bounded_integer(sides[0], -sides[1]))
        .collect();
    let bridge = Rc::new(RefCell::new(Bridge {
        windows,
        halt: None,
        variables,
        involved: Vec::new(),
        initial_bounds,
    }));
    let (bell, tag) = (
        solver.new_bounded_integer(0, 1 << 30),
        solver.new_constraint_tag(),
    );
    solver.add_propagator(Constructor {
        bridge: Rc::clone(&bridge),
        bell,
        tag,
    });
    (bridge, bell)
}

struct Constructor<L: Lane> {
    bridge: Rc<RefCell<Bridge<L>>>,
    bell: DomainId,
    tag: ConstraintTag,
}

impl<L: Lane> PropagatorConstructor for Constructor<L> {
    type PropagatorImpl = WindowsPropagator<L>;

    fn create(self, _: PropagatorConstructorContext) -> PropagatorSpec<WindowsPropagator<L>> {
        let mut registration = EventsToRegister::empty();
        // Variable 0 is a constant, so its number is free for the bell.
        registration.add(&self.bell, DomainEvents::LOWER_BOUND, LocalId::from(0));
        for (variable, domain) in self.bridge.borrow().variables.iter().enumerate().skip(1) {
            registration.add(domain, DomainEvents::BOUNDS, LocalId::from(variable as u32));
        }
        let code = InferenceCode::new(self.tag, Circuit);
        let propagator = WindowsPropagator {
            bridge: self.bridge,
            code,
            risen: Vec::new(),
            predicates: Vec::new(),
        };
        PropagatorSpec {
            registration,
            checkers: RuntimeCheckers::empty(),
            propagator,
        }
    }
}

#[derive(Clone, Debug)]
struct WindowsPropagator<L: Lane> {
    bridge: Rc<RefCell<Bridge<L>>>,
    code: InferenceCode,
    /// Domains that Pumpkin has and the windows have not yet.
    risen: Vec<Condition>,
    predicates: Vec<Predicate>,
}

impl<L: Lane> Propagator for WindowsPropagator<L> {
    fn name(&self) -> &str {
        "TimeWindows"
    }

    fn priority(&self) -> Priority {
        Priority::Low
    }

    fn notify(
        &mut self,
        context: NotificationContext,
        id: LocalId,
        _: OpaqueDomainEvent,
    ) -> EnqueueDecision {
        let (bridge, side, known) = (self.bridge.borrow(), 2 * id.unpack(), self.risen.len());
        let domain = bridge.variables[id.unpack() as usize];
        let bounds = [
            Condition {
                side,
                least: context.lower_bound(&domain),
            },
            Condition {
                side: side + 1,
                least: -context.upper_bound(&domain),
            },
        ];
        self.risen.extend(
            bounds
                .into_iter()
                .filter(|&bound| !bridge.windows.domains.holds(bound)),
        );
        if side == 0 || self.risen.len() > known {
            EnqueueDecision::Enqueue
        } else {
            EnqueueDecision::Skip
        }
    }

    fn synchronise(&mut self, context: NotificationContext) {
        self.bridge
            .borrow_mut()
            .windows
            .pop_to(context.get_checkpoint());
        self.risen.clear();
    }

    fn propagate(&mut self, mut context: PropagationContext) -> PropagationStatusCP {
        let bridge = &mut *self.bridge.borrow_mut();
        if bridge.halt.is_some() {
            return Ok(());
        }
        let level = ReadDomains::get_checkpoint(&context);
        while bridge.windows.level() < level {
            bridge.windows.push();
        }
        let newest = self.risen.last().copied();
        self.risen
            .drain(..)
            .for_each(|condition| bridge.windows.domains.raise(condition));
        let flow = bridge.windows.propagate();
        for &(condition, reason) in &bridge.windows.reasons.inferred {
            context.post(
                bridge.predicate(condition),
                u64::from(reason.start) << 32 | u64::from(reason.end),
            )?;
        }
        bridge.windows.reasons.inferred.clear();
        match (flow, bridge.windows.reasons.conflict.take()) {
            (Err(Halt::Conflict), Some(reason)) => {
                bridge.explain(reason, &mut self.predicates);
                // Analysis needs a condition of this level, which a late inference may lack.
                if !self.predicates.iter().any(|&predicate| {
                    context.get_checkpoint_for_predicate(predicate) == Some(level)
                }) {
                    self.predicates
                        .extend(newest.map(|condition| bridge.predicate(condition)));
                }
                propagator_conflict(self.predicates.iter().copied().collect(), &self.code)
            }
            (flow, _) => {
                bridge.halt = flow.err();
                Ok(())
            }
        }
    }

    /// Only Pumpkin's `debug-checks` call this. Inferences are checked by the audit instead.
    fn propagate_from_scratch(&self, _: PropagationContext) -> PropagationStatusCP {
        Ok(())
    }

    fn lazy_explanation(&mut self, code: u64, _: ExplanationContext) -> LazyExplanation<'_> {
        self.bridge.borrow_mut().explain(
            Span {
                start: (code >> 32) as u32,
                end: code as u32,
            },
            &mut self.predicates,
        );
        LazyExplanation {
            predicates: &self.predicates,
            inference_code: self.code.clone(),
        }
    }
}
