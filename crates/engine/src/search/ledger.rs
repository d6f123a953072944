//! What is left to prove: slices of the period's range, lowest first, and the parts cut from them.
//!
//! A thin slice propagates far better than the whole range, and the first schedule found in the
//! lowest slice is nearly the best. The lower bound is the least period that is still open.

use taktline_model::Time;

use super::board::Board;
use super::explorer::Part;
use super::knob::knob;
use crate::windows::Periods;

/// A part that a thread has taken on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ticket(u64);

#[derive(Debug)]
pub(super) struct Ledger {
    /// The periods from here on are in no part yet; none if there are no more.
    rest: Option<Time>,
    /// Parts that wait for a thread.
    waiting: Vec<Part>,
    /// The least period of each part that is being searched.
    taken: Vec<(Ticket, Time)>,
    tickets: u64,
}

impl Ledger {
    pub(super) fn new(least: Time) -> Ledger {
        Ledger {
            rest: Some(least),
            waiting: Vec::new(),
            taken: Vec::new(),
            tickets: 0,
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
        let part = self
            .waiting
            .pop()
            .or_else(|| self.taken.is_empty().then(|| self.next_slice(board))?)?;
        self.tickets += 1;
        self.taken
            .push((Ticket(self.tickets), part.periods.least()));
        Some((Ticket(self.tickets), part))
    }

    fn next_slice(&mut self, board: &Board) -> Option<Part> {
        let (least, greatest) = (self.rest?, board.rules.greatest_period);
        let width = (least.to_f64()
            * f64::from(if board.method == super::explorer::Method::Learn {
                knob!(LSLICE, 0.05)
            } else {
                knob!(SLICE, 0.05)
            })) as i128
            + 1;
        let mut end = Time::from(least.floor() + width);
        // A sliver below the cutoff would cost nearly as much as a whole slice.
        if let Some(cutoff) = board
            .cutoff()
            .filter(|&cutoff| cutoff < end + Time::from(width / 2))
        {
            end = cutoff;
        }
        self.rest = Some(end).filter(|&end| end <= greatest);
        let periods = match self.rest {
            Some(end) => Periods::below(least, end, board.rules.grid.is_some()),
            None => Periods::between(least, greatest),
        };
        Some(Part {
            periods,
            given: Vec::new(),
        })
    }

    pub(super) fn hand_over(&mut self, part: Part) {
        self.waiting.push(part);
    }

    pub(super) fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Records that a part holds nothing more.
    pub(super) fn close(&mut self, ticket: Ticket) {
        self.taken.retain(|part| part.0 != ticket);
    }
}
