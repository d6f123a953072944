//! Why a job can never be finished, in the project's names.

use taktline_model::project::Objective;

use crate::bound::Bounds;
use crate::instance::Instance;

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
    let mut news = true;
    while std::mem::take(&mut news) {
        for (index, task) in instance.tasks.iter().enumerate() {
            doable[index] = task.most > 0.0
                && task.predecessors.iter().all(|&before| doable[before])
                && task.uses.iter().all(|&(resource, _)| arrives[resource]);
            for &(resource, _) in task.adds.iter().filter(|_| doable[index]) {
                news |= !std::mem::replace(&mut arrives[resource], true);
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
    let count = instance.resources.len();
    let (mut users, mut is_added) = (vec![Vec::new(); count], vec![false; count]);
    for (index, task) in instance.tasks.iter().enumerate() {
        for &(resource, amount) in &task.uses {
            users[resource].push((index, amount));
        }
        for &(resource, _) in &task.adds {
            is_added[resource] = true;
        }
    }
    let fixed = (0..count).filter(move |&resource| !is_added[resource]);
    fixed.filter_map(move |resource| scarce(instance, resource, &users[resource]))
}

/// `users` are tasks, each with the amount that it draws.
fn scarce(instance: &Instance, resource: usize, users: &[(usize, f64)]) -> Option<String> {
    let needed: f64 = users.iter().map(|user| user.1).sum();
    let supply = &instance.resources[resource];
    let given = supply.stock + supply.inflow.total(instance.horizon);
    (needed > given * (1.0 + 1e-10)).then(|| {
        let users: Vec<&str> = users.iter().map(|user| instance.name(user.0)).collect();
        let name = &instance.project.resources[resource].name;
        let when = if instance.horizon.is_finite() {
            "arrives by the horizon"
        } else {
            "ever arrives"
        };
        format!(
            "the jobs that use {name:?} ({}) need {} of it, but only {} {when}",
            list(&users),
            show(needed),
            show(given)
        )
    })
}

/// Names what the bounds show to be impossible: a job whose supplies end too soon, or the horizon.
pub fn out_of_time(instance: &Instance, bounds: &Bounds) -> Option<String> {
    if !instance.must_finish {
        return None;
    }
    let late = |time: f64| time.is_infinite() || time > instance.horizon * (1.0 + 1e-9);
    let uses = |task: usize| {
        let uses = instance.tasks[task].uses.iter();
        list(
            &uses
                .map(|entry| instance.project.resources[entry.0].name.as_str())
                .collect::<Vec<_>>(),
        )
    };
    let horizon = show(instance.horizon);
    match bounds.finish.iter().position(|&finish| late(finish)) {
        Some(task) if bounds.finish[task].is_infinite() => Some(format!(
            "job {:?} cannot start before {}, and too little of what it uses ({}) arrives after that{}",
            instance.name(task),
            show(bounds.start[task]),
            uses(task),
if instance.tasks[task].least > 0.0 { " to run it through at its min_rate" } else { "" }
)),
        Some(task) => Some(format!(
            "job {:?} cannot be done before {}, but the horizon is {horizon}",
            instance.name(task),
            show(bounds.finish[task])
        )),
        None => bounds.bottleneck.filter(|_| late(bounds.makespan)).map(|resource| {
            let name = &instance.project.resources[resource].name;
            match bounds.makespan {
                f64::INFINITY => format!("too little of {name:?} arrives after the jobs that use it can start"),
                time => format!("the supply of {name:?} keeps the project going until {}, but the horizon is {horizon}", show(time)),
            }
        }),
    }
}

/// What a search that has refuted every order can say.
pub fn no_order(instance: &Instance) -> String {
    let mut rules = vec!["the supplies"];
    rules.extend(instance.horizon.is_finite().then_some("the horizon"));
    rules.extend(
        instance
            .tasks
            .iter()
            .any(|task| task.least > 0.0)
            .then_some("the least rates"),
    );
    rules.extend((instance.apart_groups > 0).then_some("the jobs that run apart"));
    let goal = if instance.objective == Objective::Duration {
        String::new()
    } else {
        format!(", as {} requires", instance.objective)
    };
    format!(
        "no order of completions finishes every job{goal}, given {}",
        rules.join(" and ")
    )
}

fn list(names: &[&str]) -> String {
    let mut words: Vec<String> = names
        .iter()
        .take(MOST_LISTED)
        .map(|name| format!("{name:?}"))
        .collect();
    words.extend(
        (names.len() > MOST_LISTED).then(|| format!("and {} more", names.len() - MOST_LISTED)),
    );
    words.join(", ")
}

/// The number without the noise of its last digits.
fn show(value: f64) -> f64 {
    format!("{value:.10e}").parse().unwrap_or(value)
}
