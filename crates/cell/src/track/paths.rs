//! A path for each hoist, through its moves and clear of its neighbours.
//!
//! In the coordinates of [`super::separation`], hoist `h` takes
//! `min(max(wish, path of h - 1), ceiling)`. Its wish is to go straight to its next move and wait
//! there. Its ceiling is the highest that it can be without making itself or a higher hoist late.

use taktline_model::cell::Cycle;
use taktline_model::cell::track::{Action, Path};
use taktline_model::{Exact, Scale, Time};

use super::separation::place;

type Point = (Time, Time);

/// `y = level + slope * t`, from `start` until the next piece starts.
#[derive(Clone, Copy, Debug)]
struct Piece {
    start: Time,
    slope: Time,
    level: Time,
}

impl Piece {
    fn at(&self, time: Time) -> Time {
        self.level + self.slope * time
    }
}

/// A continuous function from time 0 to `end`.
#[derive(Clone, Debug)]
struct Curve {
    pieces: Vec<Piece>,
    end: Time,
}

impl Curve {
    /// Joins points that cover the times from 0 to `end`.
    fn through(points: &[Point], end: Time) -> Curve {
        let mut curve = Curve {
            pieces: Vec::new(),
            end,
        };
        for &[(t0, y0), (t1, y1)] in points.array_windows() {
            if t0 < t1 && t1 > Time::ZERO && t0 < end {
                let slope = (y1 - y0) / (t1 - t0);
                curve.push(Piece {
                    start: t0.max(Time::ZERO),
                    slope,
                    level: y0 - slope * t0,
                });
            }
        }
        curve
    }

    fn push(&mut self, piece: Piece) {
        if self
            .pieces
            .last()
            .is_none_or(|last| last.slope != piece.slope)
        {
            self.pieces.push(piece);
        }
    }

    fn piece_at(&self, time: Time) -> Piece {
        self.pieces[self.pieces.partition_point(|piece| piece.start <= time) - 1]
    }

    /// The higher or the lower of two curves at each time.
    fn envelope(&self, other: &Curve, higher: bool) -> Curve {
        let starts = self
            .pieces
            .iter()
            .chain(&other.pieces)
            .map(|piece| piece.start);
        let mut times: Vec<Time> = starts.chain([self.end]).collect();
        times.sort();
        times.dedup();
        let mut curve = Curve {
            pieces: Vec::new(),
            end: self.end,
        };
        for &[start, end] in times.array_windows() {
            let mut pair = [self.piece_at(start), other.piece_at(start)];
            pair.sort_by_key(|piece| (piece.slope, piece.level));
            // The steeper piece is the higher one after the two cross.
            let [before, after] = if higher { pair } else { [pair[1], pair[0]] };
            let crossing = (pair[0].level - pair[1].level)
                .checked_div(pair[1].slope - pair[0].slope)
                .unwrap_or(start);
            if crossing > start {
                curve.push(Piece { start, ..before });
            }
            if crossing < end {
                curve.push(Piece {
                    start: crossing.max(start),
                    ..after
                });
            }
        }
        curve
    }

    fn points(&self) -> impl Iterator<Item = Point> {
        let starts = self
            .pieces
            .iter()
            .map(|piece| (piece.start, piece.at(piece.start)));
        starts.chain([(self.end, self.piece_at(self.end).at(self.end))])
    }
}

