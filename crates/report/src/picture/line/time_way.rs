//! The time-way diagram: stations against the time of one cycle.

use serde_json::{Value, json};

use super::{Line, Stay};
use crate::picture::Report;
use crate::picture::axis::Axis;
use crate::picture::gantt::lanes;
use crate::picture::svg::{
    self, Anchor, CRITICAL, Drawing, INK, Key, MUTED, Pen, Point, RULE, WIDTH,
};

/// The most parts that are drawn side by side in one station.
const MOST_LANES: usize = 6;
/// With one robot, a line of up to this many stations is read at a glance and has no zoom.
const MOST_AT_A_GLANCE: usize = 20;
const TOP: f64 = 4.0;
const STAY_OPACITY: f64 = 0.35;
/// The least distance between two robots' names.
const NAME_PITCH: f64 = 14.0;
const EMPTY: Pen = Pen::dashed(MUTED, 1.0);

struct Frame<'a> {
    line: &'a Line,
    time: Axis,
    /// The width of the stations' names.
    labels: f64,
    /// The height of one level.
    pitch: f64,
    /// The coordinate of level 0. Levels rise up the page.
    base: f64,
}

pub(super) fn add(line: &Line, report: &mut Report) {
    let top_level = line.top_level();
    let pitch = (440.0 / top_level.max(1.0)).clamp(14.0, 46.0);
    let labels = svg::label_width(line.station_names());
    let frame = Frame {
        line,
        time: line.time_axis(labels),
        labels,
        pitch,
        base: 18.0 + top_level * pitch,
    };
    let time_label = report.time_label();
    let mut drawing = Drawing::new(WIDTH);
    drawing.magnified = line.has_several_robots() || line.stations.len() > MOST_AT_A_GLANCE;
    drawing.layer("labels", |drawing| frame.draw_labels(drawing, &time_label));
    drawing.layer("plot", |drawing| frame.draw_plot(drawing));
    drawing.layer("legend", |drawing| frame.draw_legend(drawing));
    let view = drawing.magnified.then(|| frame.view(&time_label));
    let caption = if line.has_several_robots() {
        "One cycle. Bars are stays, in the product's colour. Lines are robots, each in its own colour: solid when loaded, dashed when empty."
    } else {
        "One cycle. Bars are stays, solid lines are loaded trips, and dashed lines are the empty robot."
    };
    report.add("Time-way diagram", caption, drawing).view = view;
}

