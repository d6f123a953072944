//! The orders, split by length, by the factor of the shares, and by the mode that comes first.

use std::ops::RangeInclusive;

use taktline_slots::{Shape, count_ranges};

use crate::Instance;

/// The orders of one length that start with one mode. No order is in two cases, in any rotation.
#[derive(Clone, Debug)]
pub(super) struct Case {
    pub(super) length: usize,
    pub(super) first: usize,
    /// How often each mode may appear.
    pub(super) counts: Vec<RangeInclusive<usize>>,
}

/// All cases, shortest first. They end early if the run is to stop.
pub(super) fn cases(instance: Instance) -> impl Iterator<Item = Case> {
    let states = &instance.rules.states;
    let shares: usize = states.iter().map(|it| it.share.unwrap_or(0) as usize).sum();
    let factors = move |length: usize| {
        (1..=length.checked_div(shares).unwrap_or(1)).map(move |factor| (length, factor))
    };
    (instance.lengths.clone().flat_map(factors))
        .take_while(move |_| !instance.stop.is_due())
        .filter_map(move |(length, factor)| Some((length, counts(instance, length, factor)?)))
        .flat_map(|(length, counts)| by_first_mode(length, counts))
}

fn counts(instance: Instance, length: usize, factor: usize) -> Option<Vec<RangeInclusive<usize>>> {
    let mut rules = instance.rules.clone();
    for (mode, state) in rules.states.iter_mut().enumerate() {
        state.usable &= instance.oracle.mode(mode).is_some();
        if let Some(share) = state.share {
            let count = share * factor as u32;
            state.min_count = state.min_count.max(count);
            state.max_count = Some(state.max_count.map_or(count, |most| most.min(count)));
        }
    }
    count_ranges(&rules, length, Shape::Cyclic)
}

/// Starts with the rarest mode that must appear. If none must, each is the first in turn, and is
/// then kept out of the later cases.
fn by_first_mode(
    length: usize,
    mut counts: Vec<RangeInclusive<usize>>,
) -> impl Iterator<Item = Case> {
    let modes = 0..counts.len();
    let needed = modes.clone().filter(|&mode| *counts[mode].start() > 0);
    let firsts = needed
        .min_by_key(|&mode| counts[mode].end())
        .map_or(modes, |mode| mode..mode + 1);
    firsts.filter_map(move |first| {
        let (least, most) = std::mem::replace(&mut counts[first], 0..=0).into_inner();
        let mut counts = counts.clone();
        counts[first] = least.max(1)..=most;
        (most > 0).then_some(Case {
            length,
            first,
            counts,
        })
    })
}
