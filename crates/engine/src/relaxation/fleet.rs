//! A bound from the work of each robot, while the robots of the jobs are still being chosen.
//!
//! Each job has one next job on its robot, and a robot's times from each start to the next add up to
//! one period. The paths give a least such time for each pair. Take prices with
//! `row(a) + column(b)` at most that time. Following is a permutation of a robot's jobs, so their
//! weights `row(a) + column(a)` add up to a period at most. Then the jobs that are confined to `k`
//! neighbouring robots weigh `k` periods at most, and a job that would break that must go elsewhere.
//!
//! Two sets of prices are used: those of the cheapest assignment, which are the best once the robots
//! are known, and each row's least time, which spreads the work evenly before that.

use taktline_search::{Rates, Throttle};

use super::row::Row;
use super::units::Units;
use super::{Conflict, Flow, SizedRelaxation};
use crate::network::Fleet;
use crate::windows::Assignment;

/// The bound adds about a third to a node's time, and only pays where the robots are the bottleneck.
const RATES: Rates = Rates {
    first: 32,
    reward: 8,
    most: 256,
    idle_interval: 64,
};

/// A fleet in the relaxation's units.
#[derive(Debug)]
pub(super) struct Workload<const N: usize> {
    /// The least time from each job to each event, if that is the next job of its robot. A period for
    /// the job itself, and for an event that no robot of the job can make.
    turns: Vec<Row<N>>,
    /// The same at the current node.
    times: Vec<Row<N>>,
    pub(super) assignment: Assignment,
    throttle: Throttle,
}

impl<const N: usize> Workload<N> {
    pub(super) fn new(fleet: &Fleet, units: Units) -> Self {
        let (count, period) = (fleet.robots.len(), units.period());
        let turn =
            |a: usize, b: usize| match (b < count && a != b).then(|| fleet.turns[a * count + b]) {
                Some(Some(ticks)) => units.of(ticks).clamp(0, period.into()) as i16,
                _ => period,
            };
        let turns: Vec<Row<N>> = (0..count).map(|a| Row::of(|b| turn(a, b))).collect();
        Workload {
            times: turns.clone(),
            turns,
            assignment: Assignment::new(count),
            throttle: Throttle::new(RATES),
        }
    }
}

/// The least time modulo the period, from `turn` up, of a distance between `earliest` and `latest`.
/// If none is a period or less, the result is above a period.
#[inline(always)]
fn soonest(earliest: i16, latest: i16, turn: i16, period: i16) -> i16 {
    // The first distance from `earliest` on that is `turn` modulo the period. It is within a period
    // of a path, so it fits 16 bits.
    let whole = earliest.wrapping_sub(turn).wrapping_add(period - 1) & period.wrapping_neg();
    let first = whole.wrapping_add(turn);
    let before_it = earliest.wrapping_sub(whole).wrapping_add(period);
    std::hint::select_unpredictable(first <= latest, turn, before_it)
}

impl<const N: usize> SizedRelaxation<N> {
    /// Keeps jobs from the robots that have no time for them.
    #[inline(always)]
    pub(super) fn bound_fleet(&mut self, fleet: &Fleet) -> Flow {
        let Some(mut workload) = self.workload.take_if(|it| it.throttle.is_due()) else {
            return Ok(());
        };
        let (rises, count) = (self.domains.rises(), fleet.robots.len());
        let least_times = self.update_times(&mut workload, fleet);
        let (times, assignment) = (&workload.times, &mut workload.assignment);
        let cost = |a: usize, b: usize| i64::from(times[a].0[b]);
        let (mut total, most) = (
            assignment.release(cost),
            fleet.size as i64 * i64::from(self.units.period()),
        );
        while total <= most
            && let Some((rise, rows)) = assignment.augment(cost)
        {
            total += rise;
            self.work += (rows * count) as u64 * 16 / N as u64;
        }
        assignment.complete();
        self.work += 12 * count as u64;
        let prices: Vec<i64> = (0..count).map(|a| assignment.price(a, a)).collect();
        let flow = (self.pack(fleet, &prices)).and_then(|()| self.pack(fleet, &least_times));
        if flow.is_err() || self.domains.rises() > rises {
            workload.throttle.reward();
        }
        self.workload = Some(workload);
        flow
    }

    /// Works out the time from each job to each next one, and returns the least of each row.
    #[inline(always)]
    fn update_times(&self, workload: &mut Workload<N>, fleet: &Fleet) -> Vec<i64> {
        let period = self.units.period();
        let (mut first, mut last) = (Row::<N>::all(i16::MAX), Row::<N>::all(i16::MIN));
        for (job, &robot) in fleet.robots.iter().enumerate() {
            (first.0[job], last.0[job]) = (
                self.domains.least(robot) as i16,
                self.domains.most(robot) as i16,
            );
        }
        let mut least = Vec::with_capacity(fleet.robots.len());
        for (a, (times, turns)) in workload.times.iter_mut().zip(&workload.turns).enumerate() {
            let (out, into) = (&self.paths.out[a].0, &self.paths.into[a].0);
            *times = Row::of(|b| {
                let time = soonest(out[b], into[b].wrapping_neg(), turns.0[b], period);
                let may_share = (first.0[b] <= last.0[a]) & (first.0[a] <= last.0[b]);
                std::hint::select_unpredictable(may_share, time, 2 * period)
            });
            least.push(times.0.iter().copied().fold(i16::MAX, i16::min).into());
        }
        least
    }

    /// Lets the jobs of each run of robots weigh at most a period for each.
    fn pack(&mut self, fleet: &Fleet, weights: &[i64]) -> Flow {
        let (size, period) = (fleet.size, i64::from(self.units.period()));
        let range = |this: &Self, robot| {
            (
                this.domains.least(robot) as usize,
                this.domains.most(robot) as usize,
            )
        };
        // A job of negative weight may join any robot, and make room there.
        let spare: i64 = weights.iter().map(|weight| -weight.min(&0)).sum();
        let mut loads = vec![0; size * size];
        for (&robot, weight) in fleet.robots.iter().zip(weights) {
            let (first, last) = range(self, robot);
            loads[first * size + last] += weight.max(&0);
        }
        // The least room in a run that starts at each robot, and in one that ends there.
        let (mut from, mut until) = (vec![i64::MAX; size], vec![i64::MAX; size]);
        let mut ending = vec![0; size];
        for first in (0..size).rev() {
            let mut room = spare;
            for last in first..size {
                ending[last] += loads[first * size + last];
                room += period - ending[last];
                (from[first], until[last]) = (room.min(from[first]), room.min(until[last]));
            }
        }
        if from.iter().any(|&room| room < 0) {
            return Err(Conflict(None));
        }
        for (&robot, &weight) in fleet.robots.iter().zip(weights) {
            let (first, last) = range(self, robot);
            if first < last && until[first] < weight {
                self.infer(robot.at_least(first as i32 + 1))?;
            }
            if first < last && from[last] < weight {
                self.infer(robot.at_most(last as i32 - 1))?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::soonest;

    #[test]
    fn the_soonest_turn_is_the_least_that_any_distance_allows() {
        let period = 16;
        for (earliest, width, turn) in
            (-40..40).flat_map(|a| (0..20).flat_map(move |b| (1..=16).map(move |c| (a, b, c))))
        {
            let turns = (earliest..=earliest + width)
                .map(|distance: i16| turn + (distance - turn).rem_euclid(period));
            assert_eq!(
                Some(soonest(earliest, earliest + width, turn, period)),
                turns.min()
            );
        }
    }
}
