//! How many tasks and slots can fit into a horizon.

use taktline_model::plant::{Hold, Layout, Recipe, Unit};
use taktline_model::sequence::MOST_SLOTS;
use taktline_model::{Error, Result, Time};

/// The longest horizon, in ticks. Pumpkin's sums of a few such times fit in 32 bits.
pub(super) const MOST_TICKS: i64 = 200_000_000;

/// The most variables for running counts and stock levels, which is some hundreds of megabytes.
const MOST_COUNTS: u64 = 200_000;

/// The most units of one item that a plan could move.
const MOST_AMOUNT: u64 = 500_000_000;

/// The sizes of the model for one horizon.
#[derive(Clone, Debug)]
pub(super) struct Sizes<'a> {
    pub(super) layout: &'a Layout,
    pub(super) horizon: i64,
    /// The most tasks of each activity.
    pub(super) tasks: Vec<usize>,
    /// The most slots of each resource.
    pub(super) slots: Vec<usize>,
}

impl<'a> Sizes<'a> {
    pub(super) fn new(layout: &'a Layout, horizon: i64) -> Sizes<'a> {
        let mut sizes = Sizes {
            layout,
            horizon,
            tasks: Vec::new(),
            slots: Vec::new(),
        };
        let shifts: Vec<Vec<i64>> = layout.units.iter().map(|unit| sizes.shifts(unit)).collect();
        sizes.tasks = layout
            .recipes
            .iter()
            .map(|recipe| sizes.most_tasks(recipe, &shifts))
            .collect();
        sizes.slots = (0..layout.units.len())
            .map(|unit| sizes.most_slots(unit, &shifts[unit]))
            .collect();
        sizes
    }

    /// A time in ticks, cut just above the horizon, where all times mean the same.
    pub(super) fn ticks(&self, time: Time) -> i32 {
        self.cut(time) as i32
    }

    fn cut(&self, time: Time) -> i64 {
        let scale = self.layout.scale;
        scale.ticks(time.min(scale.time(self.horizon + 1)))
    }

    /// The recipes and holds that may fill a slot of a resource.
    pub(super) fn holds(&self, unit: usize) -> impl Iterator<Item = (usize, usize, &'a Hold)> {
        let recipes = self.layout.recipes.iter().enumerate();
        let possible = recipes.filter(|&(recipe, _)| self.tasks[recipe] > 0);
        possible.flat_map(move |(recipe, it)| {
            let holds = it.holds.iter().enumerate();
            holds.filter_map(move |(at, hold)| (hold.unit == unit).then_some((recipe, at, hold)))
        })
    }

    /// The lengths of a resource's shifts within the horizon.
    fn shifts(&self, unit: &Unit) -> Vec<i64> {
        let within = |time| self.cut(time).min(self.horizon);
        match &unit.calendar {
            Some(shifts) => shifts
                .iter()
                .map(|shift| within(shift.to) - within(shift.from))
                .collect(),
            None => vec![self.horizon],
        }
    }

    fn most_tasks(&self, recipe: &Recipe, shifts: &[Vec<i64>]) -> usize {
        let slack = self.horizon - self.cut(recipe.length);
        let by_hold = |hold: &Hold| {
            let (unit, duration) = (&self.layout.units[hold.unit], self.cut(hold.duration));
            let in_shifts: i64 = shifts[hold.unit].iter().map(|shift| shift / duration).sum();
            let limits = [
                unit.slots,
                unit.rules.states[hold.state].max_count,
                recipe.max_count,
            ];
            limits
                .into_iter()
                .flatten()
                .map(i64::from)
                .fold(in_shifts.min(slack.div_euclid(duration) + 1), i64::min)
        };
        recipe.holds.iter().map(by_hold).min().unwrap_or(0) as usize
    }

    /// Fills the resource's time with the shortest stages first.
    fn most_slots(&self, index: usize, shifts: &[i64]) -> usize {
        let unit = &self.layout.units[index];
        let mut stages: Vec<_> = self
            .holds(index)
            .map(|(recipe, _, hold)| (self.cut(hold.duration), self.tasks[recipe] as i64))
            .collect();
        stages.sort_unstable();
        let (mut time, mut slots) = (shifts.iter().sum::<i64>(), 0);
        for (duration, tasks) in stages {
            let fitting = tasks.min(time / duration);
            (time, slots) = (time - fitting * duration, slots + fitting);
        }
        unit.slots.map_or(slots, |most| slots.min(most.into())) as usize
    }

    /// Refuses a model that would not fit in memory, or in Pumpkin's arithmetic.
    pub(super) fn check(&self) -> Result<()> {
        let refuse = |cause: String, help: &str| Err(Error::new(cause).with_help(help));
        if self.horizon > MOST_TICKS {
            let cause = format!("the horizon counts more than {MOST_TICKS} ticks");
            return refuse(cause, "round the times, or shorten the horizon");
        }
        if self.slots.iter().any(|&it| it > MOST_SLOTS as usize) || self.counts() > MOST_COUNTS {
            return refuse(
                "the plant has room for too many activities to solve".into(),
                "shorten the horizon, or give the resources `slots` or the activities `max_count`",
            );
        }
        if let Some(item) = (0..self.layout.stocks.len()).find(|&it| self.amount(it) > MOST_AMOUNT)
        {
            let name = &self.layout.stocks[item].item.name;
            let cause = format!("more than {MOST_AMOUNT} units of {name:?} could move");
            return refuse(cause, "count the item in larger units");
        }
        Ok(())
    }

    /// The amounts of an item that the activities take or give, each with the activity's most tasks.
    fn flows(&self, item: usize) -> impl Iterator<Item = (u64, u64)> {
        let recipes = self.layout.recipes.iter().zip(&self.tasks);
        recipes.flat_map(move |(recipe, &tasks)| {
            let flows = recipe.consumes.iter().chain(&recipe.makes);
            flows.filter_map(move |&(of, amount)| {
                (of == item).then_some((amount.into(), tasks as u64))
            })
        })
    }

    fn amount(&self, item: usize) -> u64 {
        let stock = &self.layout.stocks[item];
        let demanded = stock.demands.iter().map(|demand| u64::from(demand.1));
        let moved = self
            .flows(item)
            .map(|(amount, tasks)| amount.saturating_mul(tasks));
        moved.chain(demanded).fold(0, u64::saturating_add)
    }

    /// About how many variables the model has.
    pub(super) fn counts(&self) -> u64 {
        let along_chains = self.layout.units.iter().enumerate().map(|(index, unit)| {
            let states =
                unit.rules.states.len() * (1 + unit.rules.counters.len() + unit.waits.len()) / 4;
            let shifts = unit.calendar.as_ref().map_or(0, Vec::len) / 4;
            (self.slots[index] as u64)
                .saturating_mul((self.holds(index).count() * (1 + shifts) + states) as u64)
        });
        let of_stocks = self.layout.stocks.iter().enumerate().map(|(item, stock)| {
            let mut consumed = self.layout.recipes.iter().flat_map(|it| &it.consumes);
            let is_checked = consumed.any(|&(of, _)| of == item) || stock.item.capacity.is_some();
            let tasks = self.flows(item).map(|(_, tasks)| tasks).sum::<u64>();
            let moments = stock.demands.len() as u64 + u64::from(is_checked) * tasks;
            moments.saturating_mul((self.flows(item).count() + stock.demands.len()) as u64)
        });
        along_chains.chain(of_stocks).fold(0, u64::saturating_add)
    }
}
