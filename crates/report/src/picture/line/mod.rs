//! A repeating schedule of a line, in the one form that its figures are drawn from.
//!
//! Stations stand at *levels*, which are their positions to scale where labels leave room for that, and
//! their ranks otherwise. A robot's way is its level against time.

mod animation;
mod benchmark;
mod cell;
mod robots;
mod time_way;
mod way;
mod windows;

use taktline_model::Time;
use taktline_model::cell::phase;
use taktline_model::event_graph::Side;

use self::way::Way;
use super::Report;
use super::axis::Axis;
use super::records::Value;
use super::svg::{self, CRITICAL, Key, Pen, WIDTH};

struct Line {
    period: Time,
    stations: Vec<Station>,
    products: Vec<String>,
    robots: Vec<Robot>,
    moves: Vec<Move>,
    stays: Vec<Stay>,
    cleanings: Vec<Cleaning>,
    /// What it means for a stay to be marked.
    mark: &'static str,
}

struct Station {
    name: String,
    /// From 0; neighbours are at least 1 apart.
    level: f64,
}

struct Robot {
    name: String,
    way: Way,
}

struct Move {
    product: usize,
    copy: usize,
    step: usize,
    /// The part's name.
    part: String,
    robot: usize,
    from: usize,
    to: usize,
    start: Time,
    end: Time,
}

struct Cleaning {
    station: usize,
    start: Time,
    end: Time,
}

struct Stay {
    /// The move that brings the part. The next one takes it away.
    drop: usize,
    min: Time,
    max: Option<Time>,
    /// The bound that limits the result, if one does.
    critical: Option<Side>,
}

impl Line {
    fn add_to(&self, report: &mut Report) {
        time_way::add(self, report);
        animation::add(self, report);
        if !self.stays.is_empty() {
            let caption = "Each window runs from its min to its max. The dot is the stay.";
            report.add("Stays and their windows", caption, windows::draw(self));
        }
        robots::add(self, report);
        self.list_programme(report);
    }

    fn has_several_robots(&self) -> bool {
        self.robots.len() > 1
    }

