//! The process that solves one instance of a batch, and prints its result or its failure as JSON.

use std::io;
use std::path::PathBuf;

use serde_json::{Value, json};
use taktline::{Error, Result, Solution};

use super::options::Options;
use super::row::Ending;
use crate::input::Input;
use crate::output::{self, Exit};
use crate::signals;

/// The hidden command that starts a worker.
pub const COMMAND: &str = "batch-worker";

#[derive(clap::Parser)]
pub struct Args {
    file: PathBuf,
    #[arg(long)]
    megabytes: u32,
    #[command(flatten)]
    options: Options,
}

pub fn run(args: &Args) -> Result<Exit> {
    // The batch holds our standard input open, so it closes however the batch dies.
    std::thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        signals::give_up()
    });
    limit_memory(args.megabytes);
    let input = Input::new(&args.file, args.options.format);
    let result = match input.load() {
        Err(error) => refusal(Ending::Unreadable, &error),
        Ok(problem) => match args.options.solver().solve(&problem) {
            Err(error) => refusal(Ending::Error, &input.blame(error)),
            Ok(solution) => answer(&solution)?,
        },
    };
    output::print(&result.to_string())?;
    Ok(Exit::Yes)
}

/// The result of an instance that has no answer.
pub fn failure(ending: Ending, message: &str) -> Value {
    json!({"status": ending, "message": message})
}

/// The result of an instance that passed the memory limit.
pub fn out_of_memory() -> Value {
    failure(Ending::OutOfMemory, "it needs more than --memory-limit")
}

fn refusal(ending: Ending, error: &Error) -> Value {
    // Reading a file is the one allocation that fails with an error, and not an abort.
    let exhausted = io::ErrorKind::OutOfMemory.to_string();
    if error.message().ends_with(&exhausted) {
        return out_of_memory();
    }
    let line = error.line().map(|line| format!("line {line}: "));
    failure(ending, &(line.unwrap_or_default() + error.message()))
}

/// The result of `solve --json`, with the value under one name for all kinds.
fn answer(solution: &Solution) -> Result<Value> {
    let mut result: Value =
        serde_json::from_str(&solution.to_json()).map_err(|cause| Error::new(cause.to_string()))?;
    result["value"] = json!(solution.value().map(|value| value.to_string()));
    result["gap"] = json!(solution.gap());
    Ok(result)
}

/// Best effort: without a limit, the instance is still solved and still has its own process.
#[cfg(unix)]
fn limit_memory(megabytes: u32) {
    use rlimit::Resource;
    // Unlike the address space, the data limit leaves out what the allocator only reserves.
    let bytes = u64::from(megabytes) << 20;
    let _ = Resource::DATA.set(bytes, bytes);
    let _ = Resource::CORE.set(0, 0);
    // If the whole machine runs short, Linux is to end a worker and not the batch.
    if cfg!(target_os = "linux") {
        let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    }
}

#[cfg(not(unix))]
fn limit_memory(_: u32) {}
