//! `solve`, `convert`, `init` and the rest of what works on one file.

use crate::common::{Scratch, instance, taktline};
use crate::{INFEASIBLE, hard_cell, one_tank, run_in};

fn with_cell() -> Scratch {
    let dir = Scratch::new();
    dir.write("cell.json", one_tank(20));
    dir
}

#[test]
fn the_text_gives_the_status_and_the_cycle_time() {
    let ran = run_in(&with_cell(), "solve cell.json").exits(0);
    let ran = ran.says("one-tank: optimal").says("cycle time: 30");
    assert_eq!(ran.stderr, "");
}

#[test]
fn json_is_alone_on_standard_output_even_with_logs() {
    let ran = run_in(&with_cell(), "solve cell.json --json -v").exits(0);
    let result = ran.complains("best 30").json();
    assert_eq!(result["status"], "optimal");
    assert_eq!(result["cycle_time"], "30");
    assert_eq!(result["lower_bound"], "30");
    assert!(result["seconds"].is_f64());
}

#[test]
fn the_log_times_each_phase_and_counts_the_work() {
    let line = instance("suite/line-12-w50.json");
    let log = taktline(["solve", &line, "-v"]).exits(0).stderr;
    for phase in ["read", "search", "verify", "write"] {
        let ends = |line: &str| line.contains(phase) && line.contains("close time.busy=");
        assert!(log.lines().any(ends), "{phase}: {log}");
    }
    assert!(log.contains("oracle_calls"), "{log}");
}

#[test]
fn an_infeasible_problem_exits_with_1() {
    let dir = Scratch::new();
    dir.write("none.json", INFEASIBLE);
    let result = run_in(&dir, "solve none.json --json").exits(1).json();
    assert_eq!(result["status"], "infeasible");
    assert!(result["cycle_time"].is_null());
}

#[test]
fn a_time_limit_is_never_called_a_proof() {
    let dir = Scratch::new();
    dir.write("hard.json", hard_cell());
    let ran = run_in(&dir, "solve hard.json --json --time-limit 0");
    let result = ran.json();
    let ending = (result["status"].as_str().unwrap(), ran.code);
    assert!(
        matches!(ending, ("feasible", 0) | ("unknown", 3)),
        "{ran:?}"
    );
}

#[test]
fn a_bad_file_exits_with_2_and_names_its_line() {
    let dir = Scratch::new();
    dir.write("bad.json", one_tank(100));
    let ran = run_in(&dir, "solve bad.json --json").exits(2);
    assert_eq!(ran.complains("bad.json:6:").stdout, "");
}

#[test]
fn bad_arguments_exit_with_2_and_name_their_cause() {
    let dir = with_cell();
    for (flags, cause) in [
        ("--time-limit -1", "seconds"),
        ("--time-limit NaN", "seconds"),
        ("--threads 0", "threads must be"),
        ("--top 0", "top must be"),
        ("--grid 0", "above 0"),
        ("--fast", "does not apply"),
        ("--start nonsense", "nonsense"),
        ("--start lost.json", "lost.json"),
        ("--conflict", "needs a target"),
        ("--format jsno", "\"json\""),
        ("--report cell.pdf", ".html"),
        ("--report nowhere/cell.html", "no folder"),
    ] {
        let ran = run_in(&dir, &format!("solve cell.json {flags}"));
        let ran = ran.exits(2).complains(cause);
        assert!(!ran.stderr.contains("cell.json"), "{ran:?}");
    }
}

#[test]
fn a_start_may_be_a_saved_result_and_its_faults_are_placed_in_it() {
    let dir = with_cell();
    dir.write("saved", run_in(&dir, "solve cell.json --json").stdout);
    run_in(&dir, "solve cell.json --start saved").exits(0);
    dir.write("broken.json", r#"{"cycle_time": 30, "moves": 7}"#);
    let ran = run_in(&dir, "solve cell.json --start broken.json");
    ran.exits(2).complains("broken.json:1:");
}

#[test]
fn a_time_limit_beyond_the_clock_is_no_limit() {
    run_in(&with_cell(), "solve cell.json --time-limit 1e300").says("optimal");
}

#[test]
fn a_converted_file_converts_back_to_the_same_problem() {
    let dir = with_cell();
    dir.write(
        "cell.data",
        run_in(&dir, "convert cell.json --to ron").stdout,
    );
    let back = run_in(&dir, "convert cell.data --format ron --to json").exits(0);
    let direct = run_in(&dir, "convert cell.json --to json");
    assert_eq!(back.json(), direct.json());
}

#[test]
fn each_report_is_written_by_its_extension() {
    let dir = with_cell();
    let line = "solve cell.json --report a.html --report a.SVG --report a.csv";
    run_in(&dir, line).exits(0).says("optimal");
    assert!(dir.read("a.html").contains("</html>"));
    roxmltree::Document::parse(&dir.read("a.SVG")).unwrap();
    assert!(dir.read("a.csv").contains("etch"));
}

#[test]
fn a_report_with_nothing_to_draw_leaves_the_exit_status_alone() {
    let dir = Scratch::new();
    dir.write("none.json", INFEASIBLE);
    let ran = run_in(&dir, "solve none.json --report a.csv --report a.html");
    ran.exits(1).complains("a.csv");
    assert!(dir.read("a.html").contains("infeasible"));
}

#[test]
fn a_report_never_replaces_the_problem() {
    let dir = Scratch::new();
    run_in(&dir, "init line.csv").exits(0);
    let before = dir.read("line.csv");
    run_in(&dir, "solve line.csv --report ./line.csv").exits(2);
    assert_eq!(dir.read("line.csv"), before);
}

#[test]
fn a_starter_file_solves_and_is_never_overwritten() {
    let dir = Scratch::new();
    for file in ["line.ron", "line.json", "line.csv"] {
        run_in(&dir, &format!("init {file}")).exits(0);
        run_in(&dir, &format!("solve {file}")).says("optimal");
    }
    dir.write("mine.ron", "mine");
    run_in(&dir, "init mine.ron").exits(2).complains("exists");
    assert_eq!(dir.read("mine.ron"), "mine");
}

#[test]
fn the_schema_is_json() {
    assert!(taktline(["schema"]).exits(0).json()["$schema"].is_string());
}

#[test]
fn every_command_has_examples_and_completions() {
    let completions = taktline(["completions", "bash"]).exits(0).stdout;
    let commands = "solve analyze verify convert batch merge compare generate init schema";
    for command in commands.split(' ') {
        let example = format!("  taktline {command} ");
        taktline([command, "--help"]).exits(0).says(&example);
        assert!(completions.contains(command), "{command}");
    }
}
