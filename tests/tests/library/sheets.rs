//! Cells from delimited text.

use taktline::Format::{Csv, Json, Ron};
use taktline::Time;
use taktline_formats::write;

use crate::{cell, edit, fails, read, refuses, refuses_each, starter};

pub const CLEAN: &str = "\
unit,s
speed,0.5
product,station,position,min,max
a,in,0,,
a,etch,1.5,150,200
a,rinse,3,20,
a,out,4,,
";

#[test]
fn the_starter_sheet_is_the_starter_cell() {
    assert_eq!(
        cell(starter("cell", Csv), Csv),
        cell(starter("cell", Ron), Ron)
    );
}

#[test]
fn sheets_as_people_save_them_read_like_the_clean_one() {
    let continental = CLEAN.replace(',', ";").replace('.', ",");
    let indented: String = CLEAN.lines().map(|line| format!(",{line},,\n")).collect();
    for text in [
        format!("sep=;\n{continental}"),
        continental,
        indented,
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " ,\u{a0}"),
        format!("Zinc line, hall 3\n\n,,,\n{}\n,,,,\n", CLEAN.replace('\n', "\n\n")),
        edit(CLEAN, "product,station,position,min,max", " Product ,TANK,Position (m),Min. [s],max_time"),
        edit(CLEAN, "1.5", "\"1,5\""),
        edit(CLEAN, "150,200", "2:30,0:03:20"),
        edit(CLEAN, "150,200", "2.5 min,200s"),
        edit(&edit(CLEAN, "unit,s\n", ""), "150", "2:30"),
        edit(CLEAN, "speed,0.5", "Speed (m/min):,30"),
        edit(CLEAN, "20,\n", "20,inf\n"),
        edit(CLEAN, "0,,", "0,-,∞"),
        edit(CLEAN, "a,etch", ", \"etch\""),
        edit(CLEAN, "a,rinse", "product,station,position,min,max\n# old, 5\na,rinse"),
        edit(&edit(CLEAN, "max", "max,Notes,#°C"), "200", "200,\"two\nlines\",60"),
        "unit,s\nspeed,0.5\nstep,station,product,max,min,position\n10,out,a,,,4\n2,etch,a,200,150,1.5\n1,in,a,,,0\n3,rinse,a,,20,3".into(),
    ] {
        assert_eq!(read(&text, Csv), read(CLEAN, Csv), "{text}");
    }
}

#[test]
fn a_number_with_two_readings_is_read_only_when_the_sheet_settles_it() {
    let sheet = |settings: &str, max: &str| {
        format!("{settings}\nstation;position;max\nin;0\netch;1;{max}\nout;2")
    };
    let max = |settings, max| {
        cell(sheet(settings, max), Csv).products[0].route[1]
            .max
            .unwrap()
    };
    refuses(
        sheet("speed;1", "1,200"),
        Csv,
        &["could be 1200", ":4:3", "decimal, comma"],
    );
    refuses(sheet("speed;0,5", "1.200"), Csv, &["could be 1200"]);
    refuses(edit(CLEAN, "200", "\"1,200\""), Csv, &["could be 1200"]);
    assert_eq!(max("speed;0,5", "1,200"), Time::new(6, 5));
    assert_eq!(max("speed;1\ndecimal;comma", "1.200"), 1200.into());
    for text in [
        "1.200,5", "1,200.5", "1 200,5", "1'200.5", "1,2005E3", "20:00,5",
    ] {
        assert_eq!(max("speed;1", text), Time::new(2401, 2), "{text}");
    }
    for text in [
        "1,2,3",
        "12 5",
        "2:75",
        "2:3",
        "1:2:03",
        "20-30",
        "#REF!",
        "01.02.2024",
    ] {
        refuses(sheet("speed;1", text), Csv, &[text, ":4:3"]);
    }
    refuses(
        sheet("speed;1\nunit;h", "2:30"),
        Csv,
        &["could be hours and minutes"],
    );
    refuses(
        sheet("speed;1", "25:30:00"),
        Csv,
        &["took for hours and minutes"],
    );
    assert_eq!(max("speed;1\nunit;min", "2:30"), Time::new(5, 2));
    assert_eq!(max("speed;1", "1:30:00"), 5400.into());
}

