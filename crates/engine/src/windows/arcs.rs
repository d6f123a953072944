//! Arcs entering the graph, the circuits that they close, and the choices that paths rule out.

use taktline_model::Time;

use super::periods::{Fraction, Line, Probe};
use super::reasons::Edge;
use super::{Flow, Halt, Lane, Windows};
use crate::network::Arc;
use crate::rules::Rules;

impl<L: Lane> Windows<L> {
    /// Reacts to a rise in an arc's cycles or in its condition.
    #[inline]
    pub(super) fn wake_arc(&mut self, rules: &Rules, id: u32) -> Flow {
        let arc = &rules.arcs[id as usize];
        if self.state.stale || self.bounds.refutes(arc.when) {
            return Ok(());
        }
        if arc.when.side > 1 {
            self.matrix.raise_alarm(arc.to, arc.from);
        }
        self.add_if_on(arc, id)
    }

    /// Adds an arc at its fewest cycles, if its condition holds and no path implies it.
    #[inline]
    fn add_if_on(&mut self, arc: &Arc, id: u32) -> Flow {
        if !self.bounds.holds(arc.when) {
            return Ok(());
        }
        let cycles = self.bounds.least(arc.cycles);
        let length = self.state.probe.pack::<L>(arc.weight, cycles);
        // An arc too weak for the lanes is left to the oracle.
        if length <= self.matrix.path(arc.from, arc.to).into() || length < -self.state.probe.reach {
            return Ok(());
        }
        self.add(arc, id, cycles, length)
    }

    fn add(&mut self, arc: &Arc, id: u32, cycles: i32, length: i128) -> Flow {
        let (back, probe) = (self.matrix.path(arc.to, arc.from), self.state.probe);
        if length.max(back.into()) > probe.reach {
            return Err(Halt::Overflow);
        }
        if back.into() >= -probe.reach {
            self.respect(
                arc,
                probe.circuit(back, arc.weight, cycles),
                length + back.into() > 0,
            )?;
            if self.state.stale {
                return Ok(());
            }
        } else if length + back.into() > 0 {
            return Err(Halt::Overflow);
        }
        self.work += 40
            + self
                .matrix
                .add(arc.from, arc.to, L::narrow(length))
                .ok_or(Halt::Overflow)? as u64;
        self.edges.push(
            arc.from,
            Edge {
                arc: id,
                to: arc.to as u32,
                cycles,
                length: L::narrow(length),
            },
        );
        Ok(())
    }

    /// Narrows the interval to the periods at which an arc's circuit is not positive.
    fn respect(&mut self, arc: &Arc, circuit: Line, positive_at_probe: bool) -> Flow {
        let periods = self.state.periods;
        let unit = periods.greatest.below;
        let root = Fraction {
            above: -circuit.weight * circuit.cycles.signum(),
            below: circuit.cycles.abs() * unit,
        };
        let forbidden = periods.forbids(circuit);
        let raises_least =
            self.state.probe.just_below && circuit.cycles < 0 && root.minus(periods.least) > 0;
        if !(forbidden || raises_least || positive_at_probe) {
            return Ok(());
        }
        let start = self.reasons.len();
        self.explain_circuit(arc);
        if forbidden {
            self.explain_end(circuit);
            self.culprits = Some((arc.from, arc.to));
            return self.fail(start);
        }
        let (root, whole) = (Time::from(root), self.rules.grid.is_some());
        if raises_least {
            self.state.periods.least = if whole { root.ceil().into() } else { root }.into();
            self.state.why_least = self.reasons.since(start);
        } else if circuit.cycles > 0 && self.state.probe.just_below {
            self.state.periods.greatest = if whole { root.floor().into() } else { root }.into();
            self.state.periods.open = false;
            self.state.why_greatest = self.reasons.since(start);
        }
        self.state.stale = positive_at_probe;
        Ok(())
    }

    /// Builds the paths again at the interval's upper end.
    pub(super) fn rebuild(&mut self, rules: &Rules) -> Flow {
        self.state.probe = self.place_probe(rules)?;
        self.state.stale = false;
        let old_edges =
            std::mem::replace(&mut self.state.first_edge, self.edges.len())..self.edges.len();
        self.matrix.clear();
        self.work += 8 * rules.arcs.len() as u64;
        // The arcs that mattered last come first, as they imply most of the others.
        for edge in old_edges.rev() {
            if self.readd(rules, self.edges.arc(edge))? {
                return Ok(());
            }
        }
        for id in 0..rules.arcs.len() as u32 {
            if self.readd(rules, id)? {
                break;
            }
        }
        Ok(())
    }

    /// Adds an arc while rebuilding, and says whether that moved the probe again.
    #[inline]
    fn readd(&mut self, rules: &Rules, id: u32) -> Result<bool, Halt> {
        self.poll()?;
        self.add_if_on(&rules.arcs[id as usize], id)?;
        Ok(self.state.stale)
    }

