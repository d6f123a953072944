//! What the library needs of each kind of problem.

use serde::Serialize;
use serde::de::DeserializeOwned;
use taktline_analysis::{event_graph, interval_model};
use taktline_model::cell::{self, Cell};
use taktline_model::event_graph::{EventGraph, Firings};
use taktline_model::hoist_benchmark::{self, HoistBenchmark};
use taktline_model::interval_model::IntervalModel;
use taktline_model::plant::{self, Plant};
use taktline_model::project::{self, Project};
use taktline_model::sequence::Order;
use taktline_model::shop::{self, Shop};
use taktline_model::switched::Switched;
use taktline_model::{Outcome, Result, Time, Violation};
use taktline_report::text;
use taktline_search::{Run, Settings};

/// Joins one kind of problem to its solver, its verifier and its text.
pub(crate) trait Kind: Sync {
    /// The fields that a result has for this kind, the objective among them. Reading ignores other fields.
    type Schedule: Serialize + DeserializeOwned + Send + Sync;

    /// The settings that this kind honours besides threads and seed, by their flags. Any other is refused.
    const SETTINGS: &'static [&'static str] = &[];

    /// The name of the result field that is to be least.
    fn objective(&self) -> &'static str {
        "cycle_time"
    }

    /// The name of the unit of time, if the problem gives one.
    fn unit(&self) -> Option<&str> {
        None
    }

    /// The schedule's objective value.
    fn value(&self, schedule: &Self::Schedule) -> Time;

    /// Searches for the best schedules of a valid problem.
    fn solve(&self, run: &Run<Self::Schedule>) -> Result<Outcome<Self::Schedule>>;

    /// Searches from a saved schedule, for a kind that honours `start`. It may break any rule.
    fn solve_from(
        &self,
        run: &Run<Self::Schedule>,
        saved: &Self::Schedule,
    ) -> Result<Outcome<Self::Schedule>> {
        self.solve(&Run {
            settings: Settings {
                start_order: Some(self.order(saved)),
                ..run.settings.clone()
            },
            stop: run.stop.clone(),
            watcher: run.watcher,
        })
    }

    /// Every rule that the schedule breaks. The schedule may come from anywhere.
    fn verify(&self, schedule: &Self::Schedule) -> Vec<Violation>;

    /// A valid schedule as text, to follow the status, the value and the bound.
    fn describe(&self, schedule: &Self::Schedule) -> String;

    /// A valid schedule's order in one line, for the list of the best ones.
    fn order(&self, _: &Self::Schedule) -> String {
        String::new()
    }
}

/// Calls a solver, or refuses if the build leaves out its Cargo feature.
macro_rules! with_feature {
    ($feature:literal, $what:literal, $run:ident => $solve:expr) => {{
        #[cfg(feature = $feature)]
        return $solve;
        #[cfg(not(feature = $feature))]
        {
            let _ = $run;
            Err(taktline_model::Error::left_out(
                concat!("solving ", $what),
                $feature,
            ))
        }
    }};
}

impl Kind for Cell {
    type Schedule = cell::Schedule;

    const SETTINGS: &'static [&'static str] =
        &["top", "grid", "start", "target", "conflict", "cycles"];

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    fn value(&self, schedule: &cell::Schedule) -> Time {
        schedule.cycle_time.0
    }

    fn solve(&self, run: &Run<cell::Schedule>) -> Result<Outcome<cell::Schedule>> {
        taktline_cell::solve(self, run, None)
    }

    fn solve_from(
        &self,
        run: &Run<cell::Schedule>,
        saved: &cell::Schedule,
    ) -> Result<Outcome<cell::Schedule>> {
        taktline_cell::solve(self, run, Some(saved))
    }

    fn verify(&self, schedule: &cell::Schedule) -> Vec<Violation> {
        Cell::verify(self, schedule)
    }

    fn describe(&self, schedule: &cell::Schedule) -> String {
        text::cell::describe(self, schedule)
    }

    fn order(&self, schedule: &cell::Schedule) -> String {
        text::cell::order(self, schedule)
    }
}

impl Kind for HoistBenchmark {
    type Schedule = hoist_benchmark::Schedule;

    const SETTINGS: &'static [&'static str] = &["real-period", "target"];

    fn value(&self, schedule: &Self::Schedule) -> Time {
        schedule.cycle_time.0
    }

    fn solve(&self, run: &Run<Self::Schedule>) -> Result<Outcome<Self::Schedule>> {
        taktline_cell::benchmark::solve(self, run)
    }

    fn verify(&self, schedule: &Self::Schedule) -> Vec<Violation> {
        HoistBenchmark::verify(self, schedule)
    }

    fn describe(&self, schedule: &Self::Schedule) -> String {
        text::hoist_benchmark::describe(self, schedule)
    }
}

