//! The variables that do more than count one pair's cycles, and the rules on them.

use super::compiled::{Clearance, CompiledNetwork};
use super::root::widen;
use super::row::Set;
use super::{Conflict, Flow, SizedRelaxation};
use crate::constraints::Constraints;
use crate::network::{Choice, Condition, GuardedArc, Sum};

/// An arc in the relaxation's units: `length` plus a period for each step of its variable's side.
#[derive(Clone, Copy, Debug)]
pub(super) struct ListedArc {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) length: i64,
    pub(super) side: u32,
    pub(super) when: Condition,
}

impl<const N: usize> SizedRelaxation<N> {
    pub(super) fn listing(&self, arc: &GuardedArc) -> ListedArc {
        let cycles = arc.cycles.shift + self.laps[arc.from] - self.laps[arc.to];
        ListedArc {
            from: arc.from,
            to: arc.to,
            length: self.units.of(arc.weight) + (i64::from(cycles) << self.units.bits),
            side: arc.cycles.side,
            when: arc.when,
        }
    }

    /// Widens a pair's gap, if `arc` is that gap and is known to have this length.
    pub(super) fn widen_to(&mut self, arc: &ListedArc, length: i64) {
        let count = self.count(arc.from, arc.to);
        let is_on = self.gaps[0][arc.from].0[arc.to] > 0;
        if let Some(count) = count.filter(|count| is_on && count.side == arc.side) {
            let gap = length - (i64::from(count.shift) << self.units.bits);
            let gap = gap.clamp(0, self.units.period().into()) as i16;
            widen(&mut self.gaps, (arc.from, arc.to), [gap, 0]);
        }
    }

    pub(super) fn infer(&mut self, condition: Condition) -> Flow {
        if self.domains.refutes(condition) {
            return Err(Conflict(None));
        }
        self.domains.raise(condition);
        Ok(())
    }

    /// Applies the clauses and sums that a side's rise may affect, and switches clearances on.
    pub(super) fn wake(
        &mut self,
        constraints: &Constraints,
        compiled: &CompiledNetwork,
        side: usize,
    ) -> Flow {
        for &clause in constraints.clauses_of_side.get(side) {
            self.apply_clause(&constraints.clauses[clause as usize])?;
        }
        for &sum in constraints.sums_of_side.get(side) {
            self.apply_sum(&constraints.sums[sum as usize])?;
        }
        let mut ids = compiled.conditional_of_side.get(side).iter();
        ids.try_for_each(|&id| {
            self.switch_on(
                &compiled.clearances[id as usize],
                self.own_gaps[id as usize],
            )
        })
    }

    fn switch_on(&mut self, clearance: &Clearance, gaps: [i16; 2]) -> Flow {
        if !self.domains.holds(clearance.when) {
            return Ok(());
        }
        let (from, to) = (clearance.from, clearance.to);
        let before = [self.gaps[0][from].0[to], self.gaps[1][from].0[to]];
        self.gap_trail.push((from, to, before));
        widen(&mut self.gaps, (from, to), gaps);
        self.unscanned |= Set::only(from) | Set::only(to);
        self.work += 12;
        // The count may have been given bounds while it bound nothing.
        let count = clearance.count + self.laps[from] - self.laps[to];
        for (pair, gap, count) in [
            ((from, to), gaps[0], count),
            ((to, from), gaps[1], -count - 1),
        ] {
            let cycles = i64::from(self.domains.least(count));
            self.add(pair, i64::from(gap) + (cycles << self.units.bits))?;
        }
        Ok(())
    }

    pub(super) fn apply_clause(&mut self, clause: &[Condition]) -> Flow {
        self.work += 4;
        (self.domains.unit_of(clause)).map_or(Ok(()), |last| self.infer(last))
    }

    pub(super) fn apply_sum(&mut self, sum: &Sum) -> Flow {
        if self.domains.refutes(sum.when) {
            return Ok(());
        }
        self.work += 3 * sum.terms.len() as u64;
        let slack = self.domains.slack(sum);
        if slack < 0 {
            return self.infer(!sum.when);
        }
        for &(factor, term) in &sum.terms {
            if let Some(limit) = self.domains.limit(sum, (factor, term), slack) {
                self.infer(limit)?;
            }
        }
        Ok(())
    }

    /// Brings the listed arcs and their variables' bounds into line with the paths.
    #[inline(always)]
    pub(super) fn apply_listed_arcs(&mut self) -> Flow {
        self.work += self.unsettled as u64;
        for index in (0..self.unsettled).rev() {
            let arc = self.listed[index];
            let steps = Choice {
                side: arc.side,
                shift: 0,
            };
            let back = i64::from(self.paths.into[arc.from].0[arc.to]);
            let (least, allowed) = (
                i64::from(self.domains.least(steps)),
                (-back - arc.length) >> self.units.bits,
            );
            let culprits = |_| Conflict(Some((arc.from, arc.to)));
            if allowed < least {
                self.infer(!arc.when).map_err(culprits)?;
            } else if self.domains.holds(arc.when) {
                if allowed < self.domains.most(steps).into() {
                    self.domains.raise(steps.at_most(allowed as i32));
                }
                self.add((arc.from, arc.to), arc.length + (least << self.units.bits))?;
            }
            let is_fixed =
                self.domains.holds(arc.when) && least == i64::from(self.domains.most(steps));
            if is_fixed || self.domains.refutes(arc.when) {
                self.unsettled -= 1;
                self.listed.swap(index, self.unsettled);
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn add(&mut self, pair: (usize, usize), length: i64) -> Flow {
        self.unscanned |= self.paths.add_arc(pair, length, &mut self.work)?;
        Ok(())
    }

    /// Switches off the clearances of a pair that the paths leave no room for.
    #[inline(always)]
    pub(super) fn switch_off(
        &mut self,
        compiled: &CompiledNetwork,
        from: usize,
        to: usize,
    ) -> Flow {
        self.work += 2;
        for &id in compiled
            .conditional_of_pair
            .get(from * self.laps.len() + to)
        {
            let clearance = &compiled.clearances[id as usize];
            if self.domains.refutes(clearance.when) {
                continue;
            }
            let (a, b, [forth, back]) = (clearance.from, clearance.to, self.own_gaps[id as usize]);
            let earliest = super::cleared(self.paths.out[a].0[b], forth, back, self.units.period());
            if earliest.saturating_add(self.paths.into[a].0[b]) > 0 {
                let culprits = |_| Conflict(Some((from, to)));
                self.infer(!clearance.when).map_err(culprits)?;
            }
        }
        Ok(())
    }
}