    fn place_probe(&self, rules: &Rules) -> Result<Probe, Halt> {
        let periods = self.state.periods;
        let period = periods.greatest;
        let most_height = (1 << (L::HEIGHT_BITS - 1)) - 1;
        // A path's height is its weight less its length, over the period.
        let fitting = (most_height * period.above - self.heaviest_path * period.below)
            .min(L::MOST >> L::HEIGHT_BITS);
        let reach = if periods.is_point()
            || rules.events as i128 * i128::from(rules.most_cycles) <= most_height
        {
            L::MOST
        } else {
            fitting.max(0) << L::HEIGHT_BITS
        };
        if reach >> L::HEIGHT_BITS < period.above + self.heaviest_path * period.below {
            return Err(Halt::Overflow);
        }
        Ok(Probe {
            period,
            just_below: !periods.is_point(),
            reach,
        })
    }

    /// Looks at every path that has passed its limit.
    pub(super) fn prune(&mut self, rules: &Rules) -> Flow {
        let mut columns = std::mem::take(&mut self.columns);
        let mut flow = Ok(());
        while let (Ok(()), Some(from)) = (flow, self.matrix.next_alarms(&mut columns)) {
            self.work += 4 + 12 * columns.len() as u64;
            flow = columns
                .iter()
                .try_for_each(|&to| self.prune_against(rules, from, to))
                .and_then(|()| self.poll());
        }
        self.columns = columns;
        flow
    }

    /// Prunes the arcs that would close a circuit with one path, and sets the path's next limit.
    #[inline]
    fn prune_against(&mut self, rules: &Rules, from: usize, to: usize) -> Flow {
        let (path, probe) = (self.matrix.path(from, to), self.state.probe);
        let length: i128 = path.into();
        if length.abs() > probe.reach {
            return if length > -2 * L::MOST {
                Err(Halt::Overflow)
            } else {
                Ok(self.matrix.set_limit(from, to, L::narrow(-2 * L::MOST)))
            };
        }
        let mut limit = probe.reach;
        for &id in rules.arcs_against_path.get(from * rules.events + to) {
            let arc = &rules.arcs[id as usize];
            let cycles = if self.bounds.holds(arc.when) {
                Some(self.prune_cycles(arc, path)?)
            } else if self.bounds.refutes(arc.when) {
                None
            } else {
                self.prune_condition(rules, id, path)?
            };
            if let Some(cycles) = cycles {
                limit = limit.min(-probe.pack::<L>(arc.weight, cycles));
            }
        }
        self.matrix
            .set_limit(from, to, L::narrow(limit.max(length)));
        Ok(())
    }

    /// The most cycles within its bounds that `path` allows an arc, and the circuit with one more.
    #[inline]
    fn most_allowed(&self, arc: &Arc, path: L) -> (i32, Line) {
        let (least, most) = (self.bounds.least(arc.cycles), self.bounds.most(arc.cycles));
        let base = self.state.probe.circuit(path, arc.weight, 0);
        let at = |cycles: i32| Line {
            cycles: base.cycles + i128::from(cycles),
            ..base
        };
        // Most prunings take one value away, but the first ones take a million.
        let (mut allowed, mut forbidden, mut trial) = (least - 1, most + 1, most);
        while forbidden - allowed > 1 {
            if self.state.periods.forbids(at(trial)) {
                forbidden = trial
            } else {
                allowed = trial
            }
            trial = if trial == most {
                most - 1
            } else {
                allowed + (forbidden - allowed) / 2
            };
        }
        (allowed, at(forbidden))
    }

    /// Lowers the most cycles of an arc that is on until `path` allows them, and returns them.
    #[inline]
    fn prune_cycles(&mut self, arc: &Arc, path: L) -> Result<i32, Halt> {
        let (allowed, circuit) = self.most_allowed(arc, path);
        if allowed < self.bounds.most(arc.cycles) {
            let start = self.reasons.len();
            self.reasons.note(arc.when);
            self.explain_forbidden(arc, circuit);
            self.infer(arc.cycles.at_most(allowed), start)
                .inspect_err(|_| self.culprits = Some((arc.from, arc.to)))?;
        }
        Ok(allowed)
    }

    /// Turns an arc off if no number of cycles suits both it and its twin. Otherwise returns the
    /// cycles at which the arc needs another look.
    fn prune_condition(&mut self, rules: &Rules, id: u32, path: L) -> Result<Option<i32>, Halt> {
        let arc = &rules.arcs[id as usize];
        let (allowed, circuit) = self.most_allowed(arc, path);
        let start = self.reasons.len();
        if allowed < self.bounds.least(arc.cycles) {
            self.reasons.note(self.bounds.floor_of(arc.cycles));
        } else {
            let Some(twin) = rules.twin(id) else {
                return Ok(Some(self.bounds.least(arc.cycles)));
            };
            let twin_path = self.matrix.path(twin.to, twin.from);
            if twin_path.into().abs() > self.state.probe.reach {
                return Ok(Some(allowed));
            }
            let (twin_allowed, twin_circuit) = self.most_allowed(twin, twin_path);
            if allowed + twin_allowed >= arc.cycles.shift + twin.cycles.shift {
                return Ok(Some(allowed));
            }
            self.explain_forbidden(twin, twin_circuit);
            self.reasons.split = Some(arc.cycles.at_most(allowed));
        }
        self.explain_forbidden(arc, circuit);
        self.infer(!arc.when, start)?;
        Ok(None)
    }

    /// Notes why an arc's circuit with the longest path back is forbidden.
    #[inline]
    fn explain_forbidden(&mut self, arc: &Arc, circuit: Line) {
        if self.reasons.wanted {
            self.explain_path(arc.to, arc.from);
            self.explain_end(circuit);
        }
    }
}
