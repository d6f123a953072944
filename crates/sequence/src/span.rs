//! The oracle of the search: runs of modes as max-plus matrices (Zorzenon et al., Theorem 6).
//!
//! Only the events that a mode touches in the next step join two steps, so all others are
//! eliminated first. If no window reaches back from the next step, a run is a single matrix and
//! its cycle time is that matrix's greatest circuit mean.

use taktline_maxplus::dense::{self, Matrix, Segment};
use taktline_model::sequence::Rules;
use taktline_model::switched::System;
use taktline_model::{Error, Result, Stop, Time};

/// The most events of a system to solve. One join of this size takes some tens of milliseconds.
const MOST_EVENTS: usize = 200;

/// The most matrix entries that the modes and one span for each slot may hold.
const MOST_ENTRIES: usize = 50_000_000;

/// The most slots times modes. One filtering of this size takes some tens of milliseconds.
const MOST_CELLS: usize = 1_000_000;

/// What a run of modes requires of the times at its two ends.
#[derive(Clone, Debug)]
pub(super) enum Span {
    OneWay(Matrix),
    TwoWay(Box<Segment>),
}

impl Span {
    fn forward(&self) -> &Matrix {
        match self {
            Span::OneWay(forward) => forward,
            Span::TwoWay(segment) => &segment.forward,
        }
    }

    /// This run followed by the next, unless they contradict each other.
    pub(super) fn then(&self, next: &Span) -> Option<Span> {
        Some(match (self, next) {
            (Span::TwoWay(one), Span::TwoWay(next)) => Span::TwoWay(Box::new(one.then(next).ok()?)),
            _ => Span::OneWay(next.forward() * self.forward()),
        })
    }

    /// What holds whichever of two runs is taken: the entrywise minimum. Joins and cycle times are
    /// monotone in the entries, so it bounds both runs from below in any order.
    pub(super) fn either(mut self, other: Span) -> Span {
        match (&mut self, &other) {
            (Span::TwoWay(one), Span::TwoWay(other)) => {
                one.first.meet(&other.first);
                one.forward.meet(&other.forward);
                one.backward.meet(&other.backward);
                one.after.meet(&other.after);
            }
            (Span::OneWay(one), _) => one.meet(other.forward()),
            (Span::TwoWay(_), Span::OneWay(_)) => unreachable!("an oracle has one sort of span"),
        }
        self
    }

    /// The least cycle time of this run, unless it cannot repeat or the stop comes first.
    pub(super) fn period(&self, stop: &Stop) -> Option<Time> {
        match self {
            Span::OneWay(forward) => forward.greatest_circuit_mean().max(Some(Time::ZERO)),
            Span::TwoWay(segment) => Some(segment.periods(&|| stop.is_due()).ok()?.least),
        }
    }

    /// The least time from an event to the same event after the run.
    pub(super) fn load(&self, event: usize) -> Option<i64> {
        self.forward().get(event, event)
    }

    /// The longest path from the event through `next`, then through this run, back to the event.
    pub(super) fn round_trip(&self, next: &Span, event: usize) -> Option<i64> {
        let (back, out) = (self.forward(), next.forward());
        (0..out.size())
            .filter_map(|other| Some(out.get(other, event)? + back.get(event, other)?))
            .max()
    }
}

/// The spans of a system's modes.
pub(super) struct Oracle {
    /// `None` for a mode that is not in the sequence, or contradicts itself.
    modes: Vec<Option<Span>>,
    /// The run of no modes.
    pub(super) nothing: Span,
    /// The number of events that join two steps.
    pub(super) size: usize,
    /// The number of matrices in a span.
    pub(super) matrices: usize,
}

impl Oracle {
    /// The oracle for orders of up to so many slots, unless the run stops first.
    pub(super) fn new(
        system: &System,
        rules: &Rules,
        slots: usize,
        stop: &Stop,
    ) -> Result<Option<Oracle>> {
        check_size(system, slots)?;
        let windows = || rules.usable().flat_map(|mode| &system.modes[mode]);
        let mut joints: Vec<usize> = windows()
            .filter(|window| window.tokens == 1)
            .map(|window| window.to)
            .collect();
        joints.sort_unstable();
        joints.dedup();
        let two_way = rules
            .usable()
            .flat_map(|mode| system.arcs(mode))
            .any(|arc| arc.height < 0);
        let span = |segment: Segment| match two_way {
            true => Span::TwoWay(Box::new(segment)),
            false => Span::OneWay(segment.forward),
        };
        let mut modes = vec![None; rules.states.len()];
        for mode in rules.usable() {
            if stop.is_due() {
                return Ok(None);
            }
            let whole = Segment::of_mode(system.events.len(), system.arcs(mode));
            modes[mode] = between_joints(whole, &joints).map(span);
        }
        let size = joints.len();
        let nothing = span(Segment {
            first: Matrix::empty(size),
            forward: Matrix::identity(size),
            backward: Matrix::identity(size),
            after: Matrix::empty(size),
        });
        let matrices = if two_way { 4 } else { 1 };
        Ok(Some(Oracle {
            modes,
            nothing,
            size,
            matrices,
        }))
    }

    pub(super) fn mode(&self, mode: usize) -> Option<&Span> {
        self.modes[mode].as_ref()
    }

    /// The least cycle time of a word, unless it has none or the run stops first.
    pub(super) fn period(&self, word: &[usize], stop: &Stop) -> Option<Time> {
        let join =
            |span: Span, &mode: &usize| span.then(self.mode(mode).filter(|_| !stop.is_due())?);
        word.iter()
            .try_fold(self.nothing.clone(), join)?
            .period(stop)
    }

    /// The cost of one join, where 1 is that of the smallest.
    pub(super) fn join_cost(&self) -> u64 {
        (self.matrices * (1 + self.size.pow(3) / 200)) as u64
    }
}

/// A mode's longest paths between the joints, unless it has a positive circuit.
fn between_joints(mode: Segment, joints: &[usize]) -> Option<Segment> {
    let restrict = |whole: &Matrix| {
        let mut part = Matrix::empty(joints.len());
        for (to, from, weight) in whole.arcs() {
            if let (Ok(to), Ok(from)) = (joints.binary_search(&to), joints.binary_search(&from)) {
                part.raise(to, from, weight);
            }
        }
        part
    };
    let within = mode.first.star().ok()?;
    let forward = &mode.forward * &within;
    Some(Segment {
        first: restrict(&within),
        backward: restrict(&(&within * &mode.backward)),
        after: restrict(&(&forward * &mode.backward)),
        forward: restrict(&forward),
    })
}

fn check_size(system: &System, slots: usize) -> Result<()> {
    let (events, modes) = (system.events.len(), system.modes.len());
    let heaviest = (0..modes)
        .flat_map(|mode| system.arcs(mode))
        .map(|arc| arc.weight.unsigned_abs())
        .max();
    let (cause, help) = if events > MOST_EVENTS {
        (
            format!("the system has {events} events; a solve takes at most {MOST_EVENTS}"),
            "analyze takes larger systems",
        )
    } else if slots * modes > MOST_CELLS || 4 * events * events * (slots + modes) > MOST_ENTRIES {
        (
            format!("{slots} slots of {modes} modes with {events} events are too many to solve"),
            "shorten the cycle",
        )
    } else if !dense::fits(events, slots, heaviest.unwrap_or(0)) {
        (
            format!("the times are too large or too finely divided for {slots} slots"),
            "round the times, or shorten the cycle",
        )
    } else {
        return Ok(());
    };
    Err(Error::new(cause).with_help(help))
}
