//! The order of picks and places that several robots make at one instant.
//!
//! A pick frees a place at the instant when another robot's place may take it. Arcs of no weight
//! allow that, but they also allow a circle in which each waits for the next, such as one arm that
//! sets a part down in a full station because it will lift the other at once. The events have an
//! order just when no circuit of such links spans 0 cycles or more. (One that spans more has no times.)
//!
//! Every circuit leads from a place to a pick somewhere, which is instant only if lowering and
//! lifting take no time. Where the moves at a station have a fixed order, its rules use that order,
//! and no link is needed.

use std::collections::HashMap;

use taktline_model::Time;
use taktline_model::cell::Operation;

use super::build::{Builder, Robots};
use taktline_engine::network::{Choice, Condition};

/// `to` happens after `from` and this many whole cycles, if `when` holds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub(super) from: Operation,
    pub(super) to: Operation,
    pub(super) cycles: Choice,
    pub(super) when: Condition,
}

pub(super) fn pick(index: usize) -> Operation {
    Operation {
        index,
        place: false,
    }
}

pub(super) fn place(index: usize) -> Operation {
    Operation { index, place: true }
}

fn node(operation: Operation) -> usize {
    2 * operation.index + usize::from(operation.place)
}

impl Builder<'_> {
    /// Notes that the arcs let `to` come as soon as `from` and some cycles have passed.
    pub(super) fn link(&mut self, from: Option<Operation>, to: Option<Operation>, cycles: Choice) {
        self.links.extend(from.zip(to).map(|(from, to)| Link {
            from,
            to,
            cycles,
            when: Condition::ALWAYS,
        }));
    }

    /// TimingRules out the circuits of links.
    pub(super) fn order_instants(&mut self) {
        let cycle = self.cycle;
        // Hoists that keep a distance never meet at a station, and each move takes time.
        if !cycle.has_several_robots()
            || cycle.clearance() > Time::ZERO
            || self.options.robots == Robots::Pooled
        {
            return;
        }
        for (index, planned) in cycle.moves.iter().enumerate() {
            if planned.carry == planned.lift + planned.lower {
                self.link(Some(pick(index)), Some(place(index)), 0.into());
            }
        }
        for stay in &cycle.stays {
            if stay.min + cycle.moves[stay.drop].lower + cycle.moves[stay.lift].lift == Time::ZERO {
                self.link(Some(place(stay.drop)), Some(pick(stay.lift)), 0.into());
            }
        }
        let (mut links, turnarounds) = (std::mem::take(&mut self.links), self.turnarounds());
        let steps = (links.iter().map(|link| (node(link.from), node(link.to)))).chain(
            turnarounds
                .iter()
                .map(|&(a, b, _)| (node(place(a)), node(pick(b)))),
        );
        let group_of = strong_components(2 * cycle.moves.len(), steps);
        let is_inside = |from, to| group_of[node(from)] == group_of[node(to)];
        links.retain(|link| is_inside(link.from, link.to));
        for (a, b, robot) in turnarounds {
            if is_inside(place(a), pick(b)) && !self.stop.is_due() {
                let both = [self.duties[a].is(robot), self.duties[b].is(robot)].concat();
                links.push(Link {
                    from: place(a),
                    to: pick(b),
                    cycles: if a == b {
                        (-1).into()
                    } else {
                        self.between(a, b)
                    },
                    when: self.all_of(both),
                });
            }
        }
        links.sort_by_key(|link| group_of[node(link.from)]);
        for group in links.chunk_by(|one, other| is_inside(one.from, other.from)) {
            self.forbid_swaps(group);
            if !self.is_in_one_place(group) {
                self.forbid_circuits(group);
            }
        }
    }

    /// Each move whose place a robot can follow at once with another's pick, and that robot.
    fn turnarounds(&self) -> Vec<(usize, usize, usize)> {
        let (cycle, mut found) = (self.cycle, Vec::new());
        let moves = || cycle.moves.iter().enumerate();
        for (a, one) in moves().filter(|(_, one)| one.lower == Time::ZERO) {
            for (b, next) in moves().filter(|(_, next)| next.lift == Time::ZERO) {
                let is_instant =
                    |&robot: &usize| cycle.travel_of(robot, one.to, next.from) == Time::ZERO;
                let robots = self.duties[a].shared_with(&self.duties[b]);
                found.extend(robots.filter(is_instant).map(|robot| (a, b, robot)));
            }
        }
        found
    }

    /// TimingRules out the circuits of two links, which are by far the most common.
    fn forbid_swaps(&mut self, links: &[Link]) {
        let always = links.iter().filter(|link| link.when == Condition::ALWAYS);
        let mut backs: HashMap<_, Vec<Choice>> = HashMap::new();
        always.for_each(|link| {
            backs
                .entry((link.to, link.from))
                .or_default()
                .push(link.cycles)
        });
        for link in links {
            for &back in backs.get(&(link.from, link.to)).into_iter().flatten() {
                self.network
                    .sum_at_most_if(link.when, [(1, link.cycles), (1, back)], -1);
            }
        }
    }

    /// Whether all links lie between the stays of a station with one place. Those follow each other
    /// in one order, and without swaps each robot keeps to it.
    fn is_in_one_place(&self, links: &[Link]) -> bool {
        let cycle = self.cycle;
        let station = |operation: Operation| {
            let (planned, part) = (
                &cycle.moves[operation.index],
                &cycle.parts[cycle.moves[operation.index].part],
            );
            match operation.place {
                true => (operation.index != part.last()).then_some(planned.to),
                false => (operation.index != part.first()).then_some(planned.from),
            }
        };
        let own = station(links[0].from).filter(|&own| cycle.cell.stations[own].places() == 1);
        let stays_there = |link: &Link| station(link.to) == own && link.from.index != link.to.index;
        own.is_some() && links.iter().all(stays_there)
    }

    /// Numbers the `n` events in their order, with `n` more for each cycle. Each link must lead to a
    /// higher number. The counts of a circuit then add up to less than 0.
    fn forbid_circuits(&mut self, links: &[Link]) {
        let mut events: Vec<Operation> = links.iter().map(|link| link.from).collect();
        events.sort_unstable();
        events.dedup();
        let count = events.len() as i32;
        let numbers: Vec<Choice> = (events.iter())
            .map(|event| {
                // A move lasts a cycle at most.
                let laps = &self.laps[event.index];
                self.network
                    .implied(count * laps.start()..=count * (laps.end() + 2))
            })
            .collect();
        let number = |event| numbers[events.partition_point(|&other| other < event)];
        for link in links {
            let terms = [
                (1, number(link.from)),
                (count, link.cycles),
                (-1, number(link.to)),
            ];
            self.network.sum_at_most_if(link.when, terms, -1);
        }
    }
}

/// For each node, a number that it shares with just those on a common circuit (Kosaraju's method).
fn strong_components(nodes: usize, arcs: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let (mut out, mut into) = (vec![Vec::new(); nodes], vec![Vec::new(); nodes]);
    for (from, to) in arcs {
        out[from].push(to);
        into[to].push(from);
    }
    let (mut finished, mut seen) = (Vec::new(), vec![false; nodes]);
    for root in 0..nodes {
        let mut path = Vec::from_iter((!std::mem::replace(&mut seen[root], true)).then_some(root));
        while let Some(&last) = path.last() {
            match out[last].pop() {
                Some(next) if !std::mem::replace(&mut seen[next], true) => path.push(next),
                Some(_) => {}
                None => finished.extend(path.pop()),
            }
        }
    }
    let mut component = vec![None; nodes];
    for root in finished.into_iter().rev() {
        let mut open = vec![root];
        while let Some(next) = open.pop() {
            if component[next].is_none() {
                component[next] = Some(root);
                open.append(&mut into[next]);
            }
        }
    }
    component.into_iter().flatten().collect()
}
