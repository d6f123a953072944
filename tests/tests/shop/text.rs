//! The job shop and flexible job shop text files.

use taktline_formats::Format;

use crate::common::{enumerate, example, makespan, parse};

#[test]
fn the_examples_agree_with_enumeration() {
    for (file, tasks) in [("three-jobs.jsp", 9), ("three-jobs-flexible.fjs", 8)] {
        let shop = example(file);
        assert_eq!(
            (shop.tasks.len(), makespan(&shop)),
            (tasks, enumerate(&shop))
        );
    }
}

#[test]
fn one_shop_reads_the_same_in_both_formats_and_when_guessed() {
    let fixed = parse("2 2\n1 3 2 4.5\n2 5 1 6\n", Some(Format::Jobshop)).unwrap();
    for text in [
        "# note\n2 2\n1 3 2 4.5\n2 5 1 6",
        "2 2\n1 3\n2 4.5\n2 5\n1 6",
        "2 2 1\n2 1 1 3 1 2 4.5\n2 1 2 5\n1 1 6",
    ] {
        assert_eq!(parse(text, None).unwrap(), fixed, "{text}");
    }
    assert_eq!(fixed.tasks[1].after, ["j1.1"]);
}

#[test]
fn a_file_that_could_be_either_is_not_guessed() {
    // Three operations in a row, or one with two machines.
    let text = "1 3\n1 2 1 3 2 4";
    assert!(
        parse(text, None)
            .unwrap_err()
            .message()
            .contains("reads both")
    );
    let tasks = |format| parse(text, Some(format)).unwrap().tasks.len();
    assert_eq!([Format::Jobshop, Format::Fjsp].map(tasks), [3, 1]);
}

#[test]
fn a_bad_file_is_blamed_on_its_line() {
    for (format, text, line, cause) in [
        (Format::Jobshop, "2\n", 1, "numbers of jobs and machines"),
        (Format::Jobshop, "99999999999 2\n", 1, "a number of jobs"),
        (Format::Jobshop, "2 2\n0 1 1 2\n", 2, "ends before job 2"),
        (Format::Jobshop, "2 2\n0 1 1 2\n0 1 1", 3, "odd count"),
        (
            Format::Jobshop,
            "1 2\n0 1 1 2\n0 1 1 2",
            3,
            "the end of the file",
        ),
        (Format::Jobshop, "1 2\n0 1 3 2", 2, "a machine from 0 to 2"),
        (
            Format::Jobshop,
            "2 2\n0 1 1 2\n1 1 2 2",
            3,
            "both machine 0 and machine 2",
        ),
        (Format::Jobshop, "1 2\n0 -1 1 2", 2, "a time of 0 or more"),
        (Format::Jobshop, "1 2\n0 1 1 1e25", 2, "too large"),
        (Format::Fjsp, "1 2\n1 2 1 3 1 4", 2, "machine 1 twice"),
        (Format::Fjsp, "1 2\n1 0", 2, "a number of machines"),
        (
            Format::Fjsp,
            "2 2\n1 1 1 3 1 1 1 4\n1 1 1 3",
            2,
            "the end of the line",
        ),
        (Format::Fjsp, "1 2 x\n1 1 1 3", 1, "a mean number"),
    ] {
        let error = parse(text, Some(format)).unwrap_err();
        assert!(
            error.message().contains(cause) && error.line() == Some(line),
            "{text}: {error}"
        );
    }
}
