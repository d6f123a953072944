//! The threads of a search. Each takes turns between proving and improving.
//!
//! Turns are measured in work, never in time, so one thread with one seed always does the same.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use taktline_model::{Error, Result, Time};

use super::board::{Board, lock};
use super::explorer::{Explorer, Kit, Method, Part};
use super::improve::Improver;
use super::knob::knob;
use super::ledger::{Ledger, Ticket};
use crate::network::Condition;
use crate::windows::Periods;

/// The work in one turn of a dive: a fraction of a millisecond.
const DIVE_TURN: u64 = 20_000;
/// A pause restarts a learning search, so its turns are longer.
const LEARNING_TURN: u64 = 1_000_000;
/// A proof that ends within this much work starts no thread and needs no improving.
const QUICK_PROOF: u64 = 100_000;

/// Searches until the proof is complete or the run stops. Returns the lower bound in the latter case.
pub(super) fn search(board: &Board) -> Result<Option<Time>> {
    let mut kit = Kit::new(&board.branching);
    let whole_range =
        Periods::between(board.rules.least_period.into(), board.rules.greatest_period);
    for suggestion in &board.network.suggestions {
        try_suggestion(
            board,
            &mut kit,
            whole_range,
            board.rules.conditions(suggestion),
        )?;
    }
    let mut root = Explorer::new(
        Part {
            periods: whole_range,
            given: Vec::new(),
        },
        Method::Dive,
    );
    if !board.is_over() && root.explore(board, &mut kit, 0)? {
        return Ok(None);
    }
    let team = Team {
        board,
        ledger: Mutex::new(Ledger::new(root.part.periods.least())),
        idle: AtomicUsize::new(0),
        failure: Mutex::new(None),
    };
    drop(root);
    if let Ok(lb) = std::env::var("LB") {
        *lock(&team.ledger) = Ledger::new(lb.parse().unwrap());
        let part = lock(&team.ledger).take(board).unwrap().1;
        return Ok(
            (!Explorer::new(part, board.method).explore(board, &mut kit, 1 << 60)?)
                .then_some(Time::ZERO),
        );
    }
    team.report();

    let mut first = Worker::new(&team, 0);
    first.run(QUICK_PROOF);
    let helpers = board.settings.threads - 1;
    let pool = (helpers > 0 && !board.is_over())
        .then(|| rayon::ThreadPoolBuilder::new().num_threads(helpers).build());
    match pool {
        Some(Ok(pool)) => pool.in_place_scope(|scope| {
            for thread in 1..=helpers {
                let team = &team;
                scope.spawn(move |_| Worker::new(team, thread).run(u64::MAX));
            }
            first.run(u64::MAX);
        }),
        _ => first.run(u64::MAX),
    }
    lock(&team.failure)
        .take()
        .map_or_else(|| Ok(lock(&team.ledger).bound(board.cutoff())), Err)
}

/// Has the oracle value a suggestion, after a short search for the choices that it leaves open.
fn try_suggestion(
    board: &Board,
    kit: &mut Kit,
    periods: Periods,
    given: Vec<Condition>,
) -> Result<()> {
    let rules = &board.rules;
    let mut lows = rules.lows.clone();
    given.iter().for_each(|condition| {
        lows[condition.side as usize] = condition.least.max(lows[condition.side as usize])
    });
    let is_complete = lows[..2 * rules.decided]
        .chunks(2)
        .all(|sides| sides[0] == -sides[1]);
    if is_complete && board.network.extensions.is_empty() {
        let values: Vec<i32> = lows.into_iter().step_by(2).collect();
        if rules.allows(&values) {
            board.submit(&mut kit.oracle, &values);
        }
    } else if !board.is_over() {
        let (mut explorer, news) = (
            Explorer::new(Part { periods, given }, board.local_method),
            board.news(),
        );
        let turn = (rules.arcs.len() * rules.events) as u64 + DIVE_TURN;
        for doublings in 0..7 {
            if explorer.explore(board, kit, turn << doublings)?
                || board.news() != news
                || board.is_over()
            {
                break;
            }
        }
    }
    Ok(())
}

struct Team<'a> {
    board: &'a Board<'a>,
    ledger: Mutex<Ledger>,
    /// The threads that have nothing to prove.
    idle: AtomicUsize,
    failure: Mutex<Option<Error>>,
}

impl Team<'_> {
    /// Tells the listener the lower bound, or ends the search if nothing is left. Returns the bound.
    fn report(&self) -> Option<Time> {
        let bound = lock(&self.ledger).bound(self.board.cutoff());
        match bound {
            Some(bound) => self.board.listener.bounded(
                self.board
                    .best()
                    .map_or(bound, |best| best.period.min(bound)),
            ),
            None => self.board.finish(),
        }
        bound
    }
}

struct Worker<'a> {
    team: &'a Team<'a>,
    kit: Kit,
    proof: Option<(Ticket, Explorer)>,
    is_idle: bool,
    improver: Improver,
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
        // If this thread panics, the others must not wait for its part.
        struct Alarm<'a>(&'a Board<'a>);
        impl Drop for Alarm<'_> {
            fn drop(&mut self) {
                if std::thread::panicking() {
                    self.0.finish();
                }
            }
        }
        let Alarm(board) = &Alarm(self.team.board);
        while self.kit.work < work && !board.is_over() {
            if let Err(error) = if self.should_improve() {
                self.improve()
            } else {
                self.prove()
            } {
                *lock(&self.team.failure) = Some(error);
                board.finish();
            }
        }
    }

    /// Improving gets a small share of a short proof, and a large one of a long proof while it pays.
    fn should_improve(&self) -> bool {
        let (proving, improving) = (self.kit.work as f64, self.improver.work() as f64);
        let ramp = (proving / f64::from(knob!(RAMP, 5e6))).min(f64::from(knob!(MAXS, 4)))
            + f64::from(knob!(MINS, 0.1));
        let earned = f64::from(knob!(EARN, 2)) * self.improver.work_at_last_gain as f64
            + f64::from(knob!(FREE, 3e7));
        self.kit.work > QUICK_PROOF
            && improving < (ramp * proving).min(earned + f64::from(knob!(MINS, 0.1)) * proving)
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
        if self.proof.is_none() {
            self.proof = lock(ledger)
                .take(board)
                .map(|(ticket, part)| (ticket, Explorer::new(part, board.method)));
            self.set_idle(self.proof.is_none());
        }
        let Some((ticket, explorer)) = &mut self.proof else {
            // Waiting counts as work, so that a thread with nothing to prove improves instead.
            self.kit.work += DIVE_TURN / 4;
            std::thread::sleep(std::time::Duration::from_micros(50));
            return Ok(());
        };
        let turn = if board.method == Method::Dive {
            DIVE_TURN
        } else {
            LEARNING_TURN
        };
        if explorer.explore(board, &mut self.kit, turn)? {
            if knob!(LOG, 0) > 0.0 {
                eprintln!(
                    "closed {} .. {} given {} work {}",
                    explorer.part.periods.least(),
                    explorer.part.periods.greatest(),
                    explorer.part.given.len(),
                    self.kit.work
                );
            }
            lock(ledger).close(*ticket);
            self.proof = None;
            self.team.report();
        } else if !board.is_over()
            && (explorer.is_bloated() || idle.load(Ordering::Relaxed) > lock(ledger).waiting())
            && let Some(part) = explorer.split(board, &self.kit)
        {
            lock(ledger).hand_over(part);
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
