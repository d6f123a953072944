//! Stands between a search and the user: keeps the history, and lets only verified schedules by.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;
use std::{panic, thread};

use taktline_model::{Error, Outcome, Result, Status, Stop, Time};
use taktline_search::{LIST_IS_CUT, Watcher, within_grace};

use crate::kinds::Kind;
use crate::solution::Schedule;
use crate::{Problem, Progress, Solution};

/// A longer history is thinned, so that a long run's memory stays bounded.
const LONGEST_HISTORY: usize = 4096;

type ImprovementListener = dyn Fn(&Solution) + Send + Sync;
type ProgressListener = dyn Fn(Progress) + Send + Sync;

/// The user's callbacks.
#[derive(Clone, Default)]
pub(super) struct Listeners {
    pub improvement: Option<Arc<ImprovementListener>>,
    pub progress: Option<Arc<ProgressListener>>,
}

/// Whether schedules are serialised while they are verified, or after that.
#[derive(Clone, Copy)]
pub(super) enum Pace {
    InTurn,
    Overlapped,
}

/// Watches one search.
pub(super) struct Recorder<'a, K> {
    problem: &'a Problem,
    kind: &'a K,
    listeners: &'a Listeners,
    started: Instant,
    record: Mutex<Record>,
}

#[derive(Default)]
struct Record {
    now: Progress,
    history: Vec<Progress>,
    fault: Option<Error>,
}

impl<'a, K: Kind> Recorder<'a, K> {
    pub fn new(
        problem: &'a Problem,
        kind: &'a K,
        listeners: &'a Listeners,
        started: Instant,
    ) -> Self {
        Recorder {
            problem,
            kind,
            listeners,
            started,
            record: Mutex::default(),
        }
    }

    /// Verifies the search's outcome and makes it a solution.
    pub fn finish(
        self,
        mut outcome: Outcome<K::Schedule>,
        pace: Pace,
        stop: &Stop,
    ) -> Result<Solution> {
        let verify = tracing::info_span!("verify").entered();
        let paces = [pace]
            .into_iter()
            .chain(std::iter::repeat_with(|| Pace::InTurn));
        let mut schedules = Vec::new();
        for (schedule, pace) in within_grace(outcome.schedules.chunks(1).zip(paces), stop) {
            schedules.extend(self.accept(schedule, pace)?);
        }
        drop(verify);
        if schedules.len() < outcome.schedules.len()
            && !outcome.explanation.iter().any(|it| it == LIST_IS_CUT)
        {
            outcome.explanation.push(LIST_IS_CUT.into());
        }
        let value = schedules.first().map(|best| best.value);
        let lower_bound = match outcome.status {
            Status::Optimal => outcome.lower_bound.or(value),
            _ => outcome.lower_bound,
        };
        check_claims(outcome.status, value, lower_bound)?;
        // A search need not report its last schedule, but a listener must hear of it.
        if let Some(best) = schedules.first() {
            self.improve(best.value, || Ok(vec![best.clone()]));
        }
        let mut record = self.record();
        if let Some(fault) = record.fault.take() {
            return Err(fault);
        }
        // The outcome must also agree with all that was announced on the way.
        check_bound(record.now.value, lower_bound)?;
        if outcome.status == Status::Infeasible && record.now.value.is_some() {
            return Err(Error::internal(
                "a schedule was announced, and then ruled out",
            ));
        }
        (record.now.value, record.now.lower_bound) = (value, lower_bound);
        self.note(&mut record);
        Ok(Solution {
            explanation: outcome.explanation,
            ..self.solution(outcome.status, schedules, &record)
        })
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The schedules as a solution keeps them, if all pass the verifier.
    fn accept(&self, schedules: &[K::Schedule], pace: Pace) -> Result<Vec<Schedule>> {
        let serialise = || Schedule::all(self.kind, schedules);
        thread::scope(|scope| {
            let helper = match pace {
                Pace::Overlapped => thread::Builder::new().spawn_scoped(scope, serialise).ok(),
                Pace::InTurn => None,
            };

            let mut violations = schedules.iter().flat_map(|one| self.kind.verify(one));
            if let Some(violation) = violations.next() {
                let cause = format!("a schedule failed the verifier ({violation})");
                return Err(Error::internal(&cause));
            }
            match helper {
                Some(helper) => helper.join().unwrap_or_else(|it| panic::resume_unwind(it)),
                None => serialise(),
            }
        })
    }

    fn note(&self, record: &mut Record) {
        record.now.seconds = self.started.elapsed().as_secs_f64();
        if record.history.len() == LONGEST_HISTORY {
            record.history = record.history.iter().copied().step_by(2).collect();
        }
        record.history.push(record.now);
        if let Some(listener) = &self.listeners.progress {
            listener(record.now);
        }
    }

    fn solution(&self, status: Status, schedules: Vec<Schedule>, record: &Record) -> Solution {
        Solution {
            problem: self.problem.clone(),
            status,
            schedules,
            lower_bound: record.now.lower_bound,
            target: None,
            explanation: Vec::new(),
            seconds: record.now.seconds,
            progress: record.history.clone(),
        }
    }

    /// Notes a value if it is the best so far. Only a listener needs the `accepted` schedule.
    fn improve(&self, value: Time, accepted: impl FnOnce() -> Result<Vec<Schedule>>) {
        let mut record = self.record();
        if record.now.value.is_some_and(|best| best <= value) {
            return;
        }
        let announced = check_bound(Some(value), record.now.lower_bound).and_then(|()| {
            record.now.value = Some(value);
            self.note(&mut record);
            if let Some(listener) = &self.listeners.improvement {
                listener(&self.solution(Status::Feasible, accepted()?, &record));
            }
            Ok(())
        });
        if let Err(fault) = announced {
            record.fault.get_or_insert(fault);
        }
    }
}

impl<K: Kind> Watcher<K::Schedule> for Recorder<'_, K> {
    fn improved(&self, schedule: &K::Schedule) {
        let accept = || self.accept(std::slice::from_ref(schedule), Pace::InTurn);
        self.improve(self.kind.value(schedule), accept);
    }

    fn bounded(&self, bound: Time) {
        let mut record = self.record();
        let bound = Some(bound);
        if let Err(fault) = check_bound(record.now.value, bound) {
            record.fault.get_or_insert(fault);
        } else if bound > record.now.lower_bound {
            record.now.lower_bound = bound;
            self.note(&mut record);
        }
    }
}

/// Refuses an outcome that contradicts itself: a wrong proof must never reach the user.
fn check_claims(status: Status, value: Option<Time>, bound: Option<Time>) -> Result<()> {
    if matches!(status, Status::Optimal | Status::Feasible) != value.is_some() {
        return Err(Error::internal(&format!(
            "the status {status} does not fit the schedules found"
        )));
    }
    check_bound(value, bound)
}

fn check_bound(value: Option<Time>, bound: Option<Time>) -> Result<()> {
    match (value, bound) {
        (Some(value), Some(bound)) if bound > value => Err(Error::internal(&format!(
            "the lower bound {bound} is above a valid schedule's value {value}"
        ))),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outcome_that_contradicts_itself_is_a_fault() {
        let time = |value: i32| Some(Time::from(value));
        assert!(check_claims(Status::Optimal, time(5), time(5)).is_ok());
        assert!(check_claims(Status::Unknown, None, time(5)).is_ok());
        assert!(check_claims(Status::Feasible, time(5), time(6)).is_err());
        assert!(check_claims(Status::Optimal, None, time(5)).is_err());
        assert!(check_claims(Status::Infeasible, time(5), None).is_err());
    }
}
