//! The stations of a cell that is being built.

use taktline_model::Time;
use taktline_model::cell::{self as spec, Changeover, CleaningRule};

/// A station for one part, at a position along the line.
#[derive(Clone, Copy, Debug)]
pub struct At<T>(pub T);

/// A tank, machine or store.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Station(pub(super) spec::Station);

impl<T: Into<Time>> From<At<T>> for Station {
    fn from(At(position): At<T>) -> Station {
        Station::at(position)
    }
}

impl Station {
    /// A station without a position, for a cell with a travel matrix.
    pub fn new() -> Station {
        Station::default()
    }

    /// A station at a position along the line.
    pub fn at(position: impl Into<Time>) -> Station {
        Station(spec::Station {
            position: Some(position.into()),
            ..spec::Station::default()
        })
    }

    setters! { station => station.0;
        /// Sets how many parts it holds at once.
        capacity: u32,
        /// Sets the time to lift or pick a part here.
        lift: impl Into<Time>,
        /// Sets the time that a part lifted here drips.
        drip: impl Into<Time>,
        /// Sets the time to lower or place a part here.
        lower: impl Into<Time>,
        /// Sets the time to load or unload a carrier, where routes start or end.
        handling: impl Into<Time>,
    }

    /// Keeps it empty for a time between two products. `None` stands for any other product, and
    /// the first changeover that matches counts.
    pub fn changeover(
        mut self,
        from: Option<&str>,
        to: Option<&str>,
        time: impl Into<Time>,
    ) -> Self {
        let (from, to) = (from.map(String::from), to.map(String::from));
        self.0.changeovers.push(Changeover {
            from,
            to,
            time: time.into(),
        });
        self
    }

    /// Has it cleaned for a time, at the latest after `every` parts.
    pub fn cleaning(mut self, every: u32, time: impl Into<Time>) -> Self {
        self.0.cleaning = Some(CleaningRule {
            every,
            time: time.into(),
        });
        self
    }
}
