//! The heads and tails that the choices so far imply.
//!
//! Precedences and chosen orders are arcs. Along an arc `a -> b`, `head[b] >= head[a] + duration[a]`
//! and `tail[a] >= tail[b] + duration[b]`; each task needs `head + duration + tail <= target`.
//! Every rise of a head or tail is recorded with its arc, so that a path can be traced afterwards.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use taktline_model::Stop;

use super::encoding::{Encoding, Literal, Meaning};
use super::explain::Fact;
use crate::scaled::{HEAD, TAIL, Way};
use crate::shared::WORK_BETWEEN_POLLS;

/// Facts that cannot all hold, as a range of [`Timeline::facts`].
pub(super) struct Conflict(pub Range<usize>);
pub(super) type Propagation = Result<(), Conflict>;

/// A head or tail rose to `value` along an arc from the task `from`, which then lasted `duration`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rise {
    pub side: usize,
    pub task: usize,
    pub value: i64,
    pub from: usize,
    pub duration: i64,
    /// The arc's order, or `TRUE` for a precedence.
    pub order: Literal,
    /// The rise that this one replaced.
    pub replaced: usize,
}

#[derive(Clone, Copy, Debug)]
enum Undo {
    Arc(usize, usize),
    Placed(usize),
    Duration(usize, i64),
}

/// The lengths of the trails at the end of a decision level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub literals: usize,
    pub rises: usize,
    undos: usize,
    facts: usize,
}

/// Some numbers that wait for attention, each at most once.
#[derive(Debug)]
pub(super) struct WorkQueue {
    queue: VecDeque<usize>,
    listed: Vec<bool>,
}

impl WorkQueue {
    fn new(count: usize) -> WorkQueue {
        WorkQueue {
            queue: VecDeque::new(),
            listed: vec![false; count],
        }
    }

    pub fn add(&mut self, item: usize) {
        if !std::mem::replace(&mut self.listed[item], true) {
            self.queue.push_back(item);
        }
    }

    pub fn take(&mut self) -> Option<usize> {
        self.queue
            .pop_front()
            .inspect(|&item| self.listed[item] = false)
    }

    fn clear(&mut self) {
        while self.take().is_some() {}
    }
}

#[derive(Debug)]
pub(super) struct Timeline {
    pub encoding: Arc<Encoding>,
    /// The greatest makespan allowed. It only falls, and only between searches.
    pub target: i64,
    checked_target: i64,
    pub holds: Vec<bool>,
    /// The literals that hold, oldest first; those from `absorbed` on have had no effect yet.
    pub literals: Vec<Literal>,
    absorbed: usize,
    /// For each variable that a rule set, the facts that it used.
    pub reasons: Vec<Range<usize>>,
    pub facts: Vec<Fact>,
    pub reach: [Vec<i64>; 2],
    pub latest_rise: [Vec<usize>; 2],
    pub rises: Vec<Rise>,
    pub duration: Vec<i64>,
    /// Each task's way once it is chosen, and each machine's chosen ways.
    pub way: Vec<Option<usize>>,
    pub placed: Vec<Vec<usize>>,
    arcs: [Vec<Vec<(usize, Literal)>>; 2],
    undos: Vec<Undo>,
    pub marks: Vec<Mark>,
    spreading: WorkQueue,
    pub changed_tasks: WorkQueue,
    pub changed_machines: WorkQueue,
    pub changed_loads: bool,
    /// Steps taken, as a measure of time that repeats from run to run.
    pub work: u64,
    stop: Stop,
    next_poll: u64,
    /// The stop cut a propagation short, so the timeline is of no further use.
    pub interrupted: bool,
}

