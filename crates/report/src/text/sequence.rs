//! A periodic order of modes as text.

use taktline_model::sequence::Order;

use super::{Table, quantity};

/// More events than this get only their first and last time in each slot.
const MOST_COLUMNS: usize = 12;

/// The order, and the times of each slot.
pub fn describe(order: &Order, unit: Option<&str>) -> String {
    let mut text = String::new();
    if order.time_per_part.is_some() {
        text += &format!("cycle time: {}\n", quantity(order.cycle_time.0, unit));
    }
    text += &format!("order: {}\n", order.schedule.join(" "));
    let in_full = order.events.len() <= MOST_COLUMNS;
    let mut titles = vec!["slot", "mode"];
    match in_full {
        true => titles.extend(order.events.iter().map(String::as_str)),
        false => titles.extend(["first event", "last event"]),
    }
    let mut table = Table::new(&titles);
    for (slot, (mode, times)) in (1_usize..).zip(order.schedule.iter().zip(&order.times)) {
        let shown: Vec<_> = match in_full {
            true => times.iter().collect(),
            false => [times.iter().min(), times.iter().max()]
                .into_iter()
                .flatten()
                .collect(),
        };
        let times = shown.into_iter().map(|time| time.0.to_decimal());
        table.row([slot.to_string(), mode.clone()].into_iter().chain(times));
    }
    format!("{text}\n{table}")
}
