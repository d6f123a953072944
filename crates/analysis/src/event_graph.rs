//! P-time event graphs, under loose or strict initial conditions.
//!
//! A 1-periodic trajectory has `t(k) = t(1) + (k - 1) * period`, so each bound of a place is one arc
//! whose height is the place's tokens. Under loose conditions the graph is boundedly consistent
//! exactly when it has such a trajectory (Theorem 3 of Zorzenon, Komenda and Raisch). Strict ones add
//! a node for time 0, from which the initial tokens count their stays.

use taktline_maxplus::rules::RuleGraph;
use taktline_model::event_graph::{
    Bound, Consistency, EventGraph, Findings, Firing, Firings, Labels, Net, Side, Trajectory,
    Window,
};
use taktline_model::{Outcome, Result, Status, Stop, Time};

use super::study::{Study, bound_number, window_of};
use super::trajectory::{self, PICKS, Pick};
use super::{Fault, Request, gather};

/// The cycle times of an event graph, and what fixes them.
pub fn analyze(graph: &EventGraph, request: &Request) -> Result<Findings> {
    request.check_one_period("an event graph", false)?;
    with_study(graph, request, |study, net| findings(graph, study, net))?
        .map_or_else(|| gather(|_| Err(Fault::Stopped)), Ok)
}

/// The earliest trajectory at the least cycle time.
pub fn solve(graph: &EventGraph, stop: &Stop) -> Result<Outcome<Firings>> {
    let request = for_solve(stop);
    let outcome = with_study(graph, &request, |study, net| {
        let mut outcome = outcome(findings(graph, study, net)?);
        if outcome.status == Status::Optimal {
            outcome.explanation = study.limits(None, |_| 0, "").unwrap_or_default();
        }
        Ok(outcome)
    })?;
    Ok(outcome.unwrap_or_else(|| Outcome::unknown(Time::ZERO)))
}

/// The request whose findings make an [`outcome`].
pub(super) fn for_solve(stop: &Stop) -> Request {
    Request {
        slack: Some(false),
        trajectory: Some(true),
        stop: stop.clone(),
        ..Request::default()
    }
}

/// Findings with a trajectory of one step, as the end of a solve.
pub(super) fn outcome(found: Findings) -> Outcome<Firings> {
    match (&found.trajectory, found.status) {
        (Some(trajectory), _) => Outcome {
            status: Status::Optimal,
            schedules: vec![firings(trajectory, PICKS[0])],
            lower_bound: found.cycle_time_min.map(|least| least.0),
            explanation: found.explanation,
        },
        (None, Consistency::Inconsistent) => Outcome::infeasible(found.explanation),
        _ => Outcome::unknown(found.cycle_time_min.unwrap_or_default().0),
    }
}

/// The earliest or latest times of a trajectory with one step.
pub(super) fn firings(trajectory: &Trajectory, pick: Pick) -> Firings {
    let times = trajectory.events.iter().zip(pick(&trajectory.steps[0]));
    let firing = |(name, &start): (&String, _)| Firing {
        transition: name.clone(),
        start,
    };
    Firings {
        cycle_time: trajectory.cycle_times[0],
        firings: times.map(firing).collect(),
    }
}

/// One bound of the window at `position`.
pub(super) fn bound_of(labels: &Labels, windows: &[Window], position: usize, side: Side) -> Bound {
    let value = match side {
        Side::Min => windows[position].min,
        Side::Max => windows[position].max,
    };
    Bound::new(labels.of(position), position, side, value)
}

/// What `ask` answers, unless the stop comes while the study is built.
fn with_study<T>(
    graph: &EventGraph,
    request: &Request,
    ask: impl FnOnce(&Study, &Net) -> Result<T>,
) -> Result<Option<T>> {
    let Some(net) = graph.net_until(&request.stop)? else {
        return Ok(None);
    };
    let labels = Labels::new(&net.events, &net.windows);
    let name = |bound| {
        let (position, side) = window_of(bound);
        bound_of(&labels, &net.windows, position, side)
    };
    let study = Study {
        rules: &rules(graph, &net),
        scale: net.scale,
        unit: graph.unit.as_deref(),
        request,
        name: &name,
    };
    ask(&study, &net).map(Some)
}

fn rules(graph: &EventGraph, net: &Net) -> RuleGraph {
    let origin = net.events.len();
    let mut rules = RuleGraph::new(origin + usize::from(graph.strict), 1);
    rules.reserve(net.windows.len());
    for (position, window) in net.windows.iter().enumerate() {
        let tagged = graph.strict.then(|| graph.places[position].tagged_tokens());
        let initial = tagged.into_iter().flatten().map(|(firing, tag)| Window {
            from: origin,
            tokens: firing,
            min: window.min.map(|min| min - tag),
            max: window.max.map(|max| max - tag),
            ..*window
        });
        for window in initial.chain([*window]) {
            for (side, arc) in window.arcs(net.scale) {
                rules.push(arc, bound_number(position, side));
            }
        }
    }
    rules
}

fn findings(graph: &EventGraph, study: &Study, net: &Net) -> Result<Findings> {
    gather(|found| {
        let Some(least) = study.one_period(study.by_algorithm_1()?, found)? else {
            found.explanation.push(String::from(match graph.strict {
                true => "So no trajectory from these initial tokens repeats after every firing.",
                false => "So the graph is not boundedly consistent: in any run a token overstays, or delays grow without limit.",
            }));
            return Ok(());
        };
        let events = net.events.iter().map(ToString::to_string);
        let origin = graph.strict.then_some(net.events.len());
        if let Some(trajectory) = study.one_step(least, events, origin, found)? {
            trajectory::check(&study.stop(), |pick| {
                graph.replay(net, &firings(&trajectory, pick))
            })?;
            found.trajectory = Some(trajectory);
        }
        Ok(())
    })
}
