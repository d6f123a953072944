//! The choices that longest paths rule out.
//!
//! Each path has a limit: the length up to which it forbids nothing. Only paths past their limit
//! get a look.

use super::{Flow, Halt, Lane, TimeWindows};
use crate::constraints::Constraints;
use crate::network::GuardedArc;

impl<L: Lane> TimeWindows<L> {
    /// Looks at every path that has passed its limit.
    pub(super) fn prune(&mut self, constraints: &Constraints) -> Flow {
        let mut columns = std::mem::take(&mut self.columns);
        let mut flow = Ok(());
        while let (Ok(()), Some(from)) = (flow, self.matrix.next_alarms(&mut columns)) {
            self.work += 4 + 12 * columns.len() as u64;
            flow = columns
                .iter()
                .try_for_each(|&to| self.prune_against(constraints, from, to))
                .and_then(|()| self.poll());
        }
        self.columns = columns;
        flow
    }

    /// Prunes the arcs that would close a circuit with one path, and sets the path's next limit.
    #[inline(always)]
    fn prune_against(&mut self, constraints: &Constraints, from: usize, to: usize) -> Flow {
        let (path, reach) = (self.matrix.path(from, to), self.state.probe.reach);
        if path.max(-path) > reach {
            self.matrix.set_limit(from, to, L::UNREAL);
            return if path > L::UNREAL {
                Err(Halt::Overflow)
            } else {
                Ok(())
            };
        }
        let mut limit = reach.wide();
        for &id in constraints
            .arcs_against_path
            .get(from * constraints.events + to)
        {
            let arc = &constraints.arcs[id as usize];
            let watched = if self.domains.holds(arc.when) {
                self.prune_cycles(arc, path)?
            } else if self.domains.refutes(arc.when) {
                None
            } else {
                self.prune_condition(constraints, id, path)?
            };
            if let Some(cycles) = watched {
                limit = limit.min(-self.state.probe.length(arc.weight, cycles));
            }
        }
        self.matrix
            .set_limit(from, to, L::narrow(limit.max(path.wide())));
        Ok(())
    }

    /// How long a path of this one's height may be before it forbids the arc these cycles.
    #[inline(always)]
    fn longest_path_allowed(&self, arc: &GuardedArc, cycles: i32, path: L) -> L::Wide {
        let probe = &self.state.probe;
        probe.longest_allowed(cycles - path.height()) - probe.length(arc.weight, cycles)
    }

    /// The most cycles that `path` allows an arc, from one below its lower bound to its upper one.
    #[inline(always)]
    fn most_allowed(&self, arc: &GuardedArc, path: L) -> i32 {
        let forbids = |cycles| path.wide() > self.longest_path_allowed(arc, cycles, path);
        let (least, most) = (
            self.domains.least(arc.cycles),
            self.domains.most(arc.cycles),
        );
        if !forbids(most) {
            return most;
        }
        // Most prunings take one value away, but the first ones take a million.
        let (mut allowed, mut forbidden, mut trial) = (least - 1, most, most - 1);
        while forbidden - allowed > 1 {
            if forbids(trial) {
                forbidden = trial
            } else {
                allowed = trial
            }
            trial = allowed + (forbidden - allowed) / 2;
        }
        allowed
    }

    /// Lowers the most cycles of an arc that is on until `path` allows them, and returns them.
    #[inline(always)]
    fn prune_cycles(&mut self, arc: &GuardedArc, path: L) -> Result<Option<i32>, Halt> {
        let allowed = self.most_allowed(arc, path);
        if allowed < self.domains.most(arc.cycles) {
            let start = self.reasons.len();
            self.reasons.note(arc.when);
            self.explain_forbidden(arc, allowed + 1, path);
            self.infer(arc.cycles.at_most(allowed), start)
                .inspect_err(|_| self.culprits = Some((arc.from, arc.to)))?;
        }
        Ok(Some(allowed))
    }

    /// CompiledRound an arc off if no number of cycles suits both it and its twin. Otherwise
    /// returns the cycles at which the arc needs another look.
    fn prune_condition(
        &mut self,
        constraints: &Constraints,
        id: u32,
        path: L,
    ) -> Result<Option<i32>, Halt> {
        let arc = &constraints.arcs[id as usize];
        let allowed = self.most_allowed(arc, path);
        let start = self.reasons.len();
        if allowed < self.domains.least(arc.cycles) {
            self.reasons.note(self.domains.floor_of(arc.cycles));
        } else {
            let Some(twin) = constraints.twin(id) else {
                return Ok(Some(self.domains.least(arc.cycles)));
            };
            let twin_path = self.matrix.path(twin.to, twin.from);
            if twin_path.max(-twin_path) > self.state.probe.reach {
                return Ok(Some(allowed));
            }
            let twin_allowed = self.most_allowed(twin, twin_path);
            if allowed + twin_allowed >= arc.cycles.shift + twin.cycles.shift
                || twin_allowed < self.domains.least(twin.cycles)
            {
                return Ok(Some(allowed));
            }
            self.explain_forbidden(twin, twin_allowed + 1, twin_path);
            self.reasons.split = Some(arc.cycles.at_most(allowed));
        }
        self.explain_forbidden(arc, allowed + 1, path);
        self.infer(!arc.when, start)?;
        Ok(None)
    }

    /// Notes why `path` forbids an arc these cycles.
    #[inline(always)]
    fn explain_forbidden(&mut self, arc: &GuardedArc, cycles: i32, path: L) {
        if self.reasons.wanted {
            self.explain_path(arc.to, arc.from);
            self.explain_end(cycles - path.height());
        }
    }
}
