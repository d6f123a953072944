//! A project's plan: each job's rate, and each resource's use against its supply.

use std::collections::HashMap;

use taktline_model::Time;
use taktline_model::project::{JobPlan, Load, Plan, Project, Resource};

use super::Report;
use super::axis::Axis;
use super::gantt::{Bar, Gantt};
use super::records::Value;
use super::svg::{self, Anchor, Drawing, INK, Key, Pen, Point, WIDTH};

const MOST_RESOURCES: usize = 12;
const PLOT_HEIGHT: f64 = 84.0;
const SUPPLY: Pen = Pen::dashed(INK, 1.3);

impl Report {
    /// Adds a valid plan of a project.
    pub fn project(&mut self, project: &Project, plan: &Plan) {
        let limits: HashMap<&str, Time> = project
            .jobs
            .iter()
            .filter_map(|job| Some((&*job.name, job.max_rate?)))
            .collect();
        let mut gantt = Gantt::default();
        for job in &plan.jobs {
            add_job(&mut gantt, job, limits.get(&*job.name).copied());
        }
        let left = svg::label_width(gantt.rows.iter().map(String::as_str)).max(50.0) + 26.0;
        gantt.add_to(self, "Gantt chart", "A bar's height is the job's rate, as a share of its greatest. A diamond is a milestone.");
        self.resources(project, plan, left);
        self.fact("jobs", plan.jobs.len());
        let rows = plan.jobs.iter().flat_map(rows);
        self.list("Rates", &["job", "from", "to", "rate"], rows.collect());
    }

    fn resources(&mut self, project: &Project, plan: &Plan, left: f64) {
        let loads = project.loads(plan);
        let Some(end) = loads
            .iter()
            .filter_map(|loads| loads.last())
            .map(|load| load.to)
            .max()
        else {
            return;
        };
        let shown = loads.len().min(MOST_RESOURCES);
        let across = Axis::new((0.0, end.to_f64()), (left, WIDTH - 24.0));
        let bottom = |index: usize| (index + 1) as f64 * (PLOT_HEIGHT + 30.0);
        let mut drawing = Drawing::new(WIDTH);
        across.draw_across(&mut drawing, (26.0, bottom(shown - 1)), &self.time_label());
        for (index, (resource, loads)) in
            project.resources.iter().zip(&loads).take(shown).enumerate()
        {
            draw_resource(&mut drawing, resource, loads, &across, bottom(index));
        }
        drawing.legend(
            left,
            [
                (Key::Block(svg::colour(2)), "used"),
                (Key::Line(SUPPLY), "supplied"),
            ],
        );
        let mut caption = String::from("What the jobs draw, against what is there to draw.");
        if shown < loads.len() {
            caption += &format!(
                " Only the first {shown} of {} resources are drawn.",
                loads.len()
            );
        }
        self.add("Resources", caption, drawing);
    }
}

fn add_job(gantt: &mut Gantt, job: &JobPlan, max_rate: Option<Time>) {
    let row = gantt.rows.len();
    gantt.rows.push(job.name.clone());
    let peak = max_rate.or(job.rates.iter().map(|stretch| stretch.rate.0).max());
    gantt.bars.extend(job.rates.iter().map(|stretch| {
        let [from, to, rate] = [stretch.from.0, stretch.to.0, stretch.rate.0];
        let what = format!("{}: rate {}", job.name, rate.to_decimal());
        Bar {
            height: peak.map(|peak| rate.to_f64() / peak.to_f64()),
            ..Bar::span(row, 0, from, to, &what)
        }
    }));
    if let Some(finish) = job.finish.filter(|_| job.rates.is_empty()) {
        let what = format!("{}:", job.name);
        gantt.bars.push(Bar::moment(row, 0, finish.0, &what));
    }
}

fn rows(job: &JobPlan) -> Vec<Vec<Value>> {
    let row = |times: [Option<Time>; 3]| {
        std::iter::once(job.name.as_str().into())
            .chain(times.map(Value::from))
            .collect()
    };
    let finish = job.finish.map(|finish| finish.0);
    match &job.rates[..] {
        [] => vec![row([finish, finish, None])],
        rates => rates
            .iter()
            .map(|stretch| row([stretch.from.0, stretch.to.0, stretch.rate.0].map(Some)))
            .collect(),
    }
}

/// Rates for a resource that does not keep, and running totals for one that does.
fn draw_resource(
    drawing: &mut Drawing,
    resource: &Resource,
    loads: &[Load],
    across: &Axis,
    bottom: f64,
) {
    let (mut used, mut supplied): (Vec<Point>, Vec<Point>) = (vec![(0.0, 0.0)], Vec::new());
    if resource.storable {
        supplied.push((0.0, resource.stock.to_f64()));
    }
    for load in loads {
        let (from, to) = (load.from.to_f64(), load.to.to_f64());
        if resource.storable {
            used.push((to, load.drawn.rough));
            supplied.push((to, load.arrived.rough));
        } else {
            used.extend([(from, load.used.rough), (to, load.used.rough)]);
            supplied.extend([(from, load.supply.rough), (to, load.supply.rough)]);
        }
    }
    used.push((across.high, 0.0));
    let peak = used
        .iter()
        .chain(&supplied)
        .map(|point| point.1)
        .fold(0.0, f64::max);
    let up = Axis::new((0.0, peak), (bottom, bottom - PLOT_HEIGHT));
    up.draw_up(drawing, (across.start, across.end));
    let place = |points: &[Point]| {
        points
            .iter()
            .map(|point| (across.at(point.0), up.at(point.1)))
            .collect::<Vec<_>>()
    };
    drawing.area(&place(&used), svg::colour(2), 0.6);
    drawing.line(&place(&supplied), SUPPLY);
    let measure = if resource.storable {
        "running total"
    } else {
        "per unit of time"
    };
    let title = format!("{} ({measure})", svg::fit(&resource.name, 400.0));
    drawing.text((across.start, up.end - 12.0), Anchor::Start, INK, &title);
}
