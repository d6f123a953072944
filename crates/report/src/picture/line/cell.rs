//! A cell's schedule as a line.

use std::collections::HashSet;

use taktline_model::cell::timeline::Timeline;
use taktline_model::cell::track::Path;
use taktline_model::cell::{Cell, Cycle, Schedule, Span};
use taktline_model::event_graph::{Findings, Side};
use taktline_model::{Exact, Time};

use super::way::{Visit, Way, interpolate};
use super::{Cleaning, Line, Move, Robot, Station, Stay};
use crate::picture::Report;
use crate::picture::gantt::{Bar, Gantt};
use crate::picture::svg::Point;

/// Stations are drawn to scale if that takes at most this many times the height of even rows.
const MOST_STRETCH: f64 = 2.5;

impl Report {
    /// Adds a valid schedule of a cell. `findings` is the analysis of its order, if that has the same cycle time.
    pub fn cell(&mut self, cell: &Cell, schedule: &Schedule, findings: Option<&Findings>) {
        let period = schedule.cycle_time.0;
        let Ok(cycle) = cell.cycle() else { return };
        let Some(spans) = cycle.spans(schedule).ok().filter(|_| period > Time::ZERO) else {
            return;
        };
        let mut line = Line::of_cell(&cycle, schedule, &spans);
        match findings {
            Some(findings) => line.mark_critical_stays(&cycle, findings),
            None => line.mark_tight_stays(),
        }
        let parts = cycle.parts.len();
        match cell.units_per_hour() {
            Some(hour) => {
                let rate = parts as f64 * hour.to_f64() / period.to_f64();
                self.fact("parts per hour", format!("{rate:.2}"));
            }
            None => self.fact("parts per cycle", parts),
        }
        line.add_to(self);
        if let Some(timeline) = &schedule.timeline {
            let caption = "Every stay, from an empty line to an empty line.";
            line.whole_run(&cycle, timeline)
                .add_to(self, "Start-up to shut-down", caption);
        }
    }
}

impl Line {
    fn of_cell(cycle: &Cycle, schedule: &Schedule, spans: &[Span]) -> Line {
        let cell = cycle.cell;
        let mut robots: Vec<&str> = cell.robots.iter().map(|robot| &*robot.name).collect();
        if robots.is_empty() {
            robots.push("robot");
        }
        let timed = |(step, span): (&taktline_model::cell::Move, &Span)| {
            let robot = schedule.moves[span.listed].robot.as_deref();
            Move {
                product: step.product,
                copy: step.copy,
                step: step.step,
                part: cycle.part_name(step.part),
                robot: robots
                    .iter()
                    .position(|&name| Some(name) == robot)
                    .unwrap_or(0),
                from: step.from,
                to: step.to,
                start: span.start,
                end: span.end,
            }
        };
        let cleaning = |cleaning: &taktline_model::cell::Cleaning| {
            let station = cell
                .stations
                .iter()
                .position(|station| station.name == cleaning.station)?;
            let start = cleaning.start.0;
            let end = start + cell.stations[station].cleaning?.time;
            Some(Cleaning {
                station,
                start,
                end,
            })
        };
        let layout = Layout::of(cell, &schedule.paths);
        let stations = cell.stations.iter().zip(&layout.levels);
        let mut line = Line {
            period: schedule.cycle_time.0,
            stations: stations
                .map(|(station, &level)| Station {
                    name: station.name.clone(),
                    level,
                })
                .collect(),
            products: cell
                .products
                .iter()
                .map(|product| product.name.clone())
                .collect(),
            robots: Vec::new(),
            moves: cycle.moves.iter().zip(spans).map(timed).collect(),
            stays: cycle
                .stays
                .iter()
                .map(|stay| Stay {
                    drop: stay.drop,
                    min: stay.min,
                    max: stay.max,
                    critical: None,
                })
                .collect(),
            cleanings: schedule.cleanings.iter().filter_map(cleaning).collect(),
            mark: "limits the cycle time",
        };
        for (index, name) in robots.into_iter().enumerate() {
            let way = match schedule.paths.iter().find(|path| path.robot == name) {
                Some(path) => Way::new(layout.follow(path), line.period.to_f64()),
                None => Way::through(&line.visits(cycle, index), line.period.to_f64()),
            };
            line.robots.push(Robot {
                name: name.into(),
                way,
            });
        }
        line
    }

    /// The copies of a product share a bound, which limits the cycle only where it is reached.
    fn mark_critical_stays(&mut self, cycle: &Cycle, findings: &Findings) {
        let fields: HashSet<&str> = findings
            .critical_min
            .iter()
            .filter_map(|critical| critical.bound.field.as_deref())
            .collect();
        for index in 0..self.stays.len() {
            let stay = &self.stays[index];
            let limits = |&(side, bound): &(Side, Option<Time>)| {
                bound == Some(self.length(stay))
                    && fields.contains(&*format!("{}.{side}", cycle.field(stay.drop)))
            };
            let side = [(Side::Max, stay.max), (Side::Min, Some(stay.min))]
                .into_iter()
                .find(limits);
            self.stays[index].critical = side.map(|side| side.0);
        }
    }

