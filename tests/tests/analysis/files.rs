//! The readers, and what they say of bad input.

use serde_json::json;
use taktline::analysis::Analyzer;
use taktline::{Error, Format, Problem, Solver};
use taktline_tests::public;

use crate::{interval, load, parse};

fn refusal(text: &str, format: Format) -> Error {
    Problem::parse(text, format).unwrap_err()
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs TAKTLINE_PUBLIC_DATA")]
fn the_cycle_ratio_graphs_have_their_published_ratios() {
    for (name, published) in [
        ("sample", 3.85),
        ("howard-min", 0.38),
        ("peterson", 176.62),
        ("r1000", 3.07),
        ("s27", 105.54),
        ("s1423", 432.04),
        ("s5378", 168.94),
        ("s38417", 262.67),
        ("gr1-acyclic", 0.0),
    ] {
        let graph = Problem::load(public(&format!("cycle-ratio/{name}.d"))).unwrap();
        let least = Analyzer::new()
            .slack(false)
            .analyze(&graph)
            .unwrap()
            .cycle_time_min()
            .unwrap();
        assert!((least.to_f64() - published).abs() < 0.02, "{name}: {least}");
    }
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs TAKTLINE_PUBLIC_DATA")]
fn the_nets_of_tina_are_refused_with_the_node_at_fault() {
    for (name, cause) in [
        ("abp", "transition \"t10\" is timed"),
        ("hp", "place \"B\" has an arc of weight 2"),
        ("ifip", "transition \"t1\" is timed"),
        ("ifip_t", "transition \"t1\" is timed"),
    ] {
        let error = Problem::load(public(&format!("pnml/{name}.pnml"))).unwrap_err();
        assert!(
            error.message().contains(cause) && error.line().is_some(),
            "{error}"
        );
    }
}

#[test]
fn a_cycle_ratio_file_is_read_or_blamed_by_line() {
    let graph = Problem::parse(
        "c two nodes\np g 2 2\na 1 2 7 1\na 2 1 -2 2\n",
        Format::CycleRatio,
    )
    .unwrap();
    assert_eq!(interval(&Analyzer::new(), &graph), "[5/3, inf]");
    for (text, line, cause) in [
        ("p g 2 2\na 1 2 7 1", 1, "announces 2 arcs but has 1"),
        ("p g 2 1\na 1 3 7 1", 2, "node 3"),
        ("p g 2 1\na 1 2 7 -1", 2, "tokens"),
        ("p g 2 1\na 1 2 7", 2, "fields"),
        ("p g 2 1\n\na 1 2 1e20 1", 3, "too large"),
        ("a 1 2 7 1", 1, "before"),
    ] {
        let error = refusal(text, Format::CycleRatio);
        assert!(
            error.line() == Some(line) && error.message().contains(cause),
            "{error}"
        );
    }
}

#[test]
fn every_example_survives_each_format_that_holds_it() {
    let odd = json!({"event_graph": {"name": "<&>", "places": [{"from": "a \"b\"", "to": "c", "min": "1/3"}]}});
    for graph in [
        load("event_graph/bakery.ron"),
        load("event_graph/heat-treatment-strict.ron"),
        parse(&odd),
    ] {
        assert_eq!(
            Problem::parse(graph.write(Format::Pnml).unwrap(), Format::Pnml).unwrap(),
            graph
        );
    }
    for file in [
        "switched/heat-treatment.ron",
        "switched/network.ron",
        "interval_model/dough.ron",
    ] {
        for format in [Format::Ron, Format::Json] {
            assert_eq!(
                Problem::parse(load(file).write(format).unwrap(), format).unwrap(),
                load(file)
            );
        }
    }
}

/// A place in a loop with one transition, and further parts.
fn net(labels: &str, further: &str) -> String {
    format!(
        r#"<pnml><net id="n"><page id="g"><transition id="t"/>
        <place id="p"><initialMarking><text>2</text></initialMarking>{labels}</place>
        <page id="h"><referenceTransition id="r" ref="t"/><arc id="i" source="r" target="p"/></page>
        <arc id="o" source="p" target="t"/>{further}</page></net></pnml>"#
    )
}

#[test]
fn a_delay_on_a_place_is_its_window() {
    let delay = r#"<delay><interval closure="closed"><cn>4</cn><cn>9</cn></interval></delay>"#;
    let graph = Problem::parse(net(delay, ""), Format::Pnml).unwrap();
    assert_eq!(interval(&Analyzer::new(), &graph), "[2, 9/2]");
}

#[test]
fn a_net_that_is_no_timed_event_graph_is_refused_by_name() {
    let window = |bounds| {
        format!(r#"<toolspecific tool="taktline" version="1"><window {bounds}/></toolspecific>"#)
    };
    for (labels, further, cause) in [
        (
            "".into(),
            r#"<transition id="u"/><arc id="x" source="p" target="u"/>"#,
            "\"p\" has 1 input and 2 output",
        ),
        ("".into(), r#"<place id="q"/>"#, "\"q\" has 0 input"),
        (
            "".into(),
            r#"<transition id="u"><delay/></transition>"#,
            "\"u\" is timed",
        ),
        (
            "".into(),
            r#"<arc id="x" source="p" target="t"><type value="inhibitor"/></arc>"#,
            "\"inhibitor\"",
        ),
        (
            "".into(),
            r#"<arc id="x" source="p" target="nowhere"/>"#,
            "\"x\" has a target",
        ),
        (window(r#"min="3" max="2""#), "", "min 3 above max 2"),
        (window(r#"mni="3""#), "", "\"mni\""),
        (
            r#"<delay><interval closure="open"><cn>1</cn><cn>2</cn></interval></delay>"#.into(),
            "",
            "closed",
        ),
    ] {
        let error = refusal(&net(&labels, further), Format::Pnml);
        assert!(
            error.message().contains(cause) && error.line().is_some(),
            "{error}"
        );
    }
}

#[test]
fn a_bad_problem_is_blamed_on_its_field() {
    let place = |more: serde_json::Value| {
        let mut place = json!({"from": "a", "to": "b"});
        place
            .as_object_mut()
            .unwrap()
            .extend(more.as_object().unwrap().clone());
        place
    };
    let graph = |more| json!({"event_graph": {"places": [place(more)]}});
    let mode = |mode| json!({"switched": {"modes": [mode]}});
    let row = |row| json!({"interval_model": {"rows": [row]}});
    for (problem, field) in [
        (graph(json!({"min": 3, "max": 2})), "places[0].min"),
        (graph(json!({"max": 1e20})), "places[0].max"),
        (
            graph(json!({"tokens": 4_000_000_000_u32})),
            "places[0].tokens",
        ),
        (graph(json!({"tokens": 1, "tags": [1]})), "places[0].tags"),
        (
            mode(json!({"name": "m", "places": [place(json!({"tokens": 2}))]})),
            "modes[0].places[0].tokens",
        ),
        (
            mode(json!({"name": "m", "a0": [[1, 2], [3]]})),
            "modes[0].a0[1]",
        ),
        (
            mode(json!({"name": "m", "b1": [["-inf"]]})),
            "modes[0].b1[0][0]",
        ),
        (
            row(json!({"name": "r", "terms": [{"place": "p"}], "at_most": 1})),
            "rows[0].terms[0]",
        ),
        (
            row(json!({"name": "r", "terms": [{"event": "e"}]})),
            "rows[0].name",
        ),
    ] {
        let error = refusal(&problem.to_string(), Format::Json);
        assert!(
            error.field().is_some_and(|it| it.ends_with(field)),
            "{field}: {error:?}"
        );
    }
}

#[test]
fn a_bad_schedule_names_its_fault() {
    let system = load("switched/two-clocks.ron");
    for (schedule, cause) in [
        (" ", "is empty"),
        ("a d", "no mode named \"d\""),
        ("(a b", "no \")\""),
        ("a b)", "no \"(\""),
        ("(a)^0", "power \"0\""),
        ("(a)^18446744073709551616", "a power above"),
        ("(a)^inf b", "goes on after"),
        ("((a)^inf)^2", "inside a group"),
        ("()^2", "empty group"),
        ("^2", "follows no mode"),
        ("((a^1000)^1000 b)^2", "more than 1000000 steps"),
    ] {
        let error = Analyzer::new()
            .schedule(schedule)
            .analyze(&system)
            .unwrap_err();
        assert!(error.message().contains(cause), "{schedule}: {error}");
    }
    let huge_power = Analyzer::new().schedule("c (a b)^1000000000000 c");
    assert_eq!(interval(&huge_power, &system), "[3, 3]");
    assert!(huge_power.trajectory(true).analyze(&system).is_err());
}

#[test]
fn the_verifier_refuses_odd_firings() {
    let graph = load("event_graph/heat-treatment.ron");
    let good: serde_json::Value =
        serde_json::from_str(&Solver::new().solve(&graph).unwrap().to_json()).unwrap();
    assert_eq!(graph.verify(good.to_string()).unwrap(), []);
    for (pointer, value) in [
        ("/cycle_time", json!("-4")),
        ("/cycle_time", json!("1e30")),
        (
            "/firings/0/start",
            json!("1/999999999999999999999999999989"),
        ),
        ("/firings/1/start", json!("1")),
        ("/firings/1/transition", json!("enter")),
        ("/firings", json!([])),
    ] {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = value;
        assert!(!graph.verify(bad.to_string()).unwrap().is_empty(), "{bad}");
    }
}
