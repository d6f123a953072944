//! Declerck's linear program and his perturbation algorithm, in floating point.

use std::collections::{BTreeMap, BTreeSet};

use microlp::{ComparisonOp, OptimizationDirection};
use serde_json::Value;

/// The change of a bound. With data this small, no further circuit takes over within it.
const STEP: f64 = 1e-3;
const TOLERANCE: f64 = 1e-6;
/// A period that reaches this has no upper limit.
const FAR: f64 = 1e3;

/// `terms <= limit`, for the bound called `key`, such as `p1 min`.
#[derive(Clone)]
pub struct Row {
    pub key: String,
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
}

/// Rows over the periods, which are the first variables, and the dates.
#[derive(Clone)]
pub struct Program {
    pub weights: Vec<f64>,
    pub dates: usize,
    pub rows: Vec<Row>,
}

pub fn number(exact: &Value) -> Option<f64> {
    exact.as_str().map(|text| crate::time(text).to_f64())
}

fn key(bound: &Value) -> String {
    format!(
        "{} {}",
        bound["place"].as_str().unwrap(),
        bound["bound"].as_str().unwrap()
    )
}

pub fn list(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() < TOLERANCE
}

impl Program {
    /// Adds the bounds of a place or a row on a sum.
    pub fn bound(&mut self, spec: &Value, sum: &[(usize, f64)]) {
        for (fields, side, sign) in [
            (["min", "at_least"], "min", -1.0),
            (["max", "at_most"], "max", 1.0),
        ] {
            let limit = fields.iter().find_map(|field| spec[field].as_f64());
            self.rows.extend(limit.map(|limit| {
                Row {
                    key: format!("{} {side}", spec["name"].as_str().unwrap()),
                    terms: sum
                        .iter()
                        .map(|&(variable, factor)| (variable, sign * factor))
                        .collect(),
                    limit: sign * limit,
                }
            }));
        }
    }

    /// The least of `sign` times the weighted periods, if the rows are feasible.
    pub fn optimum(&self, sign: f64) -> Option<f64> {
        let mut program = microlp::Problem::new(OptimizationDirection::Minimize);
        let mut variables: Vec<_> = self
            .weights
            .iter()
            .map(|it| program.add_var(sign * it, (0.0, FAR)))
            .collect();
        variables.extend((0..self.dates).map(|_| program.add_var(0.0, (0.0, 100.0 * FAR))));
        for row in &self.rows {
            let mut terms = BTreeMap::new();
            row.terms
                .iter()
                .for_each(|&(at, factor)| *terms.entry(at).or_insert(0.0) += factor);
            let terms: Vec<_> = terms
                .into_iter()
                .filter(|it| it.1 != 0.0)
                .map(|it| (variables[it.0], it.1))
                .collect();
            match terms.is_empty() {
                true if row.limit < -1e-9 => return None,
                true => {}
                false => program.add_constraint(terms, ComparisonOp::Le, row.limit),
            }
        }
        program.solve().ok().map(|solution| solution.objective())
    }

    fn tightened(&self, key: &str, amount: f64) -> Program {
        let mut program = self.clone();
        program
            .rows
            .iter_mut()
            .filter(|row| row.key == key)
            .for_each(|row| row.limit -= amount);
        program
    }

    /// The rows of some bounds, and those that have no name.
    fn only(&self, keep: impl Fn(&str) -> bool) -> Program {
        let mut program = self.clone();
        program
            .rows
            .retain(|row| row.key.is_empty() || keep(&row.key));
        program
    }

    /// Whether the periods and dates in `values` keep every row.
    pub fn allows(&self, values: &[f64]) -> bool {
        let sum = |row: &Row| row.terms.iter().map(|it| it.1 * values[it.0]).sum::<f64>();
        self.rows
            .iter()
            .all(|row| sum(row) <= row.limit + TOLERANCE)
    }

    /// Checks a whole result but its trajectory, and says whether it is consistent.
    pub fn check(&self, result: &Value) -> bool {
        let Some(least) = self.optimum(1.0) else {
            assert_eq!(result["status"], "inconsistent", "{result}");
            self.check_conflict(result);
            return false;
        };
        assert_eq!(result["status"], "consistent", "{result}");
        let several = self.weights.len() > 1;
        let sum = list(&result["cycle_times"])
            .iter()
            .zip(&self.weights)
            .map(|(it, weight)| number(it).unwrap() * weight);
        let single = number(&result["cycle_time_min"]).or(number(&result["makespan"]));
        assert!(
            close(single.unwrap_or(sum.sum()), least),
            "{least}: {result}"
        );
        self.check_critical(1.0, least, &result["critical_min"]);
        if !several {
            self.check_slack(1.0, least, &result["slack"], "keeping_min");
            let greatest = -self.optimum(-1.0).unwrap();
            assert!(
                close(number(&result["cycle_time_max"]).unwrap_or(FAR), greatest),
                "{greatest}: {result}"
            );
            if !close(greatest, FAR) {
                self.check_critical(-1.0, -greatest, &result["critical_max"]);
                self.check_slack(-1.0, -greatest, &result["slack"], "keeping_max");
            }
        }
        true
    }

    fn check_conflict(&self, result: &Value) {
        let blamed: BTreeSet<String> = list(&result["conflict"]).iter().map(key).collect();
        assert_eq!(
            self.only(|key| blamed.contains(key)).optimum(1.0),
            None,
            "{result}"
        );
        for spared in &blamed {
            let others = self.only(|key| key != spared && blamed.contains(key));
            assert!(
                others.optimum(1.0).is_some(),
                "{spared} is not needed: {result}"
            );
        }
    }

    fn check_critical(&self, sign: f64, optimum: f64, critical: &Value) {
        let keys: BTreeSet<&str> = self.rows.iter().map(|row| row.key.as_str()).collect();
        for bound in keys.into_iter().filter(|key| !key.is_empty()) {
            let listed = list(critical).iter().find(|it| key(it) == bound);
            let rate = |field| listed.map_or(Some(0.0), |it| number(&it[field]));
            let moved = |amount| Some(self.tightened(bound, amount).optimum(sign)? - optimum);
            if let Some(cost) = moved(STEP) {
                assert_eq!(listed.is_some(), cost > TOLERANCE, "{bound}: {critical}");
                assert!(
                    close(rate("tightening_costs").unwrap() * STEP, cost),
                    "{bound}: {critical}"
                );
            }
            let gain = -moved(-STEP).unwrap();
            assert!(
                close(rate("loosening_gains").unwrap() * STEP, gain),
                "{bound} gains {gain}: {critical}"
            );
        }
    }

    fn check_slack(&self, sign: f64, optimum: f64, slack: &Value, field: &str) {
        for entry in slack.as_array().unwrap() {
            let keeps = |amount| {
                self.tightened(&key(entry), amount)
                    .optimum(sign)
                    .is_some_and(|it| close(it, optimum))
            };
            match number(&entry[field]) {
                Some(room) => assert!(
                    keeps(room - 1e-8) && !keeps(room + 0.01),
                    "{field}: {entry}"
                ),
                None => assert!(keeps(FAR), "{field}: {entry}"),
            }
        }
    }
}
