//! The time-way diagram: stations against the time of one cycle.

use super::{Line, Stay};
use crate::picture::axis::Axis;
use crate::picture::gantt::lanes;
use crate::picture::svg::{
    self, Anchor, CRITICAL, Drawing, INK, Key, MUTED, Pen, Point, RULE, WIDTH,
};

/// The most parts that are drawn side by side in one station.
const MOST_LANES: usize = 6;
const EMPTY: Pen = Pen::dashed(MUTED, 1.0);

struct Frame<'a> {
    line: &'a Line,
    time: Axis,
    /// The height of one level.
    pitch: f64,
    /// The coordinate of level 0. Levels rise up the page.
    base: f64,
}

pub(super) fn draw(line: &Line, time_label: &str) -> Drawing {
    let top_level = line.top_level();
    let pitch = (440.0 / top_level.max(1.0)).clamp(14.0, 46.0);
    let labels = svg::label_width(line.station_names());
    let time = Axis::new((0.0, line.period.to_f64()), (labels + 24.0, WIDTH - 24.0));
    let frame = Frame {
        line,
        time,
        pitch,
        base: 18.0 + top_level * pitch,
    };
    let mut drawing = Drawing::new(WIDTH);
    let (top, bottom) = (4.0, frame.base + 14.0);
    time.draw_across(&mut drawing, (top, bottom), time_label);
    for (index, station) in line.stations.iter().enumerate() {
        let y = frame.place((0.0, station.level)).1;
        drawing.line(&[(time.start, y), (time.end, y)], Pen::solid(RULE, 1.0));
        drawing.label((0.0, y), labels, &station.name);
        frame.draw_stays(&mut drawing, index, y);
    }
    frame.draw_robots(&mut drawing);
    // The page's script moves this cursor with the animation.
    let (left, width) = (time.start, time.end - time.start);
    drawing.markup(format_args!(
        r#"<path id="cursor" d="M{left:.1} {top}V{bottom:.1}" data-width="{width:.1}" stroke="{INK}" visibility="hidden"/>"#
    ));

    let cleaning = line
        .cleanings
        .first()
        .map(|_| (Key::Block(MUTED), "cleaning"));
    drawing.legend(
        time.start,
        line.product_keys()
            .chain([(Key::Line(EMPTY), "empty robot")])
            .chain(line.mark_key(Key::Outline))
            .chain(cleaning),
    );
    drawing
}

impl Frame<'_> {
    fn place(&self, (time, level): Point) -> Point {
        (self.time.at(time), self.base - level * self.pitch)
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
            drawing.noted(&line.stay_note(stay), |drawing| {
                drawing.block(
                    corner,
                    size,
                    svg::colour(line.moves[stay.drop].product),
                    0.35,
                );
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
        let ways: Vec<_> = line
            .robots
            .iter()
            .map(|robot| placed(robot.way.between(0.0, line.period.to_f64())))
            .collect();
        for (robot, way) in line.robots.iter().zip(&ways) {
            drawing.noted(&robot.name, |drawing| drawing.line(way, EMPTY));
        }
        let width = if self.pitch < 20.0 { 2.2 } else { 3.0 };
        for step in &line.moves {
            drawing.noted(&line.move_note(step), |drawing| {
                for (start, end) in line.pieces((step.start, step.end), 2) {
                    let trip = placed(line.robots[step.robot].way.between(start, end));
                    drawing.line(&trip, Pen::solid(svg::colour(step.product), width));
                }
            });
        }
        for (robot, way) in line.robots.iter().zip(&ways).filter(|_| ways.len() > 1) {
            drawing.text(
                (way[0].0 + 4.0, way[0].1 - 13.0),
                Anchor::Start,
                INK,
                &svg::fit(&robot.name, 120.0),
            );
        }
    }
}
