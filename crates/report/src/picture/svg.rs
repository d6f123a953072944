//! Shapes and text in SVG. Styles are attributes, so that a drawing looks the same in any viewer.

use std::fmt::Write;

use taktline_model::escape;

/// The usual width of a drawing.
pub const WIDTH: f64 = 1080.0;

pub const INK: &str = "#1f2933";
pub const MUTED: &str = "#616e7c";
pub const RULE: &str = "#e4e7eb";
pub const PALE: &str = "#cbd2d9";
/// Reserved for what limits a result.
pub const CRITICAL: &str = "#d1242f";

const FONT: &str = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif";
/// The mean width of a character at the usual size, on the generous side.
const CHARACTER: f64 = 6.9;

/// The colour of a product, a job or a mode. None of them is red.
pub fn colour(index: usize) -> &'static str {
    const PALETTE: [&str; 10] = [
        "#1f6fb2", "#d98300", "#12907a", "#8457b5", "#3aa6d0", "#6f8f1f", "#b8609b", "#8a6543",
        "#34477d", "#a89410",
    ];
    PALETTE[index % PALETTE.len()]
}

/// The colour of one of several robots. These are more vivid or darker than the products' colours, and
/// far from red. Neighbours on a track differ most.
pub fn robot_colour(index: usize) -> &'static str {
    const PALETTE: [&str; 16] = [
        "#0000bb", "#00bb00", "#ff00ff", "#004400", "#8800ff", "#774400", "#ff66bb", "#332255",
        "#55bb99", "#880055", "#6677ff", "#007700", "#cc0099", "#0044ff", "#bb99ee", "#6600aa",
    ];
    PALETTE[index % PALETTE.len()]
}

/// About how wide `text` is drawn.
pub fn text_width(text: &str) -> f64 {
    let wide = text
        .chars()
        .filter(|&character| character >= '\u{2e80}')
        .count();
    (text.chars().count() + wide) as f64 * CHARACTER
}

/// `text`, cut short if it is wider than `width`.
pub fn fit(text: &str, width: f64) -> String {
    if text_width(text) <= width {
        return text.into();
    }
    let mut kept: String = text.chars().take((width / CHARACTER) as usize).collect();
    while text_width(&kept) + CHARACTER > width && kept.pop().is_some() {}
    kept + "…"
}

/// The room that a column of labels needs, within reason.
pub fn label_width<'a>(labels: impl IntoIterator<Item = &'a str>) -> f64 {
    labels
        .into_iter()
        .map(text_width)
        .fold(40.0, f64::max)
        .min(200.0)
}

pub type Point = (f64, f64);

/// Which point of a text its position names.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// The look of a line.
#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: &'static str,
    pub width: f64,
    pub dashed: bool,
}

impl Pen {
    pub const fn solid(colour: &'static str, width: f64) -> Pen {
        Pen {
            colour,
            width,
            dashed: false,
        }
    }

    pub const fn dashed(colour: &'static str, width: f64) -> Pen {
        Pen {
            dashed: true,
            ..Pen::solid(colour, width)
        }
    }
}

