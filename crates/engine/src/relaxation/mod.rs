//! A fast relaxation of the time-window propagator, for a thin slice of periods.
//!
//! It measures time in shares of the period, and gives each arc the least share that it has anywhere
//! in the slice. That loses no schedule, and the period becomes a power of two. So a length fits
//! 16 bits, a count of cycles is a shift, and a whole row of pairs is checked in a few instructions.
//!
//! What it rules out is ruled out exactly. What it lets through may be no schedule, so the oracle
//! and the exact propagator have the last word.

mod compiled;
mod distances;
mod fleet;
mod listed;
mod pick;
mod root;
mod row;
mod tour;
mod units;

use std::collections::VecDeque;
use std::sync::Arc;

use multiversion::multiversion;

use crate::constraints::Constraints;
use crate::network::{Choice, Condition};
use crate::windows::Domains;
pub(crate) use compiled::CompiledNetwork;
use distances::DistanceMatrix;
use fleet::Workload;
use listed::ListedArc;
pub(crate) use pick::Pick;
pub(crate) use root::open;
use row::{Row, Set};
use tour::Tour;
pub(crate) use units::Rounding;
use units::Units;

/// The paths of the lowest levels are dropped past this size.
const MOST_SAVED_BYTES: usize = 48 << 20;

const fn most_saved<const N: usize>() -> usize {
    MOST_SAVED_BYTES / (2 * N * size_of::<Row<N>>())
}

/// The choices leave no schedule. It names the two events that clashed, if two did.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict(pub(crate) Option<(usize, usize)>);

type Flow = Result<(), Conflict>;

/// A relaxation of any width.
pub(crate) trait Relaxation {
    /// Propagates every rule for the first time.
    fn start(&mut self) -> Flow;

    /// Takes a condition as true, and propagates.
    fn assume(&mut self, condition: Condition) -> Flow;

    fn push(&mut self);

    /// Undoes every level above `level`. Returns false if its paths are lost, which ends the
    /// relaxation's use.
    fn pop_to(&mut self, level: usize) -> bool;

    /// The next decision, unless every choice that matters is made. It keeps the guide's value if
    /// it can.
    fn pick(&mut self, activity: &[f32], guide: Option<&[i32]>) -> Option<Pick>;

    /// The lower bound of each side of each variable.
    fn lower_bounds(&self) -> Vec<i32>;

    /// The same, but up to date only for the variables that do more than count one pair's cycles.
    fn listed_bounds(&self) -> &[i32];

    /// The work since the last call, in the exact propagator's unit.
    fn take_work(&mut self) -> u64;
}

/// The relaxation for up to `N` events.
#[derive(Debug)]
struct SizedRelaxation<const N: usize> {
    constraints: Arc<Constraints>,
    compiled: Arc<CompiledNetwork>,
    units: Units,
    /// The cycles by which each event is moved back, to keep the paths short.
    laps: Vec<i32>,
    domains: Domains,
    /// The rises of bounds before this one have been propagated.
    propagated: usize,
    paths: DistanceMatrix<N>,
    /// The events with paths that may end inside a clearance.
    unscanned: Set<N>,
    /// The gaps that are on, out of each event and into it; 0 for a pair with no clearance.
    gaps: [Vec<Row<N>>; 2],
    /// The two gaps of each clearance.
    own_gaps: Vec<[i16; 2]>,
    /// The pairs with a conditional clearance, and the widest gaps that those may bring.
    conditional: Vec<Set<N>>,
    widest_gaps: [Vec<Row<N>>; 2],
    /// Each pair that was switched on, with its gaps before.
    gap_trail: Vec<(usize, usize, [i16; 2])>,
    /// The arcs that may yet change come first. Those after them are off, or in the paths for good.
    listed: Vec<ListedArc>,
    unsettled: usize,
    tour: Option<Tour<N>>,
    workload: Option<Workload<N>>,
    levels: Vec<Level>,
    /// The paths of the last levels.
    saved: VecDeque<DistanceMatrix<N>>,
    spares: Vec<DistanceMatrix<N>>,
    /// In rows written, or steps that take about as long.
    work: u64,
}

