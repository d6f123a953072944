//! A bound from the robot's trips.
//!
//! Wherever a job falls in a round, it lengthens the round by at least its handling: the least that
//! a detour over it adds to a trip. Take every job's handling out of time, and what is left of the
//! period must still hold the trips. So the counts of cycles must also fit a second set of paths,
//! with shorter gaps and a shorter period. Those paths charge for the jobs that have no place yet.

use super::plane::Plane;
use super::row::{Row, Set};
use super::units::Units;
use super::{Conflict, Flow, Mesh};
use crate::network::Technique;
use crate::rules::Rules;

/// The bound can double a node's time, and only pays where the robot is the bottleneck. So each
/// run costs a credit, and each inference earns some. Without credit it runs seldom.
const FIRST_CREDIT: i32 = 16;
const MOST_CREDIT: i32 = 256;
const CREDIT_PER_INFERENCE: i32 = 4;
const SKIPPED_WITHOUT_CREDIT: i32 = 32;

/// The largest round, with the handling taken out.
#[derive(Debug)]
pub(super) struct TourOutline {
    /// The start of each job.
    events: Vec<usize>,
    /// From the start of the row's job to that of the column's, less the former's handling.
    trips: Vec<i64>,
    /// The handling of all jobs.
    handling: i64,
}

impl TourOutline {
    pub(super) fn new(rules: &Rules) -> Option<TourOutline> {
        let round = rules.rounds.iter().max_by_key(|round| round.jobs.len())?;
        let count = round.jobs.len();
        let others = |a: usize| (0..count).filter(move |&b| b != a);
        let is_instant = |a| others(a).any(|b| round.quickest_turn(a, b) == 0);
        if count < 3 || (0..count).any(is_instant) || !rules.uses(Technique::Tour) {
            return None;
        }
        let detour = |via: usize, a: usize| {
            let over = |b| round.quickest_turn(via, b) - round.quickest_turn(a, b);
            let least = others(via).filter(|&b| b != a).map(over).min();
            least.map(|least| least + round.quickest_turn(a, via))
        };
        let handling = |via| others(via).filter_map(|a| detour(via, a)).min();
        let handlings: Vec<i64> = (0..count).map(handling).collect::<Option<_>>()?;
        let trip = |pair| round.quickest_turn(pair / count, pair % count) - handlings[pair / count];
        Some(TourOutline {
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
    planes: Vec<(usize, Plane<N>)>,
    spares: Vec<Plane<N>>,
    credit: i32,
}

impl<const N: usize> Tour<N> {
    pub(super) fn new(outline: &TourOutline, units: Units) -> Self {
        let (events, whole) = (&outline.events, i64::from(units.period()));
        let count = events.iter().max().map_or(0, |last| last + 1);
        let mut trips = [(); 2].map(|()| vec![Row::all(0); count]);
        for (row, &a) in outline.trips.chunks(events.len()).zip(events) {
            for (&trip, &b) in row.iter().zip(events).filter(|&(_, &b)| b != a) {
                // A trip outside this range means a gap of over a period, and so no schedule.
                let trip = units.of(trip).clamp(-2 * whole, whole) as i16;
                (trips[0][a].0[b], trips[1][b].0[a]) = (trip, trip);
            }
        }
        let no_paths = |a, b| if a == b { 0 } else { i16::MIN };
        let root = Plane::new(count, events.iter().copied().collect(), no_paths);
        Tour {
            trips,
            period: (whole - units.of(outline.handling)).max(0) as i16,
            planes: vec![(0, root)],
            spares: Vec::new(),
            credit: FIRST_CREDIT,
        }
    }

    pub(super) fn pop_to(&mut self, level: usize) {
        while let Some((_, plane)) = self.planes.pop_if(|plane| plane.0 > level) {
            self.spares.push(plane);
        }
    }

    fn is_due(&mut self) -> bool {
        self.credit -= 1;
        if self.credit <= -SKIPPED_WITHOUT_CREDIT {
            self.credit = 0;
        }
        self.credit >= 0
    }

    /// Gives `level` paths of its own. If memory is short, the last level's paths become its own.
    fn enter(&mut self, level: usize) {
        let depth = self.planes.len();
        let (last, plane) = &mut self.planes[depth - 1];
        if *last < level && depth > super::most_saved::<N>() {
            *last = level;
        } else if *last < level {
            let copy = plane.copy_into(self.spares.pop());
            self.planes.push((level, copy));
        }
    }
}

impl<const N: usize> Mesh<N> {
    /// Rules out the counts that leave no time for the trips.
    #[inline(always)]
    pub(super) fn bound_tour(&mut self) -> Flow {
        let Some(tour) = self.tour.as_mut() else {
            return Ok(());
        };
        if !tour.is_due() {
            return Ok(());
        }
        tour.enter(self.levels.len());
        let flow = tour.prune(&mut self.paths, self.units, &mut self.work);
        if !flow.is_ok_and(|grown| grown.is_empty()) {
            tour.credit = (tour.credit + CREDIT_PER_INFERENCE).min(MOST_CREDIT);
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
        paths: &mut Plane<N>,
        Units { bits, .. }: Units,
        work: &mut u64,
    ) -> Result<Set<N>, Conflict> {
        let (last, period) = (self.planes.len() - 1, self.period);
        let plane = &mut self.planes[last].1;
        let jobs = plane.events;
        *work += 6 * jobs.len();
        for a in jobs {
            let (out, trips) = (&paths.out[a].0, &self.trips[0][a]);
            let lengths = Row::of(|b| (out[b] >> bits).wrapping_mul(period)).plus(trips);
            let targets = lengths.above(&plane.out[a]) & jobs;
            if !targets.is_empty() {
                plane.add_arcs(a, &lengths, targets, work)?;
            }
        }
        let mut grown = Set::EMPTY;
        for a in jobs {
            let out = &paths.out[a].0;
            let next = Row::<N>::of(|b| (out[b] >> bits).wrapping_add(1));
            let budgets = Row::of(|b| next.0[b].wrapping_mul(period));
            let late = plane.out[a].plus(&self.trips[1][a]).above(&budgets) & jobs;
            if !late.is_empty() {
                grown |= paths.add_arcs(a, &Row::of(|b| next.0[b] << bits), late, work)?;
            }
        }
        Ok(grown)
    }
}
