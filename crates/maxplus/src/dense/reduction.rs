//! Theorem 8: an intermittently periodic schedule reduces to the first step of each regime.
//!
//! Theorem 6 shrinks each regime to its first and last step, and each transient to its ends. The
//! last step is then eliminated too. A path enters and leaves it by one arc each, so it spans at
//! most one period, of that regime alone.

use super::{Failure, Matrix, Segment};
use crate::rules::{NO_BOUND, RuleGraph};
use crate::sparse::Arc;

/// A periodic regime, and the transient that follows it.
#[derive(Clone, Copy, Debug)]
pub struct RegimeRun<'a> {
    /// The modes that repeat; at least one.
    pub regime: &'a [usize],
    /// The modes from there to the next regime or the end.
    pub transient: &'a [usize],
}

/// Rules on `runs.len() * events` nodes that allow the same periods as the whole schedule, which is
/// `start` and then the `runs`.
pub fn reduce(
    modes: &[Segment],
    start: &[usize],
    runs: &[RegimeRun],
    stop: &dyn Fn() -> bool,
) -> Result<RuleGraph, Failure> {
    let events = modes[0].first.size();
    let mut reduced = Reduced {
        modes,
        stop,
        rules: RuleGraph::new(runs.len() * events, runs.len()),
    };
    if !start.is_empty() {
        let start = Segment::of_word(modes, start, stop)?;
        let round_trip = &(&start.forward * &start.first.star()?) * &start.backward;
        reduced.add(0, (0, 0), 0, &(round_trip + &start.after));
    }
    for (regime, run) in runs.iter().enumerate() {
        reduced.add_run(regime, run, regime + 1 == runs.len())?;
    }
    Ok(reduced.rules)
}

struct Reduced<'a> {
    modes: &'a [Segment],
    stop: &'a dyn Fn() -> bool,
    rules: RuleGraph,
}

impl Reduced<'_> {
    /// Adds arcs between the first steps of two regimes, that span `height` periods of `regime`.
    fn add(&mut self, regime: usize, ends: (usize, usize), height: i64, paths: &Matrix) {
        for (to, from, weight) in paths.arcs() {
            let arc = Arc {
                from: ends.0 * paths.size() + from,
                to: ends.1 * paths.size() + to,
                weight,
                height,
            };
            self.rules.push_in(regime, arc, NO_BOUND);
        }
    }

    fn add_run(&mut self, regime: usize, run: &RegimeRun, is_last: bool) -> Result<(), Failure> {
        let (body, closing) = run.regime.split_at(run.regime.len() - 1);
        let wrap = &self.modes[closing[0]];
        let events = wrap.first.size();
        let body = match body {
            [] => standstill(events),
            _ => Segment::of_word(self.modes, body, self.stop)?,
        };
        let onward = self.onward(&[closing, run.transient].concat(), is_last)?;
        let (here, next) = (regime, regime + usize::from(!is_last));
        self.add(regime, (here, here), 0, &body.first);
        self.add(regime, (next, next), 0, &onward.after);
        let between = (body.after + &onward.first).star()?;
        let ways_in = [
            (here, 0, &body.forward),
            (here, -1, &wrap.backward),
            (next, 0, &onward.backward),
        ];
        let ways_out = [
            (here, 0, &body.backward),
            (here, 1, &wrap.forward),
            (next, 0, &onward.forward),
        ];
        for (from, rise, way_in) in ways_in {
            super::poll(self.stop)?;
            let reached = &between * way_in;
            for (to, further, way_out) in ways_out {
                self.add(regime, (from, to), rise + further, &(way_out * &reached));
            }
        }
        Ok(())
    }

    /// The run from a regime's last step to the next regime, or to the end of the schedule.
    fn onward(&self, word: &[usize], is_last: bool) -> Result<Segment, Failure> {
        if !is_last {
            return Segment::of_word(self.modes, word, self.stop);
        }
        // No step follows the last, so its mode binds only within it.
        let (body, last) = word.split_at(word.len() - 1);
        let last = &self.modes[last[0]].first;
        let end = Segment {
            first: last.clone(),
            ..Segment::of_mode(last.size(), [])
        };
        match body {
            [] => Ok(end),
            _ => Segment::of_word(self.modes, body, self.stop)?.then(&end),
        }
    }
}

/// The run of no modes: both ends are the same step.
fn standstill(events: usize) -> Segment {
    Segment {
        forward: Matrix::identity(events),
        backward: Matrix::identity(events),
        ..Segment::of_mode(events, [])
    }
}
