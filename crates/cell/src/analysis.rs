//! A cell with a fixed order of moves, in the cell's words.
//!
//! The timing rules are those of the encoding, each labelled with its cause. The copies of a product
//! share the numbers of its route, so their arcs count as one bound.

use std::collections::HashMap;

use taktline_analysis::study::{Study, bound_number, window_of};
use taktline_analysis::trajectory::{PICKS, Pick};
use taktline_analysis::{Fault, Request, gather};
use taktline_maxplus::rules::{self, End, RuleGraph};
use taktline_maxplus::sparse::Graph;
use taktline_model::cell::{Cell, Cycle, Order, Schedule, TimedMove};
use taktline_model::event_graph::{Bound, Consistency, Findings, Side, Trajectory};
use taktline_model::switched::Switched;
use taktline_model::{Error, Exact, Result, Time};

use crate::decode::turns_within_instants;
use crate::track::add_robots;
use crate::{Cause, TimingRules, modes, rules_of, rules_of_schedule};

/// The cycle times of an order, and what fixes them. The order is the request's, or else `saved`'s.
pub fn analyze(cell: &Cell, saved: Option<&Schedule>, request: &Request) -> Result<Findings> {
    request.check_one_period("a cell", true)?;
    let cycle = cell.cycle()?;
    if cycle.has_several_robots()
        && (request.trajectory == Some(true) || !request.periods.is_empty())
    {
        let error = Error::new("analyze gives no trajectory for several robots");
        return Err(error.with_help("the result of solve has their times and paths"));
    }
    gather(|found| {
        let mut turns = Vec::new();
        let rules = match saved {
            Some(schedule) if cycle.has_several_robots() => {
                rules_of_schedule(&cycle, schedule, &request.stop)
            }
            _ => {
                let order = order(&cycle, saved, request)?;
                found.schedule = Some(order.word(&cycle));
                turns = order.turns(&cycle);
                rules_of(&cycle, &order, &request.stop)
            }
        };
        let encoded = match rules {
            Err(_) if request.stop.is_due() => return Err(Fault::Stopped),
            rules => rules?,
        };
        if !encoded.faults.is_empty() {
            found.status = Consistency::Inconsistent;
            let faults = encoded.faults.iter();
            found.explanation = faults
                .map(|fault| format!("In this order, {fault}."))
                .collect();
            return Ok(());
        }
        let numbered = Numbered::new(&cycle, &encoded);
        numbered.with_study(request, |study| numbered.fill(study, &turns, found))
    })
}

/// The switched system of an order: one mode for each move, with the order as its schedule.
pub fn to_switched(cell: &Cell, saved: Option<&Schedule>, request: &Request) -> Result<Switched> {
    if cell.robots.len() > 1 {
        let error = Error::new("a cell with several robots has no switched system");
        return Err(error.with_help("leave --switched out; the modes are the moves of one robot"));
    }
    let cycle = cell.cycle()?;
    let order = order(&cycle, saved, request)?;
    let encoded = rules_of(&cycle, &order, &request.stop)?;
    match encoded.faults.first() {
        Some(fault) => Err(Error::new(format!(
            "the order has no switched system: {fault}"
        ))),
        None => modes::switched(&cycle, &order, &encoded),
    }
}

/// Sentences on what limits a schedule with these rules. They take a few hundredths of a second at
/// most, and are made even if the search before them was stopped.
pub(crate) fn limits(cycle: &Cycle, encoded: &TimingRules, cycle_time: Time) -> Vec<String> {
    let numbered = Numbered::new(cycle, encoded);
    // The recipe comes before the robot, whose many trips would crowd it out.
    let rank = |bound| match numbered.cause(bound) {
        Cause::Min(_) | Cause::Max(_) => 0,
        Cause::Trip { .. } => 2,
        _ => 1,
    };
    let ask = |study: &Study| study.limits(Some(cycle_time), rank, ", for this order");
    numbered
        .with_study(&taktline_analysis::limits::after_search(), ask)
        .unwrap_or_default()
}

/// The rules on the circuits that fix the least cycle time, each with what easing it saves per unit
/// of time. It is as quick as [`limits`].
pub(crate) fn limiting(cycle: &Cycle, encoded: &TimingRules) -> Vec<(Cause, Time)> {
    let (numbered, request) = (
        Numbered::new(cycle, encoded),
        taktline_analysis::limits::after_search(),
    );
    let (rules, stop) = (&numbered.rules, || request.stop.is_due());
    let mut graph = Graph::new(rules.nodes, &rules.arcs);
    let Some(Ok(least)) = graph.least_period_until(Time::ZERO, &stop) else {
        return Vec::new();
    };
    let thorough = false;
    let critical = rules.critical(&mut graph, End::Least, least.period, thorough, &stop);
    let named = |it: rules::CriticalBound| {
        let rate = it.rates.map_or(Time::ZERO, |rates| rates.loosen);
        (numbered.cause(it.bound), rate)
    };
    critical.into_iter().flatten().map(named).collect()
}

