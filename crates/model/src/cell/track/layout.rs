//! Where the robots can go, and which moves each can make.

use super::Robot;
use crate::Time;
use crate::cell::{Cycle, Schedule};

impl Robot {
    /// Whether its list of stations allows this one.
    pub fn serves(&self, station: &str) -> bool {
        self.stations.is_empty() || self.stations.iter().any(|name| name == station)
    }

    /// Whether its reach holds a position.
    pub fn reaches(&self, position: Time) -> bool {
        self.reach
            .is_none_or(|(low, high)| low <= position && position <= high)
    }
}

impl Cycle<'_> {
    /// A station's position on the track.
    pub fn position(&self, station: usize) -> Time {
        self.cell.stations[station].position.unwrap_or_default()
    }

    /// The least distance between two hoists; 0 without a track.
    pub fn clearance(&self) -> Time {
        self.cell
            .track
            .as_ref()
            .map_or(Time::ZERO, |track| track.clearance)
    }

    /// The least time of one robot's empty trip.
    pub fn travel_of(&self, robot: usize, from: usize, to: usize) -> Time {
        match self
            .cell
            .robots
            .get(robot)
            .and_then(|robot| robot.travel.as_ref())
        {
            Some(travel) => travel[from][to],
            None => self.travel(from, to),
        }
    }

    /// The lowest and highest position that a hoist can take with the others out of its way, each
    /// with the hoist whose reach sets it.
    pub fn room(&self, robot: usize) -> [Option<(Time, usize)>; 2] {
        let limits = || {
            self.cell
                .robots
                .iter()
                .enumerate()
                .filter_map(move |(other, hoist)| {
                    let between = self.clearance() * (Time::from(robot) - Time::from(other));
                    hoist
                        .reach
                        .map(|(low, high)| (low + between, high + between, other))
                })
        };
        let below = limits().filter(|limit| limit.2 <= robot);
        let above = limits().filter(|limit| limit.2 >= robot);
        [
            below.map(|(low, _, other)| (low, other)).max(),
            above.map(|(_, high, other)| (high, other)).min(),
        ]
    }

    /// The hoist whose reach keeps a hoist from a station, which may be that hoist itself.
    pub(super) fn blocker(&self, robot: usize, station: usize) -> Option<usize> {
        let ([low, high], position) = (self.room(robot), self.position(station));
        let low = low.filter(|low| position < low.0);
        low.or(high.filter(|high| position > high.0))
            .map(|limit| limit.1)
    }

    /// Whether a robot can work at a station.
    pub(super) fn can_serve(&self, robot: usize, station: usize) -> bool {
        self.cell.robots[robot].serves(self.station_name(station))
            && self.blocker(robot, station).is_none()
    }

    /// The robots that can make a move, in their order.
    pub fn candidates(&self, index: usize) -> Vec<usize> {
        let (step, named) = (self.moves[index], self.step(index).robot.as_ref());
        (0..self.cell.robots.len())
            .filter(|&robot| named.is_none_or(|name| *name == self.cell.robots[robot].name))
            .filter(|&robot| self.can_serve(robot, step.from) && self.can_serve(robot, step.to))
            .collect()
    }

    /// The rule of the track as a sentence.
    pub(in crate::cell) fn track_convention(&self) -> Option<String> {
        let clearance = self.cell.track.as_ref()?.clearance.to_decimal();
        Some(format!(
            "Hoists keep their order and a distance of {clearance} at every instant, and spend any spare time of a move at its target."
        ))
    }

    /// A sentence for each hoist that goes beyond the outermost stations, with no reach to say that it can.
    pub fn overruns(&self, schedule: &Schedule) -> Vec<String> {
        let positions = || (0..self.cell.stations.len()).map(|station| self.position(station));
        let (first, last) = (positions().min(), positions().max());
        let mut sentences = Vec::new();
        for (path, robot) in schedule.paths.iter().zip(&self.cell.robots) {
            let places = || path.points.iter().map(|point| point.1.0);
            let low = places().min().filter(|&low| Some(low) < first);
            let high = places().max().filter(|&high| Some(high) > last);
            let beyond: Vec<String> = low.into_iter().chain(high).map(Time::to_decimal).collect();
            if robot.reach.is_none() && !beyond.is_empty() {
                sentences.push(format!(
                    "{:?} goes to {}, beyond the stations from {} to {}. If the rail ends sooner, give it a reach.",
                    robot.name,
                    beyond.join(" and "),
                    first.unwrap_or_default().to_decimal(),
                    last.unwrap_or_default().to_decimal(),
                ));
            }
        }
        sentences
    }

    /// How long after its start a move on a track reaches its target.
    pub fn arrival(&self, index: usize) -> Time {
        let step = &self.moves[index];
        step.lift + self.loaded_travel(step.from, step.to)
    }

    /// The time that an empty hoist takes to cover the clearance.
    pub fn clearing_time(&self) -> Time {
        self.cell
            .speed
            .map_or(Time::ZERO, |speed| self.clearance() / speed)
    }

    /// The times that several robots add to [`Cycle::times`]. On a track they make a whole tick of
    /// each moment at which a loaded hoist passes a station's position plus some clearances.
    pub fn robot_times(&self) -> Vec<Time> {
        let own = self.cell.robots.iter().flat_map(|robot| &robot.travel);
        let mut times: Vec<Time> = own.flatten().flatten().copied().collect();
        if self.cell.track.is_none() {
            return times;
        }
        times.push(self.clearing_time());
        times.extend((0..self.cell.stations.len()).map(|station| self.travel(0, station)));
        times.extend(self.cell.loaded_speed.map(|speed| self.clearance() / speed));
        times.extend((0..self.cell.stations.len()).map(|station| self.loaded_travel(0, station)));
        times
    }
}
