//! The search's best value and lower bound against time.

use taktline_model::Time;

use super::Report;
use super::axis::Axis;
use super::svg::{self, Drawing, Key, Pen, Point, WIDTH};

/// The plot reaches at least this share of the final value beyond the final gap, if the search did.
const ROOM: f64 = 0.25;

/// Where a search stood at one moment.
pub struct Moment {
    /// The time since the start.
    pub seconds: f64,
    /// The best value so far.
    pub value: Option<Time>,
    /// The lower bound so far.
    pub bound: Option<Time>,
}

impl Report {
    /// Adds the course of a search that took `seconds`, if it found or proved anything.
    pub fn progress(&mut self, moments: &[Moment], seconds: f64, objective: &str) {
        let best = changes(moments, |moment| moment.value);
        let bound = changes(moments, |moment| moment.bound);
        let values = || best.iter().chain(&bound).map(|point| point.1);
        let (Some(low), Some(high)) = (values().reduce(f64::min), values().reduce(f64::max)) else {
            return;
        };
        // A poor first value would flatten the plot until an open gap looked closed.
        let (floor, ceiling) = match (bound.last(), best.last()) {
            (Some(&(_, bound)), Some(&(_, best))) if bound < best => {
                let room = (ROOM * best.abs()).max(best - bound);
                (bound - room, best + room)
            }
            _ => (low, high),
        };
        let is_cut = low < floor || ceiling < high;
        let (low, high) = (low.max(floor), high.min(ceiling));
        let seconds = moments
            .last()
            .map_or(seconds, |last| last.seconds.max(seconds));
        let (per_second, unit) = if seconds < 2.0 {
            (1000.0, "ms")
        } else {
            (1.0, "s")
        };
        let margin = 0.08
            * if high > low {
                high - low
            } else {
                high.abs().max(1.0)
            };
        let across = Axis::new((0.0, seconds * per_second), (84.0, WIDTH - 24.0));
        let up = Axis::new((low - margin, high + margin), (190.0, 6.0));
        let mut drawing = Drawing::new(WIDTH);
        across.draw_across(
            &mut drawing,
            (up.end, up.start),
            &format!("search time ({unit})"),
        );
        up.draw_up(&mut drawing, (across.start, across.end));
        let place = |&(time, value): &Point| (across.at(time * per_second), up.at(value));
        let pens = [
            Pen::solid(svg::colour(0), 2.0),
            Pen::dashed(svg::colour(2), 2.0),
        ];
        for (series, pen) in [&best, &bound].into_iter().zip(pens) {
            let is_shown = |point: &&Point| (low..=high).contains(&point.1);
            let points: Vec<Point> = series.iter().filter(is_shown).map(place).collect();
            // A line that begins off the plot comes in from its edge.
            let entry = series
                .first()
                .zip(points.first())
                .map(|(first, shown)| (shown.0, up.at(first.1.clamp(up.low, up.high))));
            let entry = entry.filter(|_| points.len() < series.len());
            let corners: Vec<Point> = entry.into_iter().chain(points.iter().copied()).collect();
            drawing.steps(&corners, across.end, pen);
            for &point in points.iter().rev().take(200) {
                drawing.circle(point, 2.5, pen.colour, pen.colour);
            }
        }
        let name = format!("best {objective} found");
        let keys = pens.map(Key::Line).into_iter();
        drawing.legend(across.start, keys.zip([&*name, "lower bound"]));
        let mut caption = String::from(
            "No schedule lies below the bound. Where the two lines meet, the result is proved.",
        );
        if is_cut {
            caption += " Early values far from the result are off the plot.";
        }
        self.add("The search", caption, drawing);
    }
}

/// The moments at which a quantity takes a new value.
fn changes(moments: &[Moment], quantity: fn(&Moment) -> Option<Time>) -> Vec<Point> {
    let known = moments
        .iter()
        .filter_map(|moment| Some((moment.seconds, quantity(moment)?.to_f64())));
    let mut points: Vec<Point> = known.collect();
    points.dedup_by_key(|point| point.1);
    points
}
