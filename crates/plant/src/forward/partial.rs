//! What a partial plan leaves behind: a key that decides what may follow, and times that say when.

/// Whole numbers at the positions that [`Steps`](super::steps::Steps) gives out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key(pub(super) Vec<i64>);

impl Key {
    pub(super) fn bytes(&self) -> usize {
        8 * self.0.len()
    }
}

/// Units of a store that are not there before some time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lot {
    pub(super) store: usize,
    pub(super) time: i64,
    pub(super) amount: i64,
}

#[derive(Clone, Debug)]
pub(super) struct Times {
    /// When each resource's last slot ends.
    pub(super) free: Vec<i64>,
    /// When the last activity ends.
    pub(super) end: i64,
    /// In rising order. The other units of a store are there early enough for any taker.
    pub(super) lots: Vec<Lot>,
}

impl Times {
    pub(super) fn total(&self) -> i64 {
        self.free.iter().sum()
    }

    /// The units of a store that arrive at or after a time.
    pub(super) fn pending(&self, store: usize, time: i64) -> i64 {
        let is_late = |lot: &&Lot| lot.store == store && lot.time >= time;
        self.lots.iter().filter(is_late).map(|lot| lot.amount).sum()
    }

    /// Dominance between plans with one key: a step's earliest start, and all times after it, only
    /// rise with these. A step that misses a greatest wait is not refuted, but left open.
    pub(super) fn is_no_later_than(&self, other: &Times) -> bool {
        let arrives_first =
            |lot: &Lot| self.pending(lot.store, lot.time) <= other.pending(lot.store, lot.time);
        let mut free = self.free.iter().zip(&other.free);
        self.end <= other.end
            && free.all(|(one, other)| one <= other)
            && self.lots.iter().all(arrives_first)
    }

    /// Takes the earliest `amount` of a store's `level` units, and tells when the last of them arrives.
    pub(super) fn take(&mut self, store: usize, level: i64, amount: i64) -> i64 {
        let (mut missing, mut time) = (amount - (level - self.pending(store, 0)), 0);
        for lot in self.lots.iter_mut().filter(|lot| lot.store == store) {
            if missing > 0 {
                let taken = missing.min(lot.amount);
                (lot.amount, missing, time) = (lot.amount - taken, missing - taken, lot.time);
            }
        }
        time
    }
}
