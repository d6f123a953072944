//! Places by position: the form that event graphs, modes and interval models share.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::HashSet;
use std::fmt;

use foldhash::fast::RandomState;
use serde::{Deserialize, Serialize};
use taktline_maxplus::sparse::Arc;

use super::{Events, MOST_PLACES, Place, check_window};
use crate::{Error, Result, Scale, Stop, Time};

/// One of the two bounds of a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    /// The lower bound.
    Min,
    /// The upper bound.
    Max,
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Side::Min => "min",
            Side::Max => "max",
        })
    }
}

/// `min <= to(k + tokens) - from(k) <= max`, between events by position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window<'a> {
    /// The place's name, if the file gives one.
    pub name: Option<&'a str>,
    /// The event that it counts from.
    pub from: usize,
    /// The event that it counts to.
    pub to: usize,
    /// The steps between them.
    pub tokens: u32,
    /// The lower bound. Only a matrix can leave it out.
    pub min: Option<Time>,
    /// The upper bound.
    pub max: Option<Time>,
}

impl Window<'_> {
    /// The arc of each bound. Its height is the step of its head minus the step of its tail.
    pub fn arcs(&self, scale: Scale) -> impl Iterator<Item = (Side, Arc)> + use<> {
        let arc = |from, to, time, sign: i64| Arc {
            from,
            to,
            weight: sign * scale.ticks(time),
            height: sign * i64::from(self.tokens),
        };
        let min = (self.min).map(|min| (Side::Min, arc(self.from, self.to, min, 1)));
        let max = (self.max).map(|max| (Side::Max, arc(self.to, self.from, max, -1)));
        min.into_iter().chain(max)
    }
}

/// A valid event graph, by position.
#[derive(Clone, Debug)]
pub struct Net<'a> {
    /// The transitions, in the order that the file first names them.
    pub events: Vec<Cow<'a, str>>,
    /// The places.
    pub windows: Vec<Window<'a>>,
    /// The tick of every bound and tag.
    pub scale: Scale,
}

/// The names that results use for some windows.
#[derive(Clone, Debug)]
pub struct Labels<'a> {
    events: &'a [Cow<'a, str>],
    windows: &'a [Window<'a>],
    /// The ends of the unnamed windows, sorted when the first is named.
    ends: OnceCell<Vec<(usize, usize)>>,
}

impl<'a> Labels<'a> {
    /// The labels of `windows` between `events`.
    pub fn new(events: &'a [Cow<'a, str>], windows: &'a [Window<'a>]) -> Labels<'a> {
        Labels {
            events,
            windows,
            ends: OnceCell::new(),
        }
    }

    fn ends(&self) -> &[(usize, usize)] {
        self.ends.get_or_init(|| {
            let unnamed = self.windows.iter().filter(|window| window.name.is_none());
            let mut ends: Vec<_> = unnamed.map(|window| (window.from, window.to)).collect();
            ends.sort_unstable();
            ends
        })
    }

    /// A window's name, or `from->to`, or `from->to#3` for the third place if others share its ends.
    pub fn of(&self, position: usize) -> String {
        let Window { name, from, to, .. } = self.windows[position];
        name.map(String::from).unwrap_or_else(|| {
            let label = format!("{}->{}", self.events[from], self.events[to]);
            let first = self.ends().partition_point(|&ends| ends < (from, to));
            match self.ends().get(first + 1) {
                Some(&ends) if ends == (from, to) => format!("{label}#{}", position + 1),
                _ => label,
            }
        })
    }
}

impl<'a> Events<'a> {
    /// Validates the `places` at `field`, and numbers their transitions.
    pub(crate) fn windows(
        &mut self,
        field: &str,
        places: &'a [Place],
        strict: bool,
    ) -> Result<Vec<Window<'a>>> {
        self.windows_until(field, places, strict, &Stop::default())
    }

    /// The same, for only as many places as there is time for.
    pub(super) fn windows_until(
        &mut self,
        field: &str,
        places: &'a [Place],
        strict: bool,
        stop: &Stop,
    ) -> Result<Vec<Window<'a>>> {
        if places.len() > MOST_PLACES {
            return Err(Error::new(format!("there are more than {MOST_PLACES} places")).at(field));
        }
        self.reserve(places.len());
        let mut names = HashSet::default();
        let mut windows = Vec::with_capacity(places.len());
        for (position, place) in places.iter().enumerate() {
            if position % 4096 == 4095 && stop.is_due() {
                break;
            }
            check_place(place, strict, &mut names)
                .map_err(|(part, error)| error.at(format!("{field}[{position}].{part}")))?;
            windows.push(Window {
                name: place.name.as_deref(),
                from: self.number(&place.from),
                to: self.number(&place.to),
                tokens: place.tokens,
                min: Some(place.min),
                max: place.max,
            });
        }
        Ok(windows)
    }
}

