//! The instances that two batch runs solve, against time.

use super::axis::Axis;
use super::svg::{self, Drawing, Key, Pen, Point, WIDTH};

/// One run of a batch.
pub struct Curve<'a> {
    /// The run's name.
    pub label: &'a str,
    /// Its times to proof, all above 0.
    pub seconds: Vec<f64>,
}

/// An SVG file that shows how many of `instances` each run solves within any given time.
pub fn solved_against_time(curves: [Curve; 2], instances: usize) -> String {
    let seconds = curves.iter().flat_map(|curve| &curve.seconds);
    let across = Axis::logarithmic(seconds.copied(), (64.0, WIDTH - 24.0));
    let up = Axis::counting(instances, (400.0, 6.0));
    let mut drawing = Drawing::new(WIDTH);
    across.draw_across(&mut drawing, (up.end, up.start), "seconds per instance");
    up.draw_up(&mut drawing, (across.start, across.end));
    // Colour-blind readers tell these apart, and so does grey print.
    let pens = [
        Pen::solid(svg::colour(0), 2.0),
        Pen::dashed(svg::colour(1), 2.0),
    ];
    let names = curves
        .each_ref()
        .map(|curve| format!("{}: {}", curve.label, curve.seconds.len()));
    for (mut curve, pen) in curves.into_iter().zip(pens) {
        curve.seconds.sort_by(f64::total_cmp);
        let mut points: Vec<Point> = vec![(across.start, up.start)];
        for (solved, &seconds) in (1..).zip(&curve.seconds) {
            points.push((across.at(seconds), up.at(f64::from(solved))));
        }
        drawing.steps(&points, across.end, pen);
    }
    let keys = pens.map(Key::Line).into_iter();
    drawing.legend(across.start, keys.zip(names.iter().map(String::as_str)));
    drawing.file(
        "Instances solved with a proof",
        &format!("of {instances} in both runs"),
    )
}
