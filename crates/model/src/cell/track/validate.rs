//! Layouts of several robots that cannot work, each named by its station or move.

use super::Robot;
use crate::cell::{Cycle, Stay};
use crate::names::Names;
use crate::{Error, Result, Scale, Time};

const MOST_ROBOTS: usize = 16;
/// Every pair of moves gets rules of its own.
const MOST_MOVES: usize = 512;

fn fault(
    field: impl Into<String>,
    cause: impl Into<String>,
    cure: impl Into<String>,
) -> Result<()> {
    Err(Error::new(cause).at(field).with_help(cure))
}

impl Cycle<'_> {
    /// Refuses robots or a track that cannot be used. The rest of the cell is valid.
    pub(in crate::cell) fn check_robots(&self, stations: &Names) -> Result<()> {
        let cell = self.cell;
        let names = Names::new("robot", "robots", cell.robots.iter().map(|r| &*r.name))?;
        for index in 0..self.moves.len() {
            if let Some(name) = &self.step(index).robot {
                let field = format!("{}.robot", self.field(index));
                names.find(name).map_err(|error| error.at(field))?;
            }
        }
        if cell.robots.is_empty() && cell.track.is_none() {
            return Ok(());
        }
        self.check_fleet()?;
        for (index, robot) in cell.robots.iter().enumerate() {
            self.check_one_robot(robot, &format!("robots[{index}]"), stations)?;
        }
        let scale = self.robots_scale()?;
        if cell.track.is_some() {
            self.check_track()?;
        }
        (0..self.moves.len()).try_for_each(|index| self.check_served(index))?;
        match cell.track {
            Some(_) => self
                .stays
                .iter()
                .try_for_each(|stay| self.check_handover(stay)),
            None => (0..cell.robots.len()).try_for_each(|robot| self.check_detours(robot, scale)),
        }
    }

    fn check_fleet(&self) -> Result<()> {
        let (cell, moves) = (self.cell, self.moves.len());
        if cell.robots.is_empty() {
            fault(
                "track",
                "the track has no hoists",
                "list them under robots, lowest position first",
            )
        } else if cell.robots.len() > MOST_ROBOTS || self.has_several_robots() && moves > MOST_MOVES
        {
            let cause = format!(
                "the cell has {} robots and {moves} moves in a cycle",
                cell.robots.len()
            );
            fault(
                "robots",
                cause,
                format!("keep within {MOST_ROBOTS} robots and {MOST_MOVES} moves"),
            )
        } else if cell.has_two_arms() && (self.has_several_robots() || cell.track.is_some()) {
            fault(
                "arms",
                "several robots, and hoists on a track, have one arm each",
                "leave out either arms or robots",
            )
        } else if cell.track.is_some() && cell.speed.is_none() {
            fault(
                "track",
                "a track needs a speed",
                "give a speed and each station's position, in place of travel",
            )
        } else if self.clearance() < Time::ZERO {
            fault(
                "track.clearance",
                "the clearance is negative",
                "give a distance of 0 or more",
            )
        } else if let Some(index) = self.moves.iter().position(|step| step.carry == Time::ZERO)
            && self.has_several_robots()
        {
            let cause = format!("{} takes no time", self.move_name(index));
            fault(
                self.field(index),
                cause,
                "with several robots, give each move a time above 0",
            )
        } else {
            Ok(())
        }
    }

    fn check_one_robot(&self, robot: &Robot, field: &str, stations: &Names) -> Result<()> {
        let (name, count) = (&robot.name, self.cell.stations.len());
        for (index, station) in robot.stations.iter().enumerate() {
            let found = stations.find(station);
            found.map_err(|error| error.at(format!("{field}.stations[{index}]")))?;
        }
        let (reach, travel) = (format!("{field}.reach"), format!("{field}.travel"));
        let is_row =
            |row: &Vec<Time>| row.len() == count && row.iter().all(|&time| time >= Time::ZERO);
        match (&self.cell.track, robot.reach, &robot.travel) {
            (None, Some(_), _) => fault(
                reach,
                format!("{name:?} has a reach, but the cell has no track"),
                "add a track, or list the stations that it serves",
            ),
            (_, Some((low, high)), _) if low > high => fault(
                reach,
                format!("the reach of {name:?} ends below its start"),
                "give the lowest position first",
            ),
            (Some(_), _, Some(_)) => fault(
                travel,
                format!("{name:?} is on a track, so it has no travel times of its own"),
                "leave travel out; hoists move at the cell's speed",
            ),
            (_, _, Some(rows)) if rows.len() != count || !rows.iter().all(is_row) => fault(
                travel,
                format!(
                    "the travel of {name:?} is not {count} rows of {count} times, each 0 or more"
                ),
                "give a row and a column for every station of the cell",
            ),
            _ => Ok(()),
        }
    }

    fn robots_scale(&self) -> Result<Scale> {
        let reaches = self.cell.robots.iter().flat_map(|robot| robot.reach);
        let distances = (reaches.flat_map(|(low, high)| [low, high]))
            .chain((0..self.cell.stations.len()).map(|station| self.position(station)))
            .chain([self.clearance()]);
        Scale::of(distances)
            .and_then(|_| Scale::of(self.times().into_iter().chain(self.robot_times())))
            .map_err(|cause| {
                let cure = "round the reaches, the clearance and the times, or use larger units";
                Error::new(cause.to_string()).at("robots").with_help(cure)
            })
    }

    fn check_track(&self) -> Result<()> {
        if self.cell.loaded_speed > self.cell.speed {
            let cause = "a loaded hoist is faster than an empty one";
            return fault("loaded_speed", cause, "lower loaded_speed, or raise speed");
        }
        for robot in 0..self.cell.robots.len() {
            if let [Some((low, below)), Some((high, above))] = self.room(robot)
                && low > high
            {
                let (below, above) = (self.robot_name(below), self.robot_name(above));
                let cause = format!(
                    "the reaches leave no room for {below:?} to stand clear below {above:?}"
                );
                let cure =
                    "list the hoists lowest position first; widen a reach, or lower the clearance";
                return fault(format!("robots[{robot}]"), cause, cure);
            }
        }
        for (index, step) in self.moves.iter().enumerate() {
            let needed = self.arrival(index) + step.lower;
            if step.carry < needed {
                let (name, needed) = (self.move_name(index), needed.to_decimal());
                let cause =
                    format!("{name} needs {needed} on the track, which is more than its carry");
                let cure = "raise carry, or leave it out to have it worked out";
                return fault(format!("{}.carry", self.field(index)), cause, cure);
            }
        }
        Ok(())
    }

    /// A robot's name.
    pub fn robot_name(&self, robot: usize) -> &str {
        &self.cell.robots[robot].name
    }

    fn check_served(&self, index: usize) -> Result<()> {
        if !self.candidates(index).is_empty() {
            return Ok(());
        }
        let (step, name, field) = (self.moves[index], self.move_name(index), self.field(index));
        let (robots, named) = (&self.cell.robots, self.step(index).robot.as_ref());
        let allowed = || {
            (0..robots.len()).filter(|&robot| named.is_none_or(|name| *name == robots[robot].name))
        };
        let claims = |robot: usize, station: usize| {
            robots[robot].serves(self.station_name(station))
                && robots[robot].reaches(self.position(station))
        };
        for station in [step.from, step.to] {
            if !allowed().any(|robot| claims(robot, station)) {
                let station = self.station_name(station);
                let cause = match named {
                    Some(robot) => {
                        format!("{robot:?} is to make {name}, but does not reach {station:?}")
                    }
                    None => format!("no robot reaches {station:?}"),
                };
                return fault(
                    field,
                    cause,
                    "widen a robot's reach, or add the station to its list",
                );
            }
        }
        let able = allowed().filter(|&robot| claims(robot, step.from) && claims(robot, step.to));
        for (robot, station) in able.flat_map(|robot| [(robot, step.from), (robot, step.to)]) {
            if let Some(other) = self.blocker(robot, station) {
                let (robot, other, station) = (
                    self.robot_name(robot),
                    self.robot_name(other),
                    self.station_name(station),
                );
                let cause = format!(
                    "{robot:?} has no room at {station:?}: {other:?} cannot get far enough out of its way"
                );
                return fault(
                    field,
                    cause,
                    format!("widen the reach of {other:?}, or lower the clearance"),
                );
            }
        }
        let cure = "let one robot reach both, or hand the part over in a station between them";
        fault(field, format!("no robot reaches both ends of {name}"), cure)
    }

    /// One hoist must leave by the clearance before another can lift what it set down.
    fn check_handover(&self, stay: &Stay) -> Result<()> {
        let (bring, take) = (self.candidates(stay.drop), self.candidates(stay.lift));
        let apart = bring
            .iter()
            .flat_map(|a| take.iter().map(|b| a.abs_diff(*b)))
            .min();
        let needed = self.clearing_time() * Time::from(apart.unwrap_or(0));
        let Some(max) = stay.max.filter(|&max| max < needed) else {
            return Ok(());
        };
        let (station, max, needed) = (
            self.station_name(stay.station),
            max.to_decimal(),
            needed.to_decimal(),
        );
        fault(
            format!("{}.max", self.field(stay.drop)),
            format!(
                "the handover in {station:?} has no room: the hoists need {needed} to change places, but the stay has max {max}"
            ),
            "raise max, or let one hoist make both moves",
        )
    }

    /// Where the solver chooses a move's robot, trips bind every pair of that robot's moves. That
    /// is exact only if no move between two others shortens the way.
    fn check_detours(&self, robot: usize, scale: Scale) -> Result<()> {
        let moves = (0..self.moves.len()).map(|index| (index, self.candidates(index)));
        let moves: Vec<_> = moves.filter(|entry| entry.1.contains(&robot)).collect();
        let Some(open) = moves.iter().find(|entry| entry.1.len() > 1) else {
            return Ok(());
        };
        let steps: Vec<_> = moves.iter().map(|entry| self.moves[entry.0]).collect();
        let trips: Vec<Vec<i64>> = (steps.iter())
            .map(|a| {
                steps
                    .iter()
                    .map(|b| scale.ticks(self.travel_of(robot, a.to, b.from)))
                    .collect()
            })
            .collect();
        for (via, onward) in trips.iter().enumerate() {
            let carry = scale.ticks(steps[via].carry);
            for (a, direct) in trips.iter().enumerate() {
                let beaten = |b: &usize| direct[via] + carry + onward[*b] < direct[*b];
                if let Some(b) = (0..steps.len()).find(beaten) {
                    let (from, to) = (
                        self.station_name(steps[a].to),
                        self.station_name(steps[b].from),
                    );
                    let cause = format!(
                        "the solver cannot choose the robot for {}: {:?} gets from {from:?} to {to:?} sooner by way of {}",
                        self.move_name(open.0),
                        self.robot_name(robot),
                        self.move_name(moves[via].0)
                    );
                    return fault(
                        self.field(open.0),
                        cause,
                        "name the step's robot, or shorten that trip",
                    );
                }
            }
        }
        Ok(())
    }
}
