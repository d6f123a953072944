//! Replays a timeline.
//!
//! A run is one cycle of a cell that makes all its parts and then pauses, so the cell's verifier
//! checks most of it. What is left: the paths, the carriers of a loop, and the steady cycles.

use super::{MOST_MOVES, Timeline};
use crate::cell::track::{Action, check_paths, robot_of};
use crate::cell::verify::trips_by_carrier;
use crate::cell::{Cell, Cleaning, Cycle, Part, Schedule, Span, TimedMove};
use crate::names::Names;
use crate::{Exact, Time, Violation};

fn fault<T>(message: impl Into<String>) -> Result<T, Vec<Violation>> {
    Err(vec![Violation::new("timeline", message)])
}

fn pass(violations: Vec<Violation>) -> Result<(), Vec<Violation>> {
    if violations.is_empty() {
        Ok(())
    } else {
        Err(violations)
    }
}

/// The rules that a timeline breaks. `spans` are those of the repeating `schedule`.
pub fn verify(
    cycle: &Cycle,
    schedule: &Schedule,
    spans: &[Span],
    timeline: &Timeline,
) -> Vec<Violation> {
    let found = replay(cycle, timeline).and_then(|actions| {
        pass(check_paths(
            cycle,
            &timeline.paths,
            &actions,
            timeline.makespan.0,
        ))?;
        check_steady(cycle, schedule, spans, timeline, &actions)
    });
    let labelled = |fault: Violation| Violation::new("timeline", fault.message());
    found.err().into_iter().flatten().map(labelled).collect()
}

/// Checks the run as one long cycle, and returns its moves in the order of their listing.
fn replay(cycle: &Cycle, timeline: &Timeline) -> Result<Vec<Action>, Vec<Violation>> {
    let (count, each) = (timeline.moves.len(), cycle.moves.len());
    if count == 0 || count > MOST_MOVES || !count.is_multiple_of(each) {
        return fault(format!(
            "{count} moves are not a multiple of a cycle's {each}, from 1 to {MOST_MOVES}"
        ));
    }
    let cell = whole_run(cycle, count / each);
    let names = Names::new(
        "station",
        "stations",
        cell.stations.iter().map(|station| &*station.name),
    );
    let run = names
        .and_then(|names| Cycle::new(&cell, &names))
        .or_else(|error| fault(error.message()))?;
    let schedule = as_one_cycle(cycle, timeline)?;
    let named: Vec<Option<usize>> = timeline.moves.iter().map(|timed| timed.carrier).collect();
    pass(run.verify_with(&schedule, Some(&named)))?;
    let spans = run
        .spans(&schedule)
        .or_else(|error| fault(error.message()))?;
    let ends = (
        spans.iter().map(|span| span.start).min(),
        spans.iter().map(|span| span.end).max(),
    );
    if ends != (Some(Time::ZERO), Some(timeline.makespan.0)) {
        return fault("the moves do not run from 0 to the makespan");
    }
    for station in (0..cell.stations.len()).filter(|&station| cycle.is_loop(station)) {
        check_carriers(&run, &spans, &named, station)?;
    }
    let action = |timed: &super::TimedMove| {
        let index = cycle.find(&timed.product, timed.copy, timed.step)?;
        let (robot, start) = (
            robot_of(cycle, index, timed.robot.as_deref()).ok()?,
            timed.start.0,
        );
        Some(Action {
            index,
            robot,
            start,
            end: start + cycle.moves[index].carry + timed.wait.0,
        })
    };
    Ok(timeline.moves.iter().filter_map(action).collect())
}

/// The cell that makes all the parts in one cycle, without the track, whose paths are checked here.
fn whole_run(cycle: &Cycle, rounds: usize) -> Cell {
    let mut cell = Cell {
        track: None,
        ..cycle.cell.clone()
    };
    for product in &mut cell.products {
        product.per_cycle = Some((product.copies() * rounds) as u32);
    }
    cell
}

