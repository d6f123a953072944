//! A project in floating point, with every objective in one form.
//!
//! Jobs that run together are one task (Zimin, section 5D). Besides the terms in finishing times and
//! unfinished work, every objective is a constant plus the integral of
//! `sum(price(t) * u + curvature * u^2) + sum(use^2)`, over tasks and over watched resources.

use std::collections::BTreeMap;

use taktline_model::project::{Network, Objective, Project, Step, TOLERANCE};
use taktline_model::{Result, Time};

use crate::steps::Steps;
use crate::tolerance::RATE;

/// Linear programs prove nothing if two numbers of one sort differ by more than this factor.
const WIDEST_SPREAD: f64 = 1e7;

/// One job, or several that run together.
#[derive(Clone, Debug, Default)]
pub struct Task {
    pub jobs: Vec<usize>,
    pub predecessors: Vec<usize>,
    pub successors: Vec<usize>,
    /// The greatest rate that the task and the supplies ever allow; infinite for a milestone.
    pub most: f64,
    pub least: f64,
    pub uses: Vec<(usize, f64)>,
    pub adds: Vec<(usize, f64)>,
    /// The groups of tasks that never overlap which this one is in.
    pub apart: Vec<usize>,
    pub weight: f64,
    /// Infinite if no due date counts.
    pub due: f64,
    pub price: Steps,
    pub curvature: f64,
    /// How long the task would keep its resources fully busy, one after another.
    pub size: f64,
}

#[derive(Clone, Debug)]
pub struct Resource {
    pub inflow: Steps,
    /// The greatest inflow, with all that jobs add.
    pub peak: f64,
    pub storable: bool,
    pub stock: f64,
    pub price: Steps,
    /// Whether the square of its use is in the objective.
    pub watched: bool,
}

#[derive(Debug)]
pub struct Instance<'a> {
    pub project: &'a Project,
    pub network: Network,
    /// Each task follows its predecessors.
    pub tasks: Vec<Task>,
    pub resources: Vec<Resource>,
    pub objective: Objective,
    pub must_finish: bool,
    /// Infinite if there is none.
    pub horizon: f64,
    /// The moments after 0 when a supply or a price changes, and last the horizon.
    pub breakpoints: Vec<f64>,
    pub exact_breakpoints: Vec<Time>,
    /// What a unit of makespan adds to the objective.
    pub overhead: f64,
    pub constant: f64,
    /// A typical task's duration: the unit of time in linear programs and in tolerances.
    pub unit: f64,
}

impl Task {
    pub fn is_milestone(&self) -> bool {
        self.most.is_infinite()
    }

    /// Whether starting the task commits to something, so that its start is an event.
    pub fn is_gated(&self) -> bool {
        self.least > 0.0 || !self.apart.is_empty()
    }

    /// Adds what the task draws at a rate to each resource's use.
    pub fn draw(&self, rate: f64, used: &mut [f64]) {
        for &(resource, amount) in &self.uses {
            used[resource] += amount * rate;
        }
    }

    /// What the whole task's draws cost at some prices.
    pub fn bill(&self, price: impl Fn(usize) -> f64) -> f64 {
        self.uses
            .iter()
            .map(|&(it, amount)| amount * price(it))
            .sum()
    }

    /// When its predecessors are all done, given each task's finish.
    pub fn release(&self, finish: &[f64]) -> f64 {
        (self.predecessors.iter()).fold(0.0, |last, &it| finish[it].max(last))
    }

    /// The least duration; infinite if the task can never run.
    pub fn shortest(&self) -> f64 {
        self.most.recip()
    }
}

