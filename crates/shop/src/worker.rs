//! How each thread divides its work between finding plans, proving the best one and raising the bound.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use taktline_search::{Settings, on_threads};

use super::bounds::RootBounds;
use super::improve::Population;
use super::plan::Plan;
use super::proof::{Encoding, Prover, Turn};
use super::scaled::ScaledShop;
use super::shared::Shared;

/// The work that a thread gives to the proof before it also tries for lesser bounds.
const WORK_BEFORE_PROBING: u64 = 150_000_000;
/// Without an exact search or a time limit, a thread ends after this many tabu runs that bring nothing.
const IDLE_RUNS: u32 = 100;

/// A lone thread doubles the proof's share after this many tabu runs that bring nothing.
const STALLED_RUNS: u32 = 10;

/// Improves on `first` until a proof or the stop.
/// Returns false if the shop is too large for the exact search.
pub(super) fn search(
    shop: &ScaledShop,
    bounds: &RootBounds,
    first: &Plan,
    shared: &Shared,
    settings: &Settings,
) -> bool {
    let _span = tracing::info_span!("search").entered();
    let encoding = OnceLock::new();
    let too_large = AtomicBool::new(!Encoding::fits(shop));
    let encode = || {
        let _span = tracing::info_span!("encode").entered();
        let encoding = Encoding::new(shop, bounds, shared.stop);
        too_large.fetch_or(encoding.is_none() && !shared.stop.is_due(), Relaxed);
        encoding.map(Arc::new)
    };
    let work = |index: usize| {
        let mut worker = Worker {
            shared,
            settings,
            index,
            proof: None,
            probe: None,
            stride: i64::MAX,
            proof_work: 0,
            conflicts: 0,
        };
        let seed = settings.seed.wrapping_mul(0x9E37_79B9);
        let mut population = Population::new(shop, bounds, first, seed.wrapping_add(index as u64));
        worker.run(&mut population, || encoding.get_or_init(encode).as_ref());
        let (tabu_steps, conflicts) = (population.tabu_steps(), worker.conflicts);
        tracing::info!(thread = index, tabu_steps, conflicts, "shop search");
    };
    on_threads(settings.threads, || work(0), work);
    !too_large.into_inner()
}

struct Worker<'a> {
    shared: &'a Shared<'a>,
    settings: &'a Settings,
    index: usize,
    /// Looks one tick below the best plan.
    proof: Option<Prover>,
    /// Looks `stride` ticks above the bound, where refuting is easier.
    probe: Option<Prover>,
    stride: i64,
    proof_work: u64,
    conflicts: u64,
}

/// The work for each exact search, in quarters of the last tabu run's.
struct Shares {
    proof: u64,
    probe: u64,
}

impl Worker<'_> {
    fn run<'e>(
        &mut self,
        population: &mut Population,
        encoding: impl Fn() -> Option<&'e Arc<Encoding>>,
    ) {
        let mut idle_runs = 0;
        // An audit is of the exact search, which then has to find the plans too.
        while self.settings.audit
            && !self.shared.is_over()
            && let Some(encoding) = encoding()
        {
            self.prove(encoding, u64::MAX);
        }
        while !self.shared.is_over() {
            let before = self.shared.upper();
            let work = population.next_generation(self.shared);
            let improved = self.shared.upper() < before;
            idle_runs = if improved { 0 } else { idle_runs + 1 };
            if idle_runs == 0 || self.shared.is_over() {
                continue;
            }
            let Some(encoding) = encoding() else {
                if idle_runs >= IDLE_RUNS && self.shared.stop.deadline.is_none() {
                    return;
                }
                continue;
            };
            let Shares { proof, probe } = self.shares(idle_runs);
            if proof > 0 {
                self.prove(encoding, work * proof / 4);
            }
            if probe > 0 {
                self.probe(encoding, work * probe / 4);
            }
        }
    }

    /// Of several threads, the first mostly proves, the second also probes, and the rest only find plans.
    fn shares(&self, idle_runs: u32) -> Shares {
        match self.index {
            _ if self.settings.threads <= 1 => Shares {
                proof: if idle_runs < STALLED_RUNS { 4 } else { 8 },
                probe: 2 * u64::from(self.proof_work > WORK_BEFORE_PROBING),
            },
            0 => Shares {
                proof: 64,
                probe: 0,
            },
            1 => Shares { proof: 0, probe: 2 },
            _ => Shares { proof: 0, probe: 0 },
        }
    }

    fn prove(&mut self, encoding: &Arc<Encoding>, work: u64) {
        self.proof_work = self.proof_work.saturating_add(work);
        let target = self.shared.upper() - 1;
        let new = || Prover::new(encoding.clone(), self.settings.audit);
        let prover = self.proof.get_or_insert_with(new);
        prover.search(target, work, self.shared, &mut self.conflicts);
    }

    fn probe(&mut self, encoding: &Arc<Encoding>, work: u64) {
        let lower = self.shared.lower();
        let gap = self.shared.upper() - lower;
        if gap < 2 {
            return;
        }
        self.stride = self.stride.min((gap - 1) / 2);
        let new = || Prover::new(encoding.clone(), self.settings.audit);
        let prover = self.probe.get_or_insert_with(new);
        if prover.search(lower + self.stride, work, self.shared, &mut self.conflicts)
            == Turn::Paused
        {
            self.stride /= 2;
            return;
        }
        // What was learned holds only up to the old target.
        self.probe = None;
        self.stride = 2 * self.stride + 1;
    }
}
