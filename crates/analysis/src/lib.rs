//! The analysis of a fixed structure or order: its cycle times, and the bounds that fix them.
//!
//! Event graphs, switched systems and cells become arcs that remember their bounds, and `study`
//! asks the same questions of all three. A Time Interval Model is a linear program.
//!
//! Internal to `taktline`: nothing here is a stable interface.

mod conflict;
pub mod event_graph;
pub mod interval_model;
pub mod limits;
pub mod study;
pub mod switched;
pub mod trajectory;
mod unrolled;

pub use switched::limits_of_word;
use taktline_maxplus::Halt;
use taktline_model::event_graph::Findings;
use taktline_model::{Error, Result, Stop, Time};

/// How the cycle times are computed. The methods give the same values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Whichever suits the shape of the system.
    #[default]
    Auto,
    /// Newton's method on the circuits of the unrolled graph.
    Sparse,
    /// Max-plus matrices: Algorithm 1 and Theorems 6 and 8 of Zorzenon, Komenda and Raisch.
    Matrix,
}

/// What the user asks of an analysis.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// A switched system's schedule, or a cell's order.
    pub schedule: Option<String>,
    /// Runs the schedule once, with no periods.
    pub finite: bool,
    /// The weight of each regime's period; all 1 if empty.
    pub weights: Vec<Time>,
    /// The period of each regime in the trajectory; the least if empty.
    pub periods: Vec<Time>,
    /// The method.
    pub method: Method,
    /// Whether to compute the slack; by default, for a small system.
    pub slack: Option<bool>,
    /// Whether to compute a trajectory; by default, for a small system or chosen periods.
    pub trajectory: Option<bool>,
    /// When to stop.
    pub stop: Stop,
}

impl Request {
    /// Refuses weights and periods that do not fit a system with this many regimes.
    fn check(&self, regimes: usize) -> Result<()> {
        for (what, values) in [("weight", &self.weights), ("period", &self.periods)] {
            if !values.is_empty() && values.len() != regimes {
                let help = format!("give one {what} for each periodic regime, or none");
                let cause = format!("the number of {what}s is {}, not {regimes}", values.len());
                return Err(Error::new(cause).with_help(help));
            }
            if let Some(value) = values.iter().find(|&&value| value < Time::ZERO) {
                return Err(Error::new(format!("the {what} {value} is negative")));
            }
        }
        Ok(())
    }

    /// Refuses the settings that only a switched system takes.
    pub fn check_one_period(&self, kind: &str, takes_order: bool) -> Result<()> {
        let setting = match () {
            () if self.finite => "a finite schedule",
            () if self.schedule.is_some() && !takes_order => "a schedule",
            () => return self.check(1),
        };
        Err(Error::new(format!("{setting} does not apply to {kind}")))
    }
}

/// Why an analysis ends early.
pub enum Fault {
    /// The request's stop is due.
    Stopped,
    /// It cannot be made.
    Error(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Fault {
        Fault::Error(error)
    }
}

impl From<Halt> for Fault {
    fn from(halt: Halt) -> Fault {
        match halt {
            Halt::Stopped => Fault::Stopped,
            Halt::TooLarge => {
                Error::new("the times are too large or too finely divided for exact arithmetic")
                    .with_help("use fewer digits")
                    .into()
            }
        }
    }
}

/// What `fill` finds. If it is stopped, that is what it had found until then.
pub fn gather(fill: impl FnOnce(&mut Findings) -> Result<(), Fault>) -> Result<Findings> {
    let _span = tracing::info_span!("analyze").entered();
    let mut findings = Findings::default();
    match fill(&mut findings) {
        Ok(()) => {}
        Err(Fault::Stopped) => {
            let note = "The analysis was stopped before it was complete.";
            findings.explanation.push(note.into());
        }
        Err(Fault::Error(error)) => return Err(error),
    }
    Ok(findings)
}

/// `a, b and c`, cut short after a dozen.
fn list(mut phrases: impl ExactSizeIterator<Item = String>) -> String {
    let mut shown: Vec<String> = phrases.by_ref().take(12).collect();
    if phrases.len() > 0 {
        shown.push(format!("{} more", phrases.len()));
    }
    match shown.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}
