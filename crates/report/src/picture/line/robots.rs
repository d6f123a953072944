//! What each robot does over the cycle, and the shares of its time.

use super::Line;
use crate::picture::Report;
use crate::picture::svg::{self, Anchor, Drawing, Key, MUTED, RULE, WIDTH};

const PITCH: f64 = 46.0;
const EMPTY: &str = "#9aa5b1";

#[derive(Clone, Copy, PartialEq)]
enum Activity {
    /// With a part of this product.
    Loaded(usize),
    Empty,
    Waiting,
}

pub(super) fn add(line: &Line, report: &mut Report) {
    let period = line.period.to_f64();
    let names = line.robots.iter().map(|robot| &*robot.name);
    // The axis lines up with that of the time-way diagram.
    let labels = svg::label_width(line.station_names().chain(names));
    let axis = line.time_axis(labels);
    let mut drawing = Drawing::new(WIDTH);
    let bottom = line.robots.len() as f64 * PITCH + 2.0;
    axis.draw_across(&mut drawing, (bottom, bottom), &report.time_label());
    let mut busiest = 0.0_f64;
    for (index, robot) in line.robots.iter().enumerate() {
        let top = index as f64 * PITCH + 22.0;
        let mut shares = [0.0; 3];
        for (start, end, activity) in activities(line, index) {
            let (sort, colour) = match activity {
                Activity::Loaded(product) => (0, svg::colour(product)),
                Activity::Empty => (1, EMPTY),
                Activity::Waiting => (2, RULE),
            };
            shares[sort] += 100.0 * (end - start) / period;
            drawing.block(
                (axis.at(start), top),
                (axis.at(end) - axis.at(start), 20.0),
                colour,
                1.0,
            );
        }
        // Rounded so that the three add up.
        let (loaded, busy) = (shares[0].round(), (shares[0] + shares[1]).round());
        let (empty, waiting) = (busy - loaded, 100.0 - busy);
        let summary =
            format!("{loaded:.0}% loaded, {empty:.0}% travelling empty, {waiting:.0}% waiting");
        drawing.text((axis.start, top - 11.0), Anchor::Start, MUTED, &summary);
        drawing.label((0.0, top + 10.0), labels, &robot.name);
        if let Some(colour) = line.robot_colour(index) {
            drawing.block((axis.start - 7.0, top), (4.0, 20.0), colour, 1.0);
        }
        busiest = busiest.max(busy);
    }
    let keys = [
        (Key::Block(EMPTY), "travelling empty"),
        (Key::Block(RULE), "waiting"),
    ];
    drawing.legend(axis.start, line.product_keys().chain(keys));
    let label = if line.robots.len() > 1 {
        "busiest robot"
    } else {
        "robot busy"
    };
    report.fact(label, format!("{busiest:.0}%"));
    report.add(
        "Robot use",
        "A robot that never waits is the bottleneck itself.",
        drawing,
    );
}

/// The cycle cut into stretches of one activity each.
fn activities(line: &Line, robot: usize) -> Vec<(f64, f64, Activity)> {
    let way = &line.robots[robot].way;
    let own = line.moves.iter().filter(|step| step.robot == robot);
    let loads: Vec<_> = own
        .flat_map(|step| {
            line.pieces((step.start, step.end), 2)
                .map(|piece| (piece, step.product))
        })
        .collect();
    let mut cuts: Vec<f64> = way
        .between(0.0, line.period.to_f64())
        .iter()
        .map(|point| point.0)
        .collect();
    cuts.extend(loads.iter().flat_map(|&((start, end), _)| [start, end]));
    cuts.sort_by(f64::total_cmp);
    cuts.dedup_by(|later, earlier| *later - *earlier <= 1e-9 * line.period.to_f64());
    let mut stretches: Vec<(f64, f64, Activity)> = Vec::new();
    for pair in cuts.windows(2) {
        let (start, end, middle) = (pair[0], pair[1], (pair[0] + pair[1]) / 2.0);
        let activity = match loads
            .iter()
            .find(|(piece, _)| (piece.0..piece.1).contains(&middle))
        {
            Some(&(_, product)) => Activity::Loaded(product),
            None if way.level_at(middle) != way.level_at((middle + end) / 2.0) => Activity::Empty,
            None => Activity::Waiting,
        };
        match stretches.last_mut() {
            Some(last) if last.2 == activity => last.1 = end,
            _ => stretches.push((start, end, activity)),
        }
    }
    stretches
}
