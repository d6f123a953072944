//! One robot as a round over its operations, and the orders to try first.

use taktline_model::cell::{Operation, Order};

use super::build::Builder;
use super::entry::{some_order, takes_turns};
use crate::network::{Choice, Condition, Job};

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
        if !self.options.every_schedule {
            self.guide_search(count);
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
        self.limit_load(&held, 2, |_, _| false);
    }

    /// Lets at most `most` things be held at once, each from one operation until another.
    /// `lingers(i, j)` says that `i` still counts when `j` begins with the operation that ends `i`.
    pub(super) fn limit_load(
        &mut self,
        held: &[(usize, usize)],
        most: i32,
        lingers: impl Fn(usize, usize) -> bool,
    ) {
        for (newest, &(now, _)) in held.iter().enumerate() {
            if self.stop.is_due() {
                return;
            }
            let terms = held.iter().flat_map(|&(begin, end)| {
                [(1, self.between(begin, now)), (-1, self.between(end, now))]
            });
            let terms: Vec<_> = terms.collect();
            let lingering = (0..held.len())
                .filter(|&other| lingers(other, newest))
                .count();
            self.network.sum_at_most(terms, most - lingering as i32);
        }
    }

    fn guide_search(&mut self, count: usize) {
        let pairs = (0..count).flat_map(|other| (0..other).map(move |one| (one, other)));
        let pairs: Vec<Choice> = pairs.map(|(one, other)| self.between(one, other)).collect();
        self.network.tell_apart_by(pairs);
        if let Some(order) = self.options.start {
            let conditions = self.conditions_of(&self.renumbered(order));
            self.network.suggest(conditions);
        }
        if let Some(turns) = self.one_part_at_a_time() {
            self.network.suggest(self.conditions_of(&turns));
        }
    }

    /// The operations' turns when each part goes all the way before the next enters.
    fn one_part_at_a_time(&self) -> Option<Vec<i64>> {
        let cycle = self.cycle;
        let parts = match cycle.cell.entry_rules() {
            Some(_) => some_order(cycle, self.stop)?,
            None => (0..cycle.parts.len()).collect(),
        };
        let jobs = |index: usize| cycle.jobs(&cycle.parts[index]);
        let mut turns = vec![0; cycle.operations().len()];
        for (turn, job) in parts.into_iter().flat_map(jobs).enumerate() {
            turns[job] = turn as i64;
        }
        Some(turns)
    }

    /// The conditions that fix an order, given each operation's turn.
    pub(super) fn conditions_of(&self, turns: &[i64]) -> Vec<Condition> {
        let count = turns.len() as i64;
        let mut served: Vec<usize> = (0..turns.len()).collect();
        served.sort_by_key(|&job| (turns[job] - turns[0]).rem_euclid(count));
        let pairs = served
            .windows(2)
            .flat_map(|pair| [(0, pair[1]), (pair[0], pair[1])]);
        let fixed = |(one, other): (usize, usize)| {
            self.between(one, other)
                .is((turns[other] - turns[one]).div_euclid(count) as i32)
        };
        pairs.flat_map(fixed).collect()
    }

    /// An order's turns, with the parts numbered and shifted as the network has them.
    fn renumbered(&self, order: &Order) -> Vec<i64> {
        let (cycle, given) = (self.cycle, order.turns(self.cycle));
        let count = given.len() as i64;
        let mut turns = Vec::with_capacity(given.len());
        for parts in cycle
            .parts
            .chunk_by(|one, other| one.product == other.product)
        {
            let mut origin = given[0];
            if takes_turns(cycle, parts[0].product) {
                origin += (given[cycle.jobs(&parts[0]).start] - origin).rem_euclid(count);
            }
            let mut routes: Vec<Vec<i64>> = (parts.iter())
                .map(|part| {
                    let own = &given[cycle.jobs(part)];
                    let shift = (own[0] - origin).div_euclid(count) * count;
                    own.iter().map(|turn| turn - shift).collect()
                })
                .collect();
            routes.sort();
            turns.extend(routes.into_iter().flatten());
        }
        turns
    }
}
