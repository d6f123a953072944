//! The threads of a search. Each takes turns between proving and improving.
//!
//! Turns are measured in work, never in time, so one thread with one seed always does the same.
//! A million units of work take about 10 ms.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use taktline_model::{Result, Time};

use super::board::{Board, lock};
use super::explorer::{Explorer, Kit, Method, Part};
use super::improve::Improver;
use super::ledger::{Ledger, Ticket};
use crate::network::Technique;
use crate::windows::Periods;

/// The work in one turn of a dive.
const DIVE_TURN: u64 = 10_000;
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

/// Searches until the proof is complete or the run stops. Returns the lower bound in the latter case.
pub(super) fn search(board: &Board) -> Result<Option<Time>> {
    let mut kit = Kit::new(&board.branching);
    let whole_range =
        Periods::between(board.rules.least_period.into(), board.rules.greatest_period);
    for suggestion in &board.network.suggestions {
        try_suggestion(
            board,
            &mut kit,
            Part::new(board, whole_range, board.rules.conditions(suggestion)),
        )?;
    }
    // Under the board's cutoff, the upper end would creep down with a closure for each step.
    kit.cutoff = Some(board.rules.greatest_period + Time::ONE);
    let mut root = Explorer::new(Part::new(board, whole_range, Vec::new()), Method::Dive);
    if !board.is_over() && root.explore(board, &mut kit, 0)? {
        return Ok(None);
    }
    let team = Team {
        board,
        ledger: Mutex::new(Ledger::new(root.into_part())),
        idle: AtomicUsize::new(0),
    };
    team.report();
    team.run();
    Ok(lock(&team.ledger).bound(board.cutoff()))
}

/// Has the oracle value a suggestion, after a short search for the choices that it leaves open.
fn try_suggestion(board: &Board, kit: &mut Kit, part: Part) -> Result<()> {
    let rules = &board.rules;
    let mut lows = rules.lows.clone();
    for condition in &part.given {
        lows[condition.side as usize] = condition.least.max(lows[condition.side as usize]);
    }
    let is_complete = lows[..2 * rules.decided]
        .chunks(2)
        .all(|sides| sides[0] == -sides[1]);
    if is_complete && board.network.extensions.is_empty() {
        let values: Vec<i32> = lows.into_iter().step_by(2).collect();
        if rules.allows(&values) {
            board.submit(&mut kit.oracle, &values);
        }
        return Ok(());
    }
    let (mut explorer, news) = (Explorer::new(part, board.local_method), board.news());
    let turn = (rules.arcs.len() * rules.events) as u64 + DIVE_TURN;
    for doublings in 0..7 {
        if board.is_over()
            || board.news() != news
            || explorer.explore(board, kit, turn << doublings)?
        {
            break;
        }
    }
    Ok(())
}

struct Team<'a> {
    board: &'a Board<'a>,
    ledger: Mutex<Ledger>,
    /// The threads that have nothing to prove.
    idle: AtomicUsize,
}

impl Team<'_> {
    /// Works on the calling thread, and on the others too once the proof is not a quick one.
    fn run(&self) {
        let mut first = Worker::new(self, 0);
        if self.board.rules.uses(Technique::Patience) {
            first.run(QUICK_PROOF);
        }
        let others = self.board.settings.threads - 1;
        let pool = (others > 0 && !self.board.is_over())
            .then(|| rayon::ThreadPoolBuilder::new().num_threads(others).build());
        match pool {
            Some(Ok(pool)) => pool.in_place_scope(|scope| {
                (1..=others).for_each(|thread| {
                    scope.spawn(move |_| Worker::new(self, thread).run(u64::MAX))
                });
                first.run(u64::MAX);
            }),
            _ => first.run(u64::MAX),
        }
    }

    /// Tells the listener the lower bound, or ends the search if nothing is left. Returns the bound.
    fn report(&self) -> Option<Time> {
        let bound = lock(&self.ledger).bound(self.board.cutoff());
        self.board.prove(bound);
        if bound.is_none() {
            self.board.finish();
        }
        bound
    }
}

