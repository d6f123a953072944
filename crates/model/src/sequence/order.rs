//! A periodic order of a switched system's modes, and its verifier.

use serde::{Deserialize, Serialize};
use taktline_maxplus::sparse::{Arc, Graph};

use super::{Rules, Sequence};
use crate::names::Names;
use crate::switched::{Switched, System};
use crate::{Exact, Result, Time, Violation};

/// The result of solving a switched system.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Order {
    /// The time after which the order repeats.
    pub cycle_time: Exact,
    /// The cycle time over the parts of one cycle, if the length is a range.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_per_part: Option<Exact>,
    /// The mode in each slot.
    pub schedule: Vec<String>,
    /// The events, in the order of each slot's times.
    #[serde(default)]
    pub events: Vec<String>,
    /// The time of each event in each slot. Without them, the verifier looks for times of its own.
    #[serde(default)]
    pub times: Vec<Vec<Exact>>,
}

impl Switched {
    /// The sequence that a solve obeys, with its rules. Without one, each mode appears once.
    pub fn order_rules(&self) -> Result<(Sequence, Rules)> {
        let sequence = self.sequence.clone().unwrap_or_default();
        let rules = sequence.rules("sequence", "mode", &self.mode_names())?;
        Ok((sequence, rules))
    }

    /// Whether a solve makes the time per part least, and not the cycle time.
    pub fn counts_parts(&self) -> bool {
        self.sequence.as_ref().is_some_and(Sequence::has_range)
    }
}

impl Rules {
    /// The parts that a word makes.
    pub fn parts(&self, word: &[usize]) -> u64 {
        word.iter()
            .map(|&state| u64::from(self.states[state].parts))
            .sum()
    }
}

impl Order {
    /// A word at a cycle time that it allows, with every event as early as possible from time 0.
    pub fn new(system: &System, word: &[usize], cycle_time: Time, parts: Option<u64>) -> Order {
        let times = earliest_times(system, word, cycle_time).unwrap_or_default();
        Order {
            cycle_time: Exact(cycle_time),
            time_per_part: parts.map(|parts| Exact(cycle_time / Time::new(parts.into(), 1))),
            schedule: word.iter().map(|&mode| system.names[mode].into()).collect(),
            events: system.events.iter().map(ToString::to_string).collect(),
            times: times
                .into_iter()
                .map(|slot| slot.into_iter().map(Exact).collect())
                .collect(),
        }
    }

    /// Every rule of the system and its sequence that this order breaks.
    pub fn verify(&self, switched: &Switched) -> Vec<Violation> {
        self.replay(switched)
            .unwrap_or_else(|error| vec![Violation::new("schedule", error.message())])
    }

    fn replay(&self, switched: &Switched) -> Result<Vec<Violation>> {
        let (system, (sequence, rules)) = (switched.system()?, switched.order_rules()?);
        let modes = Names::new("mode", "modes", system.names.iter().copied())?;
        let word: Vec<usize> = self
            .schedule
            .iter()
            .map(|name| modes.find(name))
            .collect::<Result<_>>()?;
        if !sequence.lengths(&rules).contains(&word.len()) {
            let message = format!("the sequence does not allow a length of {}", word.len());
            return Ok(vec![Violation::new("length", message)]);
        }
        let mut broken = rules.check_cycle(&word);
        broken.extend(self.check_parts(rules.parts(&word), sequence.has_range()));
        broken.extend(self.check_times(&system, &word));
        Ok(broken)
    }

    fn check_parts(&self, parts: u64, counted: bool) -> Option<Violation> {
        let actual = self.cycle_time.0.checked_div(Time::new(parts.into(), 1));
        let message = match (self.time_per_part, actual) {
            (_, None) if counted => "the order has no time per part".into(),
            (Some(Exact(given)), _) if Some(given) != actual => {
                format!(
                    "{parts} parts in {} do not take {given} each",
                    self.cycle_time.0
                )
            }
            _ => return None,
        };
        Some(Violation::new("time_per_part", message))
    }

    fn check_times(&self, system: &System, word: &[usize]) -> Vec<Violation> {
        let period = self.cycle_time.0;
        if !self.events.is_empty() && self.events != system.events {
            return vec![Violation::new(
                "times",
                "the events are not the system's, in its order",
            )];
        }
        let times = match self.times.is_empty() {
            true => earliest_times(system, word, period),
            false => Some(
                self.times
                    .iter()
                    .map(|slot| slot.iter().map(|time| time.0).collect())
                    .collect(),
            ),
        };
        match times {
            Some(times) => system.verify(word, &times, Some((0, period))),
            None => {
                let message =
                    format!("no times meet this order's windows at a cycle time of {period}");
                vec![Violation::new("cycle_time", message)]
            }
        }
    }
}

/// The least times from 0 on, by slot and event, if the period allows any.
fn earliest_times(system: &System, word: &[usize], period: Time) -> Option<Vec<Vec<Time>>> {
    let (events, slots) = (system.events.len(), word.len());
    let mut arcs = Vec::new();
    for (slot, &mode) in word.iter().enumerate() {
        let (here, next) = (slot * events, (slot + 1) % slots * events);
        arcs.extend(system.arcs(mode).map(|arc| Arc {
            from: arc.from + if arc.height < 0 { next } else { here },
            to: arc.to + if arc.height > 0 { next } else { here },
            weight: arc.weight,
            height: if slot + 1 == slots { arc.height } else { 0 },
        }));
    }
    let mut graph = Graph::new(slots * events, &arcs);
    let ticks = period
        .checked_div(system.scale.tick())
        .filter(|&ticks| graph.holds(ticks))?;
    let times = graph.earliest(ticks).ok()?;
    let in_units = |ticks: &Time| ticks.checked_mul(system.scale.tick());
    (0..slots)
        .map(|slot| {
            times[slot * events..][..events]
                .iter()
                .map(in_units)
                .collect()
        })
        .collect()
}
