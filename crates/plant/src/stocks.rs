//! The stock of an item stays between 0 and its capacity.
//!
//! It can fall below 0 only at a due date or as a consumer starts, and rise above the capacity only
//! as a maker ends. At each such moment, every activity has a count of its doings so far: at most
//! the true one where it helps, at least the true one where it harms.

use pumpkin_core::predicate;
use pumpkin_core::predicates::Predicate;
use pumpkin_core::variables::TransformableVariable;
use taktline_model::Stop;

use super::model::Doings;
use super::reached::{Mark, Reached};
use super::sizes::Sizes;
use taktline_slots::{Poster, Variable};

/// What an activity does to the stock, some ticks after its start.
#[derive(Clone, Copy)]
struct Flow<'a> {
    doings: &'a Doings,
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

/// Posts an item's rules and returns the counts to branch on, unless the run stops first.
pub(super) fn post(
    poster: &mut Poster,
    sizes: &Sizes,
    item: usize,
    doings: &[Doings],
    stop: &Stop,
) -> Option<Vec<Variable>> {
    let stock = &sizes.layout.stocks[item];
    let free = stock
        .item
        .capacity
        .map(|capacity| (-1, capacity - stock.item.initial));
    let mut counts = Vec::new();
    for (sign, room) in [(1, stock.item.initial)].into_iter().chain(free) {
        let mut flows = Vec::new();
        for (recipe, doings) in sizes
            .layout
            .recipes
            .iter()
            .zip(doings)
            .filter(|it| !it.1.starts.is_empty())
        {
            for (amounts, delay, sign) in [
                (&recipe.consumes, 0, -sign),
                (&recipe.makes, sizes.ticks(recipe.length), sign),
            ] {
                let amounts = amounts
                    .iter()
                    .filter(|&&(other, amount)| other == item && amount > 0);
                flows.extend(amounts.map(|&(_, amount)| Flow {
                    doings,
                    delay,
                    amount: sign * amount as i32,
                }));
            }
        }
        let demands = stock.demands.iter().filter(|demand| demand.1 > 0);
        let balance = Balance {
            // The amounts that can move are smaller than this.
            room: room.min(1 << 30) as i32,
            marks: vec![Vec::new(); flows.len()],
            flows,
            demands: demands
                .map(|&(due, quantity)| (sizes.ticks(due), sign * quantity as i32))
                .collect(),
        };
        counts.extend(balance.post(poster, sizes.horizon as i32, stop)?);
    }
    Some(counts)
}

impl Balance<'_> {
    fn post(mut self, poster: &mut Poster, horizon: i32, stop: &Stop) -> Option<Vec<Variable>> {
        let totals = self
            .flows
            .iter()
            .map(|flow| flow.doings.count.scaled(-flow.amount));
        let demanded: i32 = self.demands.iter().map(|demand| demand.1).sum();
        poster.at_most(totals.collect::<Vec<_>>(), self.room - demanded);
        let mut dues: Vec<i32> = self
            .demands
            .iter()
            .filter(|it| it.1 > 0 && it.0 < horizon)
            .map(|it| it.0)
            .collect();
        dues.dedup();
        for due in dues {
            let moment = poster.variable(due, due);
            self.check(poster, moment, None, Predicate::trivially_true());
        }
        for (position, flow) in self
            .flows
            .clone()
            .iter()
            .enumerate()
            .filter(|it| it.1.amount < 0)
        {
            for (number, start) in (1..).zip(&flow.doings.starts) {
                if stop.is_due() {
                    return None;
                }
                let happens = predicate![flow.doings.count >= number];
                self.check(
                    poster,
                    start.offset(flow.delay),
                    Some((position, number)),
                    happens,
                );
            }
        }
        let mut counts = Vec::new();
        for (flow, marks) in self
            .flows
            .iter()
            .zip(self.marks)
            .filter(|it| !it.1.is_empty())
        {
            counts.extend(marks.iter().map(|mark| mark.0.scaled(flow.amount.signum())));
            let reached = if flow.amount > 0 {
                Reached::at_least
            } else {
                Reached::at_most
            };
            poster.solver.add_propagator(reached(
                &flow.doings.starts,
                marks,
                poster.inference_code(),
            ));
        }
        Some(counts)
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
            let count = poster.variable(0, flow.doings.starts.len() as i32);
            if flow.amount > 0 {
                poster.at_most([count, flow.doings.count.scaled(-1)], 0);
            }
            self.marks[position].push((
                count,
                moment.offset(i32::from(flow.amount < 0) - flow.delay),
            ));
            terms.push(count.scaled(-flow.amount));
        }
        for &(due, quantity) in &self.demands {
            terms.push(poster.indicator(predicate![moment >= due]).scaled(quantity));
        }
        terms.push(poster.variable(0, 0));
        let when = poster.solver.new_literal();
        poster.clause([!happens, when.get_true_predicate()]);
        poster.at_most_if(when, terms, room);
    }
}
