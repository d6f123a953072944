//! The instances solved against time, as SVG.

use taktline_model::escape;

const LEFT: f64 = 64.0;
const RIGHT: f64 = 690.0;
const TOP: f64 = 70.0;
const BOTTOM: f64 = 380.0;
/// Told apart by colour-blind readers, and in grey print by their dashes.
const STROKES: [&str; 2] = [
    r##"stroke="#0072b2""##,
    r##"stroke="#d55e00" stroke-dasharray="7 3""##,
];

/// One run's times to proof, all above 0.
pub struct Curve<'a> {
    pub label: &'a str,
    pub seconds: Vec<f64>,
}

/// Time runs on a logarithmic scale between two powers of ten.
struct Axes {
    first_power: i32,
    last_power: i32,
    instances: usize,
}

impl Axes {
    fn around(curves: &[Curve], instances: usize) -> Axes {
        let seconds = curves.iter().flat_map(|curve| &curve.seconds);
        let powers = seconds.map(|seconds| seconds.log10().floor() as i32);
        Axes {
            first_power: powers.clone().min().unwrap_or(0),
            last_power: powers.max().unwrap_or(0) + 1,
            instances,
        }
    }

    fn x(&self, seconds: f64) -> f64 {
        let decades = f64::from(self.last_power - self.first_power);
        LEFT + (RIGHT - LEFT) * (seconds.log10() - f64::from(self.first_power)) / decades
    }

    fn y(&self, solved: usize) -> f64 {
        BOTTOM - (BOTTOM - TOP) * solved as f64 / self.instances as f64
    }

    fn grid(&self) -> String {
        let rule = |path: String| format!("<path d=\"{path}\" stroke=\"#ddd\"/>\n");
        let mut svg = String::new();
        for power in self.first_power..=self.last_power {
            let seconds = 10_f64.powi(power);
            let (x, decimals) = (self.x(seconds), (-power).max(0) as usize);
            svg += &rule(format!("M{x:.1} {TOP}V{BOTTOM}"));
            svg += &text(x, BOTTOM + 18.0, "middle", &format!("{seconds:.decimals$}"));
        }
        for solved in (0..=self.instances).step_by(round_step(self.instances)) {
            let y = self.y(solved);
            svg += &rule(format!("M{LEFT} {y:.1}H{RIGHT}"));
            svg += &text(LEFT - 8.0, y + 4.0, "end", &solved.to_string());
        }
        let title = format!("Instances solved with a proof, of {}", self.instances);
        svg += &text(LEFT, 20.0, "start", &title);
        svg + &text(
            (LEFT + RIGHT) / 2.0,
            BOTTOM + 40.0,
            "middle",
            "seconds per instance",
        )
    }

    fn steps(&self, mut seconds: Vec<f64>) -> String {
        seconds.sort_by(f64::total_cmp);
        let step = |(seconds, solved)| format!("H{:.1}V{:.1}", self.x(seconds), self.y(solved));
        let steps: String = seconds.into_iter().zip(1..).map(step).collect();
        format!("M{LEFT} {BOTTOM}{steps}H{RIGHT}")
    }
}

/// Draws how many of `instances` each run solves within any given time.
pub fn solved_against_time(curves: [Curve; 2], instances: usize) -> String {
    let axes = Axes::around(&curves, instances);
    let mut body = axes.grid();
    for ((curve, stroke), y) in curves.into_iter().zip(STROKES).zip([36.0, 54.0]) {
        let legend = format!("{}: {}", curve.label, curve.seconds.len());
        body += &text(LEFT + 34.0, y + 4.0, "start", &legend);
        for path in [format!("M{LEFT} {y}h27"), axes.steps(curve.seconds)] {
            body += &format!("<path d=\"{path}\" fill=\"none\" stroke-width=\"2\" {stroke}/>\n");
        }
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 720 432\" \
         font-family=\"sans-serif\" font-size=\"13\">\n\
         <rect width=\"720\" height=\"432\" fill=\"white\"/>\n{body}</svg>\n"
    )
}

/// The least of 1, 2, 5, 10, 20 and so on that divides an axis into at most ten parts.
fn round_step(most: usize) -> usize {
    let mut steps = (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    steps.find(|step| most / step <= 10).unwrap_or(most)
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    let words = escape::markup(words);
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{words}</text>\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_rises_by_one_at_each_time_in_order() {
        let axes = Axes {
            first_power: -1,
            last_power: 1,
            instances: 2,
        };
        // One second is the middle of the axis, and one of two instances half its height.
        let steps = axes.steps(vec![10.0, 1.0]);
        assert_eq!(steps, "M64 380H377.0V225.0H690.0V70.0H690");
    }
}
