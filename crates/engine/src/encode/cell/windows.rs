//! The windows of the stays.
//!
//! A wide window in a station with several places lets a stay span different numbers of periods.
//! Events that follow the part would have the search visit each order of the robot once for each
//! number. So the route is cut there: the events after the stay start again in the first period, and
//! one choice counts the periods that they skip.

use taktline_model::cell::{Part, Stay};
use taktline_model::{Error, Result};

use super::Cause;
use super::build::{Builder, Moment};
use crate::network::{Choice, MOST_CYCLES};

impl Builder<'_> {
    pub(super) fn add_windows(&mut self) {
        self.least_period = self.least_period.max(self.busiest_station());
        self.has_ties |= self.least_period == 0;
        self.least_period = self.least_period.max(self.options.apart.map_or(0, |_| 1));
        self.cut_routes();
        for (index, stay) in self.cycle.stays.iter().enumerate() {
            let (drop, lift) = (self.ends[stay.drop], Moment::from(self.starts[stay.lift]));
            let (min, max) = (self.ticks(stay.min), stay.max.map(|max| self.ticks(max)));
            let skipped = self.skipped(stay);
            self.require(drop.later(min), lift, -skipped, Some(Cause::Min(index)));
            if let Some(max) = max {
                self.require(lift, drop.later(max), skipped, Some(Cause::Max(index)));
            }
            // A stay that is a whole period above its minimum can lose that period.
            if !self.options.every_schedule && self.is_roomy(stay, self.least_period) {
                self.require(lift, drop.later(min), skipped - 1, None);
            }
        }
    }

    /// The periods that a stay lasts beyond the time between its events.
    pub(super) fn skipped(&self, stay: &Stay) -> Choice {
        self.cuts[stay.lift].unwrap_or(0.into())
    }

    /// Whether a stay has several places and a window wider than this many ticks.
    fn is_roomy(&self, stay: &Stay, width: i64) -> bool {
        self.cycle.cell.stations[stay.station].places() > 1
            && stay
                .max
                .is_none_or(|max| self.ticks(max - stay.min) > width)
    }

    fn cut_routes(&mut self) {
        let cycle = self.cycle;
        let loops = cycle.carrier_pools().iter().any(|pool| pool.0.is_some());
        // Carriers are counted from a part's first event to its last.
        if self.robot.is_none()
            || self.options.every_schedule
            || loops
            || cycle.cell.carriers.is_some()
        {
            return;
        }
        // On lines with parallel tanks, any width from 0 to this did about equally well.
        let wide = cycle
            .moves
            .iter()
            .map(|planned| self.ticks(planned.carry))
            .sum::<i64>()
            / 2;
        // A part's first event, and each move of two arms, may lie up to two periods further on.
        let (start, per_move) = (2, if cycle.cell.has_two_arms() { 2 } else { 1 });
        let mut most = start;
        for stay in &cycle.stays {
            if cycle.moves[stay.drop].step == 1 {
                most = start;
            }
            most = (most + per_move + self.most_laps(stay)).min(MOST_CYCLES.into());
            if self.is_roomy(stay, wide) {
                self.cuts[stay.lift] = Some(self.network.choice(0..=most as i32));
                self.network
                    .equal(self.between(0, cycle.lifting_job(stay.lift)), 0);
                most = start;
            }
        }
    }

    /// Each move of a part, with the periods that its event comes early, given each choice's value.
    pub(super) fn skipped_so_far(
        &self,
        part: &Part,
        value: impl Fn(Choice) -> i32,
    ) -> impl Iterator<Item = (usize, i32)> {
        part.moves.clone().scan(0, move |sum, index| {
            *sum += self.cuts[index].map_or(0, &value);
            Some((index, *sum))
        })
    }

    /// The period that the stations need for their shortest stays.
    fn busiest_station(&self) -> i64 {
        let stations = &self.cycle.cell.stations;
        let mut work = vec![0; stations.len()];
        for stay in &self.cycle.stays {
            work[stay.station] += self.ticks(stay.min);
        }
        let periods = work
            .iter()
            .zip(stations)
            .map(|(work, station)| work / i64::from(station.places()));
        periods.max().unwrap_or(0)
    }

    /// The most parts that one stay can have in its station at once.
    pub(super) fn most_laps(&self, stay: &Stay) -> i64 {
        let places = i64::from(self.cycle.cell.stations[stay.station].places());
        let needed = self.ticks(stay.min).checked_div(self.least_period);
        needed.map_or(places, |needed| places.min(needed + 3))
    }

    pub(super) fn check_laps(&self) -> Result<()> {
        let mut laps = 4 * self.cycle.moves.len() as i64;
        for stay in &self.cycle.stays {
            laps += self.most_laps(stay);
            if laps > i64::from(MOST_CYCLES / 2) {
                let limit = MOST_CYCLES / 2;
                return Err(Error::new(format!(
                    "the cell could hold more than {limit} parts at once"
                ))
                .at(format!("stations[{}].capacity", stay.station))
                .with_help(format!(
                    "lower the capacity of {:?}",
                    self.cycle.station_name(stay.station)
                )));
            }
        }
        Ok(())
    }
}
