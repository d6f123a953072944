//! A switched system by position, whether its modes came as places or as matrices.

use std::borrow::Cow;

use taktline_maxplus::dense::Segment;
use taktline_maxplus::sparse::Arc;

use super::{Entry, Mode, Switched};
use crate::event_graph::{Events, Window, check_window, scale_of};
use crate::names::Names;
use crate::{Error, Result, Scale};

/// A valid switched system, by position.
#[derive(Clone, Debug)]
pub struct System<'a> {
    /// The events' names.
    pub events: Vec<Cow<'a, str>>,
    /// The modes' names.
    pub names: Vec<&'a str>,
    /// Each mode's windows: its places, then the entries of its matrices.
    pub modes: Vec<Vec<Window<'a>>>,
    /// The tick of every bound.
    pub scale: Scale,
}

impl System<'_> {
    /// A mode's arcs in ticks. A height is the step of the head minus the step of the tail.
    pub fn arcs(&self, mode: usize) -> impl Iterator<Item = Arc> {
        let windows = self.modes[mode].iter();
        windows.flat_map(|window| window.arcs(self.scale).map(|bound| bound.1))
    }

    /// Each mode as max-plus matrices.
    pub fn segments(&self) -> Vec<Segment> {
        let segment = |mode| Segment::of_mode(self.events.len(), self.arcs(mode));
        (0..self.modes.len()).map(segment).collect()
    }
}

impl Mode {
    fn matrices(&self) -> [(&'static str, &[Vec<Entry>]); 4] {
        let Mode { a0, a1, b0, b1, .. } = self;
        [("a0", a0), ("a1", a1), ("b0", b0), ("b1", b1)]
    }

    fn check_matrices(&self, field: &str, size: usize) -> Result<()> {
        for (name, rows) in self.matrices() {
            let fault = |cause: String, at: String| {
                let what = format!("the matrix {name} of mode {:?}", self.name);
                Error::new(format!("{what} {cause}")).at(format!("{field}.{name}{at}"))
            };
            let square = "a matrix has one row and one column for each event";
            if !rows.is_empty() && rows.len() != size {
                let cause = format!("has {} rows, not {size}", rows.len());
                return Err(fault(cause, String::new()).with_help(square));
            }
            let (wrong, help) = match name {
                "a0" | "a1" => (Entry::Infinity, "write \"-inf\" for no lower bound"),
                _ => (Entry::MinusInfinity, "write \"inf\" for no upper bound"),
            };
            for (to, row) in rows.iter().enumerate() {
                if row.len() != size {
                    let cause = format!("has {} entries in row {}, not {size}", row.len(), to + 1);
                    return Err(fault(cause, format!("[{to}]")).with_help(square));
                }
                if let Some(from) = row.iter().position(|&entry| entry == wrong) {
                    let cause = "has an infinity that no time can meet".into();
                    return Err(fault(cause, format!("[{to}][{from}]")).with_help(help));
                }
            }
        }
        Ok(())
    }

    fn add_matrices(&self, field: &str, windows: &mut Vec<Window>) -> Result<()> {
        let entry = |rows: &[Vec<Entry>], to: usize, from: usize| rows.get(to)?[from].finite();
        for (tokens, least, greatest) in [(0, &self.a0, &self.b0), (1, &self.a1, &self.b1)] {
            let size = least.len().max(greatest.len());
            for (to, from) in (0..size * size).map(|pair| (pair / size, pair % size)) {
                let (min, max) = (entry(least, to, from), entry(greatest, to, from));
                check_window("an entry of the matrices", min, max)
                    .map_err(|error| error.at(format!("{field}.a{tokens}[{to}][{from}]")))?;
                windows.extend(min.or(max).map(|_| Window {
                    name: None,
                    from,
                    to,
                    tokens,
                    min,
                    max,
                }));
            }
        }
        Ok(())
    }

    fn check_places(&self, field: &str, declared: Option<&Names>) -> Result<()> {
        for (position, place) in self.places.iter().enumerate() {
            let at = |part| format!("{field}.places[{position}].{part}");
            if place.tokens > 1 {
                let cause = format!(
                    "a place of mode {:?} has {} tokens",
                    self.name, place.tokens
                );
                let help = "in a mode, tokens is 0 or 1; pass a longer wait through further events";
                return Err(Error::new(cause).at(at("tokens")).with_help(help));
            }
            if let Some(events) = declared {
                events.find(&place.from).map_err(|it| it.at(at("from")))?;
                events.find(&place.to).map_err(|it| it.at(at("to")))?;
            }
        }
        Ok(())
    }
}

impl Switched {
    /// The system by position.
    pub fn system(&self) -> Result<System<'_>> {
        if self.modes.is_empty() {
            return Err(Error::new("the system has no modes").at("modes"));
        }
        let names = self.mode_names();
        Names::new("mode", "modes", names.iter().copied())?;
        let declared = Names::new("event", "events", self.events.iter().map(String::as_str))
            .map_err(|error| error.at("events"))?;
        let mut events = self.matrix_events();
        let size = events.names.len();
        let mut modes = Vec::with_capacity(self.modes.len());
        for (position, mode) in self.modes.iter().enumerate() {
            let field = format!("modes[{position}]");
            mode.check_places(&field, (!self.events.is_empty()).then_some(&declared))?;
            mode.check_matrices(&field, size)?;
            let mut windows = events.windows(&format!("{field}.places"), &mode.places, false)?;
            mode.add_matrices(&field, &mut windows)?;
            modes.push(windows);
        }
        Ok(System {
            events: events.names,
            names,
            modes,
            scale: self.scale()?,
        })
    }

    /// The events that the rows of the matrices stand for.
    fn matrix_events(&self) -> Events<'_> {
        let mut events = Events::default();
        self.events.iter().for_each(|name| _ = events.number(name));
        if self.events.is_empty() {
            let mut sizes = self
                .modes
                .iter()
                .flat_map(Mode::matrices)
                .map(|it| it.1.len());
            let size = sizes.find(|&size| size > 0).unwrap_or(0);
            (1..=size).for_each(|row| _ = events.number(format!("x{row}")));
        }
        events
    }

    fn scale(&self) -> Result<Scale> {
        let modes = || self.modes.iter().enumerate();
        let places = modes().map(|(at, mode)| (format!("modes[{at}].places"), &mode.places[..]));
        let matrices = modes().flat_map(|(at, mode)| {
            let given = mode.matrices().into_iter().filter(|it| !it.1.is_empty());
            given.map(move |(name, rows)| {
                let times = rows.iter().flatten().filter_map(|entry| entry.finite());
                (format!("modes[{at}].{name}"), times.collect())
            })
        });
        scale_of(places, matrices)
    }
}
