//! The search for the few changes that bring a cell nearest to a target.
//!
//! Each candidate is solved at its largest realistic amount. The best are cut back by bisection, as far
//! as keeps their gain or the target. If none reaches the target, changes are added greedily. Nothing is
//! estimated: each cycle time is that of a schedule which the changed cell has verified.

use std::time::Duration;

use taktline_model::cell::{Cycle, Schedule};
use taktline_model::{Stop, Time};
use taktline_search::Run;

use super::candidates;
use super::change::{Change, Lever};
use super::trial::{Trial, search_for, time_left, within};

const MOST_SINGLES: usize = 3;
const MOST_TOGETHER: usize = 4;
/// One trial gets at most one of this many parts of the time.
const FEWEST_TRIALS: u32 = 10;

/// What the trials showed.
pub struct Advice {
    /// The best schedule of the cell as it is.
    pub best: Trial,
    /// How many single changes were solved.
    pub tried: usize,
    /// Those that gain most.
    pub singles: Vec<Trial>,
    /// Several changes that gain more than any one, if no one reaches the target.
    pub together: Option<Trial>,
}

/// Tries changes to a cell whose `best` schedule misses the target, for the time `effort`.
pub fn seek(
    cycle: &Cycle,
    run: &Run<Schedule>,
    target: Time,
    best: Trial,
    effort: Duration,
) -> Advice {
    let mut adviser = Adviser {
        cycle,
        run: Run {
            stop: within(&run.stop, effort),
            ..Run::unwatched(run.settings.clone())
        },
        target,
        patience: effort / FEWEST_TRIALS,
        best,
    };
    let (mut singles, tried) = adviser.singles();
    let leader = singles.first().unwrap_or(&adviser.best).clone();
    let is_reached = leader.value() <= target;
    let stop = adviser.share(if is_reached { 1 } else { 3 });
    adviser.cut_back(&mut singles, 0, &stop);
    let mut together = (!is_reached).then(|| adviser.together(leader));
    // What is left of several changes may be one that had no trial of its own.
    if let Some(trial) = together.take_if(|it| it.changes.len() == 1) {
        let lever = trial.changes[0].lever;
        match singles.iter_mut().find(|it| it.changes[0].lever == lever) {
            Some(known) if known.value() <= trial.value() => {}
            Some(known) => *known = trial,
            None => singles.push(trial),
        }
    }
    singles.sort_by_key(Trial::value);
    singles.truncate(MOST_SINGLES);
    // The best schedule may have improved on the way.
    singles.retain(|trial| trial.value() < adviser.best.value());
    let to_beat = singles.first().unwrap_or(&adviser.best).value();
    Advice {
        together: together.filter(|it| it.changes.len() > 1 && it.value() < to_beat),
        best: adviser.best,
        tried,
        singles,
    }
}

struct Adviser<'a> {
    cycle: &'a Cycle<'a>,
    run: Run<'a, Schedule>,
    target: Time,
    /// The time for one trial.
    patience: Duration,
    best: Trial,
}

