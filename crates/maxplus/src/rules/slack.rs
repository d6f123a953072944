//! How far each bound can be tightened, alone, while the periods stay feasible.
//!
//! Whatever solution is taken, the time that a circuit's arcs have to spare adds up to the same. A
//! bound's slack is the least of that sum over the circuits through it, shared among its uses. For a
//! bound with one arc that is a shortest path, and one search serves all arcs with the same head.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{BoundId, Groups, NO_BOUND, Timed};
use crate::sparse::{Arc, Graph};
use crate::{Halt, Time};

impl Timed<'_> {
    /// Each bound's slack in ticks, in order; none where there is no limit. The periods are feasible.
    pub fn slack(&self, stop: &dyn Fn() -> bool) -> Result<Vec<(BoundId, Option<Time>)>, Halt> {
        let bounds = self.rules.bounds_of(0..self.rules.arcs.len());
        let (spare, on_circuits) = (self.spare(stop)?, self.rules.on_circuits());
        let spare: Vec<i128> = on_circuits.iter().map(|&arc| spare[arc]).collect();
        let rules = self.rules.only(on_circuits);
        let number = |arc: usize| bounds.partition_point(|&bound| bound < rules.bounds[arc]);
        let by_bound = Groups::new(bounds.len() + 1, rules.arcs.len(), number);
        let mut slack = vec![None; bounds.len()];

        let entering = Groups::new(rules.nodes, rules.arcs.len(), |arc| rules.arcs[arc].to);
        let mut search = Shortest::new(rules.nodes, &rules.arcs, &spare);
        let is_lone =
            |&arc: &usize| rules.bounds[arc] != NO_BOUND && by_bound.slice(number(arc)).len() == 1;
        for head in 0..rules.nodes {
            search.restart(head);
            for arc in entering.of(head).filter(is_lone) {
                Halt::poll(stop)?;
                let back = search.distance(rules.arcs[arc].from);
                slack[number(arc)] = back.map(|back| Time::from(back + spare[arc]));
            }
        }
        for (number, slack) in slack.iter_mut().enumerate() {
            let own = by_bound.slice(number);
            if own.len() > 1 {
                *slack = shared(rules.nodes, &rules.arcs, &spare, own, stop)?;
            }
        }
        let in_ticks = |slack: Time| slack.checked_div(self.parts.into()).ok_or(Halt::TooLarge);
        let entry =
            |(bound, slack): (BoundId, Option<Time>)| Ok((bound, slack.map(in_ticks).transpose()?));
        bounds.iter().copied().zip(slack).map(entry).collect()
    }
}

/// The least ratio of a circuit's spare time to the number of `own` arcs on it.
fn shared(
    nodes: usize,
    arcs: &[Arc],
    spare: &[i128],
    own: &[u32],
    stop: &dyn Fn() -> bool,
) -> Result<Option<Time>, Halt> {
    Halt::poll(stop)?;
    let mut counted: Vec<Arc> = arcs.iter().map(|&arc| Arc { height: 0, ..arc }).collect();
    own.iter().for_each(|&arc| counted[arc as usize].height = 1);
    let weights: Vec<i128> = spare.iter().map(|spare| -spare).collect();
    let mut graph = Graph::default();
    graph.load_weighted(nodes, &counted, &weights)?;
    let lowest = Time::from(weights.iter().min().unwrap_or(&0) * nodes as i128 - 1);
    let limit = graph.least_period_until(lowest, stop);
    let limit = limit.ok_or(Halt::Stopped)?.ok();
    Ok(limit.and_then(|limit| Some(-limit.circuit?.ratio()?)))
}

/// Dijkstra's search, which goes only as far as it is asked to.
struct Shortest<'a> {
    arcs: &'a [Arc],
    lengths: &'a [i128],
    leaving: Groups,
    distances: Vec<i128>,
    touched: Vec<usize>,
    heap: BinaryHeap<Reverse<(i128, usize)>>,
}

impl<'a> Shortest<'a> {
    fn new(nodes: usize, arcs: &'a [Arc], lengths: &'a [i128]) -> Shortest<'a> {
        Shortest {
            arcs,
            lengths,
            leaving: Groups::new(nodes, arcs.len(), |arc| arcs[arc].from),
            distances: vec![i128::MAX; nodes],
            touched: Vec::new(),
            heap: BinaryHeap::new(),
        }
    }

    fn restart(&mut self, source: usize) {
        self.touched
            .drain(..)
            .for_each(|node| self.distances[node] = i128::MAX);
        self.heap.clear();
        self.distances[source] = 0;
        self.touched.push(source);
        self.heap.push(Reverse((0, source)));
    }

    fn distance(&mut self, target: usize) -> Option<i128> {
        while let Some(&Reverse((distance, node))) = self.heap.peek()
            && distance < self.distances[target]
        {
            self.heap.pop();
            for arc in self.leaving.of(node) {
                let (next, further) = (self.arcs[arc].to, distance + self.lengths[arc]);
                if further < self.distances[next] {
                    self.distances[next] = further;
                    self.touched.push(next);
                    self.heap.push(Reverse((further, next)));
                }
            }
        }
        Some(self.distances[target]).filter(|&distance| distance != i128::MAX)
    }
}
