//! An event graph with its critical places.
//!
//! The transitions stand in a row, in the order of the places without tokens. A place between neighbours
//! lies on the row; any other gets a lane of its own, above if it leads forward and below if it leads
//! back. So no place or label ever covers another.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap, HashSet};

use taktline_model::Time;
use taktline_model::event_graph::{Labels, Window};

use super::Report;
use super::svg::{self, Anchor, CRITICAL, Drawing, INK, Key, MUTED, Pen, Point, WIDTH};

/// Of a graph with more places, only the marked ones are drawn, and no more than this.
const MOST_PLACES: usize = 80;
const LANE: f64 = 58.0;
const RADIUS: f64 = 11.0;
/// Half the height of a transition.
const BAR: f64 = 17.0;
const PORT: f64 = 6.0;

/// The places that matter, by the names that results use.
pub type Marks = HashMap<String, Mark>;

/// Why a place matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    /// One of its bounds fixes the least value.
    Least,
    /// One of its bounds fixes the greatest cycle time.
    Greatest,
    /// It fixes both.
    Both,
    /// It is one of the places that contradict each other.
    Conflict,
}

impl Mark {
    fn look(self) -> (&'static str, &'static str) {
        match self {
            Mark::Least => (CRITICAL, "fixes the least time"),
            Mark::Greatest => (svg::colour(0), "fixes the greatest time"),
            Mark::Both => (svg::colour(3), "fixes both the least and the greatest time"),
            Mark::Conflict => (CRITICAL, "in the contradiction"),
        }
    }
}

/// A place as it is laid out.
struct Place<'a> {
    window: &'a Window<'a>,
    label: String,
    mark: Option<Mark>,
    /// The columns of its transitions.
    ends: (usize, usize),
    /// 0 on the row, negative above it and positive below.
    lane: i32,
}

impl Report {
    /// Adds a drawing of a graph.
    pub(super) fn graph(
        &mut self,
        title: &str,
        events: &[Cow<str>],
        windows: &[Window],
        marks: &Marks,
    ) {
        let labels = Labels::new(events, windows);
        let whole = windows.len() <= MOST_PLACES;
        let places = windows.iter().enumerate().map(|(index, window)| {
            let label = labels.of(index);
            Place {
                window,
                mark: marks.get(&label).copied(),
                label,
                ends: (0, 0),
                lane: 0,
            }
        });
        let mut places: Vec<Place> = places
            .filter(|place| whole || place.mark.is_some())
            .take(MOST_PLACES)
            .collect();
        if places.is_empty() {
            return;
        }
        let order = arrange(&mut places);
        let names: Vec<&str> = order.iter().map(|&event| &*events[event]).collect();
        let mut caption = String::from(
            "Bars are transitions. Circles are places, with their tokens and their windows.",
        );
        if !whole {
            caption += &format!(
                " Of {} places, only {} critical ones are drawn.",
                windows.len(),
                places.len()
            );
        }
        self.add(title, caption, draw(&names, &places));
    }
}

/// Gives each place its columns and its lane, and returns the event of each column.
fn arrange(places: &mut [Place]) -> Vec<usize> {
    let mut left: BTreeSet<usize> = places
        .iter()
        .flat_map(|place| [place.window.from, place.window.to])
        .collect();
    let mut order: Vec<usize> = Vec::new();
    while let Some(&first) = left.first() {
        let windows = || places.iter().map(|place| place.window);
        let ready = |event: &usize| {
            let waits = |window: &Window| {
                window.to == *event && window.tokens == 0 && left.contains(&window.from)
            };
            left.contains(event) && !windows().any(waits)
        };
        let following = windows()
            .filter(|window| Some(&window.from) == order.last())
            .map(|window| window.to);
        let next = following
            .chain(left.iter().copied())
            .find(ready)
            .unwrap_or(first);
        left.remove(&next);
        order.push(next);
    }
    let column = |event: usize| order.iter().position(|&other| other == event).unwrap_or(0);
    places
        .iter_mut()
        .for_each(|place| place.ends = (column(place.window.from), column(place.window.to)));
    places.sort_by_key(|place| place.ends.0.abs_diff(place.ends.1));
    // A lane is cut into the gaps between columns. A loop takes the gap to the right of its column.
    let mut taken: HashSet<(i32, usize)> = HashSet::new();
    for place in places {
        let (from, to) = place.ends;
        let gaps = from.min(to)..if from == to { from + 1 } else { from.max(to) };
        let mut lanes =
            (i32::from(to != from + 1)..).map(|lane| if from <= to { -lane } else { lane });
        place.lane = lanes
            .find(|&lane| gaps.clone().all(|gap| !taken.contains(&(lane, gap))))
            .unwrap_or(0);
        taken.extend(gaps.map(|gap| (place.lane, gap)));
    }
    order
}

