//! Files that earlier releases wrote must open for ever. Add samples; never edit one.

use std::path::{Path, PathBuf};

use crate::common::{Scratch, root, taktline};
use crate::table;

fn samples() -> Vec<PathBuf> {
    let inside = |folder: &Path| folder.read_dir().unwrap().map(|it| it.unwrap().path());
    let versions = inside(&root().join("tests/frozen")).filter(|path| path.is_dir());
    let entries = versions.flat_map(|version| inside(&version));
    entries.filter(|path| path.is_dir()).collect()
}

fn frozen(name: &str) -> String {
    let file = root().join("tests/frozen/v1").join(name);
    file.display().to_string()
}

#[test]
fn every_kind_has_a_frozen_sample() {
    let kinds = "cell hoist_benchmark event_graph switched interval_model plant shop project";
    for kind in kinds.split(' ') {
        let file = frozen(&format!("{kind}/problem.json"));
        let problem = taktline(["convert", &file, "--to", "json"]).exits(0).json();
        assert!(problem[kind].is_object(), "{kind}");
    }
}

#[test]
fn every_frozen_problem_opens_and_its_result_is_valid() {
    for sample in samples().iter().filter(|sample| !sample.ends_with("batch")) {
        let file = |name| sample.join(name).display().to_string();
        let read = |name| taktline(["convert", &file(name), "--to", "json"]).exits(0);
        assert_eq!(read("problem.ron").json(), read("problem.json").json());
        taktline(["verify", &file("problem.ron"), &file("result.json")]).exits(0);
    }
}

#[test]
fn the_frozen_batch_merges_to_its_own_table() {
    let dir = Scratch::new();
    taktline(["merge", &frozen("batch/run"), "--out", &dir.path("now")]).exits(0);
    let table_then = std::fs::read(frozen("batch/run/results.csv")).unwrap();
    dir.write("then/results.csv", table_then);
    let (then, now) = (table(&dir, "then"), table(&dir, "now"));
    assert_eq!(now.len(), 3);
    for (name, row) in then {
        for (column, entry) in row {
            assert_eq!(now[&name][&column], entry, "{name}: {column}");
        }
    }
}

#[test]
fn a_seed_still_gives_the_cell_of_the_frozen_batch() {
    for (recipe, name) in [
        ("generate pool --tanks 6", "pool-6-w100-s1"),
        ("generate shop --tanks 4", "shop-4-w100-p2-s1"),
    ] {
        let file = frozen(&format!("batch/cells/{name}.json"));
        let then = taktline(["convert", &file, "--to", "json"]).exits(0);
        assert_eq!(taktline(recipe.split(' ')).json(), then.json());
    }
}
