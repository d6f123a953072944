//! The work that must still follow a partial plan, and the bound on the makespan that it gives.

use super::partial::{Key, Times};
use super::steps::{Step, Steps};

/// Needs are followed this many links up the chain of makers; fewer only weakens the bound.
const MOST_LINKS: usize = 8;

/// More work than any horizon holds.
const ENDLESS: i64 = 1 << 30;

pub(super) struct Remaining {
    /// The least time for which each resource is still needed.
    loads: Vec<i64>,
    /// Whether the demands and least counts are met.
    pub(super) is_nothing: bool,
}

impl Step {
    fn time_on(&self, unit: usize) -> i64 {
        self.holds
            .iter()
            .filter(|stage| stage.unit == unit)
            .map(|stage| stage.duration)
            .sum()
    }
}

impl Remaining {
    pub(super) fn new(steps: &Steps, key: &Key) -> Remaining {
        let layout = steps.sizes.layout;
        let owed = |recipe: usize| {
            (i64::from(layout.recipes[recipe].min_count) - key.0[recipe]).clamp(0, ENDLESS)
        };
        let mut tasks: Vec<i64> = steps.steps.iter().map(|step| owed(step.recipe)).collect();
        let mut lacks = shortfalls(steps, key, &tasks);
        let has_states = |unit: usize| {
            let states = layout.units[unit].rules.states.iter().enumerate();
            states
                .filter(|it| it.1.min_count > 0)
                .all(|(index, state)| {
                    steps.slots_in(key, unit, |other| other == index) >= state.min_count.into()
                })
        };
        let is_nothing = lacks.is_empty()
            && (0..layout.recipes.len()).all(|recipe| owed(recipe) == 0)
            && (0..layout.units.len()).all(has_states);
        for _ in 0..MOST_LINKS {
            // What only one activity can give, it must. Several lacks may share its tasks.
            let before = tasks.clone();
            for &(store, lack) in &lacks {
                if let [(only, gift)] = steps.stores[store].givers[..] {
                    let needed = before[only] + (lack + gift - 1) / gift;
                    tasks[only] = tasks[only].max(needed.min(ENDLESS));
                }
            }
            if tasks == before {
                break;
            }
            lacks = shortfalls(steps, key, &tasks);
        }
        Remaining {
            loads: loads(steps, &tasks, &lacks),
            is_nothing,
        }
    }

    /// No plan that goes on from here ends earlier.
    pub(super) fn bound(&self, steps: &Steps, key: &Key, times: &Times) -> i64 {
        for store in &steps.stores {
            let mut demands = store.demands.iter().zip(&key.0[store.at + 1..]);
            if let Some((&(due, _), _)) = demands.find(|&(_, &missing)| missing > 0) {
                let in_time = |&(giver, _): &(usize, i64)| {
                    let step = &steps.steps[giver];
                    step.earliest(&times.free) + step.length <= due
                };
                if !store.givers.iter().any(in_time) {
                    return ENDLESS;
                }
            }
        }
        let ends = times.free.iter().zip(&self.loads);
        ends.fold(times.end, |end, (free, load)| end.max(free + load))
    }
}

/// Each resource's time for the `tasks`, and for the one of the `lacks` that needs it longest.
fn loads(steps: &Steps, tasks: &[i64], lacks: &[(usize, i64)]) -> Vec<i64> {
    let mut loads = vec![0; steps.sizes.layout.units.len()];
    for &(store, lack) in lacks {
        let givers = &steps.stores[store].givers;
        let Some(&(first, _)) = givers.first() else {
            return vec![ENDLESS; loads.len()];
        };
        // A resource that one giver does without is not needed.
        for stage in &steps.steps[first].holds {
            let time = |&(giver, gift): &(usize, i64)| {
                steps.steps[giver].time_on(stage.unit) * lack / gift
            };
            let fastest = givers.iter().map(time).fold(ENDLESS, i64::min);
            loads[stage.unit] = loads[stage.unit].max(fastest);
        }
    }
    for (step, tasks) in steps.steps.iter().zip(tasks) {
        for stage in &step.holds {
            loads[stage.unit] = ENDLESS.min(loads[stage.unit] + stage.duration * tasks);
        }
    }
    loads
}

/// The stores that so many further tasks would leave short, each with the amount.
fn shortfalls(steps: &Steps, key: &Key, tasks: &[i64]) -> Vec<(usize, i64)> {
    let open =
        |at: usize, demands: usize| key.0[at + 1..][..demands].iter().sum::<i64>() - key.0[at];
    let mut lacks: Vec<i128> = steps
        .stores
        .iter()
        .map(|store| open(store.at, store.demands.len()).into())
        .collect();
    for (step, &tasks) in steps.steps.iter().zip(tasks) {
        for (flows, sign) in [(&step.takes, 1), (&step.gives, -1)] {
            flows
                .iter()
                .for_each(|flow| lacks[flow.store] += i128::from(sign * flow.amount * tasks));
        }
    }
    let short = lacks.into_iter().enumerate().filter(|it| it.1 > 0);
    short
        .map(|(store, lack)| (store, lack.min(ENDLESS.into()) as i64))
        .collect()
}
