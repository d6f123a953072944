//! A cell's schedule as values.

use taktline_model::cell::{Schedule, TimedMove};
use taktline_model::{self as model, Time};

use crate::Solution;

/// The carrying of one part to one step of its route. It happens again every cycle time.
#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    timed: TimedMove,
    from: String,
    to: String,
    end: Time,
}

impl Move {
    /// The part's product.
    pub fn product(&self) -> &str {
        &self.timed.product
    }

    /// Which of the cycle's parts of that product it is, from 0.
    pub fn copy(&self) -> usize {
        self.timed.copy
    }

    /// The step that the part goes to, from 1.
    pub fn step(&self) -> usize {
        self.timed.step
    }

    /// The station that the part leaves.
    pub fn from(&self) -> &str {
        &self.from
    }

    /// The station that the part goes to.
    pub fn to(&self) -> &str {
        &self.to
    }

    /// When the lift begins. It follows one part through the cell, so it may exceed the cycle time.
    pub fn start(&self) -> Time {
        self.timed.start.0
    }

    /// When the part is set down, and its stay begins.
    pub fn end(&self) -> Time {
        self.end
    }

    /// The robot that makes the move, if the cell has several.
    pub fn robot(&self) -> Option<&str> {
        self.timed.robot.as_deref()
    }
}

impl Solution {
    /// The moves of a cell's best schedule, part by part along each route. Empty without one.
    pub fn moves(&self) -> Vec<Move> {
        let moves = || {
            let (cell, schedule) = self.cell()?;
            let cycle = cell.cycle().ok()?;
            let moves =
                cycle
                    .moves
                    .iter()
                    .zip(cycle.spans(&schedule).ok()?)
                    .map(|(planned, span)| Move {
                        timed: schedule.moves[span.listed].clone(),
                        from: cycle.station_name(planned.from).into(),
                        to: cycle.station_name(planned.to).into(),
                        end: span.end,
                    });
            Some(moves.collect())
        };
        moves().unwrap_or_default()
    }

    /// The station and the start of each cleaning in a cell's best schedule.
    pub fn cleanings(&self) -> Vec<(String, Time)> {
        let cleanings = self
            .cell()
            .into_iter()
            .flat_map(|(_, schedule)| schedule.cleanings);
        cleanings
            .map(|cleaning| (cleaning.station, cleaning.start.0))
            .collect()
    }

    fn cell(&self) -> Option<(&model::cell::Cell, Schedule)> {
        match &*self.problem.0 {
            model::Problem::Cell(cell) => Some((cell, self.schedule()?)),
            _ => None,
        }
    }
}
