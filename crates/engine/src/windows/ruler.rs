//! Rough measures of the paths, in periods. They guide the search, and no inference rests on them.

use super::matrix::Matrix;
use super::{Lane, TimeWindows};
use crate::network::GuardedArc;

/// What it takes to measure the room that an arc has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gauge {
    from: u32,
    to: u32,
    weight: f32,
    /// The arc's cycles, less the value of their variable's side.
    shift: i32,
}

impl Gauge {
    pub(crate) fn of(arc: &GuardedArc) -> Gauge {
        Gauge {
            from: arc.from as u32,
            to: arc.to as u32,
            weight: arc.weight as f32,
            shift: arc.cycles.shift,
        }
    }

    pub(crate) fn from(&self) -> usize {
        self.from as usize
    }

    pub(crate) fn to(&self) -> usize {
        self.to as usize
    }
}

pub(crate) struct Ruler<'a, L> {
    matrix: &'a Matrix<L>,
    /// The periods in one tick, and in one unit of a lane.
    per_tick: f32,
    per_unit: f32,
}

impl<L: Lane> TimeWindows<L> {
    pub(crate) fn ruler(&self) -> Ruler<'_, L> {
        let probe = &self.state.probe;
        let per_unit = 1.0 / super::lane::Whole::roughly(probe.cycle).max(1.0);
        Ruler {
            matrix: &self.matrix,
            per_tick: super::lane::Whole::roughly(probe.length(1, 0)) * per_unit,
            per_unit,
        }
    }
}

impl<L: Lane> Ruler<'_, L> {
    /// The time, from 0 to 1, that an arc's circuit has to spare if its variable's side takes `value`.
    #[inline(always)]
    pub(crate) fn room(&self, arc: &Gauge, value: i32) -> f32 {
        let back = self.matrix.path(arc.to(), arc.from()).roughly() * self.per_unit;
        (-back - arc.weight * self.per_tick - (value + arc.shift) as f32).clamp(0.0, 1.0)
    }

    /// How much the time between two events can vary.
    #[inline(always)]
    pub(crate) fn width(&self, one: usize, other: usize) -> f32 {
        -(self.matrix.path(one, other) + self.matrix.path(other, one)).roughly() * self.per_unit
    }

    /// For each event, the sum over the others of `1 / (width + margin)`.
    pub(crate) fn ties(&self, margin: f32, sums: &mut [f32]) {
        for event in 0..sums.len() {
            let (earlier, rest) = sums.split_at_mut(event);
            let mut own = 0.0;
            for (other, sum) in earlier.iter_mut().enumerate() {
                let tie = 1.0 / (self.width(event, other) + margin);
                own += tie;
                *sum += tie;
            }
            rest[0] = own;
        }
    }
}
