//! Cells with one robot that has one arm.
//!
//! The stations stand on a line, from `in` through the tanks to `out`. An empty trip takes the
//! distance, and a loaded one a fixed time more. A stay's `max` exceeds its `min` by the width
//! times a factor from 0.5 to 1.5.

use std::ops::RangeInclusive;

use super::dice::Dice;
use super::{Family, Recipe, check_moves, product_name};
use crate::cell::{Cell, Product, Station, Step};
use crate::{Error, Result, Time};

/// The time to lift and lower a part.
const HANDLING: u64 = 12;
const SHORTEST_STAY: RangeInclusive<u64> = 40..=220;
const SHORTEST_POOL_STAY: RangeInclusive<u64> = 500..=900;
const POOL_CAPACITY: u32 = 3;
/// A line with more tanks than this packs them closer, or travel would outweigh the stays.
const SHORT_LINE: usize = 20;
const WIDEST: u32 = 10_000;

impl Family {
    fn has_several_parts(self) -> bool {
        matches!(self, Family::Multi | Family::Mix | Family::Shop)
    }
}

/// The size of a cell with one robot.
pub(super) struct PlainCell {
    family: Family,
    tanks: usize,
    width: u32,
    parts: Option<u32>,
}

impl PlainCell {
    pub fn new(recipe: &Recipe) -> Result<PlainCell> {
        let plain = PlainCell {
            family: recipe.family,
            tanks: recipe.size,
            width: recipe.width.unwrap_or(100),
            parts: recipe.parts,
        };
        plain.check().map(|()| plain)
    }

    pub fn cell(&self, seed: u64) -> Cell {
        let dice = &mut Dice::new(seed);
        let positions = self.positions(dice);
        let stations = self.stations(dice);
        let (products, per_cycle) = match self.family {
            Family::Multi => (1, Some(self.parts())),
            _ => (self.parts(), None),
        };
        let products = (0..products).map(|number| Product {
            name: product_name(number),
            per_cycle,
            route: self.route(&stations, &positions, dice),
            ..Product::default()
        });
        let trips = |from: &u64| {
            positions
                .iter()
                .map(|to| from.abs_diff(*to).into())
                .collect()
        };
        Cell {
            name: self.name(seed),
            products: products.collect(),
            travel: positions.iter().map(trips).collect(),
            stations,
            ..Cell::default()
        }
    }

    fn parts(&self) -> u32 {
        let several = self.family.has_several_parts();
        self.parts.unwrap_or(if several { 2 } else { 1 })
    }

    /// The tanks on one product's route.
    fn visits(&self) -> usize {
        match self.family {
            Family::Shop => self.tanks - self.tanks / 3,
            _ => self.tanks,
        }
    }

    fn check(&self) -> Result<()> {
        let moves = (self.visits() as u128 + 1) * u128::from(self.parts());
        let fault = if self.tanks == 0 || self.parts() == 0 {
            "a cell needs at least one tank and one part".into()
        } else if self.parts() > 1 && !self.family.has_several_parts() {
            return Err(
                Error::new(format!("a {} has one part a cycle", self.family))
                    .with_help("for several parts, choose the family multi, mix or shop"),
            );
        } else if self.width > WIDEST {
            format!("the width must be from 0 to {WIDEST} per cent")
        } else {
            return check_moves(moves);
        };
        Err(Error::new(fault))
    }

    fn name(&self, seed: u64) -> String {
        let (family, tanks, width) = (self.family, self.tanks, self.width);
        if family.has_several_parts() {
            format!("{family}-{tanks}-w{width}-p{}-s{seed}", self.parts())
        } else {
            format!("{family}-{tanks}-w{width}-s{seed}")
        }
    }

    fn positions(&self, dice: &mut Dice) -> Vec<u64> {
        let widest_gap = if self.tanks > SHORT_LINE { 2 } else { 5 };
        let mut positions = vec![0];
        for station in 0..=self.tanks {
            positions.push(positions[station] + dice.roll(1..=widest_gap));
        }
        positions
    }

    fn stations(&self, dice: &mut Dice) -> Vec<Station> {
        let pools = match self.family {
            Family::Pool => dice.pick((self.tanks / 6).max(1), self.tanks),
            _ => Vec::new(),
        };
        let station = |index| Station {
            name: match index {
                0 => "in".into(),
                tank if tank <= self.tanks => format!("T{tank}"),
                _ => "out".into(),
            },
            capacity: pools.contains(&index).then_some(POOL_CAPACITY),
            ..Station::default()
        };
        (0..self.tanks + 2).map(station).collect()
    }

    fn route(&self, stations: &[Station], positions: &[u64], dice: &mut Dice) -> Vec<Step> {
        let tanks = match self.family {
            Family::Shop => dice.pick(self.visits(), self.tanks),
            _ => (1..=self.tanks).collect(),
        };
        let path = [&[0], &tanks[..], &[self.tanks + 1]].concat();
        let visit = |station: usize| Step {
            station: stations[station].name.clone(),
            ..Step::default()
        };
        let mut route = vec![visit(0)];
        for (&from, &to) in path.iter().zip(&path[1..]) {
            let window = (to <= self.tanks).then(|| self.window(&stations[to], dice));
            route.push(Step {
                carry: Some((HANDLING + positions[from].abs_diff(positions[to])).into()),
                min: window.map(|(min, _)| min),
                max: window.map(|(_, max)| max),
                ..visit(to)
            });
        }
        route
    }

    fn window(&self, tank: &Station, dice: &mut Dice) -> (Time, Time) {
        let min = dice.roll(match tank.capacity {
            Some(_) => SHORTEST_POOL_STAY,
            None => SHORTEST_STAY,
        });
        let slack = min * u64::from(self.width) * dice.roll(500..=1500) / (100 * 1000);
        (min.into(), (min + slack).into())
    }
}