/// The run, then a pause for cleaning every station that no rule reaches across.
fn as_one_cycle(cycle: &Cycle, timeline: &Timeline) -> Result<Schedule, Vec<Violation>> {
    let (cell, makespan) = (cycle.cell, timeline.makespan);
    let longest = cycle
        .times()
        .into_iter()
        .chain(cycle.robot_times())
        .fold(Time::ONE, Time::max);
    let Some(period) = makespan.0.checked_add(longest * Time::from(4)) else {
        return fault("the makespan is too large");
    };
    let mut moves = Vec::new();
    for timed in &timeline.moves {
        let super::TimedMove {
            product,
            cycle: round,
            copy,
            step,
            start,
            wait,
            robot,
            turn,
            ..
        } = timed.clone();
        let copies = cell
            .products
            .iter()
            .find(|known| known.name == product)
            .map_or(0, |known| known.copies());
        if copy >= copies || round >= timeline.moves.len() {
            return fault(format!(
                "there is no copy {copy} of {product:?} in cycle {round}"
            ));
        }
        moves.push(TimedMove {
            product,
            copy: round * copies + copy,
            step,
            start,
            wait,
            robot,
            turn,
        });
    }
    if timeline
        .cleanings
        .iter()
        .any(|cleaning| !(Exact::default()..=makespan).contains(&cleaning.start))
    {
        return fault("a cleaning lies outside the run");
    }
    let cleaned = cell
        .stations
        .iter()
        .filter(|station| station.cleaning.is_some());
    let last = cleaned.map(|station| Cleaning {
        station: station.name.clone(),
        start: makespan,
    });
    let cleanings = timeline.cleanings.iter().cloned().chain(last).collect();
    Ok(Schedule {
        cycle_time: Exact(period),
        moves,
        cleanings,
        ..Schedule::default()
    })
}

/// Each part of a loop names its carrier, and that carrier is ready for it.
fn check_carriers(
    run: &Cycle,
    spans: &[Span],
    named: &[Option<usize>],
    station: usize,
) -> Result<(), Vec<Violation>> {
    let handling = run.cell.stations[station].handling.unwrap_or_default();
    for (carrier, parts) in trips_by_carrier(run, spans, &run.starting_at(station), named) {
        let Some(carrier) = carrier else {
            return fault(format!(
                "{} names no carrier",
                run.move_name(parts[0].first())
            ));
        };
        let is_early = |[back, next]: &[&Part; 2]| {
            spans[next.first()].start < spans[back.last()].end + handling
        };
        if parts.array_windows().any(is_early) {
            return fault(format!(
                "carrier {carrier} leaves again before it is unloaded and reloaded"
            ));
        }
    }
    Ok(())
}

/// From `steady_from` on, each of the cycles holds just the moves of the repeating schedule.
fn check_steady(
    cycle: &Cycle,
    schedule: &Schedule,
    spans: &[Span],
    timeline: &Timeline,
    actions: &[Action],
) -> Result<(), Vec<Violation>> {
    let (period, mut counts) = (schedule.cycle_time.0, vec![0; spans.len()]);
    for (action, timed) in actions.iter().zip(&timeline.moves) {
        let (span, own) = (
            spans[action.index],
            &schedule.moves[spans[action.index].listed],
        );
        let since = action.start.checked_sub(timeline.steady_from.0);
        let laps = |after: Time| since?.checked_sub(after)?.checked_div(period);
        let Some((lap, shift)) = laps(Time::ZERO).zip(laps(span.start)) else {
            return fault("steady_from is too large or too finely divided");
        };
        if (0..timeline.cycles as i128).contains(&lap.floor()) {
            if shift.denominator() != 1 || (&timed.robot, timed.wait) != (&own.robot, own.wait) {
                let name = cycle.move_name(action.index);
                return fault(format!(
                    "at time {}, {name} departs from the repeating schedule",
                    action.start
                ));
            }
            counts[action.index] += 1;
        }
    }
    match counts.iter().position(|&count| count != timeline.cycles) {
        Some(index) => fault(format!(
            "{} is not made once in each of {} steady cycles",
            cycle.move_name(index),
            timeline.cycles
        )),
        None => Ok(()),
    }
}
