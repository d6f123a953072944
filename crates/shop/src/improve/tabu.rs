//! Tabu search: always make the best move that undoes no recent one.

use rand::RngExt;

use super::Random;
use super::graph::{Graph, Move};
use crate::bounds::{Bounds, FULL_WEIGHT};
use crate::plan::Plan;
use crate::race::Race;
use crate::ticks::Ticks;

/// The size of the hash table of forbidden orders. A collision only forbids a move for a while.
const SLOTS: usize = 1 << 14;
/// A run is cut off after this much work, so that a large shop reports its progress.
const MOST_WORK: u64 = 200_000_000;
const WORK_BETWEEN_POLLS: u64 = 100_000;
/// The greatest [`Tabu::thrift`]. On the Brandimarte shops, 12 did better than 4, and 4 than none.
const MOST_THRIFT: i64 = 12;
/// The most transfers that one step weighs.
const MOST_TRANSFERS: usize = 2_000;

/// What is forbidden, and until which step.
pub(super) struct Tabu {
    step: u64,
    orders: Vec<u64>,
    ways: Vec<u64>,
    /// How much of its machine's time each way takes, weighted by how scarce that time is.
    burdens: Vec<i64>,
    /// What a tick of burden counts against a tick of path in this run, in quarters. Shops that are
    /// bound by their load need much of it, and others little.
    thrift: i64,
}

/// The end of a run.
pub(super) struct Run {
    pub best: Plan,
    pub work: u64,
    /// The run was still improving.
    pub cut_off: bool,
}

/// The least of some scored moves, with ties broken at random.
#[derive(Default)]
struct Choice {
    best: Option<(Move, i64)>,
    ties: u32,
}

impl Choice {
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
    pub fn new(shop: &Ticks, bounds: &Bounds) -> Tabu {
        let burden = |cost: &i128| (cost / i128::from(FULL_WEIGHT)) as i64;
        let burdens = bounds.costs.iter().map(burden).collect();
        Tabu {
            step: 0,
            orders: vec![0; SLOTS],
            ways: vec![0; shop.ways.len()],
            burdens,
            thrift: 0,
        }
    }

    /// Improves a plan until `patience` steps in a row bring nothing.
    pub fn run(
        &mut self,
        shop: &Ticks,
        start: Plan,
        patience: u64,
        random: &mut Random,
        race: &Race,
    ) -> Run {
        let mut graph = Graph::new(shop, &start);
        let first = start.makespan;
        let size = (shop.tasks() + shop.leaders.iter().map(Vec::len).sum::<usize>()) as u64;
        self.thrift = random.random_range(0..=MOST_THRIFT);
        let mut run = Run {
            best: start,
            work: 10 * size,
            cut_off: false,
        };
        let (mut path, mut idle, mut next_poll) = (Vec::new(), 0, 0);
        while idle < patience && run.best.makespan > race.lower() {
            if run.work >= next_poll {
                next_poll = run.work + WORK_BETWEEN_POLLS;
                if race.is_over() || run.work > MOST_WORK {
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
        graph: &Graph,
        path: &[usize],
        record: i64,
        random: &mut Random,
        work: &mut u64,
    ) -> Option<Move> {
        let (mut allowed, mut forbidden) = (Choice::default(), Choice::default());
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
            for way in graph
                .shop
                .ways_of(task)
                .filter(|&way| way != graph.nodes[task].way)
            {
                transfers += 1;
                if let Some((step, estimate)) = graph.transfer(task, way) {
                    let burden = self.burdens[way] - self.burdens[graph.nodes[task].way];
                    weigh(step, estimate + burden * self.thrift / 4);
                }
            }
            if transfers > MOST_TRANSFERS {
                break;
            }
        }
        allowed.best.or(forbidden.best).map(|best| best.0)
    }

    fn forbids(&self, graph: &Graph, step: Move) -> bool {
        if step.way != graph.nodes[step.task].way {
            return self.ways[step.way] > self.step;
        }
        reversed(graph, step).any(|(first, second)| self.orders[slot(second, first)] > self.step)
    }

    fn forbid_undoing(&mut self, graph: &Graph, step: Move, path: usize, random: &mut Random) {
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
fn reversed<'a>(graph: &'a Graph, step: Move) -> impl Iterator<Item = (usize, usize)> + 'a {
    let node = &graph.nodes[step.task];
    let later = node.position < step.position;
    let passed = if later {
        node.position + 1..step.position + 1
    } else {
        step.position..node.position
    };
    let pair = move |&other: &usize| {
        if later {
            (step.task, other)
        } else {
            (other, step.task)
        }
    };
    graph.queues[node.machine][passed].iter().map(pair)
}

fn slot(first: usize, second: usize) -> usize {
    let key = ((first as u64) << 32 | second as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (key >> (64 - SLOTS.ilog2())) as usize
}
