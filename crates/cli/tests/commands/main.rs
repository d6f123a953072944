//! The commands as a user meets them, through the real binary.

mod analyze;
mod batch;
mod common;
#[cfg(unix)]
mod docs;
mod frozen;
mod generate;
#[cfg(unix)]
mod interruptions;
mod shards;
mod shops;
mod solve;
mod verify;

use std::collections::HashMap;

use common::Scratch;

/// One tank between input and output. A cycle is carry 4, the stay, carry 4 and the way back, 2,
/// so the least cycle time is `stay + 10`.
fn one_tank(stay: u32) -> String {
    format!(
        r#"{{"cell": {{"name": "one-tank",
  "stations": [{{"name": "in"}}, {{"name": "etch"}}, {{"name": "out"}}],
  "travel": [[0, 1, 2], [1, 0, 1], [2, 1, 0]],
  "products": [{{"name": "a", "route": [
    {{"station": "in"}},
    {{"station": "etch", "carry": 4, "min": {stay}, "max": 99}},
    {{"station": "out", "carry": 4}}]}}]}}}}"#
    )
}

/// No sequence exists: a mode that occurs once cannot run twice in a row.
const INFEASIBLE: &str = r#"{"switched": {
  "modes": [{"name": "a", "places": [{"from": "t", "to": "t", "tokens": 1, "min": 1}]},
            {"name": "b", "places": [{"from": "t", "to": "t", "tokens": 1, "min": 1}]}],
  "sequence": {"length": 2, "states": [{"name": "a", "count": 1, "min_run": 2}, {"name": "b"}]}}}"#;

/// A cell that no search proves while a test waits.
fn hard_cell() -> String {
    let recipe = "generate mix --tanks 30 --parts 3 --width 200";
    common::taktline(recipe.split(' ')).exits(0).stdout
}

/// The rows of a batch's `results.csv` by name, each by column.
fn table(dir: &Scratch, batch: &str) -> HashMap<String, HashMap<String, String>> {
    let mut reader = csv::Reader::from_path(dir.path(&format!("{batch}/results.csv"))).unwrap();
    let rows = reader.deserialize::<HashMap<String, String>>();
    let rows = rows.map(Result::unwrap);
    rows.map(|row| (row["name"].clone(), row)).collect()
}

/// Runs a command line, split at spaces, inside the folder.
fn run_in(dir: &Scratch, line: &str) -> common::Ran {
    command_in(dir, line).output().unwrap().into()
}

fn command_in(dir: &Scratch, line: &str) -> std::process::Command {
    let mut command = std::process::Command::new(common::BINARY);
    command.args(line.split(' ')).current_dir(dir.path(""));
    command
}