/// The hoists' paths from time 0 to `horizon`; none without a track. `actions` may lie outside
/// that time, and must keep their separations.
pub fn paths(cycle: &Cycle, scale: Scale, actions: &[Action], horizon: Time) -> Vec<Path> {
    let (Some(_), Some(speed)) = (&cycle.cell.track, cycle.cell.speed) else {
        return Vec::new();
    };
    let (end, robots) = (horizon / scale.tick(), 0..cycle.cell.robots.len());
    let ways: Vec<_> = robots
        .map(|robot| ways(cycle, scale, actions, robot))
        .collect();
    let mut ceilings: Vec<Option<Curve>> = vec![None; ways.len() + 1];
    for (robot, ways) in ways.iter().enumerate().rev() {
        let own = (!ways.is_empty()).then(|| ceiling(ways, end));
        let both = own.into_iter().chain(ceilings[robot + 1].clone());
        ceilings[robot] = both.reduce(|own, above| own.envelope(&above, false));
    }
    let mut below: Option<Curve> = None;
    let path = |robot: usize| {
        let mut curve = match &ways[robot][..] {
            [] => parked(cycle, scale, &ways, robot, end),
            own => wish(own, end),
        };
        for (limit, higher) in [(&below, true), (&ceilings[robot], false)] {
            curve = limit
                .iter()
                .fold(curve, |curve, limit| curve.envelope(limit, higher));
        }
        let origin = cycle.position(0) + cycle.clearance() * robot.into();
        let in_units = |(t, y)| (Exact(scale.time(t)), Exact(origin + scale.time(y) * speed));
        let points = curve.points().map(in_units).collect();
        below = Some(curve);
        Path {
            robot: cycle.robot_name(robot).into(),
            points,
        }
    };
    (0..ways.len()).map(path).collect()
}

fn height(cycle: &Cycle, scale: Scale, robot: usize, position: Time) -> Time {
    place(cycle, scale, position - cycle.clearance() * robot.into())
}

/// The corners of a hoist's moves, in their order.
fn ways(cycle: &Cycle, scale: Scale, actions: &[Action], robot: usize) -> Vec<[Point; 4]> {
    let way = |action: &Action| {
        let step = cycle.moves[action.index];
        let [from, to] =
            [step.from, step.to].map(|end| height(cycle, scale, robot, cycle.position(end)));
        let (departure, arrival) = (
            action.start + step.lift,
            action.start + cycle.arrival(action.index),
        );
        [
            (action.start, from),
            (departure, from),
            (arrival, to),
            (action.end, to),
        ]
        .map(|(time, y)| (time / scale.tick(), y))
    };
    let mut ways: Vec<_> = actions
        .iter()
        .filter(|action| action.robot == robot)
        .map(way)
        .collect();
    ways.sort();
    ways
}

/// Joins a hoist's moves by one more point each, and leaves the first and last at `slope`.
fn join(ways: &[[Point; 4]], end: Time, slope: Time, between: fn(Point, Point) -> Point) -> Curve {
    let ((first, y0), (last, y1)) = (ways[0][0], ways[ways.len() - 1][3]);
    let (before, after) = (first.max(Time::ZERO), (end - last).max(Time::ZERO));
    let mut points = vec![(first - before, y0 + slope * before)];
    for (index, way) in ways.iter().enumerate() {
        points.extend(way);
        points.extend(ways.get(index + 1).map(|next| between(way[3], next[0])));
    }
    points.push((last + after, y1 + slope * after));
    Curve::through(&points, end)
}

fn wish(ways: &[[Point; 4]], end: Time) -> Curve {
    join(ways, end, Time::ZERO, |(t0, y0), (_, y1)| {
        (t0 + y0.max(y1) - y0.min(y1), y1)
    })
}

fn ceiling(ways: &[[Point; 4]], end: Time) -> Curve {
    join(ways, end, Time::ONE, |(t0, y0), (t1, y1)| {
        let rise = (t1 - t0 + y1 - y0) / Time::from(2);
        (t0 + rise, y0 + rise)
    })
}

/// A hoist without moves wishes to stand clear of those below it, or else below all the others.
fn parked(cycle: &Cycle, scale: Scale, ways: &[Vec<[Point; 4]>], robot: usize, end: Time) -> Curve {
    let heights = |robots: usize| {
        ways[..robots]
            .iter()
            .flatten()
            .flatten()
            .map(|point| point.1)
    };
    let wanted = heights(robot)
        .max()
        .or(heights(ways.len()).min())
        .unwrap_or_default();
    let [low, high] = (cycle.room(robot))
        .map(|limit| limit.map(|(position, _)| height(cycle, scale, robot, position)));
    let y = wanted.max(low.unwrap_or(wanted));
    let y = y.min(high.unwrap_or(y));
    Curve::through(&[(Time::ZERO, y), (end, y)], end)
}
