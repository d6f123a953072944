//! A robot does one thing at a time, and needs time to get from each to the next.

use crate::cell::{Cycle, Span, phase};
use crate::{Time, Violation};

/// Something that keeps a robot busy.
struct Task {
    index: usize,
    /// How messages name it, before the move's name.
    what: &'static str,
    phase: Time,
    length: Time,
}

/// Checks that a robot with one arm can make these `moves`.
pub fn one_arm(
    cycle: &Cycle,
    period: Time,
    spans: &[Span],
    robot: usize,
    moves: &[usize],
) -> Vec<Violation> {
    let task = |&index: &usize| Task {
        index,
        what: "",
        phase: phase(spans[index].start, period),
        length: spans[index].end - spans[index].start,
    };
    let mut tasks: Vec<Task> = moves.iter().map(task).collect();
    tasks.sort_by_key(|task| (task.phase, cycle.precedence(task.index, spans[task.index])));
    in_turn(cycle, period, &tasks, |one, next| {
        cycle.travel_of(
            robot,
            cycle.moves[one.index].to,
            cycle.moves[next.index].from,
        )
    })
}

/// Checks the picks and places of a robot with two arms.
pub(super) fn two_arms(cycle: &Cycle, period: Time, spans: &[Span]) -> Vec<Violation> {
    const PICK: &str = "the pick of ";
    const PLACE: &str = "the place of ";
    let mut tasks = Vec::new();
    for (index, (planned, span)) in cycle.moves.iter().zip(spans).enumerate() {
        let halves = [
            (PICK, span.start, planned.lift),
            (PLACE, span.end - planned.lower, planned.lower),
        ];
        tasks.extend(halves.map(|(what, start, length)| Task {
            index,
            what,
            phase: phase(start, period),
            length,
        }));
    }
    tasks.sort_by_key(|task| task.phase);
    let station = |task: &Task| match task.what {
        PICK => cycle.moves[task.index].from,
        _ => cycle.moves[task.index].to,
    };
    in_turn(cycle, period, &tasks, |one, next| {
        let swaps = one.what == PICK && next.what == PLACE && station(one) == station(next);
        let swap = cycle.cell.swap.filter(|_| swaps);
        swap.unwrap_or_else(|| cycle.travel_of(0, station(one), station(next)))
    })
}

fn in_turn(
    cycle: &Cycle,
    period: Time,
    tasks: &[Task],
    gap: impl Fn(&Task, &Task) -> Time,
) -> Vec<Violation> {
    let name = |task: &Task| format!("{}{}", task.what, cycle.move_name(task.index));
    let late = tasks.iter().enumerate().filter_map(|(position, one)| {
        let (next, due) = match tasks.get(position + 1) {
            Some(next) => (next, next.phase),
            None => (&tasks[0], tasks[0].phase + period),
        };
        let late = one.phase + one.length + gap(one, next) - due;
        (late > Time::ZERO).then(|| {
            let (one, next, late) = (name(one), name(next), late.to_decimal());
            Violation::new(
                "robot",
                format!("after {one}, the robot is {late} too late for {next}"),
            )
        })
    });
    late.collect()
}
