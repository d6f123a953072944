//! A shop's choices as yes-or-no variables.
//!
//! A task with a choice has a variable per way, and a ladder: rung `r` says that it takes its
//! `r`-th fastest way or a slower one. Two tasks that may share a machine have one variable, which
//! says who is first if they do.

use std::collections::{BTreeMap, HashMap};
use std::ops::Not;

use taktline_model::Stop;

use crate::bounds::{Pool, RootBounds};
use crate::plan::Plan;
use crate::scaled::ScaledShop;

/// The limits of the exact search, which keep it within about a gigabyte.
const MOST_TASKS: usize = 10_000;
const MOST_TABLE_ENTRIES: usize = 16_000_000;
const MOST_VARIABLES: usize = 500_000;
/// How many tasks the clauses against renaming equal machines cover. They grow with its square.
const SYMMETRY_TASKS: usize = 40;

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Literal(u32);

impl Literal {
    /// Variable 0 always holds.
    pub const TRUE: Literal = Literal(0);

    pub fn new(variable: usize, value: bool) -> Literal {
        Literal(2 * variable as u32 + u32::from(!value))
    }

    pub fn variable(self) -> usize {
        self.index() / 2
    }

    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Literal;
    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

/// What a variable says when it holds.
#[derive(Clone, Copy, Debug)]
pub(super) enum Meaning {
    Always,
    /// The task takes this way.
    Takes(usize),
    /// The task takes this way or a slower one.
    Rung(usize),
    /// If these tasks share a machine, they run in this order.
    Before(usize, usize),
}

#[derive(Clone, Copy, Debug, Default)]
struct TablePlace {
    row_start: usize,
    column: usize,
}

/// A shop and its variables.
#[derive(Debug)]
pub(crate) struct Encoding {
    pub(super) shop: ScaledShop,
    pub(super) pools: Vec<Pool>,
    /// Each way's cost in its pool.
    pub(super) costs: Vec<i128>,
    pub(super) meanings: Vec<Meaning>,
    pub(super) takes: Vec<Literal>,
    pub(super) rungs: Vec<Literal>,
    /// Each way's place in `orders`, which holds a square table for each machine.
    cells: Vec<TablePlace>,
    orders: Vec<Literal>,
    /// Groups of machines that do the same tasks equally fast.
    twins: Vec<Vec<usize>>,
}

impl Encoding {
    /// Whether the tables of a shop stay within the limits.
    pub fn fits(shop: &ScaledShop) -> bool {
        let entries = shop.machines.iter().map(|ways| (ways.len() as u64).pow(2));
        shop.tasks() <= MOST_TASKS && entries.sum::<u64>() <= MOST_TABLE_ENTRIES as u64
    }

    /// The encoding, unless it is too large or the stop comes first.
    pub fn new(shop: &ScaledShop, bounds: &RootBounds, stop: &Stop) -> Option<Encoding> {
        if !Encoding::fits(shop) {
            return None;
        }
        let mut encoding = Encoding {
            shop: shop.clone(),
            pools: bounds.pools.clone(),
            costs: bounds.costs.clone(),
            meanings: vec![Meaning::Always],
            takes: vec![Literal::TRUE; shop.ways.len()],
            rungs: vec![Literal::TRUE; shop.ways.len()],
            cells: vec![TablePlace::default(); shop.ways.len()],
            orders: Vec::new(),
            twins: twins(shop),
        };
        (0..shop.tasks()).for_each(|task| encoding.add_choice(task));
        encoding.add_orders(shop, stop)?;
        Some(encoding)
    }

    fn variable(&mut self, meaning: Meaning) -> Literal {
        self.meanings.push(meaning);
        Literal::new(self.meanings.len() - 1, true)
    }

    fn add_choice(&mut self, task: usize) {
        let ways = self.shop.ways_of(task);
        for way in ways.clone().filter(|_| ways.len() > 1) {
            self.takes[way] = self.variable(Meaning::Takes(way));
            if way > ways.start {
                self.rungs[way] = self.variable(Meaning::Rung(way));
            }
        }
    }

    fn add_orders(&mut self, shop: &ScaledShop, stop: &Stop) -> Option<()> {
        let descendants = descendants(shop, stop)?;
        let precedes = |a: usize, b: usize| descendants[a][b / 64] >> (b % 64) & 1 == 1;
        let mut known = HashMap::new();
        for ways in &shop.machines {
            let (table, count) = (self.orders.len(), ways.len());
            self.orders.resize(table + count * count, Literal::TRUE);
            for (row, &way) in ways.iter().enumerate() {
                if self.meanings.len() > MOST_VARIABLES || stop.is_due() {
                    return None;
                }
                self.cells[way] = TablePlace {
                    row_start: table + row * count,
                    column: row,
                };
                for (column, &other) in ways[..row].iter().enumerate() {
                    let (a, b) = (shop.ways[way].task, shop.ways[other].task);
                    let literal = match (precedes(a, b), precedes(b, a)) {
                        (true, _) => Literal::TRUE,
                        (_, true) => !Literal::TRUE,
                        _ => *known
                            .entry((a, b))
                            .or_insert_with(|| self.variable(Meaning::Before(a, b))),
                    };
                    self.orders[table + row * count + column] = literal;
                    self.orders[table + column * count + row] = !literal;
                }
            }
        }
        Some(())
    }

