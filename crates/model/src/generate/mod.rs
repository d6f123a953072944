//! Seeded families of cells. Every cell has a schedule: one part at a time.

mod dice;
mod plain;
mod plating;
mod tool;

use std::fmt;
use std::str::FromStr;

use self::plain::PlainCell;
use self::plating::PlatingLine;
use self::tool::ClusterTool;
use crate::cell::{Cell, MOST_MOVES, Step};
use crate::{Error, Result, names};

/// A sort of cell. It parses from and prints as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// One part a cycle visits every tank in order.
    Line,
    /// Several parts of one product enter each cycle.
    Multi,
    /// Several products visit every tank in order, each with its own windows.
    Mix,
    /// A line on which every sixth tank, on average, holds three parts for a long stay.
    Pool,
    /// Several products each visit two thirds of the tanks, in an order of their own.
    Shop,
    /// A plating line with hoists on one track, loaded at one end and unloaded at the other.
    Through,
    /// A plating line on which the racks go out and come back to where they were loaded.
    Back,
    /// A cluster tool whose robot has two arms.
    Tool,
}

const FAMILIES: [(Family, &str); 8] = [
    (Family::Line, "line"),
    (Family::Multi, "multi"),
    (Family::Mix, "mix"),
    (Family::Pool, "pool"),
    (Family::Shop, "shop"),
    (Family::Through, "through"),
    (Family::Back, "back"),
    (Family::Tool, "tool"),
];

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entry = FAMILIES.iter().find(|entry| entry.0 == *self);
        f.pad(entry.map_or("", |entry| entry.1))
    }
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(name: &str) -> Result<Family> {
        let entry = FAMILIES.iter().find(|entry| entry.1 == name);
        entry.map(|entry| entry.0).ok_or_else(|| {
            let error = Error::new(format!("there is no family named {name:?}"));
            names::suggest(error, name, FAMILIES.map(|entry| entry.1))
        })
    }
}

/// Everything but the seed that decides a generated cell. `None` is the family's default.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    /// The sort of cell.
    pub family: Family,
    /// The tanks between input and output, or the steps of a tool.
    pub size: usize,
    /// The mean width of a window, in per cent of its `min`.
    pub width: Option<u32>,
    /// The parts that enter each cycle.
    pub parts: Option<u32>,
    /// The hoists of a plating line.
    pub hoists: Option<u32>,
    /// The products of a plating line or a tool.
    pub recipes: Option<u32>,
    /// The wafers of each recipe that enter a tool each cycle.
    pub wafers: Option<u32>,
    /// The duplicate chambers at each odd step of a tool.
    pub chambers: Option<u32>,
    /// Whether some chambers of a tool need cleaning.
    pub cleaning: bool,
    /// Whether wafers repeat two steps of a tool.
    pub revisit: bool,
}

impl Recipe {
    /// The family's defaults, at this size.
    pub fn new(family: Family, size: usize) -> Recipe {
        Recipe {
            family,
            size,
            width: None,
            parts: None,
            hoists: None,
            recipes: None,
            wafers: None,
            chambers: None,
            cleaning: false,
            revisit: false,
        }
    }

    /// The cell of this seed. It is the same on every machine and in every release.
    pub fn cell(&self, seed: u64) -> Result<Cell> {
        self.check_settings_apply()?;
        let cell = match self.family {
            Family::Through | Family::Back => PlatingLine::new(self)?.cell(seed),
            Family::Tool => ClusterTool::new(self)?.cell(seed),
            _ => PlainCell::new(self)?.cell(seed),
        };
        cell.validate().map(|()| cell)
    }

    fn check_settings_apply(&self) -> Result<()> {
        use Family::{Back, Line, Mix, Multi, Pool, Shop, Through, Tool};
        let plain = &[Line, Multi, Mix, Pool, Shop][..];
        let settings = [
            ("width", self.width.is_some(), plain),
            ("parts", self.parts.is_some(), plain),
            ("hoists", self.hoists.is_some(), &[Through, Back]),
            ("recipes", self.recipes.is_some(), &[Through, Back, Tool]),
            ("wafers", self.wafers.is_some(), &[Tool]),
            ("chambers", self.chambers.is_some(), &[Tool]),
            ("cleaning", self.cleaning, &[Tool]),
            ("revisit", self.revisit, &[Tool]),
        ];
        for (name, is_given, families) in settings {
            if is_given && !families.contains(&self.family) {
                let fault = format!("the family {} has no setting {name:?}", self.family);
                let families = Vec::from_iter(families.iter().map(Family::to_string)).join(", ");
                let cure = format!("leave it out, or choose a family that has it: {families}");
                return Err(Error::new(fault).with_help(cure));
            }
        }
        Ok(())
    }
}

/// Refuses a cell that is too large before any memory goes into it.
fn check_moves(moves: u128) -> Result<()> {
    if moves > MOST_MOVES as u128 {
        let fault = format!("the cell would have {moves} moves, and the limit is {MOST_MOVES}");
        return Err(Error::new(fault));
    }
    Ok(())
}

fn visit(station: &str) -> Step {
    Step {
        station: station.into(),
        ..Step::default()
    }
}

fn stay(station: &str, min: u64, max: u64) -> Step {
    Step {
        min: Some(min.into()),
        max: Some(max.into()),
        ..visit(station)
    }
}

/// `a` to `z`, then `a2` to `z2`, and so on.
fn product_name(number: u32) -> String {
    let letter = char::from(b'a' + (number % 26) as u8);
    match number / 26 {
        0 => letter.into(),
        round => format!("{letter}{}", round + 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plating_line_has_as_many_places_as_tanks_and_a_rinse_after_each_bath() {
        for (family, ends) in [(Family::Through, 2), (Family::Back, 1)] {
            for tanks in 2..40 {
                let cell = Recipe::new(family, tanks).cell(tanks as u64).unwrap();
                let places: u32 = cell.stations.iter().map(|it| it.places()).sum();
                assert_eq!(places as usize, tanks + ends);
                for pair in cell.products[0].route.windows(2) {
                    let leaves_bath = pair[0].station.starts_with("bath");
                    assert!(!leaves_bath || pair[1].station.starts_with("rinse"));
                }
            }
        }
    }

    #[test]
    fn the_largest_plating_lines_are_valid() {
        for family in [Family::Through, Family::Back] {
            for (tanks, hoists, recipes) in [(150, 12, 3), (511, 16, 1), (1, 16, 256)] {
                let recipe = Recipe {
                    hoists: Some(hoists),
                    recipes: Some(recipes),
                    ..Recipe::new(family, tanks)
                };
                assert_eq!(recipe.cell(1).unwrap().robots.len(), hoists as usize);
            }
        }
    }

    #[test]
    fn a_tool_has_duplicates_at_odd_steps_and_revisits_at_the_end() {
        let recipe = Recipe {
            revisit: true,
            ..Recipe::new(Family::Tool, 4)
        };
        let cell = recipe.cell(1).unwrap();
        let route = cell.products[0].route.iter();
        let second_wafer = Vec::from_iter(route.map(|step| step.station_of(1))).join(" ");
        assert_eq!(second_wafer, "lock pm1b pm2 pm3b pm4 pm2 pm3b lock");
    }
}
