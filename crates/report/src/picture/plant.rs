//! A plant's plan: a row per resource, coloured by state.

use taktline_model::plant::{Plan, Plant};

use super::Report;
use super::gantt::{Bar, Gantt};
use super::records::Records;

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
                gantt.bars.push(Bar {
                    row,
                    start: slot.start.to_f64(),
                    end: slot.end.to_f64(),
                    colour,
                    label: activity.clone(),
                    note: format!(
                        "{activity} ({state}): from {} to {}",
                        slot.start.to_decimal(),
                        slot.end.to_decimal()
                    ),
                    ..Bar::default()
                });
            }
        }
        gantt.add_to(
            self,
            "Gantt chart",
            "Each bar is a slot of a resource, in the colour of its state.",
        );
        self.facts
            .push(("activities".into(), starts.len().to_string()));
        let rows = starts.iter().map(|&(recipe, start)| {
            let recipe = &layout.recipes[recipe];
            vec![
                recipe.name.as_str().into(),
                start.into(),
                (start + recipe.length).into(),
            ]
        });
        self.records = Some(Records::new(
            "Activities",
            &["activity", "start", "end"],
            rows,
        ));
    }
}
