//! The order in which parts enter: which cycle's part each event follows, and the products' rules.

use taktline_model::cell::Cycle;
use taktline_model::{Stop, sequence};

use super::Cause;
use super::build::{Builder, Moment, Robots};
use taktline_slots::{self as slots, Finding, RankedChain, Shape};

/// The steps spent on finding a first order of entry, before the search is left to find one.
const WORD_STEPS: u64 = 20_000;

/// Whether a product's copies differ, as they use duplicate stations in turn.
pub(super) fn takes_turns(cycle: &Cycle, product: usize) -> bool {
    cycle.cell.products[product]
        .route
        .iter()
        .any(|step| !step.duplicates.is_empty())
}

/// The entry rules that contradict each other, if some do.
pub(super) fn contradiction(cycle: &Cycle, stop: &Stop) -> Option<Vec<String>> {
    let count = cycle.parts.len();
    slots::contradiction(
        &cycle.cell.entry_rules()?,
        count..=count,
        Shape::Cyclic,
        stop,
    )
}

/// The parts in some order that the entry rules allow, from part 0 and with copies in turn.
pub(super) fn some_order(cycle: &Cycle, stop: &Stop) -> Option<Vec<usize>> {
    let (rules, count) = (cycle.cell.entry_rules()?, cycle.parts.len());
    let Finding::Word(mut word) =
        slots::find_word(&rules, count..=count, Shape::Cyclic, WORD_STEPS, stop)
    else {
        return None;
    };
    let first = word.iter().position(|&product| product == 0)?;
    word.rotate_left(first);
    let products = 0..cycle.cell.products.len();
    let mut next: Vec<usize> = products
        .map(|product| cycle.parts.partition_point(|part| part.product < product))
        .collect();
    let take = |product: usize| {
        next[product] += 1;
        next[product] - 1
    };
    Some(word.into_iter().map(take).collect())
}

impl Builder<'_> {
    pub(super) fn add_entry(&mut self) {
        let cycle = self.cycle;
        let firsts = cycle.parts.iter().map(|part| part.first());
        self.entry = if self.robot.is_some() {
            self.order_of_jobs(
                &firsts
                    .map(|first| cycle.lifting_job(first))
                    .collect::<Vec<_>>(),
            )
        } else {
            let moments: Vec<Moment> = firsts.map(|first| self.starts[first].into()).collect();
            self.order_of_moments(&moments, Some(Cause::Order))
        };
        if self.options.every_schedule {
            return;
        }
        self.number_parts();
        self.declare_rotations();
        if let Some(rules) = cycle.cell.entry_rules() {
            self.follow_rules(rules);
        }
    }

    /// Each part enters within a period after part 0, and copies enter in their order. Copies that
    /// take turns keep that order from copy 0, wherever it falls.
    fn number_parts(&mut self) {
        for (index, part) in self.cycle.parts.iter().enumerate().skip(1) {
            if part.copy == 0 || !takes_turns(self.cycle, part.product) {
                self.network.equal(self.entry.cycles(0, index), 0);
            }
            for earlier in index - part.copy..index {
                self.network.equal(self.entry.cycles(earlier, index), 0);
            }
        }
    }

    /// Any copy of the first product could be called copy 0, unless copies take turns or a stage
    /// gives them different robots.
    fn declare_rotations(&mut self) {
        let are_alike = matches!(self.options.robots, Robots::Any | Robots::Pooled);
        if are_alike && !takes_turns(self.cycle, 0) {
            let copies = self.cycle.parts.iter().take_while(|part| part.product == 0);
            self.network
                .rotations(copies.map(|part| self.starts[part.first()]).collect());
        }
    }

    /// Ties the product in each slot of the entry order to the parts' ranks.
    fn follow_rules(&mut self, rules: sequence::Rules) {
        let mut entry = std::mem::take(&mut self.entry);
        self.rank(&mut entry);
        let products = self.cycle.parts.iter().map(|part| part.product);
        let chain = RankedChain::new(rules, products.collect());
        let tested = chain.clone();
        self.network.extend(
            entry.ranks.clone(),
            move |ranks| tested.allows(ranks),
            move |solver, ranks| chain.post(solver, ranks),
        );
        self.entry = entry;
    }
}
