//! The tight circuits, made as small as they can be without changing which of them exist.
//!
//! An arc lies on a tight circuit when it is tight and inside a strong component of the tight arcs.
//! What remains is mostly long paths with no branch, and each of those becomes one arc.

use super::{BoundId, Groups, NO_BOUND, RuleGraph};
use crate::sparse::Arc;

const UNSEEN: usize = usize::MAX;

/// The strong component of each node, by Tarjan's method without recursion.
fn components(nodes: usize, arcs: &[Arc]) -> Vec<usize> {
    let leaving = Groups::new(nodes, arcs.len(), |arc| arcs[arc].from);
    let (mut component, mut low) = (vec![UNSEEN; nodes], vec![UNSEEN; nodes]);
    let (mut open, mut path, mut seen) = (Vec::new(), Vec::new(), 0);
    for root in 0..nodes {
        let mut entering = (low[root] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                path.push((node, seen, leaving.slice(node).iter()));
                open.push(node);
                low[node] = seen;
                seen += 1;
            }
            let Some((node, rank, rest)) = path.last_mut() else {
                break;
            };
            let (node, rank) = (*node, *rank);
            match rest.next().map(|&arc| arcs[arc as usize].to) {
                Some(next) if low[next] == UNSEEN => entering = Some(next),
                Some(next) if component[next] == UNSEEN => low[node] = low[node].min(low[next]),
                Some(_) => {}
                None => {
                    path.pop();
                    while low[node] == rank && component[node] == UNSEEN {
                        component[open.pop().unwrap_or(node)] = node;
                    }
                    if let Some(&(parent, ..)) = path.last() {
                        low[parent] = low[parent].min(low[node]);
                    }
                }
            }
        }
    }
    component
}

impl RuleGraph {
    /// The positions of the arcs that lie on a circuit.
    pub(super) fn on_circuits(&self) -> Vec<usize> {
        let component = components(self.nodes, &self.arcs);
        let inside = |&arc: &usize| component[self.arcs[arc].from] == component[self.arcs[arc].to];
        (0..self.arcs.len()).filter(inside).collect()
    }
}

/// An arc, or the two opposite arcs of a window with no width.
#[derive(Clone, Copy)]
struct Link {
    /// Where it starts and ends.
    ends: [usize; 2],
    height: i64,
    /// The bound that leads away from each end, if there is one.
    bounds: [Option<BoundId>; 2],
}

/// One use of a bound by an arc of the [`Chains`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Use {
    pub(super) arc: u32,
    /// Whether the arc runs along the bound, and not along the other bound of its pinned window.
    pub(super) along: bool,
}

/// The paths between the branch points of the tight circuits. Their weights are 0.
#[derive(Default)]
pub(super) struct Chains {
    pub(super) nodes: usize,
    pub(super) arcs: Vec<Arc>,
    /// Sorted by bound.
    pub(super) uses: Vec<(BoundId, Use)>,
}

/// The links that are left, by the nodes that they touch. End `e` of link `l` is item `2 * l + e`.
struct Links {
    links: Vec<Link>,
    touching: Groups,
    alive: Vec<bool>,
    degree: Vec<usize>,
}

impl Links {
    fn new(tight: &RuleGraph) -> Links {
        let mut links = Vec::new();
        let mut positions = tight.on_circuits().into_iter();
        while let Some(position) = positions.next() {
            let arc = tight.arcs[position];
            let back = tight
                .is_pinned(position)
                .then(|| positions.next())
                .flatten();
            links.push(Link {
                ends: [arc.from, arc.to],
                height: arc.height,
                bounds: [Some(position), back].map(|arc| arc.map(|arc| tight.bounds[arc])),
            });
        }
        let touching = Groups::new(tight.nodes, 2 * links.len(), |end| {
            links[end / 2].ends[end % 2]
        });
        Links {
            alive: vec![true; links.len()],
            degree: (0..tight.nodes)
                .map(|node| touching.slice(node).len())
                .collect(),
            touching,
            links,
        }
    }

    /// The end at `node` of a link that is left.
    fn any_at(&self, node: usize) -> Option<usize> {
        self.touching.of(node).find(|end| self.alive[end / 2])
    }

