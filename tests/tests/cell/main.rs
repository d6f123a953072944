//! Cells with one robot, against enumeration, published values and their own verifier.

mod enumeration;
mod errors;
mod instants;
mod known;
mod lines;
mod orders;
mod properties;
mod random;
mod verifier;

use serde_json::Value;
use taktline_model::cell::{Cell, Schedule};
use taktline_model::{Outcome, Status, Time};
use taktline_search::{Run, Settings};

fn cell(fields: Value) -> Cell {
    serde_json::from_value(fields).unwrap()
}

/// Solves as the product does, and again with every inference checked. Verifies each schedule.
fn solve_with(cell: &Cell, settings: Settings) -> Outcome<Schedule> {
    let [shipped, audited] = [false, true].map(|audit| {
        let run = Run::unwatched(Settings {
            audit,
            ..settings.clone()
        });
        let outcome = taktline_cell::search(&cell.cycle().unwrap(), &run).unwrap();
        for schedule in &outcome.schedules {
            assert_eq!(cell.verify(schedule), [], "{}", spelled(cell));
        }
        outcome
    });
    let claims = |outcome: &Outcome<Schedule>| {
        let periods = outcome.schedules.iter().map(|schedule| schedule.cycle_time);
        (
            outcome.status,
            outcome.lower_bound,
            periods.collect::<Vec<_>>(),
        )
    };
    assert_eq!(claims(&shipped), claims(&audited), "{}", spelled(cell));
    shipped
}

/// The proved optimum, or `None` if the cell is proved to have no schedule.
fn optimum(cell: &Cell) -> Option<Time> {
    let outcome = solve_with(cell, Settings::default());
    assert!(
        matches!(outcome.status, Status::Optimal | Status::Infeasible),
        "{}",
        spelled(cell)
    );
    outcome.schedules.first().map(|best| best.cycle_time.0)
}

fn spelled(cell: &Cell) -> String {
    serde_json::json!({ "cell": cell }).to_string()
}

/// The seeds of a property test. `TAKTLINE_CASES` multiplies their number.
fn seeds(count: u64) -> std::ops::Range<u64> {
    let factor = std::env::var("TAKTLINE_CASES").map_or(1, |factor| factor.parse().unwrap());
    0..count * factor
}
