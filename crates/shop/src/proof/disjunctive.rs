//! What follows from a machine doing one task at a time.
//!
//! - Pairs: `a` cannot precede `b` if `head[a] + duration[a] + duration[b] + tail[b] > target`.
//! - Windows: tasks with heads of at least `h` and tails of at least `q` fit in `target - h - q`.
//!   A task that would overfill the window stays off the machine, or if it is on it already, runs
//!   outside the window (edge finding).
//! - Loads: the weighted inequality of each pool.

use std::cmp::Reverse;
use std::ops::Range;

use super::encoding::{Encoding, Literal};
use super::explain::Fact;
use super::timeline::{Conflict, Propagation, Timeline};
use crate::bounds::Pool;
use crate::scaled::{HEAD, TAIL};

/// A way that is or may be taken, seen from one side: `near` is its head if `far` is its tail.
#[derive(Clone, Copy)]
struct Member {
    way: usize,
    near: i64,
    far: i64,
    duration: i64,
    placed: bool,
    /// The work inside the window from this member on.
    load: i64,
}

impl Member {
    /// What is sure to follow the work of a window that this member is added to.
    fn room_behind(&self, far: i64) -> i64 {
        if self.placed { far } else { far.min(self.far) }
    }
    fn is_inside(&self, far: i64) -> bool {
        self.placed && self.far >= far
    }
}

impl Timeline {
    fn infer(&mut self, literal: Literal, reason: Range<usize>) -> Propagation {
        if self.is_true(!literal) {
            let start = self.facts.len();
            self.facts.extend_from_within(reason);
            self.facts.push(Fact::Holds(!literal));
            return Err(Conflict(start..self.facts.len()));
        }
        if !self.is_true(literal) {
            self.reasons[literal.variable()] = reason;
            self.assume(literal);
        }
        Ok(())
    }

    /// By how much the target is missed if these ways are taken, one after the other.
    pub fn excess(&self, encoding: &Encoding, first: usize, second: usize) -> i64 {
        let (first, second) = (&encoding.shop.ways[first], &encoding.shop.ways[second]);
        self.reach[HEAD][first.task]
            + first.duration
            + second.duration
            + self.reach[TAIL][second.task]
            - self.target
    }

    /// Why a positive [`Timeline::excess`] is so.
    fn state_excess(&mut self, encoding: &Encoding, first: usize, second: usize) -> Range<usize> {
        let head = self.reaches(HEAD, encoding.shop.ways[first].task);
        let tail = self.reaches(TAIL, encoding.shop.ways[second].task);
        let spare = self.excess(encoding, first, second) - 1;
        debug_assert!(spare >= 0);
        self.state([Fact::Spare(spare), head, tail])
    }

    /// Applies the rule for pairs to a task that has changed.
    pub fn compare_with_others(&mut self, encoding: &Encoding, task: usize) -> Propagation {
        let Some(way) = self.way[task] else {
            let mut ways = encoding.shop.ways_of(task);
            return ways.try_for_each(|way| self.try_way(encoding, way));
        };
        let machine = encoding.shop.ways[way].machine;
        self.changed_machines.add(machine);
        self.work += 2 * encoding.shop.machines[machine].len() as u64;
        for &other in &encoding.shop.machines[machine] {
            let takes = encoding.takes[other];
            if self.is_true(takes) {
                if self.is_open(encoding.before(way, other)) {
                    self.order_pair(encoding, way, other)?;
                }
            } else if !self.is_true(!takes) {
                self.keep_apart(encoding, way, other)?;
            }
        }
        Ok(())
    }

    fn order_pair(&mut self, encoding: &Encoding, one: usize, other: usize) -> Propagation {
        for (first, second) in [(one, other), (other, one)] {
            if self.excess(encoding, first, second) > 0 {
                let start = self.state_excess(encoding, first, second).start;
                let takes = [first, second].map(|way| Fact::Holds(encoding.takes[way]));
                let end = self.state(takes).end;
                return self.infer(encoding.before(second, first), start..end);
            }
        }
        Ok(())
    }

