//! Free MPS. Fields also sit in the columns of fixed MPS wherever they fit.

use std::fmt;

use super::program::{Domain, Program, Sense};

pub(super) struct Mps<'a>(pub &'a Program);

impl fmt::Display for Mps<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, variables, rows) = (&self.0.name, &self.0.variables, &self.0.rows);
        for comment in &self.0.comments {
            writeln!(f, "* {comment}")?;
        }
        writeln!(f, "NAME          {name}\nROWS\n N  obj")?;
        for row in rows {
            let sense = match row.sense {
                Sense::AtMost => 'L',
                Sense::Equal => 'E',
                Sense::AtLeast => 'G',
            };
            writeln!(f, " {sense}  {}", row.name)?;
        }
        self.columns(f)?;
        writeln!(f, "RHS")?;
        for row in rows.iter().filter(|row| row.limit != 0.0) {
            entry(f, "", "rhs", &row.name, row.limit)?;
        }
        writeln!(f, "BOUNDS")?;
        for variable in variables {
            // Readers disagree on an integer's default upper bound, so each one is written.
            let (least, most) = match variable.domain {
                Domain::Binary => (0.0, Some(1.0)),
                Domain::AtLeast(least) => (least, None),
                Domain::Between(least, most) => (least, Some(most)),
            };
            if least != 0.0 {
                entry(f, "LO", "bound", &variable.name, least)?;
            }
            most.iter()
                .try_for_each(|&most| entry(f, "UP", "bound", &variable.name, most))?;
        }
        writeln!(f, "ENDATA")
    }
}

impl Mps<'_> {
    fn columns(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut columns: Vec<Vec<(&str, f64)>> = vec![Vec::new(); self.0.variables.len()];
        columns[0].push(("obj", 1.0));
        for row in &self.0.rows {
            row.terms
                .iter()
                .for_each(|&(variable, factor)| columns[variable].push((&row.name, factor)));
        }
        let variables = self.0.variables.iter().zip(&columns);
        let (binary, real): (Vec<_>, Vec<_>) =
            variables.partition(|(variable, _)| variable.domain == Domain::Binary);
        writeln!(f, "COLUMNS")?;
        for (group, marker) in [(real, "INTORG"), (binary, "INTEND")] {
            for (variable, column) in group {
                let unused = column.is_empty().then_some(("obj", 0.0));
                for &(row, factor) in column.iter().chain(&unused) {
                    entry(f, "", &variable.name, row, factor)?;
                }
            }
            writeln!(f, "    MARKER    'MARKER'                 '{marker}'")?;
        }
        Ok(())
    }
}

fn entry(
    f: &mut fmt::Formatter<'_>,
    kind: &str,
    first: &str,
    second: &str,
    value: f64,
) -> fmt::Result {
    writeln!(f, " {kind:2} {first:8}  {second:8}  {value}")
}