fn draw(names: &[&str], places: &[Place]) -> Drawing {
    let loops_at_end = places
        .iter()
        .any(|place| place.ends == (names.len() - 1, names.len() - 1));
    let gaps = (names.len() - 1 + usize::from(loops_at_end)).max(1) as f64;
    let pitch = ((WIDTH - 140.0) / gaps).clamp(140.0, 260.0);
    let mut drawing = Drawing::new(WIDTH.max(gaps * pitch + 140.0));
    let lanes = || places.iter().map(|place| place.lane).chain([0]);
    let (above, below) = (-lanes().min().unwrap_or(0), lanes().max().unwrap_or(0));
    let frame = Frame {
        left: (drawing.width - gaps * pitch) / 2.0,
        pitch,
        row: 36.0 + f64::from(above) * LANE,
    };
    places
        .iter()
        .for_each(|place| frame.draw_arcs(&mut drawing, place));
    for (column, name) in names.iter().enumerate() {
        let (x, short) = (frame.x(column), svg::fit(name, 0.5 * pitch));
        let width = svg::text_width(&short);
        drawing.noted(name, |drawing| {
            drawing.block((x - 3.5, frame.row - BAR), (7.0, 2.0 * BAR), INK, 1.0);
            drawing.block(
                (x - width / 2.0, frame.row - BAR - 17.0),
                (width, 15.0),
                "#fff",
                0.9,
            );
            drawing.text((x, frame.row - BAR - 10.0), Anchor::Middle, INK, &short);
        });
    }
    places
        .iter()
        .for_each(|place| frame.draw_place(&mut drawing, place));
    drawing.height = frame.row + f64::from(below) * LANE + 36.0;
    let marks: BTreeSet<Mark> = places.iter().filter_map(|place| place.mark).collect();
    drawing.legend(
        24.0,
        marks
            .into_iter()
            .map(Mark::look)
            .map(|(colour, meaning)| (Key::Dot(colour), meaning)),
    );
    drawing
}

struct Frame {
    left: f64,
    pitch: f64,
    row: f64,
}

impl Frame {
    fn x(&self, column: usize) -> f64 {
        self.left + column as f64 * self.pitch
    }

    fn centre(&self, place: &Place) -> Point {
        let (from, to) = place.ends;
        // The middle of a gap, clear of the arcs that rise from the transitions.
        let gap = if from == to {
            from
        } else {
            (from + to - 1) / 2
        };
        (
            self.x(gap) + self.pitch / 2.0,
            self.row + f64::from(place.lane) * LANE,
        )
    }

    /// Draws the way from a transition through a place to the next transition.
    fn draw_arcs(&self, drawing: &mut Drawing, place: &Place) {
        let colour = place.mark.map_or(MUTED, |mark| mark.look().0);
        let pen = Pen::solid(colour, if place.mark.is_some() { 2.0 } else { 1.0 });
        let ((from, to), (x, y)) = (place.ends, self.centre(place));
        // An outer lane turns nearer to its transitions, so that the arcs of one transition do not cross.
        let depth = f64::from(place.lane.abs().min(4));
        let (turn, port) = (
            36.0 - PORT * depth,
            self.row + f64::from(place.lane.signum()) * (2.0 + 3.5 * depth),
        );
        let way = if from <= to { 1.0 } else { -1.0 };
        let (start, end) = (self.x(from), self.x(to));
        let (points, heading) = match place.lane {
            0 => (vec![(start, y), (end - 8.0, y)], 1.0),
            _ if from == to => {
                let (near, back) = (start + turn, y + LANE / 2.0 + 2.0);
                let inlet = port + 3.0;
                (
                    vec![
                        (start, port - 3.0),
                        (near - 4.0, port - 3.0),
                        (near - 4.0, y),
                        (x + 34.0, y),
                        (x + 34.0, back),
                        (near, back),
                        (near, inlet),
                        (start + 8.0, inlet),
                    ],
                    -1.0,
                )
            }
            _ => {
                let (out, back) = (start + way * turn, end - way * turn);
                (
                    vec![
                        (start, port),
                        (out, port),
                        (out, y),
                        (back, y),
                        (back, port),
                        (end - way * 8.0, port),
                    ],
                    way,
                )
            }
        };
        drawing.line(&points, pen);
        let (tip, level) = (end - heading * 3.5, points[points.len() - 1].1);
        drawing.area(
            &[
                (tip, level),
                (tip - heading * 8.0, level - 3.5),
                (tip - heading * 8.0, level + 3.5),
            ],
            colour,
            1.0,
        );
    }

    fn draw_place(&self, drawing: &mut Drawing, place: &Place) {
        let Window {
            tokens, min, max, ..
        } = *place.window;
        let colour = place.mark.map_or(MUTED, |mark| mark.look().0);
        let (x, y) = self.centre(place);
        let bound = |time: Option<Time>, open: &str| time.map_or(open.into(), Time::to_decimal);
        let window = format!("[{}, {}]", bound(min, "-∞"), bound(max, "∞"));
        let meaning = place
            .mark
            .map(|mark| format!(", {}", mark.look().1))
            .unwrap_or_default();
        drawing.noted(
            &format!("{}: {window}, tokens {tokens}{meaning}", place.label),
            |drawing| {
                drawing.circle((x, y), RADIUS, "#fff", colour);
                match tokens {
                    0 => {}
                    1 => drawing.circle((x, y), 3.0, INK, INK),
                    _ => drawing.text((x, y), Anchor::Middle, INK, &tokens.to_string()),
                }
                let room = self.pitch - 56.0;
                let name_colour = if place.mark.is_some() { colour } else { INK };
                let name = svg::fit(place.window.name.unwrap_or_default(), room);
                drawing.text((x, y - RADIUS - 9.0), Anchor::Middle, name_colour, &name);
                let window = svg::fit(&window, room);
                drawing.text((x, y + RADIUS + 9.0), Anchor::Middle, colour, &window);
            },
        );
    }
}
