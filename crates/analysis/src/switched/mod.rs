//! Switched systems under periodic, intermittently periodic and finite schedules.
//!
//! After Zorzenon, Komenda and Raisch. The matrices of Theorems 6 and 8 give the cycle times in time
//! linear in the schedule's length. The bounds behind them are read from the unrolled graph.

mod steps;

use taktline_maxplus::Halt;
use taktline_maxplus::dense::{self, Failure, Periods, RegimeRun, Segment};
use taktline_maxplus::rules::{NO_BOUND, RuleGraph};
use taktline_maxplus::sparse::{Arc, Graph};
use taktline_model::event_graph::{Bound, Findings, Labels};
use taktline_model::switched::{Repeats, Stretch, Switched, System, Word};
use taktline_model::{Error, Result, Time};

use super::event_graph::bound_of;
use super::study::{MOST_ROWS, MatrixPeriods, Study, too_large_for_matrices};
use super::unrolled::{Numbering, unroll};
use super::{Fault, Method, Request, gather, limits};

/// Up to this many events the matrices are the default. A step costs them the cube of the events,
/// and the circuits only the mode's arcs for each of Newton's steps.
const MATRIX_EVENTS: usize = 16;
/// The most modes times events squared that the matrices take.
const MOST_MATRIX_ENTRIES: usize = 10_000_000;

/// The cycle times or the makespan of a schedule, and what fixes them.
pub fn analyze(switched: &Switched, request: &Request) -> Result<Findings> {
    let system = switched.system()?;
    let schedule = request.schedule.as_ref().or(switched.schedule.as_ref());
    let text = match (schedule, &system.names[..]) {
        (Some(text), _) => text.as_str(),
        (None, [only]) => only,
        (None, names) => {
            let example = names[..names.len().min(3)].join(" ");
            return Err(Error::new("a switched system needs a schedule to analyze")
                .with_help(format!("give one, such as --schedule {example:?}")));
        }
    };
    let word = switched.word(text)?;
    let word = if request.finite {
        word.written_out()?
    } else {
        word.repeating()
    };
    request.check(word.regimes().count())?;
    let (case, mut rules) = Scheduled::unroll(switched, system, word, request)?;
    gather(|found| {
        found.schedule = Some(text.into());
        match request.finite {
            true => case.finite(&mut rules, found),
            false => case.with_study(&rules, |study| case.periodic(study, found)),
        }
    })
}

/// Sentences on what limits the cycle of a word that repeats for ever. They take a few hundredths
/// of a second at most, and are made even if the search before them was stopped.
pub fn limits_of_word(switched: &Switched, modes: &[usize]) -> Vec<String> {
    let sentences = || {
        let (system, request) = (switched.system().ok()?, &limits::after_search());
        let (modes, repeats) = (modes.to_vec(), Repeats::ForEver);
        let word = Word {
            stretches: vec![Stretch { modes, repeats }],
        };
        let (case, rules) = Scheduled::unroll(switched, system, word, request).ok()?;
        case.with_study(&rules, |study| {
            study.limits(None, |_| 0, ", for this order").ok()
        })
    };
    sentences().unwrap_or_default()
}

/// A system under one schedule.
struct Scheduled<'a> {
    switched: &'a Switched,
    system: System<'a>,
    numbering: Numbering,
    word: Word,
    request: &'a Request,
}

impl<'a> Scheduled<'a> {
    /// The case, and the rules of its unrolled graph.
    fn unroll(
        switched: &'a Switched,
        system: System<'a>,
        word: Word,
        request: &'a Request,
    ) -> Result<(Scheduled<'a>, RuleGraph)> {
        let numbering = Numbering::new(&system);
        let rules = unroll(&system, &numbering, &word)?;
        let case = Scheduled {
            switched,
            system,
            numbering,
            word,
            request,
        };
        Ok((case, rules))
    }

