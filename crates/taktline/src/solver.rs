//! The settings of a solve, and the solve itself.

mod recorder;

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use taktline_formats::Source;
use taktline_model::{Error, Result, Stop, Time, any_kind};
use taktline_search::{Run, Settings};

use self::recorder::{Listeners, Pace, Recorder};
use crate::kinds::Kind;
use crate::solution::read_start;
use crate::{Cancel, Problem, Progress, Solution};

const MOST_THREADS: usize = 1024;
/// The most orders that one solve lists.
pub(crate) const MOST_LISTED: usize = 10_000;

/// Finds the best schedule of a problem.
///
/// One solver can solve many problems. A setting that does not apply to a problem's kind is an
/// error, never ignored.
#[derive(Clone)]
#[must_use]
pub struct Solver {
    settings: Settings,
    /// The result to start from, in place of an order.
    saved: Option<Source>,
    time_limit: Option<Duration>,
    cancel: Option<Cancel>,
    listeners: Listeners,
}

impl Solver {
    /// A solver that searches on all cores until it has a proof.
    pub fn new() -> Solver {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Solver {
            settings: Settings {
                threads: cores.min(MOST_THREADS),
                ..Settings::default()
            },
            saved: None,
            time_limit: None,
            cancel: None,
            listeners: Listeners::default(),
        }
    }

    /// Stops after this long, with the best schedule and bound so far.
    pub fn time_limit(mut self, limit: Duration) -> Solver {
        self.time_limit = Some(limit);
        self
    }

    /// Searches on this many threads, from 1 to 1024.
    pub fn threads(mut self, threads: usize) -> Solver {
        self.settings.threads = threads;
        self
    }

    /// Seeds the search's random choices. With one thread, equal seeds give equal searches.
    pub fn seed(mut self, seed: u64) -> Solver {
        self.settings.seed = seed;
        self
    }

    /// Looks for this many best distinct orders; see [`Solution::alternatives`].
    pub fn top(mut self, count: usize) -> Solver {
        self.settings.top = count;
        self
    }

    /// Keeps the cycle time, every start and every wait on multiples of `step`.
    pub fn grid(mut self, step: impl Into<Time>) -> Solver {
        self.settings.grid = Some(step.into());
        self
    }

    /// Only asks whether this value can be reached. If it cannot, the status is infeasible and
    /// [`Solution::explanation`] says why. For a cell it gives the best cycle time, and the few
    /// changes that gain most.
    pub fn target(mut self, value: impl Into<Time>) -> Solver {
        self.settings.target = Some(value.into());
        self
    }

    /// Explains a cell's missed [`target`](Solver::target) by a minimal list of rules that rule it
    /// out, in place of the changes that gain most. That can take far longer than the solve.
    pub fn conflict(mut self, conflict: bool) -> Solver {
        self.settings.conflict = conflict;
        self
    }

    /// Lifts the hoist benchmark's rule that the cycle time is a whole number.
    pub fn real_period(mut self, real: bool) -> Solver {
        self.settings.real_period = real;
        self
    }

    /// Plans a project by priority rules alone.
    pub fn fast(mut self, fast: bool) -> Solver {
        self.settings.fast = fast;
        self
    }

    /// Adds a timeline from start-up through this many cycles to shut-down.
    pub fn cycles(mut self, cycles: usize) -> Solver {
        self.settings.cycles = Some(cycles);
        self
    }

    /// Starts the search from an order, spelled as [`Solution::order`] gives it.
    pub fn start_from(mut self, order: impl Into<String>) -> Solver {
        self.settings.start_order = Some(order.into());
        self.saved = None;
        self
    }

    /// Starts the search from a result, as [`Solution::to_json`] gives it, in place of an order.
    /// The problem's times may have changed since.
    pub fn start_from_result(self, json: impl AsRef<[u8]>) -> Solver {
        self.start_from_source(Source::from_bytes(json.as_ref()))
    }

    // Lets the command's errors name the file; not part of the stable interface.
    #[doc(hidden)]
    pub fn start_from_source(mut self, result: Source) -> Solver {
        self.settings.start_order = None;
        self.saved = Some(result);
        self
    }

    /// Stops, with the best schedule and bound so far, once `cancel` is set.
    pub fn cancel_with(mut self, cancel: &Cancel) -> Solver {
        self.cancel = Some(cancel.clone());
        self
    }