impl<'a> Instance<'a> {
    pub fn new(project: &'a Project) -> Result<Instance<'a>> {
        let network = project.network()?;
        let horizon = project.horizon.map_or(f64::INFINITY, Time::to_f64);
        let resources = resources(project, &network, horizon);
        let task = |jobs: &Vec<usize>| task(project, &network, &resources, jobs);
        let mut tasks: Vec<Task> = network.groups.iter().map(task).collect();
        link(&mut tasks, &network);
        let exact_breakpoints = breakpoints(project);
        let durations = tasks
            .iter()
            .map(|task| task.shortest().log2())
            .filter(|log| log.is_finite());
        let (sum, count) = durations.fold((0.0, 0.0), |(sum, count), log| (sum + log, count + 1.0));
        Ok(Instance {
            project,
            tasks,
            resources,
            objective: project.objective,
            must_finish: project.must_finish(),
            horizon,
            breakpoints: exact_breakpoints
                .iter()
                .map(|breakpoint| breakpoint.to_f64())
                .collect(),
            exact_breakpoints,
            overhead: match project.objective {
                Objective::Duration => 1.0,
                Objective::Cost => project.overhead.to_f64(),
                _ => 0.0,
            },
            constant: constant(project, horizon),
            // A power of two, so that scaling by it rounds nothing.
            unit: (sum / f64::max(count, 1.0)).floor().exp2(),
            network,
        })
    }

    pub fn name(&self, task: usize) -> &str {
        &self.project.jobs[self.tasks[task].jobs[0]].name
    }

    /// For each resource, the tasks that draw on it, with their amounts.
    pub fn users(&self) -> Vec<Vec<(usize, f64)>> {
        let mut users = vec![Vec::new(); self.resources.len()];
        for (index, task) in self.tasks.iter().enumerate() {
            for &(resource, amount) in &task.uses {
                users[resource].push((index, amount));
            }
        }
        users
    }

    /// The first breakpoint after `time`; infinite if there is none.
    pub fn next_breakpoint(&self, time: f64) -> f64 {
        let passed = self
            .breakpoints
            .partition_point(|&breakpoint| breakpoint <= time);
        self.breakpoints
            .get(passed)
            .copied()
            .unwrap_or(f64::INFINITY)
    }

    /// What doing the whole task at the prices of `time` adds to the objective.
    pub fn price(&self, task: usize, time: f64) -> f64 {
        let task = &self.tasks[task];
        task.price.at(time) + task.bill(|resource| self.resources[resource].price.at(time))
    }

    /// Whether the objective has squares of rates in it.
    pub fn is_curved(&self) -> bool {
        use Objective::{PlanDeviation, UseDeviation};
        self.project.smoothing != Time::ZERO
            || matches!(self.objective, PlanDeviation | UseDeviation)
    }

    /// Whether rates cost something in themselves, so that it may pay to leave a resource idle.
    pub fn has_running_cost(&self) -> bool {
        self.is_curved() || self.objective == Objective::Cost
    }

    /// How far below `loss` a bound may be for `loss` to count as optimal.
    pub fn allowed_gap(&self, loss: f64) -> f64 {
        // A loss that may be 0 needs a scale of its own.
        let floor = match self.objective {
            Objective::Lateness => self.unit,
            Objective::Deviation | Objective::Progress => self.weights().fold(1.0, f64::min),
            _ => 0.1 * self.constant,
        };
        TOLERANCE * loss.abs().max(floor)
    }

    fn weights(&self) -> impl Iterator<Item = f64> {
        self.tasks.iter().map(|it| it.weight).filter(|&it| it > 0.0)
    }

    /// Whether the numbers are close enough together for linear programs to prove anything.
    pub fn is_well_scaled(&self) -> bool {
        fn close(values: impl Iterator<Item = f64>) -> bool {
            let values = values.filter(|value| value.is_normal()).map(f64::abs);
            let (least, most) = values.fold((f64::INFINITY, 0.0), |(least, most), value| {
                (value.min(least), value.max(most))
            });
            most <= WIDEST_SPREAD * least
        }
        let levels = |it: &Resource| {
            it.inflow
                .pieces(0.0, self.horizon)
                .map(|it| it.level)
                .collect()
        };
        let gaps = self.breakpoints.windows(2).map(|pair| pair[1] - pair[0]);
        let durations = self.tasks.iter().map(Task::shortest);
        let mut amounts: Vec<Vec<f64>> = self.resources.iter().map(levels).collect();
        let mut costs = vec![self.overhead * self.unit];
        for task in &self.tasks {
            costs.push(task.curvature / self.unit);
            for &(resource, amount) in &task.uses {
                amounts[resource].push(amount / self.unit);
                let price = &self.resources[resource].price;
                costs.push(amount * price.least(0.0, self.horizon));
                costs.push(amount * price.greatest(0.0, self.horizon));
            }
        }
        close(
            durations
                .chain(gaps)
                .chain(self.breakpoints.iter().copied()),
        ) && close(self.weights())
            && close(costs.into_iter())
            && amounts.into_iter().all(|it| close(it.into_iter()))
    }
}

fn rates(steps: &[Step]) -> Steps {
    Steps::from_exact(steps.iter().map(|step| (step.from, step.rate)))
}

fn resources(project: &Project, network: &Network, horizon: f64) -> Vec<Resource> {
    let convert = |resource: &taktline_model::project::Resource| {
        let in_time = resource
            .supply
            .partition_point(|step| project.horizon.is_none_or(|end| step.from < end));
        let inflow = rates(&resource.supply[..in_time]);
        Resource {
            peak: inflow.greatest(0.0, horizon),
            inflow,
            storable: resource.storable,
            stock: resource.stock.to_f64(),
            price: match project.objective {
                Objective::Cost => {
                    Steps::from_exact(resource.prices.iter().map(|step| (step.from, step.price)))
                }
                Objective::UseDeviation => Steps::default().plus(-2.0, &rates(&resource.desired)),
                _ => Steps::default(),
            },
            watched: project.objective == Objective::UseDeviation && !resource.desired.is_empty(),
        }
    };
    let mut resources: Vec<Resource> = project.resources.iter().map(convert).collect();
    for &(resource, rate) in network.adds.iter().flatten() {
        resources[resource].peak += rate.to_f64();
    }
    resources
}

fn task(project: &Project, network: &Network, resources: &[Resource], jobs: &[usize]) -> Task {
    let summed = |amounts: &[Vec<(usize, Time)>]| {
        let mut sums = BTreeMap::new();
        for &(resource, amount) in jobs.iter().flat_map(|&job| &amounts[job]) {
            *sums.entry(resource).or_insert(0.0) += amount.to_f64();
        }
        sums.into_iter().collect()
    };
    let mut task = Task {
        jobs: jobs.to_vec(),
        most: f64::INFINITY,
        due: f64::INFINITY,
        uses: summed(&network.uses),
        adds: summed(&network.adds),
        ..Task::default()
    };
    for job in jobs.iter().map(|&job| &project.jobs[job]) {
        let weight = job.weight().to_f64();
        let most = job.max_rate.map_or(f64::INFINITY, Time::to_f64);
        task.most = task.most.min(most);
        task.least = task.least.max(job.min_rate.to_f64());
        task.weight += weight;
        task.curvature += project.smoothing.to_f64();
        if project.objective == Objective::PlanDeviation {
            task.curvature += weight;
            task.price = task.price.plus(-2.0 * weight, &rates(&job.planned));
        }
        if let (Objective::Lateness, Some(due)) = (project.objective, job.due) {
            task.due = task.due.min(due.to_f64());
        }
    }
    for &(resource, amount) in &task.uses {
        let Resource { peak, storable, .. } = resources[resource];
        task.size += if peak > 0.0 { amount / peak } else { 0.0 };
        if !storable {
            task.most = task.most.min(peak / amount);
        }
    }
    task.most = if task.least > task.most * (1.0 + RATE) {
        0.0
    } else {
        task.most.max(task.least)
    };
    if task.size == 0.0 && task.most > 0.0 {
        task.size = task.shortest();
    }
    task
}

fn link(tasks: &mut [Task], network: &Network) {
    let mut task_of = vec![0; network.after.len()];
    for (task, jobs) in network.groups.iter().enumerate() {
        jobs.iter().for_each(|&job| task_of[job] = task);
    }
    for (task, jobs) in network.groups.iter().enumerate() {
        let before = jobs.iter().flat_map(|&job| &network.after[job]);
        let mut before: Vec<usize> = before.map(|&job| task_of[job]).collect();
        before.sort_unstable();
        before.dedup();
        before
            .iter()
            .for_each(|&before| tasks[before].successors.push(task));
        tasks[task].predecessors = before;
    }
    for (group, jobs) in network.apart.iter().enumerate() {
        for &job in jobs.iter().filter(|_| jobs.len() > 1) {
            tasks[task_of[job]].apart.push(group);
        }
    }
}

fn breakpoints(project: &Project) -> Vec<Time> {
    let mut breakpoints = Vec::new();
    let mut add = |steps: &[Step]| {
        let runs = steps.chunk_by(|a, b| a.rate == b.rate);
        breakpoints.extend(runs.map(|run| run[0].from));
    };
    let resources = || project.resources.iter();
    resources().for_each(|resource| add(&resource.supply));
    match project.objective {
        Objective::UseDeviation => resources().for_each(|resource| add(&resource.desired)),
        Objective::PlanDeviation => project.jobs.iter().for_each(|job| add(&job.planned)),
        Objective::Cost => {
            breakpoints.extend(resources().flat_map(|it| &it.prices).map(|it| it.from))
        }
        _ => {}
    }
    breakpoints.extend(project.horizon);
    breakpoints.retain(|&breakpoint| {
        breakpoint > Time::ZERO && project.horizon.is_none_or(|end| breakpoint <= end)
    });
    breakpoints.sort();
    breakpoints.dedup();
    breakpoints
}

/// The integral of the squares of the planned rates or the desired uses.
fn constant(project: &Project, horizon: f64) -> f64 {
    let square = |steps: &[Step]| rates(steps).total_of_square(horizon);
    let (jobs, resources) = (project.jobs.iter(), project.resources.iter());
    match project.objective {
        Objective::PlanDeviation => jobs
            .map(|it| it.weight().to_f64() * square(&it.planned))
            .sum(),
        Objective::UseDeviation => resources.map(|it| square(&it.desired)).sum(),
        _ => 0.0,
    }
}
