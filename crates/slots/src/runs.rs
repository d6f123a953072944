//! The filtering of the compound transition constraint (Barták, section 5.3), for a whole chain.
//!
//! Slot `i` may hold state `s` with serial number `n` when a run of `s` may start at `i - n + 1`.
//! So one bit for each slot and state, "a run may start here", stands for all compound serial
//! numbers, and the table `NextSerials` is never built. A sweep from the left finds the starts, the
//! same sweep from the right finds the ends, and a value is supported when it lies between a start
//! and an end at an allowed distance. Neither time nor memory depends on the lengths of the runs.
//!
//! On an open chain this leaves exactly the supported values (Proposition 3). On a cyclic one the
//! sweeps go round until nothing changes, which prunes at least what the table's arc consistency does.

use taktline_model::sequence::{Rule, Rules};

use crate::bits::ones;
use crate::{BitMatrix, Shape};

/// A position before any other.
const NEVER: i64 = i64::MIN / 2;

/// The transition graph and run lengths of one chain, with the filter's scratch space.
#[derive(Clone, Debug)]
pub struct RunFilter {
    shape: Shape,
    length: i64,
    lengths: Vec<Lengths>,
    /// The states that may follow each state, and those that may precede it.
    neighbours: [BitMatrix; 2],
    /// Where a run may start, and where one may end.
    borders: [BitMatrix; 2],
    supported: BitMatrix,
    tracks: Vec<RunState>,
    /// The states whose runs may end at this step, and at the one before.
    exits: [Vec<u64>; 2],
    /// The neighbours of the latest exits.
    reached: Vec<u64>,
}

#[derive(Clone, Copy, Debug)]
struct Lengths {
    least: i64,
    most: i64,
    endless: bool,
}

/// What a pass knows of one state, in steps of that pass.
#[derive(Clone, Copy, Debug)]
struct RunState {
    /// The state was possible at every step from `since` to `seen`.
    since: i64,
    seen: i64,
    /// The start of the run that matters: the latest long enough, or the earliest short enough.
    start: i64,
    /// Support is marked up to here.
    marked: i64,
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Forward,
    Backward,
}

impl RunState {
    const UNSEEN: RunState = RunState {
        since: NEVER,
        seen: NEVER,
        start: NEVER,
        marked: -1,
    };

    fn visit(&mut self, step: i64) {
        if self.seen != step - 1 {
            self.since = step;
        }
        self.seen = step;
    }
}

impl RunFilter {
    /// Whether the rules have any transition or run length to filter by.
    pub fn is_needed(rules: &Rules) -> bool {
        let on_runs =
            |rule: &Rule| matches!(rule, Rule::MinRun(_) | Rule::MaxRun(_) | Rule::Next(_));
        rules.list().iter().any(on_runs)
    }

    /// The filter for a chain of so many slots.
    pub fn new(rules: &Rules, slots: usize, shape: Shape) -> RunFilter {
        let (states, values) = (rules.states.len(), shape.values(rules));
        let mut neighbours = [
            BitMatrix::empty(states, values),
            BitMatrix::empty(states, values),
        ];
        for (from, state) in rules.states.iter().enumerate() {
            for to in (0..states).filter(|&to| to != from && state.may_precede(to)) {
                neighbours[0].add(from, to);
                neighbours[1].add(to, from);
            }
        }
        let length = slots as i64;
        // A run that ends is shorter than the cycle.
        let (least, most) = match shape {
            Shape::Cyclic => (length, length - 1),
            _ => (-NEVER / 2, -NEVER / 2),
        };
        let lengths = rules.states.iter().map(|state| Lengths {
            least: least.min(state.min_run.into()),
            most: state.max_run.map_or(most, |run| most.min(run.into())),
            endless: state.max_run.is_none(),
        });
        let table = BitMatrix::empty(slots, values);
        RunFilter {
            shape,
            length,
            lengths: lengths.collect(),
            neighbours,
            borders: [table.clone(), table.clone()],
            supported: table,
            tracks: vec![RunState::UNSEEN; states],
            exits: [(); 2].map(|()| vec![0; values.div_ceil(64)]),
            reached: vec![0; values.div_ceil(64)],
        }
    }