    /// Calls `listener` with each schedule that beats all before it, once it has passed the
    /// verifier. Calls come one at a time from the search's threads, which wait for them.
    pub fn on_improvement(
        mut self,
        listener: impl Fn(&Solution) + Send + Sync + 'static,
    ) -> Solver {
        self.listeners.improvement = Some(Arc::new(listener));
        self
    }

    /// Calls `listener` whenever the best value falls or the lower bound rises. This is cheaper
    /// than [`on_improvement`](Solver::on_improvement), since no schedule is verified or copied.
    pub fn on_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Solver {
        self.listeners.progress = Some(Arc::new(listener));
        self
    }

    /// Solves a problem.
    ///
    /// # Errors
    /// If a setting does not apply or is out of range, or the problem is too large. A problem
    /// that has no schedule is no error: its status is infeasible.
    pub fn solve(&self, problem: &impl AsRef<Problem>) -> Result<Solution> {
        let problem = problem.as_ref();
        any_kind!(&*problem.0, inner => self.solve_kind(problem, inner))
    }

    fn solve_kind<K: Kind>(&self, problem: &Problem, inner: &K) -> Result<Solution> {
        let started = Instant::now();
        check_ranges(&self.settings)?;
        check_applies(self, K::SETTINGS, problem.kind())?;
        if self.settings.conflict && self.settings.target.is_none() {
            return Err(Error::new("the setting \"conflict\" needs a target")
                .with_help("give the cycle time to be explained as the target"));
        }
        let _span = tracing::info_span!("solve", kind = problem.kind()).entered();
        let recorder = Recorder::new(problem, inner, &self.listeners, started);
        let run = Run {
            settings: self.settings.clone(),
            stop: Stop {
                deadline: self.time_limit.and_then(|limit| started.checked_add(limit)),
                cancelled: self.cancel.clone().unwrap_or_default().0,
            },
            watcher: &recorder,
        };
        let outcome = match &self.saved {
            Some(result) => inner.solve_from(&run, &read_start(problem, inner, result)?)?,
            None => inner.solve(&run)?,
        };
        // After a stop the caller is waiting, and a second thread is worth its start.
        let pace = if self.settings.threads > 1 && run.stop.is_due() {
            Pace::Overlapped
        } else {
            Pace::InTurn
        };
        let stop = run.stop;
        let solution = recorder.finish(outcome, pace, &stop)?;
        Ok(Solution {
            target: self.settings.target,
            ..solution
        })
    }
}

impl Default for Solver {
    fn default() -> Solver {
        Solver::new()
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("settings", &self.settings)
            .field("time_limit", &self.time_limit)
            .finish_non_exhaustive()
    }
}

fn check_ranges(settings: &Settings) -> Result<()> {
    let fault = if !(1..=MOST_THREADS).contains(&settings.threads) {
        format!("threads must be from 1 to {MOST_THREADS}")
    } else if !(1..=MOST_LISTED).contains(&settings.top) {
        format!("top must be from 1 to {MOST_LISTED}")
    } else if settings.grid.is_some_and(|step| step <= Time::ZERO) {
        "the grid's step must be above 0".into()
    } else if settings.target.is_some_and(|target| target < Time::ZERO) {
        "the target must not be negative".into()
    } else if settings.cycles == Some(0) {
        "cycles must be at least 1".into()
    } else {
        return Ok(());
    };
    Err(Error::new(fault))
}

fn check_applies(solver: &Solver, honoured: &[&str], kind: &str) -> Result<()> {
    let settings = &solver.settings;
    let asked = [
        ("top", settings.top > 1),
        ("grid", settings.grid.is_some()),
        ("target", settings.target.is_some()),
        ("conflict", settings.conflict),
        ("real-period", settings.real_period),
        ("fast", settings.fast),
        ("cycles", settings.cycles.is_some()),
        (
            "start",
            settings.start_order.is_some() || solver.saved.is_some(),
        ),
    ];
    let Some((name, _)) = asked
        .iter()
        .find(|(name, is_set)| *is_set && !honoured.contains(name))
    else {
        return Ok(());
    };
    let all = [&["time-limit", "threads", "seed"], honoured].concat();
    Err(Error::new(format!(
        "the setting {name:?} does not apply to a problem of kind {kind}"
    ))
    .with_help(format!("this kind takes {}", all.join(", "))))
}
