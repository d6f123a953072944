//! Orders of events: what they allow to run, how they may go on, and the order of a trajectory.
//!
//! A finish matters only when it releases a task, frees something or counts in the objective. Until
//! then it is put off, which only gives its task more freedom.

use taktline_model::project::Objective;

use crate::instance::Instance;
use crate::trajectory::Trajectory;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// A gated task starts.
    Start(usize),
    /// A task other than a milestone is done.
    Finish(usize),
    /// The next breakpoint comes.
    Breakpoint,
}

/// Events that happen at once, and end a phase.
pub type Move = Vec<Event>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Blocked,
    /// A gated task that is released and has not started.
    Ready,
    Running,
    Done,
}

/// The state of the network after some moves.
pub struct Cursor<'a> {
    instance: &'a Instance<'a>,
    pub stages: Vec<Stage>,
    waiting: Vec<usize>,
    /// How many breakpoints have come.
    pub breakpoints: usize,
    /// What finished tasks add to each supply.
    pub added: Vec<f64>,
    /// The finished tasks, in order.
    pub done: Vec<usize>,
}

impl<'a> Cursor<'a> {
    pub fn new(instance: &'a Instance) -> Cursor<'a> {
        let tasks = &instance.tasks;
        let mut cursor = Cursor {
            instance,
            stages: vec![Stage::Blocked; tasks.len()],
            waiting: tasks.iter().map(|task| task.predecessors.len()).collect(),
            breakpoints: 0,
            added: vec![0.0; instance.resources.len()],
            done: Vec::new(),
        };
        let first = (0..tasks.len()).filter(|&task| tasks[task].predecessors.is_empty());
        cursor.release(first.collect());
        cursor
    }

    fn release(&mut self, mut tasks: Vec<usize>) {
        while let Some(index) = tasks.pop() {
            match &self.instance.tasks[index] {
                task if task.is_milestone() => tasks.extend(self.finish(index)),
                task if task.is_gated() => self.stages[index] = Stage::Ready,
                _ => self.stages[index] = Stage::Running,
            }
        }
    }

    /// Returns the tasks that this releases.
    fn finish(&mut self, index: usize) -> Vec<usize> {
        let task = &self.instance.tasks[index];
        self.stages[index] = Stage::Done;
        self.done.push(index);
        task.adds
            .iter()
            .for_each(|&(resource, rate)| self.added[resource] += rate);
        let release = |&next: &usize| {
            self.waiting[next] -= 1;
            (self.waiting[next] == 0).then_some(next)
        };
        task.successors.iter().filter_map(release).collect()
    }

    pub fn apply(&mut self, events: &[Event]) {
        for &event in events {
            match event {
                Event::Start(task) => self.stages[task] = Stage::Running,
                Event::Breakpoint => self.breakpoints += 1,
                Event::Finish(task) => {
                    let released = self.finish(task);
                    self.release(released);
                }
            }
        }
    }

    pub fn at(&self, stage: Stage) -> impl Iterator<Item = usize> {
        (0..self.stages.len()).filter(move |&task| self.stages[task] == stage)
    }

    /// Whether everything is done or the horizon has come.
    pub fn is_complete(&self) -> bool {
        self.done.len() == self.stages.len()
            || (self.instance.horizon.is_finite()
                && self.breakpoints == self.instance.breakpoints.len())
    }

    /// The moves that may come next. Every plan is in some order that is made of such moves.
    pub fn moves(&self) -> Vec<Move> {
        let (instance, tasks) = (self.instance, &self.instance.tasks);
        let noted = self.at(Stage::Running).filter(|&it| matters(instance, it));
        let mut sets: Vec<Vec<usize>> = noted.map(|task| vec![task]).collect();
        for task in self.at(Stage::Blocked) {
            let before = tasks[task].predecessors.iter().copied();
            let awaited = before.filter(|&it| self.stages[it] != Stage::Done);
            let all_run = awaited.clone().all(|it| self.stages[it] == Stage::Running);
            if all_run && !is_idle_end(instance, task) {
                sets.push(awaited.collect());
            }
        }
        sets.sort();
        sets.dedup();
        // A larger set is its subset and then the rest, with a phase of no length between.
        let is_least = |set: &&Vec<usize>| {
            let mut smaller = sets.iter().filter(|other| other.len() < set.len());
            !smaller.any(|other| other.iter().all(|task| set.contains(task)))
        };
        let finishes = |set: &Vec<usize>| set.iter().copied().map(Event::Finish).collect();
        let mut moves: Vec<Move> = sets.iter().filter(is_least).map(finishes).collect();
        let held = Vec::from_iter(self.at(Stage::Running).flat_map(|task| &tasks[task].apart));
        let free = |&task: &usize| tasks[task].apart.iter().all(|group| !held.contains(&group));
        let startable = self.at(Stage::Ready).filter(free);
        moves.extend(startable.map(|task| vec![Event::Start(task)]));
        if moves.is_empty() && instance.must_finish {
            moves.push(self.at(Stage::Running).map(Event::Finish).collect());
        }
        let next = instance.breakpoints.get(self.breakpoints);
        if next.is_some_and(|&breakpoint| breakpoint < instance.horizon || !instance.must_finish) {
            moves.push(vec![Event::Breakpoint]);
        }
        moves
    }
}

/// Whether a task's finish has an effect besides releasing its successors.
fn matters(instance: &Instance, task: usize) -> bool {
    let task = &instance.tasks[task];
    let weighs = match instance.objective {
        Objective::Waiting | Objective::Backlog => true,
        Objective::Deviation | Objective::Progress => task.is_milestone(),
        _ => false,
    };
    task.is_gated()
        || !task.adds.is_empty()
        || task.due.is_finite()
        || (weighs && task.weight > 0.0)
}

/// Whether the task is a milestone that nothing depends on.
fn is_idle_end(instance: &Instance, task: usize) -> bool {
    instance.tasks[task].is_milestone()
        && instance.tasks[task].successors.is_empty()
        && !matters(instance, task)
}

/// When an event happens. Of those at one time, finishes rank below 1, starts below 2, and the end at 2.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Key {
    time: f64,
    rank: f64,
}

