//! Ctrl-C and SIGTERM ask for the best answer so far.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use taktline::Cancel;

use crate::output::{self, Exit};

/// How long a signal waits for reading to end, since reading cannot be asked to stop.
const READING_GRACE: Duration = Duration::from_millis(100);
/// A second signal ends the process only after this long: `timeout` sends two at once.
const PATIENCE: Duration = Duration::from_secs(1);

/// The process's signal handler.
pub struct Signals {
    cancel: Cancel,
    working: Arc<AtomicBool>,
}

impl Signals {
    /// Takes over the signals. Until [`Signals::begin_work`], one ends the process.
    pub fn catch() -> Signals {
        Signals::catch_saying(None)
    }

    /// The same, with `last_words` as the output of a process that ends so.
    pub fn catch_saying(last_words: Option<&'static str>) -> Signals {
        let (cancel, working) = (Cancel::new(), Arc::new(AtomicBool::new(false)));
        let signals = Signals {
            cancel: cancel.clone(),
            working: working.clone(),
        };
        let mut first = None;
        let handler = move || {
            cancel.cancel();
            if first.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                give_up();
            }
            if !working.load(Ordering::Relaxed) {
                std::thread::sleep(READING_GRACE);
                // The lock keeps a second answer from following ours.
                let _output = std::io::stdout().lock();
                if !working.load(Ordering::Relaxed) {
                    last_words.map(output::print);
                    give_up();
                }
            }
        };
        if let Err(cause) = respecting_nohup(|| ctrlc::set_handler(handler)) {
            tracing::warn!(%cause, "a signal will end the process without a result");
        }
        signals
    }

    /// Promises that from now on the work stops by itself once the returned switch is set.
    pub fn begin_work(&self) -> &Cancel {
        self.working.store(true, Ordering::Relaxed);
        &self.cancel
    }
}

/// Ends the process at once, as stopped before any answer.
#[allow(clippy::exit, reason = "the main thread cannot be reached")]
pub fn give_up() -> ! {
    output::note("stopped before any answer");
    std::process::exit(Exit::Stopped as i32)
}

/// `ctrlc` also takes SIGHUP, which would undo `nohup`. This leaves it ignored if it was.
#[cfg(unix)]
#[allow(unsafe_code, reason = "std cannot ask whether a signal is ignored")]
fn respecting_nohup<T>(install: impl FnOnce() -> T) -> T {
    const SIGHUP: std::ffi::c_int = 1;
    const IGNORE: usize = 1;
    unsafe extern "C" {
        fn signal(number: std::ffi::c_int, action: usize) -> usize;
    }
    // SAFETY: both constants are the same on every Unix, and ignoring a signal runs no code.
    let ignore_hangup = || unsafe { signal(SIGHUP, IGNORE) };
    let was_ignored = ignore_hangup() == IGNORE;
    let installed = install();
    if was_ignored {
        ignore_hangup();
    }
    installed
}

#[cfg(not(unix))]
fn respecting_nohup<T>(install: impl FnOnce() -> T) -> T {
    install()
}
