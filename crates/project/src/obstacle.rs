//! Why a job can never be finished, in the project's names.

use taktline_model::project::Objective;

use crate::bound::StaticBounds;
use crate::instance::Instance;
use crate::tolerance::{ACCUMULATED, AMOUNT};

/// A longer list of obstacles is cut, with a count of the rest.
const MOST_LISTED: usize = 20;

/// The jobs whose resources never arrive or never suffice.
pub fn find(instance: &Instance) -> Vec<String> {
    let (doable, arrives) = reachable(instance);
    let mut obstacles = Vec::new();
    for (index, task) in instance.tasks.iter().enumerate() {
        if !doable[index] && task.predecessors.iter().all(|&before| doable[before]) {
            obstacles.extend(starved(instance, index, &arrives));
        }
    }
    if obstacles.is_empty() && instance.must_finish {
        obstacles.extend(scarce_resources(instance));
    }
    if obstacles.len() > MOST_LISTED {
        let rest = obstacles.split_off(MOST_LISTED).len();
        obstacles.push(format!("and {rest} more of this kind"));
    }
    obstacles
}

/// Which tasks can ever run and which resources ever arrive; each may bring about the other.
fn reachable(instance: &Instance) -> (Vec<bool>, Vec<bool>) {
    let given = |resource: &crate::instance::Resource| {
        resource.stock + resource.inflow.total(instance.horizon) > 0.0
    };
    let mut arrives: Vec<bool> = instance.resources.iter().map(given).collect();
    let mut doable = vec![false; instance.tasks.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, task) in instance.tasks.iter().enumerate() {
            doable[index] = task.most > 0.0
                && task.predecessors.iter().all(|&before| doable[before])
                && task.uses.iter().all(|&(resource, _)| arrives[resource]);
            for &(resource, _) in task.adds.iter().filter(|_| doable[index]) {
                changed |= !std::mem::replace(&mut arrives[resource], true);
            }
        }
    }
    (doable, arrives)
}

fn starved(instance: &Instance, index: usize, arrives: &[bool]) -> Option<String> {
    let (task, project) = (&instance.tasks[index], instance.project);
    task.uses.iter().find_map(|&(resource, amount)| {
        let (name, supply) = (&project.resources[resource].name, &instance.resources[resource]);
        let mut jobs = task.jobs.iter().map(|&job| &project.jobs[job]);
        let job = &jobs.find(|job| job.uses.contains_key(name))?.name;
        if !arrives[resource] {
            let when = if supply.peak > 0.0 {
                ": only jobs that cannot run would add to it"
            } else if instance.horizon.is_finite() {
                " before the horizon"
            } else {
                ""
            };
            return Some(format!("job {job:?} needs {name:?}, which never arrives{when}"));
        }
        (!supply.storable && task.least * amount > supply.peak).then(|| {
            let (draw, peak) = (show(task.least * amount), show(supply.peak));
            format!("at its min_rate job {job:?} draws {draw} of {name:?}, whose supply is never above {peak}")
        })
    })
}

/// Names the resources of which less ever arrives than the jobs need.
fn scarce_resources(instance: &Instance) -> impl Iterator<Item = String> {
    let (count, users) = (instance.resources.len(), instance.users());
    let mut is_added = vec![false; count];
    for &(resource, _) in instance.tasks.iter().flat_map(|task| &task.adds) {
        is_added[resource] = true;
    }
    let fixed = (0..count).filter(move |&resource| !is_added[resource]);
    fixed.filter_map(move |resource| scarce(instance, resource, &users[resource]))
}

/// `users` are tasks, each with the amount that it draws.
fn scarce(instance: &Instance, resource: usize, users: &[(usize, f64)]) -> Option<String> {
    let needed: f64 = users.iter().map(|user| user.1).sum();
    let supply = &instance.resources[resource];
    let given = supply.stock + supply.inflow.total(instance.horizon);
    (needed > given * (1.0 + AMOUNT)).then(|| {
        let users: Vec<&str> = users.iter().map(|user| instance.name(user.0)).collect();
        let name = &instance.project.resources[resource].name;
        let when = if instance.horizon.is_finite() {
            "arrives by the horizon"
        } else {
            "ever arrives"
        };
        let (users, needed, given) = (list(&users), show(needed), show(given));
        format!("the jobs that use {name:?} ({users}) need {needed} of it, but only {given} {when}")
    })
}

/// Names what the bounds show to be impossible: a job whose supplies end too soon, or the horizon.
pub fn out_of_time(instance: &Instance, bounds: &StaticBounds) -> Option<String> {
    if !instance.must_finish {
        return None;
    }
    let late = |time: f64| time.is_infinite() || time > instance.horizon * (1.0 + ACCUMULATED);
    let horizon = show(instance.horizon);
    let resource_name = |resource: usize| instance.project.resources[resource].name.as_str();
    let Some(index) = bounds.finish.iter().position(|&finish| late(finish)) else {
        let name = resource_name(bounds.bottleneck.filter(|_| late(bounds.makespan))?);
        return Some(match show(bounds.makespan) {
            f64::INFINITY => {
                format!("too little of {name:?} arrives after the jobs that use it can start")
            }
            time => format!(
                "the supply of {name:?} keeps the project going until {time}, but the horizon is {horizon}"
            ),
        });
    };
    let (task, name) = (&instance.tasks[index], instance.name(index));
    let (start, finish) = (show(bounds.start[index]), show(bounds.finish[index]));
    if finish.is_finite() {
        return Some(format!(
            "job {name:?} cannot be done before {finish}, but the horizon is {horizon}"
        ));
    }
    let uses = Vec::from_iter(task.uses.iter().map(|entry| resource_name(entry.0)));
    let through = (task.least > 0.0).then_some(" to run it through at its min_rate");
    let (uses, through) = (list(&uses), through.unwrap_or_default());
    Some(format!(
        "job {name:?} cannot start before {start}, and too little of what it uses ({uses}) arrives after that{through}"
    ))
}

/// What a search that has refuted every order can say.
pub fn no_order(instance: &Instance) -> String {
    let mut rules = vec!["the supplies"];
    rules.extend(instance.horizon.is_finite().then_some("the horizon"));
    let has_least = instance.tasks.iter().any(|task| task.least > 0.0);
    rules.extend(has_least.then_some("the least rates"));
    rules.extend((!instance.network.apart.is_empty()).then_some("the jobs that run apart"));
    let goal = match instance.objective {
        Objective::Duration => String::new(),
        objective => format!(", as {objective} requires"),
    };
    let rules = rules.join(" and ");
    format!("no order of completions finishes every job{goal}, given {rules}")
}

fn list(names: &[&str]) -> String {
    let (shown, rest) = names.split_at(names.len().min(MOST_LISTED));
    let mut words: Vec<String> = shown.iter().map(|name| format!("{name:?}")).collect();
    words.extend((!rest.is_empty()).then(|| format!("and {} more", rest.len())));
    words.join(", ")
}

/// The number without the noise of its last digits.
fn show(value: f64) -> f64 {
    format!("{value:.10e}").parse().unwrap_or(value)
}
