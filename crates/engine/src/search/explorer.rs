//! A complete search of one part of the problem, by any method and in the narrowest lanes that fit.

use std::sync::Arc;

use taktline_model::{Error, Result, Time};

use super::board::Board;
use super::branching::{Activity, Branching};
use super::dive::Dive;
use super::learn::Learner;
use super::neighbourhood::Current;
use super::oracle::Oracle;
use super::sift::Sifter;
use crate::network::Condition;
use crate::rules::Rules;
use crate::windows::{Halt, Lane, Periods, Windows};

/// The schedules in an interval of periods that meet some conditions.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub(super) rules: Arc<Rules>,
    pub(super) periods: Periods,
    pub(super) given: Vec<Condition>,
}

impl Part {
    pub(super) fn new(board: &Board, periods: Periods, given: Vec<Condition>) -> Part {
        Part {
            rules: Arc::clone(&board.rules),
            periods,
            given,
        }
    }

    /// Leaves out the periods from `end` on, and says whether there were any.
    pub(super) fn cap(&mut self, end: Time) -> bool {
        self.periods.cap(end, self.rules.grid.is_some())
    }

    /// The exact propagator, at its fixpoint for the part's schedules below the kit's cutoff.
    pub(super) fn open<L: Lane>(&self, board: &Board, kit: &mut Kit) -> Result<Windows<L>, Halt> {
        let mut windows = Windows::new(&self.rules, self.periods, board.stop, board.settings.audit);
        kit.cutoff(board)
            .map_or(Ok(()), |cutoff| windows.cap(cutoff))?;
        let flow = (self.given.iter())
            .try_for_each(|&condition| windows.assume(condition))
            .and_then(|()| windows.start());
        kit.work += windows.take_work();
        flow.map(|()| windows)
    }
}

/// How a part is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// Depth first on the sieve; or on the exact propagator, in a part that the sieve cannot hold.
    Sift,
    /// Like `Sift`, but quicker to find a schedule, and no proof that there is none.
    Skim,
    /// Depth first on the exact propagator.
    Dive,
    /// With clause learning, on Pumpkin.
    Learn,
}

impl Method {
    fn uses_sieve(self) -> bool {
        matches!(self, Method::Sift | Method::Skim)
    }
}

/// How a stretch of search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    /// There is more to search.
    Paused,
    /// Nothing below the cutoff is left.
    Exhausted,
    /// The search needs wider lanes, or is beyond the sieve.
    Overflow,
}

/// What a search carries from one part to the next.
#[derive(Debug)]
pub(super) struct Kit {
    pub(super) activity: Activity,
    pub(super) oracle: Oracle,
    /// The values to try first.
    pub(super) guide: Option<Vec<i32>>,
    /// A cutoff of the search's own, in place of the board's.
    pub(super) cutoff: Option<Time>,
    /// The last schedule that was below that cutoff.
    pub(super) found: Option<Current>,
    /// All the work done with this kit.
    pub(super) work: u64,
}

impl Kit {
    pub(super) fn new(branching: &Branching) -> Kit {
        Kit {
            activity: branching.fresh_activity(),
            oracle: Oracle::default(),
            guide: None,
            cutoff: None,
            found: None,
            work: 0,
        }
    }

    pub(super) fn cutoff(&self, board: &Board) -> Option<Time> {
        self.cutoff.or_else(|| board.cutoff())
    }

    /// Hands a complete set of choices to the oracle and the board.
    pub(super) fn submit(&mut self, board: &Board, lows: &[i32]) -> Vec<i32> {
        let values: Vec<i32> = lows.iter().step_by(2).copied().collect();
        let period = board.submit(&mut self.oracle, &values);
        self.work += 4 * board.rules.arcs.len() as u64;
        if let Some(period) =
            period.filter(|&period| self.cutoff.is_some_and(|cutoff| period < cutoff))
        {
            self.cutoff = Some(period);
            self.found = Some(Current::new(
                period,
                values.clone(),
                &self.oracle.times(period),
            ));
        }
        values
    }
}

