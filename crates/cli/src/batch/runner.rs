//! Works through a batch's open instances, several at once.

use std::process::Command;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use taktline::{Cancel, Error, Result};

use super::folder::{Folder, Instance};
use super::{child, worker};

/// A worker may overrun its time limit by this much, for starting and reading, before it is killed.
const OVERRUN: Duration = Duration::from_secs(30);
/// How often `results.csv` is brought up to date during a run.
const REFRESH: Duration = Duration::from_secs(10);

pub struct Runner<'a> {
    pub folder: &'a Folder,
    pub jobs: usize,
    pub time_limit: Duration,
    pub megabytes: u32,
    pub cancel: &'a Cancel,
}

/// What the jobs share.
struct Queue<'a> {
    instances: &'a [&'a Instance],
    next: AtomicUsize,
    failed: AtomicBool,
    refreshed: Mutex<Instant>,
    bar: ProgressBar,
}

impl Runner<'_> {
    /// Solves the instances and keeps each result. It fails only if the machine does: when a
    /// process cannot be started or a result cannot be written.
    pub fn solve_all(&self, instances: &[&Instance]) -> Result<()> {
        let queue = Queue {
            instances,
            next: AtomicUsize::new(0),
            failed: AtomicBool::new(false),
            refreshed: Mutex::new(Instant::now()),
            bar: progress_bar(instances.len()),
        };
        let job = || {
            let worked = self.work(&queue);
            queue.failed.fetch_or(worked.is_err(), Ordering::Relaxed);
            worked
        };
        let worked = std::thread::scope(|scope| {
            let count = self.jobs.min(instances.len());
            let jobs: Vec<_> = (0..count).map(|_| scope.spawn(job)).collect();
            jobs.into_iter().try_for_each(|job| {
                job.join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        });
        queue.bar.finish_and_clear();
        worked
    }

    fn work(&self, queue: &Queue) -> Result<()> {
        let is_stopped = || self.cancel.is_cancelled() || queue.failed.load(Ordering::Relaxed);
        let patience = self.time_limit.saturating_add(OVERRUN);
        while !is_stopped()
            && let Some(instance) = queue.take()
        {
            queue.bar.set_message(instance.name.clone());
            let result = self
                .command(instance)
                .and_then(|command| child::run(command, patience, is_stopped))
                .map_err(|cause| Error::new(format!("cannot run a worker process: {cause}")))?;
            if let Some(result) = result {
                let status = result["status"].clone();
                self.folder.keep(instance, result)?;
                tracing::info!(instance = instance.name, status = status.as_str());
                queue.bar.inc(1);
                self.refresh_table(queue)?;
            }
        }
        Ok(())
    }

    fn command(&self, instance: &Instance) -> std::io::Result<Command> {
        let mut command = Command::new(std::env::current_exe()?);
        command
            .arg(worker::COMMAND)
            .args(&self.folder.manifest.options)
            .arg(format!("--megabytes={}", self.megabytes))
            .arg("--")
            .arg(&instance.file)
            // Printing a backtrace needs memory, and can hang a worker that has run out of it.
            .env_remove("RUST_BACKTRACE");
        Ok(command)
    }

    fn refresh_table(&self, queue: &Queue) -> Result<()> {
        if let Ok(mut refreshed) = queue.refreshed.try_lock()
            && refreshed.elapsed() > REFRESH
        {
            self.folder.write_table()?;
            *refreshed = Instant::now();
        }
        Ok(())
    }
}

impl Queue<'_> {
    fn take(&self) -> Option<&Instance> {
        let next = self.next.fetch_add(1, Ordering::Relaxed);
        self.instances.get(next).copied()
    }
}

/// It draws only on a terminal, and not among logs.
fn progress_bar(length: usize) -> ProgressBar {
    if tracing::enabled!(tracing::Level::INFO) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}");
    let bar = ProgressBar::new(length as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.enable_steady_tick(Duration::from_millis(250));
    bar
}
