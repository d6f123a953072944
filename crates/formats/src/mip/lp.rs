//! The LP format of CPLEX, kept to what every reader of it shares.

use std::fmt;

use super::program::{Domain, Program, Row, Sense};

/// Some readers stop at 255 characters a line.
const TERMS_PER_LINE: usize = 4;

pub(super) struct Lp<'a>(pub &'a Program);

impl fmt::Display for Lp<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (program, variables) = (self.0, &self.0.variables);
        for comment in [&program.name].into_iter().chain(&program.comments) {
            writeln!(f, "\\ {comment}")?;
        }
        writeln!(f, "Minimize\n obj: {}\nSubject To", variables[0].name)?;
        program.rows.iter().try_for_each(|row| self.row(f, row))?;
        writeln!(f, "Bounds")?;
        for variable in variables {
            match variable.domain {
                Domain::Binary => {}
                Domain::AtLeast(least) => writeln!(f, " {} >= {least}", variable.name)?,
                Domain::Between(least, most) => {
                    writeln!(f, " {least} <= {} <= {most}", variable.name)?
                }
            }
        }
        let binaries = variables
            .iter()
            .filter(|variable| variable.domain == Domain::Binary);
        for (index, variable) in binaries.enumerate() {
            let heading = if index == 0 { "Binary\n" } else { "" };
            writeln!(f, "{heading} {}", variable.name)?;
        }
        writeln!(f, "End")
    }
}

impl Lp<'_> {
    fn row(&self, f: &mut fmt::Formatter<'_>, row: &Row) -> fmt::Result {
        write!(f, " {}:", row.name)?;
        for (index, &(variable, factor)) in row.terms.iter().enumerate() {
            if index > 0 && index % TERMS_PER_LINE == 0 {
                write!(f, "\n  ")?;
            }
            write!(f, " {}", if factor < 0.0 { '-' } else { '+' })?;
            if factor.abs() != 1.0 {
                write!(f, " {}", factor.abs())?;
            }
            write!(f, " {}", self.0.variables[variable].name)?;
        }
        let sense = match row.sense {
            Sense::AtMost => "<=",
            Sense::Equal => "=",
            Sense::AtLeast => ">=",
        };
        writeln!(f, " {sense} {}", row.limit)
    }
}
