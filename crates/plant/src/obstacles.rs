//! Names a few rules of a plant that no plan obeys together.

use taktline_model::plant::Layout;
use taktline_model::sequence::Rule;
use taktline_model::{Status, Stop, Time};
use taktline_search::{Run, needed_rules};

use crate::Searches;
use crate::search::{Goal, Search};

/// A rule that can be lifted, by the position of its resource, item or activity.
#[derive(Clone, Copy)]
enum Obstacle {
    Chain(usize, Rule),
    Wait(usize, usize),
    Calendar(usize),
    Slots(usize),
    Initial(usize),
    Capacity(usize),
    Demand(usize, usize),
    Least(usize),
    Most(usize),
}

/// Sentences on why no plan ends within the horizon. A rule stays in the list unless a short
/// search shows that the others clash without it.
pub(super) fn name(layout: &Layout, horizon: i64, stop: &Stop) -> Vec<String> {
    let _span = tracing::info_span!("explain").entered();
    let run = Run {
        stop: stop.clone(),
        ..Run::unwatched(Default::default())
    };
    let is_infeasible = |layout: &Layout| {
        let search = Search::new(layout, horizon, Goal::Trial, &run);
        let outcome = (search.run(Searches::Both))
            .and_then(|()| search.incumbents.conclude(Time::from, |_| ()));
        outcome.is_ok_and(|outcome| outcome.status == Status::Infeasible)
    };
    let needed = needed_rules(layout, &list(layout), Obstacle::lift, is_infeasible, stop);
    let end = layout.scale.time(horizon).to_decimal();
    let heading = format!("No plan that ends by {end} obeys these rules together:");
    let named = needed
        .iter()
        .map(|obstacle| format!("- {}", obstacle.describe(layout)));
    [heading].into_iter().chain(named).collect()
}

fn list(layout: &Layout) -> Vec<Obstacle> {
    let mut all = Vec::new();
    for (index, unit) in layout.units.iter().enumerate() {
        let rules = unit.rules.list().into_iter();
        all.extend(rules.map(|rule| Obstacle::Chain(index, rule)));
        all.extend((0..unit.waits.len()).map(|wait| Obstacle::Wait(index, wait)));
        all.extend(unit.calendar.as_ref().map(|_| Obstacle::Calendar(index)));
        all.extend(unit.slots.map(|_| Obstacle::Slots(index)));
        all.extend(unit.initial.map(|_| Obstacle::Initial(index)));
    }
    for (index, recipe) in layout.recipes.iter().enumerate() {
        all.extend((recipe.min_count > 0).then_some(Obstacle::Least(index)));
        all.extend(recipe.max_count.map(|_| Obstacle::Most(index)));
    }
    for (index, stock) in layout.stocks.iter().enumerate() {
        all.extend(stock.item.capacity.map(|_| Obstacle::Capacity(index)));
    }
    for (index, stock) in layout.stocks.iter().enumerate() {
        let last_first = (0..stock.demands.len()).rev();
        all.extend(last_first.map(|demand| Obstacle::Demand(index, demand)));
    }
    all
}

impl Obstacle {
    fn lift(layout: &mut Layout, obstacle: Obstacle) {
        match obstacle {
            Obstacle::Chain(unit, rule) => layout.units[unit].rules.drop_rule(rule),
            Obstacle::Wait(unit, wait) => {
                let wait = &mut layout.units[unit].waits[wait];
                (wait.min, wait.max) = (Time::ZERO, None);
            }
            Obstacle::Calendar(unit) => layout.units[unit].calendar = None,
            Obstacle::Slots(unit) => layout.units[unit].slots = None,
            Obstacle::Initial(unit) => layout.units[unit].initial = None,
            Obstacle::Capacity(item) => layout.stocks[item].item.capacity = None,
            Obstacle::Demand(item, demand) => layout.stocks[item].demands[demand].1 = 0,
            Obstacle::Least(recipe) => layout.recipes[recipe].min_count = 0,
            Obstacle::Most(recipe) => layout.recipes[recipe].max_count = None,
        }
    }

    fn describe(self, layout: &Layout) -> String {
        let (units, stocks, recipes) = (&layout.units, &layout.stocks, &layout.recipes);
        let on = |unit: usize, rule: String| format!("on {:?}, {rule}", units[unit].name);
        let has = |name: &str, what: &str, value: Option<u32>| {
            format!("{name:?} has {what} {}", value.unwrap_or(0))
        };
        match self {
            Obstacle::Chain(unit, rule) => on(unit, units[unit].rules.describe(rule)),
            Obstacle::Wait(unit, wait) => on(unit, units[unit].describe(&units[unit].waits[wait])),
            Obstacle::Calendar(unit) => format!("{:?} keeps to its calendar", units[unit].name),
            Obstacle::Slots(unit) => has(&units[unit].name, "slots", units[unit].slots),
            Obstacle::Initial(unit) => {
                let state = units[unit].initial.map_or(0, |initial| initial.state);
                let (name, state) = (&units[unit].name, &units[unit].rules.states[state].name);
                format!("{name:?} starts in {state:?}")
            }
            Obstacle::Capacity(at) => {
                has(&stocks[at].item.name, "capacity", stocks[at].item.capacity)
            }
            Obstacle::Demand(item, demand) => {
                let (name, (due, quantity)) =
                    (&stocks[item].item.name, stocks[item].demands[demand]);
                format!("{quantity} of {name:?} are due at {}", due.to_decimal())
            }
            Obstacle::Least(at) => has(&recipes[at].name, "min_count", Some(recipes[at].min_count)),
            Obstacle::Most(at) => has(&recipes[at].name, "max_count", recipes[at].max_count),
        }
    }
}
