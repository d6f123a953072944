//! Which choice to make next.

use super::board::Board;
use super::knob::knob;
use crate::network::{Choice, Condition};
use crate::windows::{Lane, Windows};

/// Picks the choice with the least room for the conflicts that it has been part of.
#[derive(Clone, Debug)]
pub(super) struct Branching {
    /// For each side of each variable, the path that limits how far it can rise.
    paths: Vec<Option<(u32, u32)>>,
    /// For each variable that only counts the cycles of conditional arcs, their conditions.
    matters_if: Vec<Option<Vec<Condition>>>,
    activity: Vec<f32>,
    event_activity: Vec<f32>,
    increment: f32,
    /// The values to try first.
    pub(super) guide: Option<Vec<i32>>,
}

impl Branching {
    pub(super) fn new(board: &Board) -> Branching {
        let rules = &board.rules;
        let mut matters_if: Vec<_> = (0..rules.decided)
            .map(|variable| rules.conditions_of(variable))
            .collect();
        if board.settings.top > 1 {
            board
                .order
                .iter()
                .for_each(|choice| matters_if[choice.variable()] = None);
        }
        if !board.network.extensions.is_empty() {
            matters_if.fill(None);
        }
        let mut paths = vec![None; 2 * rules.decided];
        let mut lightest = vec![i64::MAX; 2 * rules.decided];
        for arc in &rules.arcs {
            for side in [arc.cycles.side as usize, arc.when.side as usize] {
                // Of the arcs that share a variable, the one from the latest event to the earliest is the strongest.
                let rank = arc.to as i64 - arc.from as i64;
                if side < paths.len() && rank < lightest[side] {
                    (paths[side], lightest[side]) = (Some((arc.to as u32, arc.from as u32)), rank);
                }
            }
        }
        Branching {
            paths,
            matters_if,
            activity: vec![1.0; rules.decided],
            event_activity: vec![1.0; rules.events],
            increment: 1.0,
            guide: None,
        }
    }

    pub(super) fn blame(&mut self, condition: Condition) {
        if let Some(activity) = self.activity.get_mut(condition.side as usize / 2) {
            *activity += self.increment;
        }
    }

    pub(super) fn blame_events(&mut self, (one, other): (usize, usize)) {
        self.event_activity[one] += self.increment;
        self.event_activity[other] += self.increment;
    }

    /// Makes the conflicts so far count less than those to come.
    pub(super) fn age(&mut self, decay: f32) {
        self.increment /= decay;
        if self.increment > 1e15 {
            self.activity
                .iter_mut()
                .chain(&mut self.event_activity)
                .for_each(|activity| *activity = *activity * 1e-15 + 1e-12);
            self.increment *= 1e-15;
        }
    }

    /// The next decision, unless every choice is made.
    pub(super) fn decide<L: Lane>(&self, windows: &Windows<L>) -> Option<Condition> {
        let period = windows.rough_period().max(1.0);
        let room = |side: usize| {
            self.paths[side].map_or(period, |(from, to)| {
                windows.room(from as usize, to as usize).min(period)
            })
        };
        let (mode, ev, va, off) = (
            knob!(MODE, 0) as u32,
            knob!(EV, 1),
            knob!(VA, 1),
            knob!(OFF, 0.02) * period,
        );
        let mut best = (f32::INFINITY, 0);
        for (variable, sides) in windows.lows()[..self.paths.len()]
            .as_chunks::<2>()
            .0
            .iter()
            .enumerate()
        {
            let spare = -sides[1] - sides[0];
            let holds = |when: &Condition| windows.lows()[when.side as usize] >= when.least;
            if spare == 0
                || self.matters_if[variable]
                    .as_ref()
                    .is_some_and(|conditions| !conditions.iter().any(holds))
            {
                continue;
            }
            let (high, low) = (room(2 * variable) + off, room(2 * variable + 1) + off);
            let middle = (spare - 1) as f32 * period;
            let size = match mode {
                0 => high + low + middle,
                1 => high.max(low) + middle,
                2 => high.sqrt() + low.sqrt() + (spare - 1) as f32 * period.sqrt(),
                3 => spare as f32,
                4 => (high + low + middle) * (high + low + middle),
                _ => {
                    (high * high + low * low) / (high + low) * (high + low + middle)
                        + middle * middle
                }
            };
            let events = self.paths[2 * variable].map_or(0.0, |(from, to)| {
                self.event_activity[from as usize] + self.event_activity[to as usize]
            });
            let score = size / (1e-9 + va * self.activity[variable] + ev * events);
            if score < best.0 || best.1 == 0 {
                best = (score, variable);
            }
        }
        let variable = Some(best.1).filter(|&variable| variable != 0)?;
        let (choice, lows) = (Choice::of_variable(variable), windows.lows());
        let (least, most) = (lows[2 * variable], -lows[2 * variable + 1]);
        let wanted = match &self.guide {
            Some(guide) => guide[variable].clamp(least, most),
            None if most - least > 1 => least + (most - least) / 2,
            None if room(2 * variable) > room(2 * variable + 1) => most,
            None => least,
        };
        Some(if wanted > least {
            choice.at_least(wanted)
        } else {
            choice.at_most(wanted)
        })
    }
}