impl Timeline {
    pub fn new(encoding: Arc<Encoding>, stop: Stop) -> Timeline {
        let shop = &encoding.shop;
        let (tasks, variables) = (shop.tasks(), encoding.meanings.len());
        let first_rise = |side: usize, task: usize| Rise {
            side,
            task,
            value: shop.reach[side][task],
            from: task,
            duration: 0,
            order: Literal::TRUE,
            replaced: side * tasks + task,
        };
        let precedences =
            |next: &Vec<usize>| next.iter().map(|&task| (task, Literal::TRUE)).collect();
        let is_fixed = |&way: &usize| encoding.takes[way] == Literal::TRUE;
        let only_way = |task| shop.ways_of(task).find(is_fixed);
        let without_choice = |ways: &Vec<usize>| ways.iter().copied().filter(is_fixed).collect();
        Timeline {
            target: i64::MAX,
            checked_target: i64::MAX,
            holds: (0..2 * variables)
                .map(|index| index == Literal::TRUE.index())
                .collect(),
            literals: Vec::new(),
            absorbed: 0,
            reasons: vec![0..0; variables],
            facts: Vec::new(),
            reach: shop.reach.clone(),
            latest_rise: [(0..tasks).collect(), (tasks..2 * tasks).collect()],
            rises: (0..2 * tasks)
                .map(|index| first_rise(index / tasks, index % tasks))
                .collect(),
            duration: (0..tasks).map(|task| shop.least_duration(task)).collect(),
            way: (0..tasks).map(only_way).collect(),
            placed: shop.machines.iter().map(without_choice).collect(),
            arcs: [&shop.successors, &shop.predecessors]
                .map(|next| next.iter().map(precedences).collect()),
            undos: Vec::new(),
            marks: Vec::new(),
            spreading: WorkQueue::new(tasks),
            changed_tasks: WorkQueue::new(tasks),
            changed_machines: WorkQueue::new(shop.machines.len()),
            changed_loads: true,
            work: 0,
            stop,
            next_poll: 0,
            interrupted: false,
            encoding,
        }
    }

    pub fn is_true(&self, literal: Literal) -> bool {
        self.holds[literal.index()]
    }

    pub fn is_open(&self, literal: Literal) -> bool {
        !self.is_true(literal) && !self.is_true(!literal)
    }

    /// Notes that a literal holds.
    pub fn assume(&mut self, literal: Literal) {
        if !std::mem::replace(&mut self.holds[literal.index()], true) {
            self.literals.push(literal);
        }
    }

    /// Opens or undoes decision levels until `level` is the current one.
    pub fn go_to(&mut self, level: usize) {
        if let Some(&mark) = self.marks.get(level) {
            self.undo(mark);
        }
        let mark = Mark {
            literals: self.literals.len(),
            rises: self.rises.len(),
            undos: self.undos.len(),
            facts: self.facts.len(),
        };
        self.marks.resize(level, mark);
    }

    fn undo(&mut self, mark: Mark) {
        for literal in self.literals.drain(mark.literals..) {
            self.holds[literal.index()] = false;
        }
        self.absorbed = mark.literals;
        while self.rises.len() > mark.rises
            && let Some(rise) = self.rises.pop()
        {
            self.reach[rise.side][rise.task] = self.rises[rise.replaced].value;
            self.latest_rise[rise.side][rise.task] = rise.replaced;
        }
        for undo in self.undos.drain(mark.undos..).rev() {
            match undo {
                Undo::Arc(first, second) => {
                    self.arcs[HEAD][first].pop();
                    self.arcs[TAIL][second].pop();
                }
                Undo::Placed(way) => {
                    let way = self.encoding.shop.ways[way];
                    self.way[way.task] = None;
                    self.placed[way.machine].pop();
                }
                Undo::Duration(task, duration) => self.duration[task] = duration,
            }
        }
        self.facts.truncate(mark.facts);
        self.spreading.clear();
        self.changed_tasks.clear();
        self.changed_machines.clear();
        self.changed_loads = false;
    }

    /// Applies the rules until they say no more, or until the learned clauses should have a turn.
    pub fn propagate(&mut self, encoding: &Encoding) -> Propagation {
        if self.target < self.checked_target {
            (self.checked_target, self.changed_loads) = (self.target, true);
            (0..self.way.len()).try_for_each(|task| self.check(task))?;
        }
        let known = self.literals.len();
        while !self.must_stop() {
            if let Some(&literal) = self.literals.get(self.absorbed) {
                self.absorbed += 1;
                self.absorb(encoding, literal)?;
            } else if let Some(task) = self.changed_tasks.take() {
                self.compare_with_others(encoding, task)?;
            } else if self.literals.len() > known {
                // Pumpkin wakes the timeline for its own inferences, so the dearer rules still run.
                break;
            } else if let Some(machine) = self.changed_machines.take() {
                self.sweep_windows(encoding, machine)?;
            } else if std::mem::take(&mut self.changed_loads) {
                for pool in &encoding.pools {
                    self.weigh_load(encoding, pool)?;
                }
            } else {
                break;
            }
        }
        Ok(())
    }

    fn must_stop(&mut self) -> bool {
        if self.work >= self.next_poll {
            self.next_poll = self.work + WORK_BETWEEN_POLLS;
            self.interrupted |= self.stop.is_due();
        }
        self.interrupted
    }

