//! Branch and bound over the slots of one case.
//!
//! Only necklaces are visited, the least rotation of each order, by the rule of Fredricksen, Kessler
//! and Maiorana: where a prefix repeats with period `p`, the next mode ranks no lower than the one
//! `p` slots back. The case's first mode ranks lowest.

use std::collections::HashMap;
use std::sync::Mutex;

use taktline_model::Time;
use taktline_search::lock;

use crate::Instance;
use crate::cases::Case;
use crate::prefix::PrefixFilter;
use crate::ranking::Ranking;
use crate::rounds::Work;
use crate::span::Span;
use crate::tails::Tails;

/// With more events than this, one join is slow enough to look at the clock before each.
const SLOW_JOIN_EVENTS: usize = 30;

/// The subtrees that threads have taken, by their prefixes, and whether each is finished.
#[derive(Default)]
pub(super) struct Leases(Mutex<HashMap<Vec<usize>, bool>>);

impl Leases {
    /// Frees the subtrees that the last round left unfinished.
    pub(super) fn release(&self) {
        lock(&self.0).retain(|_, finished| *finished);
    }

    fn take(&self, prefix: &[usize]) -> bool {
        let mut map = lock(&self.0);
        !map.contains_key(prefix) && map.insert(prefix.to_vec(), false).is_none()
    }
}

/// A mode for the next slot, and the least cycle time of the orders that go on with it.
#[derive(Clone, Copy)]
struct Branch {
    mode: usize,
    period: Time,
    /// The period over the most parts that those orders make.
    value: Time,
}

/// A partial order.
struct Node {
    /// The filled slots after the first.
    span: Span,
    /// The open slots' place among the tails.
    place: usize,
    /// The period with which the filled slots repeat.
    repeat: usize,
    /// The branches to try, best last.
    branches: Vec<Branch>,
}

pub(super) struct Tree<'a> {
    instance: Instance<'a>,
    case: &'a Case,
    tails: &'a Tails<'a>,
    ranking: &'a Ranking<'a>,
    filter: PrefixFilter<'a>,
    word: Vec<usize>,
    used: Vec<usize>,
    /// The least and greatest number of open slots for each mode.
    needs: Vec<usize>,
    room: Vec<usize>,
    /// The incumbents' cutoff, as of this version of them.
    cutoff: Option<Time>,
    version: u64,
    pub(super) work: Work,
    /// No order of the case that beats the cutoff has a lower value than this.
    pub(super) bound: Time,
}

impl<'a> Tree<'a> {
    pub(super) fn new(
        instance: Instance<'a>,
        case: &'a Case,
        tails: &'a Tails<'a>,
        ranking: &'a Ranking<'a>,
    ) -> Self {
        let mut tree = Tree {
            instance,
            case,
            tails,
            ranking,
            filter: PrefixFilter::new(instance.rules, case.length),
            word: Vec::new(),
            used: vec![0; case.counts.len()],
            needs: case.counts.iter().map(|count| *count.start()).collect(),
            room: case.counts.iter().map(|count| *count.end()).collect(),
            cutoff: None,
            version: 0,
            work: Work::default(),
            bound: Time::ZERO,
        };
        tree.push(case.first);
        tree
    }

    /// Searches the subtrees that nobody has leased. Tells whether it finished within `nodes`.
    pub(super) fn search(&mut self, leases: &Leases, mut nodes: u64) -> bool {
        if self.case.length == 1 {
            if self.filter.allows(&self.word) {
                self.instance.offer(self.ranking, &self.word);
            }
            return !self.instance.stop.is_due();
        }
        // A few thousand subtrees at most.
        let lease_depth =
            1 + (12 / self.used.len().max(4).ilog2() as usize).min(self.case.length / 2);
        let mut path = vec![self.node(self.instance.oracle.nothing.clone(), self.tails.top(), 1)];
        let best = path[0].branches.last();
        self.bound = best.map_or(Time::ZERO, |best| best.value);
        while let Some(node) = path.last_mut() {
            if nodes == 0 || self.instance.stop.is_due() {
                return false;
            }
            let cutoff = self.cutoff();
            let is_wanted = |branch: &Branch| cutoff.is_none_or(|most| branch.value < most);
            let Some(branch) = node.branches.pop().filter(is_wanted) else {
                if self.word.len() == lease_depth {
                    lock(&leases.0).insert(self.word.clone(), true);
                }
                path.pop();
                self.pop();
                continue;
            };
            nodes -= 1;
            self.work.nodes += 1;
            let repeat = self.repeat_with(branch.mode, node.repeat);
            self.push(branch.mode);
            if self.word.len() == self.case.length {
                if self.case.length.is_multiple_of(repeat) && self.filter.allows(&self.word) {
                    self.instance
                        .offer_at(self.ranking, &self.word, branch.period);
                }
            } else if let Some(place) = self.tails.after(node.place, branch.mode)
                && let Some(mode) = self.instance.oracle.mode(branch.mode)
                && let Some(span) = node.span.then(mode)
                && (self.word.len() != lease_depth || leases.take(&self.word))
            {
                let child = self.node(span, place, repeat);
                path.push(child);
                continue;
            }
            self.pop();
        }
        !self.instance.stop.is_due()
    }

