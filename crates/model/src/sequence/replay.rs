//! The plain check of a word against its rules, slot by slot.

use super::{CounterRule, Effect, Initial, Rule, Rules};
use crate::Violation;

/// The slots in a row that hold one state.
struct Stretch {
    state: usize,
    first_slot: usize,
    length: u64,
    /// The state that ends it, if any does.
    next: Option<usize>,
}

impl Rules {
    /// Every rule that a word breaks when it repeats for ever. Its states are positions in the rules.
    pub fn check_cycle(&self, word: &[usize]) -> Vec<Violation> {
        let mut stretches = stretches(word);
        if let [only] = &mut stretches[..] {
            only.length = u64::MAX;
        } else if let [first, .., last] = &mut stretches[..] {
            if first.state == last.state {
                (first.length, first.first_slot) = (first.length + last.length, last.first_slot);
                stretches.pop();
            } else {
                last.next = Some(first.state);
            }
        }
        let counters = self.counters.iter().enumerate();
        let counters = counters.filter_map(|(index, counter)| {
            let with = |effect| {
                word.iter()
                    .rposition(|&state| counter.effects[state] == effect)
            };
            match with(Effect::Resets) {
                Some(reset) => {
                    let slots = (reset + 1..word.len()).chain(0..=reset);
                    self.check_counter(index, 0, slots, word)
                }
                None => (with(Effect::Counts).is_some() || counter.limit == 0).then(|| {
                    let rule = self.describe(Rule::Counter(index));
                    Violation::new("counter", format!("{rule}, but the cycle never resets it"))
                }),
            }
        });
        self.check(word, &stretches).chain(counters).collect()
    }

    /// Every rule that a word breaks when it runs once. Its last run may be cut short.
    pub fn check_chain(&self, initial: Option<Initial>, word: &[usize]) -> Vec<Violation> {
        let mut stretches = stretches(word);
        if let Some(Initial { state, run }) = initial {
            match stretches.first_mut() {
                Some(first) if first.state == state => first.length += u64::from(run),
                _ => stretches.push(Stretch {
                    state,
                    first_slot: 0,
                    length: run.into(),
                    next: word.first().copied(),
                }),
            }
        }
        let counters = self.counters.iter().enumerate();
        let counters = counters.filter_map(|(index, counter)| {
            self.check_counter(index, counter.initial, 0..word.len(), word)
        });
        self.check(word, &stretches).chain(counters).collect()
    }

    fn check(&self, word: &[usize], stretches: &[Stretch]) -> impl Iterator<Item = Violation> {
        let runs = stretches.iter().flat_map(|run| self.check_stretch(run));
        runs.chain(self.check_counts(word))
    }

    fn check_stretch(&self, stretch: &Stretch) -> Vec<Violation> {
        let (state, slot) = (&self.states[stretch.state], stretch.first_slot + 1);
        let run = match stretch.length {
            u64::MAX => "it runs for ever".into(),
            length => format!("its run at slot {slot} has length {length}"),
        };
        let mut broken = Vec::new();
        let mut note = |sort, rule, fact: &str| {
            let message = format!("{}, but {fact}", self.describe(rule));
            broken.push(Violation::new(sort, message));
        };
        if state
            .max_run
            .is_some_and(|most| stretch.length > most.into())
        {
            note("max_run", Rule::MaxRun(stretch.state), &run);
        }
        if let Some(next) = stretch.next {
            if stretch.length < state.min_run.into() {
                note("min_run", Rule::MinRun(stretch.state), &run);
            }
            if !state.may_precede(next) {
                let fact = format!(
                    "{:?} follows its run at slot {slot}",
                    self.states[next].name
                );
                note("next", Rule::Next(stretch.state), &fact);
            }
        }
        broken
    }

    fn check_counts(&self, word: &[usize]) -> Vec<Violation> {
        let mut counts = vec![0_u64; self.states.len()];
        word.iter().for_each(|&state| counts[state] += 1);
        let mut broken = Vec::new();
        let mut factor = None;
        for (index, (state, &count)) in self.states.iter().zip(&counts).enumerate() {
            let fact = |rule| format!("{}, but its count is {count}", self.describe(rule));
            if !state.usable && count > 0 {
                let message = format!("{:?} is not among the sequence's states", state.name);
                broken.push(Violation::new("state", message));
            }
            if count < state.min_count.into()
                || state.max_count.is_some_and(|most| count > most.into())
            {
                broken.push(Violation::new("count", fact(Rule::Count(index))));
            }
            if let Some(share) = state.share.map(u64::from)
                && count != share * *factor.get_or_insert((count / share).max(1))
            {
                let message = format!("{}, out of proportion", fact(Rule::Share(index)));
                broken.push(Violation::new("share", message));
            }
        }
        broken
    }

    fn check_counter(
        &self,
        index: usize,
        mut value: u32,
        slots: impl Iterator<Item = usize>,
        word: &[usize],
    ) -> Option<Violation> {
        let CounterRule { effects, limit, .. } = &self.counters[index];
        for slot in slots {
            match effects[word[slot]] {
                Effect::Resets => value = 0,
                _ if value >= *limit => {
                    let rule = self.describe(Rule::Counter(index));
                    let name = &self.states[word[slot]].name;
                    let message = format!("{rule}, but slot {} holds {name:?}", slot + 1);
                    return Some(Violation::new("counter", message));
                }
                Effect::Counts => value += 1,
                Effect::Inert => {}
            }
        }
        None
    }
}

fn stretches(word: &[usize]) -> Vec<Stretch> {
    let mut slot = 0;
    let stretch = |run: &[usize]| {
        slot += run.len();
        Stretch {
            state: run[0],
            first_slot: slot - run.len(),
            length: run.len() as u64,
            next: word.get(slot).copied(),
        }
    };
    word.chunk_by(|a, b| a == b).map(stretch).collect()
}
