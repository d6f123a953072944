//! The papers' worked examples, and the cases that their definitions leave open.

use serde_json::json;
use taktline::analysis::{Analysis, Analyzer, Consistency, Critical, Homogeneity, Method};
use taktline::{Cancel, Problem, Solver, Status, Time};

use crate::{interval, load, parse, time};

fn assert_intervals(file: &str, cases: &[(&str, &str)]) {
    let problem = load(file);
    for method in [Method::Auto, Method::Sparse, Method::Matrix] {
        for (schedule, expected) in cases {
            let analyzer = Analyzer::new().method(method);
            let analyzer = if schedule.is_empty() {
                analyzer
            } else {
                analyzer.schedule(*schedule)
            };
            assert_eq!(
                interval(&analyzer, &problem),
                *expected,
                "{file} {schedule} {method:?}"
            );
        }
    }
}

fn names<'a>(critical: impl Iterator<Item = Critical<'a>>) -> Vec<String> {
    critical
        .map(|it| format!("{} {}", it.bound().place(), it.bound().side()))
        .collect()
}

fn analyze(problem: &Problem) -> Analysis {
    Analyzer::new().analyze(problem).unwrap()
}

fn keeps(problem: &Problem, period: &str, [enter, load, unload]: [i32; 3]) -> bool {
    let firings = [("enter", enter), ("load", load), ("unload", unload)];
    let firings = firings.map(|(name, start)| json!({"transition": name, "start": start}));
    let result = json!({"status": "feasible", "cycle_time": period, "firings": firings});
    problem.verify(result.to_string()).unwrap().is_empty()
}

#[test]
fn example_1_has_the_papers_trajectory() {
    assert_intervals("event_graph/heat-treatment.ron", &[("", "[7/2, 4]")]);
    let problem = load("event_graph/heat-treatment.ron");
    let analysis = analyze(&problem);
    assert_eq!(
        analysis.trajectory().unwrap().earliest(),
        [["0", "3", "6"].map(time)]
    );
    assert!(keeps(&problem, "7/2", [0, 3, 6]) && !keeps(&problem, "3", [0, 3, 6]));
}

#[test]
fn example_1_has_no_strict_start_and_example_2_has_the_papers() {
    // The first piece leaves at 6 at the earliest, but the token of `demand` dies at 4.
    let text = std::fs::read_to_string(taktline_tests::instance("event_graph/heat-treatment.ron"))
        .unwrap();
    let strict = Problem::parse(
        text.replace("places:", "strict: true, places:"),
        taktline::Format::Ron,
    )
    .unwrap();
    assert_eq!(analyze(&strict).status(), Consistency::Inconsistent);

    let problem = load("event_graph/heat-treatment-strict.ron");
    assert!(keeps(&problem, "4", [1, 4, 3]) && !keeps(&problem, "4", [2, 5, 4]));
    let analysis = Analyzer::new().periods([4]).analyze(&problem).unwrap();
    assert_eq!(
        analysis.trajectory().unwrap().earliest(),
        [["0.5", "3.5", "3"].map(time)]
    );
}

#[test]
fn examples_4_and_7_are_boundedly_consistent_only_as_c_or_in_turn() {
    let cases = [
        ("a", "none"),
        ("b", "none"),
        ("c", "[1, 1]"),
        ("a b", "[3, 3]"),
        ("a c", "none"),
    ];
    assert_intervals("switched/two-clocks.ron", &cases);
    let analysis = analyze(&load("event_graph/drifting-clocks.ron"));
    let blamed: Vec<_> = analysis.conflict().map(|bound| bound.place()).collect();
    assert_eq!(blamed, ["first clock", "second clock"]);
}

#[test]
fn example_5_reads_its_modes_from_matrices() {
    let cases = [("a", "[7/2, 4]"), ("b", "[13/4, 5]"), ("a b", "[13/2, 9]")];
    assert_intervals("switched/heat-treatment.ron", &cases);
}

#[test]
fn the_philosophers_have_the_known_cycle_times() {
    let cases = [
        ("p2 p4 p1 p3 p3", "[15/2, 16]"),
        ("p1 p1 p3 p2 p4", "[11, 16]"),
        ("p1 p3 p2 p4", "[7, 16]"),
    ];
    assert_intervals("switched/philosophers.ron", &cases);
}

#[test]
fn example_8_runs_its_regimes_at_11_and_8() {
    for method in [Method::Sparse, Method::Matrix] {
        let analysis = Analyzer::new()
            .method(method)
            .analyze(&load("switched/philosophers.ron"))
            .unwrap();
        assert_eq!(analysis.cycle_times(), ["11", "8"].map(time));
        let trajectory = analysis.trajectory().unwrap();
        assert_eq!(
            (trajectory.modes().len(), trajectory.repeats_from()),
            (20, Some(15))
        );
    }
}

#[test]
fn the_network_of_section_5_has_the_published_intervals() {
    assert_intervals("event_graph/network-a.ron", &[("", "[73, inf]")]);
    assert_intervals("event_graph/network-b.ron", &[("", "[72, 192]")]);
    let whole_run = "ib1 ib2 ia (b a)^2 fb1 fa fb2";
    let long = "((b a)^150)^inf";
    let cases = [
        ("b a", "[77, 192]"),
        (whole_run, "[77, 192]"),
        (long, "[11550, 28800]"),
    ];
    assert_intervals("switched/network.ron", &cases);
}

