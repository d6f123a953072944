//! Schedules: `b a` repeats for ever, and `i (a b)^4 f (b)^inf` is intermittently periodic.

use std::num::IntErrorKind;

use crate::names::Names;
use crate::{Error, Result};

/// The most steps that a schedule may spell, with the powers inside its groups written out.
pub const MOST_STEPS: usize = 1_000_000;

const MOST_DEPTH: usize = 16;
const SYNTAX: &str = "write modes with spaces between, such as \"b a\" or \"i (a b)^4 f (b)^inf\"";

/// How often a stretch of modes runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeats {
    /// Once, as a transient.
    Never,
    /// This many times, as a periodic regime.
    Times(u64),
    /// For ever, as the last periodic regime.
    ForEver,
}

impl Repeats {
    fn times(self) -> Option<u64> {
        match self {
            Repeats::Never => Some(1),
            Repeats::Times(times) => Some(times),
            Repeats::ForEver => None,
        }
    }
}

/// A transient or a periodic regime.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    /// Its modes by position; at least one.
    pub modes: Vec<usize>,
    /// How often they run.
    pub repeats: Repeats,
}

/// A schedule. No two transients are neighbours.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Word {
    /// Its transients and regimes; at least one.
    pub stretches: Vec<Stretch>,
}

impl Word {
    /// Reads a schedule over the modes `names`. One with no power is a single transient.
    pub fn parse(text: &str, names: &[&str]) -> Result<Word> {
        let mut odd: Vec<&str> = names.to_vec();
        odd.retain(|name| name.contains(ends_a_name));
        odd.sort_by_key(|name| std::cmp::Reverse(name.len()));
        let mut reader = Reader {
            rest: text,
            names: Names::new("mode", "modes", names.iter().copied())?,
            odd,
            steps: 0,
        };
        let mut stretches: Vec<Stretch> = Vec::new();
        while let Some(next) = reader.stretch(0)? {
            match stretches.last_mut() {
                Some(last) if last.repeats == Repeats::ForEver => {
                    return Err(fault("goes on after a part that repeats for ever"));
                }
                Some(last) if last.repeats == Repeats::Never && next.repeats == Repeats::Never => {
                    last.modes.extend(next.modes);
                }
                _ => stretches.push(next),
            }
        }
        match (reader.rest.is_empty(), stretches.is_empty()) {
            (false, _) => Err(fault("has a \")\" with no \"(\"")),
            (_, true) => Err(fault("is empty")),
            _ => Ok(Word { stretches }),
        }
    }

    /// This schedule, where one with no power repeats for ever.
    pub fn repeating(mut self) -> Word {
        if let [only] = &mut self.stretches[..]
            && only.repeats == Repeats::Never
        {
            only.repeats = Repeats::ForEver;
        }
        self
    }

    /// This schedule as one transient, with every power written out.
    pub fn written_out(&self) -> Result<Word> {
        let mut modes = Vec::new();
        for stretch in &self.stretches {
            let times = stretch.repeats.times().ok_or_else(|| {
                Error::new("a schedule with ^inf is not finite")
                    .with_help("write a number in place of inf")
            })?;
            within_limit(modes.len(), stretch.modes.len(), times)?;
            modes.extend(stretch.modes.repeat(times as usize));
        }
        let repeats = Repeats::Never;
        Ok(Word {
            stretches: vec![Stretch { modes, repeats }],
        })
    }

    /// The periodic regimes.
    pub fn regimes(&self) -> impl Iterator<Item = &Stretch> {
        (self.stretches.iter()).filter(|stretch| stretch.repeats != Repeats::Never)
    }
}

fn ends_a_name(letter: char) -> bool {
    letter.is_whitespace() || "()^".contains(letter)
}

fn fault(cause: &str) -> Error {
    Error::new(format!("the schedule {cause}")).with_help(SYNTAX)
}

/// `steps + more * times`, unless that is too many.
fn within_limit(steps: usize, more: usize, times: u64) -> Result<usize> {
    let total = steps as u128 + more as u128 * u128::from(times);
    if total > MOST_STEPS as u128 {
        let cause = format!("the schedule has more than {MOST_STEPS} steps");
        return Err(Error::new(cause));
    }
    Ok(total as usize)
}

struct Reader<'a> {
    rest: &'a str,
    names: Names<'a>,
    /// The names with a space or a bracket in them, longest first.
    odd: Vec<&'a str>,
    steps: usize,
}

impl<'a> Reader<'a> {
    fn takes(&mut self, sign: char) -> bool {
        self.rest = self.rest.trim_start();
        let rest = self.rest.strip_prefix(sign);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn plain_name(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        self.take(self.rest.find(ends_a_name).unwrap_or(self.rest.len()))
    }

    /// The next mode or group with its power, unless the text or the enclosing group ends.
    fn stretch(&mut self, depth: usize) -> Result<Option<Stretch>> {
        self.rest = self.rest.trim_start();
        let is_next = |name: &&&str| {
            let rest = self.rest.strip_prefix(**name);
            rest.is_some_and(|rest| rest.chars().next().is_none_or(ends_a_name))
        };
        let modes = if let Some(name) = self.odd.iter().find(is_next) {
            let name = self.take(name.len());
            self.mode(name)?
        } else if self.rest.is_empty() || self.rest.starts_with(')') {
            return Ok(None);
        } else if self.takes('(') {
            self.group(depth + 1)?
        } else {
            let name = self.plain_name();
            self.mode(name)?
        };
        let repeats = self.power()?;
        Ok(Some(Stretch { modes, repeats }))
    }

    fn mode(&mut self, name: &str) -> Result<Vec<usize>> {
        if name.is_empty() {
            return Err(fault("has a \"^\" that follows no mode or group"));
        }
        self.steps = within_limit(self.steps, 1, 1)?;
        Ok(vec![self.names.find(name)?])
    }

    /// The modes up to the closing bracket, with the powers among them written out.
    fn group(&mut self, depth: usize) -> Result<Vec<usize>> {
        if depth > MOST_DEPTH {
            return Err(fault("nests its brackets too deeply"));
        }
        let mut modes = Vec::new();
        while let Some(inner) = self.stretch(depth)? {
            let times = inner.repeats.times();
            let times = times.ok_or_else(|| fault("has ^inf inside a group"))?;
            self.steps = within_limit(self.steps, inner.modes.len(), times - 1)?;
            modes.extend(inner.modes.repeat(times as usize));
        }
        match (self.takes(')'), modes.is_empty()) {
            (false, _) => Err(fault("has a \"(\" with no \")\"")),
            (_, true) => Err(fault("has an empty group")),
            _ => Ok(modes),
        }
    }

    fn power(&mut self) -> Result<Repeats> {
        if !self.takes('^') {
            return Ok(Repeats::Never);
        }
        match self.plain_name() {
            "inf" => Ok(Repeats::ForEver),
            power => match power.parse::<u64>() {
                Ok(times @ 1..) => Ok(Repeats::Times(times)),
                Err(cause) if *cause.kind() == IntErrorKind::PosOverflow => {
                    let error = Error::new(format!("the schedule has a power above {}", u64::MAX));
                    Err(error.with_help("lower it, or write inf for a regime that never ends"))
                }
                _ => Err(fault(&format!(
                    "has the power {power:?}, which is neither inf nor a whole number from 1"
                ))),
            },
        }
    }
}
