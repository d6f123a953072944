//! Several periods at once: the least weighted sum, by a linear program in exact fractions.
//!
//! The periods are feasible when every circuit has `weight <= heights * periods`. The program has
//! one such row for each circuit that an optimum so far has broken, and ends when none does.

use super::{CriticalBound, RuleGraph, Sensitivity};
use crate::linear::{self, Number, Program, Unknown, number};
use crate::sparse::{Circuit, Conflict, Graph};
use crate::{Halt, Time};

/// Stands for no lower limit on how fast a period moves with a bound.
const STEEPEST: i64 = 1 << 40;

impl RuleGraph {
    /// The periods, none below 0, with the least sum under `weights`, which are not negative; or the
    /// arcs of circuits that contradict each other. Of equal sums, the first period is least.
    pub fn least_periods(
        &self,
        weights: &[Time],
        stop: &dyn Fn() -> bool,
    ) -> Result<Result<Vec<Time>, Vec<usize>>, Halt> {
        self.least_above(&vec![Time::ZERO; self.periods], weights, stop)
    }

    fn least_above(
        &self,
        floors: &[Time],
        weights: &[Time],
        stop: &dyn Fn() -> bool,
    ) -> Result<Result<Vec<Time>, Vec<usize>>, Halt> {
        let variables = || (0..self.periods).map(Unknown::Variable);
        let sum: Vec<_> = variables()
            .zip(weights.iter().copied().map(number))
            .collect();
        let mut program = Program::new(self.periods);
        let mut cuts = vec![Vec::new(); self.periods];
        for (period, &floor) in variables().zip(floors) {
            program.require(&[(period, number(-1))], number(-floor), stop)?;
        }
        let mut graph = Graph::default();
        loop {
            if let Err(rows) = program.satisfy(stop)? {
                let arcs = rows.iter().flat_map(|&row| cuts[row].iter().copied());
                return Ok(Err(arcs.collect()));
            }
            let each = variables().map(|period| vec![(period, number(1))]);
            for objective in [sum.clone()].into_iter().chain(each) {
                program.minimise(&objective, stop)?;
                program.hold(&objective, stop)?;
            }
            let periods = variables().map(|period| linear::time(&program.value(period)));
            let periods: Vec<Time> = periods.collect::<Result<_, _>>()?;
            let broken = self.broken_at(&periods, &mut graph, stop)?;
            if broken.is_empty() {
                return Ok(Ok(periods));
            }
            for circuit in broken {
                let (terms, limit) = self.row(&circuit);
                program.require(&terms, limit, stop)?;
                cuts.push(circuit.arcs);
            }
        }
    }

    /// The circuits that bind when all periods rise together from these; none if they are feasible.
    fn broken_at(
        &self,
        periods: &[Time],
        graph: &mut Graph,
        stop: &dyn Fn() -> bool,
    ) -> Result<Vec<Circuit>, Halt> {
        graph.load_weighted(self.nodes, &self.arcs, &self.at(periods)?.costs)?;
        let least = graph.least_period_until(Time::ZERO, stop);
        Ok(match least.ok_or(Halt::Stopped)? {
            Ok(limit) => limit.circuit.into_iter().collect(),
            Err(Conflict { driving, blocking }) => driving.into_iter().chain([blocking]).collect(),
        })
    }

    /// A circuit as `terms <= limit`.
    fn row(&self, circuit: &Circuit) -> (Vec<(Unknown, Number)>, Number) {
        let (mut heights, mut weight) = (vec![0; self.periods], 0);
        for &arc in &circuit.arcs {
            heights[usize::from(self.regimes[arc])] += self.arcs[arc].height;
            weight += i128::from(self.arcs[arc].weight);
        }
        let spanned = heights.into_iter().enumerate().filter(|it| it.1 != 0);
        let terms = spanned.map(|(regime, height)| (Unknown::Variable(regime), number(-height)));
        (terms.collect(), number(-weight))
    }

    /// The bounds that fix the least weighted sum, which `periods` reach, with its sensitivity to each.
    /// A rate is the same program on the tight circuits alone, with the bound's change as the weights.
    pub fn critical_for_sum(
        &self,
        periods: &[Time],
        weights: &[Time],
        stop: &dyn Fn() -> bool,
    ) -> Result<Vec<CriticalBound>, Halt> {
        let spare = self.at(periods)?.spare(stop)?;
        let tight = self.only((0..self.arcs.len()).filter(|&arc| spare[arc] == 0));
        let tight = tight.only(tight.on_circuits());
        let floor = |&period: &Time| Time::from(if period > Time::ZERO { -STEEPEST } else { 0 });
        let floors: Vec<Time> = periods.iter().map(floor).collect();
        let mut changed = tight.clone();
        let mut rate = |bound, own: i64, opposite: i64| -> Result<Option<Time>, Halt> {
            changed.arcs.iter_mut().for_each(|arc| arc.weight = 0);
            for arc in (0..tight.arcs.len()).filter(|&arc| tight.bounds[arc] == bound) {
                changed.arcs[arc].weight = own;
                if tight.is_pinned(arc) {
                    changed.arcs[arc + 1].weight = opposite;
                } else if arc > 0 && tight.is_pinned(arc - 1) {
                    changed.arcs[arc - 1].weight = opposite;
                }
            }
            let moves = changed.least_above(&floors, weights, stop)?.ok();
            moves.map(|moves| weighted_sum(&moves, weights)).transpose()
        };
        let mut critical = Vec::new();
        for bound in tight.bounds_of(0..tight.arcs.len()) {
            let (tighten, loosened) = (rate(bound, 1, -1)?, rate(bound, -1, 0)?);
            let loosen = -loosened.unwrap_or_default();
            if loosen > Time::ZERO || tighten > Some(Time::ZERO) {
                let rates = Some(Sensitivity { tighten, loosen });
                critical.push(CriticalBound { bound, rates });
            }
        }
        Ok(critical)
    }
}

fn weighted_sum(values: &[Time], weights: &[Time]) -> Result<Time, Halt> {
    let terms = values.iter().zip(weights);
    let products = terms.map(|(&value, &weight)| number(value) * number(weight));
    linear::time(&products.sum())
}
