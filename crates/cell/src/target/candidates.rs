//! The changes that are worth a trial, the most promising first.

use std::cmp::Reverse;

use taktline_model::cell::Cycle;

use super::change::{Change, Lever};
use super::trial::Trial;
use crate::starts::Start;
use crate::{Cause, analysis};

/// The changes of a cell that a trial has not made. Those that ease what limits its schedule come
/// first. The others follow, as they may allow another order.
pub fn after(cycle: &Cycle, trial: &Trial) -> impl Iterator<Item = Change> {
    let cell = cycle.cell;
    let limits = (trial.rules.iter()).flat_map(|rules| analysis::limiting(cycle, rules));
    let mut limiting = Vec::new();
    for (cause, rate) in limits {
        let levers = levers_of(cycle, cause);
        if let Some(change) = levers.first().and_then(|lever| lever.furthest(cell)) {
            limiting.push(((rate.checked_mul(change.size()), change.size()), levers));
        }
    }
    limiting.sort_by_key(|&(promise, _)| Reverse(promise));

    // No single arc stands for these, and they often gain most.
    let mut levers = Vec::from_iter(busiest_robot(cycle, trial).map(Lever::Robots));
    levers.extend([Lever::Carriers, Lever::Speed, Lever::Travel]);
    levers.extend(limiting.into_iter().flat_map(|(_, levers)| levers));
    levers.extend([Lever::Clearance, Lever::Swap]);
    let of_station = [Cause::Handling, Cause::Cleaning, Cause::Changeover];
    let mut stays: Vec<usize> = (0..cycle.stays.len()).collect();
    stays.sort_by_key(|&stay| Reverse(cycle.stays[stay].min));
    let others = (0..cell.stations.len())
        .flat_map(|station| of_station.map(|cause| cause(station)))
        .chain((stays.into_iter()).flat_map(|stay| [Cause::Min(stay), Cause::Max(stay)]));
    levers.extend(others.flat_map(|cause| levers_of(cycle, cause)));

    let mut seen: Vec<Lever> = trial.changes.iter().map(|change| change.lever).collect();
    let is_new = move |lever: &Lever| {
        let is_same = |other: &Lever| {
            other == lever || matches!((other, lever), (Lever::Robots(_), Lever::Robots(_)))
        };
        let is_new = !seen.iter().any(is_same);
        seen.extend(is_new.then_some(*lever));
        is_new
    };
    (levers.into_iter().filter(is_new)).filter_map(|lever| lever.furthest(cell))
}

/// What eases a rule: its own number, and then more room where it keeps a place taken.
fn levers_of(cycle: &Cycle, cause: Cause) -> Vec<Lever> {
    let stations = &cycle.cell.stations;
    let at = |stay: usize| {
        let drop = &cycle.moves[cycle.stays[stay].drop];
        (drop.product, drop.step)
    };
    match cause {
        Cause::Min(stay) => vec![
            Lever::Min(at(stay)),
            Lever::Capacity(cycle.stays[stay].station),
        ],
        Cause::Max(stay) => vec![Lever::Max(at(stay))],
        Cause::Handling(station) if stations[station].handling.is_some() => {
            vec![Lever::Handling(station), Lever::Capacity(station)]
        }
        Cause::Cleaning(station) => vec![Lever::Cleaning(station)],
        Cause::Changeover(station) => (0..stations[station].changeovers.len())
            .map(|rule| Lever::Changeover(station, rule))
            .collect(),
        Cause::Capacity(station) => vec![Lever::Capacity(station)],
        Cause::Swap(_) => vec![Lever::Swap],
        Cause::Robots => vec![Lever::Clearance],
        _ => Vec::new(),
    }
}

/// The listed robot that makes the most moves.
fn busiest_robot(cycle: &Cycle, trial: &Trial) -> Option<usize> {
    let robots = Start::robots_of(cycle, &trial.schedule);
    let moves = |robot: &usize| robots.iter().filter(|&own| own == robot).count();
    (0..cycle.cell.robots.len()).max_by_key(moves)
}
