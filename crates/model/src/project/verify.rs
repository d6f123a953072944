//! Replays a plan against its project.
//!
//! Moments are always compared exactly. Sums (progress, use, stock, loss) and rates are compared
//! exactly if the plan says that it is exact, and within [`TOLERANCE`] otherwise.

use std::collections::HashMap;

use foldhash::fast::RandomState;

use super::load::Totals;
use super::{
    Amount, JobPlan, Load, Network, Plan, Project, Resource, Stretch, TOLERANCE, last_finish,
};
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
            makespan: plan
                .makespan
                .or(last_finish(dated.iter().map(|job| job.finish))),
            jobs: dated,
            ..*plan
        };
        missing.extend(self.replay(&network, &Vec::from_iter(&plan.jobs), &plan, &|| false));
        missing
    }

    /// Whether the plan breaks no rule, and `stop` left the time to see that.
    pub fn accepts(&self, network: &Network, plan: &Plan, stop: &dyn Fn() -> bool) -> bool {
        self.arrange(plan)
            .is_ok_and(|jobs| self.replay(network, &jobs, plan, stop).is_empty())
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
            return last_finish(network.after[job].iter().map(|&before| jobs[before].finish));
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
            let fault =
                "the plan claims to be exact, but has too many digits to be replayed exactly";
            replay.report("exact", fault.into());
        }
        replay.violations
    }

    /// The plan's jobs in the project's order, if each is there once with well-formed stretches.
    pub(super) fn arrange<'a>(&self, plan: &'a Plan) -> Result<Vec<&'a JobPlan>, Vec<Violation>> {
        let mut violations = Vec::new();
        let mut report = |rule, name: &str, fault| {
            violations.push(Violation::new(rule, format!("job {name:?} {fault}")));
        };
        // The solver lists them in order, which saves a large project three look-ups for each.
        let names = plan.jobs.iter().map(|job| &job.name);
        let in_order = names.eq(self.jobs.iter().map(|job| &job.name));
        let mut listed: HashMap<&str, &JobPlan, RandomState> = HashMap::default();
        for job @ JobPlan { name, rates, .. } in &plan.jobs {
            if !in_order && listed.insert(name, job).is_some() {
                report("jobs", name, "is listed twice");
            }
            let sound =
                |s: &Stretch| Time::ZERO <= s.from.0 && s.from < s.to && s.rate.0 > Time::ZERO;
            if !rates.iter().all(sound) {
                let fault =
                    "has a stretch before time 0, of no length, or with a rate of 0 or less";
                report("rate", name, fault);
            } else if rates.windows(2).any(|pair| pair[0].to > pair[1].from) {
                report(
                    "rate",
                    name,
                    "has stretches that overlap or are out of order",
                );
            }
        }
        let mut jobs = Vec::with_capacity(self.jobs.len());
        for (index, job) in self.jobs.iter().enumerate() {
            match listed.remove(job.name.as_str()) {
                _ if in_order => jobs.push(&plan.jobs[index]),
                Some(plan) => jobs.push(plan),
                None => report("jobs", &job.name, "is missing"),
            }
        }
        for job in plan.jobs.iter().filter(|it| listed.contains_key(&*it.name)) {
            report("jobs", &job.name, "is not in the project");
        }
        violations.is_empty().then_some(jobs).ok_or(violations)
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
        let (least, most) = (Amount::from(job.min_rate), job.max_rate.map(Amount::from));
        for stretch in rates {
            let (rate, from) = (Amount::new(stretch.rate.0, self.plan.exact), stretch.from.0);
            if most.is_some_and(|most| rate.exceeds(most)) {
                let most = job.max_rate.unwrap_or_default();
                let fault =
                    format!("job {name:?} runs at {rate} from {from}, above its max_rate {most}");
                self.report("rate", fault);
            }
            if least.exceeds(rate) {
                let least = job.min_rate;
                let fault =
                    format!("job {name:?} runs at {rate} from {from}, below its min_rate {least}");
                self.report("rate", fault);
            }
        }
        let Some(end) = rates.last().map(|stretch| stretch.to.0) else {
            return;
        };
        if let Some(horizon) = self.project.horizon.filter(|&horizon| end > horizon) {
            let fault = format!("job {name:?} runs until {end}, past the horizon {horizon}");
            self.report("horizon", fault);
        }
        if job.min_rate == Time::ZERO {
            return;
        }
        let gap = rates.windows(2).find(|pair| pair[0].to < pair[1].from);
        let dropped = self.jobs[index].finish.is_none() && Some(end) < self.project.horizon;
        if let Some(time) = gap.map(|pair| pair[0].to.0).or(dropped.then_some(end)) {
            let fault = format!("job {name:?} has a min_rate, but stops at {time}");
            self.report("interruption", fault);
        }
    }

    fn check_finish(&mut self, index: usize) {
        let (job, plan) = (&self.project.jobs[index], self.jobs[index]);
        let name = &job.name;
        if plan.finish.is_none() && self.project.must_finish() {
            self.report("progress", format!("job {name:?} is never finished"));
        }
        if job.is_milestone() {
            let after = self.network.after[index].iter();
            let reached = last_finish(after.map(|&before| self.jobs[before].finish));
            if plan.finish != reached || !plan.rates.is_empty() {
                let fault = "takes no time, so it finishes with the last job before it";
                self.report("finish", format!("job {name:?} {fault}"));
            }
            return;
        }
        let (work, whole) = (plan.work(self.plan.exact), Amount::from(Time::ONE));
        if self.exceeds(work, whole) || (plan.finish.is_some() && whole.exceeds(work)) {
            let fault = format!("the rates of job {name:?} add up to {work}, not to 1");
            self.report("progress", fault);
        }
        let end = plan.rates.last().map(|stretch| stretch.to);
        if let Some(Exact(finish)) = plan.finish.filter(|&finish| Some(finish) != end) {
            let fault =
                format!("job {name:?} is said to finish at {finish}, which is not when it stops");
            self.report("finish", fault);
        }
    }

    fn check_precedence(&mut self, index: usize) {
        let Some(start) = self.jobs[index].start() else {
            return;
        };
        for &before in &self.network.after[index] {
            if !self.jobs[before].is_done_by(start) {
                let (name, before) = (&self.jobs[index].name, &self.jobs[before].name);
                let message = format!("job {name:?} starts at {start}, before {before:?} is done");
                self.violations.push(Violation::new("precedence", message));
            }
        }
    }

    fn check_together(&mut self) {
        for pair in self.network.groups.iter().flat_map(|it| it.windows(2)) {
            let (a, b) = (self.jobs[pair[0]], self.jobs[pair[1]]);
            if joined(&a.rates) != joined(&b.rates) {
                let (a, b) = (&a.name, &b.name);
                let message = format!("jobs {a:?} and {b:?} must have the same rates");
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
                if !first.is_done_by(start) {
                    let (first, second) = (&first.name, &second.name);
                    let message =
                        format!("job {second:?} starts at {start}, while {first:?} is under way");
                    self.violations.push(Violation::new("apart", message));
                }
            }
        }
    }

    /// Also gives the loads' part of the loss, which saves a second sweep.
    fn check_supplies(&mut self, stop: &dyn Fn() -> bool) -> Amount {
        let (project, plan, mut loss) = (self.project, self.plan, Amount::ZERO);
        let mut ran_out = vec![false; project.resources.len()];
        project.sweep(self.network, self.jobs, plan, Totals::OfStocks, stop, |index, load| {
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
        let actual = last_finish(self.jobs.iter().map(|job| job.finish));
        if self.plan.makespan != actual {
            let show = |time: Option<Exact>| time.map_or("none".into(), |time| time.0.to_string());
            let (claimed, actual) = (show(self.plan.makespan), show(actual));
            let message = format!("the makespan is given as {claimed}, but is {actual}");
            self.report("makespan", message);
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
            let fault = format!("the loss is given as {claimed}, but is {actual}");
            self.report("loss", fault);
        }
    }
}

impl JobPlan {
    fn is_done_by(&self, time: Time) -> bool {
        self.finish.is_some_and(|finish| finish.0 <= time)
    }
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
