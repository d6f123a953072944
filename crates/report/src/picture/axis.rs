//! Axes with round ticks.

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
    scale: Scale,
}

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Counting,
    /// `low` and `high` are exponents of ten.
    Logarithmic,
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
            scale: Scale::Linear,
        }
    }

    /// From 0 to a count.
    pub fn counting(most: usize, ends: (f64, f64)) -> Axis {
        Axis {
            scale: Scale::Counting,
            ..Axis::new((0.0, most as f64), ends)
        }
    }

    /// Between the powers of ten around some positive values.
    pub fn logarithmic(values: impl Iterator<Item = f64> + Clone, ends: (f64, f64)) -> Axis {
        let powers = values.map(|value| value.log10().floor());
        let low = powers.clone().reduce(f64::min).unwrap_or(0.0);
        let high = powers.fold(low, f64::max) + 1.0;
        Axis {
            scale: Scale::Logarithmic,
            ..Axis::new((low, high), ends)
        }
    }

    pub fn at(&self, value: f64) -> f64 {
        let value = match self.scale {
            Scale::Logarithmic => value.log10(),
            _ => value,
        };
        self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)
    }

    /// Multiples of 1, 2 or 5 times a power of ten, at least `room` apart, with their labels.
    fn ticks(&self, room: f64) -> Vec<(f64, String)> {
        let least = (self.high - self.low) * room / (self.end - self.start).abs();
        let least = match self.scale {
            Scale::Linear => least,
            _ => least.max(1.0),
        };
        let power = 10_f64.powf(least.log10().floor());
        let step = power
            * [1.0, 2.0, 5.0]
                .into_iter()
                .find(|factor| factor * power >= least)
                .unwrap_or(10.0);
        let tick = |value: f64| {
            let (value, unit) = match self.scale {
                Scale::Logarithmic => (10_f64.powf(value), 10_f64.powf(value)),
                _ => (value, step),
            };
            let decimals = (-unit.log10() - 1e-9).ceil().max(0.0) as usize;
            (self.at(value), format!("{value:.decimals$}"))
        };
        let first = (self.low / step).ceil();
        let values = (0..1000).map(|index| (first + f64::from(index)) * step);
        values
            .take_while(|&value| value <= self.high + 1e-9 * step)
            .map(tick)
            .collect()
    }

    /// Draws the axis along the bottom of a plot, and makes the drawing tall enough for it.
    pub fn draw_across(&self, drawing: &mut Drawing, (top, bottom): (f64, f64), label: &str) {
        let digits = self.high.abs().max(1.0).log10();
        for (x, text) in self.ticks(50_f64.max(8.0 * digits + 24.0)) {
            drawing.line(&[(x, top), (x, bottom + 4.0)], Pen::solid(RULE, 1.0));
            drawing.text((x, bottom + 14.0), Anchor::Middle, MUTED, &text);
        }
        let base = [(self.start, bottom), (self.end, bottom)];
        drawing.line(&base, Pen::solid(PALE, 1.0));
        let middle = (self.start + self.end) / 2.0;
        drawing.text((middle, bottom + 32.0), Anchor::Middle, MUTED, label);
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
