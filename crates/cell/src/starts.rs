//! The orders of one robot that the search tries first, and an order as conditions on the choices.

use taktline_model::cell::Order;

use super::build::Builder;
use super::entry::{some_order, takes_turns};
use taktline_engine::network::{Choice, Condition};

impl Builder<'_> {
    pub(super) fn guide_search(&mut self) {
        if self.robot.is_none() || self.options.every_schedule {
            return;
        }
        let count = self.cycle.operations().len();
        let pairs = (0..count).flat_map(|other| (0..other).map(move |one| (one, other)));
        let pairs: Vec<Choice> = pairs.map(|(one, other)| self.between(one, other)).collect();
        self.network.tell_apart_by(pairs);
        if let Some(order) = self.options.start {
            let conditions = self.conditions_of(&self.renumbered(order));
            self.network.suggest(conditions);
        }
        if let Some(turns) = self.one_part_at_a_time() {
            self.network.suggest(self.conditions_of(&turns));
        }
    }

    /// The operations' turns when each part goes all the way before the next enters.
    fn one_part_at_a_time(&self) -> Option<Vec<i64>> {
        let cycle = self.cycle;
        let parts = match cycle.cell.entry_rules() {
            Some(_) => some_order(cycle, self.stop)?,
            None => (0..cycle.parts.len()).collect(),
        };
        let jobs = |index: usize| cycle.jobs(&cycle.parts[index]);
        let mut turns = vec![0; cycle.operations().len()];
        for (turn, job) in parts.into_iter().flat_map(jobs).enumerate() {
            turns[job] = turn as i64;
        }
        Some(turns)
    }

    /// The conditions that fix an order, given each operation's turn. They fix every pair, so that
    /// the oracle can time a long order without any propagation.
    pub(super) fn conditions_of(&self, turns: &[i64]) -> Vec<Condition> {
        let (count, mut turns) = (turns.len() as i64, turns.to_vec());
        let mut conditions = self.anchor_turns(&mut turns);
        let pairs = (0..turns.len()).flat_map(|other| (0..other).map(move |one| (one, other)));
        let fixed = |(one, other): (usize, usize)| {
            self.between(one, other)
                .is((turns[other] - turns[one]).div_euclid(count) as i32)
        };
        conditions.extend(pairs.flat_map(fixed));
        conditions
    }

    /// An order's turns, with the parts numbered and shifted as the network has them.
    fn renumbered(&self, order: &Order) -> Vec<i64> {
        let (cycle, given) = (self.cycle, order.turns(self.cycle));
        let count = given.len() as i64;
        let mut turns = Vec::with_capacity(given.len());
        for parts in cycle
            .parts
            .chunk_by(|one, other| one.product == other.product)
        {
            let mut origin = given[0];
            if takes_turns(cycle, parts[0].product) {
                origin += (given[cycle.jobs(&parts[0]).start] - origin).rem_euclid(count);
            }
            let mut routes: Vec<Vec<i64>> = (parts.iter())
                .map(|part| {
                    let own = &given[cycle.jobs(part)];
                    let shift = (own[0] - origin).div_euclid(count) * count;
                    own.iter().map(|turn| turn - shift).collect()
                })
                .collect();
            routes.sort();
            turns.extend(routes.into_iter().flatten());
        }
        turns
    }
}
