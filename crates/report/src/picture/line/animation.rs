//! The line from the side. The tanks are drawn here, and `animation.js` adds the robots and the parts.

use serde_json::{Value, json};

use super::Line;
use crate::picture::Report;
use crate::picture::axis::Axis;
use crate::picture::svg::{self, Anchor, Drawing, INK, MUTED, PALE, Pen, WIDTH};

const RAIL: f64 = 30.0;
const RIM: f64 = 96.0;
const FLOOR: f64 = 140.0;

pub(super) fn add(line: &Line, report: &mut Report) {
    let levels = line.top_level() + 1.0;
    let width = WIDTH.max(15.0 * levels + 80.0);
    let pitch = ((width - 80.0) / levels).min(130.0);
    let reach = pitch * (levels - 1.0) / 2.0;
    let axis = Axis::new(
        (0.0, levels - 1.0),
        (width / 2.0 - reach, width / 2.0 + reach),
    );
    let tank = (0.84 * pitch).min(84.0);
    let mut drawing = Drawing::new(width);
    drawing.line(
        &[
            (axis.start - tank / 2.0, RAIL),
            (axis.end + tank / 2.0, RAIL),
        ],
        Pen::solid(PALE, 4.0),
    );
    draw_stations(&mut drawing, line, &axis, (pitch, tank));
    drawing.markup(format_args!(r#"<g id="moving"></g>"#));
    if line.has_several_robots() {
        drawing.legend(
            axis.start - tank / 2.0,
            line.robot_keys().chain(line.product_keys()),
        );
    }
    let motion = motion(line, &axis, tank, report.unit.as_deref());
    let caption = "Press play or drag the slider. A part fills up as its stay goes by.";
    report.add("The line in motion", caption, drawing).motion = Some(motion);
}

fn draw_stations(drawing: &mut Drawing, line: &Line, axis: &Axis, (pitch, tank): (f64, f64)) {
    let labels = svg::label_width(line.station_names()).min(130.0);
    let upright = labels <= pitch;
    // Slanted names touch each other between narrow tanks.
    let slant: f64 = if pitch < 18.0 { 90.0 } else { 60.0 };
    for (index, station) in line.stations.iter().enumerate() {
        let (x, name) = (axis.at(station.level), svg::fit(&station.name, labels));
        let (left, right) = (x - tank / 2.0, x + tank / 2.0);
        if line.stays_in(index).next().is_some() {
            drawing.block((left, RIM + 5.0), (tank, FLOOR - RIM - 5.0), "#e3f0f9", 1.0);
            drawing.line(
                &[(left, RIM), (left, FLOOR), (right, FLOOR), (right, RIM)],
                Pen::solid(MUTED, 1.2),
            );
        } else {
            drawing.line(&[(left, FLOOR), (right, FLOOR)], Pen::solid(MUTED, 3.0));
        }
        let (y, turn) = (FLOOR + 14.0, if upright { 0.0 } else { -slant });
        drawing.markup(format_args!(r#"<g transform="rotate({turn} {x:.1} {y})">"#));
        drawing.text(
            (x, y),
            if upright { Anchor::Middle } else { Anchor::End },
            INK,
            &name,
        );
        drawing.markup(format_args!("</g>"));
    }
    drawing.height = FLOOR
        + 26.0
        + if upright {
            0.0
        } else {
            slant.to_radians().sin() * labels
        };
}

fn motion(line: &Line, axis: &Axis, tank: f64, unit: Option<&str>) -> Value {
    let period = line.period.to_f64();
    let x = |level: f64| (10.0 * axis.at(level)).round() / 10.0;
    let robots = line.robots.iter().enumerate().map(|(index, robot)| {
        let way: Vec<_> = robot.way.between(0.0, period).into_iter().map(|(time, level)| (time, x(level))).collect();
        let loads = line.moves.iter().filter(|step| step.robot == index);
        let loads = loads.map(|step| json!({"times": line.in_cycle((step.start, step.end)), "colour": svg::colour(step.product)}));
        let name = if line.has_several_robots() { svg::fit(&robot.name, 120.0) } else { String::new() };
        json!({"name": name, "colour": line.robot_colour(index).unwrap_or(INK), "way": way, "loads": loads.collect::<Value>()})
    });
    let stations = line.stations.iter().enumerate().map(|(index, station)| {
        let stays = line.stays_in(index);
        let stays = stays.map(|stay| json!({"times": line.in_cycle(line.times(stay)), "colour": svg::colour(line.moves[stay.drop].product)}));
        json!({"x": x(station.level), "stays": stays.collect::<Value>()})
    });
    json!({
        "period": period, "unit": unit.unwrap_or_default(), "rail": RAIL, "floor": FLOOR, "tank": tank,
        "robots": robots.collect::<Value>(), "stations": stations.collect::<Value>(),
    })
}
