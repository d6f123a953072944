//! Cluster tools: a load lock and chambers in a ring, round a robot with two arms.
//!
//! There is always a schedule: one wafer at a time, with a pause for cleaning after each.

use std::ops::RangeInclusive;

use super::dice::Dice;
use super::{Recipe, check_moves, product_name, stay, visit};
use crate::cell::{Cell, CleaningRule, Product, Station, Step};
use crate::{Error, Result};

const PICK_OR_PLACE: u64 = 3;
const SWAP: u64 = 1;
/// A step's `min` for each of its chambers, which keeps the steps about equally busy.
const PROCESS: RangeInclusive<u64> = 40..=90;
/// How long a finished wafer may remain in its chamber.
const RESIDENCY: RangeInclusive<u64> = 10..=40;
const CLEANING: RangeInclusive<u64> = 25..=50;
const WAFERS_BETWEEN_CLEANINGS: u32 = 2;
/// The steps that a revisit repeats at the end of the route.
const REVISITED: [usize; 2] = [2, 3];
/// The chambers of a step are told apart by a letter.
const MOST_CHAMBERS: u32 = 26;

/// The size of a cluster tool. Steps count from 1.
pub(super) struct ClusterTool {
    steps: usize,
    wafers: u32,
    recipes: u32,
    chambers: u32,
    cleaning: bool,
    revisit: bool,
}

impl ClusterTool {
    pub fn new(recipe: &Recipe) -> Result<ClusterTool> {
        let wafers = recipe.wafers.unwrap_or(2);
        let tool = ClusterTool {
            steps: recipe.size,
            wafers,
            recipes: recipe.recipes.unwrap_or(1),
            chambers: recipe.chambers.unwrap_or(usual_chambers(wafers)),
            cleaning: recipe.cleaning,
            revisit: recipe.revisit,
        };
        tool.check().map(|()| tool)
    }

    fn check(&self) -> Result<()> {
        let (wafers, chambers) = (self.wafers, self.chambers);
        let fault = if self.steps == 0 || wafers == 0 || self.recipes == 0 {
            "a tool needs at least one step, one wafer and one recipe".into()
        } else if !(1..=MOST_CHAMBERS).contains(&chambers) {
            format!("a step has from 1 to {MOST_CHAMBERS} chambers")
        } else if wafers % chambers != 0 {
            let fault = format!("{chambers} chambers cannot take equal turns in a cycle");
            let cure = format!("make the wafers a multiple of {chambers}, in place of {wafers}");
            return Err(Error::new(fault).with_help(cure));
        } else if self.cleaning && self.steps < 2 {
            "cleaning begins at step 2, so it needs at least 2 steps".into()
        } else if self.revisit && self.steps < 3 {
            "a revisit repeats steps 2 and 3, so it needs at least 3 steps".into()
        } else {
            let route = self.steps as u128 + self.revisited().len() as u128 + 1;
            return check_moves(
                route.saturating_mul(u128::from(wafers) * u128::from(self.recipes)),
            );
        };
        Err(Error::new(fault))
    }

    pub fn cell(&self, seed: u64) -> Cell {
        let dice = &mut Dice::new(seed);
        let stations = self.stations(dice);
        let ring = stations.len();
        let trips = |from: usize| {
            let apart = (0..ring).map(|to| from.abs_diff(to));
            apart
                .map(|gap| (gap.min(ring - gap) as u64).into())
                .collect()
        };
        let product = |number| Product {
            name: product_name(number),
            per_cycle: Some(self.wafers),
            route: self.route(dice),
            ..Product::default()
        };
        Cell {
            name: self.name(seed),
            unit: Some("s".into()),
            arms: Some(2),
            lift: Some(PICK_OR_PLACE.into()),
            lower: Some(PICK_OR_PLACE.into()),
            swap: Some(SWAP.into()),
            travel: (0..ring).map(trips).collect(),
            stations,
            products: (0..self.recipes).map(product).collect(),
            ..Cell::default()
        }
    }

    fn name(&self, seed: u64) -> String {
        let size = format!("tool-{}-w{}-r{}", self.steps, self.wafers, self.recipes);
        let words = [
            Some(size),
            (self.chambers != usual_chambers(self.wafers)).then(|| format!("c{}", self.chambers)),
            self.cleaning.then(|| "clean".into()),
            self.revisit.then(|| "revisit".into()),
            Some(format!("s{seed}")),
        ];
        Vec::from_iter(words.into_iter().flatten()).join("-")
    }

    fn revisited(&self) -> &[usize] {
        if self.revisit { &REVISITED } else { &[] }
    }

    /// Only the odd steps have duplicate chambers.
    fn chambers_of(&self, step: usize) -> Vec<String> {
        if step % 2 == 1 && self.chambers > 1 {
            let letters = ('a'..).zip(0..self.chambers);
            letters
                .map(|(letter, _)| format!("pm{step}{letter}"))
                .collect()
        } else {
            vec![format!("pm{step}")]
        }
    }

    fn stations(&self, dice: &mut Dice) -> Vec<Station> {
        let station = |name, cleaning| Station {
            name,
            cleaning,
            ..Station::default()
        };
        let mut stations = vec![station("lock".into(), None)];
        for step in 1..=self.steps {
            let cleaning = (self.cleaning && step % 3 == 2).then(|| CleaningRule {
                every: WAFERS_BETWEEN_CLEANINGS,
                time: dice.roll(CLEANING).into(),
            });
            let chambers = self.chambers_of(step).into_iter();
            stations.extend(chambers.map(|name| station(name, cleaning)));
        }
        stations
    }

    fn route(&self, dice: &mut Dice) -> Vec<Step> {
        let mut route = vec![visit("lock")];
        for step in (1..=self.steps).chain(self.revisited().iter().copied()) {
            let chambers = self.chambers_of(step);
            let min = dice.roll(PROCESS) * chambers.len() as u64;
            route.push(Step {
                duplicates: chambers[1..].to_vec(),
                ..stay(&chambers[0], min, min + dice.roll(RESIDENCY))
            });
        }
        route.push(visit("lock"));
        route
    }
}

/// Pairs of chambers, if the wafers of a cycle can take them in turn.
fn usual_chambers(wafers: u32) -> u32 {
    if wafers % 2 == 1 { 1 } else { 2 }
}
