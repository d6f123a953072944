//! The relaxation at the start of a search: the first paths, and the rules in its units.

use std::sync::Arc;

use multiversion::multiversion;

use super::compiled::CompiledNetwork;
use super::distances::DistanceMatrix;
use super::fleet::Workload;
use super::listed::ListedArc;
use super::row::{Row, Set};
use super::tour::Tour;
use super::units::{Rounding, Units};
use super::{Conflict, Relaxation, SizedRelaxation};
use crate::constraints::Constraints;
use crate::network::GuardedArc;
use crate::windows::{Domains, Periods};

/// The bits of a period, finest first. A coarser one leaves room for more cycles.
const BITS: [u32; 3] = [12, 11, 10];
/// Longer and shorter arcs than this could overflow the first closure.
const LONGEST_ARC: i64 = 1 << 21;
const NO_PATH: i32 = -(1 << 30);

/// A relaxation for the schedules in `periods` that obey `domains`, with nothing propagated yet; or
/// none, if its lengths do not fit 16 bits.
pub(crate) fn open(
    constraints: &Arc<Constraints>,
    compiled: &Arc<CompiledNetwork>,
    periods: Periods,
    rounding: Rounding,
    domains: &Domains,
) -> Result<Option<Box<dyn Relaxation>>, Conflict> {
    for units in BITS
        .iter()
        .filter_map(|&bits| Units::new(periods, bits, rounding))
    {
        if let Some(root) = Root::new(constraints, domains, units)? {
            let build = match constraints.events {
                0..=16 => Root::build::<16>,
                17..=32 => Root::build::<32>,
                33..=48 => Root::build::<48>,
                49..=64 => Root::build::<64>,
                65..=128 => Root::build::<128>,
                129..=256 => Root::build::<256>,
                _ => Root::build::<512>,
            };
            return Ok(build(root, constraints, compiled, domains));
        }
    }
    Ok(None)
}

struct Root {
    units: Units,
    /// The cycles by which each event is moved back, to bring it near event 0.
    laps: Vec<i32>,
    /// The longest paths between the moved events.
    paths: Vec<i32>,
}

impl Root {
    fn new(
        constraints: &Constraints,
        domains: &Domains,
        units: Units,
    ) -> Result<Option<Root>, Conflict> {
        let (count, period) = (constraints.events, i32::from(units.period()));
        let mut paths = vec![NO_PATH; count * count];
        paths.iter_mut().step_by(count + 1).for_each(|own| *own = 0);
        for arc in constraints
            .arcs
            .iter()
            .filter(|arc| domains.holds(arc.when))
        {
            let cycles = i64::from(domains.least(arc.cycles));
            let length = units.of(arc.weight) + (cycles << units.bits);
            if length > LONGEST_ARC {
                return Ok(None);
            } else if length >= -LONGEST_ARC {
                let path = &mut paths[arc.from * count + arc.to];
                *path = (length as i32).max(*path);
            }
        }
        close(&mut paths, count)?;
        let middle = |event: usize| paths[event].midpoint(-paths[event * count]);
        let laps: Vec<i32> = (0..count).map(|e| middle(e) >> units.bits).collect();
        let reach = units.reach();
        for (row, lap) in paths.chunks_mut(count).zip(&laps) {
            for (path, other) in row.iter_mut().zip(&laps) {
                let moved = path.saturating_add((lap - other).saturating_mul(period));
                if *path < NO_PATH / 2 || !(-reach..=reach).contains(&moved) {
                    return Ok(None);
                }
                *path = moved;
            }
        }
        Ok(Some(Root { units, laps, paths }))
    }

    fn path(&self, from: usize, to: usize) -> i32 {
        self.paths[from * self.laps.len() + to]
    }