    fn with_study<T>(&self, rules: &RuleGraph, ask: impl FnOnce(&Study) -> T) -> T {
        let System { modes, names, .. } = &self.system;
        let events = &self.system.events;
        let labels: Vec<_> = modes.iter().map(|it| Labels::new(events, it)).collect();
        let name = |bound| {
            let (mode, position, side) = self.numbering.locate(bound);
            Bound {
                mode: Some(names[mode].into()),
                ..bound_of(&labels[mode], &modes[mode], position, side)
            }
        };
        ask(&Study {
            rules,
            scale: self.system.scale,
            unit: self.switched.unit.as_deref(),
            request: self.request,
            name: &name,
        })
    }

    fn periodic(&self, study: &Study, found: &mut Findings) -> Result<(), Fault> {
        let (modes, stop) = (self.matrices(study.rules)?, study.stop());
        let least = if study.rules.periods == 1 {
            let known: MatrixPeriods = modes.map(|modes| match &self.word.stretches[..] {
                [only] => Segment::of_word(&modes, &only.modes, &stop)?.periods(&stop),
                _ => {
                    let reduced = self.reduce(&modes, &stop)?;
                    dense::periods_of_arcs(reduced.nodes, &reduced.arcs, &stop)
                }
            });
            let least = study.one_period(known, found)?;
            found.cycle_times.extend(found.cycle_time_min);
            least.map(|least| vec![least])
        } else {
            let reduced = modes.map(|modes| self.reduce(&modes, &stop));
            study.several_periods(reduced, found)?
        };
        least.map_or(Ok(()), |least| self.trajectory(study, &least, found))
    }

    /// The modes as matrices, if that is the method.
    fn matrices(&self, rules: &RuleGraph) -> Result<Option<Vec<Segment>>> {
        let (events, modes) = (self.system.events.len(), self.system.modes.len());
        let arcs = (0..modes).flat_map(|mode| self.system.arcs(mode));
        let heaviest = arcs.map(|arc| arc.weight.unsigned_abs()).max().unwrap_or(0);
        let fits = events <= MOST_ROWS
            && modes * events * events <= MOST_MATRIX_ENTRIES
            && dense::fits(events, rules.nodes / events.max(1), heaviest);
        match self.request.method {
            Method::Matrix if !fits => Err(too_large_for_matrices()),
            Method::Matrix => Ok(Some(self.system.segments())),
            Method::Auto if fits && events <= MATRIX_EVENTS => Ok(Some(self.system.segments())),
            _ => Ok(None),
        }
    }

    /// Theorem 8.
    fn reduce(&self, modes: &[Segment], stop: &dyn Fn() -> bool) -> Result<RuleGraph, Failure> {
        let (mut start, mut runs) = (&[][..], Vec::<RegimeRun>::new());
        for Stretch { modes, repeats } in &self.word.stretches {
            match (repeats, runs.last_mut()) {
                (Repeats::Never, None) => start = modes,
                (Repeats::Never, Some(run)) => run.transient = modes,
                _ => runs.push(RegimeRun {
                    regime: modes,
                    transient: &[],
                }),
            }
        }
        dense::reduce(modes, start, &runs, stop)
    }

    /// The makespan is the least period of the schedule with one more node, which follows every
    /// event and, one period earlier, precedes every event.
    fn finite(&self, rules: &mut RuleGraph, found: &mut Findings) -> Result<(), Fault> {
        let mut graph = Graph::new(rules.nodes, &rules.arcs);
        let times = graph.potentials(Time::ZERO, &|| self.request.stop.is_due());
        let Ok(times) = times.ok_or(Halt::Stopped)? else {
            return self
                .with_study(rules, |study| study.one_period(None, found))
                .map(drop);
        };
        let least = Time::from(times.iter().copied().max().unwrap_or(0));
        let end = rules.nodes;
        rules.nodes += 1;
        for node in 0..end {
            let arc = Arc {
                from: node,
                to: end,
                weight: 0,
                height: 0,
            };
            rules.push(arc, NO_BOUND);
            let back = arc.reversed();
            rules.push(Arc { height: 1, ..back }, NO_BOUND);
        }
        self.with_study(rules, |study| {
            let greatest = None;
            let done = study.one_period(Some(Ok(Periods { least, greatest })), found);
            found.makespan = found.cycle_time_min.take();
            done?;
            self.trajectory(study, &[least], found)
        })
    }
}
