//! A switched system under a schedule, as one graph (Propositions 5 and 7 of the paper).
//!
//! Each transient and one round of each regime get a node for every event at every step. A regime's
//! last step leads both back to its first, one period later, and on to whatever follows.

use taktline_maxplus::rules::{BoundId, MOST_REGIMES, RuleGraph};
use taktline_maxplus::sparse::Arc;
use taktline_model::event_graph::Side;
use taktline_model::switched::{Repeats, System, Word};
use taktline_model::{Error, Result};

use super::study::{bound_number, window_of};

/// The most nodes and arcs together; about half a gigabyte.
const MOST_SIZE: usize = 5_000_000;

/// The windows of all modes in one row of numbers.
pub(super) struct Numbering {
    /// The number of each mode's first window.
    firsts: Vec<usize>,
}

impl Numbering {
    pub(super) fn new(system: &System) -> Numbering {
        let first = |count: &mut usize, windows: &Vec<_>| {
            Some(std::mem::replace(count, *count + windows.len()))
        };
        Numbering {
            firsts: system.modes.iter().scan(0, first).collect(),
        }
    }

    /// A bound's mode, the position of its window there, and its side.
    pub(super) fn locate(&self, bound: BoundId) -> (usize, usize, Side) {
        let (window, side) = window_of(bound);
        let mode = self.firsts.partition_point(|&first| first <= window) - 1;
        (mode, window - self.firsts[mode], side)
    }

    fn arcs(&self, system: &System, mode: usize) -> Vec<(BoundId, Arc)> {
        let windows = system.modes[mode].iter().zip(self.firsts[mode]..);
        let numbered = windows.flat_map(|(window, number)| {
            (window.arcs(system.scale)).map(move |(side, arc)| (bound_number(number, side), arc))
        });
        numbered.collect()
    }
}

/// The rules of a schedule. Event `e` of the `k`th step written in it is node `k * events + e`.
pub(super) fn unroll(system: &System, numbering: &Numbering, word: &Word) -> Result<RuleGraph> {
    let (events, regimes) = (system.events.len(), word.regimes().count());
    let modes: Vec<_> = (0..system.modes.len())
        .map(|mode| numbering.arcs(system, mode))
        .collect();
    let written = || word.stretches.iter().flat_map(|stretch| &stretch.modes);
    let steps = written().count();
    let arcs: usize = written().map(|&mode| modes[mode].len()).sum();
    if steps * events + arcs > MOST_SIZE {
        let cause =
            format!("the schedule's steps have more than {MOST_SIZE} events and bounds in all");
        return Err(Error::new(cause));
    }
    if regimes > MOST_REGIMES {
        return Err(Error::new(format!(
            "the schedule has more than {MOST_REGIMES} periodic regimes"
        )));
    }
    let mut rules = RuleGraph::new(steps * events, regimes.max(1));
    rules.reserve(arcs);
    let (mut step, mut regime) = (0, 0);
    for stretch in &word.stretches {
        let first = step;
        for &mode in &stretch.modes {
            for &(bound, arc) in &modes[mode] {
                if arc.height == 0 || step + 1 < steps {
                    let firsts = [step, step + 1].map(|it| it * events);
                    rules.push(between(arc, firsts, 0), bound);
                }
            }
            step += 1;
        }
        if stretch.repeats != Repeats::Never {
            let closing = &modes[stretch.modes[stretch.modes.len() - 1]];
            for &(bound, arc) in closing.iter().filter(|it| it.1.height != 0) {
                let arc = between(arc, [step - 1, first].map(|it| it * events), arc.height);
                rules.push_in(regime, arc, bound);
            }
            regime += 1;
        }
    }
    Ok(rules)
}

/// A mode's arc on the nodes of its own step and of the next, which start at `firsts`.
fn between(arc: Arc, firsts: [usize; 2], height: i64) -> Arc {
    Arc {
        from: arc.from + firsts[usize::from(arc.height < 0)],
        to: arc.to + firsts[usize::from(arc.height > 0)],
        weight: arc.weight,
        height,
    }
}
