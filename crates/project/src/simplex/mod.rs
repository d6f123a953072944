//! Small linear programs, by the dual simplex method with bounds.
//!
//! Every variable has a finite bound on the side that its cost prefers, so the method needs no first
//! phase. A row enters the tableau only once it is violated, and rows may be added between solves,
//! which is what cutting planes need. Unlike a general solver it gives duals and can be stopped.

mod tableau;

use taktline_model::Stop;

use self::tableau::{FEASIBLE, Tableau};

/// The most entries of a tableau: 128 MB.
const MOST_ENTRIES: usize = 16 << 20;

/// Rounds of the dual and the primal method before a program is given up.
const MOST_ROUNDS: usize = 50;

/// Variables with their coefficients.
pub type Terms = Vec<(usize, f64)>;

/// Why a program has no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Infeasible,
    /// The program was too large or too ill-conditioned, or time ran out. Nothing is proved.
    GaveUp,
}

/// A linear program whose objective is to be least.
#[derive(Default)]
pub struct Program {
    columns: Vec<Column>,
    rows: Vec<Row>,
    tableau: Tableau,
    cost_unit: f64,
}

struct Column {
    cost: f64,
    least: f64,
    most: f64,
    unit: f64,
}

/// A row, scaled so that its greatest coefficient is 1.
struct Row {
    terms: Terms,
    least: f64,
    most: f64,
    unit: f64,
    /// Its variable in the tableau, once it is there.
    variable: Option<usize>,
}

impl Program {
    /// Adds a variable whose values are of the order of `unit`. All must be added before solving.
    pub fn variable(&mut self, least: f64, most: f64, unit: f64) -> usize {
        self.columns.push(Column {
            cost: 0.0,
            least,
            most: most.max(least),
            unit,
        });
        self.columns.len() - 1
    }

    pub fn add_cost(&mut self, variable: usize, cost: f64) {
        self.columns[variable].cost += cost;
    }

    /// Requires `least <= terms <= most`, and returns the row's number.
    pub fn row(&mut self, least: f64, mut terms: Terms, most: f64) -> usize {
        terms.retain(|term| term.1 != 0.0);
        terms
            .iter_mut()
            .for_each(|term| term.1 *= self.columns[term.0].unit);
        let sizes = terms.iter().map(|term| term.1.abs());
        let unit = sizes.reduce(f64::max).unwrap_or(1.0);
        terms.iter_mut().for_each(|term| term.1 /= unit);
        self.tableau.effort += 100 + 20 * terms.len() as u64;
        self.rows.push(Row {
            terms,
            least: least / unit,
            most: most / unit,
            unit,
            variable: None,
        });
        self.rows.len() - 1
    }

    pub fn at_most(&mut self, terms: Terms, most: f64) {
        self.row(f64::NEG_INFINITY, terms, most);
    }

    pub fn at_least(&mut self, terms: Terms, least: f64) {
        self.row(least, terms, f64::INFINITY);
    }

    pub fn size(&self) -> usize {
        self.columns.len()
    }

    /// Roughly the arithmetic operations so far: a measure of time that is the same on every run.
    pub fn effort(&self) -> u64 {
        self.tableau.effort
    }

    pub fn value(&self, variable: usize) -> f64 {
        self.tableau.values[variable] * self.columns[variable].unit
    }

    pub fn objective(&self) -> f64 {
        let cost = |index: usize| self.columns[index].cost * self.value(index);
        (0..self.size()).map(cost).sum()
    }

    /// How fast the objective grows with the row's bounds.
    pub fn dual(&self, row: usize) -> f64 {
        let row = &self.rows[row];
        row.variable.map_or(0.0, |variable| {
            self.tableau.reduced_cost(variable) * self.cost_unit / row.unit
        })
    }

    /// Solves the program, going on from the last solution if there is one.
    pub fn solve(&mut self, stop: &Stop) -> Result<(), Failure> {
        if self.tableau.values.is_empty() {
            let costs = self.columns.iter().map(|it| (it.cost * it.unit).abs());
            self.cost_unit = costs.fold(f64::MIN_POSITIVE, f64::max);
            for column in &self.columns {
                let cost = column.cost * column.unit / self.cost_unit;
                let [least, most] = [column.least, column.most].map(|it| it / column.unit);
                self.tableau.add_column(cost, least, most);
            }
        }
        for _ in 0..MOST_ROUNDS {
            self.tableau.perturb();
            self.tableau.make_feasible(stop)?;
            while self.enter_violated_rows()? {
                self.tableau.make_feasible(stop)?;
            }
            self.tableau.make_optimal(stop)?;
            self.refine()?;
            if !self.enter_violated_rows()? && self.tableau.is_feasible() {
                return Ok(());
            }
        }
        Err(Failure::GaveUp)
    }

    fn enter_violated_rows(&mut self) -> Result<bool, Failure> {
        let mut entered = false;
        for row in self.rows.iter_mut().filter(|row| row.variable.is_none()) {
            let activity = self.tableau.activity(&row.terms);
            self.tableau.effort += 10 + 3 * row.terms.len() as u64;
            if activity < row.least - FEASIBLE || activity > row.most + FEASIBLE {
                if self.tableau.entries() > MOST_ENTRIES {
                    return Err(Failure::GaveUp);
                }
                row.variable = Some(self.tableau.add_row(&row.terms, row.least, row.most));
                entered = true;
            }
        }
        Ok(entered)
    }

    /// Removes the rounding that pivots have piled up, by one step of iterative refinement.
    fn refine(&mut self) -> Result<(), Failure> {
        let entered = || (self.rows.iter()).filter_map(|row| Some((row.variable?, &row.terms)));
        let residual = |tableau: &Tableau, (variable, terms): (usize, &Terms)| {
            (variable, tableau.values[variable] - tableau.activity(terms))
        };
        let residuals: Terms = entered().map(|row| residual(&self.tableau, row)).collect();
        self.tableau.correct(&residuals);
        for (variable, terms) in entered() {
            let activity = self.tableau.activity(terms);
            if !self.tableau.settle(variable, activity) {
                return Err(Failure::GaveUp);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use microlp::{ComparisonOp, OptimizationDirection};
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn the_simplex_method_agrees_with_another_solver(
            columns in vec((-3..4, 0..6), 6),
            rows in vec((vec(-2..4, 6), -4..8, 0..9), 0..7),
        ) {
            let mut ours = Program::default();
            let mut theirs = microlp::Problem::new(OptimizationDirection::Minimize);
            let mut variables = Vec::new();
            for (cost, most) in columns {
                let variable = ours.variable(0.0, f64::from(most), 2.0);
                ours.add_cost(variable, f64::from(cost));
                variables.push(theirs.add_var(f64::from(cost), (0.0, f64::from(most))));
            }
            for (coefficients, least, width) in rows {
                let (least, most) = (f64::from(least), f64::from(least + width));
                let coefficients = || coefficients.iter().map(|&value| f64::from(value));
                ours.row(least, coefficients().enumerate().collect(), most);
                let terms: Vec<_> = variables.iter().copied().zip(coefficients()).collect();
                theirs.add_constraint(&terms, ComparisonOp::Ge, least);
                theirs.add_constraint(&terms, ComparisonOp::Le, most);
            }
            match (ours.solve(&Stop::default()), theirs.solve()) {
                (Ok(()), Ok(solution)) => prop_assert!((ours.objective() - solution.objective()).abs() < 1e-7),
                (ours, theirs) => prop_assert!(ours == Err(Failure::Infeasible) && theirs.is_err()),
            }
        }
    }
}