/// The transitions that `places` name, and the window of each place between them.
pub fn by_position(places: &[Place], strict: bool) -> Result<(Vec<Cow<'_, str>>, Vec<Window<'_>>)> {
    let mut events = Events::default();
    let windows = events.windows("places", places, strict)?;
    Ok((events.names, windows))
}

/// The first fault of a place, with the name of its field.
fn check_place<'a>(
    place: &'a Place,
    strict: bool,
    names: &mut HashSet<&'a str, RandomState>,
) -> Result<(), (&'static str, Error)> {
    let what = || match &place.name {
        Some(name) => format!("the place {name:?}"),
        None => format!("the place from {:?} to {:?}", place.from, place.to),
    };
    let fault = |part, cause: &str, help: &str| {
        let error = Error::new(format!("{} {cause}", what()));
        Err((part, error.with_help(help)))
    };
    if let Some(name) = place.name.as_deref() {
        if name.trim().is_empty() {
            let help = "name it, or leave the name out";
            return fault("name", "has an empty name", help);
        } else if !names.insert(name) {
            let help = "give each place a name of its own";
            return fault("name", "is declared twice", help);
        }
    }
    for (part, transition) in [("from", &place.from), ("to", &place.to)] {
        if transition.trim().is_empty() {
            return fault(part, "has a transition with an empty name", "name it");
        }
    }
    if place.tokens as usize > MOST_PLACES {
        return fault("tokens", "has too many tokens", "the limit is a million");
    }
    if place.max.is_some_and(|max| max < place.min) {
        check_window(&what(), Some(place.min), place.max).map_err(|error| ("min", error))?;
    }
    if place.tags.is_empty() {
        Ok(())
    } else if !strict {
        let help = "tags need an event graph with `strict: true`";
        fault(
            "tags",
            "has time tags, but the initial conditions are loose",
            help,
        )
    } else if place.tags.len() != place.tokens as usize {
        let cause = format!("has {} tags for {} tokens", place.tags.len(), place.tokens);
        fault("tags", &cause, "give one tag for each token, or none")
    } else if place.tags.iter().any(|&tag| tag < Time::ZERO) {
        let help = "a tag is how long a token has been there at time 0";
        fault("tags", "has a negative time tag", help)
    } else {
        Ok(())
    }
}

/// The tick of some lists of places and some further times, each list with its field.
pub(crate) fn scale_of<'a>(
    lists: impl IntoIterator<Item = (String, &'a [Place])>,
    others: impl IntoIterator<Item = (String, Vec<Time>)>,
) -> Result<Scale> {
    let (lists, others): (Vec<_>, Vec<_>) = (Vec::from_iter(lists), Vec::from_iter(others));
    let of_places = lists.iter().flat_map(|(field, places)| {
        places.iter().enumerate().flat_map(move |(index, place)| {
            let bounds = [("min", place.min)].into_iter();
            let bounds = bounds.chain(place.max.map(|max| ("max", max)));
            let times = bounds.chain(place.tags.iter().map(|&tag| ("tags", tag)));
            times.map(move |(part, time)| (time, field, Some((index, part))))
        })
    });
    let of_others =
        (others.iter()).flat_map(|(field, times)| times.iter().map(move |&it| (it, field, None)));
    let mut times = of_places.chain(of_others);
    Scale::of(times.clone().map(|it| it.0)).map_err(|cause| {
        let field = match times.nth(cause.index) {
            Some((_, field, Some((index, part)))) => format!("{field}[{index}].{part}"),
            other => other.map(|it| it.1.clone()).unwrap_or_default(),
        };
        let help = "a time may be at most 10^12 times the finest fraction in the file";
        Error::new(cause.to_string()).at(field).with_help(help)
    })
}
