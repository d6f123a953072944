//! Running one piece of work on several threads.

use taktline_model::Stop;

/// Frees a large value: on a thread of its own if the run is to stop, as that may take a second.
pub fn discard(value: impl Send + 'static, stop: &Stop) {
    if stop.is_due() {
        drop(std::thread::Builder::new().spawn(move || drop(value)));
    }
}

/// The results of `work(0)`, on this thread, to `work(threads - 1)`. If the system refuses a
/// thread, its share is left out, so the work must not depend on all of them running.
pub fn on_threads<T: Send>(threads: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let work = &work;
    std::thread::scope(|scope| {
        let spawn = |index| {
            std::thread::Builder::new()
                .spawn_scoped(scope, move || work(index))
                .ok()
        };
        let others: Vec<_> = (1..threads).filter_map(spawn).collect();
        let mut results = vec![work(0)];
        for other in others {
            results.push(
                other
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        results
    })
}
