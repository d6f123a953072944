//! A cell with an order as a switched system, in the manner of section 5 of Zorzenon, Komenda and
//! Raisch.
//!
//! Each operation of the robot is a mode, and the order is the schedule. A rule between two
//! operations is a place in the mode of the later one. The time of the earlier one reaches that step
//! through places of length 0, which hold an event still while other modes run.

use std::collections::HashSet;

use taktline_maxplus::sparse::Arc;
use taktline_model::cell::{Cycle, Order};
use taktline_model::event_graph::{MOST_PLACES, Place};
use taktline_model::switched::{Mode, Switched};
use taktline_model::{Error, Result, Time};

use super::analysis::place_and_value;
use crate::{Cause, TimingRules};

pub(super) fn switched(cycle: &Cycle, order: &Order, rules: &TimingRules) -> Result<Switched> {
    let mode = |word: &str| Mode {
        name: word.split('+').next().unwrap_or(word).into(),
        ..Mode::default()
    };
    let word = order.word(cycle);
    let mut modes: Vec<Mode> = word.split(' ').map(mode).collect();
    if modes
        .iter()
        .map(|mode| &mode.name)
        .collect::<HashSet<_>>()
        .len()
        != order.operations.len()
    {
        modes = (1..=order.operations.len())
            .map(|step| mode(&format!("m{step}")))
            .collect();
    }
    let mut system = System {
        turns: turns(cycle, order, rules),
        held: vec![0; rules.events.len()],
        modes,
        rules,
    };
    let mut arcs = rules.arcs.iter().zip(&rules.causes).peekable();
    while let Some((&arc, &cause)) = arcs.next() {
        let closes = |(back, cause): &(&Arc, &Cause)| {
            matches!(cause, Cause::Max(_) | Cause::Wait(_))
                && (back.to, back.from, -back.height) == (arc.from, arc.to, arc.height)
        };
        let max = arcs
            .next_if(closes)
            .map(|(back, _)| rules.scale.time(-back.weight));
        system.add_rule(place_and_value(cycle, cause).0, arc, max);
    }
    system.add_holds()?;
    let names: Vec<&str> = system.modes.iter().map(|mode| mode.name.as_str()).collect();
    let switched = Switched {
        name: cycle.cell.name.clone(),
        unit: cycle.cell.unit.clone(),
        schedule: Some(names.join(" ")),
        modes: system.modes,
        ..Switched::default()
    };
    switched.validate().map(|()| switched)
}

/// The step of each event, counted from the start of the order. Any would be right; the robot's
/// own keep the holds short.
fn turns(cycle: &Cycle, order: &Order, rules: &TimingRules) -> Vec<i64> {
    let (of_jobs, mut turns) = (order.turns(cycle), vec![0; rules.events.len()]);
    for (index, turn) in turns.iter_mut().enumerate().take(cycle.moves.len()) {
        *turn = of_jobs[cycle.lifting_job(index)];
    }
    for (arc, cause) in rules.arcs.iter().zip(&rules.causes) {
        if let Cause::Carry(index) = *cause {
            turns[arc.to] = of_jobs[cycle.lowering_job(index)];
        }
    }
    turns
}

struct System<'a> {
    rules: &'a TimingRules,
    turns: Vec<i64>,
    /// For how many steps each event's time is needed.
    held: Vec<i64>,
    modes: Vec<Mode>,
}

impl System<'_> {
    fn steps(&self) -> i64 {
        self.modes.len() as i64
    }

    /// The event that holds an event's time `later` steps on. The event itself serves for one cycle.
    fn holder(&self, event: usize, later: i64) -> String {
        match later / self.steps() {
            0 => self.rules.events[event].clone(),
            cycles => format!("{}, {cycles} back", self.rules.events[event]),
        }
    }

    fn places_at(&mut self, turn: i64) -> &mut Vec<Place> {
        let step = turn.rem_euclid(self.steps());
        &mut self.modes[step as usize].places
    }

    fn add_rule(&mut self, name: String, arc: Arc, max: Option<Time>) {
        let (tail, head) = (
            self.turns[arc.from],
            self.turns[arc.to] + arc.height * self.steps(),
        );
        let turn = tail.max(head);
        let [from, to] = [(arc.from, turn - tail), (arc.to, turn - head)].map(|(event, later)| {
            self.held[event] = self.held[event].max(later);
            self.holder(event, later)
        });
        let min = self.rules.scale.time(arc.weight);
        let places = self.places_at(turn);
        let is_taken = places
            .iter()
            .any(|place| place.name.as_ref() == Some(&name));
        let name = if is_taken {
            format!("{name} #{}", places.len() + 1)
        } else {
            name
        };
        places.push(Place {
            name: Some(name),
            from,
            to,
            min,
            max,
            ..Place::default()
        });
    }

    fn add_holds(&mut self) -> Result<()> {
        if self.held.iter().sum::<i64>() > MOST_PLACES as i64 {
            let cause = format!("the switched system would have more than {MOST_PLACES} places");
            return Err(Error::new(cause));
        }
        for event in 0..self.held.len() {
            for later in 0..self.held[event] {
                let hold = Place {
                    from: self.holder(event, later),
                    to: self.holder(event, later + 1),
                    tokens: 1,
                    max: Some(Time::ZERO),
                    ..Place::default()
                };
                self.places_at(self.turns[event] + later).push(hold);
            }
        }
        Ok(())
    }
}
