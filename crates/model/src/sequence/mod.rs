//! Rules on the order of states: transitions, run lengths, counts and counters.
//!
//! After Barták, "Constraint models for complex state transitions" (2007), sections 2 and 6.
//! [`Sequence`] is what a file says, [`Rules`] is the same by position, and `replay` checks a word.

mod order;
mod replay;
mod rules;

use std::ops::RangeInclusive;

pub use order::Order;
pub use rules::{CounterRule, Effect, Initial, Rule, Rules, StateRule};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// The most slots in a chain.
pub const MOST_SLOTS: u32 = 10_000;

/// The most states that rules may range over.
pub const MOST_STATES: usize = 2_000;

/// The rules of an order that repeats for ever.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sequence {
    /// The slots in one cycle. With no length or range, a state without a count appears once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub length: Option<u32>,
    /// The fewest slots of a range of lengths; 1 by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_length: Option<u32>,
    /// The most slots of a range of lengths. Over a range, the time per part is to be least.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_length: Option<u32>,
    /// The states that the order may use; all by default.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub states: Vec<State>,
    /// Counters that force a state, such as a cleaning, after so many others.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub counters: Vec<Counter>,
}

/// The rules of one state.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "SequenceState")]
pub struct State {
    /// The mode or product that the rules are about.
    pub name: String,
    /// The exact number of its slots.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub count: Option<u32>,
    /// The least number of its slots.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_count: Option<u32>,
    /// The greatest number of its slots.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_count: Option<u32>,
    /// Its count is this number times a whole factor, the same for all states with a share.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share: Option<u32>,
    /// The fewest slots in a row, once it starts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_run: Option<u32>,
    /// The most slots in a row.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_run: Option<u32>,
    /// The other states that may follow it; all by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next: Option<Vec<String>>,
    /// The parts that one slot makes, for the time per part; 1 by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub parts: Option<u32>,
}

/// Once the counter stands at its limit, the next slot holds a state that resets it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Counter {
    /// The name that messages use.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The states that add 1.
    pub counts: Vec<String>,
    /// The states that set it to 0. Any other state leaves it alone.
    #[serde(default)]
    pub resets: Vec<String>,
    /// The value that forces a reset.
    pub limit: u32,
    /// Its value before the first slot; 0 by default. An order that repeats has no first slot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub initial: Option<u32>,
}

impl Sequence {
    /// Validates the sequence at `field`, over the `names` of some `sort`, such as modes.
    /// A state's position in the rules is its position in `names`.
    pub fn rules(&self, field: &str, sort: &'static str, names: &[&str]) -> Result<Rules> {
        let mut rules = Rules::new(field, sort, names, &self.states, &self.counters)?;
        if !self.states.is_empty() {
            rules.keep_to_listed(field, &self.states, &self.counters)?;
        }
        if self.length.is_none() && !self.has_range() {
            rules.fix_counts();
        }
        self.validate_lengths(field, &rules)?;
        if self.has_range() && rules.usable().all(|state| rules.states[state].parts == 0) {
            return Err(
                Error::new("no state makes a part, so there is no time per part")
                    .at(format!("{field}.states"))
                    .with_help("give a state 1 or more parts, or fix the length"),
            );
        }
        Ok(rules)
    }

    /// Whether the length is a range, so that the time per part is to be least.
    pub fn has_range(&self) -> bool {
        self.max_length.is_some()
    }

    /// The lengths that the order may have, given this sequence's `rules`.
    pub fn lengths(&self, rules: &Rules) -> RangeInclusive<usize> {
        match (self.length, self.max_length) {
            (Some(length), _) => length as usize..=length as usize,
            (None, Some(most)) => self.min_length.unwrap_or(1) as usize..=most as usize,
            (None, None) => {
                let counts = rules.states.iter().map(|state| state.min_count as usize);
                let sum = counts.fold(0, usize::saturating_add);
                sum..=sum
            }
        }
    }

    fn validate_lengths(&self, field: &str, rules: &Rules) -> Result<()> {
        let fault = |name: &str, message: String, help: &str| {
            Err(Error::new(message)
                .at(format!("{field}{name}"))
                .with_help(help))
        };
        if self.length.is_some() && self.min_length.or(self.max_length).is_some() {
            let message = "the sequence has both a length and a range of lengths".into();
            return fault(".length", message, "keep one of them");
        }
        if self.min_length.is_some() && self.max_length.is_none() {
            let message = "the range of lengths has no end".into();
            return fault(".min_length", message, "add max_length");
        }
        let (least, most) = self.lengths(rules).into_inner();
        let name = match (self.length, self.max_length) {
            (Some(_), _) => ".length",
            (_, Some(_)) if least == 0 => ".min_length",
            (_, Some(_)) => ".max_length",
            _ => "",
        };
        if least == 0 {
            let message = "the sequence has no slots".into();
            fault(name, message, "give it a length of 1 or more")
        } else if least > most {
            let message = format!("the sequence has min_length {least} above max_length {most}");
            fault(name, message, "raise max_length")
        } else if most > MOST_SLOTS as usize {
            let message = format!("the sequence has {most} slots; the limit is {MOST_SLOTS}");
            fault(name, message, "shorten the cycle")
        } else if let Some(index) = self.counters.iter().position(|c| c.initial.is_some()) {
            let message = "a counter has no initial value in an order that repeats".into();
            let help = "leave it out: the counter goes on across the end of the cycle";
            fault(&format!(".counters[{index}].initial"), message, help)
        } else {
            Ok(())
        }
    }
}
