//! Arcs entering the graph, and what the circuits that they close say about the period.

use taktline_model::Time;

use super::lane::Whole;
use super::periods::{Fraction, Line};
use super::reasons::Edge;
use super::{Flow, Halt, Lane, TimeWindows};
use crate::constraints::Constraints;
use crate::network::GuardedArc;

/// With more arcs waiting than this, finding the strongest costs more than it saves.
const MOST_COMPARED: usize = 48;

impl<L: Lane> TimeWindows<L> {
    /// Reacts to a rise in an arc's cycles or in its condition.
    #[inline(always)]
    pub(super) fn wake_arc(&mut self, constraints: &Constraints, id: u32) -> Flow {
        let arc = &constraints.arcs[id as usize];
        if arc.when.side > 1 && !self.domains.refutes(arc.when) {
            self.matrix.raise_alarm(arc.to, arc.from);
        }
        if let Some(edge) = self.as_edge(constraints, id)? {
            self.waiting.push(edge);
        }
        Ok(())
    }

    /// An arc at its fewest cycles, if its condition holds and no path implies it.
    #[inline(always)]
    pub(super) fn as_edge(
        &self,
        constraints: &Constraints,
        id: u32,
    ) -> Result<Option<Edge<L>>, Halt> {
        self.edge_if(constraints, id, |length, path| length > path)
    }

    /// An arc at its fewest cycles, if its condition holds and its length and its path's pass a test.
    #[inline(always)]
    pub(super) fn edge_if(
        &self,
        constraints: &Constraints,
        id: u32,
        test: impl Fn(L::Wide, L::Wide) -> bool,
    ) -> Result<Option<Edge<L>>, Halt> {
        let (arc, probe) = (&constraints.arcs[id as usize], &self.state.probe);
        let cycles = self.domains.least(arc.cycles);
        let length = probe.length(arc.weight, cycles);
        // An arc too weak for the lanes is left to the oracle.
        if !test(length, self.matrix.path(arc.from, arc.to).wide())
            || length < -probe.reach.wide()
            || !self.domains.holds(arc.when)
        {
            Ok(None)
        } else if length > probe.reach.wide() {
            Err(Halt::Overflow)
        } else {
            Ok(Some(Edge {
                arc: id,
                from: arc.from as u32,
                to: arc.to as u32,
                cycles,
                length: L::narrow(length),
            }))
        }
    }

    /// Adds the waiting arcs, the strongest first, as it tends to imply the others.
    pub(super) fn add_waiting(&mut self, constraints: &Constraints) -> Flow {
        // A closure from scratch costs about as much as adding a few arcs for each event.
        if self.waiting.len() > MOST_COMPARED + 4 * constraints.events
            && std::mem::take(&mut self.may_close_again)
        {
            self.state.stale = true;
        }
        while !self.state.stale {
            let start = self.waiting.len().saturating_sub(MOST_COMPARED);
            let (mut kept, mut strongest, mut greatest_gain) = (start, start, L::ZERO);
            let (waiting, matrix) = (&mut self.waiting[..], &self.matrix);
            for place in start..waiting.len() {
                let edge = waiting[place];
                let gain = edge.length - matrix.path(edge.from as usize, edge.to as usize);
                waiting[kept] = edge;
                strongest = std::hint::select_unpredictable(gain > greatest_gain, kept, strongest);
                greatest_gain = greatest_gain.max(gain);
                kept += usize::from(gain > L::ZERO);
            }
            self.work += (self.waiting.len() - start) as u64 / 2;
            self.waiting.truncate(kept);
            if kept == start {
                break;
            }
            let edge = self.waiting.swap_remove(strongest);
            self.add(constraints, edge)?;
        }
        Ok(())
    }

