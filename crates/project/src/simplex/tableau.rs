//! A dense simplex tableau: each basic variable as a sum of the variables that sit at a bound.

use taktline_model::Stop;

use super::Failure;

/// How far a value may pass its bound.
pub const FEASIBLE: f64 = 1e-10;
/// How far a reduced cost may have the wrong sign.
const OPTIMAL: f64 = 1e-12;
const LEAST_PIVOT: f64 = 1e-9;
/// A row that misses its bound by more than this is not put down to rounding.
const CLEARLY_OFF: f64 = 1e-8;
/// An entry below this is rounding. Dropping it keeps rows sparse.
const NOISE: f64 = 1e-13;
/// Most variables of a schedule cost nothing, and the dual method would stall on their ties.
const PERTURBATION: f64 = 1e-6;
/// One program gets no more arithmetic operations than this: a second or two.
const MOST_EFFORT: u64 = 2_000_000_000;

#[derive(Clone, Copy)]
enum Place {
    Row(usize),
    Column(usize),
}

struct Row {
    variable: usize,
    entries: Vec<f64>,
    /// One plus the sum of the squared entries, if it is up to date.
    norm: Option<f64>,
}

struct Candidate {
    column: usize,
    pivot: f64,
    ratio: f64,
}

/// A basic variable that meets its `bound` once the entering one has moved by `step`.
struct Blocker {
    row: usize,
    bound: f64,
    speed: f64,
    step: f64,
}

#[derive(Default)]
pub struct Tableau {
    pub values: Vec<f64>,
    pub effort: u64,
    bounds: Vec<(f64, f64)>,
    places: Vec<Place>,
    costs: Vec<f64>,
    rows: Vec<Row>,
    /// The variable of each column.
    columns: Vec<usize>,
    reduced: Vec<f64>,
}

impl Tableau {
    pub fn add_column(&mut self, cost: f64, least: f64, most: f64) {
        self.places.push(Place::Column(self.columns.len()));
        self.columns.push(self.values.len());
        self.values.push(if cost < 0.0 { most } else { least });
        self.bounds.push((least, most));
        self.costs.push(cost);
        self.reduced.push(cost);
    }

    /// Adds a basic variable that equals `terms`, and returns it.
    pub fn add_row(&mut self, terms: &[(usize, f64)], least: f64, most: f64) -> usize {
        let mut entries = vec![0.0; self.columns.len()];
        for &(variable, coefficient) in terms {
            match self.places[variable] {
                Place::Column(column) => entries[column] += coefficient,
                Place::Row(row) => {
                    add_multiple(&mut entries, coefficient, &self.rows[row].entries);
                    self.effort += entries.len() as u64;
                }
            }
        }
        let variable = self.values.len();
        self.values.push(self.activity(terms));
        self.bounds.push((least, most));
        self.places.push(Place::Row(self.rows.len()));
        self.rows.push(Row {
            variable,
            entries,
            norm: None,
        });
        variable
    }

    pub fn entries(&self) -> usize {
        self.rows.len() * self.columns.len()
    }

    pub fn activity(&self, terms: &[(usize, f64)]) -> f64 {
        terms.iter().map(|&(it, by)| by * self.values[it]).sum()
    }

    pub fn reduced_cost(&self, variable: usize) -> f64 {
        match self.places[variable] {
            Place::Column(column) => self.reduced[column],
            Place::Row(_) => 0.0,
        }
    }

    /// The way that a column's variable can leave its bound: 1, -1, or 0 if it is fixed.
    fn direction(&self, column: usize) -> f64 {
        let variable = self.columns[column];
        let (least, most) = self.bounds[variable];
        f64::from(i8::from(self.values[variable] < most) - i8::from(self.values[variable] > least))
    }

    /// What must be added to a variable to bring it within its bounds.
    fn violation(&self, variable: usize) -> f64 {
        let (value, (least, most)) = (self.values[variable], self.bounds[variable]);
        (least - value).max(0.0) + (most - value).min(0.0)
    }

    pub fn is_feasible(&self) -> bool {
        self.rows
            .iter()
            .all(|row| self.violation(row.variable).abs() <= FEASIBLE)
    }

    /// Makes every column a little dearer to move, each by its own amount.
    pub fn perturb(&mut self) {
        for column in 0..self.columns.len() {
            let spread = 1.0 + (column as f64 * 0.618_033_988_749_895).fract();
            self.reduced[column] += self.direction(column) * PERTURBATION * spread;
        }
    }

    /// Whether to give up after this many pivots in a row.
    fn is_spent(&self, pivots: usize, stop: &Stop) -> bool {
        pivots > 200 + 20 * (self.rows.len() + self.columns.len())
            || self.effort > MOST_EFFORT
            || (pivots % 4 == 3 && stop.is_due())
    }

