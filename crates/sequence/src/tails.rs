//! What the open slots of a partial order require, whatever fills them.
//!
//! A tail is the open slots followed by the first slot of the cycle. Its span is at least the
//! entrywise minimum over all fillings, which a dynamic program over the modes still needed finds:
//! `T[needs] = min over z of (z then T[needs - z])`. Keeping one entry for each first mode delays
//! the minimum by a slot; in a no-wait flow shop that is Held and Karp's exact recursion. Where the
//! effort does not reach to all needs, the lighter modes are left to be any mode.

use std::borrow::Cow;

use crate::Instance;
use crate::cases::Case;
use crate::span::Span;

/// The most memory for one table.
const MOST_BYTES: u64 = 200 << 20;

/// How fine a table is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Grain {
    /// How many of each mode the table follows.
    needs: Vec<usize>,
    /// The slots after the first that those leave over.
    spare: usize,
    by_first_mode: bool,
}

impl Grain {
    /// The finest table that takes at most `effort`, or else the coarsest.
    pub(super) fn within(instance: Instance, case: &Case, effort: u64) -> Grain {
        let oracle = instance.oracle;
        let modes: Vec<usize> = (0..case.counts.len())
            .filter(|&mode| *case.counts[mode].end() > 0)
            .collect();
        let span_bytes = (oracle.matrices * (8 * oracle.size * oracle.size + 64)) as u64;
        let fits = |grain: &Grain| {
            let width = if grain.by_first_mode { modes.len() } else { 1 };
            let entries = (grain.places() as u64).saturating_mul(width as u64);
            entries.saturating_mul(modes.len() as u64 * oracle.join_cost()) <= effort
                && entries.saturating_mul(span_bytes) <= MOST_BYTES
        };
        let mut grain = Grain {
            needs: vec![0; case.counts.len()],
            spare: case.length - 1,
            by_first_mode: false,
        };
        let weight = |&mode: &usize| -> i64 {
            let loads = (0..oracle.size).filter_map(|event| oracle.mode(mode)?.load(event));
            -loads.sum::<i64>()
        };
        let mut heaviest_first = modes.clone();
        heaviest_first.sort_by_cached_key(weight);
        let follow = |grain: &Grain, mode: usize| {
            let mut finer = grain.clone();
            finer.needs[mode] = case.counts[mode].start() - usize::from(mode == case.first);
            finer.spare -= finer.needs[mode];
            finer
        };
        // Following all modes leaves fewer spare slots, so it may fit where following most does not.
        let whole = modes
            .iter()
            .fold(grain.clone(), |grain, &mode| follow(&grain, mode));
        if fits(&whole) {
            let finest = Grain {
                by_first_mode: true,
                ..whole.clone()
            };
            return if fits(&finest) { finest } else { whole };
        }
        for mode in heaviest_first {
            grain = Some(follow(&grain, mode)).filter(fits).unwrap_or(grain);
        }
        grain
    }

    fn places(&self) -> usize {
        self.needs.iter().fold(self.spare + 1, |places, need| {
            places.saturating_mul(need + 1)
        })
    }
}

/// The table of tails. A place in it is the needs and the spare slots, as digits of one number.
pub(super) struct Tails<'a> {
    instance: Instance<'a>,
    pub(super) grain: Grain,
    /// The modes that the tails may hold, each with its column in the table.
    modes: Vec<usize>,
    columns: Vec<usize>,
    /// The value of each mode's digit.
    digits: Vec<usize>,
    /// Whether a mode may fill a spare slot.
    loose: Vec<bool>,
    first: usize,
    /// `None` where no filling is consistent.
    spans: Vec<Option<Span>>,
}

impl<'a> Tails<'a> {
    /// The table, unless the run stops first.
    pub(super) fn new(instance: Instance<'a>, case: &Case, grain: Grain) -> Option<Tails<'a>> {
        let all = 0..case.counts.len();
        let room = |mode: usize| case.counts[mode].end() - usize::from(mode == case.first);
        let modes: Vec<usize> = all.clone().filter(|&mode| room(mode) > 0).collect();
        let digit =
            |value: &mut usize, need: &usize| Some(std::mem::replace(value, *value * (need + 1)));
        let mut tails = Tails {
            instance,
            columns: all
                .clone()
                .map(|mode| modes.partition_point(|&other| other < mode))
                .collect(),
            modes,
            digits: grain.needs.iter().scan(grain.spare + 1, digit).collect(),
            loose: all.map(|mode| room(mode) > grain.needs[mode]).collect(),
            first: case.first,
            grain,
            spans: Vec::new(),
        };
        for place in 0..tails.grain.places() {
            let mut spans = Vec::new();
            for &mode in &tails.modes {
                if instance.stop.is_due() {
                    return None;
                }
                spans.push(tails.join(place, mode));
            }
            match tails.grain.by_first_mode {
                true => tails.spans.extend(spans),
                false => tails
                    .spans
                    .push(spans.into_iter().flatten().reduce(Span::either)),
            }
        }
        Some(tails)
    }

    /// The place at which all slots but the first are open.
    pub(super) fn top(&self) -> usize {
        self.grain.places() - 1
    }

    /// The place after one more slot of this mode, if the mode may come.
    pub(super) fn after(&self, place: usize, mode: usize) -> Option<usize> {
        let (digit, need) = (self.digits[mode], self.grain.needs[mode]);
        if need > 0 && !(place / digit).is_multiple_of(need + 1) {
            Some(place - digit)
        } else {
            (self.loose[mode] && !place.is_multiple_of(self.grain.spare + 1)).then(|| place - 1)
        }
    }

    /// The tail at a place that starts with this mode.
    pub(super) fn starting_with(&self, place: usize, mode: usize) -> Option<Cow<'_, Span>> {
        match self.grain.by_first_mode {
            true => self.entry(place, mode).map(Cow::Borrowed),
            false => self.join(place, mode).map(Cow::Owned),
        }
    }

    fn entry(&self, place: usize, mode: usize) -> Option<&Span> {
        self.spans[place * self.modes.len() + self.columns[mode]].as_ref()
    }

    fn join(&self, place: usize, mode: usize) -> Option<Span> {
        let Instance { oracle, rules, .. } = self.instance;
        let (rest, span) = (self.after(place, mode)?, oracle.mode(mode)?);
        if rest == 0 {
            return span.then(oracle.mode(self.first)?);
        }
        if !self.grain.by_first_mode {
            return span.then(self.spans[rest].as_ref()?);
        }
        let state = &rules.states[mode];
        let follows = |&&next: &&usize| match next == mode {
            true => state.max_run != Some(1),
            false => state.may_precede(next),
        };
        let longer = self
            .modes
            .iter()
            .filter(follows)
            .filter_map(|&next| span.then(self.entry(rest, next)?));
        longer.reduce(Span::either)
    }
}
