//! The earliest and the latest times at chosen periods.

use taktline_maxplus::Halt;
use taktline_maxplus::rules::Timed;
use taktline_model::event_graph::{Findings, Step, Trajectory};
use taktline_model::{Error, Exact, Time, Violation};

use super::Fault;
use super::study::Study;

/// Up to this many arcs and times, a trajectory comes unasked.
const SMALL: usize = 1_500;

/// Rules at the periods of a trajectory.
pub(super) struct Timing<'a> {
    study: &'a Study<'a>,
    timed: Timed<'a>,
    /// The periods, in parts of a tick.
    pub(super) periods: Vec<i128>,
}

/// The earliest and the latest time of each node, in parts of a tick.
pub(super) type Extremes = [Vec<i128>; 2];

impl Study<'_> {
    /// The rules at the user's periods or else the `least`, if a trajectory of this size is wanted.
    pub(super) fn timing(&self, least: &[Time], size: usize) -> Result<Option<Timing<'_>>, Halt> {
        let (chosen, size) = (&self.request.periods, size.max(self.rules.arcs.len()));
        if chosen.is_empty() && !self.request.trajectory.unwrap_or(size <= SMALL) {
            return Ok(None);
        }
        let in_ticks = |period: &Time| period.checked_div(self.scale.tick()).ok_or(Halt::TooLarge);
        let chosen: Vec<Time> = chosen.iter().map(in_ticks).collect::<Result<_, _>>()?;
        let periods = if chosen.is_empty() { least } else { &chosen };
        let timed = self.rules.at(periods)?;
        Ok(Some(Timing {
            study: self,
            periods: timed.in_parts(periods)?,
            timed,
        }))
    }

    /// The trajectory of a system whose one step repeats. Its first nodes are the `events`, and the
    /// node `origin`, if there is one, is time 0.
    pub fn one_step(
        &self,
        least: Time,
        events: impl ExactSizeIterator<Item = String>,
        origin: Option<usize>,
        found: &mut Findings,
    ) -> Result<Option<Trajectory>, Halt> {
        let Some(timing) = self.timing(&[least], 0)? else {
            return Ok(None);
        };
        let Some(extremes) = timing.extremes(|_| [0, 0], origin, found)? else {
            return Ok(None);
        };
        let shift = origin.map_or(0, |origin| -extremes[0][origin]);
        Ok(Some(Trajectory {
            cycle_times: timing.times(&timing.periods, 0)?,
            steps: vec![timing.step(None, &extremes, 0..events.len(), shift)?],
            events: events.collect(),
            repeats_from: Some(0),
        }))
    }
}

impl Timing<'_> {
    /// The earliest times that put no event before 0, and the latest that end no later and leave
    /// `origin` where it is. A node's event first and last happens its `shifts` after the node's time.
    /// If the periods are not feasible, `found` says why.
    pub(super) fn extremes(
        &self,
        shifts: impl Fn(usize) -> [i128; 2],
        origin: Option<usize>,
        found: &mut Findings,
    ) -> Result<Option<Extremes>, Halt> {
        let (nodes, stop) = (0..self.study.rules.nodes, self.study.stop());
        let floors: Vec<i128> = nodes.clone().map(|node| -shifts(node)[0]).collect();
        let earliest = match self.timed.earliest(&floors, &stop)? {
            Ok(times) => times,
            Err(circuit) => {
                self.study.objection(&circuit.arcs, found);
                return Ok(None);
            }
        };
        Halt::poll(&stop)?;
        let last = |node: usize| earliest[node] + shifts(node)[1];
        let end = nodes.clone().map(last).max().unwrap_or(0);
        let mut ceilings: Vec<i128> = nodes.map(|node| end - shifts(node)[1]).collect();
        if let Some(origin) = origin {
            ceilings[origin] = earliest[origin];
        }
        let latest = self.timed.latest(&ceilings, &stop)?;
        Ok(latest.ok().map(|latest| [earliest, latest]))
    }

    /// Counts of parts, each `shift` later, in the user's unit.
    pub(super) fn times(&self, parts: &[i128], shift: i128) -> Result<Vec<Exact>, Halt> {
        let ticks = |parts: &i128| Time::new(parts + shift, self.timed.parts());
        parts.iter().map(|it| self.study.time(ticks(it))).collect()
    }

    /// The step that some nodes make, `shift` later.
    pub(super) fn step(
        &self,
        mode: Option<&str>,
        [earliest, latest]: &Extremes,
        nodes: std::ops::Range<usize>,
        shift: i128,
    ) -> Result<Step, Halt> {
        Ok(Step {
            mode: mode.map(String::from),
            earliest: self.times(&earliest[nodes.clone()], shift)?,
            latest: self.times(&latest[nodes], shift)?,
        })
    }
}

/// A step's earliest or latest times.
pub type Pick = fn(&Step) -> &[Exact];

/// The earliest times of a step, and the latest.
pub const PICKS: [Pick; 2] = [|step| &step.earliest, |step| &step.latest];

/// Fails unless both trajectories pass `verify`.
pub(super) fn check(
    stop: &dyn Fn() -> bool,
    verify: impl Fn(Pick) -> Vec<Violation>,
) -> Result<(), Fault> {
    for pick in PICKS {
        Halt::poll(stop)?;
        if let Some(violation) = verify(pick).first() {
            let cause = format!("a trajectory failed the verifier ({violation})");
            return Err(Error::internal(&cause).into());
        }
    }
    Ok(Halt::poll(stop)?)
}
