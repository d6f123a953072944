//! Running one piece of work on several threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use taktline_model::Stop;

/// Runs `first` on this thread, and `other(1)` to `other(threads - 1)` beside it.
///
/// If the system refuses more threads, only the first runs, so the work must not depend on the
/// others. They get a pool of their own, as a search may hold a thread for hours.
pub fn on_threads(threads: usize, first: impl FnOnce(), other: impl Fn(usize) + Sync) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.saturating_sub(1));
    match (threads > 1).then(|| pool.build()) {
        Some(Ok(pool)) => pool.in_place_scope(|scope| {
            for thread in 1..threads {
                let (other, span) = (&other, tracing::Span::current());
                scope.spawn(move |_| span.in_scope(|| other(thread)));
            }
            first();
        }),
        _ => first(),
    }
}

/// Locks a mutex. A panic in another thread ends the whole search, so poison needs no handling.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Frees a large value: on a thread of its own if the run is to stop, as that may take a second.
pub fn discard(value: impl Send + 'static, stop: &Stop) {
    if stop.is_due() {
        drop(std::thread::Builder::new().spawn(move || drop(value)));
    }
}
