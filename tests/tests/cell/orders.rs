//! Orders as words, as starts for the search, and as timing rules.

use std::sync::Mutex;

use taktline_cell::{rules_of, rules_of_schedule, search};
use taktline_formats::Source;
use taktline_maxplus::sparse::Graph;
use taktline_model::cell::{Cell, Order, Schedule};
use taktline_model::{Problem, Stop, Time};
use taktline_search::{Run, Settings, Watcher};
use taktline_tests::instance;

use crate::enumeration::all_orders;
use crate::random::{Dice, Size};
use crate::{optimum, seeds, solve_with, spelled};

const PAPER: &str = "b:4 b:2 b:5 b:1 b:3 a:3 a:1 a:4 a:2";

pub fn example(name: &str) -> Cell {
    let source = Source::open(&instance(&format!("cells/{name}.ron"))).unwrap();
    match taktline_formats::read(&source, None).unwrap() {
        Problem::Cell(cell) => cell,
        other => panic!("{name} is a {}", other.kind()),
    }
}

fn periods(cell: &Cell, word: &str) -> (Time, Option<Time>) {
    let cycle = cell.cycle().unwrap();
    let rules = rules_of(
        &cycle,
        &Order::parse(&cycle, word).unwrap(),
        &Stop::default(),
    )
    .unwrap();
    assert_eq!(rules.faults, [""; 0], "{word} {}", spelled(cell));
    let interval = Graph::new(rules.events.len(), &rules.arcs)
        .interval(Time::ZERO)
        .unwrap();
    (
        rules.scale.time(interval.least.period),
        interval
            .greatest
            .map(|limit| rules.scale.time(limit.period)),
    )
}

#[test]
fn the_order_of_the_paper_has_cycle_times_from_77_to_192() {
    let mut network = example("two-product-network");
    assert_eq!(periods(&network, PAPER), (77.into(), Some(192.into())));
    let steps = network
        .products
        .iter_mut()
        .flat_map(|product| &mut product.route);
    steps.for_each(|step| step.wait = None);
    assert_eq!(periods(&network, PAPER), (77.into(), Some(172.into())));
}

#[test]
fn an_order_of_the_network_of_the_paper_beats_77_with_63() {
    let mut network = example("two-product-network");
    assert_eq!(optimum(&network), Some(63.into()));
    let row = |from: i32| (0..7).map(|to: i32| (from - to).abs().into()).collect();
    network.travel = (0..7).map(row).collect();
    assert_eq!(
        all_orders(&network, |_| true).into_values().min(),
        Some(63.into())
    );
}

struct Periods(Mutex<Vec<Time>>);

impl Watcher<Schedule> for Periods {
    fn improved(&self, schedule: &Schedule) {
        self.0.lock().unwrap().push(schedule.cycle_time.0);
    }

    fn bounded(&self, _: Time) {}
}

#[test]
fn the_word_of_an_optimum_gives_that_optimum_from_any_rotation() {
    for seed in seeds(60) {
        let mut dice = Dice::new(seed);
        let mut cell = dice.cell(Size {
            moves: 6,
            tanks: 3,
            shortest_carry: 1,
            longest_trip: 5,
            longest_stay: 90,
        });
        match seed % 6 {
            0 if seed < 18 => dice.add_second_arm(&mut cell),
            1 => dice.add_service(&mut cell, 30),
            2 => dice.add_carriers(&mut cell),
            _ => {}
        }
        let Some(best) = solve_with(&cell, Settings::default()).schedules.pop() else {
            continue;
        };
        let cycle = cell.cycle().unwrap();
        let word = Order::of(&cycle, &best).unwrap().word(&cycle);
        let mut entries: Vec<&str> = word.split(' ').collect();
        entries.rotate_left(dice.index(6));
        let word = entries.join(" ");
        assert_eq!(Order::parse(&cycle, &word).unwrap().word(&cycle), word);
        assert_eq!(
            periods(&cell, &word).0,
            best.cycle_time.0,
            "{word} {}",
            spelled(&cell)
        );

        if seed % 6 != 1 && seed % 6 != 2 {
            let watcher = Periods(Mutex::default());
            let settings = Settings {
                start_order: Some(word.clone()),
                ..Settings::default()
            };
            search(
                &cycle,
                &Run {
                    settings,
                    stop: Stop::default(),
                    watcher: &watcher,
                },
            )
            .unwrap();
            assert_eq!(
                watcher.0.lock().unwrap()[0],
                best.cycle_time.0,
                "{word} {}",
                spelled(&cell)
            );
        }
    }
}

#[test]
fn a_start_order_without_a_schedule_is_reported_and_does_no_harm() {
    let cell = example("two-product-network");
    let start_order = Some("a:1 b:2 a:2 a:3 a:4 b:1 b:3 b:4 b:5".into());
    let outcome = solve_with(
        &cell,
        Settings {
            start_order,
            ..Settings::default()
        },
    );
    assert_eq!(Some(outcome.schedules[0].cycle_time.0), optimum(&cell));
    assert_eq!(
        outcome.explanation,
        ["The start order has no schedule: S1 holds 2 parts, but has room for 1."]
    );
}

#[test]
fn a_bad_word_names_its_fault() {
    let cell = example("plating-line");
    let cycle = cell.cycle().unwrap();
    for (word, fault) in [
        ("1 2 3 4 5 6 7 9", "\"9\", which is no move"),
        ("1 2 3 4 5 6 7 bracket:7", "twice"),
        (
            "1 2 3 4 5 6 7",
            "lacks \"8\", move 8 of bracket (passivate to unload)",
        ),
        ("1+1 2 3 4 5 6 7 8", "before the first move"),
        ("1 2+4000000000 3 4 5 6 7 8", "more than 1000000 cycles"),
    ] {
        let error = Order::parse(&cycle, word).unwrap_err();
        assert!(error.message().contains(fault), "{error}");
    }
}

#[test]
fn the_rules_behind_a_saved_optimum_give_that_optimum() {
    for name in [
        "zinc-two-hoists",
        "linked-clusters",
        "barrel-line",
        "cluster-tool",
    ] {
        let cell = example(name);
        let (cycle, run) = (cell.cycle().unwrap(), Run::unwatched(Settings::default()));
        let best = search(&cycle, &run).unwrap().schedules.remove(0);
        let rules = rules_of_schedule(&cycle, &best, &Stop::default()).unwrap();
        let least = Graph::new(rules.events.len(), &rules.arcs)
            .least_period(Time::ZERO)
            .unwrap();
        assert_eq!(rules.scale.time(least.period), best.cycle_time.0, "{name}");
    }
}