    fn absorb(&mut self, encoding: &Encoding, literal: Literal) -> Propagation {
        // Most of a literal's cost is Pumpkin's.
        self.work += 60;
        match (encoding.meanings[literal.variable()], literal.is_positive()) {
            (Meaning::Before(first, second), true) | (Meaning::Before(second, first), false) => {
                let machine =
                    |task: usize| self.way[task].map(|way| encoding.shop.ways[way].machine);
                if machine(first).is_some() && machine(first) == machine(second) {
                    return self.add_arc(first, second, literal);
                }
                self.changed_tasks.add(first);
            }
            (Meaning::Takes(way), true) => return self.place(encoding, way),
            (Meaning::Takes(_), false) => self.changed_loads = true,
            (Meaning::Rung(way), true) => {
                let way = encoding.shop.ways[way];
                return self.lengthen(way.task, way.duration);
            }
            (Meaning::Rung(_) | Meaning::Always, _) => {}
        }
        Ok(())
    }

    fn place(&mut self, encoding: &Encoding, way: usize) -> Propagation {
        let Way { task, machine, .. } = encoding.shop.ways[way];
        self.way[task] = Some(way);
        self.placed[machine].push(way);
        self.undos.push(Undo::Placed(way));
        self.changed_tasks.add(task);
        self.lengthen(task, encoding.shop.ways[way].duration)?;
        for index in 0..self.placed[machine].len() - 1 {
            let other = self.placed[machine][index];
            let (order, other) = (encoding.before(way, other), encoding.shop.ways[other].task);
            match (order.variable(), self.is_true(order), self.is_true(!order)) {
                (1.., true, _) => self.add_arc(task, other, order)?,
                (1.., _, true) => self.add_arc(other, task, !order)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn lengthen(&mut self, task: usize, duration: i64) -> Propagation {
        if duration <= self.duration[task] {
            return Ok(());
        }
        self.undos.push(Undo::Duration(task, self.duration[task]));
        self.duration[task] = duration;
        self.check(task)?;
        [HEAD, TAIL].into_iter().try_for_each(|side| {
            self.spreading.add(task);
            self.spread(side, task)
        })
    }

    fn add_arc(&mut self, first: usize, second: usize, order: Literal) -> Propagation {
        self.arcs[HEAD][first].push((second, order));
        self.arcs[TAIL][second].push((first, order));
        self.undos.push(Undo::Arc(first, second));
        for (side, from, to) in [(HEAD, first, second), (TAIL, second, first)] {
            if self.reach[side][from] + self.duration[from] > self.reach[side][to] {
                self.raise(side, from, to, order, from)?;
                self.spread(side, from)?;
            }
        }
        Ok(())
    }

    /// Passes on the rises that began with a change at `origin`.
    fn spread(&mut self, side: usize, origin: usize) -> Propagation {
        while let Some(from) = self.spreading.take() {
            let value = self.reach[side][from] + self.duration[from];
            self.work += 4 + self.arcs[side][from].len() as u64;
            for index in 0..self.arcs[side][from].len() {
                let (to, order) = self.arcs[side][from][index];
                if value > self.reach[side][to] {
                    self.raise(side, from, to, order, origin)?;
                }
            }
        }
        Ok(())
    }

    fn raise(
        &mut self,
        side: usize,
        from: usize,
        task: usize,
        order: Literal,
        origin: usize,
    ) -> Propagation {
        let duration = self.duration[from];
        let value = self.reach[side][from] + duration;
        let replaced = std::mem::replace(&mut self.latest_rise[side][task], self.rises.len());
        self.rises.push(Rise {
            side,
            task,
            value,
            from,
            duration,
            order,
            replaced,
        });
        self.reach[side][task] = value;
        if task == origin {
            // There was no circle before the change, so any circle leads back to it.
            return Err(Conflict(self.state([Fact::Circle(side, task)])));
        }
        self.spreading.add(task);
        self.check(task)
    }

    /// Checks that a task fits, and has the other rules look at it.
    fn check(&mut self, task: usize) -> Propagation {
        self.changed_tasks.add(task);
        let duration = self.duration[task];
        let excess = self.reach[HEAD][task] + duration + self.reach[TAIL][task] - self.target;
        if excess <= 0 {
            return Ok(());
        }
        let (head, tail) = (self.reaches(HEAD, task), self.reaches(TAIL, task));
        let (spare, lasts) = (Fact::Spare(excess - 1), Fact::Lasts(task, duration));
        Err(Conflict(self.state([spare, head, tail, lasts])))
    }
}
