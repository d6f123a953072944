//! Tabu search: always make the best move that undoes no recent one.

use rand::RngExt;

use super::Random;
use super::graph::{DisjunctiveGraph, Move};
use crate::bounds::{FULL_WEIGHT, RootBounds};
use crate::plan::Plan;
use crate::scaled::ScaledShop;
use crate::shared::{Shared, WORK_BETWEEN_POLLS};

/// The size of the hash table of forbidden orders. A collision only forbids a move for a while.
const SLOTS: usize = 1 << 14;
/// A run is cut off after this much work, so that a large shop reports its progress.
const MOST_WORK: u64 = 200_000_000;
/// The greatest [`Tabu::load_weight`]. On the Brandimarte shops, 12 did better than 4, and 4 than none.
const MOST_LOAD_WEIGHT: i64 = 12;
/// The most transfers that one step weighs.
const MOST_TRANSFERS: usize = 2_000;

/// What is forbidden, and until which step.
pub(super) struct Tabu {
    pub step: u64,
    orders: Vec<u64>,
    ways: Vec<u64>,
    /// How much of its machine's time each way takes, weighted by how scarce that time is.
    loads: Vec<i64>,
    /// What a tick of load counts against a tick of path in this run, in quarters. Shops that are
    /// bound by their load need much of it, and others little.
    load_weight: i64,
}

/// The end of a run.
pub(super) struct TabuRun {
    pub best: Plan,
    pub work: u64,
    /// The run was still improving.
    pub cut_off: bool,
}

/// The least of some scored moves, with ties broken at random.
#[derive(Default)]
struct BestMove {
    best: Option<(Move, i64)>,
    ties: u32,
}

impl BestMove {
    fn offer(&mut self, step: Move, score: i64, random: &mut Random) {
        match self.best {
            Some((_, least)) if score > least => return,
            Some((_, least)) if score == least => self.ties += 1,
            _ => self.ties = 1,
        }
        if self.ties == 1 || random.random_range(0..self.ties) == 0 {
            self.best = Some((step, score));
        }
    }
}

impl Tabu {
    pub fn new(shop: &ScaledShop, bounds: &RootBounds) -> Tabu {
        let load = |cost: &i128| (cost / i128::from(FULL_WEIGHT)) as i64;
        let loads = bounds.costs.iter().map(load).collect();
        Tabu {
            step: 0,
            orders: vec![0; SLOTS],
            ways: vec![0; shop.ways.len()],
            loads,
            load_weight: 0,
        }
    }

    /// Improves a plan until `patience` steps in a row bring nothing.
    pub fn run(
        &mut self,
        shop: &ScaledShop,
        start: Plan,
        patience: u64,
        random: &mut Random,
        shared: &Shared,
    ) -> TabuRun {
        let mut graph = DisjunctiveGraph::new(shop, &start);
        let first = start.makespan;
        let size = (shop.tasks() + shop.predecessors.iter().map(Vec::len).sum::<usize>()) as u64;
        self.load_weight = random.random_range(0..=MOST_LOAD_WEIGHT);
        let mut run = TabuRun {
            best: start,
            work: 10 * size,
            cut_off: false,
        };
        let (mut path, mut idle, mut next_poll) = (Vec::new(), 0, 0);
        let mut lower = shared.lower();
        while idle < patience && run.best.makespan > lower {
            if run.work >= next_poll {
                lower = shared.lower();
                next_poll = run.work + WORK_BETWEEN_POLLS;
                if shared.is_over() || run.work > MOST_WORK {
                    run.cut_off = run.best.makespan < first;
                    break;
                }
            }
            graph.critical_path(&mut path, random);
            let Some(step) = self.choose(&graph, &path, run.best.makespan, random, &mut run.work)
            else {
                break;
            };
            self.forbid_undoing(&graph, step, path.len(), random);
            graph.apply(step);
            run.work += size;
            idle += 1;
            if graph.makespan < run.best.makespan {
                (run.best, idle) = (graph.plan(), 0);
            }
        }
        run
    }

    /// The best move that is allowed or promises a record, or else any move.
    fn choose(
        &self,
        graph: &DisjunctiveGraph,
        path: &[usize],
        record: i64,
        random: &mut Random,
        work: &mut u64,
    ) -> Option<Move> {
        let (mut allowed, mut forbidden) = (BestMove::default(), BestMove::default());
        let offset = random.random_range(0..path.len());
        let mut weigh = |step: Move, estimate: i64| {
            *work += 10;
            if allowed.best.is_some_and(|best| estimate > best.1) {
                return;
            }
            let transfer = step.way != graph.nodes[step.task].way;
            if (estimate < record && !transfer) || !self.forbids(graph, step) {
                allowed.offer(step, estimate, random);
            } else if allowed.best.is_none() {
                forbidden.offer(step, 0, random);
            }
        };
        graph.shifts(path, &mut weigh);
        let mut transfers = 0;
        for &task in path[offset..].iter().chain(&path[..offset]) {
            let present = graph.nodes[task].way;
            for way in graph.shop.ways_of(task).filter(|&way| way != present) {
                transfers += 1;
                if let Some((step, estimate)) = graph.transfer(task, way) {
                    let load = self.loads[way] - self.loads[present];
                    weigh(step, estimate + load * self.load_weight / 4);
                }
            }
            if transfers > MOST_TRANSFERS {
                break;
            }
        }
        allowed.best.or(forbidden.best).map(|best| best.0)
    }

    fn forbids(&self, graph: &DisjunctiveGraph, step: Move) -> bool {
        if step.way != graph.nodes[step.task].way {
            return self.ways[step.way] > self.step;
        }
        reversed(graph, step).any(|(first, second)| self.orders[slot(second, first)] > self.step)
    }

    fn forbid_undoing(
        &mut self,
        graph: &DisjunctiveGraph,
        step: Move,
        path: usize,
        random: &mut Random,
    ) {
        self.step += 1;
        let way = graph.nodes[step.task].way;
        if step.way != way {
            let tenure = 2 + path as u64 / 4;
            self.ways[way] = self.step + random.random_range(tenure..=2 * tenure);
        } else {
            let tenure = 3 + path as u64 / 16;
            let until = self.step + random.random_range(tenure..=2 * tenure);
            reversed(graph, step)
                .for_each(|(first, second)| self.orders[slot(first, second)] = until);
        }
    }
}

/// The pairs of tasks, in their present order, that a move within one machine turns round.
fn reversed<'a>(
    graph: &'a DisjunctiveGraph,
    step: Move,
) -> impl Iterator<Item = (usize, usize)> + 'a {
    let node = &graph.nodes[step.task];
    let later = node.position < step.position;
    let passed = if later {
        node.position + 1..step.position + 1
    } else {
        step.position..node.position
    };
    let task = step.task;
    let pair = move |&other: &usize| if later { (task, other) } else { (other, task) };
    graph.queues[node.machine][passed].iter().map(pair)
}

fn slot(first: usize, second: usize) -> usize {
    let key = ((first as u64) << 32 | second as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (key >> (64 - SLOTS.ilog2())) as usize
}
