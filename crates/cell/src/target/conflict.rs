//! Why a cell cannot reach a target, or has no schedule at all: a small set of rules to blame.
//!
//! Lifting a rule only adds schedules. So rules are lifted for good, many at a time and then fewer,
//! whenever the target is proved out of reach without them. What is left is always such a proof,
//! and once every rule has been tried alone, none of it can be spared.

use std::time::Duration;

use taktline_model::cell::{Cell, Schedule};
use taktline_model::{Status, Time};
use taktline_search::{Run, shrink_conflict};

use super::rule::Rule;
use super::trial::aside;
use crate::search;

/// The time for one trial, as a multiple of the first proof's, and at the least. A cell with few
/// rules left can be far harder than the cell itself.
const PATIENCE: u32 = 4;
const LEAST_PATIENCE: Duration = Duration::from_secs(1);

/// A target that every schedule meets, so that a search stops at its first.
const ANY: i64 = 10_i64.pow(18);

/// The rules that rule out a target, or else every cycle time, which took `proof` to show.
pub fn list(
    cell: &Cell,
    run: &Run<Schedule>,
    target: Option<Time>,
    proof: Duration,
) -> Vec<String> {
    let mut trials = Trials {
        cell,
        run,
        target: target.unwrap_or(ANY.into()),
        patience: (proof * PATIENCE).max(LEAST_PATIENCE),
        lifted: Vec::new(),
        in_reach: Vec::new(),
        unsure: false,
    };
    let mut kept = shrink_conflict(&Rule::all(cell), &mut |rules| trials.try_to_lift(rules));
    let unsure = trials.unsure;
    kept.sort();
    let unit = cell
        .unit
        .as_ref()
        .map_or(String::new(), |unit| format!(" {unit}"));
    let goal = target.map_or("every cycle time".into(), |target| {
        format!("a cycle time of {}{unit}", target.to_decimal())
    });
    let grid = run.settings.grid.map_or("", |_| " on this grid");
    if kept.is_empty() {
        return vec![format!(
            "The moves and trips alone rule out {goal}{grid}, whatever the windows."
        )];
    }
    let mut lines = vec![format!(
        "With the moves and trips as they are, these rules rule out {goal}{grid}:"
    )];
    lines.extend(kept.iter().map(|rule| format!("  {}", rule.describe(cell))));
    lines.push(match unsure {
        true => "At least one of them must give. Some trials ran out of time, so the list may be longer than it need be.".into(),
        false => "At least one of them must give, and none can be left out of the list.".into(),
    });
    lines
}

struct Trials<'a> {
    cell: &'a Cell,
    run: &'a Run<'a, Schedule>,
    target: Time,
    patience: Duration,
    lifted: Vec<Rule>,
    /// The sets of rules without which the target is known to be in reach.
    in_reach: Vec<Vec<Rule>>,
    /// Whether a rule was kept for want of an answer.
    unsure: bool,
}

impl Trials<'_> {
    /// Lifts `rules` for good if the target stays out of reach, and says whether it did.
    fn try_to_lift(&mut self, rules: &[Rule]) -> bool {
        let all = [&self.lifted[..], rules].concat();
        if self.in_reach.contains(&all) {
            return false;
        }
        match self.without(rules) {
            Status::Infeasible => {
                self.lifted = all;
                return true;
            }
            Status::Unknown => self.unsure |= rules.len() == 1,
            _ => self.in_reach.push(all),
        }
        false
    }

    /// Whether the target is in reach without `rules` and those lifted so far.
    fn without(&self, rules: &[Rule]) -> Status {
        if self.run.stop.is_due() {
            return Status::Unknown;
        }
        let mut cell = self.cell.clone();
        self.lifted
            .iter()
            .chain(rules)
            .for_each(|rule| rule.lift(&mut cell));
        let run = aside(self.run, Some(self.target), self.patience);
        let outcome = cell.cycle().and_then(|cycle| search(&cycle, &run));
        outcome.map_or(Status::Unknown, |outcome| outcome.status)
    }
}