    /// The values of `domains` that have support, unless a slot has none.
    pub fn filter(&mut self, domains: &BitMatrix) -> Option<&BitMatrix> {
        let first_last = self.first_last(domains);
        self.sweep(domains, Direction::Forward, i64::MAX);
        self.sweep(domains, Direction::Backward, first_last);
        self.mark(domains, first_last);
        let possible = |slot| self.supported.row(slot).iter().any(|&word| word != 0);
        (0..domains.rows()).all(possible).then_some(&self.supported)
    }

    /// A cyclic word in which a run of `first` starts at slot 0, with each run as long as it can be.
    /// A known border cuts the cycle into a tree, so one filtering leaves no dead end.
    pub(crate) fn cycle_from(&mut self, first: usize, usable: &[usize]) -> Option<Vec<usize>> {
        let slots = self.length as usize;
        let mut domains = BitMatrix::empty(slots, self.lengths.len());
        for slot in 1..slots {
            let allowed = usable
                .iter()
                .filter(|&&state| state != first || slot + 1 < slots);
            allowed.for_each(|&state| domains.add(slot, state));
        }
        domains.add(0, first);
        self.filter(&domains)?;
        let (mut word, mut candidates) = (Vec::new(), vec![first]);
        while word.len() < slots {
            let last_slot = |&state: &usize| {
                let Lengths { least, most, .. } = self.lengths[state];
                let run = (word.len()..slots)
                    .take(most as usize)
                    .take_while(|&slot| domains.has(slot, state));
                let ends = run
                    .skip(least as usize - 1)
                    .filter(|&slot| self.borders[1].has(slot, state));
                Some((state, ends.last()?))
            };
            let (state, last) = candidates.iter().find_map(last_slot)?;
            word.resize(last + 1, state);
            candidates = self.neighbours[0].members(state).collect();
        }
        Some(word)
    }

    /// The first slot that may be the last one filled; -1 if all may be empty.
    fn first_last(&self, domains: &BitMatrix) -> i64 {
        match self.shape {
            Shape::Cyclic => i64::MAX,
            Shape::Open(_) => self.length - 1,
            Shape::Padded(_) => (0..domains.rows())
                .rfind(|&slot| !domains.has(slot, self.lengths.len()))
                .map_or(-1, |slot| slot as i64),
        }
    }

    /// Forgets the last pass, and recalls the run that is under way before an open chain.
    fn reset_tracks(&mut self, direction: Direction) {
        self.tracks.fill(RunState::UNSEEN);
        if let (Direction::Forward, Some(initial)) = (direction, self.shape.initial()) {
            let track = &mut self.tracks[initial.state];
            (track.since, track.seen) = (-i64::from(initial.run), -1);
        }
    }

    fn sweep(&mut self, domains: &BitMatrix, direction: Direction, first_last: i64) {
        self.reset_tracks(direction);
        let borders = &mut self.borders[direction as usize];
        (0..domains.rows()).for_each(|slot| borders.fill_row(slot));
        if self.shape == Shape::Cyclic {
            return self.sweep_round(domains, direction);
        }
        match (direction, self.shape.initial()) {
            (Direction::Backward, _) => borders.row_mut(domains.rows() - 1).fill(0),
            (_, Some(initial)) if i64::from(initial.run) >= self.lengths[initial.state].least => {
                let next = self.neighbours[0].row(initial.state);
                borders.row_mut(0).copy_from_slice(next);
            }
            (_, Some(_)) => borders.row_mut(0).fill(0),
            (_, None) => {}
        }
        for step in 0..self.length - 1 {
            // Seen from the right, the last run starts wherever the chain may end, with no least length.
            let loose = match direction {
                Direction::Forward => NEVER,
                Direction::Backward => step.min(self.length - 1 - first_last),
            };
            self.advance(domains, direction, step, loose);
        }
    }

    /// Starts from "anything may come before", and goes round until a lap confirms the one before.
    fn sweep_round(&mut self, domains: &BitMatrix, direction: Direction) {
        for track in &mut self.tracks {
            (track.since, track.seen) = (-self.length, -1);
        }
        for lap in 0.. {
            let mut changed = lap == 0;
            for step in 0..self.length {
                changed |= self.advance(domains, direction, step, NEVER);
            }
            if !changed {
                break;
            }
            for track in &mut self.tracks {
                track.since -= self.length;
                track.seen -= self.length;
                track.start -= self.length;
            }
        }
    }