/// What stands beside a name in a legend.
#[derive(Clone, Copy)]
pub enum Key {
    Block(&'static str),
    /// A block of this opacity.
    Tint(&'static str, f64),
    Outline(&'static str),
    Line(Pen),
    Dot(&'static str),
}

pub struct Drawing {
    pub width: f64,
    pub height: f64,
    /// Whether the page may magnify the shapes, which then need more digits.
    pub magnified: bool,
    body: String,
}

impl Drawing {
    pub fn new(width: f64) -> Drawing {
        Drawing {
            width,
            height: 0.0,
            magnified: false,
            body: String::new(),
        }
    }

    /// Adds markup that holds no text from a problem.
    pub fn markup(&mut self, markup: std::fmt::Arguments) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.body, "{markup}");
    }

    /// Groups what `draw` adds, with a note that shows under the pointer.
    pub fn noted(&mut self, note: &str, draw: impl FnOnce(&mut Drawing)) {
        self.tagged("", note, draw);
    }

    /// As `noted`, with attributes by which the page's script finds the group.
    pub fn tagged(&mut self, tags: &str, note: &str, draw: impl FnOnce(&mut Drawing)) {
        let note = escape::markup(note);
        self.markup(format_args!("<g{tags}><title>{note}</title>"));
        draw(self);
        self.body.push_str("</g>\n");
    }

    /// Groups what `draw` adds, for the page's script to move or to replace.
    pub fn layer(&mut self, id: &str, draw: impl FnOnce(&mut Drawing)) {
        self.markup(format_args!(r#"<g id="{id}">"#));
        draw(self);
        self.body.push_str("</g>\n");
    }

    fn decimals(&self) -> usize {
        if self.magnified { 3 } else { 1 }
    }

    pub fn block(&mut self, corner: Point, size: Point, fill: &str, opacity: f64) {
        let style = format_args!(r#"fill="{fill}" fill-opacity="{opacity}""#);
        self.rectangle(corner, size, style);
    }

    pub fn outline(&mut self, corner: Point, size: Point, colour: &str) {
        let style = format_args!(r#"fill="none" stroke="{colour}" stroke-width="1.3""#);
        self.rectangle(corner, size, style);
    }

    fn rectangle(&mut self, (x, y): Point, (width, height): Point, style: std::fmt::Arguments) {
        let decimals = self.decimals();
        // What takes no time still shows, and the page's script must not magnify that allowance.
        let exact = (self.magnified && width < 1.0).then(|| format!(r#" data-width="{width:.3}""#));
        let (width, height, exact) = (width.max(1.0), height.max(0.5), exact.unwrap_or_default());
        self.markup(format_args!(r#"<rect x="{x:.decimals$}" y="{y:.decimals$}" width="{width:.decimals$}" height="{height:.decimals$}" rx="1.5" {style}{exact}/>"#));
    }

    pub fn line(&mut self, points: &[Point], pen: Pen) {
        let (points, colour, width) = (spell(points, self.decimals()), pen.colour, pen.width);
        let dashes = pen.dashed.then_some(r#" stroke-dasharray="4 3""#);
        let dashes = dashes.unwrap_or_default();
        self.markup(format_args!(r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>"#));
    }

    /// A line that keeps the level of each point up to the next, and of the last up to `end`.
    pub fn steps(&mut self, points: &[Point], end: f64, pen: Pen) {
        let ends = points.iter().skip(1).map(|next| next.0).chain([end]);
        let step = |(&point, end): (&Point, f64)| [point, (end, point.1)];
        let corners: Vec<Point> = points.iter().zip(ends).flat_map(step).collect();
        self.line(&corners, pen);
    }

    pub fn area(&mut self, points: &[Point], fill: &str, opacity: f64) {
        let points = spell(points, self.decimals());
        self.markup(format_args!(
            r#"<polygon points="{points}" fill="{fill}" fill-opacity="{opacity}"/>"#
        ));
    }

    pub fn circle(&mut self, (x, y): Point, radius: f64, fill: &str, rim: &str) {
        self.markup(format_args!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{fill}" stroke="{rim}" stroke-width="1.5"/>"#));
    }

    /// Writes `text` centred on the height of `at`.
    pub fn text(&mut self, (x, y): Point, anchor: Anchor, colour: &str, text: &str) {
        let anchor = match anchor {
            Anchor::Start => "",
            Anchor::Middle => r#" text-anchor="middle""#,
            Anchor::End => r#" text-anchor="end""#,
        };
        let (y, text) = (y + 4.0, escape::markup(text));
        self.markup(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" fill="{colour}"{anchor}>{text}</text>"#
        ));
    }

    /// Writes a row's name in a column of labels that starts at `left` and is `width` wide.
    pub fn label(&mut self, (left, y): Point, width: f64, name: &str) {
        self.text(
            (left + width + 14.0, y),
            Anchor::End,
            INK,
            &fit(name, width),
        );
    }

    /// Adds a legend below what has been drawn.
    pub fn legend<'a>(&mut self, left: f64, entries: impl IntoIterator<Item = (Key, &'a str)>) {
        let (mut x, mut y) = (left, self.height + 10.0);
        for (key, name) in entries {
            let name = fit(name, 300.0);
            let width = 42.0 + 0.92 * text_width(&name);
            if x + width > self.width && x > left {
                (x, y) = (left, y + 20.0);
            }
            match key {
                Key::Block(fill) => self.block((x, y - 5.0), (18.0, 10.0), fill, 1.0),
                Key::Tint(fill, opacity) => self.block((x, y - 5.0), (18.0, 10.0), fill, opacity),
                Key::Outline(colour) => self.outline((x, y - 4.0), (18.0, 8.0), colour),
                Key::Line(pen) => self.line(&[(x, y), (x + 18.0, y)], pen),
                Key::Dot(fill) => self.circle((x + 12.0, y), 4.0, fill, fill),
            }
            self.text((x + 24.0, y), Anchor::Start, MUTED, &name);
            x += width;
            self.height = y + 14.0;
        }
    }

    /// The drawing as an element of a page.
    pub fn element(&self, label: &str) -> String {
        // A wide drawing scrolls, and does not shrink out of legibility.
        let least = format!(r#"style="min-width:{:.0}px""#, 0.7 * self.width);
        format!(
            "{}\n{}</svg>",
            self.opening(self.height, label, &least),
            self.body
        )
    }

    /// The drawing as a file of its own, under a heading.
    pub fn file(&self, name: &str, summary: &str) -> String {
        let (width, height) = (self.width, self.height + 66.0);
        let size = format!(
            r#"xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}""#
        );
        format!(
            r##"<?xml version="1.0" encoding="UTF-8"?>
{}
<rect width="100%" height="100%" fill="#fff"/>
<text x="14" y="26" font-size="17" font-weight="600" fill="{INK}">{}</text>
<text x="14" y="45" font-size="13" fill="{MUTED}">{}</text>
<g transform="translate(0 58)">
{}</g>
</svg>
"##,
            self.opening(height, name, &size),
            escape::markup(&fit(name, 0.6 * width)),
            escape::markup(summary),
            self.body
        )
    }

    fn opening(&self, height: f64, label: &str, more: &str) -> String {
        format!(
            r#"<svg {more} viewBox="0 0 {:.0} {height:.0}" role="img" aria-label="{}" font-family="{FONT}" font-size="12" stroke-linejoin="round">"#,
            self.width,
            escape::markup(label)
        )
    }
}

fn spell(points: &[Point], decimals: usize) -> String {
    let pairs: Vec<String> = points
        .iter()
        .map(|(x, y)| format!("{x:.decimals$},{y:.decimals$}"))
        .collect();
    pairs.join(" ")
}
