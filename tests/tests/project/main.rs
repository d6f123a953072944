//! Projects with variable intensities.

mod differential;
mod input;
mod known;
mod oracle;
mod verifier;

use serde_json::Value;
use taktline_model::project::{Plan, Project};
use taktline_model::{Outcome, Status, Time};
use taktline_search::{Run, Settings};

fn project(fields: Value) -> Project {
    let project: Project = serde_json::from_value(fields).unwrap();
    project.validate().unwrap();
    project
}

/// Solves a project, and checks that any plan is valid and not below the bound.
fn solve_with(project: &Project, settings: Settings) -> Outcome<Plan> {
    let outcome = taktline_project::solve(project, &Run::unwatched(settings)).unwrap();
    for plan in &outcome.schedules {
        assert_eq!(project.verify(plan), []);
        assert!(outcome.lower_bound.unwrap() <= plan.value());
    }
    outcome
}

fn solve(project: &Project) -> Outcome<Plan> {
    solve_with(project, Settings::default())
}

fn solve_fast(project: &Project) -> Outcome<Plan> {
    solve_with(
        project,
        Settings {
            fast: true,
            ..Settings::default()
        },
    )
}

fn optimum(project: &Project) -> Plan {
    let mut outcome = solve(project);
    assert_eq!(outcome.status, Status::Optimal, "{:?}", outcome.explanation);
    outcome.schedules.remove(0)
}

fn time(text: &str) -> Time {
    text.parse().unwrap()
}
