//! Valid rules with states by position, and each rule as a sentence.

use super::{Counter, MOST_STATES, State};
use crate::names::Names;
use crate::{Error, Result};

/// The most counters on one chain.
const MOST_COUNTERS: usize = 1_000;

/// A transition graph with run lengths, counts and counters.
#[derive(Clone, Debug, PartialEq)]
pub struct Rules {
    /// The rules of each state.
    pub states: Vec<StateRule>,
    /// The global counters.
    pub counters: Vec<CounterRule>,
}

/// The rules of one state.
#[derive(Clone, Debug, PartialEq)]
pub struct StateRule {
    /// The state's name.
    pub name: String,
    /// Whether a slot may hold it at all.
    pub usable: bool,
    /// The least number of its slots.
    pub min_count: u32,
    /// The greatest number of its slots.
    pub max_count: Option<u32>,
    /// Its count is this number times a whole factor of 1 or more, common to all shares.
    pub share: Option<u32>,
    /// The fewest slots in a row; at least 1.
    pub min_run: u32,
    /// The most slots in a row; at least `min_run`.
    pub max_run: Option<u32>,
    /// The other states that may follow, in rising order. `None` allows all.
    pub next: Option<Vec<usize>>,
    /// The parts that one slot makes.
    pub parts: u32,
}

/// What a state does to a counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Leaves it alone.
    Inert,
    /// Adds 1.
    Counts,
    /// Sets it to 0.
    Resets,
}

/// A global counter.
#[derive(Clone, Debug, PartialEq)]
pub struct CounterRule {
    /// What messages call it, such as `counter 1`.
    pub label: String,
    /// The effect of each state.
    pub effects: Vec<Effect>,
    /// The value that forces a reset.
    pub limit: u32,
    /// Its value before the first slot of an open chain.
    pub initial: u32,
}

/// The situation before the first slot of an open chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Initial {
    /// The state of the slot before the first.
    pub state: usize,
    /// How many slots in a row have held it; from 1 to its `max_run`.
    pub run: u32,
}

/// One rule that can be named or dropped, with the position of its state or counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The least and greatest count of a state.
    Count(usize),
    /// A state's share.
    Share(usize),
    /// A state's least run.
    MinRun(usize),
    /// A state's greatest run.
    MaxRun(usize),
    /// The states that may follow a state.
    Next(usize),
    /// A counter.
    Counter(usize),
}

impl StateRule {
    /// A state without any rule.
    pub fn free(name: impl Into<String>) -> StateRule {
        StateRule {
            name: name.into(),
            usable: true,
            min_count: 0,
            max_count: None,
            share: None,
            min_run: 1,
            max_run: None,
            next: None,
            parts: 1,
        }
    }

    fn new(field: &str, state: &State, position: usize, known: &Names) -> Result<StateRule> {
        validate_numbers(field, state)?;
        let next = state.next.as_ref().map(|next| {
            let mut next = find_all(&format!("{field}.next"), next, known)?;
            next.retain(|&other| other != position);
            next.sort_unstable();
            next.dedup();
            Ok::<_, Error>(next)
        });
        Ok(StateRule {
            min_count: state.count.or(state.min_count).unwrap_or(0),
            max_count: state.count.or(state.max_count),
            share: state.share,
            min_run: state.min_run.unwrap_or(1).max(1),
            max_run: state.max_run,
            next: next.transpose()?,
            parts: state.parts.unwrap_or(1),
            ..StateRule::free(&state.name)
        })
    }

    /// Whether a different state may follow this one.
    pub fn may_precede(&self, other: usize) -> bool {
        self.next
            .as_ref()
            .is_none_or(|next| next.binary_search(&other).is_ok())
    }
}

fn validate_numbers(field: &str, state: &State) -> Result<()> {
    let fault = |name: &str, cause: String, help: &str| {
        Err(Error::new(format!("{:?} has {cause}", state.name))
            .at(format!("{field}.{name}"))
            .with_help(help))
    };
    if state.count.is_some() && state.min_count.or(state.max_count).is_some() {
        let cause = "both a count and a range of counts".into();
        return fault("count", cause, "keep one of them");
    }
    for (name, value) in [("max_run", state.max_run), ("share", state.share)] {
        if value == Some(0) {
            let help = "make it 1 or more; a count of 0 keeps a state out";
            return fault(name, format!("{name} 0"), help);
        }
    }
    let ranges = [
        ("run", state.min_run, state.max_run),
        ("count", state.min_count, state.max_count),
    ];
    for (name, least, most) in ranges {
        if let Some((least, most)) = least.zip(most).filter(|(least, most)| least > most) {
            let cause = format!("min_{name} {least} above max_{name} {most}");
            let help = format!("raise max_{name}, or leave it out for no limit");
            return fault(&format!("min_{name}"), cause, &help);
        }
    }
    Ok(())
}