macro_rules! kind_with_firings {
    ($kind:ident, $solve:path) => {
        impl Kind for $kind {
            type Schedule = Firings;

            fn unit(&self) -> Option<&str> {
                self.unit.as_deref()
            }

            fn value(&self, schedule: &Firings) -> Time {
                schedule.cycle_time.0
            }

            fn solve(&self, run: &Run<Firings>) -> Result<Outcome<Firings>> {
                $solve(self, &run.stop)
            }

            fn verify(&self, schedule: &Firings) -> Vec<Violation> {
                $kind::verify(self, schedule)
            }

            fn describe(&self, schedule: &Firings) -> String {
                text::analysis::firings(schedule)
            }
        }
    };
}

kind_with_firings!(EventGraph, event_graph::solve);
kind_with_firings!(IntervalModel, interval_model::solve);

impl Kind for Switched {
    type Schedule = Order;

    const SETTINGS: &'static [&'static str] = &["top", "start"];

    fn objective(&self) -> &'static str {
        if self.counts_parts() {
            "time_per_part"
        } else {
            "cycle_time"
        }
    }

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    fn value(&self, order: &Order) -> Time {
        let per_part = order.time_per_part.filter(|_| self.counts_parts());
        per_part.unwrap_or(order.cycle_time).0
    }

    fn solve(&self, run: &Run<Order>) -> Result<Outcome<Order>> {
        with_feature!("sequence", "a switched system", run => taktline_sequence::solve(self, run))
    }

    fn verify(&self, order: &Order) -> Vec<Violation> {
        order.verify(self)
    }

    fn describe(&self, order: &Order) -> String {
        text::sequence::describe(order, self.unit.as_deref())
    }

    fn order(&self, order: &Order) -> String {
        order.schedule.join(" ")
    }
}

impl Kind for Plant {
    type Schedule = plant::Plan;

    const SETTINGS: &'static [&'static str] = &["target"];

    fn objective(&self) -> &'static str {
        "makespan"
    }

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    fn value(&self, plan: &plant::Plan) -> Time {
        plan.makespan.0
    }

    fn solve(&self, run: &Run<plant::Plan>) -> Result<Outcome<plant::Plan>> {
        with_feature!("plant", "a plant", run => {
            taktline_plant::solve(self, taktline_plant::Searches::Both, run)
        })
    }

    fn verify(&self, plan: &plant::Plan) -> Vec<Violation> {
        match self.layout() {
            Ok(layout) => layout.verify(plan),
            Err(error) => vec![Violation::new("plant", error.message())],
        }
    }

    fn describe(&self, plan: &plant::Plan) -> String {
        let text = |layout| text::plant::describe(&layout, plan);
        self.layout().map(text).unwrap_or_default()
    }
}

impl Kind for Shop {
    type Schedule = shop::Schedule;

    fn objective(&self) -> &'static str {
        "makespan"
    }

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    fn value(&self, schedule: &shop::Schedule) -> Time {
        schedule.makespan.0
    }

    fn solve(&self, run: &Run<shop::Schedule>) -> Result<Outcome<shop::Schedule>> {
        with_feature!("shop", "a shop", run => taktline_shop::solve(self, run))
    }

    fn verify(&self, schedule: &shop::Schedule) -> Vec<Violation> {
        shop::verify(self, schedule)
    }

    fn describe(&self, schedule: &shop::Schedule) -> String {
        text::shop::describe(self, schedule)
    }
}

impl Kind for Project {
    type Schedule = project::Plan;

    const SETTINGS: &'static [&'static str] = &["fast"];

    fn objective(&self) -> &'static str {
        if self.has_loss() { "loss" } else { "makespan" }
    }

    fn unit(&self) -> Option<&str> {
        self.unit.as_deref().filter(|_| !self.has_loss())
    }

    fn value(&self, plan: &project::Plan) -> Time {
        plan.value()
    }

    fn solve(&self, run: &Run<project::Plan>) -> Result<Outcome<project::Plan>> {
        with_feature!("project", "a project", run => taktline_project::solve(self, run))
    }

    fn verify(&self, plan: &project::Plan) -> Vec<Violation> {
        Project::verify(self, plan)
    }

    fn describe(&self, plan: &project::Plan) -> String {
        text::project::describe(self, plan)
    }
}
