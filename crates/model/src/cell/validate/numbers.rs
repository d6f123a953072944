//! Times that are negative, or too large for exact arithmetic.

use crate::cell::{Cell, Cycle, Product};
use crate::{Error, Result, Scale, Time};

impl Cell {
    /// Refuses negative times, and numbers that sums and quotients could not hold.
    pub(super) fn check_numbers(&self) -> Result<()> {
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

    pub(super) fn check_scale(&self) -> Result<()> {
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
}
