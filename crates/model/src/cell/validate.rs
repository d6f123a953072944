//! What makes a cell unusable, each fault blamed on its field.

use super::{Cell, Cycle, Product, Station, Step};
use crate::names::Names;
use crate::{Error, Result, Scale, Time};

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

    /// Refuses negative times, and numbers that sums and quotients could not hold.
    fn check_numbers(&self) -> Result<()> {
        let numbers = || {
            let named = self
                .numbers()
                .into_iter()
                .map(|(place, name, time)| (place, Some(name), time));
            let travel = self.travel.iter().enumerate().flat_map(|(from, row)| {
                (row.iter().enumerate())
                    .map(move |(to, &time)| (Place::Travel(from, to), None, time))
            });
            named.chain(travel)
        };
        let negative =
            |(_, name, time): &(Place, _, Time)| *name != Some("position") && time.numerator() < 0;
        if let Some((place, name, time)) = numbers().find(negative) {
            let (field, subject, time) = (
                place.field(name),
                self.subject(place, name),
                time.to_decimal(),
            );
            require!(
                false,
                "{field}",
                "{subject} is negative: {time}",
                "give a time of 0 or more"
            );
        }
        let broken = Scale::of(numbers().map(|number| number.2)).err();
        match broken.and_then(|fault| numbers().nth(fault.index)) {
            Some((place, name, _)) => Err(too_large(&self.subject(place, name), place.field(name))),
            None => Ok(()),
        }
    }

    /// Every number that the file gives outside the travel matrix.
    fn numbers(&self) -> Vec<(Place, &'static str, Time)> {
        let mut numbers = Vec::new();
        let mut add = |place, fields: &[(&'static str, Option<Time>)]| {
            numbers.extend(
                fields
                    .iter()
                    .filter_map(|&(name, time)| Some((place, name, time?))),
            );
        };
        add(
            Place::Cell,
            &[
                ("speed", self.speed),
                ("loaded_speed", self.loaded_speed),
                ("swap", self.swap),
                ("carrier_return", self.carrier_return),
            ],
        );
        add(
            Place::Cell,
            &[
                ("lift", self.lift),
                ("drip", self.drip),
                ("lower", self.lower),
            ],
        );
        for (index, station) in self.stations.iter().enumerate() {
            let place = Place::Station(index);
            add(
                place,
                &[
                    ("lift", station.lift),
                    ("drip", station.drip),
                    ("lower", station.lower),
                ],
            );
            add(
                place,
                &[
                    ("position", station.position),
                    ("handling", station.handling),
                ],
            );
            add(
                place,
                &[("cleaning.time", station.cleaning.map(|rule| rule.time))],
            );
            for (rule, changeover) in station.changeovers.iter().enumerate() {
                add(
                    Place::Changeover(index, rule),
                    &[("time", Some(changeover.time))],
                );
            }
        }
        for (product, Product { route, .. }) in self.products.iter().enumerate() {
            for (index, step) in route.iter().enumerate() {
                let place = Place::Step(product, index);
                add(
                    place,
                    &[
                        ("carry", step.carry),
                        ("min", step.min),
                        ("max", step.max),
                        ("wait", step.wait),
                    ],
                );
                add(
                    place,
                    &[
                        ("lift", step.lift),
                        ("drip", step.drip),
                        ("lower", step.lower),
                    ],
                );
            }
        }
        numbers
    }

    fn subject(&self, place: Place, name: Option<&str>) -> String {
        let (name, station) = (name.unwrap_or_default(), |index: usize| {
            &self.stations[index].name
        });
        match place {
            Place::Cell => name.to_owned(),
            Place::Station(index) => {
                format!("the {} of {:?}", name.replace('.', " "), station(index))
            }
            Place::Changeover(index, _) => format!("a changeover time of {:?}", station(index)),
            Place::Step(product, step) => format!(
                "the {name} at {:?}",
                self.products[product].route[step].station
            ),
            Place::Travel(from, to) => {
                format!("the travel from {:?} to {:?}", station(from), station(to))
            }
        }
    }
}

/// Where a number stands in the file.
#[derive(Clone, Copy)]
enum Place {
    Cell,
    Station(usize),
    Changeover(usize, usize),
    Step(usize, usize),
    Travel(usize, usize),
}

impl Place {
    fn field(self, name: Option<&str>) -> String {
        let name = name.unwrap_or_default();
        match self {
            Place::Cell => name.to_owned(),
            Place::Station(index) => format!("stations[{index}].{name}"),
            Place::Changeover(index, rule) => {
                format!("stations[{index}].changeovers[{rule}].{name}")
            }
            Place::Step(product, step) => format!("products[{product}].route[{step}].{name}"),
            Place::Travel(from, to) => format!("travel[{from}][{to}]"),
        }
    }
}

