//! A bound from the robot's trips.
//!
//! Let `q(a, b)` be the least time from the start of job `a` to that of `b`. A job's handling `h(v)` is
//! the least that a detour over it adds: `q(a, v) + q(v, b) - q(a, b)`, over all other `a != b`. By
//! induction, `a` and the next `b` are at least `q(a, b)` apart, plus the handling of each job between.
//!
//! Now take each job's handling out of time at its start. With `H` the sum of all handling, the new
//! times `z` repeat every `T - H`, and for a pair with the count `K`
//!
//! ```text
//! z[b] - z[a] >= q(a, b) - h(a) + K * (T - H)
//! ```
//!
//! So the counts must also fit a second set of paths, with shorter gaps and a shorter period. Those
//! paths charge for the jobs that have no place yet. If the path from `a` to `b` and the trip back
//! take more than `K + 1` of the shorter periods, the count is above `K`.
//!
//! In units, `T - H` is rounded up. That is safe because the counts of a circuit add up to less than 0,
//! so a longer period only shortens it.

use taktline_search::{Rates, Throttle};

use super::distances::DistanceMatrix;
use super::row::{Row, Set};
use super::units::{SPARE_PERIODS, Units};
use super::{Conflict, Flow, SizedRelaxation};
use crate::constraints::Constraints;
use crate::network::Technique;

/// The bound can double a node's time, and only pays where the robot is the bottleneck.
const RATES: Rates = Rates {
    first: 16,
    reward: 4,
    most: 256,
    idle_interval: 32,
};

/// No trip is shorter than minus this many periods. A handling is at most two turns `q`, and a turn
/// of over a period leaves no schedule, about which anything may be inferred.
const TRIP_PERIODS_BACK: i32 = 2;

// The tour's paths start at `i16::MIN`, and sums that fall below it are raised to it, so that must be
// a true lower bound for every pair. A count's periods are at least `i16::MIN + SPARE_PERIODS`
// periods, as the real path is above that multiple of a period. The trip may use up all the spare.
const _: () = assert!(TRIP_PERIODS_BACK <= SPARE_PERIODS);

/// The largest round, with the handling taken out.
#[derive(Debug)]
pub(super) struct CompiledTour {
    /// The start of each job.
    events: Vec<usize>,
    /// From the start of the row's job to that of the column's, less the former's handling.
    trips: Vec<i64>,
    /// The handling of all jobs.
    handling: i64,
}

impl CompiledTour {
    pub(super) fn new(constraints: &Constraints) -> Option<CompiledTour> {
        let round = constraints
            .rounds
            .iter()
            .max_by_key(|round| round.jobs.len())?;
        let count = round.jobs.len();
        let others = |a: usize| (0..count).filter(move |&b| b != a);
        let is_instant = |a| others(a).any(|b| round.quickest_turn(a, b) == 0);
        if count < 3 || (0..count).any(is_instant) || !constraints.uses(Technique::Tour) {
            return None;
        }
        let detour = |via: usize, a: usize| {
            let over = |b| round.quickest_turn(via, b) - round.quickest_turn(a, b);
            let least = others(via).filter(|&b| b != a).map(over).min();
            least.map(|least| least + round.quickest_turn(a, via))
        };
        let handling = |via| others(via).filter_map(|a| detour(via, a)).min();
        let handlings: Vec<i64> = (0..count).map(handling).collect::<Option<_>>()?;
        debug_assert!(
            handlings.iter().all(|&handling| handling >= 0),
            "turns are closed"
        );
        let trip = |pair| round.quickest_turn(pair / count, pair % count) - handlings[pair / count];
        Some(CompiledTour {
            events: round.jobs.iter().map(|job| job.start).collect(),
            trips: (0..count * count).map(trip).collect(),
            handling: handlings.iter().sum(),
        })
        .filter(|tour| tour.handling > 0)
    }
}

/// The paths in the time that handling leaves.
#[derive(Debug)]
pub(super) struct Tour<const N: usize> {
    /// The trips out of each event, and into it.
    trips: [Vec<Row<N>>; 2],
    period: i16,
    /// The paths of each level at which the bound has run. They hold at the levels above it too.
    matrices: Vec<(usize, DistanceMatrix<N>)>,
    spares: Vec<DistanceMatrix<N>>,
    throttle: Throttle,
}

