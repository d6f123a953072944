//! Running a costly bound only while it pays.

/// What a bound earns and spends. Each run costs one credit.
#[derive(Clone, Copy, Debug)]
pub struct Rates {
    /// The credit at the start.
    pub first: i32,
    /// What a run earns if it prunes.
    pub reward: i32,
    /// The most credit that it can save.
    pub most: i32,
    /// Without credit, it runs once in this many chances.
    pub idle_interval: i32,
}

/// The credit of one bound.
#[derive(Clone, Copy, Debug)]
pub struct Throttle {
    rates: Rates,
    credit: i32,
}

impl Throttle {
    /// A throttle with its first credit.
    pub fn new(rates: Rates) -> Throttle {
        Throttle {
            rates,
            credit: rates.first,
        }
    }

    /// Whether the bound is to run at this chance.
    #[inline]
    pub fn is_due(&mut self) -> bool {
        self.credit -= 1;
        if self.credit <= -self.rates.idle_interval {
            self.credit = 0;
        }
        self.credit >= 0
    }

    /// Notes that the bound has pruned.
    #[inline]
    pub fn reward(&mut self) {
        self.credit = (self.credit + self.rates.reward).min(self.rates.most);
    }
}
