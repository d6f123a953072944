//! Offering orders to the incumbents, each in one canonical form.

use taktline_model::Time;
use taktline_search::Incumbents;

use crate::Instance;

/// An order in its least rotation, with its cycle time in ticks.
pub(super) struct Necklace {
    pub(super) period: Time,
    pub(super) word: Vec<usize>,
}

/// The best distinct orders so far. Values are in ticks.
pub(super) type Ranking<'a> = Incumbents<'a, Time, Necklace>;

impl Instance<'_> {
    /// Takes in a word that obeys the rules, if it meets the windows and is good enough.
    pub(super) fn offer(&self, ranking: &Ranking, word: &[usize]) {
        if let Some(period) = self.oracle.period(word, self.stop) {
            self.offer_at(ranking, word, period);
        }
    }

    /// The same, for a word whose least cycle time is known.
    pub(super) fn offer_at(&self, ranking: &Ranking, word: &[usize], period: Time) {
        let value = period.checked_div(Time::new(self.divisor(word).into(), 1));
        if let Some(value) = value
            && ranking.cutoff().is_none_or(|cutoff| value < cutoff)
        {
            let root = self.shortest_root(word);
            let period = period * Time::new(root.len() as i128, word.len() as i128);
            let word = least_rotation(root);
            let is_same = |other: &Necklace| other.period == period && other.word == word;
            ranking.offer(value, is_same, || {
                let word = word.clone();
                Necklace { period, word }
            });
        }
    }

    /// The shortest allowed word of which this one is a repetition: the two are one order.
    fn shortest_root<'w>(&self, word: &'w [usize]) -> &'w [usize] {
        let repeats = |&length: &usize| {
            word.len().is_multiple_of(length) && word[length..] == word[..word.len() - length]
        };
        let shorter = (*self.lengths.start()..word.len()).filter(repeats);
        let mut roots = shorter.map(|length| &word[..length]);
        roots
            .find(|root| self.rules.check_cycle(root).is_empty())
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