    /// The far node and the height of a link that is entered by `end`.
    fn cross(&self, end: usize) -> (usize, i64) {
        let link = &self.links[end / 2];
        (link.ends[1 - end % 2], [link.height, -link.height][end % 2])
    }

    /// Drops the trees of pinned windows that hang from the circuits.
    fn drop_dead_ends(&mut self) {
        for mut node in 0..self.degree.len() {
            while self.degree[node] == 1
                && let Some(end) = self.any_at(node)
            {
                self.alive[end / 2] = false;
                self.degree[node] = 0;
                node = self.cross(end).0;
                self.degree[node] -= 1;
            }
        }
    }

    /// Drops the components whose circuits all have height 0: they hold at any period.
    fn drop_level_components(&mut self) {
        let mut level = vec![None; self.degree.len()];
        let mut found = Vec::new();
        for root in 0..level.len() {
            if self.degree[root] == 0 || level[root].is_some() {
                continue;
            }
            level[root] = Some(0);
            found.clear();
            found.push((root, 0));
            let (mut done, mut is_level) = (0, true);
            while let Some(&(node, here)) = found.get(done) {
                done += 1;
                for end in self.touching.of(node).filter(|end| self.alive[end / 2]) {
                    let (next, rise) = self.cross(end);
                    match level[next].replace(here + rise) {
                        None => found.push((next, here + rise)),
                        Some(there) => is_level &= there == here + rise,
                    }
                }
            }
            if is_level {
                found.iter().for_each(|it| self.degree[it.0] = 0);
            }
        }
    }
}

impl Chains {
    /// The chains of some tight arcs, with their heights multiplied by `sign`.
    pub(super) fn new(tight: &RuleGraph, sign: i64) -> Chains {
        let mut links = Links::new(tight);
        links.drop_dead_ends();
        links.drop_level_components();
        let mut chains = Chains::default();
        let mut numbers = vec![UNSEEN; tight.nodes];
        let mut path = Vec::new();
        let degree = links.degree.clone();
        // Branch points first; what is left then are plain rings, which may start anywhere.
        let branching = (0..tight.nodes).filter(|&node| degree[node] > 2);
        for start in branching.chain((0..tight.nodes).filter(|&node| degree[node] == 2)) {
            for slot in 0..links.touching.slice(start).len() {
                let first = links.touching.slice(start)[slot] as usize;
                let mut next = links.alive[first / 2].then_some(first);
                let (mut node, mut height) = (start, 0);
                path.clear();
                while let Some(end) = next {
                    links.alive[end / 2] = false;
                    let bounds = links.links[end / 2].bounds;
                    path.push([bounds[end % 2], bounds[1 - end % 2]]);
                    let (far, rise) = links.cross(end);
                    (node, height) = (far, height + sign * rise);
                    next = (degree[node] == 2).then(|| links.any_at(node)).flatten();
                }
                if !path.is_empty() {
                    let ends = [start, node].map(|node| chains.number(&mut numbers[node]));
                    chains.add(ends, height, &path);
                }
            }
        }
        chains.uses.retain(|it| it.0 != NO_BOUND);
        chains.uses.sort_unstable();
        chains
    }

    fn number(&mut self, number: &mut usize) -> usize {
        if *number == UNSEEN {
            *number = self.nodes;
            self.nodes += 1;
        }
        *number
    }

    /// Adds an arc for each direction in which the whole path can be followed.
    fn add(&mut self, ends: [usize; 2], height: i64, path: &[[Option<BoundId>; 2]]) {
        for way in (0..2).filter(|&way| path.iter().all(|bounds| bounds[way].is_some())) {
            let arc = self.arcs.len() as u32;
            self.arcs.push(Arc {
                from: ends[way],
                to: ends[1 - way],
                weight: 0,
                height: [height, -height][way],
            });
            for bounds in path {
                let uses = [(bounds[way], true), (bounds[1 - way], false)].into_iter();
                self.uses
                    .extend(uses.filter_map(|(bound, along)| Some((bound?, Use { arc, along }))));
            }
        }
    }
}
