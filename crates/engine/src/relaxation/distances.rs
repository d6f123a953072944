//! All-pairs longest paths in 16 bits, kept closed as arcs arrive.

use super::Conflict;
use super::row::{Row, Set};

/// The longest path between each two events, stored by rows and by columns.
///
/// Sums saturate. One that is cut off below is under every entry, and none is cut off above while
/// no circuit is positive.
#[derive(Debug)]
pub(super) struct DistanceMatrix<const N: usize> {
    /// The paths out of each event.
    pub(super) out: Vec<Row<N>>,
    /// The paths into each event.
    pub(super) into: Vec<Row<N>>,
    /// The events that take part.
    pub(super) events: Set<N>,
}

impl<const N: usize> DistanceMatrix<N> {
    /// A matrix of `count` rows with these paths, which must be closed.
    pub(super) fn new(count: usize, events: Set<N>, path: impl Fn(usize, usize) -> i16) -> Self {
        let entry = |from: usize, to: usize| {
            if from.max(to) < count {
                path(from, to)
            } else {
                i16::MIN
            }
        };
        DistanceMatrix {
            out: (0..count).map(|a| Row::of(|b| entry(a, b))).collect(),
            into: (0..count).map(|b| Row::of(|a| entry(a, b))).collect(),
            events,
        }
    }

    /// Whether no path is further from 0 than this.
    pub(super) fn is_within(&self, reach: i32) -> bool {
        let is_near = |a: usize, b: usize| i32::from(self.out[a].0[b]).abs() <= reach;
        (self.events.into_iter()).all(|a| self.events.into_iter().all(|b| is_near(a, b)))
    }

    /// A copy, in the memory of `spare` if there is one.
    pub(super) fn copy_into(&self, spare: Option<Self>) -> Self {
        let (mut out, mut into) = spare.map_or_else(Default::default, |old| (old.out, old.into));
        out.clone_from(&self.out);
        into.clone_from(&self.into);
        DistanceMatrix { out, into, ..*self }
    }

    /// Adds arcs from one event to the `targets`, with the `lengths` in their columns.
    /// Returns the events whose paths have grown, and counts the rows written in `work`.
    #[inline(always)]
    pub(super) fn add_arcs(
        &mut self,
        from: usize,
        lengths: &Row<N>,
        mut targets: Set<N>,
        work: &mut u64,
    ) -> Result<Set<N>, Conflict> {
        let (old, leads) = (self.out[from], self.into[from]);
        if let Some(to) = (targets & lengths.plus(&leads).above(&Row::all(0))).next() {
            return Err(Conflict(Some((from, to))));
        }
        let (mut onward, mut sources) = (old, Set::EMPTY);
        while let Some(to) = targets.next() {
            onward.extend(lengths.0[to], &self.out[to]);
            sources |= leads.plus(&Row::all(lengths.0[to])).above(&self.into[to]);
            targets = targets & lengths.above(&onward);
        }
        let (sources, ends) = (sources & self.events, onward.above(&old) & self.events);
        for source in sources {
            self.out[source].extend(leads.0[source], &onward);
        }
        for end in ends {
            self.into[end].extend(onward.0[end], &leads);
        }
        *work += 24 + sources.len() + ends.len();
        Ok(sources)
    }

    /// Adds one arc, unless a path implies it.
    #[inline(always)]
    pub(super) fn add_arc(
        &mut self,
        (from, to): (usize, usize),
        length: i64,
        work: &mut u64,
    ) -> Result<Set<N>, Conflict> {
        if length <= self.out[from].0[to].into() {
            return Ok(Set::EMPTY);
        }
        let length = length.min(i16::MAX.into()) as i16;
        self.add_arcs(from, &Row::all(length), Set::only(to), work)
    }
}
