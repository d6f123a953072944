//! The timeline as a Pumpkin propagator. Variable `v` of the encoding is Pumpkin's domain `v`.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use pumpkin_core::predicates::{Predicate, PropositionalConjunction};
use pumpkin_core::proof::{ConstraintTag, InferenceCode};
use pumpkin_core::propagation::{
    DomainEvents, EnqueueDecision, EventsToRegister, ExplanationContext, LazyExplanation, LocalId,
    NotificationContext, OpaqueDomainEvent, PropagationContext, Propagator, PropagatorConstructor,
    PropagatorConstructorContext, PropagatorSpec, ReadDomains, RuntimeCheckers,
};
use pumpkin_core::state::{PropagationStatusCP, PropagatorConflict};
use pumpkin_core::variables::DomainId;
use pumpkin_core::{declare_inference_label, predicate};

use super::audit;
use super::encoding::Literal;
use super::timeline::{Conflict, Timeline};

declare_inference_label!(ShopTimeline);

pub(super) fn predicate(literal: Literal) -> Predicate {
    let domain = DomainId::new(literal.variable() as u32);
    if literal.is_positive() {
        predicate!(domain >= 1)
    } else {
        predicate!(domain <= 0)
    }
}

#[derive(Clone, Debug)]
pub(super) struct TimelinePropagator {
    timeline: Rc<RefCell<Timeline>>,
    /// Raised to have a new target looked at.
    wake_up: DomainId,
    code: InferenceCode,
    audit: bool,
    fixed: Vec<u32>,
    choices: Vec<Literal>,
    predicates: Vec<Predicate>,
}

impl TimelinePropagator {
    pub fn new(
        timeline: Rc<RefCell<Timeline>>,
        wake_up: DomainId,
        tag: ConstraintTag,
        audit: bool,
    ) -> Self {
        TimelinePropagator {
            timeline,
            wake_up,
            code: InferenceCode::new(tag, ShopTimeline),
            audit,
            fixed: Vec::new(),
            choices: Vec::new(),
            predicates: Vec::new(),
        }
    }

    /// Puts the reason for an inference, or for a conflict, into `predicates`.
    fn explain(&mut self, timeline: &mut Timeline, facts: Range<usize>, inferred: Option<Literal>) {
        timeline.explain(facts, &mut self.choices);
        timeline.work += 100 + 30 * self.choices.len() as u64;
        self.predicates.clear();
        self.predicates
            .extend(self.choices.iter().copied().map(predicate));
        if self.audit {
            let position = |literal| timeline.literals.iter().position(|&other| other == literal);
            let now = inferred.and_then(position);
            let earlier = &timeline.literals[..now.unwrap_or(timeline.literals.len())];
            let root = timeline.marks.first().map_or(usize::MAX, |it| it.literals);
            assert!(self.choices.iter().all(|choice| earlier.contains(choice)));
            self.choices.extend(earlier.iter().take(root));
            self.choices.extend(inferred.map(|literal| !literal));
            assert!(
                audit::refutes(&timeline.encoding, &self.choices, timeline.target),
                "{:?} is no reason for {inferred:?}",
                self.predicates
            );
        }
    }
}

impl PropagatorConstructor for TimelinePropagator {
    type PropagatorImpl = Self;

    fn create(self, _: PropagatorConstructorContext) -> PropagatorSpec<Self> {
        let mut registration = EventsToRegister::empty();
        registration.add(&self.wake_up, DomainEvents::LOWER_BOUND, LocalId::from(0));
        for variable in 1..self.wake_up.id() {
            let (domain, id) = (DomainId::new(variable), LocalId::from(variable));
            registration.add(&domain, DomainEvents::ASSIGN, id);
        }
        PropagatorSpec {
            registration,
            checkers: RuntimeCheckers::empty(),
            propagator: self,
        }
    }
}

impl Propagator for TimelinePropagator {
    fn name(&self) -> &str {
        "shop timeline"
    }

    // Only Pumpkin's `debug-checks` call this. `audit` is the from-scratch twin.
    fn propagate_from_scratch(&self, _: PropagationContext) -> PropagationStatusCP {
        Ok(())
    }

    fn notify(
        &mut self,
        _: NotificationContext,
        id: LocalId,
        _: OpaqueDomainEvent,
    ) -> EnqueueDecision {
        self.fixed.push(id.unpack());
        EnqueueDecision::Enqueue
    }

    fn synchronise(&mut self, context: NotificationContext<'_>) {
        self.fixed.clear();
        self.timeline.borrow_mut().go_to(context.get_checkpoint());
    }

    fn propagate(&mut self, mut context: PropagationContext) -> PropagationStatusCP {
        let shared = self.timeline.clone();
        let timeline = &mut *shared.borrow_mut();
        timeline.go_to(context.domains().get_checkpoint());
        for variable in self.fixed.drain(..).filter(|&variable| variable > 0) {
            let value = context.lower_bound(&DomainId::new(variable)) == 1;
            timeline.assume(Literal::new(variable as usize, value));
        }
        let known = timeline.literals.len();
        let outcome = timeline.propagate(&timeline.encoding.clone());
        for index in known..timeline.literals.len() {
            let literal = timeline.literals[index];
            if self.audit {
                let reason = timeline.reasons[literal.variable()].clone();
                self.explain(timeline, reason, Some(literal));
            }
            context.post(predicate(literal), literal.index())?;
        }
        let Err(Conflict(facts)) = outcome else {
            return Ok(());
        };
        self.explain(timeline, facts, None);
        // Pumpkin learns from a conflict only if the current level has a part in it.
        if let Some(mark) = timeline.marks.last() {
            let level = Some(timeline.marks.len());
            let is_current = |&choice| context.get_checkpoint_for_predicate(choice) == level;
            if !self.predicates.iter().any(is_current) {
                self.predicates
                    .push(predicate(timeline.literals[mark.literals]));
            }
        }
        let conjunction = PropositionalConjunction::from(&self.predicates);
        Err(PropagatorConflict {
            conjunction,
            inference_code: self.code.clone(),
        }
        .into())
    }

    fn lazy_explanation(&mut self, code: u64, _: ExplanationContext) -> LazyExplanation<'_> {
        let shared = self.timeline.clone();
        let timeline = &mut *shared.borrow_mut();
        let literal = Literal::new(code as usize / 2, code.is_multiple_of(2));
        debug_assert_eq!(literal.index() as u64, code);
        let reason = timeline.reasons[literal.variable()].clone();
        self.explain(timeline, reason, Some(literal));
        LazyExplanation {
            predicates: &self.predicates,
            inference_code: self.code.clone(),
        }
    }
}
