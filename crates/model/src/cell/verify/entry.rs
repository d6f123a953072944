//! The order in which parts enter: the products' rules, and duplicate stations taken in turn.

use super::Replay;
use crate::Violation;
use crate::cell::{Cycle, Part, phase};

impl Replay<'_> {
    pub(super) fn entry(&self) -> Vec<Violation> {
        let mut parts: Vec<&Part> = self.cycle.parts.iter().collect();
        parts.sort_by_cached_key(|part| {
            let span = self.spans[part.first()];
            let precedence =
                (self.cycle.has_one_arm()).then(|| self.cycle.precedence(part.first(), span));
            (phase(span.start, self.period), precedence, span.listed)
        });
        self.cycle.check_entry(&parts)
    }
}

impl Cycle<'_> {
    /// The rules that are broken when the parts enter in this order.
    pub(in crate::cell) fn check_entry(&self, parts: &[&Part]) -> Vec<Violation> {
        let word: Vec<usize> = parts.iter().map(|part| part.product).collect();
        let mut found =
            (self.cell.entry_rules()).map_or_else(Vec::new, |rules| rules.check_cycle(&word));
        for (index, product) in self.cell.products.iter().enumerate() {
            let own = parts.iter().filter(|part| part.product == index);
            let copies: Vec<usize> = own.map(|part| part.copy).collect();
            for step in product
                .route
                .iter()
                .filter(|step| !step.duplicates.is_empty())
            {
                let in_turn =
                    |pair: &[usize]| step.station_of(pair[0] + 1) == step.station_of(pair[1]);
                if !copies.windows(2).all(in_turn) {
                    let message = format!(
                        "the parts of {} do not use {} and its duplicates in turn",
                        product.name, step.station
                    );
                    found.push(Violation::new("duplicates", message));
                }
            }
        }
        found
    }
}
