//! A Time Interval Model as sums of dates, with its homogeneity test and its verifier.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::HashMap;

use foldhash::fast::RandomState;
use num_traits::Zero;
use taktline_maxplus::linear::{Number, number};

use super::{IntervalModel, MOST_EVENTS, MOST_ROWS, Row, Term};
use crate::event_graph::{Events, Firings, Homogeneity, Labels, Side, Window, first_times};
use crate::names::{Names, suggest};
use crate::{Error, Result, Time, Violation};

/// `factor * event(k + step)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    /// The coefficient.
    pub factor: Time,
    /// The event, by position.
    pub event: usize,
    /// The steps after `k`.
    pub step: u64,
}

/// A place or a row, as bounds on a sum of dates.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relation {
    /// The name that results use.
    pub name: String,
    /// The terms of the sum.
    pub dates: Vec<Date>,
    /// The lower bound.
    pub min: Option<Time>,
    /// The upper bound.
    pub max: Option<Time>,
    /// Whether the sum grows or falls when every date is later.
    drift: Ordering,
}

impl Relation {
    /// The bound that a great enough delay of every date would break.
    pub fn broken_by_delay(&self) -> Option<Side> {
        self.bound_towards(self.drift)
    }

    fn bound_towards(&self, change: Ordering) -> Option<Side> {
        match change {
            Ordering::Greater => self.max.map(|_| Side::Max),
            Ordering::Less => self.min.map(|_| Side::Min),
            Ordering::Equal => None,
        }
    }
}

/// A sum of products, which takes to slow numbers of any size only for what overflows.
fn sum_of_products(pairs: impl Iterator<Item = (Time, Time)>) -> Number {
    let (mut short, mut long) = (Time::ZERO, Number::zero());
    for (a, b) in pairs {
        match a.checked_mul(b).and_then(|term| short.checked_add(term)) {
            Some(sum) => short = sum,
            None => long += number(a) * number(b),
        }
    }
    long + number(short)
}

/// A valid Time Interval Model, by position.
#[derive(Clone, Debug)]
pub struct Relations<'a> {
    /// The events' names.
    pub events: Vec<Cow<'a, str>>,
    /// The places, then the rows.
    pub relations: Vec<Relation>,
}

impl Relations<'_> {
    /// Theorem 2 of the paper: a shift keeps every trajectory unless it moves a sum towards a bound.
    pub fn homogeneity(&self) -> Homogeneity {
        let survives = |direction: fn(Ordering) -> Ordering| {
            let threatened = |it: &Relation| it.bound_towards(direction(it.drift));
            !self.relations.iter().any(|it| threatened(it).is_some())
        };
        match (survives(|drift| drift), survives(Ordering::reverse)) {
            (true, true) => Homogeneity::Strict,
            (true, false) => Homogeneity::Forward,
            (false, true) => Homogeneity::Backward,
            (false, false) => Homogeneity::None,
        }
    }

    /// Every rule that a trajectory breaks. The trajectory may come from anywhere.
    pub fn verify(&self, trajectory: &Firings) -> Vec<Violation> {
        let times = match first_times(&self.events, trajectory) {
            Ok(times) => times,
            Err(faults) => return faults,
        };
        let period = number(trajectory.cycle_time.0);
        let check = |relation: &Relation| {
            let dates = || relation.dates.iter();
            let steps = sum_of_products(dates().map(|date| (date.factor, date.step.into())));
            let firsts = sum_of_products(dates().map(|date| (date.factor, times[date.event])));
            let sum = firsts + steps * &period;
            let fault = match (relation.min, relation.max, relation.broken_by_delay()) {
                (Some(min), ..) if sum < number(min) => format!("is {sum}, below its min of {min}"),
                (_, Some(max), _) if sum > number(max) => {
                    format!("is {sum}, above its max of {max}")
                }
                (.., Some(side)) if !period.is_zero() => {
                    format!("drifts past its {side} in a later cycle")
                }
                _ => return None,
            };
            Some(Violation::new(
                "window",
                format!("{:?} {fault}", relation.name),
            ))
        };
        self.relations.iter().filter_map(check).collect()
    }
}

fn duration(window: &Window, factor: Time, step: u32) -> [Date; 2] {
    let date = |factor, event, tokens| Date {
        factor,
        event,
        step: u64::from(step) + u64::from(tokens),
    };
    [
        date(factor, window.to, window.tokens),
        date(-factor, window.from, 0),
    ]
}

