//! Bars in rows against time: the one chart behind shops, projects, plants, runs and firings.

use taktline_model::Time;

use super::Report;
use super::axis::Axis;
use super::svg::{self, Anchor, CRITICAL, Drawing, Key, Pen, RULE, WIDTH};

/// Beyond these a chart is neither readable nor quick to open.
const MOST_ROWS: usize = 300;
const MOST_BARS: usize = 20_000;
const MOST_LANES: usize = 8;
/// With more names than colours, a legend would mislead.
const MOST_KEYS: usize = 10;

#[derive(Default)]
pub struct Gantt {
    pub rows: Vec<String>,
    pub bars: Vec<Bar>,
    /// What each colour stands for.
    pub colours: Vec<String>,
    /// What an outline stands for.
    pub outline: &'static str,
}

#[derive(Default)]
pub struct Bar {
    pub row: usize,
    pub start: f64,
    /// A bar that ends as it starts is drawn as a diamond.
    pub end: f64,
    pub colour: usize,
    /// The share of the row's height, if not all of it.
    pub height: Option<f64>,
    pub label: String,
    pub note: String,
    pub outlined: bool,
}

/// The lane of each interval, so that those in one lane do not overlap, and the number of lanes.
pub fn lanes(intervals: &[(f64, f64)], most: usize) -> (Vec<usize>, usize) {
    let mut order: Vec<usize> = (0..intervals.len()).collect();
    order.sort_by(|&a, &b| intervals[a].0.total_cmp(&intervals[b].0));
    let (mut lanes, mut free_from) = (vec![0; intervals.len()], Vec::new());
    for index in order {
        let (start, end) = intervals[index];
        if end <= start {
            continue;
        }
        let free = free_from
            .iter()
            .position(|&time: &f64| time <= start + 1e-9 * start.abs());
        lanes[index] = free.unwrap_or(free_from.len()).min(most - 1);
        free_from.resize(free_from.len().max(lanes[index] + 1), end);
        free_from[lanes[index]] = end;
    }
    (lanes, free_from.len().max(1))
}

impl Gantt {
    /// The number of the colour that stands for `name`.
    pub fn colour_of(&mut self, name: &str) -> usize {
        // Names come in runs, so the search starts from the end; past the legend only variety matters.
        let recent = self
            .colours
            .iter()
            .enumerate()
            .rev()
            .take(200)
            .find(|known| known.1 == name);
        recent.map(|known| known.0).unwrap_or_else(|| {
            self.colours.push(name.into());
            self.colours.len() - 1
        })
    }

    pub fn add_to(mut self, report: &mut Report, title: &str, caption: &str) {
        let all = self.bars.len();
        self.rows.truncate(MOST_ROWS);
        self.bars.retain(|bar| bar.row < MOST_ROWS);
        self.bars.sort_by(|a, b| a.start.total_cmp(&b.start));
        self.bars.truncate(MOST_BARS);
        let caption = match self.bars.len() {
            shown if shown < all => {
                format!("{caption} Only the first {shown} of {all} marks are drawn.")
            }
            _ => caption.into(),
        };
        report.add(title, caption, self.draw(&report.time_label()));
    }

    fn draw(&self, time_label: &str) -> Drawing {
        let mut drawing = Drawing::new(WIDTH);
        let labels = svg::label_width(self.rows.iter().map(String::as_str));
        let times = self.bars.iter().fold((0.0, 0.0), |(low, high), bar| {
            (bar.start.min(low), bar.end.max(high))
        });
        let axis = Axis::new(times, (labels + 26.0, WIDTH - 24.0));
        let pitch = if self.rows.len() > 30 { 19.0 } else { 28.0 };
        let mut rows: Vec<Vec<&Bar>> = vec![Vec::new(); self.rows.len()];
        self.bars.iter().for_each(|bar| rows[bar.row].push(bar));
        let lanes_of = |bars: &Vec<&Bar>| {
            let intervals: Vec<_> = bars.iter().map(|bar| (bar.start, bar.end)).collect();
            lanes(&intervals, MOST_LANES)
        };
        let layout: Vec<_> = rows.iter().map(lanes_of).collect();
        let mut top = 4.0;
        let height: f64 = layout.iter().map(|row| row.1 as f64 * pitch).sum();
        axis.draw_across(&mut drawing, (top, top + height), time_label);
        for ((name, bars), (lanes, count)) in self.rows.iter().zip(&rows).zip(&layout) {
            let bottom = top + *count as f64 * pitch;
            drawing.label((0.0, (top + bottom) / 2.0), labels, name);
            drawing.line(
                &[(axis.start, bottom), (axis.end, bottom)],
                Pen::solid(RULE, 0.6),
            );
            for (bar, &lane) in bars.iter().zip(lanes) {
                let lane_top = top + lane as f64 * pitch;
                drawing.noted(&bar.note, |drawing| {
                    bar.draw(drawing, &axis, (lane_top + 0.12 * pitch, 0.76 * pitch))
                });
            }
            top = bottom;
        }
        let named = self
            .colours
            .iter()
            .enumerate()
            .filter(|_| self.colours.len() <= MOST_KEYS);
        let keys = named.map(|(index, name)| (Key::Block(svg::colour(index)), name.as_str()));
        let outline = self
            .bars
            .iter()
            .any(|bar| bar.outlined)
            .then_some((Key::Outline(CRITICAL), self.outline));
        drawing.legend(axis.start, keys.chain(outline));
        drawing
    }
}

impl Bar {
    /// A bar whose note says `what` lasts from `start` to `end`.
    pub fn span(row: usize, colour: usize, start: Time, end: Time, what: &str) -> Bar {
        let note = format!("{what} from {} to {}", start.to_decimal(), end.to_decimal());
        Bar {
            row,
            start: start.to_f64(),
            end: end.to_f64(),
            colour,
            note,
            ..Bar::default()
        }
    }

    /// A diamond whose note says `what` happens at `time`.
    pub fn moment(row: usize, colour: usize, time: Time, what: &str) -> Bar {
        Bar {
            note: format!("{what} at {}", time.to_decimal()),
            ..Bar::span(row, colour, time, time, what)
        }
    }

    pub fn labelled(self, label: &str) -> Bar {
        Bar {
            label: label.into(),
            ..self
        }
    }

    fn draw(&self, drawing: &mut Drawing, axis: &Axis, (top, full): (f64, f64)) {
        let (left, right, colour) = (
            axis.at(self.start),
            axis.at(self.end),
            svg::colour(self.colour),
        );
        let middle = top + full / 2.0;
        if self.end <= self.start {
            let corners = [
                (left - 6.0, middle),
                (left, middle - 6.0),
                (left + 6.0, middle),
                (left, middle + 6.0),
            ];
            return drawing.area(&corners, if self.outlined { CRITICAL } else { colour }, 1.0);
        }
        let height = self
            .height
            .map_or(full, |share| (share * full).clamp(1.5, full));
        // A hair of white parts neighbours of one colour.
        let (corner, size) = (
            (left + 0.4, top + full - height),
            (right - left - 0.8, height),
        );
        drawing.block(corner, size, colour, 0.92);
        if self.outlined {
            drawing.outline(corner, size, CRITICAL);
        }
        if !self.label.is_empty() && svg::text_width(&self.label) + 4.0 <= size.0 {
            drawing.text(
                ((left + right) / 2.0, middle),
                Anchor::Middle,
                "#fff",
                &self.label,
            );
        }
    }
}
