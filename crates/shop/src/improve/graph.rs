//! A plan as a graph: the precedences, and a queue on each machine.

use rand::RngExt;

use super::Random;
use crate::plan::Plan;
use crate::scaled::ScaledShop;

/// A task's place in the graph, and its longest paths.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Node {
    pub way: usize,
    pub machine: usize,
    /// Its position in its machine's queue.
    pub position: usize,
    /// Its neighbours in that queue. The node behind the last task stands for none.
    previous: usize,
    next: usize,
    /// Its position in a topological order.
    rank: usize,
    pub duration: i64,
    /// The longest path up to its end, and from its start on.
    pub end: i64,
    pub rest: i64,
    /// Its head and tail by way of its own precedences, not of its machine.
    pub ready: i64,
    pub after: i64,
}

/// Puts a task on the machine of `way`, at this position of the queue without it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub task: usize,
    pub way: usize,
    pub position: usize,
}

impl Move {
    pub fn new(task: usize, way: usize, position: usize) -> Move {
        Move {
            task,
            way,
            position,
        }
    }
}

pub(super) struct DisjunctiveGraph<'a> {
    pub shop: &'a ScaledShop,
    pub nodes: Vec<Node>,
    pub queues: Vec<Vec<usize>>,
    pub makespan: i64,
    order: Vec<usize>,
    delayed: Vec<usize>,
    is_delayed: Vec<bool>,
}

impl<'a> DisjunctiveGraph<'a> {
    pub fn new(shop: &'a ScaledShop, plan: &Plan) -> Self {
        let mut graph = DisjunctiveGraph {
            shop,
            nodes: vec![Node::default(); shop.tasks() + 1],
            queues: vec![Vec::new(); shop.machines.len()],
            makespan: 0,
            order: plan.order(shop),
            delayed: Vec::new(),
            is_delayed: vec![false; shop.tasks() + 1],
        };
        for rank in 0..shop.tasks() {
            let task = graph.order[rank];
            let way = plan.way[task];
            let position = graph.queues[shop.ways[way].machine].len();
            graph.nodes[task].rank = rank;
            graph.insert(Move::new(task, way, position));
        }
        graph.measure(0, shop.tasks() - 1);
        graph
    }

    pub fn plan(&self) -> Plan {
        let nodes = &self.nodes[..self.shop.tasks()];
        Plan {
            way: nodes.iter().map(|node| node.way).collect(),
            start: nodes.iter().map(|node| node.end - node.duration).collect(),
            makespan: self.makespan,
        }
    }

    /// The task at a position of a queue, or the node that stands for none.
    pub fn at(&self, machine: usize, position: usize) -> usize {
        let task = self.queues[machine].get(position);
        task.copied().unwrap_or(self.shop.tasks())
    }

    /// False only if no path leads from one task to the other: along a path,
    /// heads and ranks rise and tails fall.
    fn may_reach(&self, from: usize, to: usize) -> bool {
        let (a, b) = (&self.nodes[from], &self.nodes[to]);
        from == to
            || (a.end <= b.end - b.duration && a.rest - a.duration >= b.rest && a.rank < b.rank)
    }

    /// Whether `task` can surely follow `other` on a machine without closing a circle.
    pub fn can_follow(&self, task: usize, other: usize) -> bool {
        let mut successors = self.shop.successors[task].iter();
        other == self.shop.tasks() || !successors.any(|&it| self.may_reach(it, other))
    }

    /// Whether `task` can surely precede `other` on a machine without closing a circle.
    pub fn can_precede(&self, task: usize, other: usize) -> bool {
        let mut predecessors = self.shop.predecessors[task].iter();
        other == self.shop.tasks() || !predecessors.any(|&it| self.may_reach(other, it))
    }

    /// Fills `path` with a longest path, first task first. Ties are broken at random.
    pub fn critical_path(&self, path: &mut Vec<usize>, random: &mut Random) {
        let none = self.shop.tasks();
        let last = self.queues.iter().filter_map(|queue| queue.last().copied());
        let ends_at = |task: usize, time: i64| task != none && self.nodes[task].end == time;
        let mut next = pick(last.filter(|&task| ends_at(task, self.makespan)), random);
        path.clear();
        while let Some(task) = next {
            path.push(task);
            let node = &self.nodes[task];
            let before = self.shop.predecessors[task].iter().chain([&node.previous]);
            let start = node.end - node.duration;
            next = pick(before.copied().filter(|&it| ends_at(it, start)), random);
        }
        path.reverse();
    }

