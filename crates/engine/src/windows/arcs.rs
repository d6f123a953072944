//! Arcs entering the graph, and what the circuits that they close say about the period.

use taktline_model::Time;

use super::lane::Whole;
use super::periods::{Fraction, Probe};
use super::reasons::Edge;
use super::{Flow, Halt, Lane, Windows};
use crate::rules::Rules;
use crate::search::knob::knob;

/// With more arcs waiting than this, finding the strongest costs more than it saves.
const MOST_COMPARED: usize = 48;

impl<L: Lane> Windows<L> {
    /// Reacts to a rise in an arc's cycles or in its condition.
    #[inline(always)]
    pub(super) fn wake_arc(&mut self, rules: &Rules, id: u32) -> Flow {
        let arc = &rules.arcs[id as usize];
        if arc.when.side > 1 && !self.bounds.refutes(arc.when) {
            self.matrix.raise_alarm(arc.to, arc.from);
        }
        if let Some(edge) = self.as_edge(rules, id)? {
            self.waiting.push(edge);
        }
        Ok(())
    }

    /// An arc at its fewest cycles, if its condition holds and no path implies it.
    #[inline(always)]
    fn as_edge(&self, rules: &Rules, id: u32) -> Result<Option<Edge<L>>, Halt> {
        let (arc, probe) = (&rules.arcs[id as usize], &self.state.probe);
        let cycles = self.bounds.least(arc.cycles);
        let length = probe.length(arc.weight, cycles);
        // An arc too weak for the lanes is left to the oracle.
        if length <= self.matrix.path(arc.from, arc.to).max(-probe.reach).wide()
            || !self.bounds.holds(arc.when)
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
    pub(super) fn add_waiting(&mut self, rules: &Rules) -> Flow {
        let mode = knob!(ORD, 0) as u32;
        while !self.state.stale {
            let start = self.waiting.len().saturating_sub(MOST_COMPARED);
            let (mut kept, mut strongest) = (start, (L::NO_PATH, start));
            for place in start..self.waiting.len() {
                let edge = self.waiting[place];
                let gain = edge.length - self.matrix.path(edge.from as usize, edge.to as usize);
                self.waiting[kept] = edge;
                let key = if mode == 0 {
                    gain
                } else if gain <= L::ZERO {
                    L::NO_PATH
                } else if mode == 1 {
                    edge.length + self.matrix.path(edge.to as usize, edge.from as usize)
                } else {
                    gain + gain
                        + edge.length
                        + self.matrix.path(edge.to as usize, edge.from as usize)
                };
                if gain > L::ZERO && key > strongest.0 || kept == start {
                    strongest = (key, kept);
                }
                kept += usize::from(gain > L::ZERO);
            }
            self.work += (self.waiting.len() - start) as u64;
            self.waiting.truncate(kept);
            if kept == start {
                break;
            }
            let edge = self.waiting.swap_remove(strongest.1);
            self.add(rules, edge)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn add(&mut self, rules: &Rules, edge: Edge<L>) -> Flow {
        let (from, to, probe) = (edge.from as usize, edge.to as usize, &self.state.probe);
        let back = self.matrix.path(to, from);
        let (circuit, cycles) = (edge.length + back, edge.cycles - back.height());
        if back.max(-back) > probe.reach {
            if circuit > L::ZERO {
                return Err(Halt::Overflow);
            }
        } else if circuit.wide() + L::Wide::from((-cycles).max(0)) * probe.spread > L::Wide::ZERO {
            self.respect(rules, edge, back)?;
            if self.state.stale {
                return Ok(());
            }
        }
        let heavier = rules.arcs[edge.arc as usize].weight.abs() - self.heaviest[from];
        if heavier > 0 {
            self.heaviest[from] += heavier;
            self.heaviest_path += i128::from(heavier);
            if self.heaviest_path > self.state.probe.most_weight {
                return Err(Halt::Overflow);
            }
        }
        self.work += 40
            + self
                .matrix
                .add(from, to, edge.length)
                .ok_or(Halt::Overflow)? as u64;
        crate::search::knob::count(2);
        self.edges.push(edge);
        self.poll()
    }

    /// Narrows the interval to the periods at which an edge's circuit is not positive.
    fn respect(&mut self, rules: &Rules, edge: Edge<L>, back: L) -> Flow {
        let (arc, periods, just_below) = (
            &rules.arcs[edge.arc as usize],
            self.state.periods,
            self.state.probe.just_below,
        );
        let circuit = self.state.probe.circuit(back, arc.weight, edge.cycles);
        let root = Fraction {
            above: -circuit.weight * circuit.cycles.signum(),
            below: circuit.cycles.abs() * periods.greatest.below,
        };
        let (forbidden, positive_at_probe) =
            (periods.forbids(circuit), edge.length + back > L::ZERO);
        let raises_least = just_below && circuit.cycles < 0 && root.minus(periods.least) > 0;
        if !(forbidden || raises_least || positive_at_probe) {
            return Ok(());
        }
        let start = self.reasons.len();
        if self.reasons.wanted {
            self.reasons.note(arc.cycles.at_least(edge.cycles));
            self.reasons.note(arc.when);
            self.explain_path(arc.to, arc.from);
        }
        if forbidden {
            self.explain_end(circuit.cycles as i32);
            self.culprits = Some((arc.from, arc.to));
            return self.fail(start);
        }
        let (root, whole) = (Time::from(root), rules.grid.is_some());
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
        if self.lim == 3 {
            self.matrix.touch_all();
        }
        self.state.why_least = self.reasons.since(start);
    }

    /// Builds the paths again at the interval's upper end.
    pub(super) fn rebuild(&mut self, rules: &Rules) -> Flow {
        let most_cycles = rules.events as i128 * i128::from(rules.most_cycles);
        self.state.probe = Probe::new(self.state.periods, most_cycles)
            .filter(|probe| self.heaviest_path <= probe.most_weight)
            .ok_or(Halt::Overflow)?;
        self.state.stale = false;
        crate::search::knob::count(0);
        let old_edges =
            std::mem::replace(&mut self.state.first_edge, self.edges.len())..self.edges.len();
        self.matrix.clear();
        self.waiting.clear();
        self.work += 2 * rules.arcs.len() as u64;
        // The arcs that mattered last come first, as they imply most of the others.
        let arcs: Vec<u32> = old_edges.rev().map(|edge| self.edges.arc(edge)).collect();
        for id in arcs.into_iter().chain(0..rules.arcs.len() as u32) {
            if let Some(edge) = self.as_edge(rules, id)? {
                self.add(rules, edge)?;
                if self.state.stale {
                    break;
                }
            }
        }
        Ok(())
    }
}
