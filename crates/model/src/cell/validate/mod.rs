//! What makes a cell unusable, each fault blamed on its field.

use self::routes::check_product;
use super::{Cell, Cycle, Station};
use crate::names::Names;
use crate::{Error, Result, Time};

/// The most moves in one cycle.
pub const MOST_MOVES: usize = 1000;

/// The most stations in a cell.
pub const MOST_STATIONS: usize = 2000;

/// Fails with a cause, a field and a cure unless a rule holds.
macro_rules! require {
    ($rule:expr, $field:expr, $cause:expr, $cure:expr) => {
        if !$rule {
            return Err(Error::new(format!($cause))
                .at(format!($field))
                .with_help(format!($cure)));
        }
    };
}

mod numbers;
mod routes;

impl Cell {
    /// Refuses a problem that cannot be used, blaming the field at fault.
    pub fn validate(&self) -> Result<()> {
        self.cycle().map(drop)
    }

    /// The moves and stays of one cycle, if the cell can be used.
    pub fn cycle(&self) -> Result<Cycle<'_>> {
        let stations = Names::new(
            "station",
            "stations",
            self.stations.iter().map(|s| &*s.name),
        )?;
        let products = Names::new(
            "product",
            "products",
            self.products.iter().map(|p| &*p.name),
        )?;
        self.check_size()?;
        for (index, product) in self.products.iter().enumerate() {
            check_product(product, &format!("products[{index}]"), &stations, &products)?;
        }
        for (index, station) in self.stations.iter().enumerate() {
            check_station(station, &format!("stations[{index}]"), &products)?;
        }
        self.check_travel()?;
        self.check_robot()?;
        self.check_numbers()?;
        let cycle = Cycle::new(self, &stations)?;
        cycle.check_scale()?;
        cycle.check_moves()?;
        cycle.check_handling()?;
        cycle.check_robots(&stations)?;
        Ok(cycle)
    }

    fn check_size(&self) -> Result<()> {
        require!(
            !self.products.is_empty(),
            "products",
            "the cell has no products",
            "add a product with a route"
        );
        let count = self.stations.len();
        require!(
            count <= MOST_STATIONS,
            "stations",
            "the cell has {count} stations, and the limit is {MOST_STATIONS}",
            "leave out the stations that no route uses"
        );
        let mut moves = 0_usize;
        for (index, product) in self.products.iter().enumerate() {
            let steps = product.route.len().saturating_sub(1);
            moves = moves.saturating_add(steps.saturating_mul(product.copies()));
            require!(
                moves <= MOST_MOVES,
                "products[{index}]",
                "a cycle has {moves} moves or more, and the limit is {MOST_MOVES}",
                "lower per_cycle, or shorten the routes"
            );
        }
        Ok(())
    }

    fn check_travel(&self) -> Result<()> {
        let count = self.stations.len();
        for (field, speed) in [("speed", self.speed), ("loaded_speed", self.loaded_speed)] {
            let Some(speed) = speed else { continue };
            require!(
                speed > Time::ZERO,
                "{field}",
                "{field} is {speed}",
                "give a speed above 0"
            );
            for (index, Station { name, position, .. }) in self.stations.iter().enumerate() {
                require!(
                    position.is_some(),
                    "stations[{index}]",
                    "the station {name:?} has no position",
                    "give every station a position, as the cell has a {field}"
                );
            }
        }
        if self.travel.is_empty() {
            let own =
                !self.robots.is_empty() && self.robots.iter().all(|robot| robot.travel.is_some());
            require!(
                own || self.speed.is_some(),
                "stations",
                "the cell has no travel times",
                "give a travel matrix, or a speed and a position for each station"
            );
            return Ok(());
        }
        require!(
            self.speed.is_none(),
            "speed",
            "the cell has both a travel matrix and a speed",
            "leave one of them out"
        );
        let rows = self.travel.len();
        require!(
            rows == count,
            "travel",
            "travel has {rows} rows for {count} stations",
            "give one row per station, in the order of the stations"
        );
        for (index, row) in self.travel.iter().enumerate() {
            let (name, entries) = (&self.stations[index].name, row.len());
            require!(
                entries == count,
                "travel[{index}]",
                "the travel row of {name:?} has {entries} entries for {count} stations",
                "give one entry per station, in the order of the stations"
            );
        }
        Ok(())
    }

    fn check_robot(&self) -> Result<()> {
        let arms = self.arms.unwrap_or(1);
        require!(
            arms == 1 || arms == 2,
            "arms",
            "a robot cannot have {arms} arms",
            "give 1 or 2"
        );
        require!(
            arms == 2 || self.swap.is_none(),
            "swap",
            "a robot with one arm cannot swap parts",
            "set arms to 2, or leave swap out"
        );
        require!(
            arms == 1 || self.loaded_speed.is_none(),
            "loaded_speed",
            "a robot with two arms has one speed",
            "leave loaded_speed out, and give a step a longer carry if it needs one"
        );
        require!(
            self.carriers != Some(0),
            "carriers",
            "the line has no carriers",
            "give 1 or more, or leave it out for no limit"
        );
        require!(
            self.carrier_return.is_none() || self.carriers.is_some(),
            "carrier_return",
            "the return of carriers only matters when they are limited",
            "say how many there are with carriers"
        );
        Ok(())
    }
}