#[test]
fn a_fault_is_named_at_its_row_and_column() {
    let edits: &[(&str, &str, &[&str])] = &[
        ("150", "250", &["min 250 above max 200", ":5:4"]),
        ("a,rinse,3,20", "\n\na,rinse,3,-20", &["-20", ":8:4"]),
        ("max", "mxa", &["did you mean \"max\"?", ":3:5"]),
        ("max", "minimum", &["two columns"]),
        ("speed", "sped", &["did you mean \"speed\"?", ":2:1"]),
        ("0.5", "0,5", &["follows the value", ":2:3"]),
        ("speed,0.5\n", "", &["how long the robot travels"]),
        ("1.5", "1,5", &["under no heading", ":5:6"]),
        ("3,20", "3,20,5", &["6 fields", ":6:1"]),
        ("rinse", "etch", &["position 3 here", ":6:3"]),
        ("rinse", "Etch", &["differ only in case"]),
        ("a,rinse", "A,rinse", &["products \"A\" and \"a\""]),
        (
            "a,out",
            "a,spüle,5\na,spu\u{308}le",
            &["how an accent is stored"],
        ),
        ("rinse", "", &["no station", ":6:1"]),
        ("rinse", "\"rinse", &["never closed", ":6"]),
        ("unit,s", "version,2", &["format version"]),
        ("station", "Bad", &["no row names the columns"]),
    ];
    refuses_each(CLEAN, Csv, edits);
    let mixed = edit(CLEAN, "unit,s\n", "");
    refuses(
        edit(&mixed, "min,max", "min (s),max (min)"),
        Csv,
        &["no unit of its own"],
    );
    refuses(
        edit(
            &edit(CLEAN, "position", "position (mm)"),
            "speed",
            "speed (m/s)",
        ),
        Csv,
        &["one unit of length"],
    );
}

#[test]
fn a_mistyped_setting_is_not_taken_for_a_title() {
    for (row, words) in [
        ("dripp,3 s", "did you mean \"drip\"?"),
        ("dripp,3,s", "did you mean \"drip\"?"),
        ("Lfit (s),0:04", "no setting named"),
        ("loded sped,1/3", "did you mean \"loaded_speed\"?"),
        ("Units,min", "did you mean \"unit\"?"),
        ("drip: 3", "in one field"),
        ("drip;3", "in one field"),
        ("Unit = min", "in one field"),
    ] {
        refuses(format!("{row}\n{CLEAN}"), Csv, &[words, ":1:1"]);
    }
    for title in [
        "Printed,14:30",
        "Shift,8 h",
        "Power,40 kW",
        "Unit: 3",
        "Lift 2",
        "Version: 2",
    ] {
        assert_eq!(
            read(format!("{title}\n{CLEAN}"), Csv),
            read(CLEAN, Csv),
            "{title}"
        );
    }
}

#[test]
fn a_travel_matrix_is_read_by_its_names() {
    let text = "station,carry,min\nin\netch,4,9\nout,4\n\ntravel,in,etch,out\nout,5,6,\nin,,1,2\netch,3,0,4\n";
    let times = [[0, 1, 2], [3, 0, 4], [5, 6, 0]].map(|row| row.map(Time::from).to_vec());
    assert_eq!(cell(text, Csv).travel, times);
    let edits: &[(&str, &str, &[&str])] = &[
        ("5,6", "5,", &["from \"out\" to \"etch\" is blank", ":7:3"]),
        ("etch,3,0,4\n", "", &["no row for \"etch\""]),
        ("etch,4,9", "ethc,4,9", &["no station \"ethc\"", ":3:1"]),
    ];
    refuses_each(text, Csv, edits);
}

#[test]
fn a_cell_is_written_as_a_sheet_only_if_nothing_is_lost() {
    let mix = std::fs::read(taktline_tests::instance("suite/mix-10-w100-p3.json")).unwrap();
    let formula = edit(&starter("cell", Ron), "bracket", "=1+1, \\\"b\\\"");
    for problem in [read(mix, Json).unwrap(), read(formula, Ron).unwrap()] {
        let sheet = write(&problem, Csv).unwrap();
        assert!(!sheet.contains("\"=1+1"));
        assert_eq!(read(sheet, Csv).unwrap(), problem);
    }
    let cleaned = edit(
        &starter("cell", Ron),
        "position: 3",
        "position: 3, cleaning: (every: 1, time: 5)",
    );
    fails(write(&read(cleaned, Ron).unwrap(), Csv), &["cannot hold"]);
}
