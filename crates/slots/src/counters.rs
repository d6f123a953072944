//! Global counters (Barták, section 6), with one variable for each slot.
//!
//! A lower count never hurts, so the paper's equations become `after >= before + counts` and
//! `before < limit`, both unless the slot resets. The least values are then the true ones.

use pumpkin_core::predicate;
use pumpkin_core::variables::TransformableVariable;
use taktline_model::sequence::{CounterRule, Effect};
use taktline_search::pumpkin::Variable;

use crate::{Poster, Shape};

pub(super) fn post(poster: &mut Poster, counter: &CounterRule, slots: &[Variable], shape: Shape) {
    let initial = match shape {
        Shape::Cyclic => 0,
        _ => counter.initial,
    };
    // Values are cut to the number of slots, and counted down from the limit so that both fit.
    let reach = slots.len() as u32 + 1;
    let headroom = (counter.limit - initial).min(reach) as i32;
    let limit = counter.limit.min(reach) as i32;
    let first = match shape {
        Shape::Cyclic => poster.variable(0, limit),
        _ => poster.constant(limit - headroom),
    };
    let values = counter.effects.len() + usize::from(matches!(shape, Shape::Padded(_)));
    // A plan may end with the counter at its limit, so an empty slot acts like a reset.
    let effect = |state: usize| *counter.effects.get(state).unwrap_or(&Effect::Resets);
    let mut before = first;
    for (index, &slot) in slots.iter().enumerate() {
        let goes_on = poster.membership(slot, values, |state| effect(state) != Effect::Resets);
        let counts = poster.membership(slot, values, |state| effect(state) == Effect::Counts);
        let after = poster.variable(0, limit);
        let added = counts.get_integer_variable();
        poster.at_most_if(goes_on, [before, added, after.scaled(-1)], 0);
        let resets = goes_on.get_false_predicate();
        poster.clause([resets, predicate![before <= limit - 1]]);
        if shape == Shape::Cyclic && index + 1 == slots.len() {
            poster.at_most([after, first.scaled(-1)], 0);
        }
        before = after;
    }
}
