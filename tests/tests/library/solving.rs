//! Solving, listening and saving.

use std::sync::{Arc, Mutex};

use taktline::generate::{Family, Generator};
use taktline::{Cancel, Problem, Solution, Solver, Status, Time};
use taktline_tests::instance;

/// A cell whose least cycle time is 384.
fn line() -> Problem {
    Problem::load(instance("suite/line-12-w50.json")).unwrap()
}

fn solver() -> Solver {
    Solver::new().threads(1)
}

fn without_seconds(solution: &Solution) -> serde_json::Value {
    let mut result: serde_json::Value = serde_json::from_str(&solution.to_json()).unwrap();
    result["seconds"].take();
    result
}

#[test]
fn a_cell_has_a_cycle_time_and_no_makespan() {
    let solution = solver().solve(&line()).unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    assert_eq!(solution.cycle_time(), Some(Time::from(384)));
    assert_eq!(solution.makespan(), None);
    assert_eq!(solution.gap(), Some(0.0));
}

#[test]
fn the_listener_hears_ever_better_valid_schedules_up_to_the_best() {
    let (sender, heard) = std::sync::mpsc::channel();
    let listen = move |better: &Solution| sender.send(better.clone()).unwrap();
    let solver = Solver::new().threads(2).on_improvement(listen);
    let best = solver.solve(&line()).unwrap();
    let heard: Vec<Solution> = heard.try_iter().collect();
    assert!(heard.is_sorted_by(|a, b| a.value() > b.value()));
    assert_eq!(heard.last().unwrap().value(), best.value());
    for solution in heard {
        assert_eq!(line().verify(solution.to_json()).unwrap(), []);
    }
}

#[test]
fn the_history_closes_in_on_the_optimum_from_both_sides() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let shared = heard.clone();
    let solver = solver().on_progress(move |now| shared.lock().unwrap().push(now));
    let solution = solver.solve(&line()).unwrap();
    let history = solution.progress();
    assert_eq!(*heard.lock().unwrap(), history);
    assert!(history.is_sorted_by_key(|now| now.seconds()));
    assert!(history.is_sorted_by_key(|now| now.lower_bound()));
    let values = history.iter().filter_map(|now| now.value());
    assert!(values.rev().is_sorted());
    assert_eq!(history.last().unwrap().lower_bound(), solution.value());
}

#[test]
fn another_thread_cancels_a_search_and_gets_the_best_so_far() {
    let hard = Generator::new(Family::Mix, 30).parts(3).width(200).cell(1);
    let (cancel, (sender, heard)) = (Cancel::new(), std::sync::mpsc::channel());
    let listen = move |better: &Solution| sender.send(better.value()).unwrap();
    // With two threads, the result is verified and serialised at once.
    let solver = solver().threads(2).cancel_with(&cancel);
    let solver = solver.on_improvement(listen);
    let search = std::thread::spawn(move || solver.solve(&hard?));
    let first = heard.recv().unwrap();
    cancel.cancel();
    let solution = search.join().unwrap().unwrap();
    assert_eq!(solution.status(), Status::Feasible);
    assert!(solution.value() <= first && solution.lower_bound() < solution.value());
    assert_eq!(solution.problem().verify(solution.to_json()).unwrap(), []);
}

#[test]
fn one_thread_and_a_seed_repeat_exactly() {
    let solve = || without_seconds(&solver().seed(7).top(3).solve(&line()).unwrap());
    assert_eq!(solve(), solve());
}

#[test]
fn a_search_that_starts_from_the_best_order_finds_it_first() {
    let order = solver().solve(&line()).unwrap().order().unwrap();
    let again = solver().start_from(order).solve(&line()).unwrap();
    let first = again.progress().iter().find_map(|now| now.value());
    assert_eq!(first, Some(Time::from(384)));
}

#[test]
fn a_saved_result_loads_as_it_was() {
    let solution = solver().top(3).solve(&line()).unwrap();
    let loaded = Solution::parse(&line(), solution.to_json()).unwrap();
    assert_eq!(loaded.to_json(), solution.to_json());
    assert_eq!(loaded.to_string(), solution.to_string());
    let others = loaded.alternatives();
    assert_eq!(others.len(), 2);
    assert!(others.iter().all(|other| other.order() != loaded.order()));
}

#[test]
fn a_result_without_a_schedule_loads_and_an_invalid_one_does_not() {
    let stopped = Solution::parse(&line(), r#"{"status": "unknown", "lower_bound": "7/2"}"#);
    assert_eq!(stopped.unwrap().lower_bound(), Some(Time::new(7, 2)));
    let result = solver().solve(&line()).unwrap().to_json();
    let error = Solution::parse(&line(), result.replace("\"384\"", "\"383\"")).unwrap_err();
    assert!(error.message().contains("invalid"), "{error}");
}

#[test]
fn a_setting_of_another_kind_is_refused() {
    let error = solver().real_period(true).solve(&line()).unwrap_err();
    assert!(error.message().contains("\"real-period\" does not apply"));
}

#[test]
fn the_suite_and_its_table_name_the_same_cells() {
    let table = std::fs::read_to_string(instance("suite/best-known.csv")).unwrap();
    let names = table.lines().skip(1).flat_map(|row| row.split(',').next());
    let mut listed: Vec<_> = names
        .map(|name| instance(&format!("suite/{name}.json")))
        .collect();
    let files = instance("suite").read_dir().unwrap();
    let mut files: Vec<_> = files.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension() == Some("json".as_ref()));
    files.sort();
    listed.sort();
    assert_eq!(listed, files);
}
