//! Which of a schedule's choices to keep while searching near it.

use rand::RngExt;
use rand::rngs::SmallRng;
use taktline_model::Time;

use crate::constraints::Constraints;
use crate::network::{Choice, Condition};

/// The share of searches in which an event that is kept also keeps its robot.
const KEEPING_ROBOTS: f64 = 0.7;
/// Along a line, an event may go to a robot that works up to this many zones from it.
pub(super) const NEARBY: f64 = 0.4;

/// A line with this many events is searched a stretch at a time.
const LONG_LINE: usize = 40;

/// Which events a search sets free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    /// A fresh search at a lower period.
    Everything,
    /// A stretch of the routes.
    Route,
    /// A stretch of the routes; what comes before and after it may also shift against each other.
    Hinge,
    /// A stretch of the cycle.
    Moment,
    /// Events all over.
    Scattered,
    /// A stretch of the line.
    Place,
    /// The whole line, a stretch at a time.
    Sweep,
}

impl Sort {
    /// The sorts that suit a network. A fresh search comes first.
    pub(super) fn all(constraints: &Constraints) -> &'static [Sort] {
        use Sort::*;
        match constraints.is_located {
            true if constraints.events >= LONG_LINE && constraints.tests.is_empty() => {
                &[Everything, Sweep, Place, Moment]
            }
            true => &[Everything, Place, Hinge, Moment],
            false => &[Everything, Route, Hinge, Moment, Scattered],
        }
    }
}

/// A schedule to search near.
#[derive(Debug)]
pub(super) struct Current {
    pub(super) period: Time,
    pub(super) values: Vec<i32>,
    /// Each event's place in the cycle, from 0 to 1.
    phases: Vec<f64>,
}

impl Current {
    pub(super) fn new(period: Time, values: Vec<i32>, times: &[Time]) -> Current {
        let phase = |time: &Time| (time.to_f64() / period.to_f64().max(1e-9)).rem_euclid(1.0);
        Current {
            period,
            values,
            phases: times.iter().map(phase).collect(),
        }
    }

    /// Sets a share `size` of the events free, and keeps the choices among the others.
    pub(super) fn kept(
        &self,
        constraints: &Constraints,
        sort: Sort,
        size: f64,
        random: &mut SmallRng,
    ) -> Vec<Condition> {
        let blocks = self.blocks(constraints, sort, size, random);
        let keeps_robots = constraints.is_located || random.random_bool(KEEPING_ROBOTS);
        let mut kept = kept_in_blocks(constraints, &self.values, &blocks, keeps_robots);
        if constraints.is_located {
            kept.extend(self.robots_nearby(constraints, random.random::<f64>() * NEARBY));
        }
        kept
    }

    /// The conditions that keep every event's robot.
    pub(super) fn robots(&self, constraints: &Constraints) -> Vec<Condition> {
        let kept = |&(_, robot): &(_, Choice)| robot.is(robot.value(&self.values));
        constraints.robots.iter().flat_map(kept).collect()
    }

    /// The conditions that leave each event the robots that now work within a share `reach` of the
    /// line from it, in robots' zones.
    pub(super) fn robots_nearby(&self, constraints: &Constraints, reach: f64) -> Vec<Condition> {
        let now = |&(event, robot): &(usize, Choice)| {
            (constraints.places[event], robot.value(&self.values))
        };
        let now: Vec<(f64, i32)> = constraints.robots.iter().map(now).collect();
        let zones = now.iter().map(|it| it.1 + 1).max().unwrap_or(1);
        let within = |(&(_, robot), &(place, own)): (&(usize, Choice), &(f64, i32))| {
            let near = now
                .iter()
                .filter(|other| (other.0 - place).abs() * f64::from(zones) <= reach);
            let (least, most) = near.fold((own, own), |(least, most), it| {
                (it.1.min(least), it.1.max(most))
            });
            [robot.at_least(least), robot.at_most(most)]
        };
        constraints
            .robots
            .iter()
            .zip(&now)
            .flat_map(within)
            .collect()
    }

    /// The block of each event, or none if it is free.
    fn blocks(
        &self,
        constraints: &Constraints,
        sort: Sort,
        size: f64,
        random: &mut SmallRng,
    ) -> Vec<Option<bool>> {
        let (count, start) = (self.phases.len() as f64, random.random::<f64>());
        let block = |(event, &phase): (usize, &f64)| {
            let place = (event as f64 + 0.5) / count;
            let key = match sort {
                Sort::Everything | Sort::Sweep => start,
                Sort::Route | Sort::Hinge => place,
                Sort::Moment => phase,
                Sort::Place => {
                    let beyond = constraints.places[event] - start;
                    return (beyond.abs() >= size / 2.0).then_some(beyond > 0.0);
                }
                Sort::Scattered => random.random(),
            };
            ((key - start).rem_euclid(1.0) >= size).then_some(sort == Sort::Hinge && place < start)
        };
        self.phases.iter().enumerate().map(block).collect()
    }
}

/// Fixes each variable whose arcs all lie within one block. A choice of robot goes with its event.
pub(super) fn kept_in_blocks(
    constraints: &Constraints,
    values: &[i32],
    blocks: &[Option<bool>],
    keeps_robots: bool,
) -> Vec<Condition> {
    let mut made_by = vec![None; constraints.decided];
    for &(event, robot) in &constraints.robots {
        made_by[robot.variable()] = Some(event);
    }
    let is_kept = |&variable: &usize| {
        if let Some(event) = made_by[variable] {
            return blocks[event].is_some() && keeps_robots;
        }
        let mut arcs = constraints.arcs_of_variable(variable);
        let is_idle =
            (arcs.clone()).all(|arc| arc.cycles.variable() == variable && !arc.when.holds(values));
        !is_idle && arcs.all(|arc| blocks[arc.from].is_some() && blocks[arc.from] == blocks[arc.to])
    };
    let fixed = |variable| Choice::of_variable(variable).is(values[variable]);
    (1..constraints.decided)
        .filter(is_kept)
        .flat_map(fixed)
        .collect()
}
