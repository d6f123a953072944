//! A project's plan as text: the jobs with their shadow prices, and the resources' use.

use taktline_model::Time;
use taktline_model::project::{JobPlan, Load, Objective, Plan, Project, Resource, TOLERANCE};

use super::{Table, quantity};

/// A larger project's table has only this many jobs: those with the greatest shadow prices.
const MOST_JOBS: usize = 100;
const MOST_RATES: usize = 4;

/// A valid plan, to follow the status, the value and the bound.
pub fn describe(project: &Project, plan: &Plan) -> String {
    let mut by_price: Vec<&JobPlan> = plan.jobs.iter().collect();
    by_price.sort_by(|a, b| b.shadow_price.total_cmp(&a.shadow_price));
    super::sections([
        summary(project, plan),
        jobs(&by_price),
        resources(project, plan),
        holdup(&by_price),
        precision(plan),
    ])
}

fn summary(project: &Project, plan: &Plan) -> String {
    if !project.has_loss() {
        return String::new();
    }
    let loss = match project.objective {
        Objective::Duration => "the duration",
        Objective::Deviation => "the deviation from a finished project",
        Objective::Cost => "the cost",
        Objective::Lateness => "the longest delay past a due date",
        Objective::PlanDeviation => "the deviation from the planned rates",
        Objective::UseDeviation => "the deviation from the desired use",
        Objective::Progress => "the weighted work left undone",
        Objective::Waiting => "the weighted waiting time",
        Objective::Backlog => "the weighted backlog over time",
    };
    let smoothing = if project.smoothing == Time::ZERO {
        ""
    } else {
        ", with smoothing"
    };
    let done = plan.jobs.iter().filter(|job| job.finish.is_some()).count();
    let end = match plan.makespan {
        Some(makespan) => format!(
            "Everything is done at {}",
            quantity(makespan.0, project.unit.as_deref())
        ),
        None => format!(
            "By the horizon, {done} of {} jobs are done",
            plan.jobs.len()
        ),
    };
    format!("The loss is {loss}{smoothing}. {end}.\n")
}

fn jobs(by_price: &[&JobPlan]) -> String {
    let mut shown = by_price[..by_price.len().min(MOST_JOBS)].to_vec();
    shown.sort_by_key(|job| {
        let start = job.start().or(job.finish.map(|finish| finish.0));
        (start.is_none(), start, job.finish, &job.name)
    });
    let mut table = Table::new(&["job", "start", "finish", "done", "shadow price", "rates"]);
    for job in &shown {
        let time = |time: Option<Time>| time.map_or("-".into(), number);
        let done = format!("{}%", rounded(100.0 * job.progress()));
        let finish = job.finish.map(|finish| finish.0);
        table.row([
            job.name.clone(),
            time(job.start()),
            time(finish),
            done,
            rounded(job.shadow_price),
            rates(job),
        ]);
    }
    match by_price.len() - shown.len() {
        0 => table.to_string(),
        rest => format!(
            "{table}  and {rest} jobs with lower shadow prices, which the JSON result has\n"
        ),
    }
}

/// A job's rates in order, with its pauses.
fn rates(job: &JobPlan) -> String {
    let mut words = Vec::new();
    for (index, stretch) in job.rates.iter().enumerate().take(MOST_RATES) {
        let paused = index > 0 && job.rates[index - 1].to < stretch.from;
        words.extend(paused.then(|| format!("0 until {}", number(stretch.from.0))));
        words.push(match job.rates.get(index + 1) {
            Some(_) => format!("{} until {}", number(stretch.rate.0), number(stretch.to.0)),
            None => number(stretch.rate.0),
        });
    }
    words.extend(
        (job.rates.len() > MOST_RATES)
            .then(|| format!("and {} more", job.rates.len() - MOST_RATES)),
    );
    words.join(", ")
}

fn resources(project: &Project, plan: &Plan) -> String {
    let mut table = Table::new(&["resource", "drawn", "supplied", "used up for"]);
    let loads = project.loads(plan);
    for (resource, loads) in project.resources.iter().zip(&loads) {
        if let Some(last) = loads.last() {
            let share = 100.0 * time_used_up(resource, loads) / last.to.to_f64();
            table.row([
                resource.name.clone(),
                rounded(last.drawn.rough),
                rounded(last.arrived.rough),
                format!("{share:.0}%"),
            ]);
        }
    }
    if loads.iter().all(Vec::is_empty) {
        String::new()
    } else {
        table.to_string()
    }
}

/// For how long all that arrives is drawn and nothing is in stock.
fn time_used_up(resource: &Resource, loads: &[Load]) -> f64 {
    let reaches = |value: f64, limit: f64| value >= limit * (1.0 - TOLERANCE);
    let mut empty = resource.stock == Time::ZERO;
    let mut time = 0.0;
    for load in loads {
        let was_empty =
            std::mem::replace(&mut empty, reaches(load.drawn.rough, load.arrived.rough));
        let is_used_up = if resource.storable {
            was_empty && empty
        } else {
            reaches(load.used.rough, load.supply.rough)
        };
        if is_used_up {
            time += load.to.to_f64() - load.from.to_f64();
        }
    }
    time
}

fn holdup(by_price: &[&JobPlan]) -> String {
    let dearest = by_price.iter().take(3).filter(|job| job.shadow_price > 0.0);
    let names: Vec<String> = dearest.map(|job| format!("{:?}", job.name)).collect();
    if names.is_empty() {
        return String::new();
    }
    format!(
        "Held up most by {}: 1% less of a job saves up to 1% of its shadow price.\n",
        names.join(", ")
    )
}

fn precision(plan: &Plan) -> String {
    if plan.exact {
        return String::new();
    }
    format!(
        "The plan's numbers are rounded: it keeps every rule within a relative {TOLERANCE:e}.\n"
    )
}

/// A short fraction or decimal as it is, and any other rounded.
fn number(value: Time) -> String {
    Some(value.to_decimal())
        .filter(|text| text.len() <= 6)
        .unwrap_or_else(|| rounded(value.to_f64()))
}

/// At least four significant digits, without trailing zeros.
fn rounded(value: f64) -> String {
    let places = (3.0 - value.abs().log10().floor()).clamp(2.0, 15.0) as usize;
    format!("{value:.places$}")
        .trim_end_matches('0')
        .trim_end_matches('.')
        .into()
}
