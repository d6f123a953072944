//! Which beginnings of a cyclic word the transitions, run lengths and counters admit.

use taktline_model::sequence::{CounterRule, Effect, Rules};
use taktline_slots::{BitMatrix, RunFilter, Shape};

/// The filtering of one cyclic chain, outside Pumpkin.
pub(super) struct PrefixFilter<'a> {
    rules: &'a Rules,
    runs: Option<RunFilter>,
    domains: BitMatrix,
}

impl<'a> PrefixFilter<'a> {
    pub(super) fn new(rules: &'a Rules, length: usize) -> PrefixFilter<'a> {
        PrefixFilter {
            rules,
            runs: RunFilter::is_needed(rules).then(|| RunFilter::new(rules, length, Shape::Cyclic)),
            domains: BitMatrix::empty(length, rules.states.len()),
        }
    }

    /// Whether a whole word obeys the rules, counts aside.
    pub(super) fn allows(&mut self, word: &[usize]) -> bool {
        let repeats = |counter: &CounterRule| {
            let with = |effect| word.iter().any(|&mode| counter.effects[mode] == effect);
            (with(Effect::Resets) || !with(Effect::Counts))
                && value_after(counter, word.iter().chain(word)).is_some()
        };
        self.rules.counters.iter().all(repeats) && self.filter(word, &[]).is_some()
    }

    /// Keeps those of the `modes` that may fill the next slot, if only they may fill the later ones.
    /// At least `needs[m]` and at most `room[m]` of the open slots hold mode `m`.
    pub(super) fn narrow(
        &mut self,
        word: &[usize],
        needs: &[usize],
        room: &[usize],
        modes: &mut Vec<usize>,
    ) {
        let rules = self.rules;
        let can_reset = |counter| has_resets_left(counter, word, needs, room);
        if !rules.counters.iter().all(can_reset) {
            return modes.clear();
        }
        if self.runs.is_some() {
            let supported = self.filter(word, modes);
            modes
                .retain(|&mode| supported.is_some_and(|supported| supported.has(word.len(), mode)));
        }
        for counter in &rules.counters {
            if value_after(counter, word) == Some(counter.limit) {
                modes.retain(|&mode| counter.effects[mode] == Effect::Resets);
            }
        }
    }

    fn filter(&mut self, word: &[usize], later: &[usize]) -> Option<&BitMatrix> {
        let Some(runs) = &mut self.runs else {
            return Some(&self.domains);
        };
        self.domains.clear();
        for (slot, &mode) in word.iter().enumerate() {
            self.domains.add(slot, mode);
        }
        for slot in word.len()..self.domains.rows() {
            later.iter().for_each(|&mode| self.domains.add(slot, mode));
        }
        runs.filter(&self.domains)
    }
}

/// The counter after these slots, from 0, unless it overruns its limit.
fn value_after<'a>(
    counter: &CounterRule,
    word: impl IntoIterator<Item = &'a usize>,
) -> Option<u32> {
    word.into_iter()
        .try_fold(0, |value, &mode| match counter.effects[mode] {
            Effect::Resets => Some(0),
            _ if value == counter.limit => None,
            Effect::Counts => Some(value + 1),
            Effect::Inert => Some(value),
        })
}

/// Whether the resets still to come can pay for the slots counted from the word's last reset, round
/// the end of the cycle, to its first.
fn has_resets_left(counter: &CounterRule, word: &[usize], needs: &[usize], room: &[usize]) -> bool {
    let counts = |&&mode: &&usize| counter.effects[mode] == Effect::Counts;
    let counted = |slots: &[usize]| slots.iter().filter(counts).count();
    let mut stretches = word.split(|&mode| counter.effects[mode] == Effect::Resets);
    let head = stretches.next().map_or(0, counted);
    let tail = stretches.next_back().map(counted);
    let total = |amounts: &[usize], effect| -> usize {
        let modes = amounts.iter().zip(&counter.effects);
        modes.filter(|it| *it.1 == effect).map(|it| it.0).sum()
    };
    let stretches = total(room, Effect::Resets) + usize::from(tail.is_some());
    head + tail.unwrap_or(0) + total(needs, Effect::Counts)
        <= stretches.saturating_mul(counter.limit as usize)
}
