//! Lines with several hoists and tools with two arms, at the sizes that plants have.

use taktline::generate::{Family, Generator};
use taktline::{Format, Problem, Solver, Status, Time};
use taktline_model::cell::Cell;
use taktline_tests::{case, instance};

use crate::{optimum, seeds, spelled};

fn solver() -> Solver {
    Solver::new().threads(1)
}

fn line(family: Family, tanks: usize, hoists: u32, recipes: u32, seed: u64) -> Problem {
    let generator = Generator::new(family, tanks)
        .hoists(hoists)
        .recipes(recipes);
    generator.cell(seed).unwrap()
}

fn fields(problem: &Problem) -> Cell {
    let mut file: serde_json::Value =
        serde_json::from_str(&problem.write(Format::Json).unwrap()).unwrap();
    crate::cell(file["cell"].take())
}

#[test]
fn free_hoists_are_as_fast_as_the_best_way_to_name_one_for_each_move() {
    for seed in seeds(6) {
        let family = [Family::Through, Family::Back][seed as usize % 2];
        let mut cell = fields(&line(family, 6, 2, 1, seed));
        // With short stays the hoists' work sets the pace, so its bounds are put to the test.
        let steps = &mut cell.products[0].route;
        for step in steps.iter_mut().filter(|step| step.min.is_some()) {
            (step.min, step.max) = (
                step.min.map(|min| (min.floor() / 8).into()),
                step.min.map(|min| (min.floor() / 2).into()),
            );
        }
        let moves = steps.len() - 1;
        let named = |code: usize| {
            let mut cell = cell.clone();
            for (place, step) in cell.products[0].route[1..].iter_mut().enumerate() {
                step.robot = Some(cell.robots[code >> place & 1].name.clone());
            }
            cell.validate().ok().and_then(|()| optimum(&cell))
        };
        assert_eq!(
            optimum(&cell),
            (0..1 << moves).filter_map(named).min(),
            "{}",
            spelled(&cell)
        );
    }
}

#[test]
fn cells_that_were_slow_to_prove_have_their_optima() {
    for (file, optimum) in [
        (case("slow-four-like-robots.json"), Time::from(8)),
        (case("slow-two-arms.json"), 144.into()),
        (case("stuck-on-first-schedule.ron"), 980.into()),
        // Four stays of 80 with their picks and places, two cleanings of 26 and two swaps of 1.
        (
            instance("cluster-tools/tool-4-w4-r1-clean.json"),
            (4 * 86 + 52 + 2).into(),
        ),
        (
            instance("cluster-tools/tool-4-w2-r1-revisit.json"),
            316.into(),
        ),
        (instance("lines/through-35-h3-r2.json"), 520.into()),
    ] {
        let solution = solver().solve(&Problem::load(file).unwrap()).unwrap();
        assert_eq!(
            (solution.status(), solution.value()),
            (Status::Optimal, Some(optimum))
        );
    }
    let line = Problem::load(case("slow-three-hoists.ron")).unwrap();
    assert_eq!(solver().solve(&line).unwrap().status(), Status::Optimal);
}

#[test]
fn a_long_line_gets_what_equal_stretches_allow() {
    // CP-SAT proves 649 with each hoist kept to an equal stretch.
    let line = Problem::load(instance("lines/through-80-h8-r2.json")).unwrap();
    assert_eq!(
        solver().target(649).solve(&line).unwrap().status(),
        Status::Feasible
    );
}

#[test]
fn a_search_with_a_target_passes_through_the_schedules_of_one_without() {
    let line = Problem::load(case("target-slower-than-solve.ron")).unwrap();
    let found = solver().target(1969).solve(&line).unwrap().value().unwrap();
    let (cancel, (sender, values)) = (taktline::Cancel::new(), std::sync::mpsc::channel());
    let plain = solver().cancel_with(&cancel).on_progress(move |progress| {
        if let Some(value) = progress.value().filter(|&value| value <= 1969.into()) {
            sender.send(value).ok();
            cancel.cancel();
        }
    });
    plain.solve(&line).unwrap();
    assert_eq!(values.recv(), Ok(found));
}

#[test]
fn copies_of_a_part_are_not_alike_in_a_stage_that_gives_each_its_own_hoist() {
    let cell = crate::cell(serde_json::json!({
        "stations": [{"name": "in", "position": 0}, {"name": "out", "position": 2}],
        "products": [{"name": "A", "per_cycle": 2, "route": [{"station": "in"}, {"station": "out", "wait": 1}]}],
        "speed": 2, "loaded_speed": 1, "track": {"clearance": 3},
        "robots": [{"name": "r0"}, {"name": "r1"}],
    }));
    assert_eq!(optimum(&cell), Some(6.into()));
}

#[test]
fn a_bound_from_the_robots_work_may_lie_between_two_steps_of_the_grid() {
    let file = serde_json::json!({"cell": {
        "stations": [{"name": "in", "position": 0}, {"name": "t", "position": 2, "capacity": 3}, {"name": "out", "position": 5}],
        "products": [{"name": "A", "per_cycle": 3, "route": [
            {"station": "in"}, {"station": "t", "min": 0, "carry": 3}, {"station": "out", "carry": 15},
        ]}],
        "speed": 2,
        "robots": [{"name": "r0"}, {"name": "r1"}, {"name": "r2"}],
    }});
    let problem = Problem::parse(file.to_string(), Format::Json).unwrap();
    let solution = solver().grid(Time::ONE).solve(&problem).unwrap();
    // Each robot carries for 18 and goes back in 2.5.
    assert_eq!(
        (solution.status(), solution.value()),
        (Status::Optimal, Some(21.into()))
    );
}
