//! The cyclic order of some moments, as cycle counts and as ranks.
//!
//! `cycles(a, b)` is `floor((b - a) / period)`. Seen from moment 0, `a` comes before `b` just when
//! `cycles(a, b) = cycles(0, b) - cycles(0, a)`, and otherwise that count is one less.

use super::Cause;
use super::build::{Builder, Moment};
use taktline_engine::network::{Choice, Condition, order_of_service};

/// Whether intervals are sure to end after they begin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    /// One that ends first counts below zero.
    Either,
}

/// The order of some moments that repeat.
#[derive(Clone, Default)]
pub(super) struct CyclicOrder {
    /// For each moment, the cycles from each one that is listed before it.
    counts: Vec<Vec<Choice>>,
    /// In the same shape, 1 if the one listed before also comes before. Empty until ranked.
    before: Vec<Vec<Choice>>,
    /// How many come before each. Empty until ranked.
    pub(super) ranks: Vec<Choice>,
}

impl CyclicOrder {
    pub(super) fn cycles(&self, one: usize, other: usize) -> Choice {
        match one.cmp(&other) {
            std::cmp::Ordering::Less => self.counts[other][one],
            std::cmp::Ordering::Equal => 0.into(),
            std::cmp::Ordering::Greater => -self.counts[one][other] - 1,
        }
    }

    /// 1 if `one` comes before `other`, which differs from it, and else 0.
    fn precedes(&self, one: usize, other: usize) -> Choice {
        if one < other {
            self.before[other][one]
        } else {
            -self.before[one][other] + 1
        }
    }

    /// The moments' positions in their order from the first, given each choice's value.
    pub(super) fn order(&self, value: impl Fn(Choice) -> i32) -> Vec<usize> {
        order_of_service(self.counts.len(), |one, other| {
            value(self.cycles(one, other))
        })
    }
}

