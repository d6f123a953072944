//! The best distinct orders so far, shared between threads.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use taktline_model::Time;

use super::Question;

/// An order in its least rotation. Times are in ticks.
#[derive(Clone, Debug)]
pub(super) struct Ranked {
    pub(super) value: Time,
    pub(super) period: Time,
    pub(super) word: Vec<usize>,
}

pub(super) struct Ranking<'a> {
    question: Question<'a>,
    top: usize,
    list: Mutex<Vec<Ranked>>,
    changes: AtomicU64,
    improved: &'a (dyn Fn(&Ranked) + Sync),
}

impl<'a> Ranking<'a> {
    pub(super) fn new(
        question: Question<'a>,
        top: usize,
        improved: &'a (dyn Fn(&Ranked) + Sync),
    ) -> Self {
        Ranking {
            question,
            top,
            list: Mutex::default(),
            changes: AtomicU64::new(0),
            improved,
        }
    }

    fn list(&self) -> MutexGuard<'_, Vec<Ranked>> {
        self.list.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A number that changes whenever the list does.
    pub(super) fn edition(&self) -> u64 {
        self.changes.load(Ordering::Acquire)
    }

    /// The value that a new order must beat, once the list is full.
    pub(super) fn threshold(&self) -> Option<Time> {
        self.list().get(self.top - 1).map(|last| last.value)
    }

    pub(super) fn best(&self) -> Option<Ranked> {
        self.list().first().cloned()
    }

    pub(super) fn into_list(self) -> Vec<Ranked> {
        std::mem::take(&mut self.list())
    }

    /// Takes in a word that obeys the rules, if it meets the windows and is good enough.
    pub(super) fn offer(&self, word: &[usize]) {
        if let Some(period) = self.question.oracle.period(word, self.question.stop) {
            self.offer_at(word, period);
        }
    }

    /// The same, for a word whose least cycle time is known.
    pub(super) fn offer_at(&self, word: &[usize], period: Time) {
        let Some(value) = period.checked_div(Time::new(self.question.divisor(word).into(), 1))
        else {
            return;
        };
        let mut list = self.list();
        let rank = list.partition_point(|other| other.value <= value);
        if rank == self.top {
            return;
        }
        let root = self.shortest_root(word);
        let period = period * Time::new(root.len() as i128, word.len() as i128);
        let word = least_rotation(root);
        if !list[..rank]
            .iter()
            .rev()
            .take_while(|other| other.value == value)
            .any(|other| other.word == word)
        {
            list.truncate(self.top - 1);
            list.insert(
                rank,
                Ranked {
                    value,
                    period,
                    word,
                },
            );
            self.changes.fetch_add(1, Ordering::Release);
            if rank == 0 {
                (self.improved)(&list[0]);
            }
        }
    }

    /// The shortest allowed word of which this one is a repetition: the two are one order.
    fn shortest_root<'w>(&self, word: &'w [usize]) -> &'w [usize] {
        let repeats = |&length: &usize| {
            word.len().is_multiple_of(length) && word[length..] == word[..word.len() - length]
        };
        let shorter = (*self.question.lengths.start()..word.len()).filter(repeats);
        let mut roots = shorter.map(|length| &word[..length]);
        roots
            .find(|root| self.question.rules.check_cycle(root).is_empty())
            .unwrap_or(word)
    }
}

/// The rotation that comes first in dictionary order, in linear time.
fn least_rotation(word: &[usize]) -> Vec<usize> {
    let (mut best, mut rival, mut matched) = (0, 1, 0);
    while rival < word.len() && matched < word.len() {
        let at = |start: usize| word[(start + matched) % word.len()];
        (best, rival, matched) = match at(best).cmp(&at(rival)) {
            std::cmp::Ordering::Equal => (best, rival, matched + 1),
            std::cmp::Ordering::Less => (best, rival + matched + 1, 0),
            std::cmp::Ordering::Greater => {
                let best = rival.max(best + matched + 1);
                (best, best + 1, 0)
            }
        };
    }
    [&word[best..], &word[..best]].concat()
}