/// What the page's filter knows a shape by.
fn tags(robots: &[usize], product: Option<usize>) -> String {
    let product = product.map_or(String::new(), |index| {
        format!(r#" data-product="[{index}]""#)
    });
    format!(r#" data-robot="{robots:?}"{product}"#)
}

impl Frame<'_> {
    fn bottom(&self) -> f64 {
        self.base + 14.0
    }

    fn y(&self, level: f64) -> f64 {
        self.base - level * self.pitch
    }

    fn place(&self, (time, level): Point) -> Point {
        (self.time.at(time), self.y(level))
    }

    /// What the page's script needs to label any part of the plot.
    fn view(&self, time_label: &str) -> Value {
        let line = self.line;
        let stations = line.stations.iter().map(|station| {
            json!({"name": svg::fit(&station.name, self.labels), "y": self.y(station.level)})
        });
        let robots = line.robots.iter().enumerate().map(|(index, robot)| {
            let name = svg::fit(&robot.name, line.robot_name_width());
            json!({"name": name, "colour": line.robot_colour(index)})
        });
        let products = line.products.iter().enumerate().map(|(index, name)| {
            json!({"name": svg::fit(name, 200.0), "colour": svg::colour(index), "opacity": STAY_OPACITY})
        });
        json!({
            "left": self.time.start, "right": self.time.end, "top": TOP, "bottom": self.bottom(),
            "pitch": self.pitch, "period": self.time.high, "timeLabel": time_label,
            "stations": stations.collect::<Value>(),
            "robots": robots.collect::<Value>(),
            "products": products.collect::<Value>(),
        })
    }

    fn draw_labels(&self, drawing: &mut Drawing, time_label: &str) {
        let time = self.time;
        time.draw_across(drawing, (TOP, self.bottom()), time_label);
        for station in &self.line.stations {
            let y = self.y(station.level);
            drawing.line(&[(time.start, y), (time.end, y)], Pen::solid(RULE, 1.0));
            drawing.label((0.0, y), self.labels, &station.name);
        }
        if self.line.has_several_robots() {
            self.draw_robot_names(drawing);
        }
    }

    /// Each name stands where its robot ends the cycle, or below that if the place is taken.
    fn draw_robot_names(&self, drawing: &mut Drawing) {
        let (line, x) = (self.line, self.time.end);
        let ends = line
            .robots
            .iter()
            .map(|robot| self.y(robot.way.level_at(self.time.high)));
        let mut ends: Vec<(usize, f64)> = ends.enumerate().collect();
        ends.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut free = TOP;
        for (index, end) in ends {
            let y = end.max(free);
            free = y + NAME_PITCH;
            let name = svg::fit(&line.robots[index].name, line.robot_name_width());
            drawing.block(
                (x + 5.0, y - 4.0),
                (8.0, 8.0),
                svg::robot_colour(index),
                1.0,
            );
            drawing.text((x + 17.0, y), Anchor::Start, INK, &name);
        }
    }

    fn draw_plot(&self, drawing: &mut Drawing) {
        for (index, station) in self.line.stations.iter().enumerate() {
            self.draw_stays(drawing, index, self.y(station.level));
        }
        self.draw_robots(drawing);
        // The page's script moves this cursor with the animation.
        let (left, width, bottom) = (
            self.time.start,
            self.time.end - self.time.start,
            self.bottom(),
        );
        drawing.markup(format_args!(
            r#"<path id="cursor" d="M{left:.1} {TOP}V{bottom:.1}" data-width="{width:.1}" stroke="{INK}" visibility="hidden"/>"#
        ));
    }

    fn draw_legend(&self, drawing: &mut Drawing) {
        let line = self.line;
        // Beside several robots, a product shows only in the pale bars of its stays.
        let products = line.product_keys().map(|(key, name)| match key {
            Key::Block(colour) if line.has_several_robots() => {
                (Key::Tint(colour, STAY_OPACITY), name)
            }
            _ => (key, name),
        });
        let cleaning = line
            .cleanings
            .first()
            .map(|_| (Key::Block(MUTED), "cleaning"));
        drawing.legend(self.time.start, line.robot_keys());
        drawing.legend(
            self.time.start,
            products
                .chain([(Key::Line(EMPTY), "empty robot")])
                .chain(line.mark_key(Key::Outline))
                .chain(cleaning),
        );
    }

    fn draw_stays(&self, drawing: &mut Drawing, station: usize, y: f64) {
        let line = self.line;
        let here = line.stays_in(station);
        let pieces = |stay| {
            line.pieces(line.times(stay), MOST_LANES)
                .map(move |piece| (stay, piece))
        };
        let (stays, pieces): (Vec<&Stay>, Vec<(f64, f64)>) = here.flat_map(pieces).unzip();
        let (lanes, count) = lanes(&pieces, MOST_LANES);
        let thickness = (0.78 * self.pitch / count as f64)
            .min(0.6 * self.pitch)
            .min(12.0);
        let span = |(start, end): (f64, f64)| {
            (self.time.at(start), self.time.at(end) - self.time.at(start))
        };
        for ((stay, piece), lane) in stays.into_iter().zip(pieces).zip(lanes) {
            let ((x, width), top) = (
                span(piece),
                y + (lane as f64 - count as f64 / 2.0) * thickness,
            );
            let (corner, size) = ((x, top + 0.08 * thickness), (width, 0.84 * thickness));
            let (drop, lift) = (&line.moves[stay.drop], &line.moves[stay.drop + 1]);
            let tags = tags(&[drop.robot, lift.robot], Some(drop.product));
            drawing.tagged(&tags, &line.stay_note(stay), |drawing| {
                drawing.block(corner, size, svg::colour(drop.product), STAY_OPACITY);
                if stay.critical.is_some() {
                    drawing.outline(corner, size, CRITICAL);
                }
            });
        }
        for cleaning in line.cleanings.iter().filter(|it| it.station == station) {
            for (x, width) in line.pieces((cleaning.start, cleaning.end), 2).map(span) {
                drawing.noted("cleaning", |drawing| {
                    drawing.block((x, y - 3.0), (width, 6.0), MUTED, 1.0)
                });
            }
        }
    }

    fn draw_robots(&self, drawing: &mut Drawing) {
        let line = self.line;
        let placed = |points: Vec<Point>| {
            points
                .into_iter()
                .map(|point| self.place(point))
                .collect::<Vec<_>>()
        };
        for (index, robot) in line.robots.iter().enumerate() {
            let way = placed(robot.way.between(0.0, line.period.to_f64()));
            let pen = line
                .robot_colour(index)
                .map_or(EMPTY, |colour| Pen::dashed(colour, 1.0));
            drawing.tagged(&tags(&[index], None), &robot.name, |drawing| {
                drawing.line(&way, pen)
            });
        }
        let width = if self.pitch < 20.0 { 2.2 } else { 3.0 };
        for step in &line.moves {
            let colour = line
                .robot_colour(step.robot)
                .unwrap_or(svg::colour(step.product));
            let tags = tags(&[step.robot], Some(step.product));
            drawing.tagged(&tags, &line.move_note(step), |drawing| {
                for (start, end) in line.pieces((step.start, step.end), 2) {
                    let trip = placed(line.robots[step.robot].way.between(start, end));
                    drawing.line(&trip, Pen::solid(colour, width));
                }
            });
        }
    }
}