/// What it takes to go back to a level, beside its paths.
#[derive(Clone, Copy, Debug)]
struct Level {
    rises: usize,
    switched: usize,
    unsettled: usize,
}

/// The first distance from `path` on that a clearance allows, unless `path` itself is allowed:
/// then the result is no higher.
///
/// With the count `K`, a distance lies from `forth + K * period` to `(K + 1) * period - back`. The
/// least `K` whose upper end is not below `path` is `floor((path + back - 1) / period)`, and the mask
/// gives `K * period`. A pair without a clearance has gaps of 0, and gets less than `path`.
///
/// Gaps are a period at most, so nothing wraps for a path within reach. The spare entries of a row
/// may wrap, and are masked out.
#[inline(always)]
fn cleared(path: i16, forth: i16, back: i16, period: i16) -> i16 {
    (path.wrapping_add(back).wrapping_sub(1) & period.wrapping_neg()).wrapping_add(forth)
}

impl<const N: usize> SizedRelaxation<N> {
    /// The count of cycles between two moved events, if they have a clearance.
    fn count(&self, a: usize, b: usize) -> Option<Choice> {
        let count = self.compiled.counts[a * self.laps.len() + b];
        count.map(|count| count + self.laps[a] - self.laps[b])
    }

    /// Moves the paths out of one event past the clearances that they end in.
    #[inline(always)]
    fn scan(&mut self, compiled: &CompiledNetwork, a: usize) -> Flow {
        let (period, out) = (self.units.period(), self.paths.out[a]);
        let past = |[forth, back]: &[Vec<Row<N>>; 2]| {
            let (forth, back) = (&forth[a].0, &back[a].0);
            Row::<N>::of(|b| cleared(out.0[b], forth[b], back[b], period))
        };
        self.work += 2;
        let lengths = past(&self.gaps);
        if !self.conditional[a].is_empty() {
            let circuits = past(&self.widest_gaps).plus(&self.paths.into[a]);
            for b in circuits.above(&Row::all(0)) & self.conditional[a] {
                self.switch_off(compiled, a, b)?;
            }
        }
        let targets = lengths.above(&out) & self.paths.events;
        if !targets.is_empty() {
            self.unscanned |= self.paths.add_arcs(a, &lengths, targets, &mut self.work)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn is_settled(&self) -> bool {
        self.unscanned.is_empty() && self.propagated == self.domains.rises()
    }
}

/// Adds the arcs of a side that has risen, if any, and runs every rule to a common fixpoint.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn propagate<const N: usize>(
    relaxation: &mut SizedRelaxation<N>,
    constraints: &Constraints,
    compiled: &CompiledNetwork,
    risen: &[u32],
) -> Flow {
    for arc in risen.iter().map(|&id| &constraints.arcs[id as usize]) {
        if relaxation.domains.holds(arc.when) {
            let steps = relaxation.domains.least(arc.cycles) - arc.cycles.shift;
            let length =
                relaxation.listing(arc).length + (i64::from(steps) << relaxation.units.bits);
            relaxation.add((arc.from, arc.to), length)?;
        }
    }
    loop {
        while relaxation.propagated < relaxation.domains.rises() {
            relaxation.propagated += 1;
            relaxation.wake(
                constraints,
                compiled,
                relaxation.domains.risen_side(relaxation.propagated - 1),
            )?;
        }
        while !relaxation.unscanned.is_empty() {
            for event in relaxation.unscanned {
                relaxation.unscanned = relaxation.unscanned.without(event);
                relaxation.scan(compiled, event)?;
            }
        }
        relaxation.apply_listed_arcs()?;
        if relaxation.is_settled() {
            relaxation.bound_tour()?;
        }
        if let Some(fleet) = constraints
            .fleet
            .as_ref()
            .filter(|_| relaxation.is_settled())
        {
            relaxation.bound_fleet(fleet)?;
        }
        if relaxation.is_settled() {
            return Ok(());
        }
    }
}

impl<const N: usize> Relaxation for SizedRelaxation<N> {
    fn start(&mut self) -> Flow {
        let (constraints, compiled) = (Arc::clone(&self.constraints), Arc::clone(&self.compiled));
        (constraints.clauses.iter()).try_for_each(|clause| self.apply_clause(clause))?;
        constraints
            .sums
            .iter()
            .try_for_each(|sum| self.apply_sum(sum))?;
        propagate(self, &constraints, &compiled, &[])
    }

