//! The trajectory of a schedule, with every repetition of a regime written out as steps.

use taktline_maxplus::Halt;
use taktline_model::event_graph::{Findings, Trajectory};
use taktline_model::switched::{Repeats, Stretch};
use taktline_model::{Error, Time};

use super::Scheduled;
use crate::study::Study;
use crate::{Fault, trajectory};

/// The most times in a trajectory.
const MOST_TIMES: usize = 2_000_000;

impl Scheduled<'_> {
    /// Writes out the trajectory, in which each repetition of a regime delays all that follows.
    pub(super) fn trajectory(
        &self,
        study: &Study,
        least: &[Time],
        found: &mut Findings,
    ) -> Result<(), Fault> {
        let events = self.system.events.len();
        let times = |it: &Stretch| (it.modes.len() * events.max(1)).saturating_mul(rounds(it));
        let sizes = self.word.stretches.iter().map(times);
        let size = sizes.fold(0, usize::saturating_add);
        let Some(timing) = study.timing(least, size)? else {
            return Ok(());
        };
        if size > MOST_TIMES {
            let error = Error::new(format!("the trajectory has more than {MOST_TIMES} times"));
            return Err(error
                .with_help("lower the powers: the cycle times do not depend on them")
                .into());
        }
        let (mut periods, mut shifts, mut delay) = (timing.periods.iter(), Vec::new(), 0_i128);
        for stretch in &self.word.stretches {
            let period = (stretch.repeats != Repeats::Never)
                .then(|| periods.next())
                .flatten();
            let period = period.copied().unwrap_or(0);
            let more = period.checked_mul(rounds(stretch) as i128 - 1);
            let last = more
                .and_then(|it| it.checked_add(delay))
                .filter(|&it| it < 1 << 110);
            let last = last.ok_or(Halt::TooLarge)?;
            shifts.extend(stretch.modes.iter().map(|_| ([delay, last], period)));
            delay = last;
        }
        let shift = |node: usize| shifts.get(node / events.max(1)).map_or([0, 0], |it| it.0);
        let Some(extremes) = timing.extremes(shift, None, found)? else {
            return Ok(());
        };
        let (mut steps, mut word, mut written, mut repeats_from) =
            (Vec::new(), Vec::new(), 0, None);
        for stretch in &self.word.stretches {
            repeats_from = (stretch.repeats == Repeats::ForEver).then_some(steps.len());
            for round in 0..rounds(stretch) {
                for (&mode, step) in stretch.modes.iter().zip(written..) {
                    Halt::poll(&study.stop())?;
                    let (([first, _], period), nodes) =
                        (shifts[step], step * events..(step + 1) * events);
                    let name = Some(self.system.names[mode]);
                    let shift = first + round as i128 * period;
                    steps.push(timing.step(name, &extremes, nodes, shift)?);
                    word.push(mode);
                }
            }
            written += stretch.modes.len();
        }
        let trajectory = Trajectory {
            cycle_times: timing.times(&timing.periods[..self.word.regimes().count()], 0)?,
            events: self.system.events.iter().map(ToString::to_string).collect(),
            steps,
            repeats_from,
        };
        self.verify(&word, &trajectory)?;
        found.trajectory = Some(trajectory);
        Ok(())
    }

    fn verify(&self, word: &[usize], trajectory: &Trajectory) -> Result<(), Fault> {
        let repeat = trajectory
            .repeats_from
            .zip(trajectory.cycle_times.last().map(|it| it.0));
        trajectory::check(&|| self.request.stop.is_due(), |pick| {
            let times = |step| pick(step).iter().map(|time| time.0).collect();
            let times: Vec<Vec<Time>> = trajectory.steps.iter().map(times).collect();
            self.system.verify(word, &times, repeat)
        })
    }
}

/// How often a trajectory writes a stretch out.
fn rounds(stretch: &Stretch) -> usize {
    match stretch.repeats {
        Repeats::Times(times) => times.try_into().unwrap_or(usize::MAX),
        _ => 1,
    }
}