    /// A robot that works alone has no colour of its own.
    fn robot_colour(&self, robot: usize) -> Option<&'static str> {
        self.has_several_robots().then(|| svg::robot_colour(robot))
    }

    /// The axis of one cycle, after labels of this width. Several robots leave room for their names after it.
    fn time_axis(&self, labels: f64) -> Axis {
        let names = if self.has_several_robots() {
            self.robot_name_width()
        } else {
            0.0
        };
        Axis::new(
            (0.0, self.period.to_f64()),
            (labels + 24.0, WIDTH - 24.0 - names),
        )
    }

    fn robot_name_width(&self) -> f64 {
        svg::label_width(self.robots.iter().map(|robot| &*robot.name)).min(120.0)
    }

    /// When a stay starts and ends.
    fn times(&self, stay: &Stay) -> (Time, Time) {
        (self.moves[stay.drop].end, self.moves[stay.drop + 1].start)
    }

    fn length(&self, stay: &Stay) -> Time {
        let (start, end) = self.times(stay);
        end - start
    }

    /// Marks each stay that has no slack on one side, for results that do not say which bounds limit them.
    fn mark_tight_stays(&mut self) {
        for index in 0..self.stays.len() {
            let stay = &self.stays[index];
            let length = self.length(stay);
            let at_max = (Some(length) == stay.max).then_some(Side::Max);
            self.stays[index].critical = at_max.or((length == stay.min).then_some(Side::Min));
        }
        self.mark = "at an end of its window";
    }

    /// An interval moved by whole cycles to start in the first one.
    fn in_cycle(&self, (start, end): (Time, Time)) -> (f64, f64) {
        let first = phase(start, self.period);
        (first.to_f64(), (first + end - start).to_f64())
    }

    /// The pieces in which a repeating interval covers one cycle, but no more than `most`.
    fn pieces(&self, times: (Time, Time), most: usize) -> impl Iterator<Item = (f64, f64)> + use<> {
        let ((start, end), period) = (self.in_cycle(times), self.period.to_f64());
        let rest = (1..most)
            .map(move |turn| end - turn as f64 * period)
            .take_while(move |&end| end > 1e-9 * period);
        std::iter::once((start, end.min(period))).chain(rest.map(move |end| (0.0, end.min(period))))
    }

    /// The highest level that a station has or a robot reaches.
    fn top_level(&self) -> f64 {
        let ways = self.robots.iter().flat_map(|robot| &robot.way.points);
        let stations = self.stations.iter().map(|station| station.level);
        stations.chain(ways.map(|way| way.1)).fold(0.0, f64::max)
    }

    fn station_names(&self) -> impl Iterator<Item = &str> {
        self.stations.iter().map(|station| &*station.name)
    }

    fn stays_in(&self, station: usize) -> impl Iterator<Item = &Stay> {
        let is_here = move |stay: &&Stay| self.moves[stay.drop].to == station;
        self.stays.iter().filter(is_here)
    }

    /// The positions of the moves, as they are made. Of two that start together, one takes no time.
    fn moves_in_order(&self) -> impl Iterator<Item = usize> {
        let mut order: Vec<usize> = (0..self.moves.len()).collect();
        order.sort_by_key(|&index| {
            let Move { start, end, .. } = self.moves[index];
            (phase(start, self.period), end - start)
        });
        order.into_iter()
    }

    /// The legend's entry for marked stays, if there are any.
    fn mark_key(&self, key: fn(&'static str) -> Key) -> Option<(Key, &str)> {
        let is_marked = self.stays.iter().any(|stay| stay.critical.is_some());
        is_marked.then_some((key(CRITICAL), self.mark))
    }

    fn product_keys(&self) -> impl Iterator<Item = (Key, &str)> {
        let products = self.products.iter().enumerate();
        products.map(|(index, name)| (Key::Block(svg::colour(index)), name.as_str()))
    }

    fn robot_keys(&self) -> impl Iterator<Item = (Key, &str)> {
        self.robots.iter().enumerate().filter_map(|(index, robot)| {
            let pen = Pen::solid(self.robot_colour(index)?, 3.0);
            Some((Key::Line(pen), &*robot.name))
        })
    }

    fn move_note(&self, step: &Move) -> String {
        let (from, to) = (&self.stations[step.from].name, &self.stations[step.to].name);
        let (start, takes) = (
            phase(step.start, self.period).to_decimal(),
            (step.end - step.start).to_decimal(),
        );
        format!(
            "{}: {} from {from} to {to}, at {start} for {takes}",
            self.robots[step.robot].name, step.part
        )
    }

    fn stay_note(&self, stay: &Stay) -> String {
        let drop = &self.moves[stay.drop];
        let max = stay
            .max
            .map_or("no max".into(), |max| format!("max {}", max.to_decimal()));
        let (station, length) = (&self.stations[drop.to].name, self.length(stay).to_decimal());
        format!(
            "{} stays {length} in {station} (min {}, {max})",
            drop.part,
            stay.min.to_decimal()
        )
    }

    /// Every move in the order of time, with the stay that it begins.
    fn list_programme(&self, report: &mut Report) {
        let row = |index: usize| {
            let step = &self.moves[index];
            let stay = self.stays.iter().find(|stay| stay.drop == index);
            let start = phase(step.start, self.period);
            let station = |station: usize| Value::from(&*self.stations[station].name);
            vec![
                start.into(),
                (start + step.end - step.start).into(),
                self.robots[step.robot].name.as_str().into(),
                self.products[step.product].as_str().into(),
                step.copy.into(),
                step.step.into(),
                station(step.from),
                station(step.to),
                stay.map(|stay| self.length(stay)).into(),
                stay.map(|stay| stay.min).into(),
                stay.and_then(|stay| stay.max).into(),
                self.period.into(),
            ]
        };
        let headings = &[
            "start",
            "end",
            "robot",
            "product",
            "copy",
            "step",
            "from",
            "to",
            "stay",
            "min",
            "max",
            "cycle_time",
        ];
        let rows = self.moves_in_order().map(row).collect();
        report.list("The programme", headings, rows);
    }
}
