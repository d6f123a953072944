//! Linear axes with round ticks.

use super::svg::{Anchor, Drawing, MUTED, PALE, Pen, RULE};

/// A map from values to a coordinate of a drawing.
#[derive(Clone, Copy)]
pub struct Axis {
    pub low: f64,
    pub high: f64,
    /// The coordinate of `low`.
    pub start: f64,
    /// The coordinate of `high`.
    pub end: f64,
}

impl Axis {
    /// A range without width is given some.
    pub fn new((low, high): (f64, f64), (start, end): (f64, f64)) -> Axis {
        let high = if high - low > 1e-9 * low.abs() {
            high
        } else {
            low + (0.1 * low.abs()).max(1.0)
        };
        Axis {
            low,
            high,
            start,
            end,
        }
    }

    pub fn at(&self, value: f64) -> f64 {
        self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)
    }

    /// Multiples of 1, 2 or 5 times a power of ten, at least `room` apart, with their labels.
    fn ticks(&self, room: f64) -> Vec<(f64, String)> {
        let least = (self.high - self.low) * room / (self.end - self.start).abs();
        let power = 10_f64.powf(least.log10().floor());
        let step = power
            * [1.0, 2.0, 5.0]
                .into_iter()
                .find(|factor| factor * power >= least)
                .unwrap_or(10.0);
        let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
        let first = (self.low / step).ceil();
        let values = (0..1000).map(|index| (first + f64::from(index)) * step);
        values
            .take_while(|&value| value <= self.high + 1e-9 * step)
            .map(|value| (self.at(value), format!("{value:.decimals$}")))
            .collect()
    }

    /// Draws the axis along the bottom of a plot, and makes the drawing tall enough for it.
    pub fn draw_across(&self, drawing: &mut Drawing, (top, bottom): (f64, f64), label: &str) {
        let digits = self.high.abs().max(1.0).log10();
        for (x, text) in self.ticks(50_f64.max(8.0 * digits + 24.0)) {
            drawing.line(&[(x, top), (x, bottom + 4.0)], Pen::solid(RULE, 1.0));
            drawing.text((x, bottom + 14.0), Anchor::Middle, MUTED, &text);
        }
        drawing.line(
            &[(self.start, bottom), (self.end, bottom)],
            Pen::solid(PALE, 1.0),
        );
        drawing.text(
            ((self.start + self.end) / 2.0, bottom + 32.0),
            Anchor::Middle,
            MUTED,
            label,
        );
        drawing.height = bottom + 44.0;
    }

    /// Draws the axis up the left of a plot.
    pub fn draw_up(&self, drawing: &mut Drawing, (left, right): (f64, f64)) {
        for (y, text) in self.ticks(22.0) {
            drawing.line(&[(left, y), (right, y)], Pen::solid(RULE, 1.0));
            drawing.text((left - 8.0, y), Anchor::End, MUTED, &text);
        }
    }
}
