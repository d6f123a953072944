//! Which rows of a sheet are settings, steps and the travel matrix.

use taktline_model::Result;

use super::columns::{self, Label};
use super::grid::{Field, Grid, Row};

pub(super) struct Sections<'a> {
    pub settings: Vec<(Label<'a>, &'a Field)>,
    pub header: &'a Row,
    pub columns: Vec<Label<'a>>,
    pub steps: Vec<&'a Row>,
    pub travel: Option<Matrix<'a>>,
}

pub(super) struct Matrix<'a> {
    pub corner: Label<'a>,
    /// The headings: a station for each column.
    pub stations: &'a [Field],
    pub rows: Vec<&'a Row>,
}

impl<'a> Sections<'a> {
    pub fn of(grid: &'a Grid) -> Result<Self> {
        let mut rows: Vec<&Row> = grid.rows.iter().filter(|row| !row.is_comment()).collect();
        let travel = take_matrix(&mut rows);
        let top = rows
            .iter()
            .position(|row| columns::is_header(row))
            .ok_or_else(columns::no_header)?;
        let header = rows[top];
        // A printed sheet repeats its header on every page.
        let texts = |row: &'a Row| row.fields.iter().map(|field| (field.column(), &field.text));
        let steps = rows[top..]
            .iter()
            .copied()
            .filter(|row| !texts(row).eq(texts(header)));
        let mut sections = Sections {
            settings: Vec::new(),
            header,
            columns: columns::of_header(header)?,
            steps: steps.collect(),
            travel,
        };
        for row in &rows[..top] {
            sections.add_setting(row)?;
        }
        sections.check_widths(grid.comma_separated)?;
        // A row that holds only a note is no step.
        let columns = &sections.columns;
        sections.steps.retain(|row| {
            columns
                .iter()
                .any(|label| row.at(label.field.column()).is_some())
        });
        Ok(sections)
    }

    fn add_setting(&mut self, row: &'a Row) -> Result<()> {
        let Some((label, value)) = columns::setting(row)? else {
            return Ok(());
        };
        if self.setting(label.name).is_some() {
            return Err(label
                .field
                .error(format!("{:?} is given twice", label.name))
                .with_help("remove one of the two"));
        }
        self.settings.push((label, value));
        Ok(())
    }

    /// Refuses values under no heading, and a row that a bare decimal comma has made longer than the rest.
    fn check_widths(&self, comma_separated: bool) -> Result<()> {
        let narrowest = self.steps.iter().map(|row| row.width).min().unwrap_or(0);
        let help =
            "give the column a heading; a comma inside a value needs quotes around the value";
        for row in &self.steps {
            // Row numbers to the left of the table do no harm.
            let stray = |field: &&Field| {
                field.column() > self.header.first().column()
                    && self.header.at(field.column()).is_none()
            };
            if let Some(field) = row.fields.iter().find(stray) {
                return Err(field
                    .error(format!("{} stands under no heading", field.quoted()))
                    .with_help(help));
            } else if comma_separated && row.width > self.header.width.max(narrowest) {
                let cause = format!(
                    "the row has {} fields, but the header has {}",
                    row.width, self.header.width
                );
                return Err(row.first().error(cause).with_help(help));
            }
        }
        Ok(())
    }

    pub fn setting(&self, name: &str) -> Option<(Label<'a>, &'a Field)> {
        self.settings
            .iter()
            .find(|setting| setting.0.name == name)
            .copied()
    }

    pub fn column(&self, name: &str) -> Option<Label<'a>> {
        self.columns
            .iter()
            .find(|label| label.name == name)
            .copied()
    }

    /// What a row holds in the named column.
    pub fn value(&self, row: &'a Row, name: &str) -> Option<(Label<'a>, &'a Field)> {
        let label = self.column(name)?;
        Some((label, row.at(label.field.column())?))
    }

    /// Every heading and every setting's name.
    pub fn labels(&self) -> impl Iterator<Item = Label<'a>> {
        let settings = self.settings.iter().map(|setting| setting.0);
        self.columns
            .iter()
            .copied()
            .chain(settings)
            .chain(self.travel.iter().map(|matrix| matrix.corner))
    }

    /// Every field that is to be a measure.
    pub fn measures(&self) -> Vec<&'a Field> {
        let is_measure = |label: &Label| {
            label.is_time() || matches!(label.name, "position" | "speed" | "loaded_speed")
        };
        let mut fields: Vec<&Field> = self
            .settings
            .iter()
            .filter(|pair| is_measure(&pair.0))
            .map(|pair| pair.1)
            .collect();
        for label in self.columns.iter().filter(|label| is_measure(label)) {
            fields.extend(
                self.steps
                    .iter()
                    .filter_map(|row| row.at(label.field.column())),
            );
        }
        let matrix_rows = self.travel.iter().flat_map(|matrix| &matrix.rows);
        fields.extend(matrix_rows.flat_map(|row| &row.fields[1..]));
        fields
    }
}

/// Takes the travel matrix out of `rows`: its corner row, and those below it up to a header.
fn take_matrix<'a>(rows: &mut Vec<&'a Row>) -> Option<Matrix<'a>> {
    // A product or a station may be called "travel" too, but then the next row starts with no heading of this one.
    let (top, corner) = rows.windows(2).enumerate().find_map(|(index, pair)| {
        let corner = columns::travel(pair[0])?;
        let below = pair[1].at(corner.field.column())?;
        pair[0].fields[1..]
            .iter()
            .any(|heading| heading.text == below.text)
            .then_some((index, corner))
    })?;
    let stations = &rows[top].fields[1..];
    let below = rows[top + 1..]
        .iter()
        .take(stations.len())
        .take_while(|row| !columns::is_header(row))
        .count();
    let rows = rows.drain(top..=top + below).skip(1).collect();
    Some(Matrix {
        corner,
        stations,
        rows,
    })
}
