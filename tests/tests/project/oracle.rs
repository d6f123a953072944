//! The optimum of a tiny project, from one linear program for every order of its events.
//!
//! Nothing is pruned or merged, and the programs go to another solver than the product's.

use std::collections::BTreeMap;

use microlp::ComparisonOp::{Eq, Ge, Le};
use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};
use taktline_model::Time;
use taktline_model::project::{Objective, Project, Step};

/// A square is bounded from below by its tangents at multiples of this share of its greatest argument.
const TANGENTS: u32 = 24;

#[derive(Clone, Copy, PartialEq)]
enum Event {
    Start(usize),
    Finish(usize),
    Tick(f64),
}

/// The least loss, or nothing if there is no plan. With squares in the objective it is a little low.
pub fn least_loss(project: &Project) -> Option<f64> {
    let resources = project.resources.iter();
    let steps = resources
        .clone()
        .flat_map(|r| r.supply.iter().chain(&r.desired));
    let steps = steps.chain(project.jobs.iter().flat_map(|job| &job.planned));
    let mut ticks: Vec<Time> = steps.map(|step| step.from).chain(project.horizon).collect();
    ticks.extend(resources.flat_map(|r| &r.prices).map(|price| price.from));
    ticks.retain(|&tick| tick > Time::ZERO && project.horizon.is_none_or(|end| tick <= end));
    ticks.sort();
    ticks.dedup();
    Orders {
        project,
        ticks: ticks.iter().map(|tick| tick.to_f64()).collect(),
    }
    .least(&mut Vec::new())
}

struct Orders<'a> {
    project: &'a Project,
    ticks: Vec<f64>,
}

fn level(steps: &[Step], time: f64) -> f64 {
    steps
        .iter()
        .rfind(|step| step.from.to_f64() <= time)
        .map_or(0.0, |step| step.rate.to_f64())
}

fn amount(amounts: &BTreeMap<String, Time>, name: &str) -> f64 {
    amounts.get(name).map_or(0.0, |amount| amount.to_f64())
}