/// An order that the trajectory keeps, with the time of each move.
///
/// `lag` places each release between the last predecessor's finish (0) and the task's start (1), or
/// leaves that to chance.
/// `chance` gives numbers from 0 to 1 that break ties.
pub fn order_of(
    instance: &Instance,
    trajectory: &Trajectory,
    lag: Option<f64>,
    mut chance: impl FnMut() -> f64,
) -> (Vec<Move>, Vec<f64>) {
    let key = |time, rank| Key { time, rank };
    let never = key(f64::INFINITY, 0.0);
    let earlier = |a: Key, b: Key| if b < a { b } else { a };
    let end = if instance.must_finish {
        trajectory.end()
    } else {
        instance.horizon
    };
    let (mut events, last) = (Vec::new(), key(end, 2.0));
    let mut releases = vec![never; instance.tasks.len()];
    for (index, task) in instance.tasks.iter().enumerate().rev() {
        let finish = trajectory.finish[index];
        let own = matters(instance, index).then(|| key(finish, chance()));
        let later = task.successors.iter().map(|&next| releases[next]);
        let needed = later.fold(own.unwrap_or(never), earlier);
        if task.is_milestone() {
            releases[index] = if finish.is_finite() { needed } else { never };
            continue;
        }
        let ready = trajectory.release(instance, index);
        let start = trajectory.legs[index].first().map(|leg| leg.from);
        if ready.is_finite() {
            let start = start.unwrap_or(end);
            let lag = lag.unwrap_or_else(|| (3.0 * chance() - 1.0).max(0.0));
            let lagged = start.min(ready + lag * (start - ready));
            releases[index] = key(if lag < 1.0 { lagged } else { start }, chance());
        }
        if let Some(start) = start.filter(|_| task.is_gated()) {
            events.push((key(start, 1.0 + chance()), Event::Start(index)));
        }
        if needed.time.is_finite() || instance.must_finish {
            events.push((earlier(needed, last), Event::Finish(index)));
        }
    }
    let breakpoints = (instance.breakpoints.iter()).filter(|&&it| it < end.min(instance.horizon));
    events.extend(breakpoints.map(|&time| (key(time, 2.0 * chance()), Event::Breakpoint)));
    events.extend((!instance.must_finish).then_some((last, Event::Breakpoint)));
    events.sort_by(|(a, _), (b, _)| a.time.total_cmp(&b.time).then(a.rank.total_cmp(&b.rank)));
    let timed =
        |same: &[(Key, Event)]| (Move::from_iter(same.iter().map(|it| it.1)), same[0].0.time);
    events.chunk_by(|a, b| a.0 == b.0).map(timed).unzip()
}
