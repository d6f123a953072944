//! How long one move must wait for another, so that their hoists keep clear.
//!
//! Measure positions in ticks of empty travel, and take `h` clearances off that of hoist `h`. The
//! hoists must then only keep their order. Paths that do so exist just when, for every two moves,
//! the one on the lower hoist is never further above the other than the time between them:
//! `y_a(s) - y_b(t) <= |s - t|`. (The highest of the cones below the moves of hoists `0..=h` is
//! such a path for hoist `h`.) A move only goes one way, so the pairs `(s, t)` with `y_a(s) > y_b(t)`
//! are connected, and they all lie on one side: either `a` comes first, or `b` does.

use taktline_model::cell::Cycle;
use taktline_model::{Scale, Time};

/// A move's way: ticks from its start, and position, at its start, departure, arrival and end.
#[derive(Clone, Copy, Debug)]
struct Way([(i64, i64); 4]);

/// The least times to the start of a move from an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lead {
    /// From the earlier one's start.
    pub from_start: i64,
    /// From its end, if it may wait and is then in the way.
    pub from_end: Option<i64>,
}

impl Lead {
    /// The lead that both leads imply.
    pub fn weaker(self, other: Lead) -> Lead {
        Lead {
            from_start: self.from_start.min(other.from_start),
            from_end: self.from_end.min(other.from_end),
        }
    }
}

/// The robots' moves in ticks.
pub struct Separations<'a> {
    cycle: &'a Cycle<'a>,
    scale: Scale,
    /// Empty without a track.
    ways: Vec<Way>,
    clearance: i64,
}

/// A position on the track, in ticks of empty travel from the first station.
pub fn place(cycle: &Cycle, scale: Scale, position: Time) -> Time {
    (position - cycle.position(0)) / cycle.cell.speed.unwrap_or(Time::ONE) / scale.tick()
}

impl<'a> Separations<'a> {
    /// `scale` must hold the cycle's times and its robots' times.
    pub fn new(cycle: &'a Cycle, scale: Scale) -> Self {
        let place = |station| place(cycle, scale, cycle.position(station)).floor() as i64;
        let on_track = cycle
            .moves
            .iter()
            .enumerate()
            .filter(|_| cycle.cell.track.is_some());
        let ways = on_track.map(|(index, step)| {
            let (from, to) = (place(step.from), place(step.to));
            let [lift, arrival, carry] =
                [step.lift, cycle.arrival(index), step.carry].map(|time| scale.ticks(time));
            Way([(0, from), (lift, from), (arrival, to), (carry, to)])
        });
        let clearance = scale.ticks(cycle.clearing_time());
        Separations {
            cycle,
            scale,
            ways: ways.collect(),
            clearance,
        }
    }

    /// A robot's empty trip from the end of move `a` to the start of move `b`.
    pub fn trip(&self, robot: usize, a: usize, b: usize) -> i64 {
        let moves = &self.cycle.moves;
        match self.ways.get(a) {
            Some(way) => (way.0[3].1 - self.ways[b].0[0].1).abs(),
            None => self
                .scale
                .ticks(self.cycle.travel_of(robot, moves[a].to, moves[b].from)),
        }
    }

    /// The lead of move `a` over move `b`, each with its robot; `None` if they never meet.
    pub fn lead(&self, (a, one): (usize, usize), (b, other): (usize, usize)) -> Option<Lead> {
        let first = &self.cycle.moves[a];
        if one == other {
            let trip = self.trip(one, a, b);
            let from_start = self.scale.ticks(first.carry) + trip;
            return Some(Lead {
                from_start,
                from_end: first.may_wait().then_some(trip),
            });
        }
        let (side, room) = (
            if one < other { 1 } else { -1 },
            one.abs_diff(other) as i64 * self.clearance,
        );
        let earlier = self
            .ways
            .get(a)?
            .0
            .map(|(time, place)| (time, side * place + room));
        let later = self.ways[b].0.map(|(time, place)| (time, side * place));
        let waiting = [(0, earlier[3].1); 2];
        Some(Lead {
            from_start: clearing(&earlier, &later)?,
            from_end: first
                .may_wait()
                .then(|| clearing(&waiting, &later))
                .flatten(),
        })
    }
}

type Point = (i64, i64);

/// The greatest `s - t + y_a(s) - y_b(t)` where `a` is above `b`. It lies at a corner of two
/// straight pieces, or where one piece passes the level of an end of the other.
fn clearing(a: &[Point], b: &[Point]) -> Option<i64> {
    let pieces = a
        .array_windows::<2>()
        .flat_map(|a| b.array_windows::<2>().map(move |b| (a, b)));
    let meeting = pieces.filter(|(a, b)| a[0].1.max(a[1].1) > b[0].1.min(b[1].1));
    let greatest = meeting.flat_map(|(a, b)| {
        let corners = a.iter().flat_map(|p| b.iter().map(move |q| (p, q)));
        (corners
            .filter(|(p, q)| p.1 >= q.1)
            .map(|(p, q)| p.0 - q.0 + p.1 - q.1))
        .chain(a.iter().filter_map(|p| Some(p.0 - passing(b, p.1)?)))
        .chain(b.iter().filter_map(|q| Some(passing(a, q.1)? - q.0)))
    });
    greatest.max()
}

/// When a straight piece passes a level strictly between its ends. The scale makes that a whole tick.
fn passing(&[(t0, y0), (t1, y1)]: &[Point; 2], level: i64) -> Option<i64> {
    (y0.min(y1) < level && level < y0.max(y1))
        .then(|| t0 + (i128::from(level - y0) * i128::from(t1 - t0) / i128::from(y1 - y0)) as i64)
}
