//! The threads of a search. Each takes turns between proving and improving.
//!
//! Turns are measured in work, never in time, so one thread with one seed always does the same.
//! A million units of work take about 10 ms.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use taktline_model::{Result, Time};
use taktline_search::{lock, on_threads};

use super::lns::NeighbourhoodSearch;
use super::open::{Lease, OpenSubproblems};
use super::search::Search;
use super::subproblem::Subproblem;
use super::subsolver::{Strategy, Subsolver};
use super::suggestions::try_suggestions;
use super::worker::Worker;
use crate::network::Technique;
use crate::windows::Periods;

/// The work in one turn of a depth-first search.
const DEPTH_FIRST_TURN: u64 = 10_000;
/// A pause restarts a learning search, so its turns are longer.
const LEARNING_TURN: u64 = 500_000;
/// A turn of a few nodes, for tests.
const IMPATIENT_TURN: u64 = 100;
/// A proof that ends within this much work starts no thread and needs no improving.
const QUICK_PROOF: u64 = 300_000;
/// Improving gets as much work as proving once the proof has had this much, and less before.
const EVEN_SHARES_AT: f64 = 1e8;
/// After this much work, improving keeps its share only as long as it finds records.
const IMPROVING_ON_TRUST: f64 = 3e7;
/// A network with more events than this is seldom proved quickly, so its first schedules come first.
const MANY_EVENTS: usize = 80;
/// Improving gets at most this much for each unit of proving.
const MOST_SHARE: f64 = 2.0;
/// Near the end of a long proof it gets this much, and before that as many times more as the proof
/// is likely to grow: the best period over the bound, to this power.
const LEAST_SHARE: f64 = 0.04;
const GAP_POWER: f64 = 24.0;
const GAP_POWER_ON_A_LINE: f64 = 48.0;
/// With a limit on work, it gets this much for each unit of proving, up to so many events.
const BRIEF_SHARE: f64 = 3.0;
const BRIEF_EVENTS: f64 = 64.0;

/// Searches until the proof is complete or the run stops.
pub(super) fn run(search: &Search) -> Result<()> {
    let (events, arcs) = (search.constraints.events, search.constraints.arcs.len());
    let _span = tracing::info_span!("search").entered();
    tracing::info!(events, arcs, choices = search.constraints.decided, strategy = ?search.strategy);
    let mut worker = Worker::new(&search.branching);
    let whole_range = Periods::between(
        search.constraints.least_period.into(),
        search.constraints.greatest_period,
    );
    try_suggestions(search, &mut worker, whole_range)?;
    // Under the incumbents' cutoff, the upper end would creep down with a closure for each step.
    worker.cutoff = Some(search.constraints.greatest_period + Time::ONE);
    let mut root = Subsolver::new(
        Subproblem::new(search, whole_range, Vec::new()),
        Strategy::Exact,
    );
    if !search.is_over() && root.explore(search, &mut worker, 0)? {
        search.exhaust_below(None);
        return Ok(());
    }
    let team = Team {
        search,
        open: Mutex::new(OpenSubproblems::new(root.into_subproblem())),
        idle: AtomicUsize::new(0),
    };
    team.report();
    team.run();
    team.report();
    Ok(())
}

struct Team<'a> {
    search: &'a Search<'a>,
    open: Mutex<OpenSubproblems>,
    /// The threads that have nothing to prove.
    idle: AtomicUsize,
}

impl Team<'_> {
    /// Works on the calling thread, and on the others too once the proof is not a quick one.
    fn run(&self) {
        let mut first = Thread::new(self, 0);
        if self.search.constraints.uses(Technique::Patience) {
            first.run(QUICK_PROOF);
        }
        let threads = if self.search.is_over() {
            1
        } else {
            self.search.settings.threads
        };
        on_threads(
            threads,
            || first.run(u64::MAX),
            |thread| Thread::new(self, thread).run(u64::MAX),
        );
    }

    /// Announces the lower bound, or ends the search if nothing is left. Returns the bound.
    fn report(&self) -> Option<Time> {
        let bound = lock(&self.open).bound(self.search.incumbents.cutoff());
        self.search.exhaust_below(bound);
        bound
    }
}

/// A subproblem that a thread is searching.
struct Proof {
    lease: Lease,
    subsolver: Subsolver,
    work: u64,
}

struct Thread<'a> {
    team: &'a Team<'a>,
    worker: Worker,
    proof: Option<Proof>,
    is_idle: bool,
    lns: NeighbourhoodSearch,
}

/// A thread that panics must not leave the others waiting for its subproblem.
impl Drop for Thread<'_> {
    fn drop(&mut self) {
        self.team.search.finish();
        self.worker.log("proof");
        self.lns.worker().log("neighbourhood search");
    }
}

