//! From the sections of a sheet to a cell, remembering where each field stood.

use std::collections::HashMap;
use std::fmt::Display;

use taktline_model::cell::{Cell, MOST_MOVES, Product, Station, Step};
use taktline_model::names::Names;
use taktline_model::{Error, Result, Time, Version};

use super::columns::Label;
use super::grid::{Field, Grid, Row};
use super::numbers::Numbers;
use super::sections::{Matrix, Sections};

/// A cell, and the row and column of each of its fields.
pub(super) struct Reading {
    pub cell: Cell,
    places: HashMap<String, (usize, usize)>,
}

impl Reading {
    /// Places `error` at its field, or at the nearest enclosing one that the sheet has.
    pub fn locate(&self, error: Error) -> Error {
        let fields = std::iter::successors(error.field(), |field| {
            Some(&field[..field.rfind(['.', '['])?])
        });
        match fields.filter_map(|field| self.places.get(field)).next() {
            Some(&(row, column)) => error.at_position(row, column),
            None => error,
        }
    }
}

pub(super) fn read(grid: &Grid, name: String) -> Result<Reading> {
    let sections = Sections::of(grid)?;
    check_version(&sections)?;
    let numbers = Numbers::of(&sections, grid.comma_separated)?;
    let cell = Cell {
        name: sections
            .setting("name")
            .map_or(name, |(_, field)| field.name().into()),
        unit: numbers.unit.clone(),
        ..Cell::default()
    };
    let mut reader = Reader {
        sections: &sections,
        numbers,
        cell,
        places: HashMap::new(),
    };
    reader.settings()?;
    if let Some(matrix) = &sections.travel {
        reader.travel(matrix)?;
    }
    for (name, rows) in reader.routes()? {
        reader.product(name, &rows)?;
    }
    reader.check_travel()?;
    Ok(Reading {
        cell: reader.cell,
        places: reader.places,
    })
}

fn check_version(sections: &Sections) -> Result<()> {
    match sections.setting("version") {
        Some((_, field)) if field.text.parse() != Ok(Time::from(Version::CURRENT)) => Err(field
            .error(Version::refusal(field.quoted()))
            .with_help("if this is the version of your sheet, start the row with # and a space")),
        _ => Ok(()),
    }
}

/// A value in a sheet, with its heading or its setting's name.
type Entry<'a> = Option<(Label<'a>, &'a Field)>;

struct Reader<'a> {
    sections: &'a Sections<'a>,
    numbers: Numbers,
    cell: Cell,
    places: HashMap<String, (usize, usize)>,
}

impl<'a> Reader<'a> {
    /// Reads an entry with `parse`, and notes that the field `owner` + its name stands there.
    fn take<T>(
        &mut self,
        owner: &str,
        entry: Entry,
        parse: fn(&Numbers, Label, &Field) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let Some((label, field)) = entry else {
            return Ok(None);
        };
        self.places
            .entry(format!("{owner}{}", label.name))
            .or_insert(field.place);
        parse(&self.numbers, label, field)
    }

    fn settings(&mut self) -> Result<()> {
        let sections = self.sections;
        let setting = |name| sections.setting(name);
        self.cell.speed = self.take("", setting("speed"), Numbers::measure)?;
        self.cell.loaded_speed = self.take("", setting("loaded_speed"), Numbers::measure)?;
        self.cell.lift = self.take("", setting("lift"), Numbers::measure)?;
        self.cell.drip = self.take("", setting("drip"), Numbers::measure)?;
        self.cell.lower = self.take("", setting("lower"), Numbers::measure)?;
        self.cell.swap = self.take("", setting("swap"), Numbers::measure)?;
        self.cell.carrier_return = self.take("", setting("carrier_return"), Numbers::measure)?;
        self.cell.arms = self.take("", setting("arms"), Numbers::count)?;
        self.cell.carriers = self.take("", setting("carriers"), Numbers::count)?;
        for whole in ["products", "stations"] {
            self.places
                .insert(whole.into(), sections.header.first().place);
        }
        Ok(())
    }

    fn travel(&mut self, matrix: &Matrix) -> Result<()> {
        let corner = matrix.corner.field;
        self.places.insert("travel".into(), corner.place);
        let names = Names::new(
            "station",
            "stations",
            matrix.stations.iter().map(Field::name),
        )
        .map_err(|error| error.at_line(corner.place.0))?;
        let mut rows = vec![None; matrix.stations.len()];
        for row in &matrix.rows {
            let label = row.first();
            let from = names
                .find(label.name())
                .map_err(|error| error.at_position(label.place.0, label.place.1))?;
            if rows[from].replace(self.travel_row(matrix, row)?).is_some() {
                return Err(label.error(format!(
                    "the travel matrix has two rows for {}",
                    label.quoted()
                )));
            }
            self.places.insert(format!("travel[{from}]"), label.place);
        }
        for (heading, row) in matrix.stations.iter().zip(rows) {
            let missing = || {
                heading.error(format!(
                    "the travel matrix has no row for {}",
                    heading.quoted()
                ))
            };
            self.cell.travel.push(row.ok_or_else(missing)?);
            self.add_station(heading);
        }
        Ok(())
    }

