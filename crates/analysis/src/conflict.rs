//! Why a system is inconsistent: a few bounds that contradict each other, with none to spare.

use taktline_maxplus::Halt;
use taktline_maxplus::rules::{BoundId, NO_BOUND, RuleGraph};
use taktline_maxplus::sparse::{Circuit, Conflict, Graph};
use taktline_model::Time;
use taktline_model::event_graph::{Consistency, Findings, amount};
use taktline_search::shrink_conflict;

use super::study::Study;
use super::{Fault, list};

/// Bounds are dropped only up to this many bounds times arcs, as each costs a solve.
const SHRINK_BUDGET: usize = 2_000_000;

impl Study<'_> {
    /// Explains why rules with one period have no solution.
    pub(super) fn contradiction(
        &self,
        conflict: Conflict,
        found: &mut Findings,
    ) -> Result<(), Fault> {
        let solve = |rules: &RuleGraph| {
            let least =
                Graph::new(rules.nodes, &rules.arcs).least_period_until(Time::ZERO, &self.stop());
            Ok(least.ok_or(Halt::Stopped)?.err())
        };
        let (rules, conflict) = self.shrink(conflict, |it| it.arcs().collect(), solve)?;
        let Conflict { blocking, driving } = &conflict;
        let sentence = match (blocking.ratio(), driving) {
            (None, _) => format!(
                "No times keep {}: they clash by {}.",
                self.phrases(&rules, &blocking.arcs),
                amount(self.time(blocking.weight.into())?.0, self.unit)
            ),
            (_, None) => format!(
                "The cycle time {}, which is below 0.",
                self.limit(&rules, blocking)?
            ),
            (_, Some(driving)) => format!(
                "The cycle time {}; but it {}.",
                self.limit(&rules, driving)?,
                self.limit(&rules, blocking)?
            ),
        };
        self.record_conflict(&rules, &Vec::from_iter(conflict.arcs()), sentence, found);
        Ok(())
    }

    /// Explains why rules with several periods have no solution.
    pub(super) fn contradiction_of_regimes(
        &self,
        arcs: Vec<usize>,
        found: &mut Findings,
    ) -> Result<(), Fault> {
        let weights = vec![Time::ONE; self.rules.periods];
        let solve = |rules: &RuleGraph| Ok(rules.least_periods(&weights, &self.stop())?.err());
        let (rules, arcs) = self.shrink(arcs, Vec::clone, solve)?;
        let sentence = format!("No cycle times keep {}.", self.phrases(&rules, &arcs));
        self.record_conflict(&rules, &arcs, sentence, found);
        Ok(())
    }

    /// Explains why the periods that the user chose have no solution.
    pub(super) fn objection(&self, arcs: &[usize], found: &mut Findings) {
        let periods = self.request.periods.iter();
        let periods = list(periods.map(|&period| amount(period, self.unit)));
        let bounds = self.phrases(self.rules, arcs);
        let sentence = format!("At the chosen {periods}, no times keep {bounds}.");
        self.record_conflict(self.rules, arcs, sentence, found);
    }

    /// Drops each bound that the contradiction can do without. Gives the rules that are left, and
    /// what `solve` has against them.
    fn shrink<T>(
        &self,
        mut evidence: T,
        arcs_of: impl Fn(&T) -> Vec<usize>,
        solve: impl Fn(&RuleGraph) -> Result<Option<T>, Halt>,
    ) -> Result<(RuleGraph, T), Halt> {
        let _span = tracing::info_span!("shrink").entered();
        let keep = |rules: &RuleGraph, kept: &[BoundId]| {
            let keeps = |bound| bound == NO_BOUND || kept.binary_search(&bound).is_ok();
            rules.only((0..rules.arcs.len()).filter(|&arc| keeps(rules.bounds[arc])))
        };
        let suspects = self.rules.bounds_of(arcs_of(&evidence));
        let mut rules = keep(self.rules, &suspects);
        if suspects.len() * rules.arcs.len() > SHRINK_BUDGET {
            return Ok((self.rules.clone(), evidence));
        }
        evidence = solve(&rules)?.expect("the suspects contradict each other");
        let mut halt = Ok(());
        shrink_conflict(&suspects, &mut |dropped| {
            halt = halt.and_then(|()| Halt::poll(&self.stop()));
            let mut kept = rules.bounds_of(arcs_of(&evidence));
            kept.retain(|bound| dropped.binary_search(bound).is_err());
            let fewer = keep(&rules, &kept);
            match halt.and_then(|()| solve(&fewer)) {
                Ok(Some(smaller)) => (rules, evidence) = (fewer, smaller),
                Ok(None) => return false,
                // Giving up every bound ends the shrinking, whose result is then not used.
                Err(cause) => halt = Err(cause),
            }
            true
        });
        halt.map(|()| (rules, evidence))
    }

    fn record_conflict(
        &self,
        rules: &RuleGraph,
        arcs: &[usize],
        sentence: String,
        found: &mut Findings,
    ) {
        found.status = Consistency::Inconsistent;
        let bounds = rules.bounds_of(arcs.iter().copied());
        found.conflict = bounds.into_iter().map(self.name).collect();
        found.explanation.push(sentence);
    }

    fn phrases(&self, rules: &RuleGraph, arcs: &[usize]) -> String {
        let bounds = rules.bounds_of(arcs.iter().copied());
        self.list_of(&bounds)
    }

    /// Some bounds in the user's words.
    pub(super) fn list_of(&self, bounds: &[BoundId]) -> String {
        list(bounds.iter().map(|&it| (self.name)(it).phrase(self.unit)))
    }

    /// `must be at least 9 for the ...`.
    fn limit(&self, rules: &RuleGraph, circuit: &Circuit) -> Result<String, Halt> {
        let side = if circuit.height > 0 { "least" } else { "most" };
        let period = amount(self.time(circuit.ratio().unwrap_or_default())?.0, self.unit);
        let bounds = self.phrases(rules, &circuit.arcs);
        Ok(format!("must be at {side} {period} for {bounds}"))
    }
}
