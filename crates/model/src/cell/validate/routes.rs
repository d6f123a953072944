//! Faults of a product and of the steps of its route.

use crate::cell::{Product, Step};
use crate::names::Names;
use crate::{Error, Result, Time};

pub(super) fn check_product(
    product: &Product,
    field: &str,
    stations: &Names,
    products: &Names,
) -> Result<()> {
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
