//! A search of a few events of a large network, at one period.
//!
//! With most choices made, the arcs that are still open touch only a few events. The others matter only
//! through the longest paths that they give between those few. So the relaxation runs on a small
//! matrix, where a node costs a fraction. This only finds schedules: no proof rests on it.

use std::sync::Arc;

use taktline_maxplus::sparse::Graph;
use taktline_model::Time;

use super::depth_first::{DepthFirst, Tree};
use super::search::Search;
use super::subsolver::{Progress, TreeSearch};
use super::worker::{Worker, least_values};
use crate::constraints::Constraints;
use crate::network::{Condition, GuardedArc};
use crate::relaxation::{self, CompiledNetwork, Conflict, Relaxation, Rounding};
use crate::windows::{Domains, Halt, Periods};

/// A search gets work for about this many descents of its tree.
const DESCENTS: u64 = 3;

/// How a search of a projection ended.
pub(super) enum Finding {
    /// A value for each variable. Those that were left out have any.
    Choices(Vec<i32>),
    Nothing {
        is_exhausted: bool,
    },
}

/// Searches for choices that meet the `given` conditions at `period`. Choices
/// whose arcs all touch an `ignored` event are left out.
pub(super) fn search(
    search: &Search,
    worker: &mut Worker,
    given: &[Condition],
    ignored: &[bool],
    period: Time,
) -> Finding {
    let whole = &search.constraints;
    worker.work += 2 * whole.arcs.len() as u64;
    let projected =
        decide(whole, given).and_then(|domains| project(whole, worker, &domains, ignored, period));
    let Some(constraints) = projected.map(Arc::new) else {
        return Finding::Nothing { is_exhausted: true };
    };
    let (events, domains) = (constraints.events, Domains::new(&constraints.lower_bounds));
    let Some(compiled) = CompiledNetwork::new(&constraints).map(Arc::new) else {
        return Finding::Nothing { is_exhausted: true };
    };
    let at = Time::from(period.numerator());
    let opened = relaxation::open(
        &constraints,
        &compiled,
        Periods::between(at, at),
        Rounding::Nearest,
        &domains,
    );
    let Ok(Some(mut relaxation)) = opened else {
        return Finding::Nothing { is_exhausted: true };
    };
    let started = relaxation.start();
    worker.work += relaxation.take_work();
    if started.is_err() {
        return Finding::Nothing { is_exhausted: true };
    }
    let mut values = None;
    let tree = Projection {
        relaxation,
        events,
        levels: 0,
        decided: None,
        values: &mut values,
    };
    let end = worker.work + DESCENTS * (events as u64 + 10).pow(3);
    let progress = DepthFirst::new(tree).explore(search, worker, end);
    // The projection drops the rules that no open choice is in.
    let is_whole = !ignored.contains(&true);
    let values = values.filter(|values| !is_whole || whole.allows(values));
    values.map_or(
        Finding::Nothing {
            is_exhausted: progress == Progress::Exhausted,
        },
        Finding::Choices,
    )
}

/// The bounds that follow from some conditions by the clauses and sums alone, unless those fail.
fn decide(constraints: &Constraints, given: &[Condition]) -> Option<Domains> {
    let mut domains = Domains::new(&constraints.lower_bounds);
    let infer = |domains: &mut Domains, condition| {
        (!domains.refutes(condition)).then(|| domains.raise(condition))
    };
    given
        .iter()
        .try_for_each(|&condition| infer(&mut domains, condition))?;
    // The sums give the differences between robots, and the clauses what follows from those.
    for sum in &constraints.sums {
        let slack = domains.slack(sum);
        if slack < 0 {
            infer(&mut domains, !sum.when)?;
            continue;
        }
        for &term in &sum.terms {
            domains
                .limit(sum, term, slack)
                .into_iter()
                .for_each(|limit| domains.raise(limit));
        }
    }
    for clause in &constraints.clauses {
        domains
            .unit_of(clause)
            .into_iter()
            .try_for_each(|last| infer(&mut domains, last))?;
    }
    Some(domains)
}