fn order(cycle: &Cycle, saved: Option<&Schedule>, request: &Request) -> Result<Order> {
    match (&request.schedule, saved) {
        _ if cycle.has_several_robots() => Err(Error::new(
            "an order of moves does not fix the schedule of several robots",
        )
        .with_help("analyze a result of solve, with --result")),
        (Some(word), _) => Order::parse(cycle, word),
        (None, Some(schedule)) => Order::of(cycle, schedule),
        (None, None) => Err(Error::new("a cell needs an order of moves to analyze")
            .with_help("give one with --schedule, or a result of solve with --result")),
    }
}

/// The name of a rule of a cell, and its number if it is a time.
pub(super) fn place_and_value(cycle: &Cycle, cause: Cause) -> (String, Option<Time>) {
    let (cell, name) = (cycle.cell, |station| cycle.station_name(station));
    let goal = |index| cycle.step(index).stations_in_words();
    match cause {
        Cause::Min(stay) => (goal(cycle.stays[stay].drop), Some(cycle.stays[stay].min)),
        Cause::Max(stay) => (goal(cycle.stays[stay].drop), cycle.stays[stay].max),
        Cause::Carry(index) => (
            format!("carry to {}", goal(index)),
            Some(cycle.moves[index].carry),
        ),
        Cause::Wait(index) => (
            format!("wait before {}", goal(index)),
            cycle.moves[index].wait,
        ),
        Cause::Trip { from, to, .. } => (
            format!("trip from {} to {}", name(from), name(to)),
            Some(cycle.travel_of(0, from, to)),
        ),
        Cause::Swap(_) => ("swap of arms".into(), Some(cell.swap.unwrap_or_default())),
        Cause::Cleaning(station) => (
            format!("cleaning of {}", name(station)),
            cell.stations[station].cleaning.map(|it| it.time),
        ),
        Cause::Handling(station) => (
            format!("handling at {}", name(station)),
            cell.stations[station].handling,
        ),
        _ => (
            cause.describe(cycle).trim_start_matches("the ").into(),
            None,
        ),
    }
}

/// A cell's arcs, with one bound for each number in the file.
struct Numbered<'a> {
    cycle: &'a Cycle<'a>,
    encoded: &'a TimingRules,
    rules: RuleGraph,
    /// Each window's lower bound.
    windows: Vec<Cause>,
}

