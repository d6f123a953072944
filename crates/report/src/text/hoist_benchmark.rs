//! A schedule of a benchmark line as text.

use taktline_model::cell::phase;
use taktline_model::hoist_benchmark::{HoistBenchmark, Move, Schedule};

use super::Table;

/// The rules that were used, and a table of the moves of a valid schedule.
pub fn describe(line: &HoistBenchmark, schedule: &Schedule) -> String {
    let mut moves: Vec<&Move> = schedule.moves.iter().collect();
    moves.sort_by_key(|entry| entry.step);
    let mut table = Table::new(&["from", "to", "hoist", "start", "in cycle", "stay", "window"]);
    for (index, entry) in moves.iter().enumerate() {
        let mut row = vec![
            line.place(index),
            line.place(index + 1),
            entry.hoist.to_string(),
            entry.start.0.to_decimal(),
            phase(entry.start.0, schedule.cycle_time.0).to_decimal(),
        ];
        if let Some(next) = moves.get(index + 1) {
            let window = line.window(index + 1);
            let max = window.max.map_or("any".into(), |max| max.to_string());
            row.push((next.start.0 - entry.start.0 - line.carry(index).into()).to_decimal());
            row.push(format!("{} to {max}", window.min));
        }
        table.row(row);
    }
    let period = if schedule.real_period {
        "real"
    } else {
        "whole-number"
    };
    format!(
        "benchmark rules: {period} period, no safety distance; tanks {}, hoists {}, capacity {}, jobs {}\n\n{table}",
        line.last(),
        line.hoists,
        line.capacity,
        line.jobs
    )
}
