//! Slices of the period's range, lowest first.

use taktline_model::{Error, Result, Time};

use super::board::Board;
use super::branching::Branching;
use super::dive::Dive;
use super::knob::knob;
use super::learn::Learner;
use super::oracle::Oracle;
use super::{Explorer, Progress};
use crate::network::Condition;
use crate::windows::{Halt, Lane, Periods, Windows};

fn open<L: Lane>(
    board: &Board,
    periods: Periods,
    given: &[Condition],
    branching: &Branching,
) -> Result<Box<dyn Explorer>, Halt> {
    let mut windows = Windows::<L>::new(&board.rules, periods, board.stop, board.settings.audit);
    given
        .iter()
        .try_for_each(|&condition| windows.assume(condition))?;
    windows.start()?;
    Ok(
        if knob!(LEARN, 0) > 0.0 || board.settings.top > 1 || !board.network.extensions.is_empty() {
            Box::new(Learner::new(board, windows, branching.clone()))
        } else {
            Box::new(Dive::new(windows, branching.clone()))
        },
    )
}

fn run(
    board: &Board,
    periods: Periods,
    given: &[Condition],
    branching: &Branching,
    mut rounds: u64,
) -> Result<bool> {
    for open in [open::<i32>, open::<i64>, open::<i128>] {
        let mut explorer = match open(board, periods, given, branching) {
            Ok(explorer) => explorer,
            Err(Halt::Conflict) => return Ok(true),
            Err(Halt::Stopped) => return Ok(false),
            Err(Halt::Overflow) => continue,
        };
        loop {
            if board.is_over() || rounds == 0 {
                return Ok(false);
            }
            rounds -= 1;
            match explorer.explore(board, if given.is_empty() { 1 << 24 } else { 1 << 18 }) {
                Progress::Paused => {}
                Progress::Exhausted => {
                    if knob!(LOG, 0) > 0.0 {
                        eprintln!(
                            "{} .. {} nodes {} work {}",
                            periods.least(),
                            periods.greatest(),
                            explorer.nodes(),
                            explorer.work()
                        );
                    }
                    return Ok(true);
                }
                Progress::Overflow => break,
            }
        }
    }
    Err(Error::new(
        "the times are too large or too finely divided for exact arithmetic",
    ))
}

/// Returns the lower bound, or nothing if the search is complete.
pub(super) fn search(board: &Board) -> Result<Option<Time>> {
    let (rules, branching) = (&board.rules, Branching::new(board));
    let whole = rules.grid.is_some();
    let mut least = Time::from(rules.least_period);
    let greatest = if whole {
        rules.greatest_period.floor().into()
    } else {
        rules.greatest_period
    };
    let _ = Oracle::default();
    for suggestion in &board.network.suggestions {
        run(
            board,
            Periods::between(least, greatest),
            &rules.conditions(suggestion),
            &branching,
            4,
        )?;
    }
    loop {
        let end = Time::from(
            least.floor() + 1 + (least.to_f64() * f64::from(knob!(SLICE, 0.05))) as i128,
        );
        let end = board.cutoff().map_or(end, |cutoff| cutoff.min(end));
        let end = if knob!(UB, 0) > 0.0 {
            end.min(Time::from(knob!(UB, 0) as i64))
        } else {
            end
        };
        if least >= end || least > greatest {
            return Ok(None);
        }
        let periods = if end > greatest {
            Periods::between(least, greatest)
        } else {
            Periods::below(least, end, whole)
        };
        if !run(board, periods, &[], &branching, u64::MAX)? {
            return Ok(Some(least));
        }
        least = end;
        board
            .listener
            .bounded(board.best().map_or(least, |best| best.period.min(least)));
    }
}
