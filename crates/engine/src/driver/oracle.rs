//! The exact worth of a complete set of choices.
//!
//! With every choice made, a network is a switched LDI under a fixed periodic schedule: each job of
//! a round is a mode, tied only to the next. Its least period is a cycle ratio of that sparse graph.

use taktline_maxplus::sparse::{self, Graph};
use taktline_model::Time;

use crate::constraints::Constraints;
use crate::network::{Condition, GuardedArc};

/// Evaluates one set of choices after another, reusing its buffers.
#[derive(Debug, Default)]
pub(super) struct Oracle {
    arcs: Vec<sparse::Arc>,
    graph: Graph,
}

impl Oracle {
    /// Builds the graph of a set of choices.
    fn load(&mut self, constraints: &Constraints, values: &[i32]) {
        self.arcs.clear();
        self.arcs.extend(
            binding_arcs(constraints, values).map(|arc| arc.at_cycles(arc.cycles.value(values))),
        );
        self.graph.load(constraints.events, &self.arcs);
    }

    /// The least period that the values allow, if any does.
    pub(super) fn least_period(
        &mut self,
        constraints: &Constraints,
        values: &[i32],
    ) -> Option<Time> {
        self.load(constraints, values);
        let least = constraints.least_period_of(&mut self.graph, constraints.least_period.into());
        least.filter(|&period| period <= constraints.greatest_period)
    }

    /// The earliest times after event 0 for the values last loaded, at a period that they allow.
    pub(super) fn times(&mut self, period: Time) -> Vec<Time> {
        const ALLOWED: &str = "the period was found for these values";
        let after_first: Option<_> = self
            .graph
            .earliest_after(0, period)
            .expect(ALLOWED)
            .into_iter()
            .collect();
        after_first.unwrap_or_else(|| {
            // Some event has no earliest time, as no arc leads to it. Any valid one will do.
            let times = self.graph.earliest(period).expect(ALLOWED);
            times.iter().map(|&time| time - times[0]).collect()
        })
    }
}

/// The network's own arcs that are on, and the gaps between jobs that follow each other.
fn binding_arcs<'a>(
    constraints: &'a Constraints,
    values: &'a [i32],
) -> impl Iterator<Item = GuardedArc> + 'a {
    let own = constraints.arcs[..constraints.own_arcs]
        .iter()
        .filter(|arc| arc.when.holds(values))
        .copied();
    own.chain(constraints.rounds.iter().flat_map(|round| {
        let order = round.order(values);
        (0..order.len())
            .map(move |place| round.direct_arc(order[place], order[(place + 1) % order.len()]))
    }))
}

/// Conditions of `values` under which the period is at least theirs.
pub(super) fn no_better_if(constraints: &Constraints, values: &[i32]) -> Vec<Condition> {
    let arcs = binding_arcs(constraints, values);
    let mut conditions: Vec<_> = arcs
        .flat_map(|arc| [arc.when, arc.cycles.at_least(arc.cycles.value(values))])
        .collect();
    conditions.retain(|condition| condition.side > 1);
    conditions
}
