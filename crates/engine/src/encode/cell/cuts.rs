//! Routes cut into stretches.
//!
//! A wide window in a station with several places lets a stay span different numbers of periods.
//! Events that follow the part would have the search visit each order of the robot once for each
//! number. So the route is cut there. Each stretch is moved by whole periods until its anchor lies
//! within a period after the main one, and one choice for each cut counts the periods that it skips.

use taktline_model::cell::{Part, Stay};

use super::build::Builder;
use crate::network::{Choice, Condition};

/// Where the routes are cut.
#[derive(Default)]
pub(super) struct Cuts {
    /// For a move that begins a stretch, the periods by which its event and the later ones come early.
    skipped: Vec<Option<Choice>>,
    /// The stretch of each move. The first stretches of all parts count as one.
    stretch_of: Vec<usize>,
    /// The anchor of each stretch, and the main one.
    anchors: Vec<usize>,
    main: usize,
}

impl Builder<'_> {
    pub(super) fn cut_routes(&mut self) {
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
        // Each move's stretch, and how much its time can vary from the stretch's first move.
        let (mut places, mut stretches) = (vec![(0, 0); cycle.moves.len()], 1);
        for stay in &cycle.stays {
            // On lines with parallel tanks, any width from 0 to this did about equally well.
            if self.is_roomy(stay, work / 2) {
                skipped[stay.lift] = Some(self.network.cycles());
                (places[stay.lift], stretches) = ((stretches, 0), stretches + 1);
            } else {
                let width = stay.max.map_or(work, |max| self.ticks(max - stay.min));
                let (stretch, play) = places[stay.drop];
                places[stay.lift] = (stretch, play + width.min(work));
            }
        }
        if stretches == 1 {
            return;
        }
        let ties: Vec<f64> = (0..places.len())
            .map(|index| self.ties(&places, index, work))
            .collect();
        let tightest = |one: &usize, other: &usize| ties[*one].total_cmp(&ties[*other]);
        let anchors: Vec<usize> = (0..stretches)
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
        self.cuts = Cuts {
            skipped,
            stretch_of: places.iter().map(|place| place.0).collect(),
            anchors,
            main,
        };
    }

    /// How tightly a move is tied to the others of its stretch. The search orders the tightest
    /// moves first, so they make the best anchors.
    fn ties(&self, places: &[(usize, i64)], index: usize, work: i64) -> f64 {
        let (stretch, play) = places[index];
        let part = &self.cycle.parts[self.cycle.moves[index].part];
        let others = places[part.moves.clone()]
            .iter()
            .filter(|other| other.0 == stretch);
        others
            .map(|other| 1.0 / (other.1.abs_diff(play) as f64 + 0.2 * work as f64 + 1.0))
            .sum()
    }

    fn cut_before(&self, index: usize) -> Option<Choice> {
        *self.cuts.skipped.get(index)?
    }

    /// The periods that a stay lasts beyond the time between its events.
    pub(super) fn skipped(&self, stay: &Stay) -> Choice {
        self.cut_before(stay.lift).unwrap_or(0.into())
    }

    /// Each move of a part, with the periods that its event comes early, given each choice's value.
    pub(super) fn skipped_so_far(
        &self,
        part: &Part,
        value: impl Fn(Choice) -> i32,
    ) -> impl Iterator<Item = (usize, i32)> {
        part.moves.clone().scan(0, move |sum, index| {
            *sum += self.cut_before(index).map_or(0, &value);
            Some((index, *sum))
        })
    }

    /// Moves each stretch of an order's `turns` to its anchor, and returns what the cuts then skip.
    pub(super) fn anchor_turns(&self, turns: &mut [i64]) -> Vec<Condition> {
        let (cycle, count) = (self.cycle, turns.len() as i64);
        if self.cuts.skipped.is_empty() {
            return Vec::new();
        }
        let turn = |index: usize| turns[cycle.lifting_job(index)];
        let laps: Vec<i64> = (self.cuts.anchors.iter())
            .map(|&anchor| (turn(anchor) - turn(self.cuts.main)).div_euclid(count))
            .collect();
        let laps_of = |index: usize| laps[self.cuts.stretch_of[index]];
        for (turn, operation) in turns.iter_mut().zip(cycle.operations()) {
            *turn -= laps_of(operation.index) * count;
        }
        let skips = |stay: &Stay| {
            let skipped = laps_of(stay.lift) - laps_of(stay.drop);
            Some(self.cut_before(stay.lift)?.is(skipped as i32))
        };
        cycle.stays.iter().filter_map(skips).flatten().collect()
    }
}