    pub(super) fn add(&mut self, constraints: &Constraints, edge: Edge<L>) -> Flow {
        self.check_circuit(constraints, edge)?;
        if self.state.stale {
            return Ok(());
        }
        self.weigh(&constraints.arcs[edge.arc as usize])?;
        let chunks = self
            .matrix
            .add(edge.from as usize, edge.to as usize, edge.length)
            .ok_or(Halt::Overflow)?;
        self.work += (16 + constraints.events / 2 + chunks / 3) as u64;
        // A learning search may yet take over the root.
        if self.reasons.wanted || self.levels.is_empty() {
            self.edges.push(edge);
        }
        self.poll()
    }

    /// Keeps track of the weight that a simple path can have, which bounds its height.
    #[inline(always)]
    pub(super) fn weigh(&mut self, arc: &GuardedArc) -> Flow {
        let heavier = arc.weight.abs() - self.heaviest[arc.from];
        if heavier > 0 {
            self.heaviest[arc.from] += heavier;
            self.heaviest_path += i128::from(heavier);
            if self.heaviest_path > self.state.probe.most_weight {
                return Err(Halt::Overflow);
            }
        }
        Ok(())
    }

    /// Looks at the circuit that an edge closes with the longest path back.
    #[inline(always)]
    pub(super) fn check_circuit(&mut self, constraints: &Constraints, edge: Edge<L>) -> Flow {
        let (back, probe) = (
            self.matrix.path(edge.to as usize, edge.from as usize),
            &self.state.probe,
        );
        let (length, cycles) = (edge.length + back, edge.cycles - back.height());
        if back.max(-back) > probe.reach {
            return if length > L::ZERO {
                Err(Halt::Overflow)
            } else {
                Ok(())
            };
        }
        if length.wide() + L::Wide::from((-cycles).max(0)) * probe.spread <= L::Wide::ZERO {
            return Ok(());
        }
        let arc = &constraints.arcs[edge.arc as usize];
        self.respect(
            probe.circuit(back, arc.weight, edge.cycles),
            length > L::ZERO,
            Some((arc, edge.cycles)),
        )
    }

    /// Narrows the interval to the periods at which a circuit is not positive. For a reason, it
    /// needs the arc that closes the circuit, and that arc's cycles.
    pub(super) fn respect(
        &mut self,
        circuit: Line,
        positive_at_probe: bool,
        closing: Option<(&GuardedArc, i32)>,
    ) -> Flow {
        let (periods, just_below) = (self.state.periods, self.state.probe.just_below);
        let root = Fraction {
            numerator: -circuit.weight * circuit.cycles.signum(),
            denominator: circuit.cycles.abs() * periods.greatest.denominator,
        };
        let forbidden = periods.forbids(circuit);
        let raises_least = just_below && circuit.cycles < 0 && root.minus(periods.least) > 0;
        if !(forbidden || raises_least || positive_at_probe) {
            return Ok(());
        }
        let start = self.reasons.len();
        if let Some((arc, cycles)) = closing.filter(|_| self.reasons.wanted) {
            self.reasons.note(arc.cycles.at_least(cycles));
            self.reasons.note(arc.when);
            self.explain_path(arc.to, arc.from);
        }
        if forbidden {
            self.explain_end(circuit.cycles as i32);
            self.culprits = closing.map(|(arc, _)| (arc.from, arc.to));
            return self.fail(start);
        }
        let (root, whole) = (Time::from(root), self.constraints.grid.is_some());
        if raises_least {
            self.raise_least(if whole { root.ceil().into() } else { root }, start);
        } else if circuit.cycles > 0 && just_below {
            self.state.periods.greatest = if whole { root.floor().into() } else { root }.into();
            self.state.periods.open = false;
            self.state.why_greatest = self.reasons.since(start);
        }
        self.state.stale = positive_at_probe;
        Ok(())
    }

    /// Moves the interval's lower end, for the reason noted since `start`.
    pub(super) fn raise_least(&mut self, least: Time, start: usize) {
        self.state.periods.least = least.into();
        self.state.probe.follow(least.into());
        self.state.why_least = self.reasons.since(start);
    }
}
