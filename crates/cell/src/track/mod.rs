//! Several robots: which makes each move, and the time that keeps two moves apart.
//!
//! Two moves that can meet get one count of the cycles between them. Which arcs use it depends on
//! their robots: on a track, only on how many hoists apart those are. The moves that only one robot
//! can make form its round, so its trips need not obey the triangle inequality.

mod pairs;
pub(super) mod paths;
pub(super) mod separation;

use taktline_model::Scale;
use taktline_model::cell::track::Action;
use taktline_model::cell::{Cycle, Schedule, phase};

use self::separation::Separations;
use super::build::{Builder, Robots};
use super::workload;
use super::zones::midpoint;
use taktline_engine::driver::Timing;
use taktline_engine::network::{Choice, Fleet, Job, Round};

/// The robot of one move.
#[derive(Clone, Debug)]
pub(super) struct Duty {
    /// The robots that can make it, in their order; never empty.
    candidates: Vec<usize>,
    robot: Choice,
    /// Its job in the robot's round, if there is only one candidate.
    job: Option<usize>,
}

impl Builder<'_> {
    /// Adds the rules of the robots that a cell lists.
    pub(super) fn add_fleet(&mut self) {
        let cycle = self.cycle;
        let separations = Separations::new(cycle, self.scale);
        self.duties = (0..cycle.moves.len())
            .map(|index| self.duty(index))
            .collect();
        let robots = 0..cycle.cell.robots.len();
        let rounds: Vec<_> = robots
            .map(|robot| self.round_of(robot, &separations))
            .collect();
        if let Robots::InStretches(_, along) = self.options.robots {
            for [lower, higher] in along
                .array_windows()
                .map(|pair| pair.map(|it| self.duties[it].robot))
            {
                self.network.sum_at_most([(1, lower), (-1, higher)], 0);
            }
        }
        self.least_period = self.busiest_robots(&separations);
        self.laps = self.laps_of_moves();
        let mut choices: Vec<Choice> = self.duties.iter().map(|duty| duty.robot).collect();
        for b in 0..cycle.moves.len() {
            if self.stop.is_due() {
                return;
            }
            self.come_back(b, &separations, &rounds);
            let meetings: Vec<_> = (0..b)
                .map(|a| self.keep_apart(a, b, &separations, &rounds))
                .collect();
            let certain = meetings.iter().flatten().filter(|it| it.is_certain);
            choices.extend(certain.map(|meeting| meeting.cycles));
            let cycles = meetings.iter().map(|it| it.map(|meeting| meeting.cycles));
            self.meetings.push(cycles.collect());
        }
        if !self.options.every_schedule {
            self.network.tell_apart_by(choices);
            if self.options.robots != Robots::Pooled {
                let able: Vec<_> = self
                    .duties
                    .iter()
                    .map(|duty| duty.candidates.clone())
                    .collect();
                self.network.declare_fleet(Fleet {
                    size: cycle.cell.robots.len(),
                    robots: self.duties.iter().map(|duty| duty.robot).collect(),
                    turns: workload::turns(self, &able, &separations),
                });
            }
            match (&cycle.cell.track, self.options.robots) {
                (Some(_), _) => self.locate_moves(),
                (None, Robots::Any) => self.order_like_robots(),
                (None, _) => {}
            }
        }
    }

    fn duty(&mut self, index: usize) -> Duty {
        let candidates = match self.options.robots {
            Robots::Among(candidates) | Robots::InStretches(candidates, _) => {
                candidates[index].clone()
            }
            _ => self.cycle.candidates(index),
        };
        let (first, last) = (
            candidates[0] as i32,
            candidates[candidates.len() - 1] as i32,
        );
        if self.options.robots == Robots::Pooled {
            return Duty {
                candidates,
                robot: first.into(),
                job: None,
            };
        }
        let robot = if first == last {
            first.into()
        } else {
            self.network.choice(first..=last)
        };
        self.network.made_by(self.starts[index], robot);
        for other in (first..last).filter(|&other| !candidates.contains(&(other as usize))) {
            self.network
                .any_of(robot.is(other).map(|condition| !condition));
        }
        Duty {
            candidates,
            robot,
            job: None,
        }
    }

    /// The round of the moves that only this robot can make, unless there are none.
    fn round_of(&mut self, robot: usize, separations: &Separations) -> Option<Round> {
        let own: Vec<usize> = (0..self.duties.len())
            .filter(|&index| self.duties[index].candidates == [robot])
            .collect();
        let mut jobs = Vec::new();
        for &index in &own {
            self.duties[index].job = Some(jobs.len());
            jobs.push(Job {
                start: self.starts[index],
                end: self.ends[index].event,
                least_length: 0,
            });
        }
        let gap =
            |a: usize, b: usize| self.ends[own[a]].offset + separations.trip(robot, own[a], own[b]);
        let gaps: Vec<i64> = (0..own.len().pow(2))
            .map(|pair| gap(pair / own.len(), pair % own.len()))
            .collect();
        (!own.is_empty()).then(|| self.network.round(jobs, |a, b| gaps[a * own.len() + b]))
    }

    /// A robot that has no round must still get back to the start of a move that it makes.
    fn come_back(&mut self, index: usize, separations: &Separations, rounds: &[Option<Round>]) {
        let duty = self.duties[index].clone();
        if self.cycle.moves[index].may_wait() {
            // Whichever robot it has, a move ends within a period.
            self.require(self.ends[index], self.starts[index].into(), -1, None);
        }
        if self.options.robots == Robots::Pooled {
            return;
        }
        for &robot in duty
            .candidates
            .iter()
            .filter(|&&robot| rounds[robot].is_none())
        {
            let (when, end) = (self.all_of(duty.is(robot)), self.ends[index]);
            let weight = end.offset + separations.trip(robot, index, index);
            self.network
                .arc_if(when, end.event, self.starts[index], weight, -1);
        }
    }

    /// The period that some neighbouring robots need for the moves that no others can make, each
    /// with its shortest trip onward.
    fn busiest_robots(&self, separations: &Separations) -> i64 {
        let (moves, robots) = (0..self.duties.len(), self.cycle.cell.robots.len());
        let work = |a: usize| {
            let trips = self.duties[a].candidates.iter().flat_map(|&robot| {
                let next = moves
                    .clone()
                    .filter(move |&b| self.duties[b].candidates.contains(&robot));
                next.map(move |b| separations.trip(robot, a, b))
            });
            self.ticks(self.cycle.moves[a].carry) + trips.min().unwrap_or(0)
        };
        let work: Vec<i64> = moves.clone().map(work).collect();
        let share = |(first, last): (usize, usize)| {
            let within = |a: &usize| {
                self.duties[*a]
                    .candidates
                    .iter()
                    .all(|robot| (first..=last).contains(robot))
            };
            moves.clone().filter(within).map(|a| work[a]).sum::<i64>() / (last - first + 1) as i64
        };
        let groups = (0..robots).flat_map(|last| (0..=last).map(move |first| (first, last)));
        groups
            .map(share)
            .chain(work.iter().copied())
            .max()
            .unwrap_or(0)
    }

    /// Tells the search where along the track each move is.
    fn locate_moves(&mut self) {
        let mut positions = vec![0; self.network.events()];
        for (index, (&start, end)) in self.starts.iter().zip(&self.ends).enumerate() {
            let position = separation::place(self.cycle, self.scale, midpoint(self.cycle, index))
                .floor() as i64;
            (positions[start], positions[end.event]) = (position, position);
        }
        self.network.locate(positions);
    }

    /// Robots that are all alike can swap their work, so they take up their first moves in their order.
    fn order_like_robots(&mut self) {
        let (cell, duties) = (self.cycle.cell, &self.duties);
        let is_alike = cell
            .robots
            .iter()
            .all(|robot| robot.travel == cell.robots[0].travel)
            && duties
                .iter()
                .all(|duty| duty.candidates.len() == cell.robots.len());
        for (index, duty) in duties.iter().enumerate().filter(|_| is_alike) {
            for robot in 1..cell.robots.len() as i32 {
                let earlier = duties[..index]
                    .iter()
                    .map(|it| it.robot.at_least(robot - 1));
                self.network
                    .any_of(earlier.chain([duty.robot.at_most(robot - 1)]));
            }
        }
    }

    /// The robot that makes a move.
    pub(super) fn robot_of(&self, timing: &Timing, index: usize) -> usize {
        (self.duties.get(index)).map_or(0, |duty| timing.value(duty.robot) as usize)
    }
}

/// Names each move's robot and adds the paths, if the cell lists robots. The moves are in the
/// cycle's order.
pub fn add_robots(
    cycle: &Cycle,
    scale: Scale,
    schedule: &mut Schedule,
    robot_of: impl Fn(usize) -> usize,
) {
    if cycle.cell.robots.is_empty() {
        return;
    }
    let (period, mut actions) = (schedule.cycle_time.0, Vec::new());
    for (index, timed) in schedule.moves.iter_mut().enumerate() {
        let (robot, start) = (robot_of(index), phase(timed.start.0, period));
        timed.robot = Some(cycle.robot_name(robot).into());
        let action = Action {
            index,
            robot,
            start,
            end: start + cycle.moves[index].carry + timed.wait.0,
        };
        actions.extend([action.shifted(-period), action, action.shifted(period)]);
    }
    schedule.paths = paths::paths(cycle, scale, &actions, period);
}