/// One method in one width of lanes.
pub(super) trait Search {
    /// Goes on until the kit's work reaches `end`, and submits what it finds.
    fn explore(&mut self, board: &Board, kit: &mut Kit, end: u64) -> Progress;

    /// Gives up some of what is left to search, and returns the conditions that describe it.
    fn split(&mut self, board: &Board, kit: &mut Kit) -> Option<Vec<Condition>>;

    /// Whether the search holds so much memory that it should be split and dropped.
    fn is_bloated(&self) -> bool {
        false
    }
}

/// The search of one part.
pub(super) struct Explorer {
    /// Holds all that is left to search.
    part: Part,
    method: Method,
    search: Option<Box<dyn Search>>,
    /// How many widths of lanes have overflowed.
    overflows: usize,
}

impl Explorer {
    pub(super) fn new(part: Part, method: Method) -> Explorer {
        Explorer {
            part,
            method,
            search: None,
            overflows: 0,
        }
    }

    /// Searches for about this much work, and says whether the part is exhausted.
    /// With no work, it only propagates at the root, which may narrow the part's periods.
    pub(super) fn explore(&mut self, board: &Board, kit: &mut Kit, work: u64) -> Result<bool> {
        loop {
            let progress = match &mut self.search {
                Some(search) => search.explore(board, kit, kit.work + work),
                None => match self.open(board, kit)? {
                    Ok(()) if work == 0 => Progress::Paused,
                    Ok(()) => continue,
                    Err(Halt::Conflict) => Progress::Exhausted,
                    Err(Halt::Overflow) => Progress::Overflow,
                    Err(Halt::Stopped) => Progress::Paused,
                },
            };
            if progress != Progress::Overflow {
                return Ok(progress == Progress::Exhausted);
            }
            self.search = None;
            match self.method.uses_sieve() {
                true => self.method = Method::Dive,
                false => self.overflows += 1,
            }
        }
    }

    fn open(&mut self, board: &Board, kit: &mut Kit) -> Result<Result<(), Halt>> {
        match self.overflows {
            _ if self.method.uses_sieve() => {
                let sifter = Sifter::new(board, kit, self.part.clone(), self.method);
                Ok(sifter.map(|sifter| self.search = Some(Box::new(Dive::new(sifter)))))
            }
            0 => Ok(self.open_in::<i32>(board, kit)),
            1 => Ok(self.open_in::<i64>(board, kit)),
            2 => Ok(self.open_in::<i128>(board, kit)),
            _ => Err(Error::new(
                "the times are too far apart in size for exact arithmetic",
            )),
        }
    }

    fn open_in<L: Lane>(&mut self, board: &Board, kit: &mut Kit) -> Result<(), Halt> {
        let windows = self.part.open::<L>(board, kit)?;
        self.part.periods = windows.periods();
        if self.part.given.is_empty() {
            let risen = (0..)
                .zip(windows.lows())
                .filter(|&(side, &low)| low > board.rules.lows[side as usize]);
            self.part.given = risen
                .map(|(side, &least)| Condition { side, least })
                .collect();
        }
        self.search = Some(match self.method {
            Method::Learn => Box::new(Learner::new(board, windows)),
            _ => Box::new(Dive::new(windows)),
        });
        Ok(())
    }

    /// Gives up some of what is left to search.
    pub(super) fn split(&mut self, board: &Board, kit: &mut Kit) -> Option<Part> {
        let search = self.search.as_mut()?;
        let conditions = search.split(board, kit)?;
        let other = Part {
            rules: Arc::clone(&self.part.rules),
            periods: self.part.periods,
            given: [&self.part.given[..], &conditions].concat(),
        };
        if let [only] = conditions[..] {
            self.part.given.push(!only);
        }
        if search.is_bloated() {
            self.search = None;
        }
        Some(other)
    }

    /// What is left to search, with all that propagation at the root has added.
    pub(super) fn into_part(self) -> Part {
        self.part
    }

    pub(super) fn is_bloated(&self) -> bool {
        self.search
            .as_ref()
            .is_some_and(|search| search.is_bloated())
    }
}