    /// Where and when a robot lifts and lowers, in order.
    fn visits(&self, cycle: &Cycle, robot: usize) -> Vec<Visit> {
        let two_arms = cycle.cell.has_two_arms();
        let mut stops = Vec::new();
        for index in self.moves_in_order() {
            let (timed, step) = (&self.moves[index], &cycle.moves[index]);
            if timed.robot != robot {
                continue;
            }
            let lift = self.in_cycle((timed.start, timed.start + step.lift));
            let end = self.in_cycle((timed.start, timed.end)).1;
            let (ride, lower) = if two_arms {
                (None, self.in_cycle((timed.end - step.lower, timed.end)))
            } else {
                let ride = step.carry - step.lift - step.lower;
                (Some(ride), (end - step.lower.to_f64(), end))
            };
            let stop = |station, times, ride| Stop {
                station,
                times,
                ride,
            };
            stops.extend([stop(step.from, lift, ride), stop(step.to, lower, None)]);
        }
        // With two arms, moves overlap.
        if two_arms {
            stops.sort_by(|a, b| a.times.0.total_cmp(&b.times.0));
        }
        let visit = |(stop, next): (&Stop, &Stop)| {
            let empty = || cycle.travel_of(robot, stop.station, next.station);
            Visit {
                start: stop.times.0,
                end: stop.times.1,
                level: self.stations[stop.station].level,
                trip: stop.ride.unwrap_or_else(empty).to_f64(),
            }
        };
        let following = stops.iter().cycle().skip(1);
        stops.iter().zip(following).map(visit).collect()
    }
}

/// A robot lifts or lowers at a station.
struct Stop {
    station: usize,
    times: (f64, f64),
    /// The loaded trip that follows, if it is known.
    ride: Option<Time>,
}

/// The levels of a cell's stations, and the map from positions to levels.
struct Layout {
    levels: Vec<f64>,
    /// Pairs of a position and its level, rising.
    map: Vec<Point>,
}

impl Layout {
    fn of(cell: &Cell, paths: &[Path]) -> Layout {
        let count = cell.stations.len();
        let positions: Option<Vec<f64>> = cell
            .stations
            .iter()
            .map(|station| Some(station.position?.to_f64()))
            .collect();
        let positions = positions.unwrap_or_else(|| (0..count).map(|rank| rank as f64).collect());
        // A hoist may stand beyond the last station, to make way for another.
        let reached = || {
            paths
                .iter()
                .flat_map(|path| &path.points)
                .map(|point| point.1.0.to_f64())
        };
        let mut marks: Vec<(f64, Option<usize>)> = positions
            .iter()
            .copied()
            .zip((0..count).map(Some))
            .collect();
        let low = reached()
            .reduce(f64::min)
            .filter(|&low| positions.iter().all(|&position| low < position));
        let high = reached()
            .reduce(f64::max)
            .filter(|&high| positions.iter().all(|&position| high > position));
        marks.extend(low.into_iter().chain(high).map(|position| (position, None)));
        marks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let stations: Vec<f64> = marks
            .iter()
            .filter(|mark| mark.1.is_some())
            .map(|mark| mark.0)
            .collect();
        let gap = stations
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .reduce(f64::min)
            .unwrap_or(0.0);
        let (first, last) = (marks[0].0, marks[marks.len() - 1].0);
        let to_scale = gap > 0.0 && last - first <= MOST_STRETCH * gap * count as f64;
        let mut layout = Layout {
            levels: vec![0.0; count],
            map: Vec::new(),
        };
        for (rank, (position, station)) in marks.into_iter().enumerate() {
            let level = if to_scale {
                (position - first) / gap
            } else {
                rank as f64
            };
            station
                .into_iter()
                .for_each(|station| layout.levels[station] = level);
            layout.map.push((position, level));
        }
        layout
    }

    /// A path in levels. It bends at each station that it passes, unless the levels are to scale.
    fn follow(&self, path: &Path) -> Vec<Point> {
        let rough = |&(time, position): &(Exact, Exact)| (time.0.to_f64(), position.0.to_f64());
        let given: Vec<Point> = path.points.iter().map(rough).collect();
        let mut points: Vec<Point> = given
            .iter()
            .map(|&(time, position)| (time, interpolate(&self.map, position)))
            .collect();
        for pair in given.windows(2) {
            let ((start, from), (end, to)) = (pair[0], pair[1]);
            let passed = self
                .map
                .iter()
                .filter(|mark| from.min(to) < mark.0 && mark.0 < from.max(to));
            points.extend(passed.map(|mark| {
                (
                    start + (end - start) * (mark.0 - from) / (to - from),
                    mark.1,
                )
            }));
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    }
}

impl Line {
    /// A row per station, with a bar for each stay and a diamond where a part leaves.
    fn whole_run(&self, cycle: &Cycle, timeline: &Timeline) -> Gantt {
        let mut gantt = Gantt {
            rows: self.station_names().map(String::from).collect(),
            colours: self.products.clone(),
            ..Gantt::default()
        };
        let mut moves: Vec<_> = timeline.moves.iter().collect();
        moves.sort_by_key(|timed| (&timed.product, timed.cycle, timed.copy, timed.step));
        for (position, timed) in moves.iter().enumerate() {
            let Some(index) = cycle.find(&timed.product, timed.copy, timed.step) else {
                continue;
            };
            let step = &cycle.moves[index];
            let start = timed.start.0 + step.carry + timed.wait.0;
            let lift = moves
                .get(position + 1)
                .filter(|next| next.step == timed.step + 1);
            let end = lift.map_or(start, |next| next.start.0);
            let number = (timed.cycle + 1).to_string();
            let what = format!("{} of cycle {number}:", cycle.part_name(step.part));
            let bar = Bar::span(step.to, step.product, start, end, &what);
            gantt.bars.push(bar.labelled(&number));
        }
        gantt
    }
}
