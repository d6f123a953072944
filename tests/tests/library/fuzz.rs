//! A seeded mutation fuzzer for every reader. `TAKTLINE_FUZZ_ROUNDS` makes it run longer.

use std::panic::catch_unwind;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use taktline::Format::{self, Cpn, Csv, Json, Pnml, Ron, Xlsx};
use taktline_formats::{Source, starter::kinds, write};

use crate::{read, sheets, starter, workbooks};

/// A small problem in each format that has no starter.
pub const TEXTS: [(&str, Format); 5] = [
    ("2 2\n0 3 1 2\n1 4 0 1\n", Format::Jobshop),
    ("2 2 1.5\n2 2 1 3 2 4 1 2 2\n1 1 1 5\n", Format::Fjsp),
    (
        "c a ring\np ring 2 3\na 1 2 5 0\na 2 1 3 1\na 1 1 2 1\n",
        Format::CycleRatio,
    ),
    (
        "% two tanks\nJ = 2;\nNinner = 2;\ntmin = [60, 20];\ntmax = [90, INF];\nf = array1d(0..Ninner, [9, 9, 9]);\n\
         e = array2d(1..3, 0..Ninner, [2, 0, 2, 4, 2, 0, 6, 4, 2]);\n",
        Format::Dzn,
    ),
    (include_str!("small.sm"), Format::Psplib),
];

/// What tends to upset a parser, with a bar between: structure, and characters of several bytes.
const SIGNS: &str = "(|)|[|]|{|}|\"|'|,|;|:|\n|\\|/*|<|>|&#0;|#|-|.|..|=|é|\u{a0}|∞";
/// Likewise, numbers at the edges.
const EXTREMES: &str = "0|-1|1/0|0.1|1e30|1e-30|inf|2:30|1000000|4294967295|4294967296|\
    9223372036854775807|18446744073709551615|999999999999999999999999999999|\"1/999999999989\"";

fn mutate(bytes: &mut Vec<u8>, random: &mut Xoshiro256PlusPlus) {
    let start = random.random_range(0..=bytes.len());
    let end = bytes.len().min(start + random.random_range(0..12));
    let from = |at: usize, test: fn(&u8) -> bool| {
        bytes[at..]
            .iter()
            .position(test)
            .map_or(bytes.len(), |index| at + index)
    };
    let extremes: Vec<&str> = EXTREMES.split('|').collect();
    let splinters: Vec<&str> = SIGNS.split('|').chain(EXTREMES.split('|')).collect();
    let splinter = splinters[random.random_range(0..splinters.len())].into();
    let number = from(start, u8::is_ascii_digit);
    let line = from(start, |&byte| byte == b'\n');
    let line = line..from(bytes.len().min(line + 1), |&byte| byte == b'\n');
    let (range, new) = match random.random_range(0..12) {
        0 => (start..end, Vec::new()),
        1 => (start..end, vec![random.random()]),
        2 => (start..bytes.len(), Vec::new()),
        3 => (line, Vec::new()),
        4 => (line.start..line.start, bytes[line].to_vec()),
        5 | 6 => (start..start, splinter),
        // Another number keeps the file well formed, and so reaches the checks behind the parser.
        _ => {
            let extreme = extremes[random.random_range(0..extremes.len())];
            (
                number..from(number, |byte| !byte.is_ascii_digit()),
                extreme.into(),
            )
        }
    };
    bytes.splice(range, new);
}

/// Reads a file. What is accepted must be written and read again unchanged.
fn is_accepted(bytes: &[u8], format: Option<Format>) -> bool {
    match taktline_formats::read(&Source::from_bytes(bytes), format) {
        Ok(problem) => {
            for format in [Ron, Json] {
                assert_eq!(
                    read(write(&problem, format).unwrap(), format).as_ref(),
                    Ok(&problem)
                );
            }
            true
        }
        Err(error) => {
            assert!(error.to_string().len() < 2000, "{error}");
            false
        }
    }
}

#[test]
fn a_damaged_file_is_read_or_refused_but_never_a_panic() {
    let rounds = std::env::var("TAKTLINE_FUZZ_ROUNDS").map_or(60, |rounds| rounds.parse().unwrap());
    let mut seeds: Vec<(String, Format)> = TEXTS.map(|(text, format)| (text.into(), format)).into();
    let starters = kinds().flat_map(|kind| [(kind, Ron), (kind, Json)]).chain([
        ("cell", Csv),
        ("event_graph", Pnml),
        ("shop", Cpn),
    ]);
    seeds.extend(starters.map(|(kind, format)| (starter(kind, format), format)));
    seeds.push((workbooks::sheet(sheets::CLEAN), Xlsx));
    seeds.push(("station;carry (s);min\nin\netch;4,5;2:30\nout;4\ntravel;in;etch;out\nin;0;1;2\netch;1;0;1\nout;2;1;0".into(), Csv));
    let (mut accepted, mut panics) = (0, Vec::new());
    for (seed, (text, format)) in (0..).zip(&seeds) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        for round in 0..rounds {
            let mut bytes = text.clone().into_bytes();
            (0..=round % 3).for_each(|_| mutate(&mut bytes, &mut random));
            let shown = String::from_utf8_lossy(&bytes).into_owned();
            if *format == Xlsx {
                bytes = workbooks::workbook(&[("visible", &shown)]);
                (0..usize::from(round % 4 == 0)).for_each(|_| mutate(&mut bytes, &mut random));
            }
            match catch_unwind(|| is_accepted(&bytes, Some(*format).filter(|_| round % 5 > 0))) {
                Ok(outcome) => accepted += usize::from(outcome),
                Err(_) => {
                    panics.push(format!("{format}, round {round}:\n{shown}"));
                    break;
                }
            }
        }
    }
    assert!(panics.is_empty(), "{}", panics.join("\n\n"));
    assert!(
        20 * accepted > rounds * seeds.len(),
        "too few files got past their parser: {accepted}"
    );
}