/// The constraints on the events that open arcs touch, in parts of a tick that make the period whole.
/// `None` if the settled arcs already rule the period out.
fn project(
    whole: &Constraints,
    worker: &mut Worker,
    domains: &Domains,
    ignored: &[bool],
    period: Time,
) -> Option<Constraints> {
    let (parts, mut is_left_out) = (
        period.denominator() as i64,
        vec![false; whole.lower_bounds.len() / 2],
    );
    let is_ignored = |arc: &GuardedArc| ignored[arc.from] || ignored[arc.to];
    for (variable, is_left_out) in is_left_out.iter_mut().enumerate().skip(1) {
        let is_open =
            domains.lower_bounds()[2 * variable] < -domains.lower_bounds()[2 * variable + 1];
        let mut arcs = whole.arcs_of_variable(variable).peekable();
        *is_left_out =
            variable >= whole.decided || is_open && arcs.peek().is_some() && arcs.all(is_ignored);
    }
    for &(event, robot) in &whole.robots {
        is_left_out[robot.variable()] = ignored[event];
    }
    let (mut open, mut settled, mut is_touched) =
        (Vec::new(), Vec::new(), vec![false; whole.events]);
    for arc in &whole.arcs {
        let cycles = domains.least(arc.cycles);
        if domains.holds(arc.when) && cycles == domains.most(arc.cycles) {
            settled.push(arc.at_cycles(cycles));
        } else if !(domains.refutes(arc.when)
            || is_left_out[arc.cycles.variable()]
            || is_left_out[arc.when.subject().variable()])
        {
            open.push(*arc);
            (is_touched[arc.from], is_touched[arc.to]) = (true, true);
        }
    }
    let events: Vec<usize> = (0..whole.events)
        .filter(|&event| is_touched[event])
        .collect();
    let mut local = vec![0; whole.events];
    events
        .iter()
        .zip(0..)
        .for_each(|(&event, index)| local[event] = index);
    let (mut leads_out, mut leads_in) = (vec![false; whole.events], vec![false; whole.events]);
    let fixed = |from: usize, to: usize, weight: i64| GuardedArc {
        from: local[from],
        to: local[to],
        weight,
        cycles: 0.into(),
        when: Condition::ALWAYS,
    };
    let mut arcs: Vec<GuardedArc> = (open.iter())
        .map(|arc| GuardedArc {
            from: local[arc.from],
            to: local[arc.to],
            weight: arc.weight * parts,
            ..*arc
        })
        .collect();
    for arc in &settled {
        leads_out[arc.from] |= !is_touched[arc.to];
        leads_in[arc.to] |= !is_touched[arc.from];
        if is_touched[arc.from] && is_touched[arc.to] {
            arcs.push(GuardedArc {
                cycles: (-arc.height as i32).into(),
                ..fixed(arc.from, arc.to, arc.weight * parts)
            });
        }
    }
    let mut graph = Graph::new(whole.events, &settled);
    for &from in events.iter().filter(|&&event| leads_out[event]) {
        let paths = graph.earliest_after(from, period).ok()?;
        worker.work += (settled.len() + 4 * whole.events) as u64;
        let path = |&to: &usize| {
            Some(fixed(
                from,
                to,
                i64::try_from((paths[to]? * parts.into()).floor()).ok()?,
            ))
        };
        arcs.extend(
            events
                .iter()
                .filter(|&&to| leads_in[to] && to != from)
                .filter_map(path),
        );
    }
    Some(whole.on_events(&events, arcs, domains.lower_bounds(), &is_left_out, parts))
}

/// A projection's tree, which ends at its first leaf.
struct Projection<'a> {
    relaxation: Box<dyn Relaxation>,
    events: usize,
    levels: usize,
    /// The events of the last decision.
    decided: Option<(usize, usize)>,
    values: &'a mut Option<Vec<i32>>,
}

impl Tree for Projection<'_> {
    fn decide(&mut self, search: &Search, worker: &mut Worker) -> Result<Condition, Halt> {
        let activity = &worker.activity.of_events()[..self.events];
        let Some(pick) = self.relaxation.pick(activity, worker.guide.as_deref()) else {
            *self.values = Some(least_values(&self.relaxation.lower_bounds()));
            return Err(Halt::Stopped);
        };
        self.decided = pick.events;
        if search.is_over() {
            Err(Halt::Stopped)
        } else {
            Ok(pick.condition)
        }
    }

    fn domains(&self) -> &[i32] {
        self.relaxation.listed_bounds()
    }

    fn push(&mut self) -> usize {
        self.relaxation.push();
        self.levels += 1;
        self.levels - 1
    }

    fn assume(
        &mut self,
        _: &Search,
        worker: &mut Worker,
        condition: Condition,
    ) -> Result<(), Halt> {
        let flow = self.relaxation.assume(condition);
        worker.work += self.relaxation.take_work();
        flow.map_err(|Conflict(culprits)| worker.activity.bump_conflict(culprits, self.decided))
            .map_err(|()| Halt::Conflict)
    }

    fn back_to(&mut self, _: &Search, _: &mut Worker, level: usize) -> Result<(), Halt> {
        self.decided.take_if(|_| level + 1 < self.levels);
        self.levels = level;
        self.relaxation
            .pop_to(level)
            .then_some(())
            .ok_or(Halt::Stopped)
    }
}
