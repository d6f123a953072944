//! The periods that a sparse graph of timing rules allows.
//!
//! An arc means `x[to] - x[from] >= weight - height * period`. Times exist at a period exactly when
//! no circuit has `weight - height * period > 0`. So a circuit of positive height is a lower limit
//! on the period, one of negative height an upper limit, and the periods form an interval.
//!
//! Each end is found by Newton's method (Dinkelbach's): look for a positive circuit, move the
//! period to that circuit's ratio, and repeat. All arithmetic is in whole numbers.

mod paths;
#[cfg(test)]
mod tests;

use crate::{Halt, Time};
use paths::{Paths, Start};

/// `x[to] - x[from] >= weight - height * period`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arc {
    /// The node that the rule counts from.
    pub from: usize,
    /// The node that the rule holds back.
    pub to: usize,
    /// The least time between them, in ticks.
    pub weight: i64,
    /// The periods that the arc spans; of any sign.
    pub height: i64,
}

impl Arc {
    /// The same rule on negated times, which turns earliest times into latest ones.
    pub fn reversed(self) -> Arc {
        Arc {
            from: self.to,
            to: self.from,
            ..self
        }
    }
}

/// A simple circuit. It requires `weight <= height * period`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Circuit {
    /// The positions of its arcs in the list that was loaded, in the order of travel.
    pub arcs: Vec<usize>,
    /// The sum of the arcs' weights.
    pub weight: i128,
    /// The sum of the arcs' heights.
    pub height: i128,
}

impl Circuit {
    /// The period at which the circuit is tight, unless its height is 0.
    pub fn ratio(&self) -> Option<Time> {
        (self.height != 0).then(|| Time::new(self.weight, self.height))
    }
}

/// One end of the periods that a graph allows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limit {
    /// The period, in ticks.
    pub period: Time,
    /// A circuit that forbids going further; none if the search's starting period is feasible.
    pub circuit: Option<Circuit>,
}

/// Why no period is feasible from the starting one on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conflict {
    /// Either of height 0, and impossible at any period, or a limit that the search had to pass.
    pub blocking: Circuit,
    /// The circuit that drove the search past that limit; none if the starting period is past it
    /// already, or if `blocking` has height 0.
    pub driving: Option<Circuit>,
}

impl Conflict {
    /// The arcs of both circuits.
    pub fn arcs(&self) -> impl Iterator<Item = usize> {
        let circuits = self.driving.iter().chain([&self.blocking]);
        circuits.flat_map(|circuit| circuit.arcs.iter().copied())
    }
}

/// All the periods that a graph allows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    /// The lower end.
    pub least: Limit,
    /// The upper end, if there is one. It always has its circuit.
    pub greatest: Option<Limit>,
}

/// A graph with the buffers that its questions need. Load one graph after another to reuse them.
///
/// # Panics
/// The methods panic at a period that the graph cannot [hold](Graph::holds). A million nodes with
/// weights up to 10^12 and heights up to 10^6 hold every ratio of their own circuits.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    paths: Paths,
}

const UNSTOPPED: &str = "nothing stops this search";

#[allow(
    clippy::result_large_err,
    reason = "a search meets conflicts too often to box them"
)]
impl Graph {
    /// The graph of `arcs` on the nodes `0..nodes`.
    pub fn new(nodes: usize, arcs: &[Arc]) -> Graph {
        let mut graph = Graph::default();
        graph.load(nodes, arcs);
        graph
    }

    /// Replaces the graph, keeping the buffers.
    pub fn load(&mut self, nodes: usize, arcs: &[Arc]) {
        self.paths.load(nodes, arcs, |arc| arcs[arc].weight.into());
    }

    /// Loads `arcs` with other weights, unless those are too large for the arithmetic.
    pub(crate) fn load_weighted(
        &mut self,
        nodes: usize,
        arcs: &[Arc],
        weights: &[i128],
    ) -> Result<(), Halt> {
        self.paths.load(nodes, arcs, |arc| weights[arc]);
        self.paths
            .holds_its_ratios()
            .then_some(())
            .ok_or(Halt::TooLarge)
    }

    /// Whether the arithmetic has room for every path at this period.
    pub fn holds(&self, period: Time) -> bool {
        self.paths.holds(period)
    }