impl<'a> Thread<'a> {
    fn new(team: &'a Team<'a>, thread: usize) -> Self {
        Thread {
            team,
            worker: Worker::new(&team.search.branching),
            proof: None,
            is_idle: false,
            lns: NeighbourhoodSearch::new(team.search, thread),
        }
    }

    /// Takes turns until the search is over, or this much work has gone into the proof.
    fn run(&mut self, work: u64) {
        while self.worker.work < work && !self.team.search.is_over() {
            if let Err(error) = if self.should_improve() {
                self.improve()
            } else {
                self.prove()
            } {
                self.team.search.fail(error);
            }
            let (done, limit) = (
                self.worker.work + self.lns.worker().work,
                self.team.search.limits.work,
            );
            if limit.is_some_and(|limit| limit < done) {
                self.team.search.finish();
            }
        }
    }

    /// Improving gets a small share of a short proof. Of a long one it gets a large share while it
    /// finds records, or while the end of the proof is far off.
    fn should_improve(&self) -> bool {
        let (proving, improving) = (self.worker.work as f64, self.lns.worker().work as f64);
        // A slower proof takes longer to come upon good schedules by itself.
        let slowness = if self.team.search.strategy == Strategy::Relaxed {
            1.0
        } else {
            3.0
        };
        let ramp = (slowness * proving / EVEN_SHARES_AT).min(MOST_SHARE) * proving;
        let earned = 2.0 * self.lns.work_at_record() as f64 + IMPROVING_ON_TRUST;
        let constraints = &self.team.search.constraints;
        let power = if constraints.is_located {
            GAP_POWER_ON_A_LINE
        } else {
            GAP_POWER
        };
        let share = LEAST_SHARE * self.lns.gap().powf(power);
        let allowed = match self.team.search.limits.work {
            // A search with little work is there for its schedules. The nodes of its proof cost by
            // the square of the events, and those of a stretch do not.
            Some(_) => {
                proving * BRIEF_SHARE * (constraints.events as f64 / BRIEF_EVENTS).powi(2).max(1.0)
            }
            None => ramp.min(earned + share.min(1.0) * proving),
        };
        let is_urgent = constraints.events > MANY_EVENTS && self.lns.leaps_far();
        is_urgent || self.worker.work > QUICK_PROOF && improving < allowed
    }

    fn improve(&mut self) -> Result<()> {
        self.set_idle(false);
        self.team
            .report()
            .map_or(Ok(()), |bound| self.lns.step(self.team.search, bound))
    }

    fn prove(&mut self) -> Result<()> {
        let Team {
            search, open, idle, ..
        } = self.team;
        let begin = |(lease, subproblem)| Proof {
            lease,
            subsolver: Subsolver::new(subproblem, search.strategy),
            work: 0,
        };
        let proof = self
            .proof
            .take()
            .or_else(|| lock(open).take(search).map(begin));
        self.set_idle(proof.is_none());
        let Some(mut proof) = proof else {
            // Waiting counts as work, so that a thread with nothing to prove improves instead.
            self.worker.work += DEPTH_FIRST_TURN / 2;
            std::thread::sleep(Duration::from_micros(50));
            return Ok(());
        };
        let (is_patient, before) = (
            search.constraints.uses(Technique::Patience),
            self.worker.work,
        );
        let turn = match search.strategy {
            _ if !is_patient => IMPATIENT_TURN,
            Strategy::Learning => LEARNING_TURN,
            _ => DEPTH_FIRST_TURN,
        };
        let exhausted = proof.subsolver.explore(search, &mut self.worker, turn)?;
        proof.work += self.worker.work - before;
        let is_wanted = || {
            !is_patient
                || proof.subsolver.is_bloated()
                || idle.load(Ordering::Relaxed) > lock(open).waiting()
        };
        match proof.lease.patience {
            _ if exhausted => {
                lock(open).close(proof.lease, proof.work);
                let bound = self.team.report();
                tracing::debug!(
                    work = proof.work,
                    ?bound,
                    "searched a subproblem to its end"
                );
            }
            Some(patience) if proof.work > patience => lock(open).give_back(),
            None if is_wanted() && !search.is_over() => {
                proof
                    .subsolver
                    .split(search, &mut self.worker)
                    .into_iter()
                    .for_each(|subproblem| lock(open).hand_over(subproblem));
                self.proof = Some(proof);
            }
            _ => self.proof = Some(proof),
        }
        Ok(())
    }

    fn set_idle(&mut self, is_idle: bool) {
        match (std::mem::replace(&mut self.is_idle, is_idle), is_idle) {
            (false, true) => self.team.idle.fetch_add(1, Ordering::Relaxed),
            (true, false) => self.team.idle.fetch_sub(1, Ordering::Relaxed),
            _ => 0,
        };
    }
}
