//! What the threads share: the best schedules and the stop.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use taktline_model::{Error, Settings, Stop, Time};

use super::branching::Branching;
use super::explorer::Method;
use super::oracle::Oracle;
use crate::network::{Choice, Network, Technique};
use crate::rules::Rules;
use crate::sieve::Outline;

/// A complete set of choices with its exact timing, in the unit of the rules.
#[derive(Debug)]
pub(super) struct Found {
    pub(super) period: Time,
    pub(super) times: Vec<Time>,
    pub(super) values: Vec<i32>,
}

/// Hears of the search's progress.
pub(super) trait Listener: Sync {
    fn improved(&self, found: &Found);
    fn bounded(&self, bound: Time);
    /// Whether a schedule of this period ends the search.
    fn is_enough(&self, period: Time) -> bool;
}

/// One search, as every thread sees it.
pub(super) struct Board<'a> {
    pub(super) network: &'a Network,
    pub(super) rules: Arc<Rules>,
    pub(super) settings: &'a Settings,
    pub(super) stop: &'a Stop,
    pub(super) listener: &'a dyn Listener,
    /// The choices that tell orders apart.
    pub(super) order: Vec<Choice>,
    /// How to search for the proof, and near a good schedule.
    pub(super) method: Method,
    pub(super) local_method: Method,
    pub(super) branching: Branching,
    /// What the sieve needs, if it suits the network.
    pub(super) outline: Option<Arc<Outline>>,
    /// The best distinct orders so far, best first.
    best: Mutex<Vec<Arc<Found>>>,
    /// Counts the changes of `best`, so that a thread notices them without the lock.
    news: AtomicU64,
    finished: AtomicBool,
    /// The highest lower bound that has been announced.
    proved: Mutex<Option<Time>>,
    failure: Mutex<Option<Error>>,
}

/// Locks a mutex. A panic in another thread ends the whole search, so poison needs no handling.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Board<'a> {
    pub(super) fn new(
        network: &'a Network,
        mut rules: Rules,
        settings: &'a Settings,
        stop: &'a Stop,
        listener: &'a dyn Listener,
    ) -> Self {
        let mut order: Vec<Choice> = network
            .order
            .iter()
            .map(|&choice| rules.choice(choice))
            .collect();
        if order.is_empty() {
            order = (1..rules.decided).map(Choice::of_variable).collect();
        }
        let has_extensions = !network.extensions.is_empty();
        // Without the sieve, learning pays where choices switch arcs on and off.
        let conditional = rules.arcs[..rules.own_arcs]
            .iter()
            .filter(|arc| arc.when.side > 1)
            .count();
        let shape = if has_extensions || 8 * conditional > rules.arcs.len() {
            Method::Learn
        } else {
            Method::Dive
        };
        // Only Pumpkin runs extensions.
        let outline = (!has_extensions && rules.uses(Technique::Sieve))
            .then(|| Outline::new(&rules).map(Arc::new))
            .flatten();
        let local_method = match outline {
            _ if has_extensions => Method::Learn,
            Some(_) => Method::Sift,
            None => Method::Dive,
        };
        // Only its clauses can rule out the orders already listed.
        let method = match local_method {
            _ if settings.top > 1 => Method::Learn,
            Method::Sift => Method::Sift,
            _ => shape,
        };
        if settings.top > 1 {
            order.iter().for_each(|&choice| rules.always_decide(choice));
        }
        let branching = Branching::new(&rules, shape);
        let (best, news, finished, proved, failure) = Default::default();
        Board {
            network,
            rules: Arc::new(rules),
            settings,
            stop,
            listener,
            order,
            method,
            local_method,
            branching,
            outline,
            best,
            news,
            finished,
            proved,
            failure,
        }
    }

    /// Has the oracle evaluate a complete set of choices, keeps it if it ranks, and returns its period.
    pub(super) fn submit(&self, oracle: &mut Oracle, values: &[i32]) -> Option<Time> {
        let period = oracle.least_period(&self.rules, values)?;
        let mut best = lock(&self.best);
        if Some(period) < *lock(&self.proved) {
            self.fail(Error::internal(
                "a schedule lies below a bound that was announced as proved",
            ));
        }
        let same_order = |found: &Arc<Found>| {
            self.order
                .iter()
                .all(|choice| choice.value(&found.values) == choice.value(values))
        };
        let full = (best.len() == self.settings.top).then(|| best.len() - 1);
        if let Some(rival) = best.iter().position(same_order).or(full) {
            if best[rival].period <= period {
                return Some(period);
            }
            best.remove(rival);
        }
        let times = oracle.times(period);
        let rank = best.partition_point(|found| found.period <= period);
        best.insert(
            rank,
            Arc::new(Found {
                period,
                times,
                values: values.to_vec(),
            }),
        );
        self.news.fetch_add(1, Ordering::Release);
        if rank == 0 {
            self.listener.improved(&best[0]);
        }
        if self.listener.is_enough(period) {
            self.finish();
        }
        Some(period)
    }

    /// Announces that no schedule is left to find below `open`; with none, below the cutoff.
    /// All those below it have been submitted, so none beats the lesser of `open` and the best.
    pub(super) fn prove(&self, open: Option<Time>) {
        let best = lock(&self.best);
        let bound = open
            .into_iter()
            .chain(best.first().map(|best| best.period))
            .min();
        let mut proved = lock(&self.proved);
        if let Some(bound) = bound.filter(|_| bound > *proved) {
            *proved = Some(bound);
            self.listener.bounded(bound);
        }
    }

    /// Ends the search without an answer.
    pub(super) fn fail(&self, error: Error) {
        lock(&self.failure).get_or_insert(error);
        self.finish();
    }

    pub(super) fn take_failure(&self) -> Option<Error> {
        lock(&self.failure).take()
    }

    pub(super) fn best(&self) -> Option<Arc<Found>> {
        lock(&self.best).first().cloned()
    }

    pub(super) fn ranking(&self) -> Vec<Arc<Found>> {
        lock(&self.best).clone()
    }

    /// Only schedules with a period below this are still wanted.
    pub(super) fn cutoff(&self) -> Option<Time> {
        lock(&self.best)
            .get(self.settings.top - 1)
            .map(|found| found.period)
    }

    pub(super) fn news(&self) -> u64 {
        self.news.load(Ordering::Acquire)
    }

    pub(super) fn finish(&self) {
        self.finished.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_over(&self) -> bool {
        self.finished.load(Ordering::Relaxed) || self.stop.is_due()
    }
}
