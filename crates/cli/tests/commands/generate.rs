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
