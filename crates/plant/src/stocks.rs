//! The stock of an item stays between 0 and its capacity.
//!
//! It can fall below 0 only at a due date or as a consumer starts, and rise above the capacity only
//! as a maker ends. At each such moment, every activity has a count of its tasks so far: at most
//! the true one where it helps, at least the true one where it harms.

use pumpkin_core::predicate;
use pumpkin_core::predicates::Predicate;
use pumpkin_core::variables::TransformableVariable;
use taktline_search::pumpkin::Variable;
use taktline_slots::Poster;

use crate::model::Tasks;
use crate::reached::{Mark, Reached};
use crate::sizes::Sizes;

/// More than the amounts that can move, and small enough for 32-bit sums.
const AMPLE_ROOM: u32 = 1 << 30;

/// What an activity does to the stock, some ticks after its start.
#[derive(Clone, Copy)]
struct Flow<'a> {
    tasks: &'a Tasks,
    delay: i32,
    amount: i32,
}

/// One side of the rule: `room + flows - demands` never falls below 0. For the capacity, all
/// amounts are negated.
struct Balance<'a> {
    room: i32,
    flows: Vec<Flow<'a>>,
    /// Due dates and quantities, by date.
    demands: Vec<(i32, i32)>,
    /// Each flow's counts with their moments.
    marks: Vec<Vec<Mark>>,
}

/// Posts an item's rules and returns the counts to branch on.
pub(super) fn post(
    poster: &mut Poster,
    sizes: &Sizes,
    item: usize,
    tasks: &[Tasks],
) -> Vec<Variable> {
    let stock = &sizes.layout.stocks[item];
    let free = (stock.item.capacity).map(|capacity| (-1, capacity - stock.item.initial));
    let mut counts = Vec::new();
    for (sign, room) in [(1, stock.item.initial)].into_iter().chain(free) {
        let mut flows = Vec::new();
        let recipes = sizes.layout.recipes.iter().zip(tasks);
        for (recipe, tasks) in recipes.filter(|it| !it.1.starts.is_empty()) {
            for (amounts, delay, sign) in [
                (&recipe.consumes, 0, -sign),
                (&recipe.makes, sizes.ticks(recipe.length), sign),
            ] {
                let amounts = amounts
                    .iter()
                    .filter(|&&(other, amount)| other == item && amount > 0);
                flows.extend(amounts.map(|&(_, amount)| Flow {
                    tasks,
                    delay,
                    amount: sign * amount as i32,
                }));
            }
        }
        let demands = stock.demands.iter().filter(|demand| demand.1 > 0);
        let balance = Balance {
            room: room.min(AMPLE_ROOM) as i32,
            marks: vec![Vec::new(); flows.len()],
            flows,
            demands: demands
                .map(|&(due, quantity)| (sizes.ticks(due), sign * quantity as i32))
                .collect(),
        };
        counts.extend(balance.post(poster, sizes.horizon as i32));
    }
    counts
}

impl Balance<'_> {
    fn post(mut self, poster: &mut Poster, horizon: i32) -> Vec<Variable> {
        let totals = self
            .flows
            .iter()
            .map(|flow| flow.tasks.count.scaled(-flow.amount));
        let demanded: i32 = self.demands.iter().map(|demand| demand.1).sum();
        poster.at_most(totals.collect::<Vec<_>>(), self.room - demanded);
        let due = |&(due, quantity): &(i32, i32)| (quantity > 0 && due < horizon).then_some(due);
        let mut dues: Vec<i32> = self.demands.iter().filter_map(due).collect();
        dues.dedup();
        for due in dues {
            let moment = poster.constant(due);
            self.check(poster, moment, None, Predicate::trivially_true());
        }
        let flows = self.flows.clone();
        for (position, flow) in flows.iter().enumerate().filter(|it| it.1.amount < 0) {
            for (number, start) in (1..).zip(&flow.tasks.starts) {
                let happens = predicate![flow.tasks.count >= number];
                let moment = start.offset(flow.delay);
                self.check(poster, moment, Some((position, number)), happens);
            }
        }
        let mut counts = Vec::new();
        for (flow, marks) in flows.iter().zip(self.marks).filter(|it| !it.1.is_empty()) {
            counts.extend(marks.iter().map(|mark| mark.0.scaled(flow.amount.signum())));
            let (starts, code) = (&flow.tasks.starts, poster.inference_code());
            poster.solver.add_propagator(match flow.amount > 0 {
                true => Reached::at_least(starts, marks, code),
                false => Reached::at_most(starts, marks, code),
            });
        }
        counts
    }

    /// The balance at one moment, if it `happens`. The flow that causes it knows its `own` count.
    fn check(
        &mut self,
        poster: &mut Poster,
        moment: Variable,
        own: Option<(usize, i32)>,
        happens: Predicate,
    ) {
        let (mut terms, mut room) = (Vec::new(), self.room);
        for (position, flow) in self.flows.iter().enumerate() {
            if let Some((_, number)) = own.filter(|own| own.0 == position) {
                room += flow.amount * number;
                continue;
            }
            let count = poster.variable(0, flow.tasks.starts.len() as i32);
            if flow.amount > 0 {
                poster.at_most([count, flow.tasks.count.scaled(-1)], 0);
            }
            let by = moment.offset(i32::from(flow.amount < 0) - flow.delay);
            self.marks[position].push((count, by));
            terms.push(count.scaled(-flow.amount));
        }
        for &(due, quantity) in &self.demands {
            terms.push(poster.indicator(predicate![moment >= due]).scaled(quantity));
        }
        terms.push(poster.constant(0));
        let when = poster.solver.new_literal();
        poster.clause([!happens, when.get_true_predicate()]);
        poster.at_most_if(when, terms, room);
    }
}
