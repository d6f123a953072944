//! Robotic cells built in code, and the moves of their schedules.
//!
//! Each method sets the field of the same name in a cell file, and has the same default.
//!
//! ```
//! use taktline::Solver;
//! use taktline::cell::{At, Cell, Route};
//!
//! let cell = Cell::builder("zinc")
//!     .station("load", At(0))
//!     .station("degrease", At(2))
//!     .station("unload", At(4))
//!     .product("bracket", Route::from("load").stay("degrease", 150..=200).to("unload"))
//!     .build()?;
//! let solution = Solver::new().solve(&cell)?;
//!
//! // 150 in the tank, then 2 to unload, 4 back to load and 2 to the tank again.
//! assert_eq!(solution.cycle_time(), Some(158.into()));
//! let moves = solution.moves();
//! assert_eq!((moves[1].from(), moves[1].start()), ("degrease", 152.into()));
//! # Ok::<(), taktline::Error>(())
//! ```

/// Defines methods that each set an optional field of the wrapped description.
macro_rules! setters {
    ($this:ident => $target:expr; $($(#[$doc:meta])* $field:ident: $type:ty,)*) => {$(
        $(#[$doc])*
        pub fn $field(self, $field: $type) -> Self {
            let mut $this = self;
            $target.$field = Some($field.into());
            $this
        }
    )*};
}

mod moves;
mod product;
mod station;

use taktline_model::cell::{self as spec, track};
use taktline_model::{self as model, Result, Time};

pub use self::moves::Move;
pub use self::product::{Product, Route, Window};
pub use self::station::{At, Station};
use crate::Problem;

/// A valid cell. A [`Solver`](crate::Solver) takes it as it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell(Problem);

impl Cell {
    /// Starts a cell with this name.
    pub fn builder(name: impl Into<String>) -> Builder {
        Builder(spec::Cell {
            name: name.into(),
            ..spec::Cell::default()
        })
    }
}

impl AsRef<Problem> for Cell {
    fn as_ref(&self) -> &Problem {
        &self.0
    }
}

impl From<Cell> for Problem {
    fn from(cell: Cell) -> Problem {
        cell.0
    }
}

/// Collects the stations, robots and products of a [`Cell`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder(spec::Cell);

impl Builder {
    /// Adds a station: [`At`] a position, or a [`Station`] with more to say.
    pub fn station(mut self, name: impl Into<String>, station: impl Into<Station>) -> Self {
        self.0.stations.push(spec::Station {
            name: name.into(),
            ..station.into().0
        });
        self
    }

    /// Adds a product: a [`Route`], or a [`Product`] with more to say.
    pub fn product(mut self, name: impl Into<String>, product: impl Into<Product>) -> Self {
        self.0.products.push(spec::Product {
            name: name.into(),
            ..product.into().0
        });
        self
    }

    /// Gives the times of empty trips, a row for each station that they leave, in place of a speed.
    pub fn travel(mut self, rows: impl IntoIterator<Item: IntoIterator<Item: Into<Time>>>) -> Self {
        self.0.travel = matrix(rows);
        self
    }

    /// Adds one of several robots. On a track, add them from the lowest position up.
    pub fn robot(mut self, name: impl Into<String>, robot: Robot) -> Self {
        self.0.robots.push(track::Robot {
            name: name.into(),
            ..robot.0
        });
        self
    }

    /// Puts the robots on one track, on which they keep this far apart.
    pub fn track(mut self, clearance: impl Into<Time>) -> Self {
        self.0.track = Some(track::Track {
            clearance: clearance.into(),
        });
        self
    }

    setters! { builder => builder.0;
        /// Names the unit of every time, such as `s`.
        unit: impl Into<String>,
        /// Sets the speed of an empty robot. It is 1 unless the cell has travel times.
        speed: impl Into<Time>,
        /// Sets the speed of a loaded robot.
        loaded_speed: impl Into<Time>,
        /// Sets the usual time to lift or pick a part.
        lift: impl Into<Time>,
        /// Sets the usual time that a lifted part drips.
        drip: impl Into<Time>,
        /// Sets the usual time to lower or place a part.
        lower: impl Into<Time>,
        /// Sets how many parts the robot holds: 1 or 2.
        arms: u32,
        /// Sets the time between a pick and a place at one station, with two arms.
        swap: impl Into<Time>,
        /// Limits the carriers in use at any moment.
        carriers: u32,
        /// Sets the time that an empty carrier takes to come back without a robot.
        carrier_return: impl Into<Time>,
    }

    /// The cell.
    ///
    /// # Errors
    /// If it cannot be used, such as when a route names an unknown station.
    pub fn build(self) -> Result<Cell> {
        let mut cell = self.0;
        if cell.travel.is_empty()
            && cell
                .stations
                .iter()
                .any(|station| station.position.is_some())
        {
            cell.speed.get_or_insert(Time::ONE);
        }
        cell.validate()?;
        Ok(Cell(Problem(model::Problem::Cell(cell).into())))
    }
}

/// One of several robots or hoists.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Robot(track::Robot);

impl Robot {
    /// A robot that serves every station.
    pub fn new() -> Robot {
        Robot::default()
    }

    /// Keeps it between two positions of the track.
    pub fn reach(mut self, lowest: impl Into<Time>, highest: impl Into<Time>) -> Self {
        self.0.reach = Some((lowest.into(), highest.into()));
        self
    }

    /// Lets it serve only these stations.
    pub fn stations(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.0.stations = names.into_iter().map(Into::into).collect();
        self
    }

    /// Gives it times of its own for empty trips, when there is no track.
    pub fn travel(mut self, rows: impl IntoIterator<Item: IntoIterator<Item: Into<Time>>>) -> Self {
        self.0.travel = Some(matrix(rows));
        self
    }
}

fn matrix(rows: impl IntoIterator<Item: IntoIterator<Item: Into<Time>>>) -> Vec<Vec<Time>> {
    let rows = rows.into_iter();
    rows.map(|row| row.into_iter().map(Into::into).collect())
        .collect()
}
