//! `generate`.

use crate::common::{Scratch, taktline};
use crate::{run_in, table};

#[test]
fn every_family_gives_cells_that_solve() {
    let dir = Scratch::new();
    for family in ["line", "multi", "mix", "pool", "shop"] {
        let line = format!("generate {family} --tanks 1,6 --width 0,100 --to ron --out cells");
        run_in(&dir, &line).exits(0).says("4 cells");
    }
    run_in(&dir, "batch cells --out run").exits(0);
    let rows = table(&dir, "run");
    assert_eq!(rows.len(), 20);
    assert!(rows.values().all(|row| row["status"] == "optimal"));
}

#[test]
fn a_size_that_cannot_be_made_is_refused() {
    for (recipe, cause) in [
        ("line --tanks 0", "at least one"),
        ("line --tanks 18446744073709551615", "limit"),
        ("mix --parts 4000000000", "limit"),
        ("line --parts 2", "one part"),
        ("line --count 2", "--out"),
        ("through --tanks 0", "at least one"),
        ("through --hoists 0", "from 1 to 16"),
        ("back --hoists 4000000000", "from 1 to 16"),
        ("back --tanks 170 --recipes 3", "513 moves"),
        ("back --tanks 18446744073709551615", "limit"),
        ("tool --wafers 0", "at least one"),
        ("tool --chambers 0", "from 1 to 26"),
        ("tool --wafers 3 --chambers 2", "multiple of 2"),
        ("tool --steps 1 --cleaning", "at least 2"),
        ("tool --steps 2 --revisit", "at least 3"),
        ("tool --steps 18446744073709551615 --revisit", "limit"),
        ("lime", "\"line\""),
    ] {
        let ran = taktline(format!("generate {recipe}").split(' '));
        ran.exits(2).complains(cause);
    }
}

#[test]
fn a_size_that_is_listed_twice_counts_once() {
    let line = "generate mix --tanks 6,8,6 --width 50,50 --parts 2,2 --out cells";
    run_in(&Scratch::new(), line).exits(0).says("wrote 2 cells");
}

#[test]
fn plating_lines_and_tools_solve() {
    let dir = Scratch::new();
    for recipe in [
        "through --tanks 1,7 --hoists 1,3 --recipes 1,2",
        "back --tanks 1,7 --hoists 1,3 --recipes 1,2",
        "tool --steps 1,2 --wafers 1,2",
        "tool --steps 1 --wafers 3 --chambers 1,3",
        "tool --steps 2 --wafers 1 --recipes 2 --cleaning",
        "tool --steps 3 --wafers 1 --cleaning --revisit",
    ] {
        run_in(&dir, &format!("generate {recipe} --out cells")).exits(0);
    }
    run_in(&dir, "batch cells --out run").exits(0);
    let rows = table(&dir, "run");
    assert_eq!(rows.len(), 24);
    assert!(rows.values().all(|row| row["status"] == "optimal"));
}

#[test]
fn a_flag_of_another_family_is_refused() {
    for (family, flags) in [
        (
            "mix",
            "hoists=2 recipes=1 steps=4 wafers=2 chambers=1 cleaning revisit",
        ),
        (
            "back",
            "width=100 parts=1 steps=4 wafers=2 chambers=1 cleaning revisit",
        ),
        ("tool", "tanks=12 width=100 parts=1 hoists=1"),
    ] {
        for flag in flags.split(' ') {
            let name = flag.split('=').next().unwrap();
            let ran = taktline(["generate", family, &format!("--{flag}")]);
            ran.exits(2).complains("has no").complains(name);
        }
    }
}

#[test]
fn a_seed_keeps_its_line_and_its_tool() {
    // The sum of every `max` stands for the whole cell: it changes if any draw is added or moved.
    for (recipe, total) in [
        ("back --tanks 20 --recipes 2 --seed 9002", 6844),
        ("tool --cleaning --seed 9021", 573),
    ] {
        let file = taktline(format!("generate {recipe}").split(' ')).json();
        let products = file["cell"]["products"].as_array().unwrap().iter();
        let steps = products.flat_map(|product| product["route"].as_array().unwrap());
        let sum: u64 = steps.filter_map(|step| step["max"].as_u64()).sum();
        assert_eq!(sum, total, "{recipe}");
    }
}
