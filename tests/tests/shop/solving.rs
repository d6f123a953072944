//! The solver against enumeration, published values and itself.

use std::sync::Mutex;
use std::sync::atomic::Ordering;

use rand::RngExt;
use rand::seq::SliceRandom;
use taktline_formats::Format;
use taktline_model::shop::{Schedule, Shop, verify};
use taktline_model::{Status, Stop, Time};
use taktline_search::{Run, Settings, Watcher};

use crate::common::{enumerate, example, load, makespan, parse, random, random_shop, solve_with};

/// The exact search alone, with each of its reasons checked.
fn audited(shop: &Shop) -> Time {
    let settings = Settings {
        audit: true,
        ..Settings::default()
    };
    solve_with(shop, settings).makespan.0
}

/// A job shop in which every fourth operation has a second machine.
fn job_shop(seed: u64, jobs: usize, machines: usize) -> Shop {
    let mut random = random(seed);
    let mut text = format!("{jobs} {machines} 1\n");
    for _ in 0..jobs {
        let mut route: Vec<usize> = (1..=machines).collect();
        route.shuffle(&mut random);
        text += &machines.to_string();
        for machine in route {
            let [time, other] = [(); 2].map(|()| random.random_range(1..30));
            text += &match random.random_bool(0.25) {
                true => format!(" 2 {machine} {time} {} {other}", machine % machines + 1),
                false => format!(" 1 {machine} {time}"),
            };
        }
        text += "\n";
    }
    parse(&text, Some(Format::Fjsp)).unwrap()
}

#[test]
fn the_farm_takes_9785_24ths() {
    for file in ["farm.cpn", "farm.ron"] {
        assert_eq!(makespan(&example(file)), Time::new(9785, 24), "{file}");
    }
    assert_eq!(audited(&example("farm.ron")), Time::new(9785, 24));
}

#[test]
fn tiny_shops_agree_with_enumeration() {
    for seed in 0..600 {
        let shop = random_shop(seed, 1 + seed as usize % 8);
        let least = enumerate(&shop);
        assert_eq!(
            (makespan(&shop), audited(&shop)),
            (least, least),
            "{shop:?}"
        );
    }
}

#[test]
fn tiny_job_shops_agree_with_enumeration() {
    for seed in 0..40 {
        let shop = job_shop(seed, 3, 3);
        assert_eq!(audited(&shop), enumerate(&shop), "{shop:?}");
    }
}

#[test]
fn tabu_search_and_threads_do_not_change_what_the_audited_search_proves() {
    let shops = (0..40)
        .map(|seed| random_shop(seed, 13))
        .chain((0..12).map(|seed| job_shop(seed, 6, 5)));
    for (shop, seed) in shops.zip(0..) {
        let settings = Settings {
            seed,
            threads: 1 + seed as usize % 3,
            ..Settings::default()
        };
        assert_eq!(
            solve_with(&shop, settings).makespan.0,
            audited(&shop),
            "{shop:?}"
        );
    }
}

#[test]
fn times_far_beyond_32_bits_stay_exact() {
    for seed in 0..20 {
        let mut shop = job_shop(seed, 3, 3);
        let times = shop
            .tasks
            .iter_mut()
            .flat_map(|task| task.durations.values_mut());
        for (time, odd) in times.zip(0_i64..) {
            *time = *time * Time::from(30_000_000_000_i64) + odd.into();
        }
        let least = enumerate(&shop);
        assert_eq!((makespan(&shop), audited(&shop)), (least, least));
    }
}

#[test]
fn one_thread_with_one_seed_repeats_exactly() {
    let shop = job_shop(1, 8, 7);
    let settings = Settings {
        seed: 7,
        ..Settings::default()
    };
    let solve = || solve_with(&shop, settings.clone());
    assert_eq!(solve(), solve());
}

#[test]
fn a_stop_before_the_start_still_gives_a_schedule_and_a_bound() {
    let (shop, run) = (job_shop(2, 15, 15), Run::unwatched(Settings::default()));
    run.stop.cancelled.store(true, Ordering::Relaxed);
    let outcome = taktline_shop::solve(&shop, &run).unwrap();
    assert_eq!(outcome.status, Status::Feasible);
    assert_eq!(verify(&shop, &outcome.schedules[0]), []);
    assert!(outcome.lower_bound.unwrap() < outcome.schedules[0].makespan.0);
}

#[test]
fn a_watcher_sees_schedules_fall_and_bounds_rise_until_they_meet() {
    #[derive(Default)]
    struct Log(Mutex<(Vec<Time>, Vec<Time>)>);
    impl Watcher<Schedule> for Log {
        fn improved(&self, schedule: &Schedule) {
            self.0.lock().unwrap().0.push(schedule.makespan.0);
        }
        fn bounded(&self, bound: Time) {
            self.0.lock().unwrap().1.push(bound);
        }
    }
    let log = Log::default();
    let run = Run {
        settings: Settings::default(),
        stop: Stop::default(),
        watcher: &log,
    };
    taktline_shop::solve(&example("farm.ron"), &run).unwrap();
    let (makespans, bounds) = log.0.into_inner().unwrap();
    assert!(makespans.is_sorted_by(|a, b| a > b) && bounds.is_sorted_by(|a, b| a < b));
    assert_eq!(
        [makespans.last(), bounds.last()],
        [Some(&Time::new(9785, 24)); 2]
    );
}

#[test]
fn the_critical_chain_runs_without_a_gap_from_a_release_to_the_makespan() {
    for seed in 0..100 {
        let shop = random_shop(seed, 8);
        let schedule = solve_with(&shop, Settings::default());
        let chain = schedule.critical_chain(&shop);
        let tasks = &schedule.tasks;
        assert!(
            chain
                .windows(2)
                .all(|pair| tasks[pair[0]].end == tasks[pair[1]].start)
        );
        assert_eq!(tasks[chain[chain.len() - 1]].end, schedule.makespan);
        assert_eq!(
            tasks[chain[0]].start.0,
            shop.tasks[chain[0]].release.unwrap_or_default(),
            "{seed}"
        );
    }
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs TAKTLINE_PUBLIC_DATA")]
fn public_shops_have_their_published_makespans() {
    let flexible = [
        ("kacem1", 11),
        ("kacem2", 11),
        ("kacem3", 7),
        ("mk01", 40),
        ("mk02", 26),
        ("mk03", 204),
        ("mk04", 60),
        ("mk08", 523),
        ("mk09", 307),
    ];
    let fixed = [
        ("ft06", 55),
        ("ft10", 930),
        ("la01", 666),
        ("la02", 655),
        ("la03", 597),
        ("la04", 590),
        ("la05", 593),
        ("la16", 945),
        ("la17", 784),
        ("la18", 848),
        ("la19", 842),
        ("la20", 902),
    ];
    for (folder, shops) in [("fjsp", &flexible[..]), ("jobshop", &fixed)] {
        for &(name, published) in shops {
            let shop = load(&taktline_tests::public(&format!("{folder}/{name}.txt"))).unwrap();
            assert_eq!(makespan(&shop), published.into(), "{name}");
        }
    }
}
