//! Replays a plan against its project.
//!
//! Moments are always compared exactly. Sums (progress, use, stock, loss) and rates are compared
//! exactly if the plan says that it is exact, and within [`TOLERANCE`] otherwise.

use std::collections::HashMap;

use foldhash::fast::RandomState;

use super::{Amount, JobPlan, Load, Network, Plan, Project, Resource, Stretch, TOLERANCE};
use crate::{Exact, Time, Violation};

impl Project {
    /// Every rule that the plan breaks. The plan may come from anywhere.
    pub fn verify(&self, plan: &Plan) -> Vec<Violation> {
        let network = match self.network() {
            Ok(network) => network,
            Err(error) => return vec![Violation::new("problem", error.message())],
        };
        let jobs = match self.arrange(plan) {
            Ok(jobs) => jobs,
            Err(violations) => return violations,
        };
        let violations = self.replay(&network, &jobs, plan, &|| false);
        if violations.is_empty() {
            return violations;
        }
        // A job without a finish counts as undone, which would be blamed on those that follow it.
        let mut missing = Vec::new();
        let mut dated: Vec<JobPlan> = jobs.into_iter().cloned().collect();
        for &job in network.groups.iter().flatten() {
            if dated[job].finish.is_none()
                && let Some(finish) = self.evident_finish(&network, &dated, job, plan.exact)
            {
                dated[job].finish = Some(finish);
                let (name, finish) = (&dated[job].name, finish.0);
                let message =
                    format!("job {name:?} is done at {finish}, but its `finish` is missing");
                missing.push(Violation::new("finish", message));
            }
        }
        if missing.is_empty() {
            return violations;
        }
        let plan = Plan {
            makespan: plan.makespan.or(last_finish(dated.iter())),
            jobs: dated,
            ..*plan
        };
        missing.extend(self.replay(&network, &Vec::from_iter(&plan.jobs), &plan, &|| false));
        missing
    }

    /// Whether the plan breaks no rule, and `stop` left the time to see that.
    pub fn accepts(&self, plan: &Plan, stop: &dyn Fn() -> bool) -> bool {
        let (Ok(network), Ok(jobs)) = (self.network(), self.arrange(plan)) else {
            return false;
        };
        self.replay(&network, &jobs, plan, stop).is_empty()
    }

    /// When a job is done by its rates, or a milestone by the jobs before it.
    fn evident_finish(
        &self,
        network: &Network,
        jobs: &[JobPlan],
        job: usize,
        exact: bool,
    ) -> Option<Exact> {
        if self.jobs[job].is_milestone() {
            return last_finish(network.after[job].iter().map(|&before| &jobs[before]));
        }
        let is_done = !Amount::from(Time::ONE).exceeds(jobs[job].work(exact));
        Some(jobs[job].rates.last().filter(|_| is_done)?.to)
    }

    /// A replay that is stopped has that as its violation.
    fn replay(
        &self,
        network: &Network,
        jobs: &[&JobPlan],
        plan: &Plan,
        stop: &dyn Fn() -> bool,
    ) -> Vec<Violation> {
        let stopped = || vec![Violation::new("stopped", "the replay was stopped")];
        let mut replay = Replay {
            project: self,
            network,
            plan,
            jobs,
            overflowed: false,
            violations: Vec::new(),
        };
        for job in 0..self.jobs.len() {
            if job % 1024 == 1023 && stop() {
                return stopped();
            }
            replay.check_rates(job);
            replay.check_finish(job);
            replay.check_precedence(job);
        }
        replay.check_together();
        replay.check_apart();
        let loss_of_loads = replay.check_supplies(stop);
        if stop() {
            return stopped();
        }
        replay.check_makespan();
        replay.check_loss(loss_of_loads);
        if replay.overflowed {
            replay.report(
                "exact",
                "the plan claims to be exact, but has too many digits to be replayed exactly"
                    .into(),
            );
        }
        replay.violations
    }

