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
    /// The next tick comes.
    Tick,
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
    /// How many ticks have come.
    pub ticks: usize,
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
            ticks: 0,
            added: vec![0.0; instance.resources.len()],
            done: Vec::new(),
        };
        cursor.release(
            (0..tasks.len())
                .filter(|&task| tasks[task].predecessors.is_empty())
                .collect(),
        );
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
        task.successors
            .iter()
            .for_each(|&next| self.waiting[next] -= 1);
        task.successors
            .iter()
            .copied()
            .filter(|&next| self.waiting[next] == 0)
            .collect()
    }

    pub fn apply(&mut self, events: &[Event]) {
        for &event in events {
            match event {
                Event::Start(task) => self.stages[task] = Stage::Running,
                Event::Tick => self.ticks += 1,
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
            || (self.instance.horizon.is_finite() && self.ticks == self.instance.ticks.len())
    }

    /// The moves that may come next. Every plan is in some order that is made of such moves.
    pub fn moves(&self) -> Vec<Move> {
        let (instance, tasks) = (self.instance, &self.instance.tasks);
        let mut sets: Vec<Vec<usize>> = self
            .at(Stage::Running)
            .filter(|&task| matters(instance, task))
            .map(|task| vec![task])
            .collect();
        for task in self
            .at(Stage::Blocked)
            .filter(|&task| !is_idle_end(instance, task))
        {
            let awaited = || {
                tasks[task]
                    .predecessors
                    .iter()
                    .copied()
                    .filter(|&before| self.stages[before] != Stage::Done)
            };
            if awaited().all(|before| self.stages[before] == Stage::Running) {
                sets.push(awaited().collect());
            }
        }
        sets.sort();
        sets.dedup();
        // A larger set is its subset and then the rest, with a phase of no length between.
        let is_least = |set: &&Vec<usize>| {
            !sets
                .iter()
                .any(|other| other.len() < set.len() && other.iter().all(|task| set.contains(task)))
        };
        let mut moves: Vec<Move> = sets
            .iter()
            .filter(is_least)
            .map(|set| set.iter().copied().map(Event::Finish).collect())
            .collect();
        let held: Vec<usize> = self
            .at(Stage::Running)
            .flat_map(|task| tasks[task].apart.iter().copied())
            .collect();
        let free = |&task: &usize| tasks[task].apart.iter().all(|group| !held.contains(group));
        moves.extend(
            self.at(Stage::Ready)
                .filter(free)
                .map(|task| vec![Event::Start(task)]),
        );
        if moves.is_empty() && instance.must_finish {
            moves.push(self.at(Stage::Running).map(Event::Finish).collect());
        }
        if instance
            .ticks
            .get(self.ticks)
            .is_some_and(|&tick| tick < instance.horizon || !instance.must_finish)
        {
            moves.push(vec![Event::Tick]);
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
    const NEVER: (f64, f64) = (f64::INFINITY, 0.0);
    let earlier = |a: (f64, f64), b: (f64, f64)| if b < a { b } else { a };
    let end = if instance.must_finish {
        trajectory.end()
    } else {
        instance.horizon
    };
    // An event's key is its time and a tie-break: finishes below 1, starts below 2, the end at 2.
    let mut events = Vec::new();
    let mut releases = vec![NEVER; instance.tasks.len()];
    for (index, task) in instance.tasks.iter().enumerate().rev() {
        let own = if matters(instance, index) {
            (trajectory.finish[index], chance())
        } else {
            NEVER
        };
        let needed = task
            .successors
            .iter()
            .map(|&next| releases[next])
            .fold(own, earlier);
        if task.is_milestone() {
            releases[index] = if trajectory.finish[index].is_finite() {
                needed
            } else {
                NEVER
            };
            continue;
        }
        let (ready, start) = (
            trajectory.release(instance, index),
            trajectory.legs[index].first().map(|leg| leg.from),
        );
        if ready.is_finite() {
            let start = start.unwrap_or(end);
            let lag = lag.unwrap_or_else(|| (3.0 * chance() - 1.0).max(0.0));
            releases[index] = (
                if lag < 1.0 {
                    start.min(ready + lag * (start - ready))
                } else {
                    start
                },
                chance(),
            );
        }
        events.extend(
            start
                .filter(|_| task.is_gated())
                .map(|start| ((start, 1.0 + chance()), Event::Start(index))),
        );
        if needed.0.is_finite() || instance.must_finish {
            events.push((earlier(needed, (end, 2.0)), Event::Finish(index)));
        }
    }
    let ticks = instance
        .ticks
        .iter()
        .filter(|&&tick| tick < end.min(instance.horizon));
    events.extend(ticks.map(|&tick| ((tick, 2.0 * chance()), Event::Tick)));
    events.extend((!instance.must_finish).then_some(((end, 2.0), Event::Tick)));
    events.sort_by(|a, b| a.0.0.total_cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)));
    let moves = events.chunk_by(|a, b| a.0 == b.0);
    moves
        .map(|events| {
            (
                events.iter().map(|event| event.1).collect::<Move>(),
                events[0].0.0,
            )
        })
        .unzip()
}
