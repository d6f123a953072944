//! Which of a schedule's choices to keep while searching near it.

use rand::RngExt;
use rand::rngs::SmallRng;
use taktline_model::Time;

use crate::constraints::Constraints;
use crate::network::{Choice, Condition};

/// The share of searches in which an event that is kept also keeps its robot.
const KEEPING_ROBOTS: f64 = 0.7;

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
}

impl Sort {
    pub(super) const ALL: [Sort; 5] = [
        Sort::Everything,
        Sort::Route,
        Sort::Hinge,
        Sort::Moment,
        Sort::Scattered,
    ];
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

    /// Sets a share `size` of the events free, and fixes each variable whose arcs all lie within one
    /// block of the others. A choice of robot goes with its event.
    pub(super) fn kept(
        &self,
        constraints: &Constraints,
        sort: Sort,
        size: f64,
        random: &mut SmallRng,
    ) -> Vec<Condition> {
        let blocks = self.blocks(sort, size, random);
        let mut made_by = vec![None; constraints.decided];
        for &(event, robot) in &constraints.robots {
            made_by[robot.variable()] = Some(event);
        }
        let keeps_robots = random.random_bool(KEEPING_ROBOTS);
        let is_kept = |&variable: &usize| {
            if let Some(event) = made_by[variable] {
                return blocks[event].is_some() && keeps_robots;
            }
            let ids = [2 * variable, 2 * variable + 1]
                .into_iter()
                .flat_map(|side| constraints.arcs_of_side.get(side));
            let mut arcs = ids.map(|&id| &constraints.arcs[id as usize]);
            let is_idle = arcs
                .clone()
                .all(|arc| arc.cycles.variable() == variable && !arc.when.holds(&self.values));
            !is_idle
                && arcs.all(|arc| blocks[arc.from].is_some() && blocks[arc.from] == blocks[arc.to])
        };
        let fixed = |variable| Choice::of_variable(variable).is(self.values[variable]);
        (1..constraints.decided)
            .filter(is_kept)
            .flat_map(fixed)
            .collect()
    }

    /// The conditions that keep every event's robot.
    pub(super) fn robots(&self, constraints: &Constraints) -> Vec<Condition> {
        let kept = |&(_, robot): &(_, Choice)| robot.is(robot.value(&self.values));
        constraints.robots.iter().flat_map(kept).collect()
    }

    /// The block of each event, or none if it is free.
    fn blocks(&self, sort: Sort, size: f64, random: &mut SmallRng) -> Vec<Option<bool>> {
        let (count, start) = (self.phases.len() as f64, random.random::<f64>());
        let block = |(event, &phase): (usize, &f64)| {
            let place = (event as f64 + 0.5) / count;
            let key = match sort {
                Sort::Everything => start,
                Sort::Route | Sort::Hinge => place,
                Sort::Moment => phase,
                Sort::Scattered => random.random(),
            };
            ((key - start).rem_euclid(1.0) >= size).then_some(sort == Sort::Hinge && place < start)
        };
        self.phases.iter().enumerate().map(block).collect()
    }
}
