//! Short ways to state constraints in Pumpkin.

use pumpkin_constraints::{equals, less_than_or_equals};
use pumpkin_core::predicates::{Predicate, PropositionalConjunction};
use pumpkin_core::proof::{ConstraintTag, InferenceCode};
use pumpkin_core::propagation::{PropagationContext, ReadDomains};
use pumpkin_core::state::EmptyDomainConflict;
use pumpkin_core::variables::{Literal, TransformableVariable};
use pumpkin_core::{Solver, predicate};
use taktline_search::pumpkin::{Interrupt, Variable, watch};

/// Posts constraints under one tag. Nothing propagates before the search starts, so a model that
/// has no solution can still be built to its end.
pub struct Poster<'a> {
    /// The solver that takes the constraints.
    pub solver: &'a mut Solver,
    pub(crate) tag: ConstraintTag,
    pub(super) interrupt: Interrupt,
    variables: Vec<Variable>,
}

impl<'a> Poster<'a> {
    /// A poster that nothing interrupts.
    pub fn new(solver: &'a mut Solver) -> Poster<'a> {
        Poster::until(solver, Interrupt::default())
    }

    /// A poster whose work, and that of the chains that it posts, ends at the interrupt.
    pub fn until(solver: &'a mut Solver, interrupt: Interrupt) -> Poster<'a> {
        Poster {
            tag: solver.new_constraint_tag(),
            solver,
            interrupt,
            variables: Vec::new(),
        }
    }

    /// Lets the interrupt also end any propagation that changes the variables made so far.
    pub fn watch_variables(&mut self) {
        watch(self.solver, &self.variables, self.interrupt.clone());
    }

    /// The label for the inferences of a propagator.
    pub fn inference_code(&self) -> InferenceCode {
        InferenceCode::unknown_label(self.tag)
    }

    /// A new variable. An empty range leaves the model without a solution.
    pub fn variable(&mut self, least: i32, most: i32) -> Variable {
        if least > most {
            self.refute();
        }
        self.interrupt.tick();
        let domain = self.solver.new_bounded_integer(least, most.max(least));
        self.variables.push(domain.scaled(1));
        domain.scaled(1)
    }

    /// A variable with one value.
    pub fn constant(&mut self, value: i32) -> Variable {
        self.variable(value, value)
    }

    /// A new variable that is 1 if the condition holds, and 0 otherwise.
    pub fn indicator(&mut self, condition: Predicate) -> Variable {
        let flag = self.variable(0, 1);
        self.clause([!condition, predicate![flag >= 1]]);
        self.clause([condition, predicate![flag <= 0]]);
        flag
    }

    /// Leaves the model without a solution, which the search finds at once.
    pub(crate) fn refute(&mut self) {
        let one = self.solver.new_bounded_integer(1, 1).scaled(1);
        self.at_most([one], 0);
    }

    /// Requires at least one of the conditions.
    pub fn clause(&mut self, conditions: impl IntoIterator<Item = Predicate>) {
        self.interrupt.tick();
        let truth = |condition: &Predicate| {
            let (variable, value) = (condition.get_domain(), condition.get_right_hand_side());
            let least = self.solver.lower_bound(&variable);
            let most = self.solver.upper_bound(&variable);
            let equal = match self.solver.contains(&variable, value) {
                true => (least == most).then_some(true),
                false => Some(false),
            };
            if condition.is_lower_bound_predicate() {
                (least >= value || most < value).then_some(least >= value)
            } else if condition.is_upper_bound_predicate() {
                (most <= value || least > value).then_some(most <= value)
            } else {
                equal.map(|equal| equal == condition.is_equality_predicate())
            }
        };
        let mut open: Vec<Predicate> = conditions
            .into_iter()
            .filter(|one| truth(one) != Some(false))
            .collect();
        open.dedup();
        if open.is_empty() {
            self.refute();
        } else if open.iter().all(|one| truth(one).is_none()) {
            self.solver.add_clause(open, self.tag);
        }
    }

    /// Requires the terms to add up to at most `most`.
    pub fn at_most(&mut self, terms: impl Into<Box<[Variable]>>, most: i32) {
        let terms = terms.into();
        if !terms.is_empty() {
            let sum = less_than_or_equals(terms, most, self.tag);
            self.solver.add_constraint(sum).post();
        } else if most < 0 {
            self.refute();
        }
    }

    /// Requires that sum only if the literal holds.
    pub fn at_most_if(&mut self, when: Literal, terms: impl Into<Box<[Variable]>>, most: i32) {
        let sum = less_than_or_equals(terms, most, self.tag);
        self.solver.add_constraint(sum).implied_by(when);
    }

    /// Requires one or more terms to add up to `total`.
    pub fn sum(&mut self, terms: impl Into<Box<[Variable]>>, total: i32) {
        let sum = equals(terms, total, self.tag);
        self.solver.add_constraint(sum).post();
    }

    /// Makes a literal true exactly when the slot holds one of the chosen values below `values`.
    pub(crate) fn membership(
        &mut self,
        slot: Variable,
        values: usize,
        chosen: impl Fn(usize) -> bool,
    ) -> Literal {
        let member = self.solver.new_literal();
        for side in [true, false] {
            let holds = if side { member } else { !member }.get_true_predicate();
            let side: Vec<i32> = (0..values)
                .filter(|&value| chosen(value) == side)
                .map(|value| value as i32)
                .collect();
            for &value in &side {
                self.clause([predicate![slot != value], holds]);
            }
            let supports = side.iter().map(|&value| predicate![slot == value]);
            self.clause(supports.chain([!holds]));
        }
        member
    }
}

/// Posts an inference whose explanation `lazy` stands for. At the root it needs none, and Pumpkin
/// would ask for every one of them only to throw it away.
pub(super) fn post_lazily(
    context: &mut PropagationContext,
    inference: Predicate,
    lazy: u64,
    code: &InferenceCode,
) -> Result<(), EmptyDomainConflict> {
    match context.domains().get_checkpoint() {
        0 => context.post(inference, (PropositionalConjunction::default(), code)),
        _ => context.post(inference, lazy),
    }
}
