//! A network's rules, sorted by how the sieve enforces them. None of this depends on the period.

use super::row::MOST_EVENTS;
use super::tour::TourOutline;
use crate::network::{Arc, Choice, Condition};
use crate::rules::{Index, Rules};

/// With more listed arcs than both of these, the sieve is no faster than exact arithmetic.
const MOST_LISTED_PER_EVENT: usize = 24;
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

/// What the sieve knows of a network.
#[derive(Debug)]
pub(crate) struct Outline {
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
    pub(super) listed_arcs: Vec<Arc>,
    pub(super) tour: Option<TourOutline>,
}

impl Outline {
    /// The outline of a network, unless too little of it is clearances.
    pub(crate) fn new(rules: &Rules) -> Option<Outline> {
        let events = rules.events;
        if events > MOST_EVENTS {
            return None;
        }
        let (mut clearances, mut counts) = (Vec::new(), vec![None::<Choice>; events * events]);
        let is_used =
            |side| rules.clauses_of_side.get(side).len() + rules.sums_of_side.get(side).len() > 0;
        let mut is_listed: Vec<bool> = (0..rules.lows.len() / 2)
            .map(|variable| is_used(2 * variable) || is_used(2 * variable + 1))
            .collect();
        // The arcs of shortcuts are left to the oracle.
        let arcs = || {
            let all = rules.arcs.iter();
            all.filter(|arc| arc.when.subject().variable() < rules.decided)
        };
        arcs().for_each(|arc| is_listed[arc.when.subject().variable()] = true);
        for (variable, is_listed) in (0..rules.decided).zip(&mut is_listed).skip(1) {
            let counted = |side: usize| {
                let ids = rules.arcs_of_side.get(side).iter();
                ids.map(|&id| &rules.arcs[id as usize]).filter(move |arc| {
                    arc.cycles.side as usize == side
                        && arc.when.subject().variable() < rules.decided
                })
            };
            let first = clearances.len();
            for arc in counted(2 * variable) {
                let mut against = rules
                    .arcs_against_path
                    .get(arc.from * events + arc.to)
                    .iter();
                let twin = against.find(|&&id| is_twin(arc, &rules.arcs[id as usize]));
                let is_free = counts[arc.from * events + arc.to].is_none_or(|c| c == arc.cycles);
                if let Some(&twin) = twin.filter(|_| is_free) {
                    counts[arc.from * events + arc.to] = Some(arc.cycles);
                    counts[arc.to * events + arc.from] = Some(-arc.cycles - 1);
                    clearances.push(Clearance {
                        from: arc.from,
                        to: arc.to,
                        forth: arc.weight,
                        back: rules.arcs[twin as usize].weight,
                        count: arc.cycles,
                        when: arc.when,
                    });
                }
            }
            let own = &clearances[first..];
            *is_listed |= own.is_empty()
                || counted(2 * variable).count() + counted(2 * variable + 1).count()
                    != 2 * own.len()
                || own
                    .iter()
                    .any(|c| (c.from, c.to) != (own[0].from, own[0].to));
        }
        let needs_listing = |arc: &&Arc| match arc.cycles.variable() {
            0 => arc.when.side > 1,
            variable => is_listed[variable],
        };
        let mut listed_arcs: Vec<Arc> = arcs().filter(needs_listing).copied().collect();
        listed_arcs.sort_by_key(|arc| arc.cycles.side);
        let most_listed = (MOST_LISTED_PER_EVENT * events).max(rules.arcs.len() / ARCS_PER_LISTED);
        if clearances.is_empty() || listed_arcs.len() > most_listed {
            return None;
        }
        let conditional = || (clearances.iter().enumerate()).filter(|(_, c)| c.when.side > 1);
        let pairs = conditional()
            .flat_map(|(id, c)| [(c.from * events + c.to, id), (c.to * events + c.from, id)]);
        let sides = conditional().map(|(id, c)| (c.when.side as usize, id));
        Some(Outline {
            conditional_of_pair: Index::new(events * events, pairs),
            conditional_of_side: Index::new(rules.lows.len(), sides),
            clearances,
            counts,
            listed_variables: (1..rules.decided).filter(|&v| is_listed[v]).collect(),
            is_listed,
            listed_arcs,
            tour: TourOutline::new(rules),
        })
    }
}

/// Whether an arc, and one that runs against it, make a clearance.
fn is_twin(arc: &Arc, other: &Arc) -> bool {
    other.cycles == -arc.cycles - 1
        && other.when == arc.when
        && arc.weight.min(other.weight) > 0
        && arc.from != arc.to
}