    fn build<const N: usize>(
        self,
        constraints: &Arc<Constraints>,
        compiled: &Arc<CompiledNetwork>,
        domains: &Domains,
    ) -> Option<Box<dyn Relaxation>> {
        let (count, units) = (constraints.events, self.units);
        let rows = || vec![Row::<N>::all(0); count];
        // A gap of a whole period already leaves no room.
        let gap = |ticks| units.of(ticks).min(units.period().into()) as i16;
        let mut relaxation = SizedRelaxation::<N> {
            constraints: Arc::clone(constraints),
            compiled: Arc::clone(compiled),
            units,
            domains: domains.clone(),
            propagated: domains.rises(),
            paths: DistanceMatrix::new(count, (0..count).collect(), |a, b| self.path(a, b) as i16),
            unscanned: (0..count).collect(),
            gaps: [rows(), rows()],
            own_gaps: compiled
                .clearances
                .iter()
                .map(|c| [gap(c.forth), gap(c.back)])
                .collect(),
            widest_gaps: [rows(), rows()],
            conditional: vec![Set::EMPTY; count],
            gap_trail: Vec::new(),
            listed: Vec::new(),
            unsettled: 0,
            tour: (compiled.tour.as_ref()).map(|tour| Tour::new(tour, units)),
            workload: (constraints.fleet.as_ref()).map(|fleet| Workload::new(fleet, units)),
            levels: Vec::new(),
            saved: Default::default(),
            spares: Vec::new(),
            laps: self.laps.clone(),
            work: 0,
        };
        for (clearance, &gaps) in compiled.clearances.iter().zip(&relaxation.own_gaps) {
            let (from, to) = (clearance.from, clearance.to);
            if gaps.contains(&0) {
                return None;
            } else if domains.holds(clearance.when) {
                widen(&mut relaxation.gaps, (from, to), gaps);
            } else if !domains.refutes(clearance.when) {
                widen(&mut relaxation.widest_gaps, (from, to), gaps);
                relaxation.conditional[from] |= Set::only(to);
                relaxation.conditional[to] |= Set::only(from);
            }
        }
        let same_side = |one: &GuardedArc, other: &GuardedArc| one.cycles.side == other.cycles.side;
        for arcs in compiled.listed_arcs.chunk_by(same_side) {
            self.list(&mut relaxation, arcs);
        }
        relaxation.unsettled = relaxation.listed.len();
        relaxation.work += ((count * count * count) / 8 + 8 * constraints.arcs.len()) as u64;
        Some(Box::new(relaxation))
    }

    /// Lists the arcs of one side, but for those that another one implies. Two stays in one place
    /// have four, of which one does the work, and it widens the gaps of the other three.
    fn list<const N: usize>(&self, relaxation: &mut SizedRelaxation<N>, arcs: &[GuardedArc]) {
        let domains = &relaxation.domains;
        let is_settled = |arc: &GuardedArc| {
            domains.refutes(arc.when)
                || domains.holds(arc.when) && domains.least(arc.cycles) == domains.most(arc.cycles)
        };
        let open = arcs.iter().filter(|arc| !is_settled(arc));
        let (first, mut rest): (_, Vec<_>) = (
            relaxation.listed.len(),
            open.map(|arc| relaxation.listing(arc)).collect(),
        );
        while let Some(arc) = rest.pop() {
            let implies = |other: &&ListedArc| arc.side > 1 && other.when.side == 0;
            let over = |other: &ListedArc| {
                other.length
                    + i64::from(self.path(arc.from, other.from) + self.path(other.to, arc.to))
            };
            let others = rest.iter().chain(&relaxation.listed[first..]);
            match others.filter(implies).map(over).max() {
                Some(length) if length >= arc.length => relaxation.widen_to(&arc, length),
                _ => relaxation.listed.push(arc),
            }
        }
    }
}

/// Widens both gaps of a pair, by rows and by columns.
pub(super) fn widen<const N: usize>(
    gaps: &mut [Vec<Row<N>>; 2],
    (from, to): (usize, usize),
    [forth, back]: [i16; 2],
) {
    for (a, b, gap) in [(from, to, forth), (to, from, back)] {
        let gap = gap.max(gaps[0][a].0[b]);
        (gaps[0][a].0[b], gaps[1][b].0[a]) = (gap, gap);
    }
}

/// Floyd and Warshall's closure, which stops at a positive circuit.
#[multiversion(targets("x86_64+avx2"))]
fn close(paths: &mut [i32], count: usize) -> Result<(), Conflict> {
    let mut onward = vec![0; count];
    for via in 0..count {
        onward.copy_from_slice(&paths[via * count..][..count]);
        for (from, row) in paths.chunks_exact_mut(count).enumerate() {
            let lead = row[via];
            if lead < NO_PATH / 2 {
                continue;
            }
            for (path, onward) in row.iter_mut().zip(&onward) {
                *path = lead.wrapping_add(*onward).max(*path);
            }
            if row[from] > 0 {
                return Err(Conflict(None));
            }
        }
    }
    Ok(())
}
