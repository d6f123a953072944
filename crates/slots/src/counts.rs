//! How many slots hold each state: what the rules imply, and the constraints that enforce it.

use std::ops::RangeInclusive;

use pumpkin_core::variables::TransformableVariable;
use taktline_model::sequence::{CounterRule, Effect, Rule, Rules, StateRule};
use taktline_search::pumpkin::Variable;

use crate::occurrences::Occurrences;
use crate::{Poster, Shape};

/// The counts that each state can have in a chain, unless arithmetic alone rules out every word.
pub fn count_ranges(
    rules: &Rules,
    slots: usize,
    shape: Shape,
) -> Option<Vec<RangeInclusive<usize>>> {
    let given = |state: &StateRule| {
        let least = state.min_count.max(state.share.unwrap_or(0)) as usize;
        let most = state
            .max_count
            .map_or(slots, |most| slots.min(most as usize));
        least..=if state.usable { most } else { 0 }
    };
    let mut ranges: Vec<_> = rules.states.iter().map(given).collect();
    let is_padded = matches!(shape, Shape::Padded(_));
    let padding = if is_padded { slots } else { 0 };
    loop {
        let before = ranges.clone();
        let least: usize = ranges.iter().map(|range| range.start()).sum();
        let most: usize = padding + ranges.iter().map(|range| range.end()).sum::<usize>();
        if least > slots || most < slots {
            return None;
        }
        for (range, state) in ranges.iter_mut().zip(&rules.states) {
            let low = slots.saturating_sub(most - range.end()).max(*range.start());
            let high = (slots - (least - range.start())).min(*range.end());
            let fits =
                |&count: &usize| shape != Shape::Cyclic || splits_into_runs(state, count, slots);
            *range = (low..=high).find(fits)?..=(low..=high).rfind(fits)?;
        }
        if shape == Shape::Cyclic {
            for counter in &rules.counters {
                require_resets(counter, &mut ranges, slots)?;
            }
        }
        if ranges == before {
            return Some(ranges);
        }
    }
}

/// Whether so many slots of a cycle can form runs of the state, with other slots between them.
fn splits_into_runs(state: &StateRule, count: usize, slots: usize) -> bool {
    if count == 0 || count == slots {
        return count == 0 || state.max_run.is_none();
    }
    let fewest = state
        .max_run
        .map_or(1, |most| count.div_ceil(most as usize));
    fewest <= (count / state.min_run as usize).min(slots - count)
}

/// Each reset pays for at most `limit` counted slots. Raises the count of a lone resetting state.
fn require_resets(
    counter: &CounterRule,
    ranges: &mut [RangeInclusive<usize>],
    slots: usize,
) -> Option<()> {
    let with = |effect| (0..ranges.len()).filter(move |&state| counter.effects[state] == effect);
    let least = |effect| {
        with(effect)
            .map(|state| ranges[state].start())
            .sum::<usize>()
    };
    let most = |effect| with(effect).map(|state| ranges[state].end()).sum::<usize>();
    let counted = |resets: usize| {
        least(Effect::Counts).max(slots.saturating_sub(resets + most(Effect::Inert)))
    };
    let needed = (least(Effect::Resets)..=most(Effect::Resets).min(slots))
        .find(|&resets| counted(resets) <= resets.saturating_mul(counter.limit as usize))?;
    if let [only] = with(Effect::Resets).collect::<Vec<_>>()[..] {
        ranges[only] = needed..=*ranges[only].end();
    }
    Some(())
}

pub(super) fn post(poster: &mut Poster, rules: &Rules, slots: &[Variable], shape: Shape) {
    let Some(ranges) = count_ranges(rules, slots.len(), shape) else {
        return poster.refute();
    };
    let on_counts = |rule: &Rule| matches!(rule, Rule::Count(_) | Rule::Share(_));
    if !rules.list().iter().any(on_counts) {
        return;
    }
    let length = slots.len() as i32;
    let factor = poster.variable(1, length);
    let mut counts = Vec::new();
    for (state, range) in ranges.iter().enumerate() {
        let count = poster.variable(*range.start() as i32, *range.end() as i32);
        let (code, interrupt) = (poster.inference_code(), poster.interrupt.clone());
        let occurrences = Occurrences::new(slots, state as i32, count, code, interrupt);
        poster.interrupt.check();
        poster.solver.add_propagator(occurrences);
        if let Some(share) = rules.states[state].share {
            poster.sum([count, factor.scaled(-(share as i32))], 0);
        }
        counts.push(count);
    }
    match shape {
        Shape::Padded(_) => poster.at_most(counts.clone(), length),
        _ => poster.sum(counts.clone(), length),
    }
    for counter in rules.counters.iter().filter(|_| shape == Shape::Cyclic) {
        let limit = counter.limit.min(length as u32) as i32;
        let term = |(count, effect): (&Variable, &Effect)| match effect {
            Effect::Counts => Some(*count),
            Effect::Resets if limit > 0 => Some(count.scaled(-limit)),
            _ => None,
        };
        let terms = counts.iter().zip(&counter.effects).filter_map(term);
        poster.at_most(terms.collect::<Vec<_>>(), 0);
    }
}