    fn travel_row(&self, matrix: &Matrix, row: &Row) -> Result<Vec<Time>> {
        let from = row.first();
        let has_heading = |field: &&Field| {
            matrix
                .stations
                .binary_search_by_key(&field.column(), Field::column)
                .is_ok()
        };
        if let Some(stray) = row.fields[1..].iter().find(|field| !has_heading(field)) {
            return Err(stray.error(format!(
                "{} stands under no station of the travel matrix",
                stray.quoted()
            )));
        }
        let time = |to: &Field| {
            let given = self.numbers.measure_at(matrix.corner, row, to.column())?;
            let diagonal = (to.name() == from.name()).then_some(Time::ZERO);
            given.or(diagonal).ok_or_else(|| {
                let cause = format!(
                    "the travel from {} to {} is blank",
                    from.quoted(),
                    to.quoted()
                );
                Error::new(cause).at_position(from.place.0, to.column())
            })
        };
        matrix.stations.iter().map(time).collect()
    }

    fn add_station(&mut self, field: &Field) -> usize {
        let index = self.cell.stations.len();
        self.places
            .insert(format!("stations[{index}]"), field.place);
        self.cell.stations.push(Station {
            name: field.name().into(),
            ..Station::default()
        });
        index
    }

    /// Each product's rows in the order of its route. A blank product is that of the row above.
    fn routes(&self) -> Result<Vec<(&'a str, Vec<&'a Row>)>> {
        let sections = self.sections;
        if let Some(row) = sections.steps.get(2 * MOST_MOVES) {
            return Err(row.first().error(format!(
                "the sheet has too many steps: a cycle may have {MOST_MOVES} moves"
            )));
        }
        let mut routes: Vec<(&str, Vec<&Row>)> = Vec::new();
        let mut product = "part";
        for &row in &sections.steps {
            if let Some((_, field)) = sections.value(row, "product") {
                check_distinct("product", field, routes.iter().map(|route| route.0))?;
                product = field.name();
            }
            match routes.iter_mut().find(|route| route.0 == product) {
                Some(route) => route.1.push(row),
                None => routes.push((product, vec![row])),
            }
        }
        if let Some(column) = sections.column("step") {
            routes
                .iter_mut()
                .try_for_each(|route| self.sort_by_step(column, &mut route.1))?;
        }
        Ok(routes)
    }

    fn sort_by_step(&self, column: Label, rows: &mut Vec<&'a Row>) -> Result<()> {
        let mut numbered = Vec::new();
        for &row in rows.iter() {
            let number = self
                .numbers
                .measure_at(column, row, column.field.column())?;
            let missing = || row.first().error("the row has no step number");
            numbered.push((number.ok_or_else(missing)?, row));
        }
        numbered.sort_by_key(|pair| pair.0);
        let repeated = numbered.windows(2).find(|pair| pair[0].0 == pair[1].0);
        if let Some(&[(step, earlier), (_, later)]) = repeated {
            let cause = format!("step {step} is also in row {}", earlier.first().place.0);
            let help = "number each product's steps apart";
            return Err(later.first().error(cause).with_help(help));
        }
        *rows = numbered.into_iter().map(|pair| pair.1).collect();
        Ok(())
    }