fn find_all(field: &str, names: &[String], known: &Names) -> Result<Vec<usize>> {
    let find = |(index, name): (usize, &String)| {
        known
            .find(name)
            .map_err(|error| error.at(format!("{field}[{index}]")))
    };
    names.iter().enumerate().map(find).collect()
}

impl CounterRule {
    fn new(
        field: &str,
        index: usize,
        counter: &Counter,
        known: &Names,
        size: usize,
    ) -> Result<Self> {
        let field = format!("{field}.counters[{index}]");
        let label = match &counter.name {
            Some(name) => format!("counter {name:?}"),
            None => format!("counter {}", index + 1),
        };
        let mut effects = vec![Effect::Inert; size];
        for state in find_all(&format!("{field}.counts"), &counter.counts, known)? {
            effects[state] = Effect::Counts;
        }
        let resets = find_all(&format!("{field}.resets"), &counter.resets, known)?;
        for (entry, state) in resets.into_iter().enumerate() {
            if std::mem::replace(&mut effects[state], Effect::Resets) == Effect::Counts {
                let name = &counter.resets[entry];
                return Err(
                    Error::new(format!("{name:?} both counts and resets {label}"))
                        .at(format!("{field}.resets[{entry}]"))
                        .with_help("keep it in one of the two lists"),
                );
            }
        }
        let (initial, limit) = (counter.initial.unwrap_or(0), counter.limit);
        if initial > limit {
            let message = format!("{label} starts at {initial}, above its limit {limit}");
            return Err(Error::new(message).at(format!("{field}.initial")));
        }
        Ok(CounterRule {
            label,
            effects,
            limit,
            initial,
        })
    }
}

impl Rules {
    /// Validates the lists at `field.states` and `field.counters`, over the distinct `names` of
    /// some `sort`. A name that `states` leaves out has no rule.
    pub fn new(
        field: &str,
        sort: &'static str,
        names: &[&str],
        states: &[State],
        counters: &[Counter],
    ) -> Result<Rules> {
        let sizes = [
            (sort, names.len(), MOST_STATES),
            ("counter", counters.len(), MOST_COUNTERS),
        ];
        if let Some((sort, size, most)) = sizes.into_iter().find(|(_, size, most)| size > most) {
            let message = format!("the rules range over {size} {sort}s; the limit is {most}");
            return Err(Error::new(message).at(field));
        }
        let known = Names::new(sort, field, names.iter().copied())?;
        let listed = states.iter().map(|state| state.name.as_str());
        Names::new("state", &format!("{field}.states"), listed)?;
        let mut rules: Vec<StateRule> = names.iter().copied().map(StateRule::free).collect();
        for (index, state) in states.iter().enumerate() {
            let field = format!("{field}.states[{index}]");
            let position = known
                .find(&state.name)
                .map_err(|error| error.at(format!("{field}.name")))?;
            rules[position] = StateRule::new(&field, state, position, &known)?;
        }
        let counter =
            |(index, counter)| CounterRule::new(field, index, counter, &known, names.len());
        Ok(Rules {
            states: rules,
            counters: counters
                .iter()
                .enumerate()
                .map(counter)
                .collect::<Result<_>>()?,
        })
    }

    /// Bars the states that are not listed, and refuses a rule that speaks of one.
    pub(super) fn keep_to_listed(
        &mut self,
        field: &str,
        states: &[State],
        counters: &[Counter],
    ) -> Result<()> {
        let listed = Names::new("state", field, states.iter().map(|state| &*state.name))?;
        for state in &mut self.states {
            state.usable = listed.find(&state.name).is_ok();
        }
        let check = |field: String, names: &[String]| {
            find_all(&field, names, &listed)
                .map_err(|error| error.with_help("add it to the sequence's states"))
        };
        for (index, state) in states.iter().enumerate() {
            let next = state.next.as_deref().unwrap_or_default();
            check(format!("{field}.states[{index}].next"), next)?;
        }
        for (index, counter) in counters.iter().enumerate() {
            check(format!("{field}.counters[{index}].counts"), &counter.counts)?;
            check(format!("{field}.counters[{index}].resets"), &counter.resets)?;
        }
        Ok(())
    }