    /// The dual simplex method, with steepest-edge pricing.
    pub fn make_feasible(&mut self, stop: &Stop) -> Result<(), Failure> {
        let mut pivots = 0;
        while !self.is_spent(pivots, stop) {
            pivots += 1;
            let Some(row) = self.leaving_row() else {
                return Ok(());
            };
            let variable = self.rows[row].variable;
            let violation = self.violation(variable);
            let (least, most) = self.bounds[variable];
            match self.entering_column(row, violation) {
                Some(column) => self.pivot(row, column, if violation > 0.0 { least } else { most }),
                None if violation.abs() > CLEARLY_OFF => return Err(Failure::Infeasible),
                // So small a violation proves nothing: the bound gives way.
                None => {
                    let value = self.values[variable];
                    self.bounds[variable] = (least.min(value), most.max(value));
                }
            }
        }
        Err(Failure::GaveUp)
    }

    fn leaving_row(&mut self) -> Option<usize> {
        let mut best = (0.0, None);
        for index in 0..self.rows.len() {
            let violation = self.violation(self.rows[index].variable);
            if violation.abs() > FEASIBLE {
                let Row { entries, norm, .. } = &mut self.rows[index];
                let norm = *norm.get_or_insert_with(|| {
                    self.effort += entries.len() as u64;
                    1.0 + sum_of_squares(entries)
                });
                if violation * violation / norm > best.0 {
                    best = (violation * violation / norm, Some(index));
                }
            }
        }
        best.1
    }

    /// The columns whose move would bring a row's variable towards its bounds.
    fn candidates(&self, row: usize, sign: f64) -> Vec<Candidate> {
        let mut candidates = Vec::with_capacity(self.columns.len());
        for (column, &entry) in self.rows[row].entries.iter().enumerate() {
            if entry.abs() > LEAST_PIVOT && entry * self.direction(column) * sign > 0.0 {
                let (pivot, cost) = (entry.abs(), self.reduced[column] * self.direction(column));
                candidates.push(Candidate {
                    column,
                    pivot,
                    ratio: cost.max(0.0) / pivot,
                });
            }
        }
        candidates
    }

    /// The long-step ratio test: the cheapest columns go over to their other bounds while that is not
    /// enough. Of the next, whose ratios are about least, the greatest pivot enters (Harris).
    fn entering_column(&mut self, row: usize, violation: f64) -> Option<usize> {
        let mut candidates = self.candidates(row, violation.signum());
        let dearest_first = |a: &Candidate, b: &Candidate| b.ratio.total_cmp(&a.ratio);
        let mut missing = violation.abs() - FEASIBLE;
        let cheapest = candidates.iter().max_by(|a, b| dearest_first(a, b))?;
        if cheapest.pivot * self.range(cheapest.column) < missing {
            candidates.sort_unstable_by(dearest_first);
            while let [_, .., Candidate { column, pivot, .. }] = candidates[..] {
                missing -= pivot * self.range(column);
                if missing <= 0.0 {
                    break;
                }
                self.flip(column);
                candidates.pop();
            }
        }
        let limits = candidates.iter().map(|it| it.ratio + OPTIMAL / it.pivot);
        let limit = limits.fold(f64::INFINITY, f64::min);
        let near = candidates.iter().filter(|it| it.ratio <= limit);
        near.max_by(|a, b| a.pivot.total_cmp(&b.pivot))
            .map(|best| best.column)
    }

    fn range(&self, column: usize) -> f64 {
        let (least, most) = self.bounds[self.columns[column]];
        most - least
    }

    /// Moves a column's variable to its other bound.
    fn flip(&mut self, column: usize) {
        let (variable, direction) = (self.columns[column], self.direction(column));
        let (least, most) = self.bounds[variable];
        self.shift(column, direction * (most - least));
        self.values[variable] = if direction > 0.0 { most } else { least };
    }

    /// Restores the true costs, and mends by the primal method what the perturbation has changed.
    pub fn make_optimal(&mut self, stop: &Stop) -> Result<(), Failure> {
        let cost = |variable: usize| self.costs.get(variable).copied().unwrap_or(0.0);
        let mut reduced: Vec<f64> = self.columns.iter().copied().map(cost).collect();
        for row in self.rows.iter().filter(|row| cost(row.variable) != 0.0) {
            add_multiple(&mut reduced, cost(row.variable), &row.entries);
        }
        self.reduced = reduced;
        let mut pivots = 0;
        while !self.is_spent(pivots, stop) {
            pivots += 1;
            let slopes = (0..self.columns.len())
                .map(|column| (column, self.reduced[column] * self.direction(column)));
            match slopes
                .filter(|slope| slope.1 < -10.0 * OPTIMAL)
                .min_by(|a, b| a.1.total_cmp(&b.1))
            {
                Some((column, _)) => self.descend(column),
                None => return Ok(()),
            }
        }
        Err(Failure::GaveUp)
    }