impl<const N: usize> Tour<N> {
    pub(super) fn new(compiled: &CompiledTour, units: Units) -> Self {
        let (events, whole) = (&compiled.events, i64::from(units.period()));
        let count = events.iter().max().map_or(0, |last| last + 1);
        let mut trips = [(); 2].map(|()| vec![Row::all(0); count]);
        for (row, &a) in compiled.trips.chunks(events.len()).zip(events) {
            for (&trip, &b) in row.iter().zip(events).filter(|&(_, &b)| b != a) {
                let trip = units
                    .of(trip)
                    .clamp(-i64::from(TRIP_PERIODS_BACK) * whole, whole)
                    as i16;
                (trips[0][a].0[b], trips[1][b].0[a]) = (trip, trip);
            }
        }
        let no_paths = |a, b| if a == b { 0 } else { i16::MIN };
        let root = DistanceMatrix::new(count, events.iter().copied().collect(), no_paths);
        Tour {
            trips,
            period: (whole - units.of(compiled.handling)).max(0) as i16,
            matrices: vec![(0, root)],
            spares: Vec::new(),
            throttle: Throttle::new(RATES),
        }
    }

    pub(super) fn pop_to(&mut self, level: usize) {
        while let Some((_, matrix)) = self.matrices.pop_if(|matrix| matrix.0 > level) {
            self.spares.push(matrix);
        }
    }

    /// Gives `level` paths of its own. If memory is short, the last level's paths become its own.
    fn enter(&mut self, level: usize) {
        let depth = self.matrices.len();
        let (last, matrix) = &mut self.matrices[depth - 1];
        if *last < level && depth > super::most_saved::<N>() {
            *last = level;
        } else if *last < level {
            let copy = matrix.copy_into(self.spares.pop());
            self.matrices.push((level, copy));
        }
    }
}

impl<const N: usize> SizedRelaxation<N> {
    /// Constraints out the counts that leave no time for the trips.
    #[inline(always)]
    pub(super) fn bound_tour(&mut self) -> Flow {
        let Some(tour) = self.tour.as_mut() else {
            return Ok(());
        };
        if !tour.throttle.is_due() {
            return Ok(());
        }
        tour.enter(self.levels.len());
        let flow = tour.prune(&mut self.paths, self.units, &mut self.work);
        if !flow.is_ok_and(|grown| grown.is_empty()) {
            tour.throttle.reward();
        }
        self.unscanned |= flow?;
        Ok(())
    }
}

impl<const N: usize> Tour<N> {
    /// Returns the events whose `paths` have grown.
    #[inline(always)]
    fn prune(
        &mut self,
        paths: &mut DistanceMatrix<N>,
        Units { bits, .. }: Units,
        work: &mut u64,
    ) -> Result<Set<N>, Conflict> {
        let (last, period) = (self.matrices.len() - 1, self.period);
        let matrix = &mut self.matrices[last].1;
        let jobs = matrix.events;
        *work += 6 * jobs.len();
        for a in jobs {
            let (out, trips) = (&paths.out[a].0, &self.trips[0][a]);
            let lengths = Row::of(|b| (out[b] >> bits).wrapping_mul(period)).plus(trips);
            let targets = lengths.above(&matrix.out[a]) & jobs;
            if !targets.is_empty() {
                matrix.add_arcs(a, &lengths, targets, work)?;
            }
        }
        let mut grown = Set::EMPTY;
        for a in jobs {
            let out = &paths.out[a].0;
            let next = Row::<N>::of(|b| (out[b] >> bits).wrapping_add(1));
            let budgets = Row::of(|b| next.0[b].wrapping_mul(period));
            let late = matrix.out[a].plus(&self.trips[1][a]).above(&budgets) & jobs;
            if !late.is_empty() {
                grown |= paths.add_arcs(a, &Row::of(|b| next.0[b] << bits), late, work)?;
            }
        }
        Ok(grown)
    }
}