impl<'a> Numbered<'a> {
    fn new(cycle: &'a Cycle, encoded: &'a TimingRules) -> Numbered<'a> {
        let mut rules = RuleGraph::new(encoded.events.len(), 1);
        let (mut numbers, mut windows) = (HashMap::new(), Vec::new());
        for (&arc, &cause) in encoded.arcs.iter().zip(&encoded.causes) {
            let (window, side) = first_of_its_kind(cycle, cause);
            let number = *numbers.entry(window).or_insert_with(|| {
                windows.push(window);
                windows.len() - 1
            });
            rules.push(arc, bound_number(number, side));
        }
        Numbered {
            cycle,
            encoded,
            rules,
            windows,
        }
    }

    fn cause(&self, bound: rules::BoundId) -> Cause {
        let (window, side) = window_of(bound);
        match (self.windows[window], side) {
            (Cause::Min(stay), Side::Max) => Cause::Max(stay),
            (Cause::Carry(index), Side::Max) => Cause::Wait(index),
            (cause, _) => cause,
        }
    }

    fn with_study<T>(&self, request: &Request, ask: impl FnOnce(&Study) -> T) -> T {
        let name = |bound| {
            let (cause, (window, side)) = (self.cause(bound), window_of(bound));
            let (place, value) = place_and_value(self.cycle, cause);
            Bound {
                rule: Some(cause.describe(self.cycle)),
                field: Some(cause.field(self.cycle)),
                ..Bound::new(place, window, side, value)
            }
        };
        ask(&Study {
            rules: &self.rules,
            scale: self.encoded.scale,
            unit: self.cycle.cell.unit.as_deref(),
            request,
            name: &name,
        })
    }

    /// `turns` are those of the one robot's operations.
    fn fill(&self, study: &Study, turns: &[i64], found: &mut Findings) -> Result<(), Fault> {
        let Some(least) = study.one_period(study.by_algorithm_1()?, found)? else {
            return Ok(());
        };
        if self.cycle.has_several_robots() {
            return Ok(());
        }
        let events = self.encoded.events.iter().cloned();
        let Some(mut trajectory) = study.one_step(least, events, None, found)? else {
            return Ok(());
        };
        let schedules = PICKS.map(|pick| self.schedule(&trajectory, turns, pick));
        let mut violations = schedules.iter().flat_map(|it| self.cycle.verify(it));
        if let Some(violation) = violations.find(|it| it.rule() != "cleaning") {
            let cause = violation.message();
            found
                .explanation
                .push(format!("No times are shown, as at their extremes {cause}."));
            return Ok(());
        }
        let moves = self.cycle.moves.len();
        let shown: Vec<bool> = (0..self.rules.nodes)
            .map(|event| event < moves || self.may_slip(event))
            .collect();
        keep(&mut trajectory.events, &shown);
        keep(&mut trajectory.steps[0].earliest, &shown);
        keep(&mut trajectory.steps[0].latest, &shown);
        found.trajectory = Some(trajectory);
        found.cell_schedule = schedules.into_iter().next();
        Ok(())
    }

    /// The arc to the end of each move that has an event for it.
    fn carries(&self) -> impl Iterator<Item = (usize, taktline_maxplus::sparse::Arc)> {
        let arcs = self.encoded.causes.iter().zip(&self.encoded.arcs);
        arcs.filter_map(|(cause, &arc)| match cause {
            Cause::Carry(index) => Some((*index, arc)),
            _ => None,
        })
    }

    /// Whether an event is the end of a move that may wait, and so says more than its start.
    fn may_slip(&self, event: usize) -> bool {
        self.carries()
            .any(|(index, arc)| arc.to == event && self.cycle.moves[index].may_wait())
    }

    /// Some times as a schedule. It lists no cleanings, but leaves room for them.
    fn schedule(&self, trajectory: &Trajectory, turns: &[i64], pick: Pick) -> Schedule {
        let (times, products) = (pick(&trajectory.steps[0]), &self.cycle.cell.products);
        let timed = |(planned, &start): (&taktline_model::cell::Move, _)| TimedMove {
            product: products[planned.product].name.clone(),
            copy: planned.copy,
            step: planned.step,
            start,
            ..TimedMove::default()
        };
        let mut schedule = Schedule {
            cycle_time: trajectory.cycle_times[0],
            moves: self.cycle.moves.iter().zip(times).map(timed).collect(),
            ..Schedule::default()
        };
        for (index, arc) in self.carries() {
            let taken = times[arc.to].0 - times[arc.from].0;
            schedule.moves[index].wait = Exact(taken - self.encoded.scale.time(arc.weight));
        }
        let period = schedule.cycle_time.0;
        if period <= Time::ZERO {
            return schedule;
        }
        if self.cycle.has_one_arm() {
            let starts: Vec<Time> = schedule.moves.iter().map(|timed| timed.start.0).collect();
            let cycles = |one: usize, other: usize| {
                (turns[other] - turns[one]).div_euclid(turns.len() as i64)
            };
            let turns = turns_within_instants(&starts, period, cycles);
            (schedule.moves.iter_mut().zip(turns)).for_each(|(timed, turn)| timed.turn = turn);
        }
        add_robots(self.cycle, self.encoded.scale, &mut schedule, |_| 0);
        schedule
    }
}

fn keep<T>(items: &mut Vec<T>, shown: &[bool]) {
    let mut shown = shown.iter();
    items.retain(|_| shown.next() == Some(&true));
}

/// The lower bound of a cause's window, for the first copy of its product, and the cause's side.
fn first_of_its_kind(cycle: &Cycle, cause: Cause) -> (Cause, Side) {
    let earlier = |index: usize, fewer: usize| {
        let planned = &cycle.moves[index];
        planned.copy * (cycle.parts[planned.part].moves.len() - fewer)
    };
    let stay = |stay: usize| Cause::Min(stay - earlier(cycle.stays[stay].drop, 1));
    let carry = |index: usize| Cause::Carry(index - earlier(index, 0));
    match cause {
        Cause::Min(index) => (stay(index), Side::Min),
        Cause::Max(index) => (stay(index), Side::Max),
        Cause::Carry(index) => (carry(index), Side::Min),
        Cause::Wait(index) => (carry(index), Side::Max),
        Cause::Trip { from, to, .. } => (
            Cause::Trip {
                after: 0,
                before: 0,
                from,
                to,
            },
            Side::Min,
        ),
        Cause::Swap(_) => (Cause::Swap(0), Side::Min),
        _ => (cause, Side::Min),
    }
}