#[test]
fn maxima_of_the_quick_range_fix_the_bakerys_least_cycle_time() {
    // The moulder is free 180 + 20 after the fine dough is divided, and the plain dough can put off
    // its own moulding for at most 30 + 15 + 20 from then: 200 - 65.
    let analysis = analyze(&load("event_graph/bakery.ron"));
    assert_eq!(analysis.cycle_time_min(), Some(time("135")));
    let expected = [
        "fine proofing min",
        "fine moulding min",
        "plain dividing max",
        "plain proofing max",
        "divider to plain max",
        "moulder to plain min",
    ];
    assert_eq!(names(analysis.critical_min()), expected);
    let kneading = analysis.slack().unwrap().next().unwrap();
    assert_eq!(kneading.keeping_min(), Some(time("12")));
}

#[test]
fn a_row_ties_durations_together() {
    // bench <= period and cabinet <= period - 2, so bench + 2 * cabinet >= 110 needs 38.
    let problem = load("interval_model/dough.ron");
    let analysis = analyze(&problem);
    assert_eq!(analysis.homogeneity(), Some(Homogeneity::Strict));
    let ripeness = analysis.critical_min().last().unwrap();
    assert_eq!(
        (ripeness.bound().place(), ripeness.loosening_gains()),
        ("ripeness", Some(time("1/3")))
    );
    let solution = Solver::new().solve(&problem).unwrap();
    assert_eq!(
        (solution.status(), solution.cycle_time()),
        (Status::Optimal, Some(time("38")))
    );
}

#[test]
fn a_model_repeats_only_if_it_is_forward_homogeneous() {
    let beat = json!([{"name": "beat", "from": "t", "to": "t", "tokens": 1, "min": 2}]);
    for (least, most, homogeneity, status) in [
        (Some(8), None, Homogeneity::Forward, Consistency::Consistent),
        (
            None,
            Some(17),
            Homogeneity::Backward,
            Consistency::Inconsistent,
        ),
        (
            Some(8),
            Some(17),
            Homogeneity::None,
            Consistency::Inconsistent,
        ),
    ] {
        let row =
            json!({"name": "hours", "terms": [{"event": "t"}], "at_least": least, "at_most": most});
        let analysis = analyze(&parse(
            &json!({"interval_model": {"places": beat, "rows": [row]}}),
        ));
        assert_eq!(
            (analysis.homogeneity(), analysis.status()),
            (Some(homogeneity), status)
        );
        assert_eq!(analysis.conflict().len(), 2 * usize::from(most.is_some()));
    }
}

#[test]
fn a_window_with_no_width_is_critical_only_on_the_side_that_a_circuit_uses() {
    let analysis = analyze(&parse(&json!({"event_graph": {"places": [
        {"name": "work", "from": "a", "to": "b", "min": 3, "max": 3},
        {"name": "back", "from": "b", "to": "a", "tokens": 1, "min": 1},
        {"name": "aside", "from": "b", "to": "c", "min": 5, "max": 5},
        {"name": "apart", "from": "d", "to": "e", "min": 1, "max": 1},
    ]}})));
    assert_eq!(names(analysis.critical_min()), ["work min", "back min"]);
}

#[test]
fn every_bound_is_named_where_thousands_of_circuits_tie() {
    let place = |at: usize| json!({"from": (at / 2).to_string(), "to": ((at / 2 + 1 + at % 2) % 2000).to_string(), "tokens": 1, "min": 1});
    let analysis = analyze(&parse(
        &json!({"event_graph": {"places": (0..4000).map(place).collect::<Vec<_>>()}}),
    ));
    assert_eq!(
        (analysis.cycle_time_min(), analysis.critical_min().len()),
        (Some(Time::ONE), 4000)
    );
}

#[test]
fn a_period_outside_the_interval_is_refused_by_name() {
    let analysis = Analyzer::new()
        .periods([5])
        .analyze(&load("event_graph/heat-treatment.ron"))
        .unwrap();
    assert_eq!(analysis.status(), Consistency::Inconsistent);
    assert_eq!(
        analysis
            .conflict()
            .map(|bound| bound.place())
            .collect::<Vec<_>>(),
        ["demand"]
    );
}

#[test]
fn systems_with_no_places_allow_every_period() {
    for problem in [
        json!({"event_graph": {"places": []}}),
        json!({"interval_model": {}}),
        json!({"switched": {"modes": [{"name": "a", "places": []}], "sequence": {}}}),
    ] {
        assert_eq!(interval(&Analyzer::new(), &parse(&problem)), "[0, inf]");
    }
}

#[test]
fn a_cancelled_analysis_has_no_answer() {
    let cancel = Cancel::new();
    cancel.cancel();
    for file in [
        "event_graph/bakery.ron",
        "switched/philosophers.ron",
        "interval_model/dough.ron",
    ] {
        let analysis = Analyzer::new()
            .cancel_with(&cancel)
            .analyze(&load(file))
            .unwrap();
        assert_eq!(analysis.status(), Consistency::Unknown, "{file}");
    }
}
