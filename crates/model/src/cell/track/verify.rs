//! Replays the work of the robots over one cycle.

use super::{Action, check_paths};
use crate::Violation;
use crate::cell::verify::robot::one_arm;
use crate::cell::{Cycle, Schedule, Span, phase};

/// The rules that the robots break, given when each move happens.
pub fn verify(cycle: &Cycle, schedule: &Schedule, spans: &[Span]) -> Vec<Violation> {
    let period = schedule.cycle_time.0;
    let (mut actions, mut violations) = (Vec::new(), Vec::new());
    for (
        index,
        &Span {
            start, end, listed, ..
        },
    ) in spans.iter().enumerate()
    {
        match robot_of(cycle, index, schedule.moves[listed].robot.as_deref()) {
            Ok(robot) => {
                let action = Action {
                    index,
                    robot,
                    start,
                    end,
                }
                .shifted(phase(start, period) - start);
                actions.extend([action, action.shifted(-period)]);
            }
            Err(violation) => violations.push(violation),
        }
    }
    for robot in (0..cycle.cell.robots.len().max(1)).filter(|_| !cycle.cell.has_two_arms()) {
        let own = actions
            .iter()
            .step_by(2)
            .filter(|action| action.robot == robot);
        let moves: Vec<usize> = own.map(|action| action.index).collect();
        violations.extend(one_arm(cycle, period, spans, robot, &moves));
    }
    for path in &schedule.paths {
        if path.points.first().map(|point| point.1) != path.points.last().map(|point| point.1) {
            let cause = format!("the path of {:?} does not end where it begins", path.robot);
            violations.push(Violation::new("path", cause));
        }
    }
    violations.extend(check_paths(cycle, &schedule.paths, &actions, period));
    violations
}

/// The robot that a result names for a move, if it may make it. A lone robot needs no name.
pub fn robot_of(cycle: &Cycle, index: usize, name: Option<&str>) -> Result<usize, Violation> {
    let robots = &cycle.cell.robots;
    let fault = |cause: String| {
        Err(Violation::new(
            "robot",
            format!("{} {cause}", cycle.move_name(index)),
        ))
    };
    let robot = match name.map(|name| (name, robots.iter().position(|robot| robot.name == name))) {
        None if robots.is_empty() => return Ok(0),
        None if robots.len() == 1 => 0,
        None => return fault("names no robot".into()),
        Some((name, None)) => {
            return fault(format!("names {name:?}, which is no robot of the cell"));
        }
        Some((_, Some(robot))) => robot,
    };
    let (step, name) = (cycle.moves[index], &robots[robot].name);
    if let Some(due) = cycle.step(index).robot.as_ref().filter(|due| *due != name) {
        return fault(format!("belongs to {due:?}, not to {name:?}"));
    }
    let ends = [step.from, step.to].map(|station| cycle.station_name(station));
    match ends.iter().find(|station| !robots[robot].serves(station)) {
        Some(station) => fault(format!(
            "is made by {name:?}, which does not serve {station:?}"
        )),
        None => Ok(robot),
    }
}
