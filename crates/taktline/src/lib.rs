//! Exact cyclic scheduling. A robot moves parts between stations, and each stay has a time window.
//! Taktline finds the repeating schedule with the least cycle time, and proves it. It also analyses
//! event graphs, schedules shops and plans projects.
//!
//! # Build a cell and solve it
//!
//! A bracket is degreased for 150 to 200 seconds and rinsed for at least 30. The stations stand
//! along a track, and by default the robot covers one unit of distance in one unit of time.
//!
//! ```
//! use std::time::Duration;
//!
//! use taktline::cell::{At, Cell, Route};
//! use taktline::{Solver, Status};
//!
//! let route = Route::from("load")
//!     .stay("degrease", 150..=200)
//!     .stay("rinse", 30..)
//!     .to("unload");
//! let cell = Cell::builder("zinc")
//!     .station("load", At(0))
//!     .station("degrease", At(2))
//!     .station("rinse", At(4))
//!     .station("unload", At(6))
//!     .product("bracket", route)
//!     .build()?;
//!
//! let solution = Solver::new().time_limit(Duration::from_secs(10)).solve(&cell)?;
//!
//! // The degreasing tank sets the pace: 150 in it, 2 on to the rinse, 4 back, and 2 to refill it.
//! assert_eq!(solution.status(), Status::Optimal);
//! assert_eq!(solution.cycle_time(), Some(158.into()));
//! for step in solution.moves() {
//!     println!("at {}: {} to {}", step.start(), step.from(), step.to());
//! }
//! # Ok::<(), taktline::Error>(())
//! ```
//!
//! Every [`Time`] is an exact fraction. [`Status::Optimal`] means proved, and a schedule reaches
//! you only after a verifier that shares no code with the search has replayed it. A [`Solution`]
//! prints as text for a person.
//!
//! # Read a problem, and check a result
//!
//! [`Problem::load`] reads a file of any kind and [`Format`]; [`Problem::parse`] reads text.
//! An [`Error`] has the line, the cause and the cure.
//!
//! ```
//! use taktline::{Format, Problem, Solver};
//!
//! let text = r#"cell(
//!     stations: [(name: "in", position: 0), (name: "etch", position: 1), (name: "out", position: 2)],
//!     speed: 1,
//!     products: [(name: "a", route: [
//!         (station: "in"),
//!         (station: "etch", min: 20.5, max: 25),
//!         (station: "out"),
//!     ])],
//! )"#;
//! let problem = Problem::parse(text, Format::Ron)?;
//! let saved = Solver::new().solve(&problem)?.to_json();
//! assert!(saved.contains(r#""cycle_time":"49/2""#));
//!
//! let broken_rules = problem.verify(&saved)?;
//! assert!(broken_rules.is_empty());
//!
//! let error = Problem::parse(text.replace("max: 25", "max: 15"), Format::Ron).unwrap_err();
//! assert_eq!(error.line(), Some(6));
//! # Ok::<(), taktline::Error>(())
//! ```
//!
//! # Follow a search, and stop it
//!
//! A hard cell gets a schedule early and its proof much later, if at all. Listen for each better
//! schedule, and cancel from any thread when one is good enough.
//!
//! ```
//! use std::{sync::mpsc, thread};
//!
//! use taktline::generate::{Family, Generator};
//! use taktline::{Cancel, Solver};
//!
//! let hard = Generator::new(Family::Mix, 20).parts(3).cell(1)?;
//! let cancel = Cancel::new();
//! let (sender, improvements) = mpsc::channel();
//! let solver = Solver::new().cancel_with(&cancel).on_improvement(move |better| {
//!     sender.send(better.cycle_time()).ok();
//! });
//! let search = thread::spawn(move || solver.solve(&hard));
//!
//! let first = improvements.recv().unwrap();
//! cancel.cancel();
//! let solution = search.join().unwrap()?;
//! assert!(solution.cycle_time() <= first);
//! assert!(solution.lower_bound() <= solution.cycle_time());
//! # Ok::<(), taktline::Error>(())
//! ```
//!
//! # Where to go next
//!
//! | to | see |
//! |---|---|
//! | list the best orders, keep to a time grid, start from an order | [`Solver`] |
//! | save, load or draw a result | [`Solution`] |
//! | add robots, parallel tanks and several products | [`cell`] |
//! | evaluate a fixed structure or order, and see what limits it | [`analysis`] |
//!
//! Cargo features, all on by default, add the solvers `sequence`, `plant`, `shop` and `project`,
//! and the formats `xlsx`, `xml` and `code-pages`. Cells need none of them.
//!
//! The library never prints, exits or handles signals. It logs through `tracing`.

pub mod analysis;
pub mod cell;
pub mod generate;
mod kinds;
pub mod orders;
mod picture;
mod problem;
mod progress;
mod solution;
mod solver;

pub use problem::Problem;
pub use progress::{Cancel, Progress};
pub use solution::Solution;
pub use solver::Solver;
pub use taktline_formats::Format;
pub use taktline_model::{Error, Result, Status, Time, Violation};

/// What the `taktline` command shares with the library. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use taktline_formats::{Source, locate};
    pub use taktline_model::escape;
    pub use taktline_report::picture::{Curve, solved_against_time};
    pub use taktline_report::text::{Table, sections};
}
