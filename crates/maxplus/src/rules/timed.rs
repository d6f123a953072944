//! The rules at chosen periods: plain differences of times, with earliest and latest solutions.

use num_integer::Integer;

use super::RuleGraph;
use crate::sparse::{Arc, Circuit, Graph};
use crate::{Halt, Time};

/// No cost or starting time is larger than this, so that long sums of them fit.
const GREATEST: u128 = 1 << 110;

/// Rules with their periods filled in. Its numbers count parts of a tick.
#[derive(Clone, Debug)]
pub struct Timed<'a> {
    pub(super) rules: &'a RuleGraph,
    /// The least time from each arc's tail to its head.
    pub(super) costs: Vec<i128>,
    /// The parts in a tick.
    pub(super) parts: i128,
}

fn bounded(value: Option<i128>) -> Result<i128, Halt> {
    value
        .filter(|value| value.unsigned_abs() <= GREATEST)
        .ok_or(Halt::TooLarge)
}

impl RuleGraph {
    /// The rules at one period for each regime.
    pub fn at(&self, periods: &[Time]) -> Result<Timed<'_>, Halt> {
        let mut timed = Timed {
            rules: self,
            costs: Vec::with_capacity(self.arcs.len()),
            parts: 1,
        };
        for period in periods {
            let more = period.denominator() / timed.parts.gcd(&period.denominator());
            timed.parts = bounded(timed.parts.checked_mul(more))?;
        }
        let periods = timed.in_parts(periods)?;
        for (arc, &regime) in self.arcs.iter().zip(&self.regimes) {
            let weight = bounded(timed.parts.checked_mul(arc.weight.into()))?;
            let span = bounded(periods[usize::from(regime)].checked_mul(arc.height.into()))?;
            timed.costs.push(weight - span);
        }
        Ok(timed)
    }
}

impl Timed<'_> {
    /// The parts in a tick.
    pub fn parts(&self) -> i128 {
        self.parts
    }

    /// Sums of the periods, counted in parts.
    pub fn in_parts(&self, times: &[Time]) -> Result<Vec<i128>, Halt> {
        let count = |time: &Time| (self.parts / time.denominator()).checked_mul(time.numerator());
        times.iter().map(count).map(bounded).collect()
    }

    /// The least times at or above `floors`, or a circuit that forbids the periods.
    pub fn earliest(
        &self,
        floors: &[i128],
        stop: &dyn Fn() -> bool,
    ) -> Result<Result<Vec<i128>, Circuit>, Halt> {
        self.longest_paths(&self.rules.arcs, floors, stop)
    }

    /// The greatest times at or below `ceilings`, or a circuit that forbids the periods.
    pub fn latest(
        &self,
        ceilings: &[i128],
        stop: &dyn Fn() -> bool,
    ) -> Result<Result<Vec<i128>, Circuit>, Halt> {
        let negated = |times: &[i128]| times.iter().map(|time| -time).collect::<Vec<_>>();
        let arcs: Vec<Arc> = self.rules.arcs.iter().map(|arc| arc.reversed()).collect();
        let times = self.longest_paths(&arcs, &negated(ceilings), stop)?;
        Ok(times.map(|times| negated(&times)))
    }

    fn longest_paths(
        &self,
        arcs: &[Arc],
        floors: &[i128],
        stop: &dyn Fn() -> bool,
    ) -> Result<Result<Vec<i128>, Circuit>, Halt> {
        floors
            .iter()
            .try_for_each(|&floor| bounded(Some(floor)).map(drop))?;
        let level: Vec<Arc> = arcs.iter().map(|&arc| Arc { height: 0, ..arc }).collect();
        let mut graph = Graph::default();
        graph.load_weighted(self.rules.nodes, &level, &self.costs)?;
        graph.earliest_above(floors, stop)
    }

    /// How much each arc has to spare in one solution, at feasible periods.
    pub(super) fn spare(&self, stop: &dyn Fn() -> bool) -> Result<Vec<i128>, Halt> {
        let times = self.earliest(&vec![0; self.rules.nodes], stop)?;
        let times = times.expect("the periods are feasible");
        let spare = |(arc, cost): (&Arc, &i128)| times[arc.to] - times[arc.from] - cost;
        Ok(self.rules.arcs.iter().zip(&self.costs).map(spare).collect())
    }
}
