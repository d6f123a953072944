//! A part's tree as the sieve sees it.
//!
//! The oracle values each complete set of choices that gets through. The exact propagator then
//! follows the same decisions, and the search backs up to the first one that it refutes. So a
//! flaw that is too fine for the sieve is met once, and not at every leaf below it.

use taktline_model::{Error, Time};

use super::board::Board;
use super::dive::Tree;
use super::explorer::{Kit, Method, Part};
use crate::network::Condition;
use crate::sieve::{self, Conflict, Rounding, Sieve};
use crate::windows::{Bounds, Halt, Windows};

/// A decision that fails is blamed this much, beside the two events that clashed.
const DECISION_BLAME: f32 = 0.5;
/// A skim ends at this many orders that are no better.
const MOST_FALSE_LEAVES: u32 = 3;
/// Work between two looks at the clock: a few milliseconds.
const WORK_PER_POLL: u64 = 1 << 18;

pub(super) struct Sifter {
    part: Part,
    rounding: Rounding,
    /// The orders that got through and were no better.
    false_leaves: u32,
    sieve: Box<dyn Sieve>,
    /// The conditions on the way to the current node, and their number at each level.
    made: Vec<Condition>,
    levels: Vec<usize>,
    /// This many of the conditions already leave no schedule.
    refuted_by: Option<usize>,
    /// The events of the last decision.
    decided: Option<(usize, usize)>,
    /// The exact propagator, with a level for each of the first conditions.
    judge: Option<Windows<i64>>,
    /// The board's news when the cutoff was last looked up.
    news: u64,
    next_poll: u64,
}

impl Sifter {
    /// The root of a part at its fixpoint. It overflows if the sieve cannot hold the part.
    pub(super) fn new(
        board: &Board,
        kit: &mut Kit,
        mut part: Part,
        method: Method,
    ) -> Result<Sifter, Halt> {
        let news = board.news();
        if let Some(cutoff) = kit.cutoff(board) {
            part.cap(cutoff);
        }
        let rounding = match method {
            Method::Skim => Rounding::Nearest,
            _ => Rounding::Down,
        };
        Ok(Sifter {
            sieve: root(board, kit, &part, rounding)?,
            part,
            rounding,
            false_leaves: 0,
            made: Vec::new(),
            levels: Vec::new(),
            refuted_by: None,
            decided: None,
            judge: None,
            news,
            next_poll: kit.work + WORK_PER_POLL,
        })
    }

    /// Builds the sieve again, and takes it down to the current node.
    fn replay(&mut self, board: &Board, kit: &mut Kit) -> Result<(), Halt> {
        match root(board, kit, &self.part, self.rounding) {
            Ok(sieve) => self.sieve = sieve,
            Err(Halt::Conflict) => self.refuted_by = Some(0),
            Err(halt) => return Err(halt),
        }
        let mut levels = self.levels.iter().peekable();
        for (count, &condition) in self.made.iter().enumerate() {
            if self.refuted_by.is_some() {
                break;
            } else if board.stop.is_due() {
                return Err(Halt::Stopped);
            }
            if levels.next_if_eq(&&count).is_some() {
                self.sieve.push();
            }
            self.refuted_by = self.sieve.assume(condition).err().map(|_| count + 1);
        }
        Ok(())
    }

    /// Takes a lower cutoff into the part's periods, and says whether that narrowed them.
    fn follow_cutoff(&mut self, board: &Board, kit: &Kit) -> bool {
        let is_stale = std::mem::replace(&mut self.news, board.news()) != self.news;
        let cutoff = (is_stale || kit.cutoff.is_some()).then(|| kit.cutoff(board));
        let narrowed = cutoff.flatten().is_some_and(|end| self.part.cap(end));
        self.judge.take_if(|_| narrowed);
        narrowed
    }

    /// How many of the conditions the exact propagator needs to refute the node, if it does.
    fn judge(&mut self, board: &Board, kit: &mut Kit) -> Result<Option<usize>, Halt> {
        let judge = match &mut self.judge {
            Some(judge) => judge,
            None => match self.part.open(board, kit) {
                Err(Halt::Conflict) => return Ok(Some(0)),
                opened => self.judge.insert(opened?),
            },
        };
        while let Some(&condition) = self.made.get(judge.level()) {
            judge.push();
            match Tree::assume(judge, board, kit, condition) {
                Err(Halt::Conflict) => return Ok(Some(judge.level())),
                flow => flow?,
            }
        }
        Ok(None)
    }

