//! The products of a cell that is being built, and their routes.

use std::ops::{RangeFrom, RangeFull, RangeInclusive, RangeToInclusive};

use taktline_model::Time;
use taktline_model::cell::{self as spec, Step};

/// How long a stay may last: `20..=25`, `60..`, `..=30` or `..`.
#[derive(Clone, Copy, Debug)]
pub struct Window(Option<Time>, Option<Time>);

impl<T: Into<Time>> From<RangeInclusive<T>> for Window {
    fn from(range: RangeInclusive<T>) -> Window {
        let (min, max) = range.into_inner();
        Window(Some(min.into()), Some(max.into()))
    }
}

impl<T: Into<Time>> From<RangeFrom<T>> for Window {
    fn from(range: RangeFrom<T>) -> Window {
        Window(Some(range.start.into()), None)
    }
}

impl<T: Into<Time>> From<RangeToInclusive<T>> for Window {
    fn from(range: RangeToInclusive<T>) -> Window {
        Window(None, Some(range.end.into()))
    }
}

impl From<RangeFull> for Window {
    fn from(_: RangeFull) -> Window {
        Window(None, None)
    }
}

/// The stations that a part visits: [`from`](Route::from), some [`stay`](Route::stay)s, and
/// [`to`](Route::to). The other methods describe the step that was added last.
#[derive(Clone, Debug)]
#[must_use]
pub struct Route {
    earlier: Vec<Step>,
    last: Step,
}

fn step(station: impl Into<String>) -> Step {
    Step {
        station: station.into(),
        ..Step::default()
    }
}

impl Route {
    /// A route that starts at a station.
    pub fn from(station: impl Into<String>) -> Route {
        Route {
            earlier: Vec::new(),
            last: step(station),
        }
    }

    /// Goes on to a station, and stays there for a time within the window.
    pub fn stay(self, station: impl Into<String>, window: impl Into<Window>) -> Self {
        let mut route = self.to(station);
        Window(route.last.min, route.last.max) = window.into();
        route
    }

    /// Goes on to the station where the route ends.
    pub fn to(mut self, station: impl Into<String>) -> Self {
        self.earlier
            .push(std::mem::replace(&mut self.last, step(station)));
        self
    }

    /// Names further stations that do this step's job. The parts use them all in turn.
    pub fn duplicates(mut self, stations: impl IntoIterator<Item: Into<String>>) -> Self {
        self.last.duplicates = stations.into_iter().map(Into::into).collect();
        self
    }

    /// Says that the carrier comes to this step without its part.
    pub fn empty(mut self) -> Self {
        self.last.empty = true;
        self
    }

    setters! { route => route.last;
        /// Sets the whole time of the move to this step.
        carry: impl Into<Time>,
        /// Lets the move to this step take up to this much longer.
        wait: impl Into<Time>,
        /// Sets the time to lift or pick the part out of this step's station.
        lift: impl Into<Time>,
        /// Sets the time that the part drips above this step's station.
        drip: impl Into<Time>,
        /// Sets the time to lower or place the part into this step's station.
        lower: impl Into<Time>,
        /// Names the robot that makes the move to this step.
        robot: impl Into<String>,
    }
}

/// A route, with how many parts take it and in what order they may enter.
#[derive(Clone, Debug)]
#[must_use]
pub struct Product(pub(super) spec::Product);

impl From<Route> for Product {
    fn from(Route { mut earlier, last }: Route) -> Product {
        earlier.push(last);
        Product(spec::Product {
            route: earlier,
            ..spec::Product::default()
        })
    }
}

impl Product {
    setters! { product => product.0;
        /// Sets how many parts enter each cycle.
        per_cycle: u32,
        /// Sets the fewest parts that enter in a row.
        min_run: u32,
        /// Sets the most parts that enter in a row.
        max_run: u32,
    }

    /// Names the only other products that may enter right after this one.
    pub fn next(mut self, products: impl IntoIterator<Item: Into<String>>) -> Self {
        self.0.next = Some(products.into_iter().map(Into::into).collect());
        self
    }
}
