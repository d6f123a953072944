//! What is left to prove: slices of the period's range, lowest first, and the subproblems cut from
//! them.
//!
//! A thin slice propagates far better than the whole range, and the first schedule found in the
//! lowest slice is nearly the best. The lower bound is the least period that is still open.

use taktline_model::Time;

use super::search::Search;
use super::subproblem::Subproblem;
use super::subsolver::Strategy;
use crate::network::Condition;
use crate::windows::Periods;

/// A slice's width, as a share of its periods. Thinner ones repeat each other's trees; in wider
/// ones the relaxation lets more through. On hard cells, 1.8% to 3.5% did about equally well.
const THIN: f64 = 0.025;
/// Along a line of several robots, a few per cent of the period is all the slack that they have.
const THIN_ON_A_LINE: f64 = 0.012;
/// Slices grow up to this while they take next to no search.
const WIDE: f64 = 0.12;
/// A slice that takes less work than this for each arc spends most of it on setting up.
const CHEAP_PER_ARC: u64 = 150;

/// A subproblem that a thread has taken on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Lease {
    number: u64,
    /// For a slice that is wide on trial, the work after which it should be given back.
    pub(super) patience: Option<u64>,
}

#[derive(Debug)]
pub(super) struct OpenSubproblems {
    /// The periods from here on are in no subproblem yet; none if there are no more.
    rest: Option<Time>,
    /// Parts that wait for a thread.
    waiting: Vec<Subproblem>,
    /// The least period of each subproblem that is being searched.
    taken: Vec<(Lease, Time)>,
    leases: u64,
    /// What holds in the whole range of periods.
    facts: Vec<Condition>,
    /// The last slice's width, and the work that it took.
    width: f64,
    work: u64,
    thinnest: f64,
    widest: f64,
}

impl OpenSubproblems {
    /// Everything is open in `root`, which has been propagated.
    pub(super) fn new(root: Subproblem) -> OpenSubproblems {
        let thinnest = if root.constraints.is_located {
            THIN_ON_A_LINE
        } else {
            THIN
        };
        OpenSubproblems {
            rest: Some(root.periods.least()),
            waiting: Vec::new(),
            taken: Vec::new(),
            leases: 0,
            facts: root.given,
            width: thinnest,
            work: 0,
            thinnest,
            widest: WIDE,
        }
    }

    /// No schedule below this is left to find; none if nothing below `cutoff` is.
    pub(super) fn bound(&self, cutoff: Option<Time>) -> Option<Time> {
        let waiting = self
            .waiting
            .iter()
            .map(|subproblem| subproblem.periods.least());
        let open = waiting
            .chain(self.taken.iter().map(|subproblem| subproblem.1))
            .chain(self.rest);
        open.min()
            .filter(|&least| cutoff.is_none_or(|cutoff| least < cutoff))
    }

    /// Takes a waiting subproblem, or the next slice if no thread is still in an earlier one.
    pub(super) fn take(&mut self, search: &Search) -> Option<(Lease, Subproblem)> {
        let (subproblem, patience) = match self.waiting.pop() {
            Some(subproblem) => (subproblem, None),
            None if self.taken.is_empty() => (
                self.next_slice(search)?,
                (self.width > self.thinnest).then(|| 2 * cheap(search)),
            ),
            None => return None,
        };
        self.leases += 1;
        let lease = Lease {
            number: self.leases,
            patience,
        };
        self.taken.push((lease, subproblem.periods.least()));
        Some((lease, subproblem))
    }

    fn next_slice(&mut self, search: &Search) -> Option<Subproblem> {
        let (least, greatest) = (self.rest?, search.constraints.greatest_period);
        let was_cheap = std::mem::take(&mut self.work) < cheap(search);
        self.width =
            (self.width * if was_cheap { 1.5 } else { 0.5 }).clamp(self.thinnest, self.widest);
        let width = (least.to_f64() * self.width) as i128 + 1;
        let end = Time::from(least.floor() + width);
        // A sliver below the cutoff would cost nearly as much as a whole slice.
        let end = search
            .incumbents
            .cutoff()
            .filter(|&cutoff| cutoff < end + Time::from(width / 2))
            .unwrap_or(end);
        self.rest = Some(end.max(least)).filter(|&end| end <= greatest);
        let periods = match self.rest {
            Some(end) => Periods::below(least, end, search.constraints.grid.is_some()),
            None => Periods::between(least, greatest),
        };
        let mut subproblem = Subproblem::new(search, periods, self.facts.clone());
        if search.constraints.rotation_arcs > 0 && search.settings.top == 1 {
            subproblem.constraints = search
                .constraints
                .with_one_rotation(periods.greatest())
                .into();
        }
        Some(subproblem)
    }

    /// Takes back a slice that was wide on trial. The rest will be thin.
    pub(super) fn give_back(&mut self) {
        self.rest = self.taken.pop().map(|slice| slice.1);
        self.widest = self.thinnest;
    }

    pub(super) fn hand_over(&mut self, subproblem: Subproblem) {
        self.waiting.push(subproblem);
    }

    pub(super) fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Records that a subproblem holds nothing more, and the work that it took to see that.
    pub(super) fn close(&mut self, lease: Lease, work: u64) {
        self.work += work;
        self.taken.retain(|subproblem| subproblem.0 != lease);
    }
}

fn cheap(search: &Search) -> u64 {
    let solver_set_up = if search.strategy == Strategy::Learning {
        5
    } else {
        1
    };
    CHEAP_PER_ARC * solver_set_up * search.constraints.arcs.len() as u64
}