/// A part that a thread is searching.
struct Proof {
    ticket: Ticket,
    explorer: Explorer,
    work: u64,
}

struct Worker<'a> {
    team: &'a Team<'a>,
    kit: Kit,
    proof: Option<Proof>,
    is_idle: bool,
    improver: Improver,
}

/// A thread that panics must not leave the others waiting for its part.
impl Drop for Worker<'_> {
    fn drop(&mut self) {
        self.team.board.finish();
    }
}

impl<'a> Worker<'a> {
    fn new(team: &'a Team<'a>, thread: usize) -> Self {
        Worker {
            team,
            kit: Kit::new(&team.board.branching),
            proof: None,
            is_idle: false,
            improver: Improver::new(team.board, thread),
        }
    }

    /// Takes turns until the search is over, or this much work has gone into the proof.
    fn run(&mut self, work: u64) {
        while self.kit.work < work && !self.team.board.is_over() {
            if let Err(error) = if self.should_improve() {
                self.improve()
            } else {
                self.prove()
            } {
                self.team.board.fail(error);
            }
        }
    }

    /// Improving gets a small share of a short proof. Of a long one it gets a large share while it
    /// finds records, or while the end of the proof is far off.
    fn should_improve(&self) -> bool {
        let (proving, improving) = (self.kit.work as f64, self.improver.work() as f64);
        // A slower proof takes longer to come upon good schedules by itself.
        let slowness = if self.team.board.method == Method::Sift {
            1.0
        } else {
            3.0
        };
        let ramp = (slowness * proving / EVEN_SHARES_AT).min(MOST_SHARE) * proving;
        let earned = 2.0 * self.improver.work_at_record() as f64 + IMPROVING_ON_TRUST;
        let share = LEAST_SHARE * self.improver.gap().powf(GAP_POWER);
        let is_urgent = self.team.board.rules.events > MANY_EVENTS && self.improver.leaps_far();
        is_urgent
            || self.kit.work > QUICK_PROOF
                && improving < ramp.min(earned + share.min(1.0) * proving)
    }

    fn improve(&mut self) -> Result<()> {
        self.set_idle(false);
        self.team
            .report()
            .map_or(Ok(()), |bound| self.improver.step(self.team.board, bound))
    }

    fn prove(&mut self) -> Result<()> {
        let Team {
            board,
            ledger,
            idle,
            ..
        } = self.team;
        let begin = |(ticket, part)| Proof {
            ticket,
            explorer: Explorer::new(part, board.method),
            work: 0,
        };
        let proof = self
            .proof
            .take()
            .or_else(|| lock(ledger).take(board).map(begin));
        self.set_idle(proof.is_none());
        let Some(mut proof) = proof else {
            // Waiting counts as work, so that a thread with nothing to prove improves instead.
            self.kit.work += DIVE_TURN / 2;
            std::thread::sleep(Duration::from_micros(50));
            return Ok(());
        };
        let (is_patient, before) = (board.rules.uses(Technique::Patience), self.kit.work);
        let turn = match board.method {
            _ if !is_patient => IMPATIENT_TURN,
            Method::Learn => LEARNING_TURN,
            _ => DIVE_TURN,
        };
        let exhausted = proof.explorer.explore(board, &mut self.kit, turn)?;
        proof.work += self.kit.work - before;
        let is_wanted = || {
            !is_patient
                || proof.explorer.is_bloated()
                || idle.load(Ordering::Relaxed) > lock(ledger).waiting()
        };
        match proof.ticket.patience {
            _ if exhausted => {
                lock(ledger).close(proof.ticket, proof.work);
                let bound = self.team.report();
                tracing::debug!(work = proof.work, ?bound, "searched a part to its end");
            }
            Some(patience) if proof.work > patience => lock(ledger).give_back(),
            None if is_wanted() && !board.is_over() => {
                proof
                    .explorer
                    .split(board, &mut self.kit)
                    .into_iter()
                    .for_each(|part| lock(ledger).hand_over(part));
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
