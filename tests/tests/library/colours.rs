//! The colours of robots, products and marks in the pictures of a line.

use roxmltree::Document;
use serde_json::Value;
use taktline::Format::Ron;
use taktline_formats::xml;

use crate::pictures::{CRITICAL, elements, notes, relay, solve, tree};
use crate::starter;

const PRODUCTS: [&str; 10] = [
    "#1f6fb2", "#d98300", "#12907a", "#8457b5", "#3aa6d0", "#6f8f1f", "#b8609b", "#8a6543",
    "#34477d", "#a89410",
];

/// The colour of the key before `name` in the diagram's legend.
fn key(svg: &str, name: &str) -> String {
    let document = Document::parse(svg).unwrap();
    let legend = elements(&document, "g").find(|group| group.attribute("id") == Some("legend"));
    let text = legend
        .unwrap()
        .children()
        .find(|node| node.text() == Some(name));
    let key = text.unwrap().prev_sibling_element().unwrap();
    key.attribute("stroke")
        .or(key.attribute("fill"))
        .unwrap()
        .into()
}

/// The distance in Oklab, where black is 1 from white.
fn distance(first: &str, second: &str) -> f64 {
    let mix = |rows: [[f64; 3]; 3], by: [f64; 3]| {
        rows.map(|row| row[0] * by[0] + row[1] * by[1] + row[2] * by[2])
    };
    let oklab = |colour: &str| {
        let light = [1, 3, 5].map(|at| {
            match f64::from(u8::from_str_radix(&colour[at..at + 2], 16).unwrap()) / 255.0 {
                dark @ ..=0.04045 => dark / 12.92,
                value => ((value + 0.055) / 1.055).powf(2.4),
            }
        });
        let cones = mix(
            [
                [0.4122, 0.5363, 0.0514],
                [0.2119, 0.6807, 0.1074],
                [0.0883, 0.2817, 0.63],
            ],
            light,
        );
        mix(
            [
                [0.2105, 0.7936, -0.0041],
                [1.978, -2.4286, 0.4506],
                [0.0259, 0.7828, -0.8087],
            ],
            cones.map(f64::cbrt),
        )
    };
    let sides = oklab(first).into_iter().zip(oklab(second));
    sides.map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

#[test]
fn sixteen_hoists_differ_from_each_other_from_the_products_and_from_the_mark() {
    let svg = relay(16).to_svg().unwrap();
    assert_eq!(key(&svg, "p"), PRODUCTS[0]);
    let hoists: Vec<String> = (0..16)
        .map(|index| key(&svg, &format!("H{index}")))
        .collect();
    for (index, hoist) in hoists.iter().enumerate() {
        let earlier = hoists[..index].iter().map(|other| (&**other, 0.14));
        let products = PRODUCTS.map(|product| (product, 0.1));
        for (other, least) in earlier.chain(products).chain([(CRITICAL, 0.15)]) {
            assert!(distance(hoist, other) >= least, "{hoist} and {other}");
        }
    }
}

#[test]
fn a_hoist_has_one_colour_in_the_legend_the_diagram_and_the_animation() {
    let solution = relay(3);
    let (svg, page) = (
        solution.to_svg().unwrap(),
        tree(&solution.to_html().unwrap()),
    );
    let page = xml::parse(&page).unwrap();
    let motion = page
        .descendants()
        .find_map(|node| node.attribute("data-motion"));
    let motion: Value = serde_json::from_str(motion.unwrap()).unwrap();
    for (index, name) in ["H0", "H1", "H2"].into_iter().enumerate() {
        let colour = key(&svg, name);
        let notes = notes(&svg, &colour);
        // Its way, two moves of one product, and one of the other.
        assert_eq!(notes.len(), 4, "{notes:?}");
        assert!(notes.iter().all(|note| note.starts_with(name)), "{notes:?}");
        assert_eq!(motion["robots"][index]["colour"], *colour);
    }
}

#[test]
fn a_lone_robot_carries_in_the_colour_of_the_product_and_a_short_line_has_no_zoom() {
    let solution = solve(&starter("cell", Ron));
    assert!(!notes(&solution.to_svg().unwrap(), PRODUCTS[0]).is_empty());
    assert!(!solution.to_html().unwrap().contains("data-view"));
}