impl Adviser<'_> {
    /// A stop after one of `parts` equal parts of the time that is left.
    fn share(&self, parts: usize) -> Stop {
        within(&self.run.stop, time_left(&self.run.stop) / parts as u32)
    }

    /// Solves the cell with `changes`, from the schedule of another trial, until it reaches `enough`.
    fn solve(&mut self, changes: Vec<Change>, from: &Trial, enough: Option<Time>) -> Option<Trial> {
        let mut cell = self.cycle.cell.clone();
        changes.iter().for_each(|change| change.make(&mut cell));
        let cycle = cell.cycle().ok()?;
        // A schedule for another number of robots would only keep them to the wrong stretches.
        let adds_robot = |changes: &[Change]| {
            changes
                .iter()
                .any(|it| matches!(it.lever, Lever::Robots(_)))
        };
        let start = (adds_robot(&changes) == adds_robot(&from.changes)).then_some(&from.schedule);
        let found = search_for(&cycle, &self.run, start, enough, self.patience)?;
        let trial = Trial::of(changes, found)?;
        if trial.value() >= self.best.value() {
            return Some(trial);
        } else if !cycle.verify(&trial.schedule).is_empty() {
            return None;
        }
        if !self.best.is_proved && self.cycle.verify(&trial.schedule).is_empty() {
            // The gain is the search's own.
            self.best.schedule = trial.schedule.clone();
        }
        Some(trial)
    }

    /// The single changes that gain most, best first, and how many were solved.
    fn singles(&mut self) -> (Vec<Trial>, usize) {
        let (stop, from) = (self.share(2), self.best.clone());
        let (mut singles, mut tried) = (Vec::new(), 0);
        if stop.is_due() {
            return (singles, tried);
        }
        for change in candidates::after(self.cycle, &from).take_while(|_| !stop.is_due()) {
            let trial = self.solve(vec![change], &from, None);
            tried += usize::from(trial.is_some());
            singles.extend(trial);
            singles.retain(|trial| trial.value() < self.best.value());
            singles.sort_by_key(Trial::value);
            singles.truncate(MOST_SINGLES);
        }
        (singles, tried)
    }

    /// Makes one change of each trial as small as keeps what the trial achieves. The trials take
    /// turns, so that all have come some way when the time is up.
    fn cut_back(&mut self, trials: &mut [Trial], position: usize, stop: &Stop) {
        let mut too_few = vec![0; trials.len()];
        for round in 0.. {
            let mut is_done = true;
            for (trial, too_few) in trials.iter_mut().zip(&mut too_few) {
                let change = trial.changes[position];
                // A change that misses the target mostly gains up to its last step.
                let steps = match round == 0 && trial.value() > self.target {
                    true => change.steps - 1,
                    false => change.steps.midpoint(*too_few),
                };
                if steps == *too_few || stop.is_due() {
                    continue;
                }
                is_done = false;
                let mut changes = trial.changes.clone();
                changes[position] = change.by(steps);
                match self.as_good_as(trial, changes) {
                    Some(smaller) => *trial = smaller,
                    None => *too_few = steps,
                }
            }
            if is_done {
                break;
            }
        }
    }

    /// The trial of other changes, if they do as well as `trial` or reach the target.
    fn as_good_as(&mut self, trial: &Trial, changes: Vec<Change>) -> Option<Trial> {
        let enough = trial.value().max(self.target);
        // Where proofs are out of reach, a search for one would only use up the time.
        let other = self.solve(changes, trial, (!trial.is_proved).then_some(enough));
        other.filter(|other| other.value() <= enough)
    }

    /// Adds to the best single change the one that then gains most, and so on.
    fn together(&mut self, mut trial: Trial) -> Trial {
        while trial.changes.len() < MOST_TOGETHER && trial.value() > self.target {
            // One share is kept for cutting back.
            let stop = self.share(MOST_TOGETHER - trial.changes.len() + 1);
            match self.extend(&trial, &stop) {
                Some(longer) => trial = longer,
                None => break,
            }
        }
        let mut trial = self.without_idle_changes(trial);
        for position in 0..trial.changes.len() {
            let stop = self.share(trial.changes.len() - position);
            self.cut_back(std::slice::from_mut(&mut trial), position, &stop);
        }
        trial
    }

    /// The trial with the best further change. Limits that tie give way only together, so if none
    /// gains, it takes the first that eases a limit.
    fn extend(&mut self, from: &Trial, stop: &Stop) -> Option<Trial> {
        let rank = |trial: &Trial| {
            let is_general = trial.changes.last().is_some_and(|it| it.lever.is_general());
            (trial.value(), is_general)
        };
        let mut best: Option<Trial> = None;
        if stop.is_due() {
            return None;
        }
        for change in candidates::after(self.cycle, from).take_while(|_| !stop.is_due()) {
            let trial = self.solve([&from.changes[..], &[change]].concat(), from, None);
            let trial = trial.filter(|trial| trial.value() <= from.value());
            best = best.into_iter().chain(trial).min_by_key(rank);
            if best.as_ref().is_some_and(|it| it.value() <= self.target) {
                break;
            }
        }
        best
    }

    /// Leaves out the changes that the trial's gain, or the target, does not need.
    fn without_idle_changes(&mut self, mut trial: Trial) -> Trial {
        for position in (0..trial.changes.len()).rev() {
            if trial.changes.len() == 1 {
                break;
            }
            let mut changes = trial.changes.clone();
            changes.remove(position);
            trial = self.as_good_as(&trial, changes).unwrap_or(trial);
        }
        trial
    }
}