    /// Moves a column's variable off its bound until some variable meets one.
    fn descend(&mut self, column: usize) {
        let direction = self.direction(column);
        let mut blockers = Vec::new();
        for (row, basic) in self.rows.iter().enumerate() {
            let (speed, (least, most)) = (
                basic.entries[column] * direction,
                self.bounds[basic.variable],
            );
            let bound = if speed > 0.0 { most } else { least };
            if speed.abs() > LEAST_PIVOT && bound.is_finite() {
                let step = ((bound - self.values[basic.variable]) / speed).max(0.0);
                blockers.push(Blocker {
                    row,
                    bound,
                    speed: speed.abs(),
                    step,
                });
            }
        }
        let limits = blockers
            .iter()
            .map(|it| it.step + 0.5 * FEASIBLE / it.speed);
        let limit = limits.fold(f64::INFINITY, f64::min);
        let near = blockers.iter().filter(|it| it.step <= limit);
        let range = self.range(column);
        match near.max_by(|a, b| a.speed.total_cmp(&b.speed)) {
            Some(first) if first.step < range => self.pivot(first.row, column, first.bound),
            _ if range.is_finite() => self.flip(column),
            // The objective is bounded, so a slope along an endless edge is rounding.
            _ => self.reduced[column] = 0.0,
        }
    }

    /// Moves the basic variables as if a column's variable had moved by `step`.
    fn shift(&mut self, column: usize, step: f64) {
        for row in &self.rows {
            self.values[row.variable] += row.entries[column] * step;
        }
    }

    /// Exchanges a row's variable, which goes to `bound`, with a column's.
    fn pivot(&mut self, row: usize, column: usize, bound: f64) {
        let (leaving, entering) = (self.rows[row].variable, self.columns[column]);
        let mut entries = std::mem::take(&mut self.rows[row].entries);
        let pivot = std::mem::replace(&mut entries[column], -1.0);
        let step = (bound - self.values[leaving]) / pivot;
        for entry in &mut entries {
            let is_noise = entry.abs() < NOISE;
            *entry = if is_noise { 0.0 } else { -*entry / pivot };
        }
        let numbered = entries.iter().copied().enumerate();
        let sparse: Vec<(usize, f64)> = numbered.filter(|entry| entry.1 != 0.0).collect();
        let is_sparse = 3 * sparse.len() < entries.len();
        let substitute = |target: &mut [f64], factor: f64| {
            if is_sparse {
                sparse
                    .iter()
                    .for_each(|&(index, entry)| target[index] += factor * entry);
            } else {
                add_multiple(target, factor, &entries);
            }
        };
        for other in self.rows.iter_mut().filter(|it| it.variable != leaving) {
            let factor = std::mem::take(&mut other.entries[column]);
            if factor.abs() >= NOISE {
                self.values[other.variable] += factor * step;
                substitute(&mut other.entries, factor);
                other.norm = None;
                self.effort += entries.len().min(3 * sparse.len()) as u64;
            }
        }
        let factor = std::mem::take(&mut self.reduced[column]);
        substitute(&mut self.reduced, factor);
        self.effort += 20 * (self.rows.len() + self.columns.len()) as u64;
        self.values[entering] += step;
        self.values[leaving] = bound;
        self.rows[row] = Row {
            variable: entering,
            entries,
            norm: None,
        };
        self.columns[column] = leaving;
        self.places.swap(leaving, entering);
    }

    /// Moves the basic variables so that each row at a bound makes up its residual.
    pub fn correct(&mut self, residuals: &[(usize, f64)]) {
        for &(variable, residual) in residuals.iter().filter(|entry| entry.1 != 0.0) {
            if let Place::Column(column) = self.places[variable] {
                self.shift(column, residual);
            }
        }
    }

    /// Tells a row's variable what its terms add up to. Returns whether that is believable.
    pub fn settle(&mut self, variable: usize, activity: f64) -> bool {
        match self.places[variable] {
            Place::Row(_) => {
                self.values[variable] = activity;
                activity.is_finite()
            }
            Place::Column(_) => (self.values[variable] - activity).abs() < CLEARLY_OFF,
        }
    }
}

fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

/// Sums in separate lanes, which the compiler may turn into vector instructions.
fn sum_of_squares(entries: &[f64]) -> f64 {
    let (chunks, rest) = entries.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for chunk in chunks {
        lanes
            .iter_mut()
            .zip(chunk)
            .for_each(|(lane, entry)| *lane += entry * entry);
    }
    lanes.iter().sum::<f64>() + rest.iter().map(|entry| entry * entry).sum::<f64>()
}
