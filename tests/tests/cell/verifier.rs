//! Corrupted schedules, and schedules replayed against a stricter cell, are rejected by the right rule.

use taktline_cell::search;
use taktline_model::cell::{Cell, Schedule};
use taktline_model::{Exact, Time};
use taktline_search::{Run, Settings};

use crate::orders::example;

type Corruption = (&'static str, fn(&mut Cell, &mut Schedule));

fn rejects(name: &str, corruptions: &[Corruption]) {
    let cell = example(name);
    let (cycle, run) = (cell.cycle().unwrap(), Run::unwatched(Settings::default()));
    let schedule = search(&cycle, &run).unwrap().schedules.remove(0);
    assert_eq!(cell.verify(&schedule), []);
    for (case, (rule, corrupt)) in corruptions.iter().enumerate() {
        let (mut cell, mut schedule) = (cell.clone(), schedule.clone());
        corrupt(&mut cell, &mut schedule);
        let found = cell.verify(&schedule);
        assert!(
            found.iter().any(|violation| violation.rule() == *rule),
            "case {case}, {rule}: {found:?}"
        );
    }
}

fn time(time: i128) -> Exact {
    Exact(time.into())
}

#[test]
fn the_plain_rules_are_named() {
    rejects(
        "plating-line",
        &[
            ("window", |_, schedule| {
                schedule.moves[7].start.0 += 11.into()
            }),
            ("window", |_, schedule| {
                schedule.moves[7].start.0 -= 11.into()
            }),
            ("robot", |cell, _| cell.speed = Some(Time::new(1, 2))),
            ("robot", |_, schedule| {
                schedule.moves[0].robot = Some("other".into())
            }),
            ("capacity", |cell, _| cell.stations[5].capacity = Some(2)),
            ("wait", |_, schedule| schedule.moves[0].wait = time(1)),
            ("wait", |_, schedule| schedule.moves[0].wait = time(-1)),
            ("carriers", |cell, _| cell.carriers = Some(3)),
            ("handling", |cell, _| {
                cell.stations[0].handling = Some(1000.into())
            }),
        ],
    );
}

#[test]
fn a_malformed_result_is_named() {
    rejects(
        "plating-line",
        &[
            ("moves", |_, schedule| drop(schedule.moves.pop())),
            ("moves", |_, schedule| {
                schedule.moves.push(schedule.moves[0].clone())
            }),
            ("moves", |_, schedule| schedule.moves[0].step = 0),
            ("moves", |_, schedule| schedule.moves[0].step = usize::MAX),
            ("moves", |_, schedule| schedule.moves[0].copy = 1),
            ("cycle_time", |_, schedule| schedule.cycle_time = time(0)),
            ("capacity", |_, schedule| {
                schedule.cycle_time.0 = Time::new(1, 10_i128.pow(25))
            }),
            ("numbers", |_, schedule| {
                schedule.moves[0].start = time(10_i128.pow(30));
                schedule.moves[1].start.0 = Time::new(1, 10_i128.pow(30) - 1);
            }),
        ],
    );
}

#[test]
fn the_rules_of_two_arms_and_of_cleaning_are_named() {
    rejects(
        "cluster-tool",
        &[
            ("robot", |cell, _| cell.swap = Some(200.into())),
            ("arms", |_, schedule| {
                schedule.moves[3].wait.0 += schedule.cycle_time.0 * 2.into()
            }),
            ("wait", |_, schedule| schedule.moves[2].wait = time(9)),
            ("cleaning", |_, schedule| schedule.cleanings.clear()),
            ("cleaning", |_, schedule| {
                schedule.cleanings[0].start.0 -= 1.into()
            }),
            ("cleaning", |_, schedule| {
                schedule.cleanings[0].station = "cool".into()
            }),
            ("cleaning", |cell, _| {
                cell.stations[2].cleaning.as_mut().unwrap().every = 1
            }),
        ],
    );
}

#[test]
fn the_rules_of_entry_and_of_changeovers_are_named() {
    rejects(
        "paint-shop",
        &[
            ("changeover", |cell, _| {
                cell.stations[2].changeovers[0].time = 200.into()
            }),
            ("next", |cell, _| {
                cell.products[2].next = Some(vec!["white".into()])
            }),
            ("min_run", |cell, _| cell.products[1].min_run = Some(2)),
            ("max_run", |cell, _| {
                (cell.products[0].min_run, cell.products[0].max_run) = (None, Some(1))
            }),
        ],
    );
}

#[test]
fn the_rules_of_a_loop_and_of_duplicates_are_named() {
    rejects(
        "barrel-line",
        &[
            ("carriers", |cell, _| cell.carriers = Some(2)),
            ("handling", |cell, _| {
                cell.stations[0].handling = Some(400.into())
            }),
            ("duplicates", |cell, schedule| {
                // Two cycles in one, numbered so that each tank gets two parts in a row.
                cell.products[0].per_cycle = Some(4);
                for mut timed in std::mem::take(&mut schedule.moves) {
                    timed.copy *= 2;
                    schedule.moves.push(timed.clone());
                    timed.copy += 1;
                    timed.start.0 += schedule.cycle_time.0;
                    schedule.moves.push(timed);
                }
                schedule.cycle_time.0 += schedule.cycle_time.0;
            }),
        ],
    );
}
