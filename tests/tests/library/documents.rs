//! RON and JSON.

use taktline::Format::{Json, Ron};
use taktline::{Error, Problem, Time};
use taktline_formats::{Source, locate, starter::kinds, write};

use crate::{cell, edit, read, refuses, refuses_each, starter};

const RON: &str = r#"Cell(
    name: "zinc", // a (comment] with "brackets
    speed: 1,
    stations: [(name: "in", position: 0), (name: "rinse", position: 1), (name: "out", position: 2)],
    products: [(name: "a", route: [
        (station: "in"),
        (station: "rinse", min: 20, max: 45),
        (station: "out"),
    ])],
)"#;

const JSON: &str = r#"{"cell": {
    "name": "zinc",
    "speed": 1,
    "stations": [{"name": "in", "position": 0}, {"name": "rinse", "position": 1}, {"name": "out", "position": 2}],
    "products": [{"name": "a", "route": [
        {"station": "in"},
        {"station": "rinse", "min": 20, "max": 45},
        {"station": "out"}
    ]}]
}}"#;

#[test]
fn every_spelling_of_a_cell_reads_alike() {
    let plain = edit(RON, "Cell(", "cell((") + ")";
    for text in [
        RON.into(),
        plain,
        edit(RON, "max: 45", "max: Some(45.0)"),
        edit(RON, "(station: \"in\")", "Step(station: r#\"in\"#)"),
    ] {
        assert_eq!(cell(text, Ron), cell(JSON, Json));
    }
    for text in [
        edit(JSON, "{", r#"{"$schema": "a.json" , "#),
        edit(JSON, "\n}}", r#"}, "$schema": "a.json"}"#),
    ] {
        assert_eq!(cell(text, Json), cell(JSON, Json));
    }
}

#[test]
fn a_literal_means_just_what_it_says() {
    let ten = |power| 10_i128.pow(power);
    for (literal, value) in [
        ("0.1", Time::new(1, 10)),
        ("2.5e-1", Time::new(1, 4)),
        ("16777217.0", Time::from(16_777_217)),
        // The `f32` nearest to 0.1, in full, and the same digits as a float would spell them.
        (
            "0.100000001490116119384765625",
            Time::new(13_421_773, 1 << 27),
        ),
        (
            "0.10000000149011612",
            Time::new(10_000_000_149_011_612, ten(17)),
        ),
        ("0.10000000000000001", Time::new(ten(16) + 1, ten(17))),
        (
            "9007199254740993.5",
            Time::new(2 * 9_007_199_254_740_993 + 1, 2),
        ),
        ("100000000000000000001", Time::from(ten(20) + 1)),
        ("\"1/3\"", Time::new(1, 3)),
    ] {
        let source = |text| Source::from_bytes(edit(text, "20", literal));
        let ron = taktline_formats::document::read_ron(&source(RON));
        for problem in [
            ron,
            taktline_formats::document::read_json_problem(&source(JSON)),
        ] {
            let Ok(taktline_model::Problem::Cell(cell)) = problem else {
                panic!("{literal}: {problem:?}")
            };
            assert_eq!(cell.products[0].route[1].min, Some(value), "{literal}");
        }
    }
    assert_eq!(
        cell(edit(RON, "20", "0.1f32"), Ron),
        cell(edit(RON, "20", "0.1"), Ron)
    );
    for literal in [
        "1e-400",
        "1e400",
        "0.1000000000000000000000000000000000000000001",
    ] {
        refuses(edit(RON, "20", literal), Ron, &["too many digits", ":7:28"]);
        refuses(
            edit(JSON, "20", literal),
            Json,
            &["too many digits", ":7:30"],
        );
    }
}

#[test]
fn a_fault_is_named_at_its_entry_in_both_syntaxes() {
    for (old, new, words, (in_ron, in_json)) in [
        ("20", "60", "min 60 above max 45", (28, 30)),
        ("max", "mxa", "did you mean \"max\"?", (37, 41)),
        ("max", "min", "\"min\" is given twice", (37, 41)),
        ("45", "true", "\"max\" must be a number", (37, 41)),
        ("45", "\"inf\"", "no limit", (37, 41)),
        ("20", "1/3", "fraction in quotes", (36, 38)),
    ] {
        for (text, format, column) in [(RON, Ron, in_ron), (JSON, Json, in_json)] {
            let place = format!(":7:{column}");
            refuses(edit(text, old, new), format, &[words, &place]);
        }
    }
    refuses_each(
        RON,
        Ron,
        &[
            (
                "station: \"rinse\", ",
                "",
                &["\"station\" is missing", ":7:9"],
            ),
            (
                "\"zinc\"",
                "zinc",
                &["\"name\" must be text in double quotes", ":2:5"],
            ),
            ("45", "inf", &["no limit", ":7:37"]),
            (
                "speed: 1",
                "carriers: -1",
                &["\"carriers\" must be a whole number", ":3:5"],
            ),
            ("speed: 1", "carriers: 1.5", &["whole number", ":3:"]),
        ],
    );
    refuses_each(
        JSON,
        Json,
        &[
            (
                "\"station\": \"rinse\", ",
                "",
                &["\"station\" is missing", ":7:9"],
            ),
            ("\"out\"}\n", "\"out\"},\n", &["remove the comma", ":9:5"]),
            ("\"max\"", "\"m\\u0069n\"", &["given twice"]),
        ],
    );
    refuses(&RON[..RON.len() - 9], Ron, &["ends before", ":5:35"]);
    refuses(&JSON[..JSON.len() - 8], Json, &["ends before", ":5:41"]);
}

#[test]
fn a_position_counts_characters_of_the_file_as_written() {
    let text = edit(
        &edit(JSON, "20, \"max\"", "0.10000000000000001, \"mxa\""),
        "\"rinse\", \"min",
        "\"Spülen\", \"min",
    );
    let line = text.lines().nth(6).unwrap();
    let column = line[..line.find("\"mxa").unwrap()].chars().count() + 1;
    refuses(text, Json, &["\"mxa\"", &format!(":7:{column}")]);
}

#[test]
fn a_field_is_placed_after_reading_too() {
    let place = |text: &str, field: &str| {
        let error = locate(
            &Source::from_bytes(text),
            None,
            Error::new("too slow").at(field),
        );
        error.line().zip(error.column())
    };
    assert_eq!(place(RON, "products[0].route[1].max"), Some((7, 37)));
    // A field that the file leaves out is blamed on what would hold it.
    assert_eq!(place(RON, "products[0].route[2].carry"), Some((8, 9)));
    assert_eq!(place(JSON, "robots"), Some((1, 2)));
    let map = "Project(jobs: [(uses: {\"a\": 1,\n\"a.b\": 2})])";
    assert_eq!(place(map, "jobs[0].uses.a.b"), Some((2, 1)));
}

#[test]
fn the_kind_must_be_known_and_alone() {
    refuses(
        edit(RON, "Cell", "EventGrpah"),
        Ron,
        &["did you mean \"EventGraph\"?", ":1:1"],
    );
    refuses(edit(JSON, "cell", "cel"), Json, &["did you mean \"cell\"?"]);
    refuses(
        r#"{"name": "x", "stations": []}"#,
        Json,
        &["inside its kind"],
    );
    refuses(
        edit(JSON, "\n}}", r#"}, "shop": {}}"#),
        Json,
        &["\"shop\" stands outside"],
    );
    refuses("[]", Json, &["holds no problem"]);
    refuses(
        format!("{RON}\n{RON}"),
        Ron,
        &["expected the end of the file", ":11:1"],
    );
}

#[test]
fn a_newer_version_is_reported_before_any_other_fault() {
    refuses(
        "Foundry(moulds: 1, moulds: 2,\nversion: 2)",
        Ron,
        &["format version 2", ":2:1"],
    );
    refuses(
        r#"{"cell": {"future": [1], "version": 7}}"#,
        Json,
        &["format version 7"],
    );
}

#[test]
fn deep_nesting_is_refused() {
    for open in ["[", "Some("] {
        let text = format!("Cell(travel: {}", open.repeat(100_000));
        refuses(text, Ron, &["nest more than 32"]);
    }
    refuses("{\"cell\":".repeat(100_000), Json, &["nest more than 32"]);
}

#[test]
fn every_starter_survives_writing_and_reading() {
    for kind in kinds() {
        let problem =
            read(starter(kind, Ron), Ron).unwrap_or_else(|error| panic!("{kind}: {error}"));
        assert_eq!(problem.kind(), kind);
        for format in [Ron, Json] {
            assert_eq!(
                read(write(&problem, format).unwrap(), format).unwrap(),
                problem,
                "{kind}"
            );
        }
    }
}

#[test]
fn a_step_and_a_matrix_row_are_each_written_on_one_line() {
    let text = edit(
        RON,
        "speed: 1",
        "travel: [[0, 0.5, \"1/3\"], [1, 0, 1], [2, 1, 0]]",
    );
    let problem = read(edit(&text, "zinc", "a, [b]: \\\"c"), Ron).unwrap();
    let has_line = |format, line| {
        write(&problem, format)
            .unwrap()
            .lines()
            .any(|other| other.trim() == line)
    };
    assert!(has_line(Ron, "Cell(") && has_line(Ron, "[0, 0.5, \"1/3\"],"));
    assert!(has_line(Ron, "(station: \"rinse\", min: 20, max: 45),"));
    assert!(has_line(
        Json,
        r#"{"station": "rinse", "min": 20, "max": 45},"#
    ));
    assert!(has_line(Json, r#""name": "a, [b]: \"c","#));
}

#[test]
fn the_published_schema_is_current() {
    let published = include_str!("../../../docs/problem.schema.json");
    assert!(
        published == Problem::json_schema(),
        "run `taktline schema > docs/problem.schema.json`"
    );
    let schema: serde_json::Value = serde_json::from_str(published).unwrap();
    let tags: Vec<_> = schema["oneOf"]
        .as_array()
        .unwrap()
        .iter()
        .map(|kind| kind["required"][0].as_str().unwrap())
        .collect();
    assert_eq!(tags, kinds().collect::<Vec<_>>());
}
