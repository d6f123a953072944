//! How each thread divides its work between finding plans, proving the best one and raising the bound.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use taktline_search::Settings;

use super::bounds::Bounds;
use super::improve::Population;
use super::proof::{Encoding, Prover, Verdict};
use super::race::Race;
use super::ticks::Ticks;

/// The work that a thread gives to the proof before it also tries for lesser bounds.
const WORK_BEFORE_PROBING: u64 = 150_000_000;
/// Without an exact search or a time limit, a thread ends after this many tabu runs that bring nothing.
const IDLE_RUNS: u32 = 100;

/// Searches until the race is over. Returns false if the shop is too large for the exact search.
pub(super) fn search(shop: &Ticks, bounds: &Bounds, race: &Race, settings: &Settings) -> bool {
    let encoding = OnceLock::new();
    let too_large = AtomicBool::new(!Encoding::fits(shop));
    let encode = || {
        let encoding = Encoding::new(shop, bounds, race.stop());
        too_large.fetch_or(encoding.is_none() && !race.stop().is_due(), Relaxed);
        encoding.map(Arc::new)
    };
    let work = |index: usize| {
        let worker = Worker {
            race,
            audit: settings.audit,
            index,
            alone: settings.threads <= 1,
            proof: None,
            probe: None,
            stride: i64::MAX,
            proof_work: 0,
        };
        let seed = settings
            .seed
            .wrapping_mul(0x9E37_79B9)
            .wrapping_add(index as u64);
        worker.run(Population::new(shop, bounds, seed), || {
            encoding.get_or_init(encode).as_ref()
        });
    };
    std::thread::scope(|scope| {
        for index in 1..settings.threads {
            // The search needs only one thread, so a system that refuses more costs only speed.
            if std::thread::Builder::new()
                .spawn_scoped(scope, move || work(index))
                .is_err()
            {
                break;
            }
        }
        work(0);
    });
    !too_large.into_inner()
}

struct Worker<'a> {
    race: &'a Race<'a>,
    audit: bool,
    index: usize,
    alone: bool,
    /// Looks one tick below the best plan.
    proof: Option<Prover>,
    /// Looks `stride` ticks above the bound, where refuting is easier.
    probe: Option<Prover>,
    stride: i64,
    proof_work: u64,
}

impl Worker<'_> {
    fn run<'e>(
        mut self,
        mut population: Population,
        encoding: impl Fn() -> Option<&'e Arc<Encoding>>,
    ) {
        let mut idle_runs = 0;
        // An audit is of the exact search, which then has to find the plans too.
        while self.audit
            && !self.race.is_over()
            && let Some(encoding) = encoding()
        {
            self.prove(encoding, u64::MAX);
        }
        while !self.race.is_over() {
            let before = self.race.upper();
            let work = population.breed(self.race);
            idle_runs = if self.race.upper() < before {
                0
            } else {
                idle_runs + 1
            };
            if idle_runs == 0 || self.race.is_over() {
                continue;
            }
            let Some(encoding) = encoding() else {
                if idle_runs >= IDLE_RUNS && self.race.stop().deadline.is_none() {
                    return;
                }
                continue;
            };
            let (proving, probing) = self.shares(idle_runs);
            if proving > 0 {
                self.prove(encoding, work * proving / 4);
            }
            if probing > 0 {
                self.probe(encoding, work * probing / 4);
            }
        }
    }

    /// The work for the proof and for the probe, in quarters of the last tabu run's.
    fn shares(&self, idle_runs: u32) -> (u64, u64) {
        match self.index {
            _ if self.alone => (
                if idle_runs < 10 { 4 } else { 8 },
                2 * u64::from(self.proof_work > WORK_BEFORE_PROBING),
            ),
            0 => (64, 0),
            1 => (0, 2),
            _ => (0, 0),
        }
    }

    fn prove(&mut self, encoding: &Arc<Encoding>, work: u64) {
        self.proof_work = self.proof_work.saturating_add(work);
        let target = self.race.upper() - 1;
        let prover = self
            .proof
            .get_or_insert_with(|| Prover::new(encoding.clone(), self.audit));
        match prover.search(target, work, self.race) {
            Verdict::Found(plan) => self.race.offer(&plan),
            Verdict::Refuted(target) => self.race.refute(target),
            Verdict::Paused => {}
        }
    }

    fn probe(&mut self, encoding: &Arc<Encoding>, work: u64) {
        let (lower, gap) = (self.race.lower(), self.race.upper() - self.race.lower());
        if gap < 2 {
            return;
        }
        self.stride = self.stride.min((gap - 1) / 2);
        let prover = self
            .probe
            .get_or_insert_with(|| Prover::new(encoding.clone(), self.audit));
        match prover.search(lower + self.stride, work, self.race) {
            Verdict::Paused => return self.stride /= 2,
            Verdict::Found(plan) => self.race.offer(&plan),
            Verdict::Refuted(target) => self.race.refute(target),
        }
        // What was learned holds only up to the old target.
        self.probe = None;
        self.stride = 2 * self.stride + 1;
    }
}
