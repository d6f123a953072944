//! A count of tasks that have started by some moment: `count >= k` implies `starts[k] <= moment`.
//!
//! The starts rise, so only the `k` at the count's bounds matter, and each inference has two
//! premises. Negating all times and counting from the other end gives the opposite rule,
//! `count < k` implies `starts[k] >= moment`.

use pumpkin_core::proof::InferenceCode;
use pumpkin_core::propagation::{
    DomainEvents, Priority, PropagationContext, Propagator, ReadDomains,
};
use pumpkin_core::state::PropagationStatusCP;
use pumpkin_core::variables::TransformableVariable;
use pumpkin_core::{conjunction, predicate};
use taktline_search::pumpkin::{Variable, Watching};

/// A count from 0 to the number of starts, and its moment.
pub(super) type Mark = (Variable, Variable);

#[derive(Clone, Debug)]
pub(super) struct Reached {
    starts: Vec<Variable>,
    marks: Vec<Mark>,
    code: InferenceCode,
}

impl Reached {
    /// For each mark, at least `count` of the starts are at or before `moment`.
    pub(super) fn at_least(
        starts: &[Variable],
        marks: Vec<Mark>,
        code: InferenceCode,
    ) -> Watching<Reached> {
        let lower = starts.iter().chain(marks.iter().map(|(count, _)| count));
        let lower = lower.map(|variable| (variable, DomainEvents::LOWER_BOUND));
        let upper = marks.iter().map(|(_, it)| (it, DomainEvents::UPPER_BOUND));
        let reached = Reached {
            starts: starts.to_vec(),
            marks: marks.clone(),
            code,
        };
        Watching::new(reached, lower.chain(upper))
    }

    /// For each mark, at most `count` of the starts are before `moment`.
    pub(super) fn at_most(
        starts: &[Variable],
        marks: Vec<Mark>,
        code: InferenceCode,
    ) -> Watching<Reached> {
        let all = starts.len() as i32;
        let mirrored = |(count, moment): Mark| (count.scaled(-1).offset(all), moment.scaled(-1));
        let starts: Vec<Variable> = starts.iter().rev().map(|start| start.scaled(-1)).collect();
        Reached::at_least(
            &starts,
            marks.into_iter().rev().map(mirrored).collect(),
            code,
        )
    }
}

impl Propagator for Reached {
    fn name(&self) -> &str {
        "Reached"
    }

    fn priority(&self) -> Priority {
        Priority::Low
    }

    fn propagate_from_scratch(&self, mut context: PropagationContext) -> PropagationStatusCP {
        for (count, moment) in &self.marks {
            let (least, most) = (context.lower_bound(count), context.upper_bound(count));
            let latest = context.upper_bound(moment);
            if least > 0 {
                let start = &self.starts[least as usize - 1];
                let earliest = context.lower_bound(start);
                if earliest > context.lower_bound(moment) {
                    let reason = conjunction!([count >= least] & [start >= earliest]);
                    context.post(predicate![moment >= earliest], (reason, &self.code))?;
                }
                if latest < context.upper_bound(start) {
                    let reason = conjunction!([count >= least] & [moment <= latest]);
                    context.post(predicate![start <= latest], (reason, &self.code))?;
                }
            }
            let too_late =
                |&index: &i32| context.lower_bound(&self.starts[index as usize]) > latest;
            if let Some(index) = (least..most).rev().take_while(too_late).last() {
                let start = &self.starts[index as usize];
                let reason = conjunction!([start >= latest + 1] & [moment <= latest]);
                context.post(predicate![count <= index], (reason, &self.code))?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;
    use taktline_slots::audit::audit;

    use super::*;

    #[test]
    fn no_assignment_refutes_an_explanation_in_either_direction() {
        let (mut random, mut checked) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
        // A count, a moment, and three starts that rise whatever their values.
        let ranges = [0..=3, 0..=6, 0..=2, 2..=4, 4..=6];
        for _ in 0..300 {
            let at_least =
                |all: &[Variable], code| Reached::at_least(&all[2..], vec![(all[0], all[1])], code);
            let by = |all: &[i32], end: i32| {
                all[2..].iter().filter(|&&start| start <= end).count() as i32
            };
            let enough = |all: &[i32]| by(all, all[1]) >= all[0];
            checked += audit(&ranges, at_least, enough, &mut random);
            let at_most =
                |all: &[Variable], code| Reached::at_most(&all[2..], vec![(all[0], all[1])], code);
            let few = |all: &[i32]| by(all, all[1] - 1) <= all[0];
            checked += audit(&ranges, at_most, few, &mut random);
        }
        assert!(checked > 200, "only {checked} explanations were seen");
    }
}
