//! The trajectory and the shadow prices of a complete order's solved program.

use super::program::{OrderProgram, Phase};
use crate::trajectory::{Leg, Trajectory};

/// A share of a task, or of the unit of time, below this is rounding.
const NOISE: f64 = 1e-9;

impl OrderProgram<'_> {
    /// Offers the solution to the incumbent, and returns it.
    pub(super) fn offer(&self) -> Trajectory {
        let trajectory = self.trajectory();
        let duals = Vec::from_iter(self.totals.iter().map(|&row| self.program.dual(row)));
        self.context.incumbent.offer(&trajectory, Some(&duals));
        trajectory
    }

    fn trajectory(&self) -> Trajectory {
        let instance = self.instance;
        let mut trajectory = Trajectory::new(instance.tasks.len());
        let durations = instance.tasks.iter().map(|task| task.shortest());
        let durations = durations.filter(|&time| time > 0.0);
        let instant = NOISE * durations.fold(instance.unit, f64::min);
        let mut from = 0.0;
        for phase in &self.phases {
            let end = self.program.value(phase.to);
            let breakpoint = instance.next_breakpoint((end - instant).next_down());
            let to = if breakpoint <= end + instant {
                breakpoint
            } else {
                end
            };
            if to > from + instant {
                for (task, rate) in self.rates(phase, to - from) {
                    trajectory.extend(task, Leg { from, to, rate });
                }
                from = to;
            }
        }
        for (index, task) in instance.tasks.iter().enumerate() {
            if task.is_milestone() {
                trajectory.finish[index] = trajectory.release(instance, index);
            } else if self.program.value(self.left[index]) <= NOISE {
                trajectory.finish[index] = trajectory.legs[index]
                    .last()
                    .map_or(f64::INFINITY, |leg| leg.to);
            }
        }
        trajectory.evaluated(instance)
    }

    /// The rates in a phase. In a short one, rounding in the work would else pass the limits.
    fn rates(&self, phase: &Phase, length: f64) -> Vec<(usize, f64)> {
        let instance = self.instance;
        let mut used = vec![0.0; instance.resources.len()];
        let mut rates = Vec::new();
        for &(index, variable) in &phase.work {
            let (task, work) = (&instance.tasks[index], self.program.value(variable));
            let rate = if work > NOISE { work / length } else { 0.0 }
                .max(task.least)
                .min(task.most);
            task.draw(rate, &mut used);
            rates.push((index, rate));
        }
        for (task, rate) in &mut rates {
            let uses = instance.tasks[*task].uses.iter();
            let flowing = uses.filter(|entry| !instance.resources[entry.0].storable);
            let factors = flowing.map(|&(resource, _)| phase.inflows[resource] / used[resource]);
            *rate *= factors
                .filter(|&factor| factor < 1.0 - NOISE)
                .fold(1.0, f64::min);
        }
        rates.retain(|entry| entry.1 > 0.0);
        rates
    }
}