fn too_large(subject: &str, field: String) -> Error {
    Error::new(format!("{subject} is too large or too finely divided for exact arithmetic"))
        .at(field)
        .with_help("round the times, or use a larger unit: each may count up to 10^12 of their common fraction")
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

fn check_product(product: &Product, field: &str, stations: &Names, products: &Names) -> Result<()> {
    let (name, copies, steps) = (&product.name, product.copies(), product.route.len());
    require!(
        copies > 0,
        "{field}.per_cycle",
        "no part of {name:?} enters the cell",
        "give 1 or more, or leave the product out"
    );
    require!(
        steps >= 2,
        "{field}.route",
        "the route of {name:?} has no move",
        "give at least an input and an output station"
    );
    for (index, other) in product.next.iter().flatten().enumerate() {
        products
            .find(other)
            .map_err(|error| error.at(format!("{field}.next[{index}]")))?;
    }
    let (least, most) = (
        product.min_run.unwrap_or(1),
        product.max_run.unwrap_or(u32::MAX),
    );
    require!(
        most > 0,
        "{field}.max_run",
        "a run of {name:?} has max_run 0",
        "give 1 or more, or leave it out for no limit"
    );
    require!(
        least <= most,
        "{field}.min_run",
        "a run of {name:?} has min_run {least} above max_run {most}",
        "raise max_run, or leave it out for no limit"
    );
    for (index, step) in product.route.iter().enumerate() {
        let field = format!("{field}.route[{index}]");
        stations
            .find(&step.station)
            .map_err(|error| error.at(format!("{field}.station")))?;
        let (station, turns) = (&step.station, step.duplicates.len() + 1);
        require!(
            copies.is_multiple_of(turns),
            "{field}.duplicates",
            "{copies} parts of {name:?} per cycle cannot use {turns} duplicate stations in turn",
            "set per_cycle to a multiple of {turns}"
        );
        for (turn, other) in step.duplicates.iter().enumerate() {
            let field = format!("{field}.duplicates[{turn}]");
            stations.find(other).map_err(|error| error.at(&field))?;
            require!(
                other != station && !step.duplicates[..turn].contains(other),
                "{field}",
                "the station {other:?} is a duplicate of itself",
                "list each station of the step once"
            );
        }
        check_step(step, &field, index == 0, index + 1 == steps)?;
    }
    Ok(())
}

fn check_step(step: &Step, field: &str, first: bool, last: bool) -> Result<()> {
    let station = &step.station;
    let given = |time: Option<Time>| time.is_some_and(|time| time != Time::ZERO);
    let first_given =
        |fields: &[(&'static str, bool)]| fields.iter().find(|field| field.1).map(|field| field.0);
    let arrival = first_given(&[
        ("carry", given(step.carry)),
        ("wait", given(step.wait)),
        ("lower", given(step.lower)),
        ("empty", step.empty),
        ("robot", step.robot.is_some()),
    ]);
    if let Some(name) = arrival {
        require!(
            !first,
            "{field}.{name}",
            "a route starts at {station:?}, so there is no move to it for {name} to describe",
            "put {name} on the step that the move goes to"
        );
    }
    if let Some(name) = first_given(&[("lift", given(step.lift)), ("drip", given(step.drip))]) {
        require!(
            !last,
            "{field}.{name}",
            "a route ends at {station:?}, so nothing is lifted there",
            "put {name} on the step that the part leaves"
        );
    }
    if let Some(name) = first_given(&[("min", given(step.min)), ("max", step.max.is_some())]) {
        require!(
            !first && !last,
            "{field}.{name}",
            "{station:?} is at an end of the route, so there is no stay for {name} to bound",
            "leave {name} out; for a time to load or unload, give the station a handling time"
        );
    }
    if let (Some(min), Some(max)) = (step.min, step.max) {
        let ordered = min <= max || max < Time::ZERO;
        let (min, max) = (min.to_decimal(), max.to_decimal());
        require!(
            ordered,
            "{field}.min",
            "the stay in {station:?} has min {min} above max {max}",
            "raise max, or leave it out for no limit"
        );
    }
    Ok(())
}

impl Cycle<'_> {
    /// Times that make every other time of the cycle by sums and differences, and none much longer.
    pub fn times(&self) -> Vec<Time> {
        let cell = self.cell;
        let mut times: Vec<Time> = cell.travel.iter().flatten().copied().collect();
        if cell.travel.is_empty() {
            times.extend((0..cell.stations.len()).map(|station| self.travel(0, station)));
        }
        for step in &self.moves {
            times.extend([
                step.carry,
                step.lift,
                step.lower,
                step.wait.unwrap_or_default(),
            ]);
        }
        times.extend(
            self.stays
                .iter()
                .flat_map(|stay| [stay.min, stay.max.unwrap_or_default()]),
        );
        for station in &cell.stations {
            times.extend(station.handling);
            times.extend(station.cleaning.map(|rule| rule.time));
            times.extend(station.changeovers.iter().map(|rule| rule.time));
        }
        times.extend(cell.swap.into_iter().chain(cell.carrier_return));
        times
    }

    fn check_scale(&self) -> Result<()> {
        let field = if self.cell.speed.is_some() {
            "speed"
        } else {
            "products"
        };
        let scale = Scale::of(self.times());
        scale
            .map(drop)
            .map_err(|_| too_large("the time of a move or a trip", field.into()))
    }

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
