//! A mixed-integer program whose first variable is to be least.

use std::ops::{Add, Mul, Sub};

use taktline_model::{Error, Result};

/// The most coefficients in a program.
pub(super) const MOST_TERMS: usize = 5_000_000;

pub(super) struct Program {
    pub name: String,
    /// Lines of ASCII for the top of the file.
    pub comments: Vec<String>,
    pub variables: Vec<Variable>,
    pub rows: Vec<Row>,
    terms: usize,
}

pub(super) struct Variable {
    pub name: String,
    pub domain: Domain,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Domain {
    Binary,
    AtLeast(f64),
    Between(f64, f64),
}

pub(super) struct Row {
    pub name: String,
    /// Variables, ascending and distinct, with coefficients other than 0.
    pub terms: Vec<(usize, f64)>,
    pub sense: Sense,
    pub limit: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Sense {
    AtMost,
    Equal,
    AtLeast,
}

/// A sum of variables with coefficients, and a constant.
#[derive(Clone, Default)]
pub(super) struct Linear {
    terms: Vec<(usize, f64)>,
    constant: f64,
}

impl Program {
    pub fn new(name: &str) -> Program {
        let safe = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let name: String = name.chars().take(64).map(safe).collect();
        Program {
            name: if name.is_empty() {
                "unnamed".into()
            } else {
                name
            },
            comments: Vec::new(),
            variables: Vec::new(),
            rows: Vec::new(),
            terms: 0,
        }
    }

    /// Adds a comment, on one line that any reader's buffer holds.
    pub fn comment(&mut self, text: impl AsRef<str>) {
        let safe = |c: char| {
            if c == ' ' || c.is_ascii_graphic() {
                c
            } else {
                '?'
            }
        };
        self.comments
            .push(text.as_ref().chars().take(200).map(safe).collect());
    }

    pub fn variable(&mut self, name: impl Into<String>, domain: Domain) -> Linear {
        self.variables.push(Variable {
            name: name.into(),
            domain,
        });
        Linear {
            terms: vec![(self.variables.len() - 1, 1.0)],
            constant: 0.0,
        }
    }

    /// Adds the row `left sense right`. It must have a variable.
    pub fn row(
        &mut self,
        name: String,
        left: Linear,
        sense: Sense,
        right: impl Into<Linear>,
    ) -> Result<()> {
        let Linear {
            mut terms,
            constant,
        } = left - right.into();
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            kept.1 += if same { later.1 } else { 0.0 };
            same
        });
        terms.retain(|term| term.1 != 0.0);
        self.terms += terms.len();
        if self.terms > MOST_TERMS {
            return Err(too_large());
        }
        // Subtracting from 0 never gives the negative zero that negation would.
        self.rows.push(Row {
            name,
            terms,
            sense,
            limit: 0.0 - constant,
        });
        Ok(())
    }
}

pub(super) fn too_large() -> Error {
    Error::new(format!(
        "the mixed-integer program would have more than {MOST_TERMS} coefficients"
    ))
    .with_help("export a smaller problem, or use `taktline solve`")
}

impl From<f64> for Linear {
    fn from(constant: f64) -> Linear {
        Linear {
            terms: Vec::new(),
            constant,
        }
    }
}

impl From<&Linear> for Linear {
    fn from(linear: &Linear) -> Linear {
        linear.clone()
    }
}

impl<T: Into<Linear>> Add<T> for Linear {
    type Output = Linear;
    fn add(mut self, other: T) -> Linear {
        let other = other.into();
        self.terms.extend(other.terms);
        self.constant += other.constant;
        self
    }
}

impl<T: Into<Linear>> Sub<T> for Linear {
    type Output = Linear;
    fn sub(self, other: T) -> Linear {
        self.add(other.into() * -1.0)
    }
}

impl Mul<f64> for Linear {
    type Output = Linear;
    fn mul(mut self, factor: f64) -> Linear {
        self.terms.iter_mut().for_each(|term| term.1 *= factor);
        self.constant *= factor;
        self
    }
}

impl std::iter::Sum for Linear {
    fn sum<I: Iterator<Item = Linear>>(items: I) -> Linear {
        items.fold(Linear::default(), Add::add)
    }
}