fn check_station(station: &Station, field: &str, products: &Names) -> Result<()> {
    let (name, places) = (&station.name, station.places());
    require!(
        places > 0,
        "{field}.capacity",
        "the station {name:?} has capacity 0",
        "give 1 or more"
    );
    for (index, rule) in station.changeovers.iter().enumerate() {
        for (end, product) in [("from", &rule.from), ("to", &rule.to)] {
            let found = product
                .as_deref()
                .map(|product| products.find(product))
                .transpose();
            found.map_err(|error| error.at(format!("{field}.changeovers[{index}].{end}")))?;
        }
    }
    let every = station.cleaning.map(|rule| rule.every);
    require!(
        every != Some(0),
        "{field}.cleaning.every",
        "the station {name:?} is cleaned after every 0 parts",
        "give 1 or more"
    );
    require!(
        places == 1 || (every.is_none() && station.changeovers.is_empty()),
        "{field}.capacity",
        "the station {name:?} holds {places} parts, but cleanings and changeovers belong to one tank",
        "make each tank a station, and list them as a step's duplicates"
    );
    Ok(())
}

impl Cycle<'_> {
    fn check_moves(&self) -> Result<()> {
        let cell = self.cell;
        for (index, step) in self.moves.iter().enumerate() {
            let (field, name) = (self.field(index), self.move_name(index));
            let (carry, standing) = (
                step.carry.to_decimal(),
                (step.lift + step.lower).to_decimal(),
            );
            require!(
                step.carry >= step.lift + step.lower,
                "{field}.carry",
                "{name} has carry {carry}, but lifting, dripping and lowering take {standing}",
                "raise carry, or leave it out to have it worked out"
            );
            let known = !cell.travel.is_empty() || cell.speed.or(cell.loaded_speed).is_some();
            require!(
                known || self.step(index).carry.is_some(),
                "{field}",
                "{name} has no carry time",
                "give carry, as the cell has no travel times of its own to work it out from"
            );
            let timed = step.lift > Time::ZERO && step.lower > Time::ZERO;
            require!(
                timed || !cell.has_two_arms(),
                "{field}",
                "{name} takes no time to pick or to place",
                "give a robot with two arms pick and place times above 0"
            );
        }
        Ok(())
    }

    fn check_handling(&self) -> Result<()> {
        for (index, station) in self.cell.stations.iter().enumerate() {
            let (name, field) = (&station.name, format!("stations[{index}]"));
            let (starts, ends) = (self.starting_at(index), self.ending_at(index));
            let is_end = !starts.is_empty() || !ends.is_empty();
            let visited = self.stays.iter().any(|stay| stay.station == index);
            let serviced = station.cleaning.is_some() || !station.changeovers.is_empty();
            require!(
                !serviced || visited || !is_end,
                "{field}",
                "no part stays in {name:?}, so it has no cleaning or changeover",
                "put them on a station inside a route"
            );
            if station.handling.is_none() {
                continue;
            }
            require!(
                !visited,
                "{field}.handling",
                "{name:?} has a handling time, but lies inside a route",
                "give that step a min; handling is for the stations where routes start or end"
            );
            if self.is_loop(index) {
                require!(
                    starts == ends,
                    "{field}.handling",
                    "carriers are unloaded and loaded at {name:?}, but a route has only one end there",
                    "let every route that starts at {name:?} end there, and no other"
                );
                let all_loop = self
                    .parts
                    .iter()
                    .all(|part| self.is_loop(self.moves[part.first()].from));
                require!(
                    !all_loop || self.cell.carrier_return.is_none(),
                    "carrier_return",
                    "carriers are loaded where they are unloaded, at {name:?}, so they need no return",
                    "leave carrier_return out"
                );
            }
        }
        Ok(())
    }
}