    /// The plan's jobs in the project's order, if each is there once with well-formed stretches.
    pub(super) fn arrange<'a>(&self, plan: &'a Plan) -> Result<Vec<&'a JobPlan>, Vec<Violation>> {
        let mut violations = Vec::new();
        let mut report = |rule, name: &str, fault| {
            violations.push(Violation::new(rule, format!("job {name:?} {fault}")));
        };
        let mut listed = HashMap::with_capacity_and_hasher(plan.jobs.len(), RandomState::default());
        for job in &plan.jobs {
            if listed.insert(job.name.as_str(), job).is_some() {
                report("jobs", &job.name, "is listed twice");
            }
            let sound =
                |s: &Stretch| Time::ZERO <= s.from.0 && s.from < s.to && s.rate.0 > Time::ZERO;
            if !job.rates.iter().all(sound) {
                report(
                    "rate",
                    &job.name,
                    "has a stretch before time 0, of no length, or with a rate of 0 or less",
                );
            } else if job.rates.windows(2).any(|pair| pair[0].to > pair[1].from) {
                report(
                    "rate",
                    &job.name,
                    "has stretches that overlap or are out of order",
                );
            }
        }
        let mut jobs = Vec::with_capacity(self.jobs.len());
        for job in &self.jobs {
            match listed.remove(job.name.as_str()) {
                Some(plan) => jobs.push(plan),
                None => report("jobs", &job.name, "is missing"),
            }
        }
        for job in plan
            .jobs
            .iter()
            .filter(|job| listed.contains_key(job.name.as_str()))
        {
            report("jobs", &job.name, "is not in the project");
        }
        if violations.is_empty() {
            Ok(jobs)
        } else {
            Err(violations)
        }
    }
}

struct Replay<'a> {
    project: &'a Project,
    network: &'a Network,
    plan: &'a Plan,
    jobs: &'a [&'a JobPlan],
    overflowed: bool,
    violations: Vec<Violation>,
}

