//! Linear programs in exact fractions: the simplex method on a dictionary.
//!
//! The variables are free, and each constraint `terms <= limit` has a slack that may not be
//! negative. The dictionary writes the basic variables and slacks in terms of the others, which are
//! 0. It stays valid as constraints are added and loosened, so a further question costs few pivots.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use crate::{Halt, Time};

/// An exact fraction of any size.
pub type Number = BigRational;

/// A time as a [`Number`].
pub fn number(time: impl Into<Time>) -> Number {
    let time = time.into();
    Number::new_raw(time.numerator().into(), time.denominator().into())
}

/// A number as a [`Time`], if it fits with room to be written and read again.
pub fn time(number: &Number) -> Result<Time, Halt> {
    let term = |term: &BigInt| {
        term.to_i128()
            .filter(|term| term.unsigned_abs() <= 10_u128.pow(30))
    };
    let terms = term(number.numer()).zip(term(number.denom()));
    let (numerator, denominator) = terms.ok_or(Halt::TooLarge)?;
    Ok(Time::new(numerator, denominator))
}

/// A variable, or the slack of a constraint, by its number from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unknown {
    /// A variable, of any sign.
    Variable(usize),
    /// How far a constraint is from tight.
    Slack(usize),
}

/// A sum of unknowns with factors.
pub type Terms<'a> = &'a [(Unknown, Number)];

/// `constant + factors * columns`.
#[derive(Clone, Debug)]
struct Row {
    constant: Number,
    factors: Vec<Number>,
}

impl Row {
    fn add(&mut self, times: &Number, other: &Row) {
        self.constant += times * &other.constant;
        for (factor, other) in self.factors.iter_mut().zip(&other.factors) {
            if !other.is_zero() {
                *factor += times * other;
            }
        }
    }

    /// Replaces the unknown of `column` by its new expression.
    fn substitute(&mut self, column: usize, solved: &Row) {
        if !self.factors[column].is_zero() {
            let times = std::mem::take(&mut self.factors[column]);
            self.add(&times, solved);
        }
    }
}

/// Constraints on free variables, with a current solution.
#[derive(Clone, Debug)]
pub struct Program {
    /// The basic unknowns. A variable in a column has factor 0 in the row of every slack.
    rows: Vec<(Unknown, Row)>,
    columns: Vec<Unknown>,
    /// The columns that are held at 0, to stay on the optimum of an earlier objective.
    held: Vec<bool>,
    constraints: usize,
}

impl Program {
    /// A program with no constraints.
    pub fn new(variables: usize) -> Program {
        Program {
            rows: Vec::new(),
            columns: (0..variables).map(Unknown::Variable).collect(),
            held: vec![false; variables],
            constraints: 0,
        }
    }

    /// Requires `terms <= limit`. Constraints are numbered from 0 in the order of these calls.
    pub fn require(&mut self, terms: Terms, limit: Number) {
        let mut slack = self.express(&[]);
        slack.constant = limit;
        slack.add(&number(-1), &self.express(terms));
        let is_free = |&column: &usize| {
            matches!(self.columns[column], Unknown::Variable(_)) && !slack.factors[column].is_zero()
        };
        let free = (0..self.columns.len()).find(is_free);
        self.rows.push((Unknown::Slack(self.constraints), slack));
        self.constraints += 1;
        if let Some(column) = free {
            self.pivot(self.rows.len() - 1, column);
        }
    }

    /// Raises a constraint's limit.
    pub fn loosen(&mut self, constraint: usize, amount: &Number) {
        let slack = Unknown::Slack(constraint);
        let column = self.columns.iter().position(|&column| column == slack);
        for (basic, row) in &mut self.rows {
            match column {
                Some(column) => row.constant -= amount * &row.factors[column],
                None if *basic == slack => row.constant += amount,
                None => {}
            }
        }
    }

    /// An unknown's value in the current solution.
    pub fn value(&self, unknown: Unknown) -> Number {
        let row = self.rows.iter().find(|row| row.0 == unknown);
        row.map(|row| row.1.constant.clone()).unwrap_or_default()
    }

    /// The constraints that are tight now, moved so that the current solution is 0. Its solutions
    /// are the directions in which the current one can move.
    pub fn cone(&self) -> Program {
        let mut cone = self.clone();
        cone.release();
        cone.rows
            .retain(|(basic, row)| matches!(basic, Unknown::Variable(_)) || row.constant.is_zero());
        cone.rows
            .iter_mut()
            .for_each(|row| row.1.constant.set_zero());
        cone
    }

