//! The best solutions and the best bound of one search, and the check that they agree.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use taktline_model::{Error, Outcome, Result, Status, Time};

use crate::lock;

/// A solution with its value, which is to be least.
#[derive(Debug)]
pub struct Incumbent<V, S> {
    /// Its value, in the solver's own unit.
    pub value: V,
    /// The solution, in the solver's own form.
    pub solution: S,
}

/// What the threads of a search have found and proved together.
///
/// No bound is ever lowered to meet a solution. If one lies above a solution, whichever came first,
/// the proof is wrong, and the search ends in an internal fault.
pub struct Incumbents<'a, V, S> {
    /// How many solutions are kept.
    top: usize,
    state: Mutex<State<V, S>>,
    version: AtomicU64,
    /// Follows the state, so that a search's inner loop can ask without the lock.
    is_settled: AtomicBool,
    improved: OnImproved<'a, V, S>,
    bounded: Box<dyn Fn(V) + Sync + 'a>,
}

type OnImproved<'a, V, S> = Box<dyn Fn(&Incumbent<V, S>) + Sync + 'a>;

struct State<V, S> {
    /// Best first.
    ranking: Vec<Arc<Incumbent<V, S>>>,
    bound: Option<V>,
    /// Nothing below the cutoff is left to find.
    is_exhausted: bool,
    failure: Option<Error>,
}

impl<V: Copy + PartialOrd, S> State<V, S> {
    fn best(&self) -> Option<V> {
        self.ranking.first().map(|best| best.value)
    }

    fn contradict(&mut self) {
        let cause = "a solution lies below a bound that was announced as proved";
        self.failure.get_or_insert_with(|| Error::internal(cause));
    }
}

impl<'a, V: Copy + PartialOrd, S> Incumbents<'a, V, S> {
    /// Keeps the `top` best solutions. `improved` hears of each new best and `bounded` of each higher
    /// bound, one call at a time.
    pub fn new(
        top: usize,
        improved: impl Fn(&Incumbent<V, S>) + Sync + 'a,
        bounded: impl Fn(V) + Sync + 'a,
    ) -> Self {
        Incumbents {
            top,
            state: Mutex::new(State {
                ranking: Vec::new(),
                bound: None,
                is_exhausted: false,
                failure: None,
            }),
            version: AtomicU64::new(0),
            is_settled: AtomicBool::new(false),
            improved: Box::new(improved),
            bounded: Box::new(bounded),
        }
    }

    /// Keeps a solution if it ranks, and says whether it did. It takes the place of a worse one that
    /// `is_same` holds for. `solution` is only called if it ranks.
    pub fn offer(
        &self,
        value: V,
        is_same: impl Fn(&S) -> bool,
        solution: impl FnOnce() -> S,
    ) -> bool {
        let mut state = lock(&self.state);
        if Some(value) < state.bound || state.is_exhausted && state.ranking.is_empty() {
            state.contradict();
            self.publish(&state);
            self.version.fetch_add(1, Ordering::Release);
            return false;
        }
        let ranking = &mut state.ranking;
        let last = (ranking.len() == self.top).then(|| self.top - 1);
        if let Some(rival) = ranking.iter().position(|it| is_same(&it.solution)).or(last) {
            if ranking[rival].value <= value {
                return false;
            }
            ranking.remove(rival);
        }
        let (rank, solution) = (ranking.partition_point(|it| it.value <= value), solution());
        ranking.insert(rank, Arc::new(Incumbent { value, solution }));
        self.version.fetch_add(1, Ordering::Release);
        if rank == 0 {
            (self.improved)(&ranking[0]);
        }
        self.publish(&state);
        true
    }

    /// Records a proof that no solution at all has a value below `bound`.
    pub fn prove(&self, bound: V) {
        self.raise(&mut lock(&self.state), bound);
    }

    /// Records that every solution below both `open` and the cutoff has been offered. With `None`,
    /// that is every solution below the cutoff.
    ///
    /// The cutoff is never below the best value, so no solution beats the lesser of that and `open`.
    pub fn exhaust_below(&self, open: Option<V>) {
        let mut state = lock(&self.state);
        state.is_exhausted |= open.is_none();
        let least = match (open, state.best()) {
            (Some(open), Some(best)) if best < open => Some(best),
            (open, best) => open.or(best),
        };
        match least {
            Some(bound) => self.raise(&mut state, bound),
            None => self.publish(&state),
        }
    }

