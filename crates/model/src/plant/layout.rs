//! A valid plant, with names turned into positions.

use std::collections::{BTreeMap, HashSet};

use super::{Activity, Item, Plant, Resource, Shift, Transition};
use crate::event_graph::check_window;
use crate::names::Names;
use crate::sequence::{Initial, Rules};
use crate::{Error, Result, Scale, Time};

/// The most resources, and the most activities.
const MOST_ENTRIES: usize = 1_000;

/// A valid plant, by position.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Every activity ends by this time.
    pub horizon: Time,
    /// The resources.
    pub units: Vec<Unit>,
    /// The items.
    pub stocks: Vec<Stock>,
    /// The activities.
    pub recipes: Vec<Recipe>,
    /// The tick of every time.
    pub scale: Scale,
}

/// A resource.
#[derive(Clone, Debug)]
pub struct Unit {
    /// Its name.
    pub name: String,
    /// The most stages that it serves.
    pub slots: Option<u32>,
    /// The rules of its chain.
    pub rules: Rules,
    /// The run under way at time 0.
    pub initial: Option<Initial>,
    /// Its transition windows.
    pub waits: Vec<Wait>,
    /// When it is available, in rising order, with gaps between.
    pub calendar: Option<Vec<Shift>>,
}

/// A transition window.
#[derive(Clone, Copy, Debug)]
pub struct Wait {
    /// The state before, or any but `to`.
    pub from: Option<usize>,
    /// The state after, or any but `from`.
    pub to: Option<usize>,
    /// The least time between the slots.
    pub min: Time,
    /// The greatest time between the slots.
    pub max: Option<Time>,
}

/// An item with its demands.
#[derive(Clone, Debug)]
pub struct Stock {
    /// Its name, initial stock and capacity.
    pub item: Item,
    /// Due dates and quantities, by date.
    pub demands: Vec<(Time, u32)>,
}

/// An activity.
#[derive(Clone, Debug)]
pub struct Recipe {
    /// Its name.
    pub name: String,
    /// The time from its start to its end.
    pub length: Time,
    /// The slots that it fills; at least one.
    pub holds: Vec<Hold>,
    /// Items and amounts taken at its start.
    pub consumes: Vec<(usize, u32)>,
    /// Items and amounts given at its end.
    pub makes: Vec<(usize, u32)>,
    /// The fewest times that a plan does it.
    pub min_count: u32,
    /// The most times that a plan does it.
    pub max_count: Option<u32>,
}

/// One slot that an activity fills.
#[derive(Clone, Copy, Debug)]
pub struct Hold {
    /// The resource.
    pub unit: usize,
    /// Its state.
    pub state: usize,
    /// The time from the activity's start to the slot's.
    pub offset: Time,
    /// The slot's length.
    pub duration: Time,
}

impl Wait {
    /// Whether the window binds a slot in state `from` and the next, in state `to`.
    pub fn binds(&self, from: usize, to: usize) -> bool {
        let fits =
            self.from.is_none_or(|state| state == from) && self.to.is_none_or(|state| state == to);
        fits && (from != to || self.from.and(self.to).is_some())
    }
}

impl Unit {
    /// A transition window in the user's names.
    pub fn describe(&self, wait: &Wait) -> String {
        let name = |state: Option<usize>| {
            state.map_or("another state".into(), |state| {
                format!("{:?}", self.rules.states[state].name)
            })
        };
        let min = wait.min.to_decimal();
        let time = match wait.max {
            Some(max) => format!("{min} to {}", max.to_decimal()),
            None => format!("at least {min}"),
        };
        match wait.from.or(wait.to) {
            Some(_) => format!(
                "the time from {} to {} is {time}",
                name(wait.from),
                name(wait.to)
            ),
            None => format!("a change of state takes {time}"),
        }
    }

    fn states(&self) -> Result<Names<'_>> {
        Names::new(
            "state",
            "states",
            self.rules.states.iter().map(|state| &*state.name),
        )
    }
}

fn refuse<T>(field: impl Into<String>, message: impl Into<String>, help: &str) -> Result<T> {
    Err(Error::new(message).at(field).with_help(help))
}

fn find(names: &Names, name: &str, field: String) -> Result<usize> {
    names.find(name).map_err(|error| error.at(field))
}

/// Reads every item of the list at `field`. `read` is given the item's own field.
fn each<T, U>(field: &str, items: &[T], read: impl Fn(&str, &T) -> Result<U>) -> Result<Vec<U>> {
    let read = |(index, item)| read(&format!("{field}[{index}]"), item);
    items.iter().enumerate().map(read).collect()
}