    /// Keeps at the next step only the starts that follow a run ending here. Tells if any went.
    /// A run may also have started at step `loose`, whatever its least length.
    fn advance(
        &mut self,
        domains: &BitMatrix,
        direction: Direction,
        step: i64,
        loose: i64,
    ) -> bool {
        let length = self.length;
        let slot = |step| match direction {
            Direction::Forward => wrap(step, length),
            Direction::Backward => wrap(length - 1 - step, length),
        };
        let borders = &mut self.borders[direction as usize];
        let cyclic = self.shape == Shape::Cyclic;
        let [exits, earlier_exits] = &mut self.exits;
        std::mem::swap(exits, earlier_exits);
        exits.fill(0);
        let states = domains.members(slot(step));
        for state in states.take_while(|&state| state < self.lengths.len()) {
            let (track, Lengths { least, most, .. }) =
                (&mut self.tracks[state], self.lengths[state]);
            track.visit(step);
            let ripe = step + 1 - least;
            if (cyclic || ripe >= 0) && borders.has(slot(ripe), state) {
                track.start = ripe;
            } else if !cyclic && track.since < 0 && ripe >= track.since {
                track.start = track.start.max(track.since);
            }
            let start = track.start.max(loose);
            exits[state / 64] |=
                u64::from((start >= track.since) & (step - start < most)) << (state % 64);
        }
        if step == 0 || exits != earlier_exits {
            self.reached.fill(0);
            for state in ones(exits) {
                let next = self.neighbours[direction as usize].row(state);
                let words = self.reached.iter_mut().zip(next);
                words.for_each(|(word, next)| *word |= next);
            }
        }
        let mut changed = false;
        let starts = borders.row_mut(slot(step + 1));
        for (word, reached) in starts.iter_mut().zip(&self.reached) {
            changed |= *word & !reached != 0;
            *word &= reached;
        }
        changed
    }

    /// Marks, for each end of a run, the slots back to the earliest start that suits it.
    fn mark(&mut self, domains: &BitMatrix, first_last: i64) {
        self.supported.clear();
        self.reset_tracks(Direction::Forward);
        let (length, states) = (self.length, self.lengths.len());
        let laps = if self.shape == Shape::Cyclic { 2 } else { 1 };
        let [starts, ends] = &self.borders;
        let mut may_be_empty = first_last < 0;
        for step in 0..laps * length {
            let slot = wrap(step, length);
            if may_be_empty {
                self.supported.add(slot, states);
            }
            for state in domains.members(slot).take_while(|&state| state < states) {
                let (track, Lengths { least, most, .. }) =
                    (&mut self.tracks[state], self.lengths[state]);
                track.visit(step);
                let mut start = track.start.max(track.since).max(step + 1 - most);
                if start > track.since {
                    start = start.max(0);
                }
                while (0..=step).contains(&start) && !starts.has(wrap(start, length), state) {
                    start += 1;
                }
                track.start = start;
                let is_last = step >= first_last && start <= step;
                if is_last || (ends.has(slot, state) && step + 1 - start >= least) {
                    for inside in start.max(track.marked + 1)..=step {
                        self.supported.add(wrap(inside, length), state);
                    }
                    track.marked = step;
                    may_be_empty |= is_last;
                }
            }
        }
        if self.shape == Shape::Cyclic {
            self.mark_endless_runs();
        }
    }

    /// One state may fill the whole cycle if its runs have no limit.
    fn mark_endless_runs(&mut self) {
        for (state, track) in self.tracks.iter().enumerate() {
            if self.lengths[state].endless && track.since == 0 && track.seen == 2 * self.length - 1
            {
                (0..self.length as usize).for_each(|slot| self.supported.add(slot, state));
            }
        }
    }
}

/// The slot at a position that is less than one lap outside the chain.
fn wrap(position: i64, length: i64) -> usize {
    debug_assert!((-length..2 * length).contains(&position));
    match position {
        ..0 => (position + length) as usize,
        _ if position >= length => (position - length) as usize,
        _ => position as usize,
    }
}