    fn try_way(&mut self, encoding: &Encoding, index: usize) -> Propagation {
        let (way, takes) = (encoding.shop.ways[index], encoding.takes[index]);
        if !self.is_open(takes) {
            return Ok(());
        }
        let excess =
            self.reach[HEAD][way.task] + way.duration + self.reach[TAIL][way.task] - self.target;
        if excess > 0 {
            let (head, tail) = (self.reaches(HEAD, way.task), self.reaches(TAIL, way.task));
            let reason = self.state([Fact::Spare(excess - 1), head, tail]);
            return self.infer(!takes, reason);
        }
        self.changed_machines.add(way.machine);
        self.work += 2 + 2 * self.placed[way.machine].len() as u64;
        (0..self.placed[way.machine].len()).try_for_each(|position| {
            self.keep_apart(encoding, self.placed[way.machine][position], index)
        })
    }

    /// Rules out an open way that fits neither before nor behind a placed one.
    fn keep_apart(&mut self, encoding: &Encoding, placed: usize, open: usize) -> Propagation {
        let orders = [(placed, open), (open, placed)];
        let fails = |&(first, second): &(usize, usize)| {
            self.excess(encoding, first, second) > 0 || self.is_true(encoding.before(second, first))
        };
        if !orders.iter().all(fails) {
            return Ok(());
        }
        let start = self.state([Fact::Holds(encoding.takes[placed])]).start;
        for (first, second) in orders {
            let reverse = encoding.before(second, first);
            if self.is_true(reverse) {
                self.state([Fact::Holds(reverse)]);
            } else {
                self.state_excess(encoding, first, second);
            }
        }
        self.infer(!encoding.takes[open], start..self.facts.len())
    }

    /// Applies the rule for windows to a machine, from both sides.
    pub fn sweep_windows(&mut self, encoding: &Encoding, machine: usize) -> Propagation {
        if self.placed[machine].len() < 2 {
            return Ok(());
        }
        let member = |&way: &usize| {
            let (data, takes) = (encoding.shop.ways[way], encoding.takes[way]);
            (!self.is_true(!takes)).then(|| Member {
                way,
                near: self.reach[HEAD][data.task],
                far: self.reach[TAIL][data.task],
                duration: data.duration,
                placed: self.is_true(takes),
                load: 0,
            })
        };
        let ways = encoding.shop.machines[machine].iter();
        let mut members: Vec<Member> = ways.filter_map(member).collect();
        for side in [HEAD, TAIL] {
            members
                .sort_unstable_by_key(|member| (Reverse(member.near), !member.placed, member.way));
            self.work += (members.len() * (4 + self.placed[machine].len())) as u64;
            for index in 0..members.len() {
                if members[index].placed {
                    let far = members[index].far;
                    self.sweep(encoding, side, &mut members, far)?;
                }
            }
            members
                .iter_mut()
                .for_each(|member| std::mem::swap(&mut member.near, &mut member.far));
        }
        Ok(())
    }

    /// Looks at the windows that leave `far` behind them. The members come by falling `near`.
    fn sweep(
        &mut self,
        encoding: &Encoding,
        side: usize,
        members: &mut [Member],
        far: i64,
    ) -> Propagation {
        let (mut load, mut latest, mut longest) = (0, 0, 0);
        for member in members.iter_mut() {
            let inside = member.is_inside(far);
            load += if inside { member.duration } else { 0 };
            longest = longest.max(if inside { 0 } else { member.duration });
            member.load = load;
            latest = latest.max(if load > 0 { member.near + load } else { 0 });
        }
        if latest + longest + far <= self.target {
            return Ok(());
        }
        // The window that ends last, among those that start no later than the present member.
        let (mut fullest, mut fullest_end) = (0, -1);
        for (index, member) in members.iter().enumerate().rev() {
            if member.load > 0 && member.near + member.load > fullest_end {
                (fullest, fullest_end) = (index, member.near + member.load);
            }
            if fullest_end < 0 {
                break;
            }
            let window = &members[..=fullest];
            if fullest_end + far > self.target {
                let facts = self.state_window(encoding, side, window, far, None);
                return Err(Conflict(facts));
            }
            if !member.is_inside(far) {
                self.keep_outside(encoding, side, window, far, member)?;
            }
        }
        Ok(())
    }

