//! Seeded families of cells, for benchmarks and tests.
//!
//! ```
//! use taktline::generate::{Family, Generator};
//!
//! let cell = Generator::new(Family::Mix, 12).width(50).parts(3).cell(7)?;
//! assert_eq!(cell.name(), "mix-12-w50-p3-s7");
//!
//! let line = Generator::new(Family::Back, 50).hoists(5).recipes(3).cell(7)?;
//! assert_eq!(line.name(), "back-50-h5-r3-s7");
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
    /// A generator of cells with this many tanks between input and output, or of tools
    /// with this many steps.
    pub fn new(family: Family, tanks: usize) -> Generator {
        Generator(Recipe::new(family, tanks))
    }

    /// The mean width of a window, in per cent of its `min`; 100 by default. Plating lines and
    /// tools have windows of their own.
    pub fn width(mut self, per_cent: u32) -> Generator {
        self.0.width = Some(per_cent);
        self
    }

    /// The parts that enter each cycle, in the families that have several; 2 by default.
    pub fn parts(mut self, parts: u32) -> Generator {
        self.0.parts = Some(parts);
        self
    }

    /// The hoists of a plating line; 2 by default.
    pub fn hoists(mut self, hoists: u32) -> Generator {
        self.0.hoists = Some(hoists);
        self
    }

    /// The products of a plating line or a tool; 1 by default.
    pub fn recipes(mut self, recipes: u32) -> Generator {
        self.0.recipes = Some(recipes);
        self
    }

    /// The wafers of each recipe that enter a tool each cycle; 2 by default.
    pub fn wafers(mut self, wafers: u32) -> Generator {
        self.0.wafers = Some(wafers);
        self
    }

    /// The duplicate chambers at each odd step of a tool. The wafers must be a multiple of them.
    /// By default 2 if the wafers are even, and else 1.
    pub fn chambers(mut self, chambers: u32) -> Generator {
        self.0.chambers = Some(chambers);
        self
    }

    /// Whether steps 2, 5, 8 and so on of a tool need cleaning after every two wafers.
    pub fn cleaning(mut self, cleaning: bool) -> Generator {
        self.0.cleaning = cleaning;
        self
    }

    /// Whether the wafers of a tool repeat steps 2 and 3 at the end of their route.
    pub fn revisit(mut self, revisit: bool) -> Generator {
        self.0.revisit = revisit;
        self
    }

    /// The cell of this seed. It is the same on every machine and in every release.
    ///
    /// # Errors
    /// If the cell would be empty or beyond the size limit, or a setting does not suit the family.
    pub fn cell(&self, seed: u64) -> Result<Problem> {
        Ok(Problem(model::Problem::Cell(self.0.cell(seed)?).into()))
    }
}
