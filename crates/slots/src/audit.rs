//! Checks a propagator's explanations against the list of all solutions.

use std::ops::RangeInclusive;

use pumpkin_core::predicate;
use pumpkin_core::predicates::Predicate;
use pumpkin_core::proof::InferenceCode;
use pumpkin_core::propagation::PropagatorConstructor;
use pumpkin_core::state::{Conflict, CurrentNogood, State};
use pumpkin_core::variables::{DomainId, TransformableVariable};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use taktline_search::pumpkin::Variable;

/// Every list with one value from each range, in dictionary order.
pub fn assignments(ranges: &[RangeInclusive<i32>]) -> Vec<Vec<i32>> {
    ranges.iter().fold(vec![Vec::new()], |shorter, range| {
        let longer = |start: &Vec<i32>| {
            range
                .clone()
                .map(|value| [&start[..], &[value]].concat())
                .collect::<Vec<_>>()
        };
        shorter.iter().flat_map(longer).collect()
    })
}

struct Audit {
    state: State,
    variables: Vec<DomainId>,
    predicates: Vec<Predicate>,
    solutions: Vec<Vec<i32>>,
    checked: usize,
}

/// Makes random decisions, with backtracking, and panics at an explanation that some solution
/// refutes, or at an accepted assignment that is no solution. Returns how many explanations it saw.
pub fn audit<P: PropagatorConstructor<PropagatorImpl: 'static>>(
    ranges: &[RangeInclusive<i32>],
    propagator: impl FnOnce(&[Variable], InferenceCode) -> P,
    is_solution: impl Fn(&[i32]) -> bool,
    random: &mut Xoshiro256PlusPlus,
) -> usize {
    let mut state = State::default();
    let make = |range: &RangeInclusive<i32>| {
        state.new_interval_variable(*range.start(), *range.end(), None)
    };
    let variables: Vec<DomainId> = ranges.iter().map(make).collect();
    let views: Vec<Variable> = variables
        .iter()
        .map(|variable| variable.scaled(1))
        .collect();
    let code = InferenceCode::unknown_label(state.new_constraint_tag());
    state.add_propagator(propagator(&views, code));
    let about = |(x, range): (&DomainId, &RangeInclusive<i32>)| {
        let x = *x;
        range.clone().flat_map(move |v| {
            [
                predicate![x >= v],
                predicate![x <= v],
                predicate![x == v],
                predicate![x != v],
            ]
        })
    };
    let mut audit = Audit {
        state,
        predicates: variables.iter().zip(ranges).flat_map(about).collect(),
        variables,
        solutions: assignments(ranges),
        checked: 0,
    };
    audit.solutions.retain(|values| is_solution(values));
    if audit.propagate() {
        (0..30).for_each(|_| audit.step(random));
    } else {
        assert!(
            audit.solutions.is_empty(),
            "a solution was lost at the root"
        );
    }
    audit.checked
}

impl Audit {
    fn open(&self) -> Vec<Predicate> {
        let open = |&one: &Predicate| self.state.truth_value(one).is_none();
        self.predicates.iter().copied().filter(open).collect()
    }

    fn step(&mut self, random: &mut Xoshiro256PlusPlus) {
        let open = self.open();
        if open.is_empty() {
            let values = self
                .variables
                .iter()
                .map(|&x| self.state.lower_bound(x))
                .collect();
            assert!(self.solutions.contains(&values), "{values:?} was accepted");
        } else {
            self.state.new_checkpoint();
            let decision = open[random.random_range(0..open.len())];
            assert!(self.state.post(decision).is_ok());
            // A second decision at once provokes conflicts even in a filter that leaves no dead end.
            if let Some(&second) = self.open().get(random.random_range(0..3 * open.len())) {
                assert!(self.state.post(second).is_ok());
            }
            if self.propagate() {
                return;
            }
        }
        if self.state.get_checkpoint() > 0 {
            let level = random.random_range(0..self.state.get_checkpoint());
            let _ = self.state.restore_to(level);
        }
    }

    fn propagate(&mut self) -> bool {
        let open = self.open();
        let result = self.state.propagate_to_fixed_point();
        for inferred in open {
            let mut reason = Vec::new();
            if self.state.truth_value(inferred) == Some(true)
                && self
                    .state
                    .get_propagation_reason(inferred, &mut reason, CurrentNogood::empty())
                    .is_some()
            {
                self.check(reason, Some(inferred));
            }
        }
        if let Err(Conflict::Propagator(conflict)) = &result {
            self.check(conflict.conjunction.iter().copied().collect(), None);
        }
        result.is_ok()
    }

    fn check(&mut self, reason: Vec<Predicate>, inferred: Option<Predicate>) {
        assert!(
            reason
                .iter()
                .all(|&one| self.state.truth_value(one) == Some(true))
        );
        for values in &self.solutions {
            let holds = |&one: &Predicate| self.holds(one, values);
            let refuted = reason.iter().all(holds) && !inferred.iter().any(holds);
            assert!(!refuted, "{values:?} refutes {reason:?} => {inferred:?}");
        }
        self.checked += 1;
    }

    fn holds(&self, predicate: Predicate, values: &[i32]) -> bool {
        let position = self
            .variables
            .iter()
            .position(|&x| x == predicate.get_domain());
        let (value, bound) = (values[position.unwrap()], predicate.get_right_hand_side());
        if predicate.is_lower_bound_predicate() {
            value >= bound
        } else if predicate.is_upper_bound_predicate() {
            value <= bound
        } else {
            (value == bound) == predicate.is_equality_predicate()
        }
    }
}
