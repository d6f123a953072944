//! Each stay against its window. Every window has a scale of its own, since they differ a hundredfold.

use taktline_model::Time;
use taktline_model::event_graph::Side;

use super::{Line, Stay};
use crate::picture::svg::{self, Anchor, CRITICAL, Drawing, INK, Key, MUTED, Point, RULE, WIDTH};

const PITCH: f64 = 22.0;
/// More stays than this are set in two columns.
const MOST_IN_ONE_COLUMN: usize = 10;

pub(super) fn draw(line: &Line) -> Drawing {
    let mut drawing = Drawing::new(WIDTH);
    let columns = if line.stays.len() > MOST_IN_ONE_COLUMN {
        2
    } else {
        1
    };
    let (rows, width) = (line.stays.len().div_ceil(columns), WIDTH / columns as f64);
    let several = line
        .moves
        .iter()
        .any(|step| step.part != line.moves[0].part);
    let name = |stay: &Stay| {
        let drop = &line.moves[stay.drop];
        let station = &line.stations[drop.to].name;
        if several {
            format!("{}: {station}", drop.part)
        } else {
            station.clone()
        }
    };
    let names: Vec<String> = line.stays.iter().map(name).collect();
    let labels = svg::label_width(names.iter().map(String::as_str));
    for (index, (stay, name)) in line.stays.iter().zip(&names).enumerate() {
        let (left, y) = (
            (index / rows) as f64 * width,
            12.0 + (index % rows) as f64 * PITCH,
        );
        drawing.noted(&line.stay_note(stay), |drawing| {
            drawing.label((left, y), labels, name);
            let start = (left + labels + 76.0, y);
            draw_window(drawing, line, stay, start, width - labels - 226.0);
        });
    }
    drawing.height = rows as f64 * PITCH + 8.0;
    drawing.legend(labels + 76.0, line.mark_key(Key::Dot));
    drawing
}

fn draw_window(drawing: &mut Drawing, line: &Line, stay: &Stay, (left, y): Point, width: f64) {
    let length = line.length(stay);
    let (min, value) = (stay.min.to_f64(), length.to_f64());
    // An open window is drawn with room to spare beyond the stay.
    let max = stay
        .max
        .map_or(min + (1.5 * (value - min)).max(min).max(1e-9), Time::to_f64);
    let share = if max > min {
        (value - min) / (max - min)
    } else {
        0.5
    };
    let bound_colour = |side| {
        if stay.critical == Some(side) {
            CRITICAL
        } else {
            MUTED
        }
    };
    let colour = stay
        .critical
        .map_or(svg::colour(line.moves[stay.drop].product), |_| CRITICAL);
    drawing.block((left, y - 4.0), (width, 8.0), RULE, 1.0);
    drawing.text(
        (left - 10.0, y),
        Anchor::End,
        bound_colour(Side::Min),
        &short(stay.min),
    );
    drawing.text(
        (left + width + 10.0, y),
        Anchor::Start,
        bound_colour(Side::Max),
        &stay.max.map_or("∞".into(), short),
    );
    drawing.circle((left + share * width, y), 5.5, colour, "#fff");
    drawing.text(
        (left + width + 58.0, y),
        Anchor::Start,
        INK,
        &format!("stay {}", short(length)),
    );
}

/// The time exactly if that is short, and otherwise rounded and marked so.
fn short(time: Time) -> String {
    match time.to_decimal() {
        exact if exact.len() <= 7 => exact,
        _ if (1.0..1e5).contains(&time.to_f64()) => format!("≈{:.1}", time.to_f64()),
        _ => format!("≈{:.1e}", time.to_f64()),
    }
}