    /// Submits a complete set of choices. If they are no better, it finds out how far to back up.
    fn leaf(&mut self, board: &Board, kit: &mut Kit) -> Result<(), Halt> {
        let before = kit.cutoff(board);
        let lows = self.sieve.lows();
        kit.submit(board, &lows);
        if kit.cutoff(board) == before {
            self.false_leaves += 1;
            self.refuted_by = match self.rounding {
                Rounding::Down => self.judge(board, kit)?,
                Rounding::Nearest => (self.false_leaves >= MOST_FALSE_LEAVES).then_some(0),
            };
            if self.rounding == Rounding::Down && self.refuted_by.is_none() {
                self.confirm_leaf(board, &lows, before)?;
            }
        }
        Ok(())
    }

    /// The decisions alone do not refute this leaf, so what the sieve inferred from them must.
    /// Otherwise it holds schedules that the oracle did not see, and no proof may rest on it.
    fn confirm_leaf(
        &mut self,
        board: &Board,
        lows: &[i32],
        cutoff: Option<Time>,
    ) -> Result<(), Halt> {
        let Some(exact) = self.judge.as_mut() else {
            return Ok(());
        };
        exact.push();
        let mut inferred = (0..)
            .zip(lows)
            .map(|(side, &least)| Condition { side, least });
        let flow = (cutoff.map_or(Ok(()), |cutoff| exact.cap(cutoff)))
            .and_then(|()| inferred.try_for_each(|condition| exact.assume(condition)))
            .and_then(|()| exact.propagate());
        exact.pop_to(self.made.len());
        match flow {
            Err(Halt::Conflict) => Ok(()),
            Err(halt) => Err(halt),
            Ok(()) => {
                board.fail(Error::internal(
                    "the search passed over an order that nothing rules out",
                ));
                Err(Halt::Stopped)
            }
        }
    }
}

fn root(
    board: &Board,
    kit: &mut Kit,
    part: &Part,
    rounding: Rounding,
) -> Result<Box<dyn Sieve>, Halt> {
    let mut bounds = Bounds::new(&part.rules.lows);
    for &condition in &part.given {
        if bounds.refutes(condition) {
            return Err(Halt::Conflict);
        }
        bounds.raise(condition);
    }
    if part.periods.is_empty() {
        return Err(Halt::Conflict);
    }
    let outline = board.outline.as_ref().ok_or(Halt::Overflow)?;
    kit.work += 3 * part.rules.arcs.len() as u64;
    let opened = sieve::open(&part.rules, outline, part.periods, rounding, &bounds);
    let mut sieve = opened.map_err(|_| Halt::Conflict)?.ok_or(Halt::Overflow)?;
    let flow = sieve.start();
    kit.work += sieve.take_work();
    flow.map(|()| sieve).map_err(|_| Halt::Conflict)
}

impl Tree for Sifter {
    fn decide(&mut self, board: &Board, kit: &mut Kit) -> Result<Condition, Halt> {
        if kit.work >= self.next_poll {
            self.next_poll = kit.work + WORK_PER_POLL;
            if board.stop.is_due() {
                return Err(Halt::Stopped);
            }
        }
        let (activity, guide) = (kit.activity.of_events(), kit.guide.as_deref());
        let Some(pick) = self.sieve.pick(activity, guide) else {
            return self.leaf(board, kit).and(Err(Halt::Conflict));
        };
        self.decided = pick.events;
        Ok(pick.condition)
    }

    fn push(&mut self) -> usize {
        self.sieve.push();
        self.levels.push(self.made.len());
        self.levels.len() - 1
    }

    fn assume(&mut self, board: &Board, kit: &mut Kit, condition: Condition) -> Result<(), Halt> {
        self.made.push(condition);
        let flow = self.sieve.assume(condition);
        kit.work += self.sieve.take_work();
        if board.settings.audit && self.rounding == Rounding::Down {
            let lows = flow.ok().map(|()| self.sieve.lows());
            super::audit::check_node(board, &self.part, &self.made, lows.as_deref());
        }
        flow.map_err(|Conflict(culprits)| {
            kit.activity.blame_events(culprits, 1.0);
            kit.activity.blame_events(self.decided, DECISION_BLAME);
            Halt::Conflict
        })
    }

    fn back_to(&mut self, board: &Board, kit: &mut Kit, level: usize) -> Result<(), Halt> {
        self.decided.take_if(|_| level + 1 < self.levels.len());
        self.made.truncate(self.levels[level]);
        self.levels.truncate(level);
        self.refuted_by.take_if(|count| *count > self.made.len());
        if self.refuted_by.is_none() {
            (self.judge.iter_mut()).for_each(|judge| judge.pop_to(self.made.len()));
            if self.follow_cutoff(board, kit) || !self.sieve.pop_to(level) {
                self.replay(board, kit)?;
            }
        }
        self.refuted_by.map_or(Ok(()), |_| Err(Halt::Conflict))
    }
}
