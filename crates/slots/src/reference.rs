//! Barták's basic logic model (section 5.1) and tabular model (section 5.2) of an open chain.
//!
//! They state transitions and run lengths in Pumpkin's own constraints. Tests and the benchmark
//! compare the compound model with them; no solve uses them.

use pumpkin_constraints::{binary_equals, table};
use pumpkin_core::variables::TransformableVariable;
use pumpkin_core::{Solver, predicate};
use taktline_model::Stop;
use taktline_model::sequence::{Initial, Rules};
use taktline_search::pumpkin::Variable;

use crate::words::first_word;
use crate::{Finding, Poster, Shape};

/// One of the paper's three models of an open chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Formulation {
    /// Section 5.1.
    Basic,
    /// Section 5.2.
    Tabular,
    /// Section 5.3, which every solve uses.
    Compound,
}

impl Formulation {
    /// The first word in dictionary order that has the given state wherever one is given.
    pub fn complete(self, rules: &Rules, given: &[Option<usize>], stop: &Stop) -> Finding {
        let mut solver = Solver::default();
        let mut poster = Poster::new(&mut solver);
        let last = rules.states.len() - 1;
        let slot = |state: &Option<usize>| {
            poster.variable(state.unwrap_or(0) as i32, state.unwrap_or(last) as i32)
        };
        let slots: Vec<Variable> = given.iter().map(slot).collect();
        self.post(&mut poster, rules, &slots, None);
        first_word(&mut solver, &slots, u64::MAX, stop)
    }

    pub(crate) fn post(
        self,
        poster: &mut Poster,
        rules: &Rules,
        slots: &[Variable],
        initial: Option<Initial>,
    ) {
        match self {
            Formulation::Basic => post_basic(poster, rules, slots, initial),
            Formulation::Tabular => post_tabular(poster, rules, slots, initial),
            Formulation::Compound => poster.chain(rules, slots, Shape::Open(initial)),
        }
    }
}

/// The greatest serial number of each state.
fn longest_runs(rules: &Rules, slots: &[Variable], initial: Option<Initial>) -> Vec<i32> {
    let reach = slots.len() as u32 + initial.map_or(0, |initial| initial.run);
    let longest = |most: Option<u32>| most.unwrap_or(reach).min(reach) as i32;
    rules.states.iter().map(|it| longest(it.max_run)).collect()
}

/// Posts constraints (1) to (5), with a state and a serial number for each slot.
fn post_basic(poster: &mut Poster, rules: &Rules, slots: &[Variable], initial: Option<Initial>) {
    let longest = longest_runs(rules, slots, initial);
    let mut before = initial
        .map(|Initial { state, run }| (poster.constant(state as i32), poster.constant(run as i32)));
    for &slot in slots {
        let most = before.and(longest.iter().max()).unwrap_or(&1);
        let serial = poster.variable(1, *most);
        for (state, &most) in (0..).zip(&longest) {
            poster.clause([predicate![slot != state], predicate![serial <= most]]);
        }
        if let Some(before) = before {
            post_basic_step(poster, rules, before, (slot, serial));
        }
        before = Some((slot, serial));
    }
}

fn post_basic_step(
    poster: &mut Poster,
    rules: &Rules,
    (from, from_serial): (Variable, Variable),
    (to, to_serial): (Variable, Variable),
) {
    let (same, tag) = (poster.solver.new_literal(), poster.tag);
    let stays = binary_equals(from, to, tag);
    poster.solver.add_constraint(stays).reify(same);
    let counts_on = binary_equals(from_serial.offset(1), to_serial, tag);
    poster.solver.add_constraint(counts_on).implied_by(same);
    let same = same.get_true_predicate();
    poster.clause([same, predicate![to_serial <= 1]]);
    let states = 0..rules.states.len();
    let joins = |from: usize, to: usize| from == to || rules.states[from].may_precede(to);
    for (index, rule) in rules.states.iter().enumerate() {
        let leaves = predicate![from != index as i32];
        let enters = predicate![to != index as i32];
        poster.clause([leaves, predicate![from_serial >= rule.min_run as i32], same]);
        let next = states.clone().filter(|&next| joins(index, next));
        let next = next.map(|next| predicate![to == next as i32]);
        poster.clause(next.chain([leaves]));
        let previous = states.clone().filter(|&previous| joins(previous, index));
        let previous = previous.map(|previous| predicate![from == previous as i32]);
        poster.clause(previous.chain([enters]));
    }
}

/// Posts constraint (6): the table `NextSerials` between the compound serial numbers of each two
/// slots. The numbers are consecutive, since a decimal separator would leave holes in the domains.
fn post_tabular(poster: &mut Poster, rules: &Rules, slots: &[Variable], initial: Option<Initial>) {
    let longest = longest_runs(rules, slots, initial);
    let mut firsts = vec![0];
    longest
        .iter()
        .for_each(|run| firsts.push(firsts[firsts.len() - 1] + run));
    let rows = next_serials(rules, &firsts);
    let mut before =
        initial.map(|Initial { state, run }| poster.constant(firsts[state] + run as i32 - 1));
    for slot in slots {
        let compound = poster.variable(0, firsts[longest.len()] - 1);
        for (state, range) in (0..).zip(firsts.windows(2)) {
            let (values, other) = (range[0]..range[1], predicate![slot != state]);
            poster.clause([other, predicate![compound >= range[0]]]);
            poster.clause([other, predicate![compound <= range[1] - 1]]);
            let supports = values.clone().map(|value| predicate![compound == value]);
            poster.clause(supports.chain([other]));
            values.for_each(|value| poster.clause([predicate![compound != value], !other]));
            if before.is_none() {
                (range[0] + 1..range[1])
                    .for_each(|value| poster.clause([predicate![compound != value]]));
            }
        }
        match before {
            Some(_) if rows.is_empty() => poster.refute(),
            Some(before) => {
                let step = table([before, compound], rows.clone(), poster.tag);
                poster.solver.add_constraint(step).post();
            }
            None => {}
        }
        before = Some(compound);
    }
}

/// The allowed pairs of compound serial numbers, given each state's first one.
fn next_serials(rules: &Rules, firsts: &[i32]) -> Vec<Vec<i32>> {
    let mut rows = Vec::new();
    for (state, rule) in rules.states.iter().enumerate() {
        for (serial, compound) in (1..).zip(firsts[state]..firsts[state + 1]) {
            if compound + 1 < firsts[state + 1] {
                rows.push(vec![compound, compound + 1]);
            }
            if serial >= rule.min_run {
                let next =
                    (0..rules.states.len()).filter(|&next| next != state && rule.may_precede(next));
                rows.extend(next.map(|next| vec![compound, firsts[next]]));
            }
        }
    }
    rows
}
