//! What a solver is told about one run: its settings, when to stop, and whom to tell of progress.

use std::time::{Duration, Instant};

use taktline_model::{Stop, Time};

/// The user's choices for a run.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The number of search threads; at least 1.
    pub threads: usize,
    /// The seed of every random choice.
    pub seed: u64,
    /// How many distinct orders to list; at least 1.
    pub top: usize,
    /// The period and every start are multiples of this.
    pub grid: Option<Time>,
    /// Only ask whether this value can be reached, and say why if it cannot.
    pub target: Option<Time>,
    /// Explains a cell's missed target by a minimal list of rules, in place of changes that help.
    pub conflict: bool,
    /// Lifts the hoist benchmark's rule that the period is a whole number.
    pub real_period: bool,
    /// Plans a project by priority rules alone.
    pub fast: bool,
    /// Adds a timeline from start-up through this many cycles to shut-down.
    pub cycles: Option<usize>,
    /// An order to start from, as words with spaces between.
    pub start_order: Option<String>,
    /// Checks every inference of the propagators, and panics at a wrong one. For tests.
    pub audit: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            threads: 1,
            seed: 0,
            top: 1,
            grid: None,
            target: None,
            conflict: false,
            real_period: false,
            fast: false,
            cycles: None,
            start_order: None,
            audit: false,
        }
    }
}

/// Hears of a search's progress, from any thread. A report that is no news is ignored.
pub trait Watcher<S>: Sync {
    /// The search found this schedule.
    fn improved(&self, schedule: &S);
    /// The search proved that no schedule has a value below `bound`.
    fn bounded(&self, bound: Time);
}

/// Nobody listens.
impl<S> Watcher<S> for () {
    fn improved(&self, _: &S) {}
    fn bounded(&self, _: Time) {}
}

/// One run of a solver whose schedules have type `S`.
pub struct Run<'a, S> {
    /// The user's choices.
    pub settings: Settings,
    /// When to stop.
    pub stop: Stop,
    /// Whom to tell of progress.
    pub watcher: &'a dyn Watcher<S>,
}

impl<S> Run<'_, S> {
    /// A run that goes to its end unwatched.
    pub fn unwatched(settings: Settings) -> Self {
        Run {
            settings,
            stop: Stop::default(),
            watcher: &(),
        }
    }
}

/// What a result says if a stop has shortened its list of orders.
pub const LIST_IS_CUT: &str = "The search stopped before the list of orders was full.";

/// How long after a stop the rest of a list of schedules may still be worked on.
const GRACE: Duration = Duration::from_millis(50);

/// The first item, and as many more as are taken before the stop or shortly after it.
pub fn within_grace<T>(items: impl Iterator<Item = T>, stop: &Stop) -> impl Iterator<Item = T> {
    let mut stopped: Option<Instant> = None;
    items.take_while(move |_| {
        !stop.is_due()
            || stopped
                .replace(stopped.unwrap_or_else(Instant::now))
                .is_none_or(|at| at.elapsed() < GRACE)
    })
}