impl IntervalModel {
    /// Every rule that a trajectory breaks. The trajectory may come from anywhere.
    pub fn verify(&self, trajectory: &Firings) -> Vec<Violation> {
        match self.relations() {
            Ok(relations) => relations.verify(trajectory),
            Err(error) => vec![Violation::new("problem", error.message())],
        }
    }

    /// The model by position.
    pub fn relations(&self) -> Result<Relations<'_>> {
        if self.places.len() + self.rows.len() > MOST_ROWS {
            let cause = format!("the model has more than {MOST_ROWS} places and rows");
            return Err(Error::new(cause).with_help("an event_graph may be far larger"));
        }
        let mut events = Events::default();
        let windows = events.windows("places", &self.places, false)?;
        let labels = Labels::new(&events.names, &windows);
        let place = |(position, window): (usize, &Window)| Relation {
            name: labels.of(position),
            dates: duration(window, Time::ONE, 0).into(),
            min: window.min,
            max: window.max,
            drift: Ordering::Equal,
        };
        let mut relations: Vec<Relation> = windows.iter().enumerate().map(place).collect();
        Names::new("row", "rows", self.rows.iter().map(|row| row.name.as_str()))?;
        let names: Vec<String> = relations.iter().map(|it| it.name.clone()).collect();
        let positions = names.iter().enumerate().rev();
        let places = Places {
            names: &names,
            positions: positions.map(|(at, name)| (name.as_str(), at)).collect(),
        };
        for (position, row) in self.rows.iter().enumerate() {
            let at = |part: &str| format!("rows[{position}].{part}");
            check_row(row, &places).map_err(|(part, error)| error.at(at(part)))?;
            let mut dates = Vec::new();
            for (index, term) in row.terms.iter().enumerate() {
                add_dates(term, &places, &windows, &mut events, &mut dates)
                    .map_err(|error| error.at(at(&format!("terms[{index}]"))))?;
            }
            // A duration is the same after a delay.
            let of_events = row.terms.iter().filter(|term| term.event.is_some());
            let factors = of_events.map(|term| (term.factor.unwrap_or(Time::ONE), Time::ONE));
            relations.push(Relation {
                name: row.name.clone(),
                dates,
                min: row.at_least,
                max: row.at_most,
                drift: sum_of_products(factors).cmp(&Number::zero()),
            });
        }
        if events.names.len() > MOST_EVENTS {
            let cause = format!("the model has more than {MOST_EVENTS} events");
            return Err(Error::new(cause).with_help("an event_graph may be far larger"));
        }
        Ok(Relations {
            events: events.names,
            relations,
        })
    }
}

/// The places' names, each with its first position.
struct Places<'a> {
    names: &'a [String],
    positions: HashMap<&'a str, usize, RandomState>,
}

fn check_row(row: &Row, places: &Places) -> Result<(), (&'static str, Error)> {
    let (part, cause, help) = match (row.at_least, row.at_most) {
        _ if places.positions.contains_key(row.name.as_str()) => (
            "name",
            "has the name of a place",
            "give it a name of its own",
        ),
        _ if row.terms.is_empty() => ("terms", "has no terms", "add a term, or remove the row"),
        _ if row.terms.len() > MOST_ROWS => ("terms", "has too many terms", "the limit is 2000"),
        (None, None) => ("name", "has no bound", "give at_least, at_most or both"),
        (Some(least), Some(most)) if least > most => (
            "at_least",
            "has at_least above at_most",
            "raise at_most, or leave it out",
        ),
        _ => return Ok(()),
    };
    let error = Error::new(format!("the row {:?} {cause}", row.name));
    Err((part, error.with_help(help)))
}

fn add_dates<'a>(
    term: &'a Term,
    places: &Places,
    windows: &[Window],
    events: &mut Events<'a>,
    dates: &mut Vec<Date>,
) -> Result<()> {
    let factor = term.factor.unwrap_or(Time::ONE);
    match (&term.place, &term.event) {
        (Some(name), None) => {
            let Some(&place) = places.positions.get(name.as_str()) else {
                let error = Error::new(format!("there is no place named {name:?}"));
                return Err(suggest(
                    error,
                    name,
                    places.names.iter().map(String::as_str),
                ));
            };
            dates.extend(duration(&windows[place], factor, term.step));
        }
        (None, Some(event)) if !event.trim().is_empty() => dates.push(Date {
            factor,
            event: events.number(event),
            step: term.step.into(),
        }),
        _ => {
            return Err(Error::new("a term names either one place or one event")
                .with_help("write place for a duration, or event for a date"));
        }
    }
    Ok(())
}