    fn raise(&self, state: &mut State<V, S>, bound: V) {
        if state.best().is_some_and(|best| best < bound) {
            state.contradict();
        } else if state.bound < Some(bound) {
            state.bound = Some(bound);
            (self.bounded)(bound);
        }
        self.publish(state);
    }

    fn publish(&self, state: &State<V, S>) {
        let is_settled = self.is_complete(state) || state.failure.is_some();
        self.is_settled.store(is_settled, Ordering::Release);
    }

    /// Ends the search without an answer.
    pub fn fail(&self, error: Error) {
        let mut state = lock(&self.state);
        state.failure.get_or_insert(error);
        self.publish(&state);
    }

    /// The best solution so far.
    pub fn best(&self) -> Option<Arc<Incumbent<V, S>>> {
        lock(&self.state).ranking.first().cloned()
    }

    /// Only solutions with a value below this are still wanted.
    pub fn cutoff(&self) -> Option<V> {
        (lock(&self.state).ranking.get(self.top - 1)).map(|last| last.value)
    }

    /// The highest bound so far.
    pub fn bound(&self) -> Option<V> {
        lock(&self.state).bound
    }

    /// A number that changes whenever the solutions do. It takes no lock.
    pub fn version(&self) -> u64 {
        self.version.load(Ordering::Acquire)
    }

    /// Whether nothing is left to search for, or the search has failed. It takes no lock.
    pub fn is_settled(&self) -> bool {
        self.is_settled.load(Ordering::Acquire)
    }

    fn is_complete(&self, state: &State<V, S>) -> bool {
        let cutoff = state.ranking.get(self.top - 1).map(|last| last.value);
        state.is_exhausted || cutoff.is_some() && cutoff <= state.bound
    }

    /// What the search came to, with values as times and solutions in the user's words.
    ///
    /// # Errors
    /// If the search failed, or a bound and a solution contradicted each other.
    pub fn conclude<T>(
        &self,
        time: impl Fn(V) -> Time,
        decode: impl Fn(&Incumbent<V, S>) -> T,
    ) -> Result<Outcome<T>> {
        let state = lock(&self.state);
        if let Some(failure) = &state.failure {
            return Err(failure.clone());
        }
        let schedules = state.ranking.iter().map(|it| decode(it)).collect();
        let bound = state.bound.map_or(Time::ZERO, time);
        let status = Status::of(!state.ranking.is_empty(), self.is_complete(&state));
        Ok(Outcome {
            status,
            schedules,
            lower_bound: (status != Status::Infeasible).then_some(bound),
            explanation: Vec::new(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn store(top: usize) -> Incumbents<'static, i64, char> {
        Incumbents::new(top, |_| (), |_| ())
    }

    fn offer(store: &Incumbents<i64, char>, value: i64, name: char) -> bool {
        store.offer(value, |&other| other == name, || name)
    }

    fn end(store: &Incumbents<i64, char>) -> Option<(Status, String, Option<Time>)> {
        let outcome = store.conclude(Time::from, |it| it.solution).ok()?;
        Some((
            outcome.status,
            String::from_iter(outcome.schedules),
            outcome.lower_bound,
        ))
    }

    #[test]
    fn a_bound_above_a_solution_is_a_fault_whichever_comes_first() {
        let (bound_first, solution_first) = (store(1), store(1));
        bound_first.prove(10);
        offer(&bound_first, 9, 'a');
        offer(&solution_first, 9, 'a');
        solution_first.prove(10);
        assert!(bound_first.is_settled() && solution_first.is_settled());
        assert_eq!((end(&bound_first), end(&solution_first)), (None, None));
    }

    #[test]
    fn a_better_solution_after_the_end_of_a_proof_is_a_fault() {
        let (optimal, infeasible) = (store(1), store(1));
        offer(&optimal, 9, 'a');
        for store in [optimal, infeasible] {
            store.exhaust_below(None);
            assert!(end(&store).is_some());
            offer(&store, 8, 'b');
            assert_eq!(end(&store), None);
        }
    }

    #[test]
    fn a_list_is_optimal_only_once_its_last_place_is_proved() {
        let store = store(2);
        let kept = [(9, 'a'), (7, 'a'), (8, 'a'), (12, 'b'), (11, 'c')]
            .map(|(value, name)| offer(&store, value, name));
        assert_eq!(kept, [true, true, false, true, true]);
        store.exhaust_below(Some(10));
        assert_eq!(
            end(&store),
            Some((Status::Feasible, "ac".into(), Some(7.into())))
        );
        store.exhaust_below(None);
        assert_eq!(
            end(&store),
            Some((Status::Optimal, "ac".into(), Some(7.into())))
        );
    }
}
