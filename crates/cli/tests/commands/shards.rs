//! Shards and `merge`. `tests/scripts/slurm.sh` does the same on a real Slurm.

use crate::common::{Ran, Scratch};
use crate::{command_in, one_tank, run_in, table};

fn five_cells() -> Scratch {
    let dir = Scratch::new();
    for stay in 20..25 {
        dir.write(&format!("cells/{stay}.json"), one_tank(stay));
    }
    dir
}

fn assert_whole(dir: &Scratch) {
    let rows = table(dir, "run");
    assert_eq!(rows.len(), 5);
    for stay in 20..25 {
        assert_eq!(rows[&stay.to_string()]["value"], (stay + 10).to_string());
    }
}

#[test]
fn shards_in_their_own_folders_merge_into_the_whole_batch() {
    let dir = five_cells();
    run_in(&dir, "batch cells --out one --shard 1/2").says("3 instances");
    run_in(&dir, "merge one --out run").exits(3).says("not run");
    run_in(&dir, "batch cells --out two --shard 2/2").says("2 instances");
    run_in(&dir, "merge one two --out run").exits(0);
    assert_whole(&dir);
    run_in(&dir, "batch cells --out run").says("5 kept");
}

#[test]
fn the_tasks_of_a_job_array_share_one_folder() {
    let dir = five_cells();
    let task = |id| {
        let mut command = command_in(&dir, "batch cells --out run");
        for (name, value) in [("ID", id), ("MIN", 0), ("MAX", 6), ("COUNT", 7)] {
            command.env(format!("SLURM_ARRAY_TASK_{name}"), value.to_string());
        }
        let ran = Ran::from(command.output().unwrap());
        ran.exits(0).says(&format!("shard {}/7, 0 kept", id + 1));
    };
    std::thread::scope(|scope| {
        for id in 0..7 {
            scope.spawn(move || task(id));
        }
    });
    run_in(&dir, "merge run").exits(0);
    assert_whole(&dir);
}

#[test]
fn shards_of_different_batches_do_not_merge() {
    let dir = five_cells();
    run_in(&dir, "batch cells --out one --shard 1/5").exits(0);
    run_in(&dir, "batch cells --out two --shard 2/5 --seed 9").exits(0);
    let merge = "merge one two --out run";
    run_in(&dir, merge).exits(2).complains("--seed=9");
    dir.write("cells/24.json", one_tank(50));
    run_in(&dir, "batch cells --out two --shard 2/5").exits(0);
    run_in(&dir, merge).exits(2).complains("\"24\" differs");
}

#[test]
fn a_folder_of_a_later_version_or_with_an_escaping_name_is_refused() {
    let dir = five_cells();
    run_in(&dir, "batch cells/20.json --out run").exits(0);
    let list = dir.read("run/batch.json");
    dir.write("run/batch.json", list.replace("\"20\"", "\"../20\""));
    run_in(&dir, "merge run")
        .exits(2)
        .complains("no instance name");
    dir.write(
        "run/batch.json",
        list.replace("\"version\": 1", "\"version\": 2"),
    );
    let ran = run_in(&dir, "batch cells --out run");
    ran.exits(2).complains("version 2");
}
