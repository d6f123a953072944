//! What the threads of one search share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use taktline_model::{Error, Stop, Time};
use taktline_search::Incumbents;
use taktline_search::{Run, Settings};

use super::Limits;
use super::branching::Branching;
use super::oracle::Oracle;
use super::subsolver::Strategy;
use crate::constraints::Constraints;
use crate::network::{Choice, Network, Technique};
use crate::relaxation::CompiledNetwork;

/// A complete set of choices with its earliest times, in the unit of the constraints.
#[derive(Clone, Debug)]
pub(super) struct Leaf {
    pub(super) times: Vec<Time>,
    pub(super) values: Vec<i32>,
}

/// One search, as every thread sees it.
pub(super) struct Search<'a> {
    pub(super) network: &'a Network,
    pub(super) constraints: Arc<Constraints>,
    pub(super) settings: &'a Settings,
    pub(super) stop: &'a Stop,
    /// The best distinct orders so far, by their periods.
    pub(super) incumbents: Incumbents<'a, Time, Leaf>,
    pub(super) limits: Limits,
    /// The unit of the constraints' times.
    unit: Time,
    /// The choices that tell orders apart.
    pub(super) order: Vec<Choice>,
    /// How to search for the proof, and near a good schedule.
    pub(super) strategy: Strategy,
    pub(super) local_strategy: Strategy,
    pub(super) branching: Branching,
    /// What the relaxation needs, if it suits the network.
    pub(super) compiled: Option<Arc<CompiledNetwork>>,
    finished: AtomicBool,
}

impl<'a> Search<'a> {
    pub(super) fn new<S>(
        network: &'a Network,
        mut constraints: Constraints,
        Run { settings, stop, .. }: &'a Run<S>,
        incumbents: Incumbents<'a, Time, Leaf>,
        limits: Limits,
        unit: Time,
    ) -> Self {
        let mut order: Vec<Choice> = network
            .order
            .iter()
            .map(|&choice| constraints.choice(choice))
            .collect();
        if order.is_empty() {
            order = (1..constraints.decided).map(Choice::of_variable).collect();
        }
        // The relaxation is compiled for the choices that must be decided, so this comes first.
        if settings.top > 1 {
            order
                .iter()
                .for_each(|&choice| constraints.always_decide(choice));
        }
        let has_extensions = !network.extensions.is_empty();
        // Without the relaxation, learning pays where choices switch arcs on and off.
        let conditional = constraints.arcs[..constraints.own_arcs]
            .iter()
            .filter(|arc| arc.when.side > 1)
            .count();
        let shape = if has_extensions || 8 * conditional > constraints.arcs.len() {
            Strategy::Learning
        } else {
            Strategy::Exact
        };
        let compiled = (constraints.uses(Technique::Relaxation))
            .then(|| CompiledNetwork::new(&constraints).map(Arc::new))
            .flatten();
        let (strategy, local_strategy) = match compiled {
            Some(_) => (Strategy::Relaxed, Strategy::Relaxed),
            None if has_extensions => (shape, shape),
            None => (shape, Strategy::Exact),
        };
        let branching = Branching::new(&constraints, shape);
        Search {
            network,
            constraints: Arc::new(constraints),
            settings,
            stop,
            incumbents,
            limits,
            unit,
            order,
            strategy,
            local_strategy,
            branching,
            compiled,
            finished: AtomicBool::new(false),
        }
    }

    /// Has the oracle evaluate a complete set of choices, keeps it if it ranks, and returns its period.
    pub(super) fn submit(&self, oracle: &mut Oracle, values: &[i32]) -> Option<Time> {
        let period = oracle.least_period(&self.constraints, values)?;
        let same_order = |other: &Leaf| {
            (self.order.iter()).all(|choice| choice.value(&other.values) == choice.value(values))
        };
        let leaf = || Leaf {
            times: oracle.times(period),
            values: values.to_vec(),
        };
        self.incumbents.offer(period, same_order, leaf);
        if Some(period * self.unit) <= self.limits.enough || self.incumbents.is_settled() {
            self.finish();
        }
        Some(period)
    }

    /// Announces that every schedule below `open` has been submitted; with none, below the cutoff.
    pub(super) fn exhaust_below(&self, open: Option<Time>) {
        self.incumbents.exhaust_below(open);
        let is_beyond =
            |open: Time| (self.limits.out_of_reach).is_some_and(|limit| limit < open * self.unit);
        if open.is_none_or(is_beyond) {
            self.finish();
        }
    }

    /// Ends the search without an answer.
    pub(super) fn fail(&self, error: Error) {
        self.incumbents.fail(error);
        self.finish();
    }

    pub(super) fn finish(&self) {
        self.finished.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_over(&self) -> bool {
        self.finished.load(Ordering::Relaxed) || self.stop.is_due()
    }
}
