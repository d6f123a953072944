//! Time Interval Models, after Declerck, "Critical subsystems in Time Interval Models".
//!
//! A 1-periodic trajectory turns each relation into `H x + N period <= theta`, and the ends of the
//! interval of periods are two linear programs (Problem I). The sensitivity to a bound is its dual
//! value. Where that is not unique, a few pivots among the tight rows find its extremes.

use std::collections::BTreeMap;

use taktline_maxplus::Halt;
use taktline_maxplus::linear::{self, Number, Program, Unknown, number};
use taktline_model::event_graph::{
    Bound, Consistency, Critical, Findings, Firings, Rates, Side, Slack, Step, Trajectory, amount,
};
use taktline_model::interval_model::{IntervalModel, Relations};
use taktline_model::{Error, Exact, Outcome, Result, Status, Stop, Time};

use super::event_graph::{firings, for_solve, outcome};
use super::{Fault, Method, Request, gather, list, trajectory};

/// Up to this many bounds, the slack comes unasked.
const SMALL: usize = 200;

/// The cycle times of a model, and what fixes them.
pub fn analyze(model: &IntervalModel, request: &Request) -> Result<Findings> {
    request.check_one_period("an interval model", false)?;
    if request.method != Method::Auto {
        return Err(Error::new(
            "an interval model is a linear program, and has no choice of method",
        ));
    }
    let relations = model.relations()?;
    let case = IntervalStudy {
        bounds: bounds(&relations),
        relations: &relations,
        unit: model.unit.as_deref(),
        request,
        stop: &|| request.stop.is_due(),
    };
    gather(|found| case.fill(found))
}

/// A trajectory at the least cycle time.
pub fn solve(model: &IntervalModel, stop: &Stop) -> Result<Outcome<Firings>> {
    let found = analyze(model, &for_solve(stop))?;
    let unit = model.unit.as_deref();
    let critical = found.critical_min.iter().map(|it| it.bound.phrase(unit));
    let limits = (critical.len() > 0).then(|| format!("Limited by {}.", list(critical)));
    let mut outcome = outcome(found);
    outcome
        .explanation
        .extend(limits.filter(|_| outcome.status == Status::Optimal));
    Ok(outcome)
}

/// Every bound, in the order of the program's first constraints.
fn bounds(model: &Relations) -> Vec<Bound> {
    let mut bounds = Vec::new();
    for (position, relation) in model.relations.iter().enumerate() {
        for (side, value) in [(Side::Min, relation.min), (Side::Max, relation.max)] {
            bounds.extend(value.map(|_| Bound::new(relation.name.clone(), position, side, value)));
        }
    }
    bounds
}

fn exact(value: &Number) -> Result<Exact, Halt> {
    linear::time(value).map(Exact)
}

/// Variable 0 is the period, and variable `e + 1` the first date of event `e`.
const PERIOD: Unknown = Unknown::Variable(0);

struct IntervalStudy<'a> {
    relations: &'a Relations<'a>,
    bounds: Vec<Bound>,
    unit: Option<&'a str>,
    request: &'a Request,
    stop: &'a dyn Fn() -> bool,
}

/// One end of the interval of periods.
struct Extreme {
    period: Exact,
    critical: Vec<Critical>,
    slack: Option<Vec<Option<Exact>>>,
}