impl Orders<'_> {
    fn position(&self, name: &str) -> usize {
        self.project
            .jobs
            .iter()
            .position(|job| job.name == name)
            .unwrap()
    }

    fn rivals(&self, job: usize) -> Vec<usize> {
        let groups = self
            .project
            .apart
            .iter()
            .filter(|group| group.contains(&self.project.jobs[job].name));
        groups.flatten().map(|name| self.position(name)).collect()
    }

    fn is_released(&self, job: usize, past: &[Event]) -> bool {
        let done = |name: &String| past.contains(&Event::Finish(self.position(name)));
        self.project.jobs[job].after.iter().all(done) && !past.contains(&Event::Finish(job))
    }

    fn is_running(&self, job: usize, past: &[Event]) -> bool {
        let free = self.project.jobs[job].min_rate == Time::ZERO && self.rivals(job).is_empty();
        self.is_released(job, past) && (free || past.contains(&Event::Start(job)))
    }

    fn least(&self, past: &mut Vec<Event>) -> Option<f64> {
        let (project, jobs) = (self.project, 0..self.project.jobs.len());
        let all_done = jobs.clone().all(|job| past.contains(&Event::Finish(job)));
        let tick = self
            .ticks
            .iter()
            .map(|&tick| Event::Tick(tick))
            .find(|tick| !past.contains(tick));
        let to_horizon = matches!(
            project.objective,
            Objective::PlanDeviation | Objective::UseDeviation
        );
        if (all_done && !to_horizon) || (tick.is_none() && project.horizon.is_some()) {
            return (all_done || !project.must_finish()).then(|| self.solve(past))?;
        }
        let mut next: Vec<Event> = tick.into_iter().collect();
        for job in jobs.filter(|&job| self.is_released(job, past)) {
            if self.is_running(job, past) {
                next.push(Event::Finish(job));
            } else if !self
                .rivals(job)
                .iter()
                .any(|&rival| self.is_running(rival, past))
            {
                next.push(Event::Start(job));
            }
        }
        let losses = next.into_iter().filter_map(|event| {
            past.push(event);
            let loss = self.least(past);
            past.pop();
            loss
        });
        losses.reduce(f64::min)
    }

    fn solve(&self, order: &[Event]) -> Option<f64> {
        let mut model = Model {
            problem: Problem::new(OptimizationDirection::Minimize),
            lengths: Vec::new(),
            work: Vec::new(),
        };
        let mut now = 0.0;
        for (phase, &event) in order.iter().enumerate() {
            let length = model.variable(0.0, f64::INFINITY);
            model.lengths.push(length);
            self.add_work(&mut model, &order[..phase], now);
            self.add_supplies(&mut model, &order[..=phase], now);
            if let Some(&tick) = self.ticks.iter().find(|&&tick| tick > now) {
                let reached = event == Event::Tick(tick);
                model.require(model.elapsed(phase), if reached { Eq } else { Le }, tick);
                now = if reached { tick } else { now };
            }
        }
        self.add_objective(&mut model, order);
        model
            .problem
            .solve()
            .ok()
            .map(|solution| solution.objective())
    }

    fn add_work(&self, model: &mut Model, past: &[Event], now: f64) {
        let (project, length) = (self.project, model.lengths[past.len()]);
        let mut shares = Vec::new();
        for (index, job) in project.jobs.iter().enumerate() {
            let running = self.is_running(index, past) && !job.is_milestone();
            let share = model.variable(0.0, f64::from(running));
            shares.push(share);
            if let Some(most) = job.max_rate.map(Time::to_f64) {
                model.require(vec![(share, 1.0), (length, -most)], Le, 0.0);
                model.square(project.smoothing.to_f64(), vec![(share, 1.0)], length, most);
            }
            if running {
                model.require(
                    vec![(share, 1.0), (length, -job.min_rate.to_f64())],
                    Ge,
                    0.0,
                );
            }
            if project.objective == Objective::PlanDeviation {
                model.square(
                    job.weight().to_f64(),
                    vec![(share, 1.0), (length, -level(&job.planned, now))],
                    length,
                    1.0,
                );
            }
        }
        for pair in project.together.iter().flat_map(|group| group.windows(2)) {
            let [one, other] = [0, 1].map(|it| shares[self.position(&pair[it])]);
            model.require(vec![(one, 1.0), (other, -1.0)], Eq, 0.0);
        }
        model.work.push(shares);
    }

    fn add_supplies(&self, model: &mut Model, order: &[Event], now: f64) {
        let (project, phase) = (self.project, order.len() - 1);
        for resource in &project.resources {
            let draw = |model: &Model, phase: usize| -> Terms {
                let jobs = project.jobs.iter().zip(&model.work[phase]);
                jobs.map(|(job, &share)| (share, amount(&job.uses, &resource.name)))
                    .collect()
            };
            let (mut balance, mut time, mut added) = (Vec::new(), 0.0, 0.0);
            for (past, &event) in order.iter().enumerate() {
                if resource.storable || past == phase {
                    balance.extend(draw(model, past));
                    balance.push((model.lengths[past], -level(&resource.supply, time) - added));
                }
                match event {
                    Event::Tick(tick) => time = tick,
                    Event::Finish(job) => added += amount(&project.jobs[job].adds, &resource.name),
                    Event::Start(_) => {}
                }
            }
            model.require(balance, Le, resource.stock.to_f64());
            let (mut drawn, length) = (draw(model, phase), model.lengths[phase]);
            if let Some(price) = resource
                .prices
                .iter()
                .rfind(|price| price.from.to_f64() <= now)
            {
                model.charge(price.price.to_f64(), drawn.clone());
            }
            if !resource.desired.is_empty() {
                drawn.push((length, -level(&resource.desired, now)));
                model.square(1.0, drawn, length, 6.0);
            }
        }
    }

    fn add_objective(&self, model: &mut Model, order: &[Event]) {
        let (project, last) = (self.project, order.len() - 1);
        let (one, lateness) = (
            model.problem.add_var(0.0, (1.0, 1.0)),
            model.variable(1.0, f64::INFINITY),
        );
        let overhead = if project.objective == Objective::Duration {
            1.0
        } else {
            project.overhead.to_f64()
        };
        model.charge(overhead, model.elapsed(last));
        for (index, job) in project.jobs.iter().enumerate() {
            let finish = order
                .iter()
                .position(|&event| event == Event::Finish(index));
            let (left, weight) = (
                model.variable(0.0, f64::from(finish.is_none())),
                job.weight().to_f64(),
            );
            let shares = model
                .work
                .iter()
                .map(|shares| (shares[index], 1.0))
                .chain([(left, 1.0)]);
            if !(job.is_milestone() && finish.is_some()) {
                model.require(shares.collect(), Eq, 1.0);
            }
            let mut elapsed = model.elapsed(finish.unwrap_or(last));
            match (project.objective, job.due) {
                (Objective::Deviation, _) => {
                    model.square(0.5 * weight, vec![(left, 1.0)], one, 1.0)
                }
                (Objective::Progress, _) => model.charge(weight, vec![(left, 1.0)]),
                (Objective::Waiting, _) => model.charge(weight, elapsed),
                (Objective::Lateness, Some(due)) => {
                    elapsed.push((lateness, -1.0));
                    model.require(elapsed, Le, due.to_f64());
                }
                _ => {}
            }
        }
    }
}

type Terms = Vec<(Variable, f64)>;

struct Model {
    problem: Problem,
    lengths: Vec<Variable>,
    /// By phase and job.
    work: Vec<Vec<Variable>>,
}

impl Model {
    fn variable(&mut self, cost: f64, most: f64) -> Variable {
        self.problem.add_var(cost, (0.0, most))
    }

    /// The end of a phase.
    fn elapsed(&self, phase: usize) -> Terms {
        self.lengths[..=phase]
            .iter()
            .map(|&length| (length, 1.0))
            .collect()
    }

    fn require(&mut self, terms: Terms, relation: ComparisonOp, bound: f64) {
        let mut summed = BTreeMap::new();
        terms
            .into_iter()
            .for_each(|(variable, factor)| *summed.entry(variable).or_insert(0.0) += factor);
        self.problem.add_constraint(
            summed.into_iter().filter(|term| term.1 != 0.0),
            relation,
            bound,
        );
    }

    fn charge(&mut self, cost: f64, mut terms: Terms) {
        terms.push((self.variable(cost, f64::INFINITY), -1.0));
        self.require(terms, Le, 0.0);
    }

    /// Charges `form^2 / length`, where `form / length` is within `range` of 0.
    fn square(&mut self, weight: f64, form: Terms, length: Variable, range: f64) {
        if weight == 0.0 {
            return;
        }
        let square = self.variable(weight, f64::INFINITY);
        for tangent in 0..=2 * TANGENTS {
            let slope = range * (f64::from(tangent) / f64::from(TANGENTS) - 1.0);
            let terms = form
                .iter()
                .map(|&(variable, factor)| (variable, 2.0 * slope * factor));
            self.require(
                terms
                    .chain([(length, -slope * slope), (square, -1.0)])
                    .collect(),
                Le,
                0.0,
            );
        }
    }
}
