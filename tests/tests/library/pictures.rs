//! Pages, diagrams and tables of results.

use roxmltree::{Document, Node};
use taktline::Format::Ron;
use taktline::analysis::Analyzer;
use taktline::{Problem, Solution, Solver};
use taktline_formats::starter::kinds;
use taktline_formats::xml;

use crate::{edit, fails, starter};

pub const HOSTILE: &str = "</title></script><script>document.title='run'</script>\"&";
pub const CRITICAL: &str = "#d1242f";

/// The robot is the bottleneck through `a`: 3 + 20 + 3 there, and 2 to come back, make a cycle of 28.
const TWO_TANKS: &str = r#"Cell(
    name: "two tanks", unit: "s", speed: 1, lift: 1, lower: 1,
    stations: [(name: "in", position: 0), (name: "a", position: 1), (name: "b", position: 2), (name: "out", position: 3)],
    products: [(name: "p", route: [(station: "in"), (station: "a", min: 20), (station: "b", min: 8, max: 30), (station: "out")])],
)"#;

/// A schedule of hoists that pass two products up a line, each through a stretch of its own.
pub fn relay(hoists: usize) -> Solution {
    let list = |count: usize, item: &dyn Fn(usize) -> String| {
        (0..count).map(item).collect::<Vec<_>>().join(", ")
    };
    let last = 2 * hoists;
    let robots = list(hoists, &|index| {
        format!(
            r#"(name: "H{index}", reach: ({}, {}))"#,
            4 * index,
            4 * index + 4
        )
    });
    let stations = list(last + 1, &|index| {
        format!(r#"(name: "tank {index}", position: {})"#, 2 * index)
    });
    let route = |stride: usize| {
        list(last / stride + 1, &|step| match step * stride {
            tank if tank == 0 || tank == last => format!(r#"(station: "tank {tank}")"#),
            tank => format!(r#"(station: "tank {tank}", min: 20)"#),
        })
    };
    let text = format!(
        r#"Cell(name: "relay", unit: "s", speed: 1, lift: 1, lower: 1, track: (clearance: 1),
            robots: [{robots}], stations: [{stations}],
            products: [(name: "p", route: [{}]), (name: {HOSTILE:?}, route: [{}])])"#,
        route(1),
        route(2)
    );
    // Any schedule will do for a picture.
    let solver = Solver::new().threads(1).target(100_000);
    solver.solve(&Problem::parse(&text, Ron).unwrap()).unwrap()
}

pub fn solve(text: &str) -> Solution {
    Solver::new()
        .threads(1)
        .solve(&Problem::parse(text, Ron).unwrap())
        .unwrap()
}

/// The page as a tree. Apart from its script, it is well-formed XML.
pub fn tree(page: &str) -> String {
    match page.split_once("<script>\n") {
        Some((before, script)) => format!("{before}{}", script.split_once("</script>").unwrap().1),
        None => page.into(),
    }
}

pub fn elements<'a>(document: &'a Document, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    let nodes = document.descendants();
    nodes.filter(move |node| node.has_tag_name(tag))
}

/// The notes of the shapes that have the colour.
pub fn notes(svg: &str, colour: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let coloured = |shape: Node| shape.attribute("stroke") == Some(colour);
    elements(&document, "title")
        .filter(|title| title.next_siblings().any(coloured))
        .map(|title| title.text().unwrap().into())
        .collect()
}

pub fn rows(table: &str) -> Vec<Vec<String>> {
    let records = csv::Reader::from_reader(table.as_bytes()).into_records();
    records
        .map(|row| row.unwrap().iter().map(String::from).collect())
        .collect()
}

#[test]
fn every_kind_has_a_page_a_diagram_and_a_table_that_need_no_other_file() {
    for kind in kinds() {
        let solution = solve(&starter(kind, Ron));
        let (page, svg) = (solution.to_html().unwrap(), solution.to_svg().unwrap());
        for text in [tree(&page), svg] {
            let document = xml::parse(&text).unwrap_or_else(|error| panic!("{kind}: {error}"));
            assert!(
                text.contains(&solution.value().unwrap().to_decimal()),
                "{kind}"
            );
            assert!(elements(&document, "title").count() >= 3, "{kind}");
            for attribute in document.descendants().flat_map(|node| node.attributes()) {
                assert!(
                    !["src", "href"].contains(&attribute.name())
                        && !attribute.value().contains("NaN"),
                    "{kind}"
                );
            }
        }
        assert!(
            !page.contains("url(") && !page.contains("http:") && !page.contains("https:"),
            "{kind}"
        );
        assert!(rows(&solution.to_csv().unwrap()).len() >= 3, "{kind}");
    }
}

#[test]
fn the_programme_lists_the_moves_of_one_cycle_in_order_of_time() {
    let rows = rows(&solve(TWO_TANKS).to_csv().unwrap());
    assert_eq!(rows[0].join(","), "0,3,robot,p,0,1,in,a,20,20,,28");
    assert_eq!((&*rows[1][6], &*rows[1][7], rows.len()), ("b", "out", 3));
    assert_eq!(rows[2][..8].join(","), "23,26,robot,p,0,2,a,b");
}

#[test]
fn only_the_stays_that_limit_the_cycle_are_marked() {
    let solution = solve(TWO_TANKS);
    let analysis = Analyzer::new()
        .order_of(&solution)
        .analyze(solution.problem())
        .unwrap();
    // At its earliest times the stay in `b` is at its min too, and yet has room.
    for svg in [solution.to_svg().unwrap(), analysis.to_svg().unwrap()] {
        assert_eq!(notes(&svg, CRITICAL), ["p stays 20 in a (min 20, no max)"]);
    }
}

#[test]
fn robot_use_adds_up_from_the_moves_and_the_trips() {
    // Three moves of 3 are 32% of 28. The trips from a to b, out to a, and b to in take 1 + 2 + 2.
    let page = solve(TWO_TANKS).to_html().unwrap();
    assert!(page.contains("32% loaded, 18% travelling empty, 50% waiting"));
}

#[test]
fn an_event_graph_shows_the_places_that_fix_its_cycle_times_or_contradict_each_other() {
    let marked = |text: &str, colour| {
        let svg = Analyzer::new()
            .analyze(&Problem::parse(text, Ron).unwrap())
            .unwrap()
            .to_svg()
            .unwrap();
        let mut names: Vec<String> = notes(&svg, colour)
            .iter()
            .map(|note| note.split(':').next().unwrap().into())
            .collect();
        names.sort();
        names
    };
    // The trays need (8 + 3 + 9) / 2 = 10, and the oven allows 10 + 4. Baking is on both circuits.
    let graph = starter("event_graph", Ron);
    assert_eq!(marked(&graph, CRITICAL), ["cool", "trays"]);
    assert_eq!(marked(&graph, "#1f6fb2"), ["oven"]);
    assert_eq!(marked(&graph, "#8457b5"), ["bake"]);
    assert_eq!(
        marked(&edit(&graph, "min: 9", "min: 90"), CRITICAL),
        ["bake", "cool", "oven", "trays"]
    );
}

#[test]
fn a_result_without_a_schedule_has_a_page_but_no_diagram() {
    let solution = solve(&edit(&starter("event_graph", Ron), "min: 9", "min: 90"));
    assert!(solution.to_html().unwrap().contains(">infeasible<"));
    fails(solution.to_csv(), &["no schedule"]);
}

#[test]
fn a_name_stays_text_in_every_view() {
    let names = [
        ("cell", "rinse"),
        ("cell", "bracket"),
        ("cell", "my line"),
        ("cell", "s"),
        ("event_graph", "out"),
        ("switched", "start"),
        ("interval_model", "load"),
        ("plant", "wash"),
        ("shop", "saw"),
        ("project", "dig"),
    ];
    for (kind, old) in names {
        let renamed = |new: &str| {
            solve(&starter(kind, Ron).replace(&format!("{old:?}"), &format!("{new:?}")))
        };
        let solution = renamed(&format!("{HOSTILE}\u{1}"));
        for text in [
            tree(&solution.to_html().unwrap()),
            solution.to_svg().unwrap(),
        ] {
            let document = xml::parse(&text).unwrap();
            assert_eq!(elements(&document, "script").count(), 0, "{kind}");
            assert!(
                document
                    .descendants()
                    .any(|node| node.text().is_some_and(|text| text.contains("</title>"))),
                "{kind}"
            );
        }
        if !["my line", "s"].contains(&old) {
            let fields = rows(&renamed("=1+1").to_csv().unwrap()).concat();
            assert!(
                fields.contains(&"'=1+1".into()) && !fields.contains(&"=1+1".into()),
                "{kind}"
            );
        }
    }
}
