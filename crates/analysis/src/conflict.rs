//! Why a system is inconsistent: a few bounds that contradict each other, with none to spare.

use taktline_maxplus::Halt;
use taktline_maxplus::rules::{Bound, NO_BOUND, Rules};
use taktline_maxplus::sparse::{Circuit, Conflict, Graph};
use taktline_model::Time;
use taktline_model::event_graph::{Consistency, Findings, amount};

use super::study::Study;
use super::{Fault, list};

/// Bounds are dropped one by one only up to this many bounds times arcs, as each costs a solve.
const SHRINK_BUDGET: usize = 2_000_000;

impl Study<'_> {
    /// Explains why rules with one period have no solution.
    pub(super) fn contradiction(
        &self,
        conflict: Conflict,
        found: &mut Findings,
    ) -> Result<(), Fault> {
        let solve = |rules: &Rules| {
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
        self.blame(
            &rules,
            &conflict.arcs().collect::<Vec<_>>(),
            sentence,
            found,
        );
        Ok(())
    }

    /// Explains why rules with several periods have no solution.
    pub(super) fn contradiction_of_regimes(
        &self,
        arcs: Vec<usize>,
        found: &mut Findings,
    ) -> Result<(), Fault> {
        let weights = vec![Time::ONE; self.rules.periods];
        let solve = |rules: &Rules| Ok(rules.least_periods(&weights, &self.stop())?.err());
        let (rules, arcs) = self.shrink(arcs, Vec::clone, solve)?;
        let sentence = format!("No cycle times keep {}.", self.phrases(&rules, &arcs));
        self.blame(&rules, &arcs, sentence, found);
        Ok(())
    }

    /// Explains why the periods that the user chose have no solution.
    pub(super) fn objection(&self, arcs: &[usize], found: &mut Findings) {
        let periods = self
            .request
            .periods
            .iter()
            .map(|&period| amount(period, self.unit));
        let (periods, bounds) = (list(periods), self.phrases(self.rules, arcs));
        self.blame(
            self.rules,
            arcs,
            format!("At the chosen {periods}, no times keep {bounds}."),
            found,
        );
    }

    /// Drops each bound that the contradiction can do without. Gives the rules that are left, and
    /// what `solve` has against them.
    fn shrink<T>(
        &self,
        mut evidence: T,
        arcs_of: impl Fn(&T) -> Vec<usize>,
        solve: impl Fn(&Rules) -> Result<Option<T>, Halt>,
    ) -> Result<(Rules, T), Halt> {
        let keep = |rules: &Rules, kept: &[Bound], dropped: Bound| {
            let keeps = |&arc: &usize| match rules.bounds[arc] {
                NO_BOUND => true,
                bound => bound != dropped && kept.binary_search(&bound).is_ok(),
            };
            rules.only((0..rules.arcs.len()).filter(keeps))
        };
        let suspects = self.rules.bounds_of(arcs_of(&evidence));
        let mut rules = keep(self.rules, &suspects, NO_BOUND);
        if suspects.len() * rules.arcs.len() > SHRINK_BUDGET {
            return Ok((self.rules.clone(), evidence));
        }
        evidence = solve(&rules)?.expect("the suspects contradict each other");
        for &dropped in &suspects {
            Halt::poll(&self.stop())?;
            let fewer = keep(&rules, &rules.bounds_of(arcs_of(&evidence)), dropped);
            if let Some(smaller) = solve(&fewer)? {
                (rules, evidence) = (fewer, smaller);
            }
        }
        Ok((rules, evidence))
    }

    fn blame(&self, rules: &Rules, arcs: &[usize], sentence: String, found: &mut Findings) {
        found.status = Consistency::Inconsistent;
        found.conflict = rules
            .bounds_of(arcs.iter().copied())
            .into_iter()
            .map(self.name)
            .collect();
        found.explanation.push(sentence);
    }

    fn phrases(&self, rules: &Rules, arcs: &[usize]) -> String {
        let bounds = rules.bounds_of(arcs.iter().copied());
        list(
            bounds
                .into_iter()
                .map(|bound| (self.name)(bound).phrase(self.unit)),
        )
    }

    /// `must be at least 9 for the ...`.
    fn limit(&self, rules: &Rules, circuit: &Circuit) -> Result<String, Halt> {
        let side = if circuit.height > 0 { "least" } else { "most" };
        let period = amount(self.time(circuit.ratio().unwrap_or_default())?.0, self.unit);
        Ok(format!(
            "must be at {side} {period} for {}",
            self.phrases(rules, &circuit.arcs)
        ))
    }
}
