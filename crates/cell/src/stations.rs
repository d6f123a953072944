//! What a station holds, and the time it stays empty for changeovers and cleanings.

use taktline_model::cell::{CleaningRule, Stay};

use super::Cause;
use super::build::{Builder, Moment};
use super::cyclic_order::CyclicOrder;
use super::instants::{pick, place};
use taktline_engine::network::{Condition, MOST_CYCLES};

/// A count from a file as a bound of a sum. No sum reaches the counts that this cuts.
pub(super) fn bounded(count: u32) -> i32 {
    count.min(2 * MOST_CYCLES as u32) as i32
}

impl Builder<'_> {
    pub(super) fn add_stations(&mut self) {
        for (index, station) in self.cycle.cell.stations.iter().enumerate() {
            let stays = self.cycle.stays_in(index);
            if stays.is_empty() || self.stop.is_due() {
                continue;
            }
            if station.places() > 1 {
                self.several_places(index, &stays);
                continue;
            }
            let mut order = self.single_place(index, &stays);
            if !station.changeovers.is_empty() {
                self.changeovers(index, &stays, &mut order);
            }
            if let Some(rule) = station.cleaning {
                self.cleaning(index, &stays, order, rule);
            }
        }
    }

    /// For each stay, the robot's operations that begin and end it.
    fn jobs_of(&self, stays: &[Stay]) -> Vec<(usize, usize)> {
        let jobs = |stay: &Stay| {
            (
                self.cycle.lowering_job(stay.drop),
                self.cycle.lifting_job(stay.lift),
            )
        };
        stays.iter().map(jobs).collect()
    }

    /// When each stay holds its place, unless the station's moves come in an order that says it all.
    fn holds_by_time(&self, stays: &[Stay]) -> Option<Vec<(Moment, Moment)>> {
        let all = || {
            stays
                .iter()
                .flat_map(|stay| [place(stay.drop), pick(stay.lift)])
        };
        let is_ordered = self.robot.is_some()
            || all().all(|one| all().all(|other| self.order_of(one, other).is_some()));
        let hold = |stay: &Stay| (self.taken(stay.drop), self.freed(stay.lift));
        (!is_ordered).then(|| stays.iter().map(hold).collect())
    }

    /// The drop and the lift of a stay have no other stay's between them, so one cycle count does for
    /// all four pairs of two stays.
    fn single_place(&mut self, station: usize, stays: &[Stay]) -> CyclicOrder {
        if let Some(held) = self.holds_by_time(stays) {
            let order = self.one_at_a_time(&held, Cause::Capacity(station));
            self.shared_places.push((station, order.clone()));
            return order;
        }
        let jobs = self.jobs_of(stays);
        for (position, &(drop, lift)) in jobs.iter().enumerate() {
            self.network.equal(self.between(drop, lift), 0);
            for &(other_drop, other_lift) in &jobs[..position] {
                let count = self.between(other_drop, drop);
                self.network.equal(self.between(other_lift, drop), count);
                self.network.equal(self.between(other_drop, lift), count);
                self.network.equal(self.between(other_lift, lift), count);
            }
        }
        self.order_of_jobs(&jobs.iter().map(|jobs| jobs.0).collect::<Vec<_>>())
    }

    fn several_places(&mut self, station: usize, stays: &[Stay]) {
        let cycle = self.cycle;
        let places = bounded(cycle.cell.stations[station].places());
        if let Some(held) = self.holds_by_time(stays) {
            return self.limit_overlap(&held, places, Cause::Capacity(station));
        }
        let jobs = self.jobs_of(stays);
        let skipped: Vec<_> = stays.iter().map(|stay| self.skipped(stay)).collect();
        for (&(drop, lift), &skipped) in jobs.iter().zip(&skipped) {
            let laps = self.between(drop, lift);
            if skipped == 0.into() {
                self.network.any_of([laps.at_least(0)]);
                self.network.any_of([laps.at_most(places - 1)]);
            } else {
                self.network.sum_at_most([(-1, laps), (-1, skipped)], 0);
                self.network
                    .sum_at_most([(1, laps), (1, skipped)], places - 1);
            }
        }
        if stays.len() > 1 {
            self.limit_load(&jobs, places, &skipped);
        }
    }

    fn changeovers(&mut self, station: usize, stays: &[Stay], order: &mut CyclicOrder) {
        let (cycle, count) = (self.cycle, stays.len());
        let product = |stay: &Stay| &cycle.cell.products[cycle.moves[stay.drop].product].name;
        let mut times: Vec<Vec<i64>> = Vec::new();
        for one in stays {
            if self.stop.is_due() {
                return;
            }
            let time = |next| {
                self.ticks(cycle.cell.stations[station].changeover(product(one), product(next)))
            };
            times.push(stays.iter().map(time).collect());
        }
        let others = |own: usize| (0..count).filter(move |&other| other != own);
        let entering: Vec<_> = (0..count)
            .map(|next| others(next).map(|one| times[one][next]).min())
            .collect();
        let shortest: Vec<i64> = stays.iter().map(|stay| self.ticks(stay.min)).collect();
        for one in (0..count).take_while(|_| !self.stop.is_due()) {
            let leaving = others(one)
                .map(|next| times[one][next] + shortest[next])
                .min();
            for next in
                (0..count).filter(|&next| times[one][next] > 0 && (next != one || count == 1))
            {
                // It binds only a stay that comes next, unless a stay in between takes as long anyway.
                let detour = leaving.unwrap_or(0) + entering[next].unwrap_or(0);
                let when = match count <= 2 || times[one][next] <= detour {
                    true => Condition::ALWAYS,
                    false => self.follows(order, one, next),
                };
                let ready = self.freed(stays[one].lift).later(times[one][next]);
                let cycles = order.cycles_until(one, next);
                self.require_if(
                    when,
                    ready,
                    self.taken(stays[next].drop),
                    cycles,
                    Some(Cause::Changeover(station)),
                );
            }
        }
    }

    fn cleaning(
        &mut self,
        station: usize,
        stays: &[Stay],
        mut order: CyclicOrder,
        rule: CleaningRule,
    ) {
        let (count, every) = (stays.len(), rule.every as usize);
        let always = every == 1 || count == 1;
        let cleaned: Vec<Condition> = stays
            .iter()
            .map(|_| {
                if always {
                    Condition::ALWAYS
                } else {
                    self.network.flag()
                }
            })
            .collect();
        for (one, stay) in stays.iter().enumerate().take_while(|_| !self.stop.is_due()) {
            let ready = self.freed(stay.lift).later(self.ticks(rule.time));
            for (other, next) in stays.iter().enumerate() {
                let cycles = order.cycles_until(one, other);
                self.require_if(
                    cleaned[one],
                    ready,
                    self.taken(next.drop),
                    cycles,
                    Some(Cause::Cleaning(station)),
                );
            }
        }
        if !always {
            self.network.any_of(cleaned.iter().copied());
        }
        if !always && every < count {
            self.space_cleanings(&mut order, &cleaned, every);
        }
        self.cleanings.push((station, order, cleaned));
    }

    /// Among any `every` stays in a row, a cleaning follows one.
    fn space_cleanings(&mut self, order: &mut CyclicOrder, cleaned: &[Condition], every: usize) {
        self.rank(order);
        let count = cleaned.len();
        let by_rank: Vec<Condition> = cleaned.iter().map(|_| self.network.flag()).collect();
        for (rank, &flag) in by_rank.iter().enumerate() {
            self.network
                .any_of((rank..rank + every).map(|rank| by_rank[rank % count]));
            for (stay, &cleaned) in cleaned.iter().enumerate() {
                let [above, below] = order.ranks[stay].is(rank as i32);
                self.network.any_of([!above, !below, !flag, cleaned]);
                self.network.any_of([!above, !below, flag, !cleaned]);
            }
        }
    }
}
