//! Checks the hoists' paths themselves.
//!
//! A path is straight between its points, so speed holds if it holds on each piece, and two paths
//! keep a distance at every instant if they keep it at the points of both.

use super::{Action, Path};
use crate::cell::Cycle;
use crate::{Time, Violation};

/// Points of time and position, by rising time.
struct Line(Vec<(Time, Time)>);

impl Line {
    /// The position at a time within the line, unless the arithmetic overflows.
    fn at(&self, time: Time) -> Option<Time> {
        let next = self.0.partition_point(|point| point.0 < time);
        let (t1, x1) = *self.0.get(next)?;
        if t1 == time {
            return Some(x1);
        }
        let (t0, x0) = *self.0.get(next.checked_sub(1)?)?;
        let speed = x1.checked_sub(x0)?.checked_div(t1.checked_sub(t0)?)?;
        speed.checked_mul(time.checked_sub(t0)?)?.checked_add(x0)
    }

    fn times_within(&self, from: Time, to: Time) -> impl Iterator<Item = Time> {
        let first = self.0.partition_point(|point| point.0 < from);
        let times = self.0[first..].iter().map(|point| point.0);
        times.take_while(move |&time| time <= to)
    }
}

/// The rules that `paths` break from time 0 to `horizon`, while the hoists make `actions`.
pub fn check_paths(
    cycle: &Cycle,
    paths: &[Path],
    actions: &[Action],
    horizon: Time,
) -> Vec<Violation> {
    let robots = &cycle.cell.robots;
    if cycle.cell.track.is_none() {
        let stray = Violation::new("path", "the result has paths, but the cell has no track");
        return paths.first().map(|_| stray).into_iter().collect();
    }
    let lines = robots
        .iter()
        .map(|robot| line_of(&robot.name, paths, horizon));
    let lines = match lines.collect::<Result<Vec<_>, _>>() {
        Ok(lines) if paths.len() == robots.len() => lines,
        Ok(_) => {
            return vec![Violation::new(
                "path",
                "the result has more paths than the cell has hoists",
            )];
        }
        Err(violation) => return vec![violation],
    };
    let check = Check {
        cycle,
        lines,
        horizon,
        violations: Vec::new(),
    };
    check.all(actions).unwrap_or_else(|| {
        vec![Violation::new(
            "path",
            "a path's numbers are too large or too finely divided to check",
        )]
    })
}

fn line_of(name: &str, paths: &[Path], horizon: Time) -> Result<Line, Violation> {
    let path = paths.iter().find(|path| path.robot == name);
    let path = path.ok_or_else(|| Violation::new("path", format!("{name:?} has no path")))?;
    let points: Vec<_> = path
        .points
        .iter()
        .map(|point| (point.0.0, point.1.0))
        .collect();
    let ends = points
        .first()
        .zip(points.last())
        .map(|(first, last)| (first.0, last.0));
    if ends != Some((Time::ZERO, horizon)) || !points.is_sorted_by(|a, b| a.0 < b.0) {
        let cause = format!("the times in the path of {name:?} do not rise from 0 to {horizon}");
        return Err(Violation::new("path", cause));
    }
    Ok(Line(points))
}

/// Each check notes its first violation, and returns `None` if the arithmetic overflows.
struct Check<'a> {
    cycle: &'a Cycle<'a>,
    lines: Vec<Line>,
    horizon: Time,
    violations: Vec<Violation>,
}

impl Check<'_> {
    fn all(mut self, actions: &[Action]) -> Option<Vec<Violation>> {
        for robot in 0..self.lines.len() {
            self.reach(robot);
            self.speed(robot)?;
        }
        (1..self.lines.len()).try_for_each(|robot| self.clearance(robot))?;
        actions.iter().try_for_each(|action| self.follows(action))?;
        Some(self.violations)
    }

    fn reach(&mut self, robot: usize) {
        let hoist = &self.cycle.cell.robots[robot];
        if let Some((time, position)) = self.lines[robot]
            .0
            .iter()
            .find(|point| !hoist.reaches(point.1))
        {
            let cause = format!(
                "at time {time}, {:?} is at {position}, out of its reach",
                hoist.name
            );
            self.violations.push(Violation::new("reach", cause));
        }
    }

    fn speed(&mut self, robot: usize) -> Option<()> {
        let limit = self.cycle.cell.speed?;
        for &[(t0, x0), (t1, x1)] in self.lines[robot].0.array_windows() {
            let speed = x1
                .max(x0)
                .checked_sub(x1.min(x0))?
                .checked_div(t1.checked_sub(t0)?)?;
            if speed > limit {
                let name = self.cycle.robot_name(robot);
                let cause =
                    format!("from time {t0} to {t1}, {name:?} has speed {speed}, above {limit}");
                self.violations.push(Violation::new("speed", cause));
                break;
            }
        }
        Some(())
    }

    fn clearance(&mut self, robot: usize) -> Option<()> {
        let (lower, upper) = (&self.lines[robot - 1], &self.lines[robot]);
        for &(time, _) in lower.0.iter().chain(&upper.0) {
            let (below, above) = (lower.at(time)?, upper.at(time)?);
            if above.checked_sub(below)? < self.cycle.clearance() {
                let cause = format!(
                    "at time {time}, {:?} is at {below} and {:?} at {above}, but the second must stay {} above the first",
                    self.cycle.robot_name(robot - 1),
                    self.cycle.robot_name(robot),
                    self.cycle.clearance()
                );
                self.violations.push(Violation::new("clearance", cause));
                break;
            }
        }
        Some(())
    }

    fn follows(&mut self, action: &Action) -> Option<()> {
        let (step, path) = (self.cycle.moves[action.index], &self.lines[action.robot]);
        let (from, to) = (self.cycle.position(step.from), self.cycle.position(step.to));
        let wanted = Line(vec![
            (action.start, from),
            (action.start.checked_add(step.lift)?, from),
            (
                action.start.checked_add(self.cycle.arrival(action.index))?,
                to,
            ),
            (action.end, to),
        ]);
        let (first, last) = (action.start.max(Time::ZERO), action.end.min(self.horizon));
        for time in path
            .times_within(first, last)
            .chain(wanted.times_within(first, last))
        {
            let (position, due) = (path.at(time)?, wanted.at(time)?);
            if position != due {
                let (robot, name) = (
                    self.cycle.robot_name(action.robot),
                    self.cycle.move_name(action.index),
                );
                let cause = format!(
                    "at time {time}, {robot:?} is at {position}, but {name} needs it at {due}"
                );
                self.violations.push(Violation::new("path", cause));
                break;
            }
        }
        Some(())
    }
}