impl Plant {
    /// The plant by position.
    pub fn layout(&self) -> Result<Layout> {
        for (field, size) in [
            ("resources", self.resources.len()),
            ("activities", self.activities.len()),
        ] {
            if !(1..=MOST_ENTRIES).contains(&size) {
                let help = format!("a plant has from 1 to {MOST_ENTRIES}");
                return refuse(field, format!("the plant has {size} {field}"), &help);
            }
        }
        let scale = self.scale()?;
        let last_due = self.demands.iter().filter_map(|demand| demand.due).max();
        let Some(horizon) = self.horizon.or(last_due) else {
            return refuse(
                "horizon",
                "the plant has no horizon",
                "add a horizon, or give a demand a due date",
            );
        };
        let resources = Names::new(
            "resource",
            "resources",
            self.resources.iter().map(|it| &*it.name),
        )?;
        let items = Names::new("item", "items", self.items.iter().map(|it| &*it.name))?;
        Names::new(
            "activity",
            "activities",
            self.activities.iter().map(|it| &*it.name),
        )?;
        self.check_holders(&resources)?;
        let units = each("resources", &self.resources, |field, it| {
            self.unit(field, it)
        })?;
        let states: Vec<Names> = units.iter().map(Unit::states).collect::<Result<_>>()?;
        let recipe =
            |field: &str, activity: &_| recipe(field, activity, &resources, &states, &items);
        Ok(Layout {
            horizon,
            recipes: each("activities", &self.activities, recipe)?,
            stocks: self.stocks(&items, horizon)?,
            units,
            scale,
        })
    }

    /// Comes before the resources' rules, where a misspelt resource would show as a missing state.
    fn check_holders(&self, resources: &Names) -> Result<()> {
        for (index, activity) in self.activities.iter().enumerate() {
            for (entry, stage) in activity.stages.iter().enumerate() {
                for name in stage.holds.keys() {
                    find(
                        resources,
                        name,
                        format!("activities[{index}].stages[{entry}].holds.{name}"),
                    )?;
                }
            }
        }
        Ok(())
    }

    /// Refuses a negative time, and times that no tick can count.
    fn scale(&self) -> Result<Scale> {
        let mut times: Vec<(String, Time)> = Vec::new();
        let mut add =
            |field: String, time: Option<Time>| times.extend(time.map(|time| (field, time)));
        add("horizon".into(), self.horizon);
        for (index, resource) in self.resources.iter().enumerate() {
            for (entry, transition) in resource.transitions.iter().enumerate() {
                let field = format!("resources[{index}].transitions[{entry}]");
                add(format!("{field}.min"), Some(transition.min));
                add(format!("{field}.max"), transition.max);
            }
            for (entry, shift) in resource.calendar.iter().flatten().enumerate() {
                let field = format!("resources[{index}].calendar[{entry}]");
                add(format!("{field}.from"), Some(shift.from));
                add(format!("{field}.to"), Some(shift.to));
            }
        }
        for (index, activity) in self.activities.iter().enumerate() {
            for (entry, stage) in activity.stages.iter().enumerate() {
                let field = format!("activities[{index}].stages[{entry}]");
                add(format!("{field}.duration"), Some(stage.duration));
            }
        }
        for (index, demand) in self.demands.iter().enumerate() {
            add(format!("demands[{index}].due"), demand.due);
        }
        if let Some((field, time)) = times.iter().find(|it| it.1 < Time::ZERO) {
            let message = format!("the time {} is negative", time.to_decimal());
            return refuse(field, message, "a plan starts at time 0");
        }
        Scale::of(times.iter().map(|it| it.1))
            .or_else(|cause| refuse(&times[cause.index].0, cause.to_string(), "round the times"))
    }

    fn unit(&self, field: &str, resource: &Resource) -> Result<Unit> {
        let mut names: Vec<&str> = resource.states.iter().map(|state| &*state.name).collect();
        if names.is_empty() {
            let stages = self.activities.iter().flat_map(|activity| &activity.stages);
            let held = stages.filter_map(|stage| stage.holds.get(&resource.name));
            let mut seen = HashSet::new();
            let all = held.chain(resource.initial.iter().map(|initial| &initial.state));
            names.extend(
                all.map(String::as_str)
                    .filter(|&name| !name.trim().is_empty() && seen.insert(name)),
            );
        }
        let states = Names::new("state", &format!("{field}.states"), names.iter().copied())?;
        if let Some(index) = resource
            .states
            .iter()
            .position(|state| state.parts.is_some())
        {
            let field = format!("{field}.states[{index}].parts");
            return refuse(
                field,
                "a state of a plant makes no parts",
                "say in `makes` what an activity makes",
            );
        }
        let rules = Rules::new(field, "state", &names, &resource.states, &resource.counters)?;
        let wait = |field: &str, transition: &_| wait(field, transition, &states);
        Ok(Unit {
            name: resource.name.clone(),
            slots: resource.slots,
            initial: initial(field, resource, &states, &rules)?,
            rules,
            waits: each(&format!("{field}.transitions"), &resource.transitions, wait)?,
            calendar: resource
                .calendar
                .as_deref()
                .map(|shifts| calendar(field, shifts))
                .transpose()?,
        })
    }