    fn product(&mut self, name: &str, rows: &[&'a Row]) -> Result<()> {
        let owner = format!("products[{}]", self.cell.products.len());
        self.places.insert(owner.clone(), rows[0].first().place);
        let mut product = Product {
            name: name.into(),
            ..Product::default()
        };
        for (index, row) in rows.iter().enumerate() {
            product
                .route
                .push(self.step(row, &format!("{owner}.route[{index}]"))?);
            let entry = self.sections.value(row, "per_cycle");
            let per_cycle = self.take(&format!("{owner}."), entry, Numbers::count)?;
            agree(&mut product.per_cycle, per_cycle, name, entry)?;
        }
        self.cell.products.push(product);
        Ok(())
    }

    fn step(&mut self, row: &'a Row, owner: &str) -> Result<Step> {
        let sections = self.sections;
        let (_, station) = sections.value(row, "station").ok_or_else(|| {
            let help = "name the station, or start the row with # and a space to have it ignored";
            row.first().error("the row has no station").with_help(help)
        })?;
        self.station(row, station)?;
        self.places.insert(owner.into(), station.place);
        let owner = format!("{owner}.");
        let mut measure = |name| self.take(&owner, sections.value(row, name), Numbers::measure);
        Ok(Step {
            station: station.name().into(),
            carry: measure("carry")?,
            min: measure("min")?,
            max: measure("max")?,
            wait: measure("wait")?,
            lift: measure("lift")?,
            drip: measure("drip")?,
            lower: measure("lower")?,
            ..Step::default()
        })
    }

    /// Takes what a row says of its station, which other rows may say too.
    fn station(&mut self, row: &'a Row, field: &Field) -> Result<()> {
        let names = || self.cell.stations.iter().map(|station| &*station.name);
        let known = names().position(|name| name == field.name());
        if known.is_none() {
            check_distinct("station", field, names())?;
            if self.sections.travel.is_some() {
                let cause = format!("the travel matrix has no station {}", field.quoted());
                return Err(field.error(cause));
            }
        }
        let index = known.unwrap_or_else(|| self.add_station(field));
        let owner = format!("stations[{index}].");
        let entries =
            ["position", "handling", "capacity"].map(|name| self.sections.value(row, name));
        let position = self.take(&owner, entries[0], Numbers::measure)?;
        let handling = self.take(&owner, entries[1], Numbers::measure)?;
        let capacity = self.take(&owner, entries[2], Numbers::count)?;
        let station = &mut self.cell.stations[index];
        agree(&mut station.position, position, field.name(), entries[0])?;
        agree(&mut station.handling, handling, field.name(), entries[1])?;
        agree(&mut station.capacity, capacity, field.name(), entries[2])
    }

    fn check_travel(&self) -> Result<()> {
        let sections = self.sections;
        let header = sections.header.first();
        if sections.steps.is_empty() {
            return Err(header.error("there are no steps below the header"));
        } else if self.cell.travel.is_empty() && self.cell.speed.is_none() {
            return Err(header.error("the sheet does not say how long the robot travels").with_help(
                "give positions and a row such as \"speed, 0.5\" above the header, or add a travel matrix",
            ));
        }
        let positions = sections.column("position").and_then(|label| label.unit);
        for (label, _) in ["speed", "loaded_speed"]
            .iter()
            .filter_map(|name| sections.setting(name))
        {
            if let (Some(positions), Some((length, _))) =
                (positions, label.unit.and_then(|unit| unit.split_once('/')))
                && !positions.eq_ignore_ascii_case(length.trim())
            {
                let cause =
                    format!("positions are in {positions:?}, but the speed is in {length:?}");
                return Err(label
                    .field
                    .error(cause)
                    .with_help("use one unit of length for both"));
            }
        }
        Ok(())
    }
}

/// Keeps a value that several rows may give for one `owner`, as long as they give the same.
fn agree<T: PartialEq + Display>(
    kept: &mut Option<T>,
    given: Option<T>,
    owner: &str,
    entry: Entry,
) -> Result<()> {
    match (&*kept, given, entry) {
        (Some(earlier), Some(given), Some((label, field))) if *earlier != given => Err(field
            .error(format!(
                "{owner:?} has {} {given} here, but {earlier} in another row",
                label.name
            ))
            .with_help("give it once, or the same in every row")),
        (None, given, _) => {
            *kept = given;
            Ok(())
        }
        _ => Ok(()),
    }
}

/// A sheet declares a name by using it, so a slip of the shift key would make two tanks of one.
fn check_distinct<'a>(
    sort: &str,
    field: &Field,
    mut known: impl Iterator<Item = &'a str>,
) -> Result<()> {
    let name = field.name();
    match known.find(|&other| other != name && look_alike(name, other)) {
        Some(other) => Err(field
            .error(format!(
                "the {sort}s {} and {other:?} differ only in case, or in how an accent is stored",
                field.quoted()
            ))
            .with_help(format!("spell one {sort} one way, and two {sort}s apart"))),
        None => Ok(()),
    }
}

fn look_alike(a: &str, b: &str) -> bool {
    // Unicode stores `ü` as one letter, or as `u` and a combining mark.
    let is_mark = |sign: char| ('\u{300}'..='\u{36f}').contains(&sign);
    let lower = |name| str::chars(name).flat_map(char::to_lowercase);
    let skeleton = |name| {
        let following = lower(name).skip(1).chain([' ']);
        let letters = lower(name).zip(following).filter(|pair| !is_mark(pair.0));
        letters.map(|(letter, next)| Some(letter).filter(|_| letter.is_ascii() && !is_mark(next)))
    };
    lower(a).eq(lower(b))
        || (a.contains(is_mark) != b.contains(is_mark) && skeleton(a).eq(skeleton(b)))
}
