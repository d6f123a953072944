//! Where a robot is over time.

use crate::picture::svg::Point;

/// A robot's level against time over one period, linear between its points. It repeats for ever.
pub struct Way {
    /// Never empty.
    pub points: Vec<Point>,
    period: f64,
}

/// A time for which a robot must be at one level.
#[derive(Clone, Copy)]
pub struct Visit {
    pub start: f64,
    pub end: f64,
    pub level: f64,
    /// How long the trip to the next visit takes. The robot sets off at once, and waits there.
    pub trip: f64,
}

impl Way {
    pub fn new(mut points: Vec<Point>, period: f64) -> Way {
        points.dedup();
        if points.is_empty() {
            points = vec![(0.0, 0.0), (period, 0.0)];
        }
        Way { points, period }
    }

    /// The way through visits that follow each other within one period.
    pub fn through(visits: &[Visit], period: f64) -> Way {
        let again = visits.first().map(|&first| Visit {
            start: first.start + period,
            ..first
        });
        let following = visits.iter().skip(1).copied().chain(again);
        let leg = |(visit, next): (&Visit, Visit)| {
            let arrival = (visit.end + visit.trip).min(next.start);
            [
                (visit.start, visit.level),
                (visit.end, visit.level),
                (arrival, next.level),
                (next.start, next.level),
            ]
        };
        Way::new(visits.iter().zip(following).flat_map(leg).collect(), period)
    }

    pub fn level_at(&self, time: f64) -> f64 {
        let first = self.points[0].0;
        let time = first + (time - first).rem_euclid(self.period);
        interpolate(&self.points, time)
    }

    /// The way between two moments of the first cycle.
    pub fn between(&self, start: f64, end: f64) -> Vec<Point> {
        let shifted = |turn: f64| {
            self.points
                .iter()
                .map(move |&(time, level)| (time + turn * self.period, level))
        };
        let inside = [-1.0, 0.0]
            .into_iter()
            .flat_map(shifted)
            .filter(|point| (start..=end).contains(&point.0));
        let mut points: Vec<Point> = inside.collect();
        if points.first().is_none_or(|first| first.0 > start) {
            points.insert(0, (start, self.level_at(start)));
        }
        if points.last().is_some_and(|last| last.0 < end) {
            points.push((end, self.level_at(end)));
        }
        points
    }
}

/// The value at `x` of the broken line through `points`, which is level beyond its ends.
pub fn interpolate(points: &[Point], x: f64) -> f64 {
    let after = points.partition_point(|point| point.0 <= x);
    match (
        after.checked_sub(1).map(|before| points[before]),
        points.get(after),
    ) {
        (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (x - a.0) / (b.0 - a.0),
        (Some(end), None) | (None, Some(&end)) => end.1,
        (None, None) => 0.0,
    }
}
