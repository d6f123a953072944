//! The Pumpkin model of a plant within one horizon.

use pumpkin_core::predicate;
use pumpkin_core::results::ProblemSolution;
use pumpkin_core::variables::TransformableVariable;
use taktline_model::plant::Recipe;
use taktline_model::{Stop, Time};

use super::chain::Chain;
use super::reached::Reached;
use super::sizes::Sizes;
use super::stocks;
use taktline_slots::{Poster, Variable};

/// The doings of one activity.
#[derive(Debug)]
pub(super) struct Doings {
    /// How many the plan has.
    pub(super) count: Variable,
    /// Their starts, rising. Those beyond the count would end after the horizon.
    pub(super) starts: Vec<Variable>,
}

#[derive(Debug)]
pub(super) struct Model {
    pub(super) makespan: Variable,
    pub(super) doings: Vec<Doings>,
    pub(super) chains: Vec<Chain>,
    /// The counts behind the stock levels, each signed so that its lowest value binds times least.
    pub(super) levels: Vec<Variable>,
}

impl Model {
    /// Posts the model, unless the run stops first.
    pub(super) fn post(poster: &mut Poster, sizes: &Sizes, stop: &Stop) -> Option<Model> {
        let makespan = poster.variable(0, sizes.horizon as i32);
        let mut model = Model {
            makespan,
            doings: Vec::new(),
            chains: Vec::new(),
            levels: Vec::new(),
        };
        for (recipe, &most) in sizes.layout.recipes.iter().zip(&sizes.doings) {
            model
                .doings
                .push(Doings::post(poster, sizes, recipe, most, makespan, stop)?);
        }
        for unit in 0..sizes.layout.units.len() {
            let chain = Chain::post(poster, sizes, unit, &model, stop)?;
            model.chains.push(chain);
        }
        for item in 0..sizes.layout.stocks.len() {
            model
                .levels
                .extend(stocks::post(poster, sizes, item, &model.doings, stop)?);
        }
        poster.watch_variables();
        Some(model)
    }

    /// The recipe and start of each doing in a solution.
    pub(super) fn starts(
        &self,
        sizes: &Sizes,
        solution: &impl ProblemSolution,
    ) -> Vec<(usize, Time)> {
        let time = |&start: &Variable| {
            sizes
                .layout
                .scale
                .time(i64::from(solution.get_integer_value(start)))
        };
        let mut starts = Vec::new();
        for (recipe, doings) in self.doings.iter().enumerate() {
            let count = solution.get_integer_value(doings.count) as usize;
            starts.extend(
                doings.starts[..count]
                    .iter()
                    .map(|start| (recipe, time(start))),
            );
        }
        starts
    }
}

impl Doings {
    fn post(
        poster: &mut Poster,
        sizes: &Sizes,
        recipe: &Recipe,
        most: usize,
        makespan: Variable,
        stop: &Stop,
    ) -> Option<Doings> {
        let (horizon, length) = (sizes.horizon as i32, sizes.ticks(recipe.length));
        let spacing = recipe
            .holds
            .iter()
            .map(|hold| sizes.ticks(hold.duration))
            .max()
            .unwrap_or(1);
        let count = poster.variable(recipe.min_count.min(most as u32 + 1) as i32, most as i32);
        let count = if recipe.min_count as usize > most {
            poster.variable(0, 0)
        } else {
            count
        };
        let mut starts: Vec<Variable> = Vec::new();
        for index in 0..most as i32 {
            if stop.is_due() {
                return None;
            }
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
        poster
            .solver
            .add_propagator(Reached::at_least(&starts, marks, poster.inference_code()));
        Some(Doings { count, starts })
    }
}

/// Keeps each stage out of its resources' breaks. A start past the horizon meets none.
fn keep_to_calendars(poster: &mut Poster, sizes: &Sizes, recipe: &Recipe, start: Variable) {
    let horizon = sizes.horizon as i32;
    for hold in &recipe.holds {
        let Some(shifts) = &sizes.layout.units[hold.unit].calendar else {
            continue;
        };
        let (from, duration) = (
            start.offset(sizes.ticks(hold.offset)),
            sizes.ticks(hold.duration),
        );
        let closings = [0]
            .into_iter()
            .chain(shifts.iter().map(|shift| sizes.ticks(shift.to)));
        let openings = shifts
            .iter()
            .map(|shift| sizes.ticks(shift.from))
            .chain([horizon + 1]);
        for (closing, opening) in closings.zip(openings).take_while(|it| it.0 < horizon) {
            poster.clause([
                predicate![from <= closing - duration],
                predicate![from >= opening],
            ]);
        }
    }
}
