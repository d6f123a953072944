//! The windows of the stays.
//!
//! A stay between two segments of its route lasts some whole periods more than the time between its
//! events.

use std::ops::RangeInclusive;

use num_integer::Integer;
use taktline_model::cell::{CleaningRule, Stay};
use taktline_model::{Error, Result, Time};

use super::Cause;
use super::build::{Builder, Moment};
use super::stations::bounded;
use taktline_engine::network::MOST_CYCLES;

impl Builder<'_> {
    pub(super) fn add_windows(&mut self) {
        self.least_period = self.least_period.max(self.busiest_station());
        let shortest = self.options.shortest.or(self.options.grid);
        self.least_period = self
            .least_period
            .max(shortest.map_or(0, |time| self.ticks(time)));
        self.segment_routes();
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

    /// Whether a stay has several places and a window wider than this many ticks.
    pub(super) fn is_roomy(&self, stay: &Stay, width: i64) -> bool {
        self.cycle.cell.stations[stay.station].places() > 1
            && stay
                .max
                .is_none_or(|max| self.ticks(max - stay.min) > width)
    }

    /// The period that the stations need for their shortest stays, their cleanings and their handling.
    pub(super) fn busiest_station(&self) -> i64 {
        let stations = &self.cycle.cell.stations;
        let (mut work, mut stays) = (vec![0; stations.len()], vec![0_i64; stations.len()]);
        for stay in &self.cycle.stays {
            let (drop, lift) = (&self.cycle.moves[stay.drop], &self.cycle.moves[stay.lift]);
            work[stay.station] += self.ticks(drop.lower + stay.min + lift.lift);
            stays[stay.station] += 1;
        }
        for (index, station) in stations
            .iter()
            .enumerate()
            .filter(|(_, it)| it.places() == 1)
        {
            let exchange = self.ticks(self.least_exchange(index));
            let cleanings = |rule: CleaningRule| {
                let count = Integer::div_ceil(&stays[index], &i64::from(rule.every));
                count * (self.ticks(rule.time) - exchange).max(0)
            };
            work[index] += stays[index] * exchange + station.cleaning.map_or(0, cleanings);
        }
        for part in &self.cycle.parts {
            let (input, output) = (
                self.cycle.moves[part.first()].from,
                self.cycle.moves[part.last()].to,
            );
            // A loop unloads and loads in one handling.
            for station in [input]
                .into_iter()
                .chain((output != input).then_some(output))
            {
                work[station] += self.ticks(stations[station].handling.unwrap_or_default());
            }
        }
        let periods = work
            .iter()
            .zip(stations)
            .map(|(work, station)| work / i64::from(station.places()));
        periods.max().unwrap_or(0)
    }

    /// The least time for which a single place is empty between two parts. Two arms swap them, or
    /// make another pick or place first.
    fn least_exchange(&self, station: usize) -> Time {
        let (cycle, cell) = (self.cycle, self.cycle.cell);
        let swap = cell
            .swap
            .unwrap_or_else(|| cycle.travel_of(0, station, station));
        let others = cycle.moves.iter().flat_map(|it| [it.lift, it.lower]);
        match cell.has_two_arms() {
            true => others.fold(swap, Time::min),
            false => Time::ZERO,
        }
    }

    /// The most parts that one stay can have in its station at once, and so the most periods that it
    /// lasts. No stay in a station with several places is more than a period above its minimum.
    pub(super) fn most_laps(&self, stay: &Stay) -> i64 {
        let places = i64::from(self.cycle.cell.stations[stay.station].places());
        let needed = self.ticks(stay.min).checked_div(self.least_period);
        needed.map_or(places, |needed| places.min(needed + 3))
    }

    /// The cycles in which each move can start, counted from the first move.
    ///
    /// Each part enters within two periods after part 0, and a move lasts a period at most for each arm.
    pub(super) fn laps_of_moves(&self) -> Vec<RangeInclusive<i32>> {
        let within = |laps: i128| laps.clamp((-MOST_CYCLES).into(), MOST_CYCLES.into()) as i32;
        if let Some((spans, period)) = self.options.pinned {
            let laps = spans.iter().map(|span| within((span.0 / period).floor()));
            return laps.map(|lap| lap - 1..=lap).collect();
        }
        let arms = i128::from(self.cycle.cell.arms.unwrap_or(1));
        let mut most = vec![2; self.cycle.moves.len()];
        for stay in &self.cycle.stays {
            most[stay.lift] = most[stay.drop] + arms + i128::from(self.most_laps(stay));
        }
        most.into_iter().map(|most| 0..=within(most)).collect()
    }

    /// No two moments are more periods apart than this.
    ///
    /// Moves are at most their laps apart, or twice that once segments are moved to their anchors. A
    /// handling lasts at most a period for each place, and a carrier's return one for each carrier.
    pub(super) fn most_cycles(&self) -> i32 {
        let cell = self.cycle.cell;
        let laps = self.laps_of_moves().iter().map(|laps| laps.end() + 2).max();
        let docks = cell.stations.iter().filter(|it| it.handling.is_some());
        let margin = docks.map(|dock| bounded(dock.places())).max().unwrap_or(0);
        2 * (laps.unwrap_or(0) + margin + cell.carriers.map_or(0, bounded) + 1)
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
