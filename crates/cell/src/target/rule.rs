//! The rules of a cell that can be lifted one by one.

use taktline_model::Time;
use taktline_model::cell::{Cell, MOST_MOVES, Step};

/// A step, by its product and its place in the route.
pub type At = (usize, usize);

/// One rule of a cell, by the index of its station, product, step or robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    Min(At),
    Max(At),
    Capacity(usize),
    Handling(usize),
    Cleaning(usize),
    Changeovers(usize),
    Carriers,
    Entry(usize),
    Assignment(At),
    Reach(usize),
    Clearance,
}

pub fn step(cell: &Cell, (product, step): At) -> &Step {
    &cell.products[product].route[step]
}

pub fn step_mut(cell: &mut Cell, (product, step): At) -> &mut Step {
    &mut cell.products[product].route[step]
}

/// A step's station, and its product and number unless the station says it all.
pub fn stay(cell: &Cell, at: At) -> String {
    let (
        Step {
            station,
            duplicates,
            ..
        },
        product,
    ) = (step(cell, at), &cell.products[at.0]);
    let names: Vec<_> = [station]
        .into_iter()
        .chain(duplicates)
        .map(|name| format!("{name:?}"))
        .collect();
    format!("{} (step {} of {})", names.join(" or "), at.1, product.name)
}

impl Rule {
    /// The cell's rules, those that a user would rather not hear of first.
    pub fn all(cell: &Cell) -> Vec<Rule> {
        let (stations, products) = (0..cell.stations.len(), 0..cell.products.len());
        let steps =
            (products.clone()).flat_map(|p| (1..cell.products[p].route.len()).map(move |k| (p, k)));
        let of_station = [Rule::Cleaning, Rule::Changeovers, Rule::Handling];
        ([Rule::Carriers]
            .into_iter()
            .chain(products.map(Rule::Entry)))
        .chain(
            stations
                .clone()
                .flat_map(|station| of_station.map(|rule| rule(station))),
        )
        .chain(steps.clone().map(Rule::Assignment))
        .chain((0..cell.robots.len()).map(Rule::Reach))
        .chain(steps.clone().map(Rule::Max))
        .chain([Rule::Clearance])
        .chain(steps.map(Rule::Min))
        .chain(stations.map(Rule::Capacity))
        .filter(|rule| rule.is_in(cell))
        .collect()
    }

    fn is_in(self, cell: &Cell) -> bool {
        match self {
            Rule::Min(at) => step(cell, at).min > Some(Time::ZERO),
            Rule::Max(at) => step(cell, at).max.is_some(),
            Rule::Capacity(station) => {
                let name = &cell.stations[station].name;
                let mut stays = cell
                    .products
                    .iter()
                    .flat_map(|p| &p.route[1..p.route.len() - 1]);
                stays.any(|step| step.station == *name || step.duplicates.contains(name))
            }
            Rule::Handling(station) => cell.stations[station].handling.is_some(),
            Rule::Cleaning(station) => cell.stations[station].cleaning.is_some(),
            Rule::Changeovers(station) => !cell.stations[station].changeovers.is_empty(),
            Rule::Carriers => cell.carriers.is_some(),
            Rule::Entry(product) => cell.products[product].has_entry_rules(),
            Rule::Assignment(at) => step(cell, at).robot.is_some() && cell.track.is_some(),
            Rule::Reach(robot) => {
                let robot = &cell.robots[robot];
                cell.track.is_some() && (robot.reach.is_some() || !robot.stations.is_empty())
            }
            Rule::Clearance => cell
                .track
                .as_ref()
                .is_some_and(|track| track.clearance > Time::ZERO),
        }
    }

    /// Takes the rule out of a cell. Rules are lifted in the order of [`Rule::all`].
    pub fn lift(self, cell: &mut Cell) {
        match self {
            Rule::Min(at) => step_mut(cell, at).min = None,
            Rule::Max(at) => step_mut(cell, at).max = None,
            Rule::Capacity(station) => {
                // A cleaning or a changeover needs the tank empty, so it keeps the capacity with it.
                let station = &mut cell.stations[station];
                if station.cleaning.is_none() && station.changeovers.is_empty() {
                    station.capacity = Some(station.places().max(MOST_MOVES as u32));
                }
            }
            Rule::Handling(station) => cell.stations[station].handling = None,
            Rule::Cleaning(station) => cell.stations[station].cleaning = None,
            Rule::Changeovers(station) => cell.stations[station].changeovers.clear(),
            Rule::Carriers => (cell.carriers, cell.carrier_return) = (None, None),
            Rule::Entry(product) => {
                let product = &mut cell.products[product];
                (product.next, product.min_run, product.max_run) = (None, None, None);
            }
            Rule::Assignment(at) => step_mut(cell, at).robot = None,
            Rule::Reach(robot) => {
                cell.robots[robot].reach = None;
                cell.robots[robot].stations.clear();
            }
            Rule::Clearance => cell
                .track
                .iter_mut()
                .for_each(|track| track.clearance = Time::ZERO),
        }
    }

    /// The rule in the user's names.
    pub fn describe(self, cell: &Cell) -> String {
        let time = |time: Option<Time>| time.unwrap_or_default().to_decimal();
        let name = |station: usize| &cell.stations[station].name;
        match self {
            Rule::Min(at) => format!("min {} in {}", time(step(cell, at).min), stay(cell, at)),
            Rule::Max(at) => format!("max {} in {}", time(step(cell, at).max), stay(cell, at)),
            Rule::Capacity(station) => format!(
                "capacity {} of {:?}",
                cell.stations[station].places(),
                name(station)
            ),
            Rule::Handling(station) => {
                let (handling, places) = (
                    time(cell.stations[station].handling),
                    cell.stations[station].places(),
                );
                format!(
                    "handling time {handling} and capacity {places} of {:?}",
                    name(station)
                )
            }
            Rule::Cleaning(station) => format!("the cleaning of {:?}", name(station)),
            Rule::Changeovers(station) => format!("the changeovers of {:?}", name(station)),
            Rule::Carriers => format!("the limit of {} on carriers", cell.carriers.unwrap_or(0)),
            Rule::Entry(product) => format!(
                "the rules for the order in which {} enters",
                cell.products[product].name
            ),
            Rule::Assignment(at) => {
                let robot = step(cell, at).robot.as_deref().unwrap_or_default();
                format!("robot {robot:?} for the move to {}", stay(cell, at))
            }
            Rule::Reach(robot) => format!("the reach of {:?}", cell.robots[robot].name),
            Rule::Clearance => format!(
                "the clearance of {}",
                time(cell.track.as_ref().map(|track| track.clearance))
            ),
        }
    }
}
