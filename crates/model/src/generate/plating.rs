//! Plating lines: baths, each with its rinses, under hoists that share a track.
//!
//! No hoist has a reach, so there is always a schedule: one hoist takes one rack at a time through
//! the line, while the others stand beyond its end.

use std::ops::RangeInclusive;

use super::dice::Dice;
use super::{Family, Recipe, product_name, stay, visit};
use crate::cell::track::{Robot, Track};
use crate::cell::{Cell, Product, Station};
use crate::{Error, Result, Time};

/// The limits of a cell with several robots.
const MOST_HOISTS: u32 = 16;
const MOST_SHARED_MOVES: usize = 512;

const LIFT: u64 = 8;
const LOWER: u64 = 7;
const RINSE_DRIP: u64 = 3;
const BATH_DRIP: u64 = 10;
const CLEARANCE: u64 = 2;
/// The places of a bath, each as often as it is likely.
const PLACES: [u32; 6] = [1, 1, 1, 2, 2, 3];
/// A bath's `min` in tens of seconds: with one place, and for each of several.
const SHORT_BATH: RangeInclusive<u64> = 6..=23;
const LONG_BATH: RangeInclusive<u64> = 20..=25;
/// A bath's `max`, in thousandths of its `min`.
const BATH_MAX: RangeInclusive<u64> = 1100..=1500;
const RINSE_MIN: [u64; 3] = [10, 20, 30];
const RINSE_MAX: [u64; 3] = [90, 120, 180];
/// A further recipe's times in a bath, in thousandths of the first recipe's.
const VARIATION: RangeInclusive<u64> = 800..=1200;
/// A further recipe skips one treatment in this many.
const SKIPS_ONE_IN: u64 = 4;

/// A station, and the first recipe's window in it.
struct Tank {
    name: String,
    places: u32,
    drip: Option<u64>,
    min: u64,
    max: u64,
}

/// A bath and the rinses after it, which a recipe takes or skips together.
struct Treatment {
    bath: Tank,
    rinses: Vec<Tank>,
}

impl Treatment {
    /// Draws a treatment that takes up to `room` places.
    fn new(number: usize, room: u32, dice: &mut Dice) -> Treatment {
        let places = dice.choose(&PLACES).min(room - 1).max(1);
        let mut rinses = dice.choose(&[1, 2]).min(room - places);
        // A single place left over would become a bath without a rinse.
        if room - places - rinses == 1 {
            rinses = if rinses == 1 { 2 } else { 1 };
        }
        let min = 10
            * match places {
                1 => dice.roll(SHORT_BATH),
                _ => dice.roll(LONG_BATH) * u64::from(places),
            };
        let bath = Tank {
            name: format!("bath-{number}"),
            places,
            drip: Some(BATH_DRIP),
            min,
            max: min * dice.roll(BATH_MAX) / 1000,
        };
        let rinse = |(letter, _)| Tank {
            name: format!("rinse-{number}{letter}"),
            places: 1,
            drip: None,
            min: dice.choose(&RINSE_MIN),
            max: dice.choose(&RINSE_MAX),
        };
        let rinses = ('a'..).zip(0..rinses).map(rinse).collect();
        Treatment { bath, rinses }
    }

    fn tanks(&self) -> impl DoubleEndedIterator<Item = &Tank> {
        [&self.bath].into_iter().chain(&self.rinses)
    }
}

/// The size of a plating line. Each place of a bath counts as a tank.
pub(super) struct PlatingLine {
    family: Family,
    tanks: u32,
    hoists: u32,
    recipes: u32,
}

impl PlatingLine {
    pub fn new(recipe: &Recipe) -> Result<PlatingLine> {
        let (hoists, recipes) = (recipe.hoists.unwrap_or(2), recipe.recipes.unwrap_or(1));
        // As if no bath had several places and none were skipped, so that no seed is refused.
        let moves = (recipe.size as u128 + 1) * u128::from(recipes);
        let fault = if recipe.size == 0 || recipes == 0 {
            "a line needs at least one tank and one recipe".into()
        } else if !(1..=MOST_HOISTS).contains(&hoists) {
            format!("a line has from 1 to {MOST_HOISTS} hoists")
        } else if moves > MOST_SHARED_MOVES as u128 {
            format!("the line could have {moves} moves, and the limit is {MOST_SHARED_MOVES}")
        } else {
            return Ok(PlatingLine {
                family: recipe.family,
                tanks: recipe.size as u32,
                hoists,
                recipes,
            });
        };
        Err(Error::new(fault))
    }

