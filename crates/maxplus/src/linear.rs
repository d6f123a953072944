//! Linear programs in exact fractions: the simplex method on a dictionary.
//!
//! The variables are free, and each constraint `terms <= limit` has a slack that may not be
//! negative. The dictionary writes the basic variables and slacks in terms of the others, which are
//! 0. It stays valid as constraints are added and loosened, so a further question costs few pivots.
//!
//! The factors are whole numbers over the determinant of the basis (Bareiss), so a pivot divides
//! exactly and takes no greatest common divisors, which would cost most of its time.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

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
    let terms = number.numer().to_i128().zip(number.denom().to_i128());
    let time = terms.map(|(numerator, denominator)| Time::new(numerator, denominator));
    time.filter(Time::fits_in_text).ok_or(Halt::TooLarge)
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

/// `constant + factors * columns / denominator`.
#[derive(Clone, Debug)]
struct Row {
    constant: Number,
    factors: Vec<BigInt>,
    /// The determinant of the basis when the row last changed.
    denominator: BigInt,
}

impl Row {
    fn factor(&self, column: usize) -> Number {
        Number::new(self.factors[column].clone(), self.denominator.clone())
    }

    /// The factors over the present determinant.
    fn over(&self, determinant: &BigInt) -> impl Iterator<Item = BigInt> {
        (self.factors.iter()).map(move |factor| factor * determinant / &self.denominator)
    }

    /// Replaces the unknown of `column` by its new expression.
    fn substitute(&mut self, column: usize, solved: &Row) {
        if self.factors[column].is_zero() {
            return;
        }
        if !solved.constant.is_zero() {
            self.constant += self.factor(column) * &solved.constant;
        }
        let times = std::mem::take(&mut self.factors[column]);
        for (factor, other) in self.factors.iter_mut().zip(&solved.factors) {
            if !(factor.is_zero() && other.is_zero()) {
                *factor = (&*factor * &solved.denominator + &times * other) / &self.denominator;
            }
        }
        self.denominator = solved.denominator.clone();
    }
}

/// Constraints on free variables, with a current solution. A program that was stopped is of no
/// further use.
#[derive(Clone, Debug)]
pub struct Program {
    /// The basic unknowns. A variable in a column has factor 0 in the row of every slack.
    rows: Vec<(Unknown, Row)>,
    columns: Vec<Unknown>,
    /// The columns that are held at 0, to stay on the optimum of an earlier objective.
    held: Vec<bool>,
    /// For each constraint, the multiple of its slack that the dictionary holds, to keep it whole.
    scales: Vec<Number>,
    determinant: BigInt,
}

impl Program {
    /// A program with no constraints.
    pub fn new(variables: usize) -> Program {
        Program {
            rows: Vec::new(),
            columns: (0..variables).map(Unknown::Variable).collect(),
            held: vec![false; variables],
            scales: Vec::new(),
            determinant: BigInt::one(),
        }
    }

    /// Requires `terms <= limit`. Constraints are numbered from 0 in the order of these calls.
    pub fn require(
        &mut self,
        terms: Terms,
        limit: Number,
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Halt> {
        let (mut slack, scale) = self.express(terms, stop)?;
        slack.constant = limit * &scale - &slack.constant;
        slack
            .factors
            .iter_mut()
            .for_each(|factor| *factor = -&*factor);
        let is_free = |&column: &usize| {
            matches!(self.columns[column], Unknown::Variable(_)) && !slack.factors[column].is_zero()
        };
        let free = (0..self.columns.len()).find(is_free);
        self.rows.push((Unknown::Slack(self.scales.len()), slack));
        self.scales.push(scale);
        free.map_or(Ok(()), |column| {
            self.pivot(self.rows.len() - 1, column, stop)
        })
    }

    /// Raises a constraint's limit.
    pub fn loosen(&mut self, constraint: usize, amount: &Number) {
        let slack = Unknown::Slack(constraint);
        let amount = amount * &self.scales[constraint];
        let column = self.columns.iter().position(|&column| column == slack);
        for (basic, row) in &mut self.rows {
            match column {
                Some(column) if !row.factors[column].is_zero() => {
                    row.constant -= &amount * row.factor(column)
                }
                None if *basic == slack => row.constant += &amount,
                _ => {}
            }
        }
    }

    /// An unknown's value in the current solution.
    pub fn value(&self, unknown: Unknown) -> Number {
        let row = self.rows.iter().find(|row| row.0 == unknown);
        row.map(|row| &row.1.constant / self.scale(unknown))
            .unwrap_or_default()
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
        // Any cost that is positive in every column makes the dual simplex method advance.
        let mut cost = self.express(&[], stop)?.0;
        cost.factors.fill(self.determinant.clone());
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
            let columns = || 0..self.columns.len();
            let cheaper = |&a: &usize, &b: &usize| {
                let price = |one: usize, other: usize| {
                    (&cost.factors[one] * &row.factors[other], self.columns[one])
                };
                price(a, b).cmp(&price(b, a))
            };
            let raising = columns().filter(|&column| row.factors[column].is_positive());
            let Some(column) = raising.min_by(cheaper) else {
                let lowering = columns().filter(|&column| row.factors[column].is_negative());
                let blamed = lowering.map(|column| self.columns[column]).chain([basic]);
                return Ok(Err(blamed.filter_map(constraint).collect()));
            };
            self.pivot(position, column, stop)?;
            cost.substitute(column, &self.rows[position].1);
        }
        Ok(Ok(()))
    }

