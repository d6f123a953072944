//! A cell as comma-separated text that reads back as the same cell.

use taktline_model::cell::{Cell, Product, Station, Step};
use taktline_model::escape::{self, spreadsheet as text};
use taktline_model::{Error, Problem, Result, Time};

use crate::{Format, Source};

/// Writes a cell that a sheet can hold.
pub fn write_csv(problem: &Problem) -> Result<String> {
    let Problem::Cell(cell) = problem else {
        let cause = format!(
            "a sheet holds a cell, and this problem is of kind {}",
            problem.kind()
        );
        return Err(Error::new(cause).with_help("write ron or json"));
    };
    let sheet = escape::csv([settings(cell), steps(cell), travel(cell)].concat());
    // Reading back finds whatever a sheet cannot say, whichever fields a cell has.
    match super::read(&Source::from_bytes(&*sheet), Format::Csv) {
        Ok(Problem::Cell(back)) if comparable(&back) == comparable(cell) => Ok(sheet),
        _ => Err(Error::new("the cell has fields or names that a sheet cannot hold")
            .with_help("write ron or json; a sheet has one robot, and no changeovers, cleanings, duplicates or entry rules")),
    }
}

/// Without a matrix, the order of the stations means nothing.
fn comparable(cell: &Cell) -> Cell {
    let mut cell = Cell {
        name: String::new(),
        ..cell.clone()
    };
    if cell.travel.is_empty() {
        cell.stations.sort_by(|a, b| a.name.cmp(&b.name));
    }
    cell
}

fn time(time: Option<Time>) -> String {
    time.map(Time::to_decimal).unwrap_or_default()
}

fn count(count: Option<u32>) -> String {
    count.map(|count| count.to_string()).unwrap_or_default()
}

fn settings(cell: &Cell) -> Vec<Vec<String>> {
    let settings = [
        ("name", text(&cell.name)),
        ("unit", text(cell.unit.as_deref().unwrap_or_default())),
        ("speed", time(cell.speed)),
        ("loaded_speed", time(cell.loaded_speed)),
        ("lift", time(cell.lift)),
        ("drip", time(cell.drip)),
        ("lower", time(cell.lower)),
        ("arms", count(cell.arms)),
        ("swap", time(cell.swap)),
        ("carriers", count(cell.carriers)),
        ("carrier_return", time(cell.carrier_return)),
    ];
    let given = settings.into_iter().filter(|setting| !setting.1.is_empty());
    given
        .map(|(name, value)| vec![name.into(), value])
        .collect()
}

fn steps(cell: &Cell) -> Vec<Vec<String>> {
    let row = |product: &Product, step: &Step, station: &Station| {
        [
            ("product", text(&product.name)),
            ("per_cycle", count(product.per_cycle)),
            ("station", text(&step.station)),
            ("position", time(station.position)),
            ("capacity", count(station.capacity)),
            ("handling", time(station.handling)),
            ("carry", time(step.carry)),
            ("min", time(step.min)),
            ("max", time(step.max)),
            ("wait", time(step.wait)),
            ("lift", time(step.lift)),
            ("drip", time(step.drip)),
            ("lower", time(step.lower)),
        ]
    };
    let mut rows = Vec::new();
    for product in &cell.products {
        for step in &product.route {
            let station = cell
                .stations
                .iter()
                .find(|station| station.name == step.station);
            rows.extend(station.map(|station| row(product, step, station)));
        }
    }
    let Some(first) = rows.first() else {
        return Vec::new();
    };
    let used: Vec<usize> = (0..first.len())
        .filter(|&column| rows.iter().any(|row| !row[column].1.is_empty()))
        .collect();
    let header = used.iter().map(|&column| first[column].0.into()).collect();
    let body = rows
        .iter()
        .map(|row| used.iter().map(|&column| row[column].1.clone()).collect());
    std::iter::once(header).chain(body).collect()
}

fn travel(cell: &Cell) -> Vec<Vec<String>> {
    let names = || cell.stations.iter().map(|station| text(&station.name));
    let header = (!cell.travel.is_empty())
        .then(|| std::iter::once("travel".into()).chain(names()).collect());
    let body = names().zip(&cell.travel).map(|(name, times)| {
        std::iter::once(name)
            .chain(times.iter().map(|time| time.to_decimal()))
            .collect()
    });
    header.into_iter().chain(body).collect()
}
