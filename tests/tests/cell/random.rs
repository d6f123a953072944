//! Seeded tiny cells.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use taktline_model::Time;
use taktline_model::cell::track::Robot;
use taktline_model::cell::{Cell, Changeover, CleaningRule, Product, Station, Step};

pub struct Dice(Xoshiro256PlusPlus);

/// The size of a tiny cell.
#[derive(Clone, Copy)]
pub struct Size {
    pub moves: usize,
    pub tanks: usize,
    pub shortest_carry: u32,
    pub longest_trip: u32,
    pub longest_stay: u32,
}

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn upto(&mut self, most: u32) -> u32 {
        self.0.random_range(0..=most)
    }

    pub fn index(&mut self, count: usize) -> usize {
        self.upto(count as u32 - 1) as usize
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.upto(count - 1) == 0
    }

    pub fn time(&mut self, least: u32, most: u32) -> Time {
        (least + self.upto(most - least)).into()
    }

    /// A cell with any travel matrix, parallel tanks, revisits, copies, and windows of every sort.
    /// Its stations are the tanks, then `in` and `out`.
    pub fn cell(&mut self, size: Size) -> Cell {
        let names = (0..size.tanks)
            .map(|tank| format!("t{tank}"))
            .chain(["in".into(), "out".into()]);
        let stations: Vec<Station> = names
            .map(|name| Station {
                name,
                capacity: self.one_in(3).then(|| 2 + self.upto(1)),
                ..Station::default()
            })
            .collect();
        let mut trip = |from, to| {
            if from == to && !self.one_in(8) {
                Time::ZERO
            } else {
                self.time(0, size.longest_trip)
            }
        };
        let count = stations.len();
        let travel = (0..count)
            .map(|from| (0..count).map(|to| trip(from, to)).collect())
            .collect();
        let (mut products, mut left) = (Vec::new(), size.moves);
        while left > 0 {
            let moves = (2 + self.index(left)).min(left);
            let copies = if self.one_in(2) { left / moves } else { 1 };
            left -= moves * copies;
            products.push(Product {
                name: format!("p{}", 9 - products.len()),
                per_cycle: Some(copies as u32),
                route: self.route(moves, size),
                ..Product::default()
            });
        }
        Cell {
            stations,
            travel,
            products,
            ..Cell::default()
        }
    }

    fn route(&mut self, moves: usize, size: Size) -> Vec<Step> {
        let mut route = vec![Step {
            station: "in".into(),
            ..Step::default()
        }];
        for step in 1..=moves {
            let carry = Some(self.time(size.shortest_carry, size.longest_trip.div_ceil(2)));
            let min = self.time(0, size.longest_stay);
            let max = match self.upto(5) {
                0 => None,
                1 => Some(min),
                _ => Some(min + self.time(0, size.longest_stay / 2)),
            };
            route.push(match step == moves {
                true => Step {
                    station: "out".into(),
                    carry,
                    ..Step::default()
                },
                false => Step {
                    station: format!("t{}", self.index(size.tanks)),
                    carry,
                    min: Some(min),
                    max,
                    ..Step::default()
                },
            });
        }
        route
    }

    pub fn add_waits(&mut self, cell: &mut Cell, longest: u32) {
        for step in cell
            .products
            .iter_mut()
            .flat_map(|product| &mut product.route[1..])
        {
            step.wait = self.one_in(2).then(|| self.time(0, longest));
        }
    }

    pub fn add_second_arm(&mut self, cell: &mut Cell) {
        (cell.arms, cell.swap) = (Some(2), self.one_in(2).then(|| self.time(0, 3)));
        (cell.lift, cell.lower) = (Some(self.time(1, 2)), Some(self.time(1, 2)));
        for step in cell
            .products
            .iter_mut()
            .flat_map(|product| &mut product.route)
        {
            step.carry = None;
        }
    }

    /// Shares the moves between two robots without a track.
    pub fn add_robots(&mut self, cell: &mut Cell) {
        let robot = |name: &str| Robot {
            name: name.into(),
            ..Robot::default()
        };
        cell.robots = vec![robot("r"), robot("s")];
        for step in cell
            .products
            .iter_mut()
            .flat_map(|product| &mut product.route[1..])
        {
            step.robot = Some(cell.robots[self.index(2)].name.clone());
            step.lower = Some(self.time(0, 1));
        }
    }

    /// Gives the first tank changeovers or a cleaning, or both.
    pub fn add_service(&mut self, cell: &mut Cell, longest: u32) {
        let mut name = || {
            (!self.one_in(4)).then(|| cell.products[self.index(cell.products.len())].name.clone())
        };
        let pairs: Vec<_> = (0..4).map(|_| (name(), name())).collect();
        let (tank, sort) = (&mut cell.stations[0], self.upto(2));
        tank.capacity = None;
        if sort != 0 {
            tank.changeovers = pairs
                .into_iter()
                .map(|(from, to)| Changeover {
                    from,
                    to,
                    time: self.time(0, longest),
                })
                .collect();
        }
        if sort != 1 {
            tank.cleaning = Some(CleaningRule {
                every: 1 + self.upto(2),
                time: self.time(0, longest),
            });
        }
    }

    /// Adds handling at separate ends or at one, and a limit on carriers.
    pub fn add_carriers(&mut self, cell: &mut Cell) {
        let (count, looping) = (cell.stations.len(), self.one_in(2));
        for station in &mut cell.stations[count - 2..] {
            station.handling = (looping || self.one_in(2)).then(|| self.time(0, 6));
        }
        for product in cell.products.iter_mut().filter(|_| looping) {
            product.route.last_mut().unwrap().station = "in".into();
        }
        cell.carriers = (!self.one_in(3)).then(|| 1 + self.upto(2));
        cell.carrier_return = cell.carriers.filter(|_| !looping).map(|_| self.time(0, 4));
    }
}
