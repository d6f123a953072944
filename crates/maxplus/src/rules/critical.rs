//! The bounds that fix an end of the interval of periods, and the end's sensitivity to each.
//!
//! A tight circuit of height `H` that uses a bound `c` times moves the end by `c / H` for each unit
//! of the bound. Where circuits tie, tightening follows the greatest such ratio and loosening the
//! least. Both are cycle-ratio problems on the tight circuits alone.
//!
//! A window with no width cannot be tightened, so its two bounds are moved together.

use std::collections::HashMap;

use super::chains::{Chains, Use};
use super::{BoundId, Groups, RuleGraph};
use crate::sparse::{Arc, Graph};
use crate::{Halt, Time};

/// Rates are left out beyond this many bounds times tied arcs, unless they are asked for. It comes
/// to a few tenths of a second.
const RATES_BUDGET: usize = 10_000_000;

/// The steps of one search for a simple circuit, which is a hard problem in general.
const SEARCH_BUDGET: usize = 20_000;

/// An end of the interval of periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The least period.
    Least,
    /// The greatest period.
    Greatest,
}

/// How fast an end moves with a bound, for a small change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sensitivity {
    /// What a unit of tightening costs; none if any tightening leaves no solution.
    pub tighten: Option<Time>,
    /// What a unit of loosening gains; 0 if a circuit without the bound ties.
    pub loosen: Time,
}

/// A bound on a circuit that fixes an end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CriticalBound {
    /// The bound.
    pub bound: BoundId,
    /// The end's sensitivity to it, unless too many circuits tie.
    pub rates: Option<Sensitivity>,
}

impl RuleGraph {
    /// The critical bounds of an end, at `period`, of rules with one period. `graph` holds the arcs.
    /// With `thorough`, the rates are given however many circuits tie.
    pub fn critical(
        &self,
        graph: &mut Graph,
        end: End,
        period: Time,
        thorough: bool,
        stop: &dyn Fn() -> bool,
    ) -> Result<Vec<CriticalBound>, Halt> {
        let times = graph.potentials(period, stop).ok_or(Halt::Stopped)?;
        let times = times.expect("an end of the interval is feasible");
        let is_tight = |&position: &usize| {
            let arc = self.arcs[position];
            times[arc.to] - times[arc.from]
                == period.denominator().wrapping_mul(arc.weight.into())
                    - period.numerator().wrapping_mul(arc.height.into())
        };
        let tight = self.only((0..self.arcs.len()).filter(is_tight));
        let chains = Chains::new(&tight, if end == End::Least { 1 } else { -1 });
        let mut ties = Ties {
            leaving: Groups::new(chains.nodes, chains.arcs.len(), |arc| chains.arcs[arc].from),
            nodes: chains.nodes,
            arcs: chains.arcs,
            graph: Graph::default(),
            can_gain: end == End::Greatest || period > Time::ZERO,
            stop,
        };
        ties.critical(&chains.uses, thorough)
    }
}

/// The tight circuits, with heights that are positive for those that fix the end.
struct Ties<'a> {
    nodes: usize,
    arcs: Vec<Arc>,
    leaving: Groups,
    graph: Graph,
    /// False for a least period of 0, which nothing lowers.
    can_gain: bool,
    stop: &'a dyn Fn() -> bool,
}

impl Ties<'_> {
    fn critical(
        &mut self,
        uses: &[(BoundId, Use)],
        thorough: bool,
    ) -> Result<Vec<CriticalBound>, Halt> {
        let (bounds, uses): (Vec<BoundId>, Vec<Use>) = uses.iter().copied().unzip();
        let mut rest = &uses[..];
        let mut candidates = Vec::new();
        for same in bounds.chunk_by(|a, b| a == b) {
            let own = rest.split_off(..same.len()).unwrap_or_default();
            if own.iter().any(|it| it.along) {
                candidates.push((same[0], own));
            }
        }
        // The bounds along one chain share their rates.
        let mut known: HashMap<&[Use], _> = candidates.iter().map(|it| (it.1, None)).collect();
        let with_rates = thorough || known.len() * self.arcs.len() <= RATES_BUDGET;
        for (uses, rates) in known.iter_mut().filter(|_| with_rates) {
            Halt::poll(self.stop)?;
            *rates = self.rates(uses)?;
        }
        let critical = candidates.into_iter().map(|(bound, uses)| CriticalBound {
            bound,
            rates: known[uses],
        });
        Ok(critical
            .filter(|it| it.rates.is_some() || !with_rates)
            .collect())
    }

    /// The rates of a bound with these uses, if it is critical.
    fn rates(&mut self, uses: &[Use]) -> Result<Option<Sensitivity>, Halt> {
        let lowest = Time::from(-(uses.len() as i64) - 1);
        self.weigh(uses, -1, 0);
        let loosened = self.greatest_ratio(lowest)?.filter(|&ratio| ratio > lowest);
        let Some(loosened) = loosened else {
            return Ok(None);
        };
        self.weigh(uses, 1, -1);
        let tighten = self.greatest_ratio(Time::ZERO)?;
        let is_critical = loosened < Time::ZERO
            || tighten.map_or_else(|| self.has_rising_circuit(), |rate| rate > Time::ZERO);
        let loosen = if self.can_gain { -loosened } else { Time::ZERO };
        Ok(is_critical.then_some(Sensitivity { tighten, loosen }))
    }

    fn weigh(&mut self, uses: &[Use], along: i64, against: i64) {
        self.arcs.iter_mut().for_each(|arc| arc.weight = 0);
        for it in uses {
            self.arcs[it.arc as usize].weight += if it.along { along } else { against };
        }
    }

    fn greatest_ratio(&mut self, from: Time) -> Result<Option<Time>, Halt> {
        self.graph.load(self.nodes, &self.arcs);
        let limit = self.graph.least_period_until(from, self.stop);
        Ok(limit.ok_or(Halt::Stopped)?.ok().map(|limit| limit.period))
    }

    /// Whether a simple circuit has positive weight and height; true if the search runs out.
    fn has_rising_circuit(&self) -> bool {
        let mut on_path = vec![false; self.nodes];
        let mut steps = 0..SEARCH_BUDGET;
        for first in self.arcs.iter().filter(|arc| arc.weight > 0) {
            let mut path = Vec::new();
            let mut walk = Some(*first);
            loop {
                match walk.take() {
                    Some(closed)
                        if closed.to == first.from && closed.weight > 0 && closed.height > 0 =>
                    {
                        return true;
                    }
                    Some(open) if open.to != first.from && !on_path[open.to] => {
                        on_path[open.to] = true;
                        path.push((open, self.leaving.of(open.to)));
                    }
                    _ => {}
                }
                let Some((so_far, rest)) = path.last_mut() else {
                    break;
                };
                if steps.next().is_none() {
                    return true;
                }
                walk = rest.next().map(|arc| Arc {
                    weight: so_far.weight + self.arcs[arc].weight,
                    height: so_far.height + self.arcs[arc].height,
                    ..self.arcs[arc]
                });
                if walk.is_none() {
                    on_path[so_far.to] = false;
                    path.pop();
                }
            }
        }
        false
    }
}
