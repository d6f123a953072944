//! A plant's plan: a row per resource, coloured by state.

use taktline_model::plant::{Plan, Plant};

use super::Report;
use super::gantt::{Bar, Gantt};

impl Report {
    /// Adds a valid plan of a plant.
    pub fn plant(&mut self, plant: &Plant, plan: &Plan) {
        let Ok(layout) = plant.layout() else { return };
        let Ok(starts) = layout.starts(plan) else {
            return;
        };
        let mut gantt = Gantt::default();
        for (row, (unit, slots)) in layout.units.iter().zip(layout.slots(&starts)).enumerate() {
            gantt.rows.push(unit.name.clone());
            for slot in slots {
                let (activity, state) = (
                    &layout.recipes[slot.recipe].name,
                    &unit.rules.states[slot.state].name,
                );
                let colour = gantt.colour_of(state);
                let what = format!("{activity} ({state}):");
                let bar = Bar::span(row, colour, slot.start, slot.end, &what);
                gantt.bars.push(bar.labelled(activity));
            }
        }
        gantt.add_to(
            self,
            "Gantt chart",
            "Each bar is a slot of a resource, in the colour of its state.",
        );
        self.fact("activities", starts.len());
        let rows = starts.iter().map(|&(recipe, start)| {
            let recipe = &layout.recipes[recipe];
            vec![
                recipe.name.as_str().into(),
                start.into(),
                (start + recipe.length).into(),
            ]
        });
        self.list("Activities", &["activity", "start", "end"], rows.collect());
    }
}
