//! Shops through the binary.

use crate::common::{Scratch, instance, taktline};

#[test]
fn the_farms_net_is_solved_and_its_result_verifies() {
    let (farm, folder) = (instance("shops/farm.cpn"), Scratch::new());
    let solved = taktline(["solve", &farm, "--json"]).exits(0).json();
    assert_eq!(solved["status"], "optimal");
    assert_eq!(solved["makespan"], "9785/24");
    let result = folder.write("result.json", solved.to_string());
    taktline(["verify", &farm, &result]).exits(0);

    let mut rushed = solved;
    rushed["tasks"][1]["start"] = "0".into();
    let result = folder.write("rushed.json", rushed.to_string());
    taktline(["verify", &farm, &result])
        .exits(1)
        .says("precedence");
}

#[test]
fn the_text_says_what_each_critical_task_waits_for() {
    taktline(["solve", &instance("shops/gearbox.ron")])
        .exits(0)
        .says("Critical chain")
        .says("its release");
}

#[test]
fn a_text_file_that_fits_both_formats_needs_the_flag() {
    let folder = Scratch::new();
    let file = folder.write("either.txt", "1 3\n1 2 1 3 2 4\n");
    taktline(["solve", &file]).exits(2).complains("--format");
    for (format, makespan) in [("jobshop", "9"), ("fjsp", "3")] {
        let result = taktline(["solve", &file, "--format", format, "--json"])
            .exits(0)
            .json();
        assert_eq!(result["makespan"], makespan);
    }
}
