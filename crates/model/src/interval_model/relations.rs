//! A Time Interval Model as sums of dates, with its homogeneity test and its verifier.

use std::borrow::Cow;

use num_traits::{Signed, Zero};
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
}

impl Relation {
    /// How much the sum grows when every date is 1 later.
    fn drift(&self) -> Number {
        self.dates.iter().map(|date| number(date.factor)).sum()
    }

    /// The bound that a great enough delay of every date would break.
    pub fn broken_by_delay(&self) -> Option<Side> {
        self.bound_towards(&self.drift())
    }

    fn bound_towards(&self, change: &Number) -> Option<Side> {
        let max = self.max.filter(|_| change.is_positive()).map(|_| Side::Max);
        max.or(self.min.filter(|_| change.is_negative()).map(|_| Side::Min))
    }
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
        let survives = |sign: i32| {
            let threatened = |it: &Relation| it.bound_towards(&(it.drift() * number(sign)));
            !self.relations.iter().any(|it| threatened(it).is_some())
        };
        match (survives(1), survives(-1)) {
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
        let term = |date: &Date| {
            number(date.factor) * (number(times[date.event]) + number(date.step) * &period)
        };
        let check = |relation: &Relation| {
            let sum: Number = relation.dates.iter().map(term).sum();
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
        };
        let mut relations: Vec<Relation> = windows.iter().enumerate().map(place).collect();
        Names::new("row", "rows", self.rows.iter().map(|row| row.name.as_str()))?;
        for (position, row) in self.rows.iter().enumerate() {
            let places = &relations[..windows.len()];
            let at = |part: &str| format!("rows[{position}].{part}");
            check_row(row, places).map_err(|(part, error)| error.at(at(part)))?;
            let mut dates = Vec::new();
            for (index, term) in row.terms.iter().enumerate() {
                let more = dates_of(term, places, &windows, &mut events);
                dates.extend(more.map_err(|error| error.at(at(&format!("terms[{index}]"))))?);
            }
            relations.push(Relation {
                name: row.name.clone(),
                dates,
                min: row.at_least,
                max: row.at_most,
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

fn check_row(row: &Row, places: &[Relation]) -> Result<(), (&'static str, Error)> {
    let (part, cause, help) = match (row.at_least, row.at_most) {
        _ if places.iter().any(|place| place.name == row.name) => (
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

fn dates_of<'a>(
    term: &'a Term,
    places: &[Relation],
    windows: &[Window],
    events: &mut Events<'a>,
) -> Result<Vec<Date>> {
    let factor = term.factor.unwrap_or(Time::ONE);
    match (&term.place, &term.event) {
        (Some(name), None) => match places.iter().position(|place| place.name == *name) {
            Some(place) => Ok(duration(&windows[place], factor, term.step).into()),
            None => {
                let error = Error::new(format!("there is no place named {name:?}"));
                Err(suggest(
                    error,
                    name,
                    places.iter().map(|it| it.name.as_str()),
                ))
            }
        },
        (None, Some(event)) if !event.trim().is_empty() => Ok(vec![Date {
            factor,
            event: events.number(event),
            step: term.step.into(),
        }]),
        _ => Err(Error::new("a term names either one place or one event")
            .with_help("write place for a duration, or event for a date")),
    }
}