    /// The least feasible period at or above `from`.
    pub fn least_period(&mut self, from: Time) -> Result<Limit, Conflict> {
        self.least_period_until(from, &|| false).expect(UNSTOPPED)
    }

    /// As [`Graph::least_period`], or nothing once `stop` says so.
    pub fn least_period_until(
        &mut self,
        from: Time,
        stop: &dyn Fn() -> bool,
    ) -> Option<Result<Limit, Conflict>> {
        self.newton(from, 1, stop).ok()
    }

    /// The feasible periods at or above `from`.
    pub fn interval(&mut self, from: Time) -> Result<Interval, Conflict> {
        let least = self.least_period(from)?;
        let greatest = self.greatest_period_until(&|| false).expect(UNSTOPPED);
        Ok(Interval { least, greatest })
    }

    /// The greatest period, if there is one, of a graph that has some feasible period; or nothing
    /// once `stop` says so.
    pub fn greatest_period_until(&mut self, stop: &dyn Fn() -> bool) -> Option<Option<Limit>> {
        let Some(beyond) = self.paths.beyond_every_upper_limit() else {
            return Some(None);
        };
        let limit = self.newton(beyond, -1, stop).ok()?;
        Some(limit.ok().filter(|limit| limit.circuit.is_some()))
    }

    /// The earliest times, none below 0, at a period; or a circuit that forbids the period.
    pub fn earliest(&mut self, period: Time) -> Result<Vec<Time>, Circuit> {
        let times = self.potentials(period, &|| false).expect(UNSTOPPED)?;
        let time = |&parts| Time::new(parts, period.denominator());
        Ok(times.iter().map(time).collect())
    }

    /// As [`Graph::earliest`], but multiplied by the period's denominator, so that they are whole;
    /// or nothing once `stop` says so.
    pub fn potentials(
        &mut self,
        period: Time,
        stop: &dyn Fn() -> bool,
    ) -> Option<Result<&[i128], Circuit>> {
        Some(
            match self.paths.settle(period, Start::Everywhere, 1, stop).ok()? {
                Some(circuit) => Err(circuit),
                None => Ok(self.paths.labels()),
            },
        )
    }

    /// The earliest times when `origin` is at 0: the longest paths from it, and none for a node
    /// that it does not reach. Only the circuits that it reaches are checked.
    pub fn earliest_after(
        &mut self,
        origin: usize,
        period: Time,
    ) -> Result<Vec<Option<Time>>, Circuit> {
        let found = self
            .paths
            .settle(period, Start::Origin(origin), 1, &|| false);
        if let Some(circuit) = found.expect(UNSTOPPED) {
            return Err(circuit);
        }
        let time = |&parts: &i128| {
            (parts != paths::UNREACHED).then(|| Time::new(parts, period.denominator()))
        };
        Ok(self.paths.labels().iter().map(time).collect())
    }

    /// The least times at or above `floors`, at period 0.
    pub(crate) fn earliest_above(
        &mut self,
        floors: &[i128],
        stop: &dyn Fn() -> bool,
    ) -> Result<Result<Vec<i128>, Circuit>, Halt> {
        let found = self
            .paths
            .settle(Time::ZERO, Start::Floors(floors), 1, stop)?;
        Ok(found.map_or_else(|| Ok(self.paths.labels().to_vec()), Err))
    }

    /// The first feasible period from `start`, going up if `direction` is 1 and down if it is -1.
    fn newton(
        &mut self,
        start: Time,
        direction: i128,
        stop: &dyn Fn() -> bool,
    ) -> Result<Result<Limit, Conflict>, Halt> {
        let mut limit = Limit {
            period: start,
            circuit: None,
        };
        while let Some(circuit) =
            self.paths
                .settle(limit.period, Start::Everywhere, direction, stop)?
        {
            if circuit.height * direction <= 0 {
                return Ok(Err(Conflict {
                    driving: limit.circuit.filter(|_| circuit.height != 0),
                    blocking: circuit,
                }));
            }
            limit.period = Time::new(circuit.weight, circuit.height);
            limit.circuit = Some(circuit);
        }
        Ok(Ok(limit))
    }
}
