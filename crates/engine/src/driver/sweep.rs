//! A schedule of a long line at one period, built a stretch at a time.
//!
//! Robots far apart hardly bind each other, so a tree over the whole line would undo much good work to
//! mend one stretch. The sweep schedules a stretch, keeps its choices, and goes on to the next, which
//! overlaps it. Where that fails, it takes back more of what it had kept.

use rand::RngExt;
use rand::rngs::SmallRng;
use taktline_model::Time;

use super::neighbourhood::kept_in_blocks;
use super::projection::{self, Finding};
use super::search::Search;
use super::worker::Worker;
use crate::network::Condition;

/// In robots' zones: how far each search goes on, how far it reaches back, and how much further after
/// each failure. Halving or doubling these changed the periods by less than seeds do.
const STEP: f64 = 0.7;
const OVERLAP: f64 = 0.6;
const WIDENING: f64 = 0.4;

/// One sweep's task.
pub(super) struct Sweep<'a> {
    pub(super) period: Time,
    /// What holds throughout.
    pub(super) given: &'a [Condition],
    /// Where along the line to begin, and a robot's share of the line.
    pub(super) origin: f64,
    pub(super) zone: f64,
    /// How many searches of a stretch may fail in a row.
    pub(super) patience: u32,
}

impl Sweep<'_> {
    /// Submits a schedule, or else returns the place along the line at which it gave up.
    pub(super) fn run(
        &self,
        search: &Search,
        worker: &mut Worker,
        random: &mut SmallRng,
    ) -> Result<(), f64> {
        let (constraints, step) = (&search.constraints, STEP * self.zone);
        let (mut low, mut high) = (self.origin, self.origin);
        let mut values: Vec<i32> = Vec::new();
        while low > 0.0 || high < 1.0 {
            let goes_up = high < 1.0 && (low <= 0.0 || random.random());
            (low, high) = match (values.is_empty(), goes_up) {
                (true, _) => (low - step, high + step),
                (false, true) => (low, high + step),
                (false, false) => (low - step, high),
            };
            let ignored: Vec<bool> = (constraints.places.iter())
                .map(|place| !(low..high).contains(place))
                .collect();
            let front = if goes_up { high } else { low };
            let attempt = |failures: u32| {
                let width = step + self.zone * (OVERLAP + WIDENING * f64::from(failures));
                let block = |(&place, &ignored): (&f64, &bool)| {
                    (!ignored && (place - front).abs() > width).then_some(true)
                };
                let blocks: Vec<_> = constraints.places.iter().zip(&ignored).map(block).collect();
                let mut given = self.given.to_vec();
                if !values.is_empty() {
                    given.extend(kept_in_blocks(constraints, &values, &blocks, true));
                }
                worker.activity.shuffle(random);
                match projection::search(search, worker, &given, &ignored, self.period) {
                    Finding::Choices(values) => Some(values),
                    Finding::Nothing { .. } => None,
                }
            };
            let found = (0..=self.patience)
                .take_while(|_| !search.is_over())
                .find_map(attempt);
            tracing::trace!(low, high, found = found.is_some(), work = worker.work);
            values = found.ok_or(front.clamp(0.0, 1.0))?;
        }
        worker.submit(search, values);
        Ok(())
    }
}