    pub fn cell(&self, seed: u64) -> Cell {
        let dice = &mut Dice::new(seed);
        let treatments = self.treatments(dice);
        let hoist = |number| Robot {
            name: format!("H{number}"),
            ..Robot::default()
        };
        let product = |number| self.product(number, &treatments, dice);
        Cell {
            name: format!(
                "{}-{}-h{}-r{}-s{seed}",
                self.family, self.tanks, self.hoists, self.recipes
            ),
            unit: Some("s".into()),
            speed: Some(Time::ONE),
            loaded_speed: Some(Time::new(1, 2)),
            lift: Some(LIFT.into()),
            drip: Some(RINSE_DRIP.into()),
            lower: Some(LOWER.into()),
            track: Some(Track {
                clearance: CLEARANCE.into(),
            }),
            robots: (1..=self.hoists).map(hoist).collect(),
            stations: self.stations(&treatments),
            products: (0..self.recipes).map(product).collect(),
            ..Cell::default()
        }
    }

    fn returns(&self) -> bool {
        self.family == Family::Back
    }

    fn treatments(&self, dice: &mut Dice) -> Vec<Treatment> {
        let (mut treatments, mut room) = (Vec::new(), self.tanks);
        while room > 0 {
            let treatment = Treatment::new(treatments.len() + 1, room, dice);
            room -= treatment.tanks().map(|tank| tank.places).sum::<u32>();
            treatments.push(treatment);
        }
        treatments
    }

    /// The tanks by position. The treatments of the way back alternate with those of the way out.
    fn layout<'a>(&self, treatments: &'a [Treatment]) -> Vec<&'a Tank> {
        let returning = if self.returns() {
            treatments.len() / 2
        } else {
            0
        };
        let (out, back) = treatments.split_at(treatments.len() - returning);
        let mut back = back.iter().rev();
        let mut tanks = Vec::new();
        for treatment in out {
            tanks.extend(back.next().into_iter().flat_map(|it| it.tanks().rev()));
            tanks.extend(treatment.tanks());
        }
        tanks
    }

    fn stations(&self, treatments: &[Treatment]) -> Vec<Station> {
        let station = |name: &str, position: u64, drip: Option<u64>| Station {
            name: name.into(),
            position: Some(position.into()),
            drip: drip.map(Time::from),
            ..Station::default()
        };
        let mut stations = vec![station("load", 0, Some(0))];
        let mut position = CLEARANCE;
        for tank in self.layout(treatments) {
            stations.push(Station {
                capacity: (tank.places > 1).then_some(tank.places),
                ..station(&tank.name, position, tank.drip)
            });
            position += u64::from(tank.places);
        }
        if !self.returns() {
            stations.push(station("unload", position - 1 + CLEARANCE, None));
        }
        stations
    }

    fn product(&self, number: u32, treatments: &[Treatment], dice: &mut Dice) -> Product {
        let varies = number > 0;
        let mut route = vec![visit("load")];
        for (index, Treatment { bath, rinses }) in treatments.iter().enumerate() {
            let is_inner = index > 0 && index + 1 < treatments.len();
            if varies && is_inner && dice.roll(1..=SKIPS_ONE_IN) == 1 {
                continue;
            }
            let share = if varies { dice.roll(VARIATION) } else { 1000 };
            let varied = |time| time * share / 1000;
            route.push(stay(&bath.name, varied(bath.min), varied(bath.max)));
            route.extend(rinses.iter().map(|it| stay(&it.name, it.min, it.max)));
        }
        route.push(visit(if self.returns() { "load" } else { "unload" }));
        Product {
            name: product_name(number),
            route,
            ..Product::default()
        }
    }
}
