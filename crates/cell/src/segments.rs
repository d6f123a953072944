//! Routes split into segments.
//!
//! A wide window in a station with several places lets a stay span different numbers of periods.
//! Events that follow the part would have the search visit each order of the robot once for each
//! number. So the route is split there. Each segment is moved by whole periods until its anchor lies
//! within a period after the main one, and one choice for each break counts the periods that it skips.

use taktline_model::cell::{Part, Stay};

use super::build::Builder;
use taktline_engine::network::{Choice, Condition};

/// Where the routes are split.
#[derive(Default)]
pub(super) struct Segments {
    /// For a move that begins a segment, the periods by which its event and the later ones come early.
    skipped: Vec<Option<Choice>>,
    /// The segment of each move. The first segments of all parts count as one.
    segment_of: Vec<usize>,
    /// The anchor of each segment, and the main one.
    anchors: Vec<usize>,
    main: usize,
}

impl Builder<'_> {
    pub(super) fn segment_routes(&mut self) {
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
        let carries = cycle.moves.iter().map(|planned| self.ticks(planned.carry));
        let work: i64 = carries.sum();
        let mut skipped = vec![None; cycle.moves.len()];
        // Each move's segment, and how much its time can vary from the segment's first move.
        let (mut places, mut segments) = (vec![(0, 0); cycle.moves.len()], 1);
        for stay in &cycle.stays {
            // On lines with parallel tanks, any width from 0 to this did about equally well.
            if self.is_roomy(stay, work / 2) {
                skipped[stay.lift] = Some(self.network.cycles());
                (places[stay.lift], segments) = ((segments, 0), segments + 1);
            } else {
                let width = stay.max.map_or(work, |max| self.ticks(max - stay.min));
                let (segment, play) = places[stay.drop];
                places[stay.lift] = (segment, play + width.min(work));
            }
        }
        if segments == 1 {
            return;
        }
        let ties: Vec<f64> = (0..places.len())
            .map(|index| self.ties(&places, index, work))
            .collect();
        let tightest = |one: &usize, other: &usize| ties[*one].total_cmp(&ties[*other]);
        let anchors: Vec<usize> = (0..segments)
            .filter_map(|own| {
                (0..places.len())
                    .filter(|&index| places[index].0 == own)
                    .max_by(tightest)
            })
            .collect();
        let main = anchors.iter().copied().max_by(tightest).unwrap_or(0);
        for &anchor in &anchors {
            let count = self.between(cycle.lifting_job(main), cycle.lifting_job(anchor));
            self.network.equal(count, 0);
        }
        self.segments = Segments {
            skipped,
            segment_of: places.iter().map(|place| place.0).collect(),
            anchors,
            main,
        };
    }

    /// How tightly a move is tied to the others of its segment. The search orders the tightest
    /// moves first, so they make the best anchors.
    fn ties(&self, places: &[(usize, i64)], index: usize, work: i64) -> f64 {
        let (segment, play) = places[index];
        let part = &self.cycle.parts[self.cycle.moves[index].part];
        let others = places[part.moves.clone()]
            .iter()
            .filter(|other| other.0 == segment);
        others
            .map(|other| 1.0 / (other.1.abs_diff(play) as f64 + 0.2 * work as f64 + 1.0))
            .sum()
    }

    fn skipped_before(&self, index: usize) -> Option<Choice> {
        *self.segments.skipped.get(index)?
    }

    /// The periods that a stay lasts beyond the time between its events.
    pub(super) fn skipped(&self, stay: &Stay) -> Choice {
        self.skipped_before(stay.lift).unwrap_or(0.into())
    }

    /// Each move of a part, with the periods that its event comes early, given each choice's value.
    pub(super) fn skipped_so_far(
        &self,
        part: &Part,
        value: impl Fn(Choice) -> i32,
    ) -> impl Iterator<Item = (usize, i32)> {
        part.moves.clone().scan(0, move |sum, index| {
            *sum += self.skipped_before(index).map_or(0, &value);
            Some((index, *sum))
        })
    }

    /// Moves each segment of an order's `turns` to its anchor, and returns what the breaks then skip.
    pub(super) fn anchor_turns(&self, turns: &mut [i64]) -> Vec<Condition> {
        let (cycle, count) = (self.cycle, turns.len() as i64);
        if self.segments.skipped.is_empty() {
            return Vec::new();
        }
        let turn = |index: usize| turns[cycle.lifting_job(index)];
        let laps: Vec<i64> = (self.segments.anchors.iter())
            .map(|&anchor| (turn(anchor) - turn(self.segments.main)).div_euclid(count))
            .collect();
        let laps_of = |index: usize| laps[self.segments.segment_of[index]];
        for (turn, operation) in turns.iter_mut().zip(cycle.operations()) {
            *turn -= laps_of(operation.index) * count;
        }
        let skips = |stay: &Stay| {
            let skipped = laps_of(stay.lift) - laps_of(stay.drop);
            Some(self.skipped_before(stay.lift)?.is(skipped as i32))
        };
        cycle.stays.iter().filter_map(skips).flatten().collect()
    }
}