    /// Edge finding, for a member whose `near` is no less than the window's.
    ///
    /// If a placed member runs before any task of the window, one of those is last, and all their work
    /// lies between the window's `near` and `far`. If that is too much, it follows them all. If the
    /// work does not fit even with an open member last, that member cannot be on this machine.
    fn keep_outside(
        &mut self,
        encoding: &Encoding,
        side: usize,
        window: &[Member],
        far: i64,
        member: &Member,
    ) -> Propagation {
        let edge = window[window.len() - 1];
        debug_assert!(member.near >= edge.near);
        let behind = member.room_behind(far);
        if edge.near + edge.load + member.duration + behind <= self.target {
            return Ok(());
        }
        if !member.placed {
            if self.is_true(!encoding.takes[member.way]) {
                return Ok(());
            }
            let reason = self.state_window(encoding, side, window, far, Some(member));
            return self.infer(!encoding.takes[member.way], reason);
        }
        let mut reason = None;
        for inner in window.iter().filter(|inner| inner.is_inside(far)) {
            let order = encoding.before(inner.way, member.way);
            let order = if side == HEAD { order } else { !order };
            if !self.is_true(order) {
                let reason = reason.get_or_insert_with(|| {
                    self.state_window(encoding, side, window, far, Some(member))
                });
                self.infer(order, reason.clone())?;
            }
        }
        Ok(())
    }

    /// Why a window is overfull, perhaps only with one more member. The window is widened by what
    /// it has to spare, which lets the facts be older and fewer.
    fn state_window(
        &mut self,
        encoding: &Encoding,
        side: usize,
        window: &[Member],
        far: i64,
        extra: Option<&Member>,
    ) -> Range<usize> {
        let edge = window[window.len() - 1];
        let behind = extra.map_or(far, |extra| extra.room_behind(far));
        let load = edge.load + extra.map_or(0, |extra| extra.duration);
        let spare = edge.near + load + behind - self.target - 1;
        debug_assert!(spare >= 0, "the window is not overfull");
        let (near, behind) = (edge.near - spare / 2, behind - (spare - spare / 2));
        let start = self.facts.len();
        for member in window.iter().filter(|it| it.is_inside(far)).chain(extra) {
            let task = encoding.shop.ways[member.way].task;
            self.state([Fact::Spare(0), Fact::Reaches(side, task, near)]);
            if member.placed {
                self.state([Fact::Holds(encoding.takes[member.way])]);
            }
            if member.is_inside(far) || !member.placed {
                self.state([Fact::Spare(0), Fact::Reaches(1 - side, task, behind)]);
            }
        }
        start..self.facts.len()
    }

    /// Applies a pool's load inequality. Each task costs at least its cheapest way that is left, so a
    /// way that is dearer than that by more than the room to spare cannot be taken.
    pub fn weigh_load(&mut self, encoding: &Encoding, pool: &Pool) -> Propagation {
        let cheapest = |&task: &usize| {
            let ways = encoding.shop.ways_of(task);
            let left = ways.filter(|&way| !self.is_true(!encoding.takes[way]));
            left.map(|way| encoding.costs[way]).min().unwrap_or(0)
        };
        let costs: Vec<i128> = pool.tasks.iter().map(cheapest).collect();
        let room = pool.capacity(self.target) - costs.iter().sum::<i128>();
        self.work += 10 * costs.len() as u64;
        if room < 0 {
            let facts = self.state_costs(encoding, pool, &costs, -room - 1);
            return Err(Conflict(facts));
        }
        let mut reason = None;
        for (&task, &cost) in pool.tasks.iter().zip(&costs) {
            for way in encoding.shop.ways_of(task) {
                if encoding.costs[way] - cost > room && self.is_open(encoding.takes[way]) {
                    let reason =
                        reason.get_or_insert_with(|| self.state_costs(encoding, pool, &costs, 0));
                    self.infer(!encoding.takes[way], reason.clone())?;
                }
            }
        }
        Ok(())
    }

    /// Why each task costs what it does, but for rises that add up to at most `spare`.
    fn state_costs(
        &mut self,
        encoding: &Encoding,
        pool: &Pool,
        costs: &[i128],
        mut spare: i128,
    ) -> Range<usize> {
        let start = self.facts.len();
        for (&task, &cost) in pool.tasks.iter().zip(costs) {
            let ways = encoding.shop.ways_of(task);
            let cheaper = ways.filter(|&way| encoding.costs[way] < cost);
            let least = cheaper.clone().map(|way| encoding.costs[way]).min();
            let rise = cost - least.unwrap_or(cost);
            if rise <= spare {
                spare -= rise;
            } else {
                self.state(cheaper.map(|way| Fact::Holds(!encoding.takes[way])));
            }
        }
        start..self.facts.len()
    }
}