    /// From a feasible solution, moves to the least value of `objective`; none if it has no limit.
    pub fn minimise(
        &mut self,
        objective: Terms,
        stop: &dyn Fn() -> bool,
    ) -> Result<Option<Number>, Halt> {
        let (mut cost, scale) = self.express(objective, stop)?;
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
            let sooner = |a: &(usize, Unknown, &Row), b: &(usize, Unknown, &Row)| {
                // `constant / -factor`, cross-multiplied.
                let room = |one: &Row, other: &Row| {
                    one.constant.numer()
                        * &one.denominator
                        * other.constant.denom()
                        * -&other.factors[column]
                };
                (room(a.2, b.2), a.1).cmp(&(room(b.2, a.2), b.1))
            };
            let first = blocking.min_by(sooner);
            let Some((position, ..)) = first else {
                return Ok(None);
            };
            self.pivot(position, column, stop)?;
            cost.substitute(column, &self.rows[position].1);
        }
        Ok(Some(cost.constant / scale))
    }

    /// After [`Program::minimise`], keeps further objectives among the optima of this one, until the
    /// next [`Program::satisfy`]. Gives the constraints whose dual value is positive.
    pub fn hold(&mut self, objective: Terms, stop: &dyn Fn() -> bool) -> Result<Vec<usize>, Halt> {
        let cost = self.express(objective, stop)?.0;
        let priced = (0..self.columns.len()).filter(|&column| cost.factors[column].is_positive());
        let hold = |column: usize| {
            self.held[column] = true;
            constraint(self.columns[column])
        };
        Ok(priced.filter_map(hold).collect())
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

    fn scale(&self, unknown: Unknown) -> Number {
        constraint(unknown).map_or_else(Number::one, |at| self.scales[at].clone())
    }

    /// A multiple of a sum in terms of the columns, and that multiple, which makes its factors whole.
    fn express(&self, terms: Terms, stop: &dyn Fn() -> bool) -> Result<(Row, Number), Halt> {
        let factors: Vec<Number> = terms.iter().map(|it| &it.1 / self.scale(it.0)).collect();
        let scale = factors
            .iter()
            .fold(BigInt::one(), |scale, it| scale.lcm(it.denom()));
        let mut sum = Row {
            constant: Number::zero(),
            factors: vec![BigInt::zero(); self.columns.len()],
            denominator: self.determinant.clone(),
        };
        for ((unknown, _), factor) in terms.iter().zip(factors) {
            let times = (factor * &scale).to_integer();
            if let Some(column) = self.columns.iter().position(|column| column == unknown) {
                sum.factors[column] += times * &self.determinant;
            } else if let Some((_, row)) = self.rows.iter().find(|row| row.0 == *unknown) {
                Halt::poll(stop)?;
                sum.constant += &row.constant * &times;
                let pairs = sum.factors.iter_mut().zip(row.over(&self.determinant));
                pairs.for_each(|(factor, other)| *factor += &times * other);
            }
        }
        Ok((sum, scale.into()))
    }

    /// Swaps the unknowns of a row and a column.
    fn pivot(
        &mut self,
        position: usize,
        column: usize,
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Halt> {
        let old = &self.rows[position].1;
        let mut factors: Vec<BigInt> = old.over(&self.determinant).collect();
        let pivot = std::mem::replace(&mut factors[column], -&self.determinant);
        if pivot.is_positive() {
            factors.iter_mut().for_each(|factor| *factor = -&*factor);
        }
        let solved = Row {
            constant: -&old.constant / old.factor(column),
            factors,
            denominator: pivot.abs(),
        };
        for (_, row) in &mut self.rows {
            if !row.factors[column].is_zero() {
                Halt::poll(stop)?;
            }
            row.substitute(column, &solved);
        }
        self.determinant = pivot.abs();
        let leaving = std::mem::replace(&mut self.rows[position], (self.columns[column], solved));
        self.columns[column] = leaving.0;
        Ok(())
    }
}

fn constraint(unknown: Unknown) -> Option<usize> {
    match unknown {
        Unknown::Slack(constraint) => Some(constraint),
        Unknown::Variable(_) => None,
    }
}
