//! Signals, closed pipes and full disks.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::common::{BINARY, Ran, Scratch};
use crate::{command_in, hard_cell, one_tank, run_in, table};

/// Starts a command, and returns once its log holds `cue`.
fn start_until(dir: &Scratch, line: &str, cue: &str) -> Child {
    let mut command = command_in(dir, &format!("{line} -v"));
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    let is_cued = log.any(|line| line.unwrap().contains(cue));
    assert!(is_cued, "ended early: {:?}", child.wait());
    child
}

fn end_with(signal: &str, child: Child) -> Ran {
    let script = format!("kill -{signal} {}", child.id());
    let sent = Command::new("sh").args(["-c", &script]).status();
    assert!(sent.unwrap().success());
    child.wait_with_output().unwrap().into()
}

#[test]
fn a_signal_gives_the_best_schedule_so_far() {
    let dir = Scratch::new();
    dir.write("hard.json", hard_cell());
    for signal in ["INT", "TERM"] {
        let child = start_until(&dir, "solve hard.json --json --threads 2", ": best ");
        let ran = end_with(signal, child).exits(0);
        assert_eq!(ran.json()["status"], "feasible");
        dir.write("result.json", ran.stdout);
        run_in(&dir, "verify hard.json result.json").exits(0);
    }
}

#[test]
fn a_signal_while_reading_gives_an_unknown_result() {
    let dir = Scratch::new();
    let pipe = dir.path("pipe");
    let made = Command::new("mkfifo").arg(&pipe).status();
    assert!(made.unwrap().success());
    let mut command = command_in(&dir, "solve pipe --json");
    let child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn();
    // Opening returns once the other end is open, and the reader then waits for ever.
    let _writer = std::fs::File::create(pipe).unwrap();
    let result = end_with("TERM", child.unwrap()).exits(3).json();
    assert_eq!(result["status"], "unknown");
}

#[test]
fn an_interrupted_or_killed_batch_resumes() {
    for (signal, code) in [("INT", 3), ("KILL", -1)] {
        let dir = Scratch::new();
        dir.write("cells/a.json", one_tank(20));
        dir.write("cells/b.json", hard_cell());
        let line = "batch cells --out run --jobs 1";
        end_with(signal, start_until(&dir, line, "optimal")).exits(code);
        assert!(!table(&dir, "run").contains_key("b"));

        dir.write("cells/b.json", one_tank(30));
        let draft = dir.write("run/results/.taktline-draft", "{\"sta");
        run_in(&dir, line).exits(0).says("1 kept");
        assert_eq!(table(&dir, "run")["b"]["value"], "40");
        assert!(!std::fs::exists(draft).unwrap());
    }
}

#[test]
fn a_batch_that_cannot_write_leaves_no_half_file_and_resumes() {
    let dir = Scratch::new();
    let name = "x".repeat(4000);
    dir.write("cells/a.json", one_tank(20));
    dir.write("cells/b.json", one_tank(30).replace("one-tank", &name));
    // A limit on file size fails a write part-way, as a full disk does.
    let script = "trap '' XFSZ; ulimit -f 3; exec \"$0\" batch cells --out run --jobs 1";
    let mut command = Command::new("sh");
    command
        .args(["-c", script, BINARY])
        .current_dir(dir.path(""));
    let ran = Ran::from(command.output().unwrap());
    ran.exits(2).complains("cannot write");
    let kept = std::fs::read_dir(dir.path("run/results")).unwrap();
    assert_eq!(kept.count(), 1);
    run_in(&dir, "batch cells --out run")
        .exits(0)
        .says("1 kept");
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let dir = Scratch::new();
    dir.write("cell.json", one_tank(20));
    for (line, code) in [
        ("solve cell.json -v", 0),
        ("solve missing.json", 2),
        ("convert cell.json --to ron", 0),
        ("batch cell.json --out run", 0),
        ("completions zsh", 0),
        ("--help", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = command_in(&dir, line);
        command.stdout(writer.try_clone().unwrap()).stderr(writer);
        assert_eq!(command.status().unwrap().code(), Some(code), "{line}");
    }
}
