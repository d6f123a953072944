//! A plant's plan as text.

use taktline_model::Time;
use taktline_model::plant::{Layout, Plan, Slot, Unit};

use super::Table;

/// The activities in order of start, then each resource's states.
pub fn describe(layout: &Layout, plan: &Plan) -> String {
    let starts = layout.starts(plan).unwrap_or_default();
    if starts.is_empty() {
        return "Nothing needs to be done.\n".into();
    }
    let mut activities = Table::new(&["start", "end", "activity", "resources"]);
    for &(recipe, start) in &starts {
        let recipe = &layout.recipes[recipe];
        let mut units: Vec<&str> = recipe
            .holds
            .iter()
            .map(|hold| &*layout.units[hold.unit].name)
            .collect();
        units.dedup();
        let end = start + recipe.length;
        activities.row([
            start.to_decimal(),
            end.to_decimal(),
            recipe.name.clone(),
            units.join(", "),
        ]);
    }
    let mut resources = Table::new(&["resource", "slots", "busy", "states"]);
    for (unit, slots) in layout.units.iter().zip(layout.slots(&starts)) {
        let durations = slots
            .iter()
            .map(|slot| layout.recipes[slot.recipe].holds[slot.hold].duration);
        let busy = durations.sum::<Time>().to_decimal();
        resources.row([
            unit.name.clone(),
            slots.len().to_string(),
            busy,
            runs(unit, &slots),
        ]);
    }
    format!("\n{activities}\n{resources}")
}

/// The states in order, as `fill x3, clean`.
fn runs(unit: &Unit, slots: &[Slot]) -> String {
    let run = |run: &[Slot]| match (&unit.rules.states[run[0].state].name, run.len()) {
        (name, 1) => name.clone(),
        (name, length) => format!("{name} x{length}"),
    };
    let runs: Vec<String> = slots.chunk_by(|a, b| a.state == b.state).map(run).collect();
    runs.join(", ")
}
