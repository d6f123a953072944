//! A schedule of the multi-hoist benchmark as a line.

use taktline_model::Time;
use taktline_model::hoist_benchmark::{HoistBenchmark, PRODUCT, Schedule};

use super::way::{Visit, Way};
use super::{Line, Move, Robot, Station, Stay};
use crate::picture::Report;

impl Report {
    /// Adds a valid schedule of a benchmark line.
    pub fn hoist_benchmark(&mut self, problem: &HoistBenchmark, schedule: &Schedule) {
        if schedule.cycle_time.0 <= Time::ZERO {
            return;
        }
        let mut hoists: Vec<usize> = schedule.moves.iter().map(|timed| timed.hoist).collect();
        hoists.sort_unstable();
        hoists.dedup();
        let timed = |timed: &taktline_model::hoist_benchmark::Move| Move {
            product: 0,
            copy: 0,
            step: timed.step,
            part: PRODUCT.into(),
            robot: hoists.partition_point(|&hoist| hoist < timed.hoist),
            from: timed.step - 1,
            to: timed.step,
            start: timed.start.0,
            end: timed.start.0 + problem.carry(timed.step - 1).into(),
        };
        let stay = |tank: usize| {
            let window = problem.window(tank);
            Stay {
                drop: tank - 1,
                min: window.min.into(),
                max: window.max.map(Time::from),
                critical: None,
            }
        };
        let mut line = Line {
            period: schedule.cycle_time.0,
            stations: (0..=problem.last() + 1)
                .map(|place| Station {
                    name: problem.place(place),
                    level: place as f64,
                })
                .collect(),
            products: vec![PRODUCT.into()],
            robots: Vec::new(),
            moves: schedule.moves.iter().map(timed).collect(),
            stays: (1..=problem.last()).map(stay).collect(),
            cleanings: Vec::new(),
            mark: "",
        };
        line.moves.sort_by_key(|timed| timed.step);
        line.mark_tight_stays();
        let robot = |(index, hoist)| Robot {
            name: format!("hoist {hoist}"),
            way: way(problem, &line, index),
        };
        line.robots = hoists.iter().enumerate().map(robot).collect();
        line.add_to(self);
    }
}

fn way(problem: &HoistBenchmark, line: &Line, robot: usize) -> Way {
    let moves = line.moves_in_order().map(|index| &line.moves[index]);
    let own: Vec<&Move> = moves.filter(|timed| timed.robot == robot).collect();
    let ends = |(timed, next): (&&Move, &&Move)| {
        let (start, end) = line.in_cycle((timed.start, timed.end));
        let empty = problem.gap(timed.from, next.from) - problem.carry(timed.from);
        [
            Visit {
                start,
                end: start,
                level: timed.from as f64,
                trip: end - start,
            },
            Visit {
                start: end,
                end,
                level: timed.to as f64,
                trip: empty as f64,
            },
        ]
    };
    let visits: Vec<Visit> = own
        .iter()
        .zip(own.iter().cycle().skip(1))
        .flat_map(ends)
        .collect();
    Way::through(&visits, line.period.to_f64())
}
