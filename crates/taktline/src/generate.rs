//! Seeded families of cells, for benchmarks and tests.
//!
//! ```
//! use taktline::generate::{Family, Generator};
//!
//! let cell = Generator::new(Family::Mix, 12).width(50).parts(3).cell(7)?;
//! assert_eq!(cell.name(), "mix-12-w50-p3-s7");
//! # Ok::<(), taktline::Error>(())
//! ```

pub use taktline_model::generate::Family;
use taktline_model::generate::Recipe;
use taktline_model::{self as model, Result};

use crate::Problem;

/// Makes the cells of one family and size.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Generator(Recipe);

impl Generator {
    /// A generator of cells with this many tanks between input and output.
    pub fn new(family: Family, tanks: usize) -> Generator {
        Generator(Recipe {
            family,
            tanks,
            width: 100,
            parts: None,
        })
    }

    /// The mean width of a window, in per cent of its `min`; 100 by default.
    pub fn width(mut self, per_cent: u32) -> Generator {
        self.0.width = per_cent;
        self
    }

    /// The parts that enter each cycle, in the families that have several; 2 by default.
    pub fn parts(mut self, parts: u32) -> Generator {
        self.0.parts = Some(parts);
        self
    }

    /// The cell of this seed. It is the same on every machine and in every release.
    ///
    /// # Errors
    /// If the cell would be empty or beyond the size limit, or the family has one part only.
    pub fn cell(&self, seed: u64) -> Result<Problem> {
        Ok(Problem(model::Problem::Cell(self.0.cell(seed)?).into()))
    }
}