    fn stocks(&self, items: &Names, horizon: Time) -> Result<Vec<Stock>> {
        let mut stocks = Vec::new();
        for (index, item) in self.items.iter().enumerate() {
            if let Some(capacity) = item.capacity.filter(|&capacity| item.initial > capacity) {
                let message = format!(
                    "{:?} starts with {}, above its capacity {capacity}",
                    item.name, item.initial
                );
                return refuse(
                    format!("items[{index}].initial"),
                    message,
                    "raise the capacity",
                );
            }
            stocks.push(Stock {
                item: item.clone(),
                demands: Vec::new(),
            });
        }
        for (index, demand) in self.demands.iter().enumerate() {
            let item = find(items, &demand.item, format!("demands[{index}].item"))?;
            stocks[item]
                .demands
                .push((demand.due.unwrap_or(horizon), demand.quantity));
        }
        stocks.iter_mut().for_each(|stock| stock.demands.sort());
        Ok(stocks)
    }
}

fn initial(
    field: &str,
    resource: &Resource,
    states: &Names,
    rules: &Rules,
) -> Result<Option<Initial>> {
    let Some(initial) = &resource.initial else {
        return Ok(None);
    };
    let state = find(states, &initial.state, format!("{field}.initial.state"))?;
    let run = initial.run.unwrap_or(1);
    if !(1..=rules.states[state].max_run.unwrap_or(u32::MAX)).contains(&run) {
        let message = format!(
            "{:?} cannot start with a run of {run} of {:?}",
            resource.name, initial.state
        );
        return refuse(
            format!("{field}.initial.run"),
            message,
            "a run is from 1 to the state's max_run",
        );
    }
    Ok(Some(Initial { state, run }))
}

fn wait(field: &str, transition: &Transition, states: &Names) -> Result<Wait> {
    let &Transition { min, max, .. } = transition;
    check_window("the transition", Some(min), max)
        .map_err(|error| error.at(format!("{field}.min")))?;
    let state = |name: &Option<String>, part| {
        name.as_ref()
            .map(|name| find(states, name, format!("{field}.{part}")))
            .transpose()
    };
    Ok(Wait {
        from: state(&transition.from, "from")?,
        to: state(&transition.to, "to")?,
        min,
        max,
    })
}

/// The shifts in order, with those that touch or overlap joined.
fn calendar(field: &str, shifts: &[Shift]) -> Result<Vec<Shift>> {
    if let Some(index) = shifts.iter().position(|shift| shift.to < shift.from) {
        let field = format!("{field}.calendar[{index}].to");
        return refuse(
            field,
            "the shift ends before it starts",
            "count both times from time 0",
        );
    }
    let mut shifts = shifts.to_vec();
    shifts.sort_by_key(|shift| shift.from);
    shifts.dedup_by(|later, earlier| {
        let joins = later.from <= earlier.to;
        if joins {
            earlier.to = earlier.to.max(later.to);
        }
        joins
    });
    Ok(shifts)
}

fn recipe(
    field: &str,
    activity: &Activity,
    resources: &Names,
    states: &[Names],
    items: &Names,
) -> Result<Recipe> {
    let Activity {
        name,
        min_count,
        max_count,
        ..
    } = activity;
    let (mut holds, mut offset) = (Vec::new(), Time::ZERO);
    for (index, stage) in activity.stages.iter().enumerate() {
        let (field, duration) = (format!("{field}.stages[{index}]"), stage.duration);
        if duration == Time::ZERO {
            let message = format!("a stage of {name:?} takes no time");
            return refuse(
                format!("{field}.duration"),
                message,
                "give it a duration above 0",
            );
        }
        for (resource, state) in &stage.holds {
            let field = format!("{field}.holds.{resource}");
            let unit = resources.find(resource)?;
            let state = find(&states[unit], state, field)?;
            holds.push(Hold {
                unit,
                state,
                offset,
                duration,
            });
        }
        offset += duration;
    }
    if holds.is_empty() {
        let message = format!("{name:?} holds no resource");
        return refuse(
            format!("{field}.stages"),
            message,
            "give it a stage that holds one",
        );
    }
    if let Some(most) = max_count.filter(|most| most < min_count) {
        let message = format!("{name:?} has min_count {min_count} above max_count {most}");
        return refuse(
            format!("{field}.min_count"),
            message,
            "raise max_count, or leave it out for no limit",
        );
    }
    let amounts = |part: &str, amounts: &BTreeMap<String, u32>| -> Result<Vec<(usize, u32)>> {
        let entry = |(item, &amount): (&String, &u32)| {
            Ok((find(items, item, format!("{field}.{part}.{item}"))?, amount))
        };
        amounts.iter().map(entry).collect()
    };
    Ok(Recipe {
        name: name.clone(),
        length: offset,
        holds,
        consumes: amounts("consumes", &activity.consumes)?,
        makes: amounts("makes", &activity.makes)?,
        min_count: *min_count,
        max_count: *max_count,
    })
}