impl Replay<'_> {
    fn report(&mut self, rule: &'static str, message: String) {
        self.violations.push(Violation::new(rule, message));
    }

    fn exceeds(&mut self, value: Amount, limit: Amount) -> bool {
        self.overflowed |= self.plan.exact && value.exact.and(limit.exact).is_none();
        value.exceeds(limit)
    }

    fn check_rates(&mut self, index: usize) {
        let (job, rates) = (&self.project.jobs[index], &self.jobs[index].rates);
        let name = &job.name;
        for stretch in rates {
            let (rate, from) = (Amount::new(stretch.rate.0, self.plan.exact), stretch.from.0);
            if let Some(most) = job.max_rate.filter(|&most| rate.exceeds(most.into())) {
                self.report(
                    "rate",
                    format!("job {name:?} runs at {rate} from {from}, above its max_rate {most}"),
                );
            }
            if Amount::from(job.min_rate).exceeds(rate) {
                let least = job.min_rate;
                self.report(
                    "rate",
                    format!("job {name:?} runs at {rate} from {from}, below its min_rate {least}"),
                );
            }
        }
        let Some(end) = rates.last().map(|stretch| stretch.to.0) else {
            return;
        };
        if let Some(horizon) = self.project.horizon.filter(|&horizon| end > horizon) {
            self.report(
                "horizon",
                format!("job {name:?} runs until {end}, past the horizon {horizon}"),
            );
        }
        let gap = rates
            .windows(2)
            .find(|pair| pair[0].to < pair[1].from)
            .map(|pair| pair[0].to.0);
        let dropped = self.jobs[index].finish.is_none() && Some(end) < self.project.horizon;
        if let Some(time) = gap
            .or(dropped.then_some(end))
            .filter(|_| job.min_rate > Time::ZERO)
        {
            self.report(
                "interruption",
                format!("job {name:?} has a min_rate, but stops at {time}"),
            );
        }
    }

    fn check_finish(&mut self, index: usize) {
        let (job, plan) = (&self.project.jobs[index], self.jobs[index]);
        let name = &job.name;
        if plan.finish.is_none() && self.project.must_finish() {
            self.report("progress", format!("job {name:?} is never finished"));
        }
        if job.is_milestone() {
            let reached = last_finish(
                self.network.after[index]
                    .iter()
                    .map(|&before| self.jobs[before]),
            );
            if plan.finish != reached || !plan.rates.is_empty() {
                self.report(
                    "finish",
                    format!(
                        "job {name:?} takes no time, so it finishes with the last job before it"
                    ),
                );
            }
            return;
        }
        let (work, whole) = (plan.work(self.plan.exact), Amount::from(Time::ONE));
        if self.exceeds(work, whole) || (plan.finish.is_some() && whole.exceeds(work)) {
            self.report(
                "progress",
                format!("the rates of job {name:?} add up to {work}, not to 1"),
            );
        }
        let end = plan.rates.last().map(|stretch| stretch.to);
        if let Some(Exact(finish)) = plan.finish.filter(|&finish| Some(finish) != end) {
            self.report(
                "finish",
                format!("job {name:?} is said to finish at {finish}, which is not when it stops"),
            );
        }
    }

    fn check_precedence(&mut self, index: usize) {
        let Some(start) = self.jobs[index].start() else {
            return;
        };
        for &before in &self.network.after[index] {
            if self.jobs[before]
                .finish
                .is_none_or(|finish| finish.0 > start)
            {
                let (name, before) = (&self.jobs[index].name, &self.jobs[before].name);
                let message = format!("job {name:?} starts at {start}, before {before:?} is done");
                self.violations.push(Violation::new("precedence", message));
            }
        }
    }

    fn check_together(&mut self) {
        for pair in self
            .network
            .groups
            .iter()
            .flat_map(|group| group.windows(2))
        {
            let (a, b) = (self.jobs[pair[0]], self.jobs[pair[1]]);
            if joined(&a.rates) != joined(&b.rates) {
                let message = format!(
                    "jobs {:?} and {:?} must have the same rates",
                    a.name, b.name
                );
                self.violations.push(Violation::new("together", message));
            }
        }
    }

    fn check_apart(&mut self) {
        for group in &self.network.apart {
            let jobs = group.iter().map(|&job| self.jobs[job]);
            let mut begun: Vec<_> = jobs.filter_map(|job| Some((job.start()?, job))).collect();
            begun.sort_by_key(|entry| entry.0);
            for pair in begun.windows(2) {
                let ((_, first), (start, second)) = (pair[0], pair[1]);
                if first.finish.is_none_or(|finish| finish.0 > start) {
                    let message = format!(
                        "job {:?} starts at {start}, while {:?} is under way",
                        second.name, first.name
                    );
                    self.violations.push(Violation::new("apart", message));
                }
            }
        }
    }

    /// Also gives the loads' part of the loss, which saves a second sweep.
    fn check_supplies(&mut self, stop: &dyn Fn() -> bool) -> Amount {
        let (project, plan, mut loss) = (self.project, self.plan, Amount::ZERO);
        let mut ran_out = vec![false; project.resources.len()];
        project.sweep(self.network, self.jobs, plan, stop, |index, load| {
            project.add_load_loss(&mut loss, index, load, plan.exact);
            let Resource { name, storable, .. } = &project.resources[index];
            let Load { from, to, used, supply, drawn, arrived } = load;
            if *storable && !ran_out[index] && self.exceeds(*drawn, *arrived) {
                ran_out[index] = true;
                let message = format!("by {to} the jobs draw {drawn} of {name:?}, but only {arrived} has arrived");
                self.report("stock", message);
            }
            if !storable && self.exceeds(*used, *supply) {
                let message = format!("from {from} to {to} the jobs draw {used} of {name:?}, above its supply {supply}");
                self.report("supply", message);
            }
        });
        loss
    }

    fn check_makespan(&mut self) {
        let (claimed, actual) = (self.plan.makespan, last_finish(self.jobs.iter().copied()));
        if claimed != actual {
            let show = |time: Option<Exact>| time.map_or("none".into(), |time| time.0.to_string());
            self.report(
                "makespan",
                format!(
                    "the makespan is given as {}, but is {}",
                    show(claimed),
                    show(actual)
                ),
            );
        }
    }

    fn check_loss(&mut self, of_loads: Amount) {
        let Some(Exact(claimed)) = self.plan.loss else {
            if self.project.has_loss() {
                self.report("loss", "the result gives no loss".into());
            }
            return;
        };
        let actual = self.project.replay_loss(self.jobs, of_loads, self.plan);
        let wrong = if self.plan.exact {
            self.exceeds(actual, claimed.into()) || Amount::from(claimed).exceeds(actual)
        } else {
            (actual.rough - claimed.to_f64()).abs() > TOLERANCE * actual.rough.max(1.0)
        };
        if wrong {
            self.report(
                "loss",
                format!("the loss is given as {claimed}, but is {actual}"),
            );
        }
    }
}

/// When all of these jobs are done, if ever.
fn last_finish<'a>(mut jobs: impl Iterator<Item = &'a JobPlan>) -> Option<Exact> {
    jobs.try_fold(Exact::default(), |last, job| Some(last.max(job.finish?)))
}

/// The same rates in the fewest stretches.
fn joined(rates: &[Stretch]) -> Vec<Stretch> {
    let runs = rates.chunk_by(|a, b| a.to == b.from && a.rate == b.rate);
    runs.map(|run| Stretch {
        to: run[run.len() - 1].to,
        ..run[0]
    })
    .collect()
}