    /// Gives each usable state one count: its share, or else the nearest to 1 that it allows.
    pub(super) fn fix_counts(&mut self) {
        for state in self.states.iter_mut().filter(|state| state.usable) {
            let wanted = state.share.unwrap_or(1).max(state.min_count);
            state.min_count = state.max_count.map_or(wanted, |most| wanted.min(most));
            state.max_count = Some(state.min_count);
        }
    }

    /// The states that a slot may hold.
    pub fn usable(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.states.len()).filter(|&state| self.states[state].usable)
    }

    /// Every rule that restricts anything.
    pub fn list(&self) -> Vec<Rule> {
        let of_state = |index: usize| {
            let state = &self.states[index];
            let counted = state.min_count > 0 || state.max_count.is_some();
            [
                counted.then_some(Rule::Count(index)),
                state.share.map(|_| Rule::Share(index)),
                (state.min_run > 1).then_some(Rule::MinRun(index)),
                state.max_run.map(|_| Rule::MaxRun(index)),
                state.next.as_ref().map(|_| Rule::Next(index)),
            ]
        };
        let counters = (0..self.counters.len()).map(Rule::Counter);
        self.usable()
            .flat_map(of_state)
            .flatten()
            .chain(counters)
            .collect()
    }

    /// Lifts one rule. Positions do not change.
    pub fn drop_rule(&mut self, rule: Rule) {
        match rule {
            Rule::Count(state) => {
                self.states[state].min_count = 0;
                self.states[state].max_count = None;
            }
            Rule::Share(state) => self.states[state].share = None,
            Rule::MinRun(state) => self.states[state].min_run = 1,
            Rule::MaxRun(state) => self.states[state].max_run = None,
            Rule::Next(state) => self.states[state].next = None,
            Rule::Counter(counter) => self.counters[counter].effects.fill(Effect::Resets),
        }
    }

    /// A rule in the user's names.
    pub fn describe(&self, rule: Rule) -> String {
        let (Rule::Count(index)
        | Rule::Share(index)
        | Rule::MinRun(index)
        | Rule::MaxRun(index)
        | Rule::Next(index)
        | Rule::Counter(index)) = rule;
        let state = || &self.states[index];
        let has = |what: &str, value: u32| format!("{:?} has {what} {value}", state().name);
        match rule {
            Rule::Count(_) => match (state().min_count, state().max_count) {
                (least, None) => has("min_count", least),
                (least, Some(most)) if least == most => has("count", least),
                (0, Some(most)) => has("max_count", most),
                (least, Some(most)) => format!("{} and max_count {most}", has("min_count", least)),
            },
            Rule::Share(_) => has("share", state().share.unwrap_or(0)),
            Rule::MinRun(_) => has("min_run", state().min_run),
            Rule::MaxRun(_) => has("max_run", state().max_run.unwrap_or(0)),
            Rule::Next(_) => match self.either(|other| state().may_precede(other)) {
                Some(next) => format!("only {next} may follow {:?}", state().name),
                None => format!("no other state may follow {:?}", state().name),
            },
            Rule::Counter(_) => self.describe_counter(&self.counters[index]),
        }
    }

    fn describe_counter(&self, counter: &CounterRule) -> String {
        let with = |effect| self.either(|state| counter.effects[state] == effect);
        let counted = with(Effect::Counts).unwrap_or("nothing".into());
        let CounterRule { label, limit, .. } = counter;
        match with(Effect::Resets) {
            Some(resets) => format!("{label} forces {resets} after {limit} of {counted}"),
            None => format!("{label} stops at {limit} of {counted}, and nothing resets it"),
        }
    }

    /// The chosen states as `"a" or "b"`, if there are any.
    fn either(&self, chosen: impl Fn(usize) -> bool) -> Option<String> {
        let name = |state: usize| format!("{:?}", self.states[state].name);
        let names: Vec<String> = self
            .usable()
            .filter(|&state| chosen(state))
            .map(name)
            .collect();
        (!names.is_empty()).then(|| names.join(" or "))
    }
}
