//! One robot as a round over its operations.

use taktline_model::Time;
use taktline_model::cell::Operation;

use super::build::Builder;
use taktline_engine::network::{Choice, Job};

/// With more things than this in one holder, a variable for each pair of them costs too much.
const MOST_COUNTED: usize = 64;

impl Builder<'_> {
    pub(super) fn add_robots(&mut self) {
        let cycle = self.cycle;
        if cycle.has_several_robots() {
            return self.add_fleet();
        }
        let operations = cycle.operations();
        let count = operations.len();
        let Some(gaps) = self.gaps(&operations) else {
            return;
        };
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

    /// The cycles between two operations of the one robot, or between two moves of several that can
    /// meet.
    pub(super) fn between(&self, one: usize, other: usize) -> Choice {
        match &self.robot {
            Some(round) => round.cycles(one, other),
            None if one == other => 0.into(),
            None if one > other => -self.between(other, one) - 1,
            None => self.meetings[other][one].expect("the moves can meet"),
        }
    }

    /// The cycles between two picks or places, if those of their moves always give it: one robot
    /// makes both, or they are at one station that two hoists cannot share.
    pub(super) fn order_of(&self, one: Operation, other: Operation) -> Option<Choice> {
        let cycle = self.cycle;
        if cycle.cell.has_two_arms() {
            return Some(self.between(cycle.job(one), cycle.job(other)));
        } else if one.index == other.index {
            return Some(if one.place && !other.place { -1 } else { 0 }.into());
        }
        let station = |Operation { index, place }| match place {
            true => cycle.moves[index].to,
            false => cycle.moves[index].from,
        };
        let is_ordered = self.robot.is_some()
            || self.duties[one.index].always_shares_with(&self.duties[other.index])
            || cycle.clearance() > Time::ZERO && station(one) == station(other);
        is_ordered.then(|| self.between(one.index, other.index))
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
        let own = cell.robots.first().and_then(|robot| robot.travel.as_ref());
        let matrix = own.unwrap_or(&cell.travel);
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
            let trips: Vec<i64> = match matrix.get(here) {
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
        self.limit_load(&held, 2, &[]);
    }

    /// Lets at most `most` things be held at once, each from one operation until another.
    /// The counts in `more` are held all the time.
    pub(super) fn limit_load(&mut self, held: &[(usize, usize)], most: i32, more: &[Choice]) {
        let cycles = self.most_cycles();
        for &(now, _) in held {
            if self.stop.is_due() {
                return;
            }
            let mut terms: Vec<_> = more.iter().map(|&count| (1, count)).collect();
            for &(begin, end) in held {
                let copies = [(1, self.between(begin, now)), (-1, self.between(end, now))];
                if held.len() > MOST_COUNTED || self.options.every_schedule {
                    terms.extend(copies);
                    continue;
                }
                // The two counts are often open where their difference is known, so it gets a variable.
                // It is at least the whole cycles for which the thing is held.
                let count = self.network.implied(-cycles..=cycles);
                self.network
                    .sum_at_most(copies.into_iter().chain([(-1, count)]), 0);
                self.network
                    .sum_at_most([(1, self.between(begin, end)), (-1, count)], 0);
                terms.push((1, count));
            }
            self.network.sum_at_most(terms, most);
        }
    }
}
