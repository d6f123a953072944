//! Validation of problems, and verification of schedules.

use taktline_formats::Format;
use taktline_model::shop::{Schedule, verify};
use taktline_model::{Exact, Time};
use taktline_search::Settings;

use crate::common::{example, parse, random_shop, solve_with};

#[test]
fn a_bad_task_is_blamed_on_its_line() {
    for (task, cause) in [
        (r#"(name: "b")"#, "has no duration"),
        (r#"(name: "a", duration: 1)"#, "used twice"),
        (r#"(name: "b", duration: -1)"#, "has duration -1"),
        (r#"(name: "b", duration: 1, release: -2)"#, "has release -2"),
        (r#"(name: "b", durations: {"saw": -1})"#, "has duration -1"),
        (
            r#"(name: "b", durations: {"sew": 1})"#,
            "no resource named \"sew\"",
        ),
        (
            r#"(name: "b", needs: "sew", size: 1)"#,
            "no resource of type \"sew\"",
        ),
        (r#"(name: "b", size: 1)"#, "needs no type"),
        (
            r#"(name: "b", needs: "saw", size: 1, duration: 1)"#,
            "more than one of",
        ),
        (
            r#"(name: "b", needs: "saw", durations: {"saw": 1})"#,
            "both `needs` and `durations`",
        ),
        (
            r#"(name: "b", duration: 1, after: ["c"])"#,
            "no task named \"c\"",
        ),
        (
            r#"(name: "b", duration: 1, after: ["a", "b"])"#,
            "circle: \"b\" after \"b\"",
        ),
        (r#"(name: "b", duration: 1e20)"#, "too large"),
    ] {
        let text = format!(
            "Shop(resources: [(name: \"saw\")],\ntasks: [(name: \"a\", duration: 1),\n{task}])"
        );
        let error = parse(&text, Some(Format::Ron)).unwrap_err();
        assert!(
            error.message().contains(cause) && error.line() == Some(3),
            "{error}"
        );
    }
}

#[test]
fn a_shop_needs_a_task_and_capabilities_above_zero() {
    let fault = |text| parse(text, Some(Format::Ron)).unwrap_err().to_string();
    assert!(fault("Shop(tasks: [])").contains("no task"));
    assert!(
        fault(
            r#"Shop(resources: [(name: "r", capability: 0)], tasks: [(name: "a", duration: 1)])"#
        )
        .contains("capability 0")
    );
}

#[test]
fn the_verifier_names_each_sort_of_broken_rule() {
    let shop = example("gearbox.ron");
    let good = solve_with(&shop, Settings::default());
    // Boring starts at its release, 5, and takes 14; then painting 4, drying 7.5 and assembly 25/3.
    assert_eq!(good.makespan.0, Time::new(233, 6));
    fn shift(schedule: &mut Schedule, task: usize, to: i32) {
        let task = &mut schedule.tasks[task];
        (task.start, task.end) = (
            Exact(to.into()),
            Exact(task.end.0 - task.start.0 + to.into()),
        );
    }
    type Damage = fn(&mut Schedule);
    let damages: [(&str, Damage); 12] = [
        ("tasks", |schedule| schedule.tasks.clear()),
        ("tasks", |schedule| {
            schedule.tasks.push(schedule.tasks[0].clone())
        }),
        ("tasks", |schedule| schedule.tasks[0].task = "other".into()),
        ("resource", |schedule| {
            schedule.tasks[1].resource = Some("lathe".into())
        }),
        ("resource", |schedule| schedule.tasks[1].resource = None),
        ("duration", |schedule| schedule.tasks[0].end.0 -= Time::ONE),
        ("duration", |schedule| {
            schedule.tasks[5].start = Exact(Time::new(i128::MAX, 11))
        }),
        ("release", |schedule| shift(schedule, 2, 4)),
        ("release", |schedule| shift(schedule, 0, -1)),
        ("precedence", |schedule| shift(schedule, 4, 22)),
        ("overlap", |schedule| shift(schedule, 1, 18)),
        ("makespan", |schedule| schedule.makespan.0 -= Time::ONE),
    ];
    for (rule, damage) in damages {
        let mut schedule = good.clone();
        damage(&mut schedule);
        let violations = verify(&shop, &schedule);
        assert_eq!(
            violations.first().map(|violation| violation.rule()),
            Some(rule),
            "{violations:?}"
        );
    }
}

#[test]
fn the_verifier_and_the_solver_agree_on_every_way_to_do_a_task() {
    for seed in 0..60 {
        let shop = random_shop(seed, 5);
        let good = solve_with(&shop, Settings::default());
        for (index, task) in shop.resolve().unwrap().tasks.iter().enumerate() {
            for resource in (0..shop.resources.len()).map(Some).chain([None]) {
                let way = task.ways.iter().find(|way| way.resource == resource);
                let mut schedule = good.clone();
                let moved = &mut schedule.tasks[index];
                moved.resource = resource.map(|at| shop.resources[at].name.clone());
                moved.end.0 = moved.start.0 + way.map_or(Time::ZERO, |way| way.duration);
                let violations = verify(&shop, &schedule);
                let breaks = |rule| violations.iter().any(|it| it.rule() == rule);
                assert_eq!(["resource", "duration"].map(breaks), [way.is_none(), false]);
            }
        }
    }
}

#[test]
fn a_task_of_no_length_fits_between_two_tasks_but_not_inside_one() {
    let text = r#"Shop(resources: [(name: "r")], tasks: [(name: "a", durations: {"r": 4}), (name: "b", durations: {"r": 0})])"#;
    let shop = parse(text, Some(Format::Ron)).unwrap();
    let mut schedule = solve_with(&shop, Settings::default());
    for (moment, faults) in [(0, 0), (2, 1), (4, 0)] {
        (schedule.tasks[1].start, schedule.tasks[1].end) =
            (Exact(moment.into()), Exact(moment.into()));
        assert_eq!(verify(&shop, &schedule).len(), faults);
    }
}