    /// That one way's task runs before the other's. The ways are on one machine.
    pub(super) fn before(&self, first: usize, second: usize) -> Literal {
        self.orders[self.cells[first].row_start + self.cells[second].column]
    }

    /// Ties each task's ways to its ladder, and has equal machines come into use in their order.
    ///
    /// Renaming equal machines by their first tasks keeps a plan's makespan, so some best plan obeys that.
    pub(super) fn clauses(&self) -> impl Iterator<Item = Vec<Literal>> {
        let ladder = move |way: usize| {
            let slower = way + 1 < self.shop.ways_of(self.shop.ways[way].task).end;
            let next = slower.then(|| self.rungs[way + 1]);
            let next = next.unwrap_or(!Literal::TRUE);
            let (takes, rung) = (self.takes[way], self.rungs[way]);
            [
                vec![!takes, rung],
                vec![!takes, !next],
                vec![takes, !rung, next],
                vec![!next, rung],
            ]
        };
        let in_turn = move |pair: &[usize]| {
            let (lower, higher) = (&self.shop.machines[pair[0]], &self.shop.machines[pair[1]]);
            (0..lower.len().min(SYMMETRY_TASKS)).map(move |count| {
                let earlier = lower[..count].iter().map(|&way| self.takes[way]);
                earlier.chain([!self.takes[higher[count]]]).collect()
            })
        };
        let pairs = self.twins.iter().flat_map(|group| group.windows(2));
        (0..self.shop.ways.len())
            .flat_map(ladder)
            .chain(pairs.flat_map(in_turn))
            .filter(|clause| !clause.contains(&Literal::TRUE))
    }

    /// Each variable's value in a plan, with equal machines renamed to fit the clauses.
    pub(super) fn values(&self, plan: &Plan) -> Vec<bool> {
        let (shop, mut taken) = (&self.shop, plan.way.clone());
        for group in &self.twins {
            let is_taken = |&way: &usize| plan.way[shop.ways[way].task] == way;
            let mut by_use = group.clone();
            let first_use = |machine: usize| shop.machines[machine].iter().position(is_taken);
            by_use.sort_by_cached_key(|&machine| first_use(machine).unwrap_or(usize::MAX));
            for (&old, &new) in by_use.iter().zip(group) {
                for (way, &twin) in shop.machines[old].iter().zip(&shop.machines[new]) {
                    if is_taken(way) {
                        taken[shop.ways[twin].task] = twin;
                    }
                }
            }
        }
        let ranks = plan.ranks(shop);
        let value = |meaning: &Meaning| match *meaning {
            Meaning::Always => true,
            Meaning::Takes(way) => taken[shop.ways[way].task] == way,
            Meaning::Rung(way) => taken[shop.ways[way].task] >= way,
            Meaning::Before(first, second) => ranks[first] < ranks[second],
        };
        self.meanings.iter().map(value).collect()
    }
}

/// For each task, the set of those that the precedences put behind it.
fn descendants(shop: &ScaledShop, stop: &Stop) -> Option<Vec<Vec<u64>>> {
    let mut sets = vec![Vec::new(); shop.tasks()];
    for &task in shop.order.iter().rev() {
        let mut set = vec![0_u64; shop.tasks().div_ceil(64)];
        for &successor in &shop.successors[task] {
            set[successor / 64] |= 1 << (successor % 64);
            set.iter_mut()
                .zip(&sets[successor])
                .for_each(|(word, more)| *word |= more);
        }
        sets[task] = (!stop.is_due()).then_some(set)?;
    }
    Some(sets)
}

fn twins(shop: &ScaledShop) -> Vec<Vec<usize>> {
    let mut groups: BTreeMap<Vec<(usize, i64)>, Vec<usize>> = BTreeMap::new();
    for (machine, ways) in shop.machines.iter().enumerate() {
        let skills = ways
            .iter()
            .map(|&way| (shop.ways[way].task, shop.ways[way].duration));
        groups.entry(skills.collect()).or_default().push(machine);
    }
    groups.into_values().filter(|it| it.len() > 1).collect()
}