    fn push(&mut self, mode: usize) {
        self.word.push(mode);
        self.count(mode, self.used[mode] + 1);
    }

    fn pop(&mut self) {
        if let Some(mode) = self.word.pop() {
            self.count(mode, self.used[mode] - 1);
        }
    }

    fn count(&mut self, mode: usize, used: usize) {
        self.used[mode] = used;
        self.needs[mode] = self.case.counts[mode].start().saturating_sub(used);
        self.room[mode] = self.case.counts[mode].end() - used;
    }

    fn cutoff(&mut self) -> Option<Time> {
        let version = self.ranking.version();
        if version != self.version {
            (self.version, self.cutoff) = (version, self.ranking.cutoff());
        }
        self.cutoff
    }

    fn repeat_with(&self, mode: usize, repeat: usize) -> usize {
        if mode == self.word[self.word.len() - repeat] {
            repeat
        } else {
            self.word.len() + 1
        }
    }

    /// The open slots that no mode needs.
    fn spare(&self) -> usize {
        self.case.length - self.word.len() - self.needs.iter().sum::<usize>()
    }

    fn node(&mut self, span: Span, place: usize, repeat: usize) -> Node {
        let spare = self.spare();
        let open = |&mode: &usize| self.needs[mode] > 0 || (spare > 0 && self.room[mode] > 0);
        let mut modes: Vec<usize> = (0..self.used.len()).filter(open).collect();
        let load = self.load_bound(&span, &modes);
        let parts = self.most_parts(&modes);
        self.filter
            .narrow(&self.word, &self.needs, &self.room, &mut modes);
        let rank = |mode: usize| (mode != self.case.first, mode);
        let lowest = rank(self.word[self.word.len() - repeat]);
        modes.retain(|&mode| parts > 0 && rank(mode) >= lowest);
        let parts = Time::new(parts.into(), 1);
        // Circuits that go round once weigh whole ticks, so the cutoff may be rounded up for them.
        let cutoff = self.cutoff().map_or(i128::MAX, |it| (it * parts).ceil());
        let branch = |mode: usize| {
            if i128::from(load) >= cutoff
                || (self.instance.oracle.size > SLOW_JOIN_EVENTS && self.instance.stop.is_due())
            {
                return None;
            }
            let tail = self.tails.starting_with(place, mode)?;
            // The circuits that go round once are cheap to try, and cut most branches.
            let once_round =
                (0..self.instance.oracle.size).filter_map(|event| span.round_trip(&tail, event));
            if once_round.map(i128::from).any(|period| period >= cutoff) {
                return None;
            }
            self.work.oracle_calls += 1;
            let period = span.then(&tail)?.period(self.instance.stop)?;
            // Every completion has at least this cycle time, and at most these parts.
            let value = period.max(load.into()) / parts;
            Some(Branch {
                mode,
                period,
                value,
            })
        };
        let mut branches: Vec<Branch> = modes.into_iter().filter_map(branch).collect();
        branches
            .sort_by_key(|branch| std::cmp::Reverse((branch.value, branch.period, branch.mode)));
        Node {
            span,
            place,
            repeat,
            branches,
        }
    }

    /// The most that a completion's cycle time is divided by.
    fn most_parts(&self, modes: &[usize]) -> u64 {
        if !self.instance.per_part {
            return 1;
        }
        let parts = |mode: usize| u64::from(self.instance.rules.states[mode].parts);
        let certain: u64 = (0..self.used.len())
            .map(|mode| parts(mode) * (self.used[mode] + self.needs[mode]) as u64)
            .sum();
        let extra = modes
            .iter()
            .filter(|&&mode| self.room[mode] > self.needs[mode])
            .map(|&mode| parts(mode))
            .max();
        certain + extra.unwrap_or(0) * self.spare() as u64
    }

    /// The longest circuit that passes all open slots at one event. It counts every needed mode, so
    /// it holds up where the tails are coarse.
    fn load_bound(&self, span: &Span, modes: &[usize]) -> i64 {
        let (oracle, spare) = (self.instance.oracle, self.spare() as i64);
        let circuit = |event: usize| {
            let (mut total, mut lightest) =
                (span.round_trip(oracle.mode(self.case.first)?, event)?, None);
            for &mode in modes {
                let load = oracle.mode(mode)?.load(event)?;
                total += load * self.needs[mode] as i64;
                if self.room[mode] > self.needs[mode] {
                    lightest = Some(load.min(lightest.unwrap_or(load)));
                }
            }
            Some(total + spare * lightest.unwrap_or(0))
        };
        (0..oracle.size).filter_map(circuit).max().unwrap_or(0)
    }
}
