//! The Pumpkin model of a plant within one horizon.

use pumpkin_core::predicate;
use pumpkin_core::results::ProblemSolution;
use pumpkin_core::variables::TransformableVariable;
use taktline_model::plant::Recipe;
use taktline_search::pumpkin::Variable;
use taktline_slots::Poster;

use crate::chain::Chain;
use crate::reached::Reached;
use crate::sizes::Sizes;
use crate::{Starts, stocks};

/// The tasks of one activity.
#[derive(Debug)]
pub(super) struct Tasks {
    /// How many the plan has.
    pub(super) count: Variable,
    /// Their starts, rising. Those beyond the count would end after the horizon.
    pub(super) starts: Vec<Variable>,
}

#[derive(Debug)]
pub(super) struct SlotModel {
    pub(super) makespan: Variable,
    pub(super) tasks: Vec<Tasks>,
    pub(super) chains: Vec<Chain>,
    /// The counts behind the stock levels, each signed so that its lowest value binds times least.
    pub(super) levels: Vec<Variable>,
}

impl SlotModel {
    /// Posts the model.
    pub(super) fn post(poster: &mut Poster, sizes: &Sizes) -> SlotModel {
        let makespan = poster.variable(0, sizes.horizon as i32);
        let recipes = sizes.layout.recipes.iter().zip(&sizes.tasks);
        let tasks: Vec<Tasks> = recipes
            .map(|(recipe, &most)| Tasks::post(poster, sizes, recipe, most, makespan))
            .collect();
        let chain = |unit| Chain::post(poster, sizes, unit, &tasks, makespan);
        let chains = (0..sizes.layout.units.len()).map(chain).collect();
        let stock = |item| stocks::post(poster, sizes, item, &tasks);
        let levels = (0..sizes.layout.stocks.len()).flat_map(stock).collect();
        poster.watch_variables();
        SlotModel {
            makespan,
            tasks,
            chains,
            levels,
        }
    }

    /// The recipe and start of each task in a solution.
    pub(super) fn starts(&self, sizes: &Sizes, solution: &impl ProblemSolution) -> Starts {
        let ticks = |&start: &Variable| i64::from(solution.get_integer_value(start));
        let time = |start| sizes.layout.scale.time(ticks(start));
        let mut starts = Vec::new();
        for (recipe, tasks) in self.tasks.iter().enumerate() {
            let count = solution.get_integer_value(tasks.count) as usize;
            let done = tasks.starts[..count].iter();
            starts.extend(done.map(|start| (recipe, time(start))));
        }
        starts
    }
}

impl Tasks {
    fn post(
        poster: &mut Poster,
        sizes: &Sizes,
        recipe: &Recipe,
        most: usize,
        makespan: Variable,
    ) -> Tasks {
        let (horizon, length) = (sizes.horizon as i32, sizes.ticks(recipe.length));
        // The tasks are alike, so they may be sorted, and two of them cannot overlap in any stage.
        let durations = recipe.holds.iter().map(|hold| sizes.ticks(hold.duration));
        let spacing = durations.max().unwrap_or(1);
        let count = poster.variable(recipe.min_count.min(most as u32 + 1) as i32, most as i32);
        let count = if recipe.min_count as usize > most {
            poster.constant(0)
        } else {
            count
        };
        let mut starts: Vec<Variable> = Vec::new();
        for index in 0..most as i32 {
            let start = poster.variable(index * spacing, horizon + 1 + index * spacing);
            poster.clause([
                predicate![count >= index + 1],
                predicate![start >= horizon - length + 1],
            ]);
            if let Some(&before) = starts.last() {
                poster.at_most([before, start.scaled(-1)], -spacing);
            }
            keep_to_calendars(poster, sizes, recipe, start);
            starts.push(start);
        }
        let marks = vec![(count, makespan.offset(-length))];
        let reached = Reached::at_least(&starts, marks, poster.inference_code());
        poster.solver.add_propagator(reached);
        Tasks { count, starts }
    }
}

/// Keeps each stage out of its resources' breaks. A start past the horizon meets none.
fn keep_to_calendars(poster: &mut Poster, sizes: &Sizes, recipe: &Recipe, start: Variable) {
    let horizon = sizes.horizon as i32;
    for hold in &recipe.holds {
        let Some(shifts) = &sizes.layout.units[hold.unit].calendar else {
            continue;
        };
        let from = start.offset(sizes.ticks(hold.offset));
        let duration = sizes.ticks(hold.duration);
        let closings = [0]
            .into_iter()
            .chain(shifts.iter().map(|it| sizes.ticks(it.to)));
        let openings = shifts.iter().map(|it| sizes.ticks(it.from));
        let openings = openings.chain([horizon + 1]);
        for (closing, opening) in closings.zip(openings).take_while(|it| it.0 < horizon) {
            poster.clause([
                predicate![from <= closing - duration],
                predicate![from >= opening],
            ]);
        }
    }
}
