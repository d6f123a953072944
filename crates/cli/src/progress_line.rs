//! The live line that shows a search's value and bound on a terminal.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use taktline::{Problem, Progress, Result, Solution, Solver, Time};

/// The time between redraws. A solve that ends sooner draws nothing.
const TICK: Duration = Duration::from_millis(120);

/// Solves a problem, showing the progress on standard error: as logs if they are on, else as a
/// live line if that is a terminal.
pub fn solve(solver: Solver, problem: &Problem) -> Result<Solution> {
    if tracing::enabled!(tracing::Level::INFO) {
        let log = |progress| tracing::info!("{}", describe(progress));
        return solver.on_progress(log).solve(problem);
    }
    if !std::io::stderr().is_terminal() {
        return solver.solve(problem);
    }
    let latest = Arc::new(Mutex::new(Progress::default()));
    let shared = latest.clone();
    let solver = solver.on_progress(move |progress| {
        *shared.lock().unwrap_or_else(PoisonError::into_inner) = progress;
    });
    std::thread::scope(|scope| {
        let (_searching, ended) = mpsc::channel();
        scope.spawn(move || redraw(&latest, &ended));
        solver.solve(problem)
    })
}

fn redraw(latest: &Mutex<Progress>, ended: &mpsc::Receiver<()>) {
    let started = Instant::now();
    let line = ProgressBar::new_spinner();
    while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        let progress = *latest.lock().unwrap_or_else(PoisonError::into_inner);
        line.set_message(format!(
            "{:.1} s: {} (Ctrl-C keeps the best so far)",
            started.elapsed().as_secs_f64(),
            describe(progress)
        ));
        line.tick();
    }
    line.finish_and_clear();
}

fn describe(progress: Progress) -> String {
    let short = |time: Time| match time.denominator() {
        1 => time.to_string(),
        _ => format!("{:.2}", time.to_f64()),
    };
    let best = progress.value().map(|best| format!("best {}", short(best)));
    let bound = progress.lower_bound().map(short);
    let parts = [
        best.or(Some("no schedule yet".into())),
        bound.map(|bound| format!("bound {bound}")),
        progress.gap().map(|gap| format!("gap {:.1}%", 100.0 * gap)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
