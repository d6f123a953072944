//! `batch` and `compare`.

use crate::common::Scratch;
use crate::{INFEASIBLE, hard_cell, one_tank, run_in, table};

/// `cells/a.json` and `cells/b.json`, with the optima 30 and 40.
fn two_cells() -> Scratch {
    let dir = Scratch::new();
    dir.write("cells/a.json", one_tank(20));
    dir.write("cells/b.json", one_tank(30));
    dir
}

#[test]
fn each_way_to_end_costs_only_its_own_row() {
    let dir = two_cells();
    dir.write("cells/bad.json", one_tank(100));
    dir.write("cells/none.json", INFEASIBLE);
    dir.write("cells/hard.json", hard_cell());
    dir.write("cells/README.md", "not an instance");
    let ran = run_in(&dir, "batch cells --out run --time-limit 0.5");
    ran.exits(0).says("5 instances").says("unreadable: line 6");
    let rows = table(&dir, "run");
    assert_eq!(rows["a"]["value"], "30");
    assert_eq!(rows["b"]["bound"], "40");
    assert_eq!(rows["b"]["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(rows["bad"]["status"], "unreadable");
    assert_eq!(rows["none"]["status"], "infeasible");
    assert!(["feasible", "unknown"].contains(&&*rows["hard"]["status"]));
    run_in(&dir, "verify cells/a.json run/results/a.json").exits(0);
}

#[cfg(target_os = "linux")]
#[test]
fn an_instance_past_the_memory_limit_is_tried_again_by_the_next_run() {
    let dir = two_cells();
    dir.write("cells/big.json", " ".repeat(17 << 20));
    run_in(&dir, "batch cells --out run --memory-limit 16").exits(0);
    assert_eq!(table(&dir, "run")["a"]["status"], "optimal");
    assert_eq!(table(&dir, "run")["big"]["status"], "out_of_memory");
    run_in(&dir, "batch cells --out run").says("2 kept");
    assert_eq!(table(&dir, "run")["big"]["status"], "unreadable");
}

#[test]
fn only_a_changed_instance_option_or_result_is_solved_again() {
    let dir = two_cells();
    run_in(&dir, "batch cells --out run").says("0 kept");
    let first = dir.read("run/results.csv");
    run_in(&dir, "batch cells --out run --jobs 1").says("2 kept");
    assert_eq!(dir.read("run/results.csv"), first);

    dir.write("cells/a.json", one_tank(21));
    run_in(&dir, "batch cells --out run").says("1 kept");
    assert_eq!(table(&dir, "run")["a"]["value"], "31");

    dir.write("run/results/b.json", "{\"status\": \"opt");
    run_in(&dir, "batch cells --out run").says("1 kept");

    run_in(&dir, "batch cells --out run --seed 5").says("0 kept");
    assert_eq!(table(&dir, "run")["b"]["seed"], "5");
}

#[test]
fn equal_file_names_do_not_collide_and_one_file_counts_once() {
    let dir = two_cells();
    dir.write("more/a.json", one_tank(40));
    run_in(&dir, "batch cells */a.json ./cells/b.json --out run").says("3 instances");
    let rows = table(&dir, "run");
    assert_eq!(rows["cells/a"]["value"], "30");
    assert_eq!(rows["more/a"]["value"], "50");
}

#[test]
fn a_batch_does_not_read_its_own_output() {
    let dir = two_cells();
    for line in [
        "batch . --out run",
        "batch . --out .",
        "batch **/*.json --out .",
    ] {
        run_in(&dir, line).exits(0).says("2 instances");
    }
}

#[test]
fn a_name_that_looks_like_a_formula_or_a_flag_stays_text() {
    let dir = Scratch::new();
    dir.write("=1+1.json", one_tank(20));
    dir.write("-x.json", one_tank(20));
    run_in(&dir, "batch *.json --out run").exits(0);
    let rows = table(&dir, "run");
    assert_eq!(rows["'=1+1"]["value"], "30");
    assert_eq!(rows["'-x"]["value"], "30");
}

#[test]
fn a_path_that_names_nothing_is_refused() {
    let dir = two_cells();
    dir.write("empty/notes.md", "");
    let ran = run_in(&dir, "batch cells cels --out run");
    ran.exits(2).complains("cels");
    let ran = run_in(&dir, "batch empty --out run");
    ran.exits(2).complains("no problem files");
}

#[test]
fn a_contradiction_fails_the_run_and_a_better_value_does_not() {
    let dir = two_cells();
    let line = "batch cells --out run --best cells/known.csv";
    dir.write(
        "cells/known.csv",
        "\u{feff}name,best,proved\r\na,30,yes\r\nb,41,no\r\n",
    );
    run_in(&dir, line)
        .exits(0)
        .says("match 1, miss 0, improvement 1");
    dir.write("cells/known.csv", "name,best,proved\na,30,yes\nb,41,yes\n");
    run_in(&dir, line).exits(1).says("contradiction 1");
    assert_eq!(table(&dir, "run")["b"]["verdict"], "contradiction");
}

#[test]
fn two_runs_are_compared_and_plotted() {
    let dir = two_cells();
    run_in(&dir, "batch cells --out one").exits(0);
    run_in(&dir, "batch cells --out a&b --seed 2").exits(0);
    let ran = run_in(&dir, "compare one a&b --plot plot.svg").exits(0);
    ran.says("over 2 instances").says("agree");
    let plot = dir.read("plot.svg");
    let plot = roxmltree::Document::parse(&plot).unwrap();
    assert!(plot.descendants().any(|node| node.text() == Some("a&b: 2")));
    // The dashed curve is drawn before its key, and rises once for each instance.
    let mut dashed = plot
        .descendants()
        .filter(|node| node.has_attribute("stroke-dasharray"));
    let points = dashed
        .next()
        .unwrap()
        .attribute("points")
        .unwrap()
        .split(' ');
    let mut levels: Vec<_> = points.flat_map(|point| point.split(',').nth(1)).collect();
    levels.dedup();
    assert_eq!(levels, ["400.0", "203.0", "6.0"]);
}

#[test]
fn runs_contradict_each_other_only_on_the_same_problem() {
    let dir = two_cells();
    run_in(&dir, "batch cells --out one").exits(0);
    run_in(&dir, "batch cells --out grid --grid 7").exits(0);
    run_in(&dir, "compare one grid")
        .exits(0)
        .says("one is better");

    run_in(&dir, "batch cells --out two").exits(0);
    let wrong = dir.read("two/results/a.json").replace("\"30\"", "\"29\"");
    dir.write("two/results/a.json", wrong);
    run_in(&dir, "compare one two")
        .exits(1)
        .says("contradiction");
}

#[test]
fn an_option_that_no_instance_could_take_is_refused_at_the_start() {
    let dir = two_cells();
    for (option, cause) in [("--grid 0", "above 0"), ("--format lp", "does not read")] {
        let ran = run_in(&dir, &format!("batch cells --out run {option}"));
        ran.exits(2).complains(cause);
    }
}
