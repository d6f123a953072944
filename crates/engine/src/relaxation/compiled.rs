//! A network's rules, sorted by how the relaxation enforces them. None of this depends on the period.

use super::row::MOST_EVENTS;
use super::tour::CompiledTour;
use crate::constraints::{Constraints, Index};
use crate::network::{Choice, Condition, GuardedArc};

/// With more listed arcs than both of these, the relaxation is no faster than exact arithmetic.
const MOST_LISTED_PER_EVENT: usize = 240;
const ARCS_PER_LISTED: usize = 3;

/// Two events that keep apart around the cycle, if `when` holds:
/// `forth + count * T <= x[to] - x[from] <= (count + 1) * T - back`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clearance {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) forth: i64,
    pub(super) back: i64,
    pub(super) count: Choice,
    pub(super) when: Condition,
}

/// What the relaxation knows of a network.
#[derive(Debug)]
pub(crate) struct CompiledNetwork {
    pub(super) clearances: Vec<Clearance>,
    /// The conditional clearances of each pair, at `from * events + to` and the reverse.
    pub(super) conditional_of_pair: Index,
    /// The clearances that a rise of each side may switch on.
    pub(super) conditional_of_side: Index,
    /// The count of each pair that has a clearance.
    pub(super) counts: Vec<Option<Choice>>,
    /// Whether a variable does more than count one pair's cycles. Only those keep their bounds up
    /// to date; the paths stand for the others.
    pub(super) is_listed: Vec<bool>,
    pub(super) listed_variables: Vec<usize>,
    /// The arcs of the listed variables, with those of one side together.
    pub(super) listed_arcs: Vec<GuardedArc>,
    pub(super) tour: Option<CompiledTour>,
}

impl CompiledNetwork {
    /// Compiles a network, unless too little of it is clearances.
    pub(crate) fn new(constraints: &Constraints) -> Option<CompiledNetwork> {
        let events = constraints.events;
        if events > MOST_EVENTS {
            return None;
        }
        let (mut clearances, mut counts) = (Vec::new(), vec![None::<Choice>; events * events]);
        let is_used = |side| {
            constraints.clauses_of_side.get(side).len() + constraints.sums_of_side.get(side).len()
                > 0
        };
        let mut is_listed: Vec<bool> = (0..constraints.lower_bounds.len() / 2)
            .map(|variable| is_used(2 * variable) || is_used(2 * variable + 1))
            .collect();
        // The arcs of shortcuts are left to the oracle.
        let arcs = || {
            let all = constraints.arcs.iter();
            all.filter(|arc| arc.when.subject().variable() < constraints.decided)
        };
        let tested = constraints.tests.iter().flat_map(|test| &test.choices);
        let robots = constraints.fleet.iter().flat_map(|fleet| &fleet.robots);
        tested
            .chain(robots)
            .for_each(|choice| is_listed[choice.variable()] = true);
        arcs().for_each(|arc| is_listed[arc.when.subject().variable()] = true);
        for (variable, is_listed) in (0..constraints.decided).zip(&mut is_listed).skip(1) {
            let counted = |side: usize| {
                let ids = constraints.arcs_of_side.get(side).iter();
                ids.map(|&id| &constraints.arcs[id as usize])
                    .filter(move |arc| {
                        arc.cycles.side as usize == side
                            && arc.when.subject().variable() < constraints.decided
                    })
            };
            let first = clearances.len();
            for arc in counted(2 * variable) {
                let mut against = constraints
                    .arcs_against_path
                    .get(arc.from * events + arc.to)
                    .iter();
                let twin = against.find(|&&id| is_twin(arc, &constraints.arcs[id as usize]));
                let is_free = counts[arc.from * events + arc.to].is_none_or(|c| c == arc.cycles);
                if let Some(&twin) = twin.filter(|_| is_free) {
                    counts[arc.from * events + arc.to] = Some(arc.cycles);
                    counts[arc.to * events + arc.from] = Some(-arc.cycles - 1);
                    clearances.push(Clearance {
                        from: arc.from,
                        to: arc.to,
                        forth: arc.weight,
                        back: constraints.arcs[twin as usize].weight,
                        count: arc.cycles,
                        when: arc.when,
                    });
                }
            }
            let own = &clearances[first..];
            // The paths stand for a count only while one of its clearances is on.
            let may_be_off = own.iter().all(|clearance| clearance.when.side > 1);
            *is_listed |= own.is_empty()
                || may_be_off && constraints.always_matters(variable)
                || counted(2 * variable).count() + counted(2 * variable + 1).count()
                    != 2 * own.len()
                || own
                    .iter()
                    .any(|c| (c.from, c.to) != (own[0].from, own[0].to));
        }
        let needs_listing = |arc: &&GuardedArc| match arc.cycles.variable() {
            0 => arc.when.side > 1,
            variable => is_listed[variable],
        };
        let mut listed_arcs: Vec<GuardedArc> = arcs().filter(needs_listing).copied().collect();
        listed_arcs.sort_by_key(|arc| arc.cycles.side);
        let most_listed =
            (MOST_LISTED_PER_EVENT * events).max(constraints.arcs.len() / ARCS_PER_LISTED);
        if clearances.is_empty() || listed_arcs.len() > most_listed {
            return None;
        }
        let conditional = || (clearances.iter().enumerate()).filter(|(_, c)| c.when.side > 1);
        let pairs = conditional()
            .flat_map(|(id, c)| [(c.from * events + c.to, id), (c.to * events + c.from, id)]);
        let sides = conditional().map(|(id, c)| (c.when.side as usize, id));
        Some(CompiledNetwork {
            conditional_of_pair: Index::new(events * events, pairs),
            conditional_of_side: Index::new(constraints.lower_bounds.len(), sides),
            clearances,
            counts,
            listed_variables: (1..constraints.decided).filter(|&v| is_listed[v]).collect(),
            is_listed,
            listed_arcs,
            tour: CompiledTour::new(constraints),
        })
    }
}

/// Whether an arc, and one that runs against it, make a clearance.
fn is_twin(arc: &GuardedArc, other: &GuardedArc) -> bool {
    other.cycles == -arc.cycles - 1
        && other.when == arc.when
        && arc.weight.min(other.weight) > 0
        && arc.from != arc.to
}
