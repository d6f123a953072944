//! The constraints on some of a network's events.

use super::{Constraints, Index};
use crate::network::{Choice, Condition, Event, Fleet, GuardedArc};

impl Constraints {
    /// The same variables within these bounds, with `arcs` between the `events`, numbered from 0, in
    /// units of one tick over `parts`. A rule on a variable that `is_left_out` is dropped.
    pub(crate) fn on_events(
        &self,
        events: &[Event],
        arcs: Vec<GuardedArc>,
        lower_bounds: &[i32],
        is_left_out: &[bool],
        parts: i64,
    ) -> Constraints {
        let is_open = |choice: Choice| {
            lower_bounds[choice.side as usize] < -lower_bounds[(-choice).side as usize]
        };
        let is_needed = |choices: &mut dyn Iterator<Item = Choice>| {
            let open = choices.filter(|&choice| is_open(choice));
            open.map(|choice| !is_left_out[choice.variable()])
                .reduce(|one, other| one && other)
                == Some(true)
        };
        let holds =
            |condition: &Condition| lower_bounds[condition.side as usize] >= condition.least;
        let clauses = (self.clauses.iter()).filter(|clause| {
            !clause.iter().any(holds) && is_needed(&mut clause.iter().map(|it| it.subject()))
        });
        let sums = (self.sums.iter()).filter(|sum| {
            is_needed(
                &mut sum
                    .terms
                    .iter()
                    .map(|term| term.1)
                    .chain([sum.when.subject()]),
            )
        });
        let robots = (self.robots.iter())
            .filter(|(_, robot)| !is_left_out[robot.variable()])
            .filter_map(|(event, robot)| Some((events.binary_search(event).ok()?, *robot)));
        let fleet = self.fleet.as_ref().map(|fleet| {
            let jobs = &events[..events.partition_point(|&event| event < fleet.robots.len())];
            let row = |&a: &Event| {
                jobs.iter()
                    .map(move |&b| Some(fleet.turns[a * fleet.robots.len() + b]? * parts))
            };
            Fleet {
                size: fleet.size,
                robots: jobs.iter().map(|&job| fleet.robots[job]).collect(),
                turns: jobs.iter().flat_map(row).collect(),
            }
        });
        let matters_if = |(variable, conditions): (usize, &Option<Box<[Condition]>>)| {
            match is_left_out[variable] || !is_open(Choice::of_variable(variable)) {
                true => Some([].into()),
                false => conditions.clone(),
            }
        };
        let mut subset = Constraints {
            events: events.len().max(1),
            lower_bounds: lower_bounds.to_vec(),
            own_arcs: arcs.len(),
            arcs,
            rotation_arcs: 0,
            clauses: clauses.cloned().collect(),
            sums: sums.cloned().collect(),
            rounds: Vec::new(),
            shortcuts: Vec::new(),
            robots: robots.collect(),
            places: events.iter().map(|&event| self.places[event]).collect(),
            fleet,
            tests: Vec::new(),
            switched_off: Vec::new(),
            matters_if: self.matters_if.iter().enumerate().map(matters_if).collect(),
            arcs_of_side: Index::default(),
            clauses_of_side: Index::default(),
            sums_of_side: Index::default(),
            arcs_against_path: Index::default(),
            renamed: Vec::new(),
            ..*self
        };
        subset.build_indices();
        subset
    }
}