    /// Makes a move that closes no circle.
    pub fn apply(&mut self, step: Move) {
        let none = self.shop.tasks();
        let old = self.nodes[step.task];
        self.queues[old.machine].remove(old.position);
        self.renumber(old.machine, old.position);
        self.nodes[old.previous].next = old.next;
        self.nodes[old.next].previous = old.previous;
        self.insert(step);

        // At most one of the two new arcs runs against the topological order.
        let node = &self.nodes[step.task];
        let (previous, next, rank) = (node.previous, node.next, node.rank);
        let (mut first, mut last) = (rank, rank);
        if previous != none && self.nodes[previous].rank > rank {
            last = self.nodes[previous].rank;
        } else if next != none && self.nodes[next].rank < rank {
            first = self.nodes[next].rank;
        }
        self.delay_first(first, last);
        self.measure(first, last);
    }

    fn insert(&mut self, step: Move) {
        let (task, way, position) = (step.task, step.way, step.position);
        let machine = self.shop.ways[way].machine;
        let previous = self.at(machine, position.wrapping_sub(1));
        let next = self.at(machine, position);
        self.queues[machine].insert(position, task);
        self.renumber(machine, position);
        let duration = self.shop.ways[way].duration;
        self.nodes[task] = Node {
            way,
            machine,
            previous,
            next,
            duration,
            ..self.nodes[task]
        };
        self.nodes[previous].next = task;
        self.nodes[next].previous = task;
    }

    fn renumber(&mut self, machine: usize, from: usize) {
        for (position, &task) in self.queues[machine].iter().enumerate().skip(from) {
            self.nodes[task].position = position;
        }
    }

    /// Moves the task of rank `first`, and all up to rank `last` that depend on it, behind the others.
    fn delay_first(&mut self, first: usize, last: usize) {
        let mut free = first;
        for rank in first..=last {
            let task = self.order[rank];
            let is_delayed = |&other: &usize| self.is_delayed[other];
            if rank == first
                || is_delayed(&self.nodes[task].previous)
                || self.shop.predecessors[task].iter().any(is_delayed)
            {
                self.is_delayed[task] = true;
                self.delayed.push(task);
            } else {
                (self.order[free], self.nodes[task].rank) = (task, free);
                free += 1;
            }
        }
        for (task, rank) in self.delayed.drain(..).zip(free..) {
            (self.order[rank], self.nodes[task].rank) = (task, rank);
            self.is_delayed[task] = false;
        }
    }

    /// Renews the heads from rank `first` on, and the tails up to rank `last`.
    fn measure(&mut self, first: usize, last: usize) {
        let (shop, nodes) = (self.shop, &mut self.nodes[..]);
        for &task in &self.order[first..] {
            let predecessors = shop.predecessors[task].iter();
            let ready = predecessors.fold(shop.release[task], |ready, &predecessor| {
                ready.max(nodes[predecessor].end)
            });
            nodes[task].ready = ready;
            nodes[task].end = ready.max(nodes[nodes[task].previous].end) + nodes[task].duration;
        }
        for &task in self.order[..=last].iter().rev() {
            let successors = shop.successors[task].iter();
            let after = successors.fold(0, |after, &successor| after.max(nodes[successor].rest));
            nodes[task].after = after;
            nodes[task].rest = after.max(nodes[nodes[task].next].rest) + nodes[task].duration;
        }
        let last = self.queues.iter().filter_map(|queue| queue.last());
        self.makespan = last.map(|&task| nodes[task].end).max().unwrap_or(0);
    }
}

/// One of the items, each as likely as any other.
fn pick(items: impl Iterator<Item = usize>, random: &mut Random) -> Option<usize> {
    let mut picked = None;
    for (item, count) in items.zip(1_u32..) {
        if count == 1 || random.random_range(0..count) == 0 {
            picked = Some(item);
        }
    }
    picked
}
