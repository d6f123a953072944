//! Runs one worker process, and turns however it ends into a result.

use std::io::{self, Read};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::Value;

use super::row::{Ending, Row};
use super::worker::{failure, out_of_memory};

const POLL: Duration = Duration::from_millis(25);

/// Runs `command` to its end, or kills it after `patience`. Gives no result once `is_stopped`.
pub fn run(
    mut command: Command,
    patience: Duration,
    is_stopped: impl Fn() -> bool,
) -> io::Result<Option<Value>> {
    let (mut reader, writer) = io::pipe()?;
    command.stdin(Stdio::piped());
    command.stdout(writer.try_clone()?).stderr(writer);
    // Ctrl-C is for the batch alone; a worker that died of it would pass for a crash.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut child = command.spawn()?;
    // The reader sees the end only when our copies of the writer are closed too.
    drop(command);
    let _lifeline = child.stdin.take();

    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        let mut output = Vec::new();
        let _ = reader.read_to_end(&mut output);
        sender.send(output)
    })?;
    let started = Instant::now();
    let output = loop {
        match receiver.recv_timeout(POLL) {
            Err(RecvTimeoutError::Timeout) if !is_stopped() && started.elapsed() < patience => {}
            received => break received.ok(),
        }
    };
    if output.is_none() {
        child.kill()?;
    }
    let status = child.wait()?;
    Ok(match output {
        _ if is_stopped() && !status.success() => None,
        Some(output) => Some(interpret(status, &String::from_utf8_lossy(&output))),
        None => Some(failure(Ending::Crashed, "it hung past its time limit")),
    })
}

fn interpret(status: ExitStatus, output: &str) -> Value {
    let last_line = output.lines().last().unwrap_or_default();
    let result = serde_json::from_str::<Value>(last_line).ok();
    let result = result.filter(|result| result.is_object() && Row::deserialize(result).is_ok());
    if let Some(result) = result.filter(|_| status.success()) {
        return result;
    }
    // What Rust's runtime prints when an allocation fails.
    if output.contains("memory allocation of") {
        return out_of_memory();
    }
    let words: Vec<&str> = output.split_whitespace().take(40).collect();
    let message = format!("{status} {}", words.join(" "));
    failure(Ending::Crashed, message.trim())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn status_of(script: &str, patience: Duration, is_stopped: bool) -> Option<Value> {
        let mut command = Command::new("sh");
        command.args(["-c", script]);
        let result = run(command, patience, || is_stopped).unwrap();
        result.map(|result| result["status"].clone())
    }

    #[test]
    fn a_worker_that_dies_or_prints_nonsense_has_crashed() {
        for script in [
            "kill -9 $$",
            "echo '[1, 2]'",
            r#"echo '{"status": "optimal"}'; exit 101"#,
        ] {
            assert_eq!(status_of(script, Duration::MAX, false).unwrap(), "crashed");
        }
    }

    #[test]
    fn a_worker_that_hangs_is_killed() {
        let status = status_of("read line", Duration::ZERO, false);
        assert_eq!(status.unwrap(), "crashed");
    }

    #[test]
    fn a_worker_that_is_stopped_leaves_no_result() {
        assert_eq!(status_of("read line", Duration::MAX, true), None);
    }
}
