//! One robot as a round over its operations.

use taktline_model::cell::Operation;

use super::build::Builder;
use crate::network::{Choice, Job};

impl Builder<'_> {
    pub(super) fn add_robots(&mut self) {
        let cycle = self.cycle;
        if !cycle.cell.robots.is_empty() {
            return self.add_fleet();
        }
        let operations = cycle.operations();
        let count = operations.len();
        let Some(mut gaps) = self.gaps(&operations) else {
            return;
        };
        if cycle.has_one_arm() {
            self.part_ties(&mut gaps);
        }
        let shortest = |one: usize| {
            let others = (0..count).filter(|&next| next != one || count == 1);
            others
                .map(|next| gaps[one * count + next])
                .min()
                .unwrap_or(0)
        };
        self.least_period = (0..count).map(shortest).sum();
        let jobs = operations
            .iter()
            .map(|&operation| self.job(operation))
            .collect();
        self.robot = Some(
            self.network
                .round(jobs, |one, next| gaps[one * count + next]),
        );
        if cycle.cell.has_two_arms() {
            self.limit_arms();
        }
    }

    /// The robot's cycle count between two operations.
    pub(super) fn between(&self, one: usize, other: usize) -> Choice {
        self.robot
            .as_ref()
            .expect("the cell has one robot")
            .cycles(one, other)
    }

    fn job(&self, Operation { index, place }: Operation) -> Job {
        let (start, end) = (self.starts[index], self.ends[index].event);
        let (start, end) = match (self.cycle.cell.has_two_arms(), place) {
            (false, _) => (start, end),
            (true, false) => (start, start),
            (true, true) => (end, end),
        };
        Job {
            start,
            end,
            least_length: 0,
        }
    }

    /// The stations at which an operation begins and ends.
    pub(super) fn places(&self, operation: Operation) -> (usize, usize) {
        let planned = &self.cycle.moves[operation.index];
        match (self.cycle.cell.has_two_arms(), operation.place) {
            (false, _) => (planned.from, planned.to),
            (true, false) => (planned.from, planned.from),
            (true, true) => (planned.to, planned.to),
        }
    }

    /// Whether the robot only changes arms between two operations.
    pub(super) fn swaps(&self, one: Operation, next: Operation) -> bool {
        self.cycle.cell.swap.is_some()
            && !one.place
            && next.place
            && self.places(one) == self.places(next)
    }

    /// The least time from each operation's last event to the start of each other, if there is time.
    fn gaps(&self, operations: &[Operation]) -> Option<Vec<i64>> {
        let (cycle, cell) = (self.cycle, self.cycle.cell);
        let swap = self.ticks(cell.swap.unwrap_or_default());
        let along: Vec<i64> = (cell.stations.iter().enumerate())
            .map(|(index, station)| {
                let side = if station.position < cell.stations[0].position {
                    -1
                } else {
                    1
                };
                side * self.ticks(cycle.travel(0, index))
            })
            .collect();
        let mut gaps = Vec::with_capacity(operations.len().pow(2));
        for &one in operations {
            if self.stop.is_due() {
                return None;
            }
            let (planned, here) = (&cycle.moves[one.index], self.places(one).1);
            let length = self.ticks(match (cell.has_two_arms(), one.place) {
                (false, _) => planned.carry,
                (true, false) => planned.lift,
                (true, true) => planned.lower,
            });
            let trips: Vec<i64> = match cell.travel.get(here) {
                Some(row) => row.iter().map(|&trip| self.ticks(trip)).collect(),
                None => along
                    .iter()
                    .map(|there| (there - along[here]).abs())
                    .collect(),
            };
            let trip = |next| {
                if self.swaps(one, next) {
                    swap
                } else {
                    trips[self.places(next).0]
                }
            };
            gaps.extend(operations.iter().map(|&next| length + trip(next)));
        }
        Some(gaps)
    }

    /// Moves that start at one instant are made in a fixed order, so any other order takes time.
    fn part_ties(&mut self, gaps: &mut [i64]) {
        let (cycle, count) = (self.cycle, self.starts.len());
        let apart = self.options.apart.map_or(0, |apart| self.ticks(apart));
        for (pair, gap) in gaps.iter_mut().enumerate().filter(|(_, gap)| **gap == 0) {
            let (one, next) = (pair / count, pair % count);
            if (one != next || count == 1) && cycle.precedence(next) <= cycle.precedence(one) {
                *gap = apart;
                self.has_ties = true;
                self.parts_too_much |= cycle.moves[one].may_wait();
            }
        }
    }

    fn limit_arms(&mut self) {
        let cycle = self.cycle;
        let held = (0..cycle.moves.len())
            .map(|index| (cycle.lifting_job(index), cycle.lowering_job(index)));
        let held: Vec<_> = held.collect();
        for &(pick, place) in &held {
            let laps = self.between(pick, place);
            self.network.any_of([laps.at_most(1)]);
            // Spelled as an arc too, which bounds every count that spans this move.
            let (start, end) = (self.starts[pick / 2], self.ends[pick / 2].event);
            self.require(end.into(), start.into(), -2, None);
        }
        self.limit_load(&held, 2, |_| Vec::new());
    }

    /// Lets at most `most` things be held at once, each from one operation until another.
    /// `more(i)` gives further counts to add at the moment when `i` begins.
    pub(super) fn limit_load(
        &mut self,
        held: &[(usize, usize)],
        most: i32,
        more: impl Fn(usize) -> Vec<Choice>,
    ) {
        for (newest, &(now, _)) in held.iter().enumerate() {
            if self.stop.is_due() {
                return;
            }
            let mut terms: Vec<_> = more(newest).into_iter().map(|count| (1, count)).collect();
            for &(begin, end) in held {
                terms.extend([(1, self.between(begin, now)), (-1, self.between(end, now))]);
            }
            self.network.sum_at_most(terms, most);
        }
    }
}
