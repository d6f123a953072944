//! What is left to prove: slices of the period's range, lowest first, and the parts cut from them.
//!
//! A thin slice propagates far better than the whole range, and the first schedule found in the
//! lowest slice is nearly the best. The lower bound is the least period that is still open.

use taktline_model::Time;

use super::board::Board;
use super::explorer::{Method, Part};
use crate::network::Condition;
use crate::windows::Periods;

/// A slice's width, as a share of its periods. Thinner ones repeat each other's trees; in wider
/// ones the sieve lets more through. On hard cells, 1.8% to 3.5% did about equally well.
const THIN: f64 = 0.025;
/// Slices grow up to this while they take next to no search.
const WIDE: f64 = 0.12;
/// A slice that takes less work than this for each arc spends most of it on setting up.
const CHEAP_PER_ARC: u64 = 150;

/// A part that a thread has taken on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ticket {
    number: u64,
    /// For a slice that is wide on trial, the work after which it should be given back.
    pub(super) patience: Option<u64>,
}

#[derive(Debug)]
pub(super) struct Ledger {
    /// The periods from here on are in no part yet; none if there are no more.
    rest: Option<Time>,
    /// Parts that wait for a thread.
    waiting: Vec<Part>,
    /// The least period of each part that is being searched.
    taken: Vec<(Ticket, Time)>,
    tickets: u64,
    /// What holds in the whole range of periods.
    facts: Vec<Condition>,
    /// The last slice's width, and the work that it took.
    width: f64,
    work: u64,
    widest: f64,
}

impl Ledger {
    /// Everything is open in `root`, which has been propagated.
    pub(super) fn new(root: Part) -> Ledger {
        Ledger {
            rest: Some(root.periods.least()),
            waiting: Vec::new(),
            taken: Vec::new(),
            tickets: 0,
            facts: root.given,
            width: THIN,
            work: 0,
            widest: WIDE,
        }
    }

    /// No schedule below this is left to find; none if nothing below `cutoff` is.
    pub(super) fn bound(&self, cutoff: Option<Time>) -> Option<Time> {
        let waiting = self.waiting.iter().map(|part| part.periods.least());
        let open = waiting
            .chain(self.taken.iter().map(|part| part.1))
            .chain(self.rest);
        open.min()
            .filter(|&least| cutoff.is_none_or(|cutoff| least < cutoff))
    }

    /// Takes a waiting part, or the next slice if no thread is still in an earlier one.
    pub(super) fn take(&mut self, board: &Board) -> Option<(Ticket, Part)> {
        let (part, patience) = match self.waiting.pop() {
            Some(part) => (part, None),
            None if self.taken.is_empty() => (
                self.next_slice(board)?,
                (self.width > THIN).then(|| 2 * cheap(board)),
            ),
            None => return None,
        };
        self.tickets += 1;
        let ticket = Ticket {
            number: self.tickets,
            patience,
        };
        self.taken.push((ticket, part.periods.least()));
        Some((ticket, part))
    }

    fn next_slice(&mut self, board: &Board) -> Option<Part> {
        let (least, greatest) = (self.rest?, board.rules.greatest_period);
        let was_cheap = std::mem::take(&mut self.work) < cheap(board);
        self.width = (self.width * if was_cheap { 1.5 } else { 0.5 }).clamp(THIN, self.widest);
        let width = (least.to_f64() * self.width) as i128 + 1;
        let end = Time::from(least.floor() + width);
        // A sliver below the cutoff would cost nearly as much as a whole slice.
        let end = board
            .cutoff()
            .filter(|&cutoff| cutoff < end + Time::from(width / 2))
            .unwrap_or(end);
        self.rest = Some(end.max(least)).filter(|&end| end <= greatest);
        let periods = match self.rest {
            Some(end) => Periods::below(least, end, board.rules.grid.is_some()),
            None => Periods::between(least, greatest),
        };
        let mut part = Part::new(board, periods, self.facts.clone());
        if board.rules.rotation_arcs > 0 && board.settings.top == 1 {
            part.rules = board.rules.with_one_rotation(periods.greatest()).into();
        }
        Some(part)
    }

    /// Takes back a slice that was wide on trial. The rest will be thin.
    pub(super) fn give_back(&mut self) {
        self.rest = self.taken.pop().map(|slice| slice.1);
        self.widest = THIN;
    }

    pub(super) fn hand_over(&mut self, part: Part) {
        self.waiting.push(part);
    }

    pub(super) fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Records that a part holds nothing more, and the work that it took to see that.
    pub(super) fn close(&mut self, ticket: Ticket, work: u64) {
        self.work += work;
        self.taken.retain(|part| part.0 != ticket);
    }
}

fn cheap(board: &Board) -> u64 {
    let solver_set_up = if board.method == Method::Learn { 5 } else { 1 };
    CHEAP_PER_ARC * solver_set_up * board.rules.arcs.len() as u64
}
