//! Checks a reason from scratch, for tests: these choices must leave no room for the target.

use super::encoding::{Encoding, Literal, Meaning};
use crate::scaled::{HEAD, TAIL};

/// What some choices say, and nothing more.
struct World<'a> {
    encoding: &'a Encoding,
    choices: &'a [Literal],
    /// Each task's ways that are left, fastest first.
    ways: Vec<Vec<usize>>,
    target: i64,
}

/// Whether no plan with these choices ends by the target, by a path, a pair, a window or a load.
pub(super) fn refutes(encoding: &Encoding, choices: &[Literal], target: i64) -> bool {
    let shop = &encoding.shop;
    let mut ways: Vec<Vec<usize>> = (0..shop.tasks())
        .map(|task| shop.ways_of(task).collect())
        .collect();
    for choice in choices {
        let value = choice.is_positive();
        match encoding.meanings[choice.variable()] {
            Meaning::Takes(way) => ways[shop.ways[way].task].retain(|&left| (left == way) == value),
            Meaning::Rung(way) => ways[shop.ways[way].task].retain(|&left| (left >= way) == value),
            Meaning::Always | Meaning::Before(..) => {}
        }
    }
    let world = World {
        encoding,
        choices,
        ways,
        target,
    };
    if world.ways.iter().any(Vec::is_empty) || world.is_overloaded() {
        return true;
    }
    let Some(reach) = world.reach() else {
        return true;
    };
    (0..shop.machines.len()).any(|machine| world.is_overfull(machine, &reach))
}

impl World<'_> {
    fn duration(&self, task: usize) -> i64 {
        self.encoding.shop.ways[self.ways[task][0]].duration
    }

    fn machine(&self, task: usize) -> Option<usize> {
        (self.ways[task].len() == 1).then(|| self.encoding.shop.ways[self.ways[task][0]].machine)
    }

    fn is_overloaded(&self) -> bool {
        let cost = |&way: &usize| self.encoding.costs[way];
        let cheapest = |&task: &usize| self.ways[task].iter().map(cost).min();
        let mut pools = self.encoding.pools.iter();
        pools.any(|pool| {
            pool.tasks.iter().filter_map(cheapest).sum::<i128>() > pool.capacity(self.target)
        })
    }

    /// Heads and tails, unless there is a circle or a path that is too long.
    fn reach(&self) -> Option<[Vec<i64>; 2]> {
        let shop = &self.encoding.shop;
        let tasks = 0..shop.tasks();
        let precedences = tasks
            .clone()
            .flat_map(|a| shop.successors[a].iter().map(move |&b| (a, b)));
        let orders = self.choices.iter().filter_map(|choice| {
            let Meaning::Before(a, b) = self.encoding.meanings[choice.variable()] else {
                return None;
            };
            let arc = if choice.is_positive() { (a, b) } else { (b, a) };
            (self.machine(a)? == self.machine(b)?).then_some(arc)
        });
        let arcs: Vec<(usize, usize)> = precedences.chain(orders).collect();
        let mut reach = [shop.release.clone(), vec![0; shop.tasks()]];
        for _ in 0..=shop.tasks() {
            let before = reach.clone();
            for &(a, b) in &arcs {
                reach[HEAD][b] = reach[HEAD][b].max(reach[HEAD][a] + self.duration(a));
                reach[TAIL][a] = reach[TAIL][a].max(reach[TAIL][b] + self.duration(b));
            }
            if reach == before {
                let fits = |task| {
                    reach[HEAD][task] + self.duration(task) + reach[TAIL][task] <= self.target
                };
                return tasks.clone().all(fits).then_some(reach);
            }
        }
        None
    }

    fn is_overfull(&self, machine: usize, [head, tail]: &[Vec<i64>; 2]) -> bool {
        let on_it = |&task: &usize| self.machine(task) == Some(machine);
        let tasks: Vec<usize> = (0..self.ways.len()).filter(on_it).collect();
        let too_long = |a: usize, b: usize| {
            head[a] + self.duration(a) + self.duration(b) + tail[b] > self.target
        };
        let overfull = |a: usize, b: usize| {
            let is_inside = |&&task: &&usize| head[task] >= head[a] && tail[task] >= tail[b];
            let durations = tasks.iter().filter(is_inside).map(|&it| self.duration(it));
            let load = durations.reduce(|sum, duration| sum + duration);
            load.is_some_and(|load| head[a] + load + tail[b] > self.target)
        };
        let fails = |a, b| overfull(a, b) || (a != b && too_long(a, b) && too_long(b, a));
        tasks.iter().any(|&a| tasks.iter().any(|&b| fails(a, b)))
    }
}

#[cfg(test)]
mod tests {
    use taktline_model::Stop;

    use super::*;
    use crate::bounds::RootBounds;
    use crate::scaled::ScaledShop;

    #[test]
    fn a_reason_that_lacks_a_choice_or_a_tick_is_refused() {
        // With `b` first the machine ends at 5 + 2 + 3 = 10; with `a` first, at 7.
        let text = r#"{"resources": [{"name": "m"}], "tasks": [
            {"name": "a", "durations": {"m": 3}},
            {"name": "b", "durations": {"m": 2}, "release": 5}]}"#;
        let shop: taktline_model::shop::Shop = serde_json::from_str(text).unwrap();
        let (shop, stop) = (
            ScaledShop::new(&shop.resolve().unwrap(), 1),
            Stop::default(),
        );
        let encoding = Encoding::new(&shop, &RootBounds::new(&shop, &stop), &stop).unwrap();
        let b_first = encoding.before(1, 0);
        assert!(refutes(&encoding, &[b_first], 9));
        assert!(!refutes(&encoding, &[b_first], 10));
        assert!(!refutes(&encoding, &[!b_first], 9));
        assert!(!refutes(&encoding, &[], 9));
    }
}