    /// Moves to a feasible solution, or gives constraints that contradict each other, with none to spare.
    pub fn satisfy(&mut self, stop: &dyn Fn() -> bool) -> Result<Result<(), Vec<usize>>, Halt> {
        self.release();
        for pivots in 0.. {
            Halt::poll(stop)?;
            let broken = self.slacks().filter(|it| it.2.constant.is_negative());
            let chosen = match self.may_cycle(pivots) {
                true => broken.min_by_key(|it| it.1),
                false => broken.min_by_key(|it| &it.2.constant),
            };
            let Some((position, basic, row)) = chosen else {
                break;
            };
            let columns = || self.columns.iter().zip(&row.factors).enumerate();
            let raising = columns().filter(|it| it.1.1.is_positive());
            match raising.min_by_key(|it| it.1.0) {
                Some((column, _)) => self.pivot(position, column),
                None => {
                    let lowering = columns().filter(|it| it.1.1.is_negative());
                    let blamed = lowering.map(|it| *it.1.0).chain([basic]);
                    return Ok(Err(blamed.filter_map(constraint).collect()));
                }
            }
        }
        Ok(Ok(()))
    }

    /// From a feasible solution, moves to the least value of `objective`; none if it has no limit.
    pub fn minimise(
        &mut self,
        objective: Terms,
        stop: &dyn Fn() -> bool,
    ) -> Result<Option<Number>, Halt> {
        let mut cost = self.express(objective);
        let mut prices = self.columns.iter().zip(&cost.factors);
        if prices.any(|(column, price)| matches!(column, Unknown::Variable(_)) && !price.is_zero())
        {
            return Ok(None);
        }
        for pivots in 0.. {
            Halt::poll(stop)?;
            let gains = |&column: &usize| !self.held[column] && cost.factors[column].is_negative();
            let gaining = (0..self.columns.len()).filter(gains);
            let chosen = match self.may_cycle(pivots) {
                true => gaining.min_by_key(|&column| self.columns[column]),
                false => gaining.min_by_key(|&column| &cost.factors[column]),
            };
            let Some(column) = chosen else { break };
            let blocking = self
                .slacks()
                .filter(|it| it.2.factors[column].is_negative());
            let first = blocking.min_by_key(|it| (-&it.2.constant / &it.2.factors[column], it.1));
            let Some((position, ..)) = first else {
                return Ok(None);
            };
            self.pivot(position, column);
            cost.substitute(column, &self.rows[position].1);
        }
        Ok(Some(cost.constant))
    }

    /// After [`Program::minimise`], keeps further objectives among the optima of this one, until the
    /// next [`Program::satisfy`]. Gives the constraints whose dual value is positive.
    pub fn hold(&mut self, objective: Terms) -> Vec<usize> {
        let cost = self.express(objective);
        let priced = (0..self.columns.len()).filter(|&column| cost.factors[column].is_positive());
        let hold = |column: usize| {
            self.held[column] = true;
            constraint(self.columns[column])
        };
        priced.filter_map(hold).collect()
    }

    fn release(&mut self) {
        self.held.fill(false);
    }

    /// Whether to turn from the greedy choice of pivots to Bland's, which is slower but ends.
    fn may_cycle(&self, pivots: usize) -> bool {
        pivots > 2 * (self.rows.len() + self.columns.len())
    }

    fn slacks(&self) -> impl Iterator<Item = (usize, Unknown, &Row)> {
        let rows = self.rows.iter().enumerate();
        let slacks = rows.filter(|it| matches!(it.1.0, Unknown::Slack(_)));
        slacks.map(|(position, (basic, row))| (position, *basic, row))
    }

    /// A sum in terms of the columns.
    fn express(&self, terms: Terms) -> Row {
        let mut sum = Row {
            constant: Number::zero(),
            factors: vec![Number::zero(); self.columns.len()],
        };
        for (unknown, factor) in terms {
            if let Some(column) = self.columns.iter().position(|column| column == unknown) {
                sum.factors[column] += factor;
            } else if let Some((_, row)) = self.rows.iter().find(|row| row.0 == *unknown) {
                sum.add(factor, row);
            }
        }
        sum
    }

    /// Swaps the unknowns of a row and a column.
    fn pivot(&mut self, position: usize, column: usize) {
        let mut old = self.rows[position].1.clone();
        let pivot = std::mem::replace(&mut old.factors[column], number(-1));
        let mut solved = self.express(&[]);
        solved.add(&-pivot.recip(), &old);
        self.rows
            .iter_mut()
            .for_each(|row| row.1.substitute(column, &solved));
        let leaving = std::mem::replace(&mut self.rows[position], (self.columns[column], solved));
        self.columns[column] = leaving.0;
    }
}

fn constraint(unknown: Unknown) -> Option<usize> {
    match unknown {
        Unknown::Slack(constraint) => Some(constraint),
        Unknown::Variable(_) => None,
    }
}