impl IntervalStudy<'_> {
    fn fill(&self, found: &mut Findings) -> Result<(), Fault> {
        found.homogeneity = Some(self.relations.homogeneity());
        let mut program = self.program()?;
        let drifting = self.bounds.iter().position(|bound| {
            self.relations.relations[bound.position].broken_by_delay() == Some(bound.bound)
        });
        if let Some(bound) = drifting {
            // Theorem 3 does not apply: each cycle moves that sum further towards its bound.
            program.require(&[(PERIOD, number(1))], number(0), self.stop)?;
            let bound = self.bounds[bound].phrase(self.unit);
            found.explanation.push(format!(
                "The model is not forward-homogeneous: at any cycle time above 0, a late enough cycle breaks {bound}."
            ));
        }
        if !self.is_feasible(&mut program, drifting, "No cycle time keeps", found)? {
            return Ok(());
        }
        let (Some(least), greatest) = (self.end(&program, 1)?, self.end(&program, -1)?) else {
            return Ok(());
        };
        found.status = Consistency::Consistent;
        found.cycle_time_min = Some(least.period);
        found.cycle_time_max = greatest.as_ref().map(|end| end.period);
        let slack = |(index, keeping_min): (usize, _)| Slack {
            bound: self.bounds[index].clone(),
            keeping_min,
            keeping_max: greatest
                .as_ref()
                .and_then(|end| Some(end.slack.as_ref()?[index])),
        };
        found.slack = least
            .slack
            .map(|all| all.into_iter().enumerate().map(slack).collect());
        found.critical_min = least.critical;
        found.critical_max = greatest.map(|end| end.critical).unwrap_or_default();
        let chosen = self.request.periods.first().copied();
        if chosen.is_some() || self.request.trajectory != Some(false) {
            let period = chosen.unwrap_or(least.period.0);
            self.fix_period(&mut program, period)?;
            let lead = format!("At the chosen {}, no times keep", amount(period, self.unit));
            if self.is_feasible(&mut program, drifting, &lead, found)? {
                found.trajectory = Some(self.trajectory(program, period)?);
            }
        }
        Ok(())
    }

    /// One constraint for each bound, then one that keeps the period from below 0.
    fn program(&self) -> Result<Program, Halt> {
        let mut program = Program::new(self.relations.events.len() + 1);
        for bound in &self.bounds {
            Halt::poll(self.stop)?;
            let sign = number(if bound.bound == Side::Max { 1 } else { -1 });
            let mut terms = BTreeMap::from([(PERIOD, number(0))]);
            for date in &self.relations.relations[bound.position].dates {
                let factor = &sign * number(date.factor);
                *terms.entry(PERIOD).or_default() += &factor * number(date.step);
                *terms.entry(Unknown::Variable(date.event + 1)).or_default() += factor;
            }
            let limit = sign * number(bound.value.unwrap_or_default().0);
            program.require(&Vec::from_iter(terms), limit, self.stop)?;
        }
        program.require(&[(PERIOD, number(-1))], number(0), self.stop)?;
        Ok(program)
    }

    /// Moves to a solution, or says which bounds contradict each other.
    fn is_feasible(
        &self,
        program: &mut Program,
        drifting: Option<usize>,
        lead: &str,
        found: &mut Findings,
    ) -> Result<bool, Halt> {
        let Err(mut rows) = program.satisfy(self.stop)? else {
            return Ok(true);
        };
        rows.extend(drifting.filter(|_| rows.contains(&(self.bounds.len() + 1))));
        rows.sort_unstable();
        rows.dedup();
        found.status = Consistency::Inconsistent;
        let blamed = rows.iter().filter_map(|&row| self.bounds.get(row));
        found.conflict = blamed.cloned().collect();
        let bounds = list(found.conflict.iter().map(|bound| bound.phrase(self.unit)));
        found.explanation.push(format!("{lead} {bounds}."));
        Ok(false)
    }

    /// The least period if `sign` is 1, and the greatest, if there is one, if it is -1.
    fn end(&self, feasible: &Program, sign: i32) -> Result<Option<Extreme>, Halt> {
        let (mut program, objective) = (feasible.clone(), [(PERIOD, number(sign))]);
        if program.minimise(&objective, self.stop)?.is_none() {
            return Ok(None);
        }
        let (mut cone, priced) = (program.cone(), program.hold(&objective, self.stop)?);
        let mut critical = Vec::new();
        for (row, bound) in self.bounds.iter().enumerate() {
            Halt::poll(self.stop)?;
            if program.value(Unknown::Slack(row)) != number(0) {
                continue;
            }
            let pinned = self.pinned_to(row).map(|other| (other, 1));
            let tightened =
                self.change(&mut cone, &objective, [(row, -1)].into_iter().chain(pinned))?;
            let loosened = self.change(&mut cone, &objective, [(row, 1)].into_iter())?;
            let rates = Rates {
                tightening_costs: tightened,
                loosening_gains: Exact(-loosened.unwrap_or_default().0),
            };
            let costs = tightened.map_or(priced.contains(&row), |rate| rate.0 > Time::ZERO);
            if costs || rates.loosening_gains.0 > Time::ZERO {
                critical.push(Critical {
                    bound: bound.clone(),
                    rates: Some(rates),
                });
            }
        }
        let period = exact(&program.value(PERIOD))?;
        // A bound can be tightened by the most room that any optimum leaves it.
        let room = |row| {
            let least = program.minimise(&[(Unknown::Slack(row), number(-1))], self.stop)?;
            least.map(|least| exact(&-least)).transpose()
        };
        let wanted = self.request.slack.unwrap_or(self.bounds.len() <= SMALL);
        let slack = wanted
            .then(|| (0..self.bounds.len()).map(room).collect())
            .transpose()?;
        Ok(Some(Extreme {
            period,
            critical,
            slack,
        }))
    }

    /// The other bound of a relation whose two bounds are equal.
    fn pinned_to(&self, row: usize) -> Option<usize> {
        let bound = &self.bounds[row];
        let relation = &self.relations.relations[bound.position];
        let is_min = bound.bound == Side::Min;
        (relation.min == relation.max).then(|| if is_min { row + 1 } else { row - 1 })
    }

    /// How fast the optimum moves as some rows are loosened; none if that leaves no solution.
    fn change(
        &self,
        cone: &mut Program,
        objective: linear::Terms,
        rows: impl Iterator<Item = (usize, i32)> + Clone,
    ) -> Result<Option<Exact>, Halt> {
        rows.clone()
            .for_each(|(row, by)| cone.loosen(row, &number(by)));
        let rate = match cone.satisfy(self.stop)? {
            Ok(()) => cone.minimise(objective, self.stop)?,
            Err(_) => None,
        };
        rows.for_each(|(row, by)| cone.loosen(row, &number(-by)));
        rate.as_ref().map(exact).transpose()
    }

    /// The dates of least sum, none below 0, and those of greatest sum that end no later. A model
    /// that allows no such dates gets any feasible ones.
    fn trajectory(&self, program: Program, period: Time) -> Result<Trajectory, Fault> {
        let dates = || (1..=self.relations.events.len()).map(Unknown::Variable);
        let extreme = |sign: i32, limit: Number| -> Result<Vec<Number>, Halt> {
            let mut bounded = program.clone();
            for date in dates() {
                Halt::poll(self.stop)?;
                bounded.require(&[(date, number(-sign))], limit.clone(), self.stop)?;
            }
            let sum: Vec<_> = dates().map(|date| (date, number(sign))).collect();
            let best =
                bounded.satisfy(self.stop)?.is_ok() && bounded.minimise(&sum, self.stop)?.is_some();
            let solved = if best { &bounded } else { &program };
            Ok(dates().map(|date| solved.value(date)).collect())
        };
        let earliest = extreme(1, number(0))?;
        let latest = extreme(-1, earliest.iter().max().cloned().unwrap_or_default())?;
        let events = self.relations.events.iter();
        let trajectory = Trajectory {
            cycle_times: vec![Exact(period)],
            events: events.map(ToString::to_string).collect(),
            steps: vec![Step {
                mode: None,
                earliest: earliest.iter().map(exact).collect::<Result<_, _>>()?,
                latest: latest.iter().map(exact).collect::<Result<_, _>>()?,
            }],
            repeats_from: Some(0),
        };
        trajectory::check(self.stop, |pick| {
            self.relations.verify(&firings(&trajectory, pick))
        })?;
        Ok(trajectory)
    }

    fn fix_period(&self, program: &mut Program, period: Time) -> Result<(), Halt> {
        program.require(&[(PERIOD, number(1))], number(period), self.stop)?;
        program.require(&[(PERIOD, number(-1))], number(-period), self.stop)
    }
}