impl Builder<'_> {
    /// The order of some operations that exclude each other.
    pub(super) fn order_of_jobs(&self, jobs: &[usize]) -> CyclicOrder {
        let row = |other: usize| {
            jobs[..other]
                .iter()
                .map(|&one| self.between(one, jobs[other]))
                .collect()
        };
        CyclicOrder {
            counts: (0..jobs.len()).map(row).collect(),
            ..CyclicOrder::default()
        }
    }

    /// The order of some moments by their times. Moments that coincide may come in any order.
    pub(super) fn order_of_moments(
        &mut self,
        moments: &[Moment],
        cause: Option<Cause>,
    ) -> CyclicOrder {
        let mut order = CyclicOrder::default();
        for (position, &other) in moments.iter().enumerate() {
            let count = |&one: &Moment| {
                let cycles = self.network.cycles();
                self.require(one, other, cycles, cause);
                self.require(other, one, -cycles - 1, cause);
                cycles
            };
            order
                .counts
                .push(moments[..position].iter().map(count).collect());
        }
        if moments.len() > 2 {
            // Times alone would let three moments that coincide each come before the next.
            self.rank(&mut order);
        }
        order
    }

    /// Gives each moment a rank, unless they have them.
    pub(super) fn rank(&mut self, order: &mut CyclicOrder) {
        let count = order.counts.len();
        if !order.ranks.is_empty() {
            return;
        }
        let last = count as i32 - 1;
        order.ranks = (0..count)
            .map(|moment| {
                if moment == 0 {
                    0.into()
                } else {
                    self.network.choice(1..=last)
                }
            })
            .collect();
        order.before = (0..count)
            .map(|other| {
                (0..other)
                    .map(|one| self.comes_before(order, one, other))
                    .collect()
            })
            .collect();
        for other in 1..count {
            let earlier = (0..count)
                .filter(|&one| one != other)
                .map(|one| (1, order.precedes(one, other)));
            self.sum_is(earlier.chain([(-1, order.ranks[other])]).collect(), 0);
        }
    }

    fn comes_before(&mut self, order: &CyclicOrder, one: usize, other: usize) -> Choice {
        if one == 0 {
            return 1.into();
        }
        let before = self.network.choice(0..=1);
        let terms = vec![
            (1, before),
            (-1, order.cycles(one, other)),
            (1, order.cycles(0, other)),
            (-1, order.cycles(0, one)),
        ];
        self.sum_is(terms, 1);
        let (one, other) = (order.ranks[one], order.ranks[other]);
        self.network
            .sum_at_most_if(before.at_least(1), [(1, one), (-1, other)], -1);
        self.network
            .sum_at_most_if(before.at_most(0), [(1, other), (-1, one)], -1);
        before
    }

    fn sum_is(&mut self, terms: Vec<(i32, Choice)>, total: i32) {
        self.network.sum_at_most(
            terms.iter().map(|&(factor, choice)| (-factor, choice)),
            -total,
        );
        self.network.sum_at_most(terms, total);
    }

    /// A condition that holds just when `next` comes right after another moment, `one`.
    pub(super) fn follows(
        &mut self,
        order: &mut CyclicOrder,
        one: usize,
        next: usize,
    ) -> Condition {
        self.rank(order);
        if next == 0 {
            return order.ranks[one].at_least(order.ranks.len() as i32 - 1);
        }
        let (follows, later) = (self.network.flag(), self.network.flag());
        let (before, distance) = (
            order.precedes(one, next).at_least(1),
            [(1, order.ranks[next]), (-1, order.ranks[one])],
        );
        self.network.any_of([!before, follows, later]);
        self.network.any_of([!follows, before]);
        self.network.sum_at_most_if(follows, distance, 1);
        self.network
            .sum_at_most_if(later, distance.map(|(factor, rank)| (-factor, rank)), -2);
        follows
    }

    /// For each interval, terms that add up to how many are under way just after it begins.
    /// One may begin as another ends.
    pub(super) fn loads(
        &mut self,
        intervals: &[(Moment, Moment)],
        direction: Direction,
        cause: Cause,
    ) -> Vec<Vec<(i32, Choice)>> {
        let begins: Vec<Moment> = intervals.iter().map(|interval| interval.0).collect();
        let order = self.order_of_moments(&begins, Some(cause));
        let mut loads = Vec::new();
        for (newest, &now) in begins
            .iter()
            .enumerate()
            .take_while(|_| !self.stop.is_due())
        {
            let mut terms = Vec::new();
            for (other, &(_, end)) in intervals.iter().enumerate() {
                let known = end.during.zip(now.during);
                let known = known.and_then(|(end, now)| self.order_of(end, now));
                let ended = known.unwrap_or_else(|| self.network.cycles());
                let begun = order.cycles(other, newest);
                self.link(end.during, now.during, ended);
                self.require(end, now, ended, Some(cause));
                self.require(now, end, -ended - 1, None);
                if direction == Direction::Forward {
                    // An interval of no length must not end before it begins.
                    self.network
                        .sum_at_most([(1, ended), (-1, begun)], -i32::from(other == newest));
                }
                terms.extend([(1, begun), (-1, ended)]);
            }
            loads.push(terms);
        }
        loads
    }

    /// Lets at most `most` of the intervals be under way at once.
    pub(super) fn limit_overlap(
        &mut self,
        intervals: &[(Moment, Moment)],
        most: i32,
        cause: Cause,
    ) {
        if most == 1 {
            self.one_at_a_time(intervals, cause);
            return;
        }
        for terms in self.loads(intervals, Direction::Forward, cause) {
            self.network.sum_at_most(terms, most);
        }
    }

    /// Keeps intervals from overlapping, and gives their order.
    pub(super) fn one_at_a_time(
        &mut self,
        intervals: &[(Moment, Moment)],
        cause: Cause,
    ) -> CyclicOrder {
        let begins: Vec<Moment> = intervals.iter().map(|interval| interval.0).collect();
        let order = self.order_of_moments(&begins, None);
        for (one, &(_, end)) in intervals.iter().enumerate() {
            for (other, &begin) in begins.iter().enumerate() {
                let cycles = order.cycles_until(one, other);
                self.require(end, begin, cycles, Some(cause));
                self.link(end.during, begin.during, cycles);
            }
        }
        order
    }
}

impl CyclicOrder {
    /// The cycles from `one` to the next `other` after it. A moment's own next turn is a period later.
    pub(super) fn cycles_until(&self, one: usize, other: usize) -> Choice {
        if one == other {
            (-1).into()
        } else {
            self.cycles(one, other)
        }
    }
}
