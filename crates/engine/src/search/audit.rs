//! An independent check of the sieve's inferences, for tests.
//!
//! The sieve gives no reasons. So whatever it rules out is searched to the end with the exact
//! propagator, which must find no schedule there.

use super::board::Board;
use super::explorer::{Kit, Part};
use crate::network::Condition;
use crate::windows::{Halt, Windows};

/// Checks the `lows` that the sieve has after some decisions, or else its conflict.
///
/// # Panics
/// If it has ruled out a schedule.
pub(super) fn check_node(board: &Board, part: &Part, made: &[Condition], lows: Option<&[i32]>) {
    let mut windows = Windows::<i128>::new(&part.rules, part.periods, board.stop, false);
    let mut known = part.given.iter().chain(made);
    let flow = known.try_for_each(|&condition| windows.assume(condition));
    if flow.and_then(|()| windows.start()).is_err() {
        return;
    }
    let mut kit = Kit::new(&board.branching);
    let inferred: Vec<Condition> = match lows {
        Some(lows) => (0..)
            .zip(lows)
            .map(|(side, &least)| Condition { side, least })
            .collect(),
        None => vec![!Condition::ALWAYS],
    };
    for condition in inferred {
        assert!(
            !has_schedule(board, &mut kit, &mut windows, !condition),
            "the sieve wrongly infers {condition:?} from {made:?} in {part:?}",
            part = (part.periods, &part.given),
        );
    }
}

fn has_schedule(
    board: &Board,
    kit: &mut Kit,
    windows: &mut Windows<i128>,
    also: Condition,
) -> bool {
    if windows.lows()[(!also).side as usize] >= (!also).least {
        return false;
    }
    let level = windows.level();
    windows.push();
    let flow: Result<(), Halt> = windows.assume(also).and_then(|()| windows.propagate());
    let found = flow.is_ok()
        && board
            .branching
            .pick(windows, &mut kit.activity)
            .is_none_or(|variable| {
                let half = board.branching.split(windows, variable, None);
                has_schedule(board, kit, windows, half) || has_schedule(board, kit, windows, !half)
            });
    windows.pop_to(level);
    found
}
