//! All paths from scratch, after the probe has moved.

use super::lane::Whole;
use super::periods::Probe;
use super::{Flow, Halt, Lane, TimeWindows};
use crate::constraints::Constraints;

/// An arc that weighs more than this many periods mostly binds nothing, and would only use up the
/// lanes' room for heights. It is added afterwards, if it does bind.
const HEAVY_PERIODS: i128 = 4;

impl<L: Lane> TimeWindows<L> {
    /// Builds the paths at the interval's upper end. That may move the end again.
    pub(super) fn rebuild(&mut self, constraints: &Constraints) -> Flow {
        let most_cycles = constraints.events as i128 * i128::from(constraints.most_cycles);
        let probe = Probe::new(self.state.periods, most_cycles)
            .filter(|probe| self.heaviest_path <= probe.most_weight);
        self.state.probe = probe.ok_or(Halt::Overflow)?;
        self.state.stale = false;
        self.may_close_again = false;
        self.state.first_edge = self.edges.len();
        self.load_arcs(constraints)?;
        match self.close()? {
            None if self.reasons.wanted || self.levels.is_empty() => self.find_edges(constraints),
            None => Ok(()),
            Some(_) if self.reasons.wanted => self.add_one_by_one(constraints),
            Some((there, back)) => {
                let circuit =
                    self.state.probe.circuit(there, 0, 0) + self.state.probe.circuit(back, 0, 0);
                self.respect(circuit, true, None)
            }
        }
    }

    /// Makes each arc that is on a path of its own, and sets the limits.
    fn load_arcs(&mut self, constraints: &Constraints) -> Flow {
        let probe = self.state.probe;
        let heavy = i64::narrow(
            (HEAVY_PERIODS * probe.period.numerator / probe.period.denominator)
                .min(i64::MAX.into()),
        );
        self.matrix.clear(probe.reach);
        self.waiting.clear();
        self.work += constraints.arcs.len() as u64;
        for (id, arc) in constraints.arcs.iter().enumerate() {
            if self.domains.holds(arc.when) {
                let limit = -probe.length(arc.weight, self.domains.most(arc.cycles));
                self.matrix.lower_limit(
                    arc.to,
                    arc.from,
                    L::narrow(limit.clamp(L::UNREAL.wide(), probe.reach.wide())),
                );
            } else if !self.domains.refutes(arc.when) {
                self.matrix.lower_limit(arc.to, arc.from, L::UNREAL);
            }
            match self.as_edge(constraints, id as u32)? {
                Some(edge) if arc.weight.abs() > heavy || arc.from == arc.to => {
                    self.waiting.push(edge)
                }
                Some(edge) => {
                    self.weigh(arc)?;
                    self.matrix.set_path(arc.from, arc.to, edge.length);
                }
                None => {}
            }
        }
        Ok(())
    }

    /// Floyd and Warshall's closure. Stops at a positive circuit, and returns its two halves.
    fn close(&mut self) -> Result<Option<(L, L)>, Halt> {
        for via in 0..self.constraints.events {
            if let Some((there, back)) = self.matrix.positive_circuit(via) {
                return if there.max(back) > self.state.probe.reach {
                    Err(Halt::Overflow)
                } else {
                    Ok(Some((there, back)))
                };
            }
            self.work += self.matrix.join_paths_at(via).ok_or(Halt::Overflow)? as u64 / 3;
            self.poll()?;
        }
        Ok(None)
    }

    /// Records the arcs that longest paths are made of, and at the root what they say about the period.
    fn find_edges(&mut self, constraints: &Constraints) -> Flow {
        self.work += constraints.arcs.len() as u64;
        for (id, arc) in constraints.arcs.iter().enumerate() {
            let edge = self.edge_if(constraints, id as u32, |length, path| {
                length == path && arc.from != arc.to
            })?;
            edge.into_iter().for_each(|edge| self.edges.push(edge));
        }
        if self.levels.is_empty() {
            (self.state.first_edge..self.edges.len())
                .try_for_each(|edge| self.check_circuit(constraints, self.edges.get(edge)))?;
        }
        Ok(())
    }

    /// The slow way to the paths, which can name the arcs of a positive circuit.
    fn add_one_by_one(&mut self, constraints: &Constraints) -> Flow {
        self.matrix.clear(L::UNREAL);
        self.waiting.clear();
        // The arcs that mattered last come first, as they imply most of the others.
        let recent = (0..self.edges.len()).rev().take(8 * constraints.events);
        let recent: Vec<u32> = recent.map(|edge| self.edges.get(edge).arc).collect();
        for id in recent.into_iter().chain(0..constraints.arcs.len() as u32) {
            if !self.state.stale
                && let Some(edge) = self.as_edge(constraints, id)?
            {
                self.add(constraints, edge)?;
            }
        }
        Ok(())
    }
}