    fn assume(&mut self, condition: Condition) -> Flow {
        let (constraints, compiled) = (Arc::clone(&self.constraints), Arc::clone(&self.compiled));
        self.infer(condition)?;
        let risen = match self.compiled.is_listed[condition.subject().variable()] {
            true => &[],
            false => constraints.arcs_of_side.get(condition.side as usize),
        };
        propagate(self, &constraints, &compiled, risen)
    }

    fn push(&mut self) {
        self.levels.push(Level {
            rises: self.domains.rises(),
            switched: self.gap_trail.len(),
            unsettled: self.unsettled,
        });
        if self.saved.len() > most_saved::<N>() {
            self.spares.extend(self.saved.pop_front());
        }
        self.saved
            .push_back(self.paths.copy_into(self.spares.pop()));
        self.workload.iter_mut().for_each(|it| it.assignment.push());
        self.work += 2 * self.laps.len() as u64;
    }

    fn pop_to(&mut self, level: usize) -> bool {
        let Some(&Level {
            rises,
            switched,
            unsettled,
        }) = self.levels.get(level)
        else {
            return true;
        };
        for _ in self.levels.drain(level..) {
            let Some(paths) = self.saved.pop_back() else {
                return false;
            };
            self.spares.push(std::mem::replace(&mut self.paths, paths));
        }
        for (a, b, [forth, back]) in self.gap_trail.drain(switched..).rev() {
            let [out, into] = &mut self.gaps;
            (out[a].0[b], into[b].0[a]) = (forth, forth);
            (out[b].0[a], into[a].0[b]) = (back, back);
        }
        self.domains.undo_to(rises);
        self.unsettled = unsettled;
        (self.propagated, self.unscanned) = (rises, Set::EMPTY);
        self.tour.iter_mut().for_each(|tour| tour.pop_to(level));
        self.workload
            .iter_mut()
            .for_each(|it| it.assignment.pop_to(level));
        true
    }

    fn pick(&mut self, activity: &[f32], guide: Option<&[i32]>) -> Option<Pick> {
        self.pick_choice(activity, guide)
    }

    fn lower_bounds(&self) -> Vec<i32> {
        debug_assert!(self.paths.is_within(self.units.reach()));
        let mut lower_bounds = self.domains.lower_bounds().to_vec();
        for clearance in &self.compiled.clearances {
            let (from, to) = (clearance.from, clearance.to);
            let both = [
                (from, to, clearance.count),
                (to, from, -clearance.count - 1),
            ];
            for (a, b, count) in both.into_iter().filter(|_| self.gaps[0][from].0[to] > 0) {
                // At a fixpoint the path lies between the gaps, so its high bits are the least count.
                let moved = i32::from(self.paths.out[a].0[b] >> self.units.bits);
                let least = count.at_least(moved + self.laps[b] - self.laps[a]);
                lower_bounds[least.side as usize] =
                    least.least.max(lower_bounds[least.side as usize]);
            }
        }
        lower_bounds
    }

    fn listed_bounds(&self) -> &[i32] {
        self.domains.lower_bounds()
    }

    fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) * (N as u64 + 32) / 160
    }
}

#[cfg(test)]
mod tests {
    use super::cleared;

    #[test]
    fn a_path_is_cleared_to_the_start_of_the_first_stretch_that_does_not_end_before_it() {
        let period = 1 << 12;
        let reach = i16::MAX - 2 * period;
        for (forth, back) in [(1, 1), (700, 90), (1, period - 1), (period, period)] {
            for path in -reach..=reach {
                let end = |count: i32| (count + 1) * i32::from(period) - i32::from(back);
                let count = (-9..).find(|&count| end(count) >= i32::from(path)).unwrap();
                let start = count * i32::from(period) + i32::from(forth);
                assert_eq!(i32::from(cleared(path, forth, back, period)), start);
            }
        }
    }
}
