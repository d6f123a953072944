//! Which choice to make next.
//!
//! The best pair to order is one whose clearance takes a large share of its range, between events
//! that are tightly tied to many others and have often been in conflicts.

use std::hint::select_unpredictable as select;

use multiversion::multiversion;

use super::SizedRelaxation;
use super::row::{CHUNK, MOST_EVENTS, Row};
use super::units::Rounding;
use crate::network::{Choice, Condition};

/// Added to each room, width and clearance, in periods, so that a tiny one does not count for
/// everything.
const ROOM_MARGIN: f32 = 0.02;
const TIE_MARGIN: f32 = 0.1;
const GAP_MARGIN: f32 = 0.03;
/// An event's choice of robot ranks with a pair of such events that has this score.
const ROBOT_SCORE: f32 = 1.3;
/// Along a line, times first give the smaller proof, and robots first the quicker schedule.
const ROBOT_SCORE_TO_PROVE: f32 = 0.1;
const ROBOT_SCORE_TO_FIND: f32 = 5.0;
/// No event counts for less than this share of the most active one.
const LEAST_ACTIVITY: f32 = 1e-5;

/// A decision, and the events that it is about.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pick {
    pub(crate) condition: Condition,
    pub(crate) events: Option<(usize, usize)>,
}

/// What speaks for each event.
struct Weights<const N: usize> {
    activity: [f32; N],
    ties: [f32; N],
}

impl<const N: usize> SizedRelaxation<N> {
    pub(super) fn pick_choice(&mut self, activity: &[f32], guide: Option<&[i32]>) -> Option<Pick> {
        self.work += 12 * activity.len() as u64;
        let (weights, pair) = best_pair(self, activity);
        let robot_score = match self.units.rounding {
            _ if !self.constraints.is_located => ROBOT_SCORE,
            Rounding::Down => ROBOT_SCORE_TO_PROVE,
            Rounding::Nearest => ROBOT_SCORE_TO_FIND,
        };
        let is_open = |choice: &Choice| self.domains.least(*choice) < self.domains.most(*choice);
        let score =
            |event: usize| robot_score * weights.activity[event].powi(2) * weights.ties[event];
        let robot = (self.constraints.robots.iter())
            .filter(|(_, robot)| is_open(robot))
            .max_by(|one, other| score(one.0).total_cmp(&score(other.0)))
            .filter(|(event, _)| pair.is_none_or(|pair| score(*event) >= pair.score));
        let wanted = |choice: Choice| guide.map(|guide| choice.value(guide));
        if let Some(Pair { events: (a, b), .. }) = pair.filter(|_| robot.is_none()) {
            let count = self.count(a, b).expect("an open pair has a count");
            return Some(Pick {
                condition: self.split_pair((a, b), count, wanted(count)),
                events: Some((a, b)),
            });
        }
        let listed = (self.compiled.listed_variables.iter()).filter(|&&variable| {
            self.constraints
                .matters(variable, self.domains.lower_bounds())
        });
        let choice = (robot.map(|robot| robot.1))
            .or_else(|| listed.map(|&one| Choice::of_variable(one)).find(is_open))?;
        let (least, most) = (self.domains.least(choice), self.domains.most(choice));
        // Robots share out the events along the line, unless the search finds better.
        let likely = robot.map_or(least, |&(event, robot)| {
            let (first, last) = self.constraints.range(robot);
            first + (self.constraints.places[event] * f64::from(last - first + 1)) as i32
        });
        Some(Pick {
            condition: halve(choice, (least, most), wanted(choice).unwrap_or(likely)),
            events: robot.map(|&(event, _)| (event, event)),
        })
    }

    /// A decision on a pair's count that keeps the wanted value, or else the most room.
    fn split_pair(&self, (a, b): (usize, usize), count: Choice, wanted: Option<i32>) -> Condition {
        let bits = self.units.bits;
        let earliest = i32::from(self.paths.out[a].0[b]);
        let latest = -i32::from(self.paths.into[a].0[b]);
        let (forth, back) = (
            i32::from(self.gaps[0][a].0[b]),
            i32::from(self.gaps[1][a].0[b]),
        );
        let middle = (earliest - forth).midpoint(latest + back) >> bits;
        halve(
            count,
            (earliest >> bits, latest >> bits),
            wanted.unwrap_or(middle),
        )
    }
}

/// The half of a choice's range that is nearer to `wanted`.
fn halve(choice: Choice, (least, most): (i32, i32), wanted: i32) -> Condition {
    let upper = least + (most - least + 1) / 2;
    if wanted >= upper {
        choice.at_least(upper)
    } else {
        choice.at_most(upper - 1)
    }
}

/// Two events whose count is open.
#[derive(Clone, Copy)]
struct Pair {
    score: f32,
    events: (usize, usize),
}

/// The events' weights, and the open pair with the highest score.
#[multiversion(targets("x86_64+avx2"))]
fn best_pair<const N: usize>(
    relaxation: &SizedRelaxation<N>,
    activity: &[f32],
) -> (Weights<N>, Option<Pair>) {
    let weights = relaxation.weigh(activity);
    // A score's low bits give way to its row, so that one maximum finds both.
    let (mut best, row_bits) = ([0_i32; N], MOST_EVENTS as i32 - 1);
    for a in 0..activity.len() {
        let chunks = best.as_chunks_mut::<CHUNK>().0.iter_mut().enumerate();
        for (chunk, best) in chunks.take(a.div_ceil(CHUNK)) {
            let (scores, is_open) = relaxation.scores(&weights, a, chunk);
            for (b, best) in best.iter_mut().enumerate() {
                // Only integers say whether a pair is open. Whatever its score, it then has a key
                // above 0.
                let key = (scores[b].to_bits() as i32 & !row_bits).max(row_bits + 1) | a as i32;
                *best = select(is_open[b], key, 0).max(*best);
            }
        }
    }
    let top = best.iter().copied().fold(0, i32::max);
    let column = best.iter().position(|&one| one == top).filter(|_| top > 0);
    let pair = column.map(|b| Pair {
        score: f32::from_bits(top as u32),
        events: ((top & row_bits) as usize, b),
    });
    (weights, pair)
}

impl<const N: usize> SizedRelaxation<N> {
    #[inline(always)]
    fn weigh(&self, activity: &[f32]) -> Weights<N> {
        let whole = f32::from(self.units.period());
        let (mut own, mut ties) = ([0.0; N], [0.0; N]);
        own[..activity.len()].copy_from_slice(activity);
        // The bits of positive floats are in their order, and their maximum vectorises.
        let most = f32::from_bits(own.iter().fold(0, |most, one| one.to_bits().max(most)));
        for (out, into) in self.paths.out.iter().zip(&self.paths.into) {
            for (tie, circuit) in ties.iter_mut().zip(out.plus(into).0) {
                *tie += whole / (TIE_MARGIN * whole - f32::from(circuit.min(0)));
            }
        }
        for (own, tie) in own.iter_mut().zip(&mut ties) {
            (*own, *tie) = (*own / most + LEAST_ACTIVITY, tie.powi(4));
        }
        Weights {
            activity: own,
            ties,
        }
    }

    /// The scores of one event's pairs with a chunk of others, and whether each pair is open.
    #[inline(always)]
    fn scores(
        &self,
        weights: &Weights<N>,
        a: usize,
        chunk: usize,
    ) -> ([f32; CHUNK], [bool; CHUNK]) {
        let (bits, period) = (self.units.bits, self.units.period());
        let part = |rows: &[Row<N>]| rows[a].0.as_chunks::<CHUNK>().0[chunk];
        let (out, into) = (part(&self.paths.out), part(&self.paths.into));
        let (forth, back) = (part(&self.gaps[0]), part(&self.gaps[1]));
        let gaps = Row::<CHUNK>::of(|b| forth[b].wrapping_add(back[b])).0;
        let middles = Row::<CHUNK>::of(|b| {
            let between = (-2_i16).wrapping_sub((out[b] >> bits).wrapping_add(into[b] >> bits));
            select(back[b] > 0, between, -1)
        });
        let rooms = Row::<CHUNK>::of(|b| {
            let used = (out[b] & (period - 1)).wrapping_add(into[b] & (period - 1));
            (2 * period).wrapping_sub(gaps[b]).wrapping_sub(used)
        });
        let circuits = Row(out).plus(&Row(into));
        let [activity, ties] = [&weights.activity, &weights.ties];
        let (others, their_ties) = (
            &activity.as_chunks::<CHUNK>().0[chunk],
            &ties.as_chunks::<CHUNK>().0[chunk],
        );
        let (whole, own, own_ties) = (f32::from(period), activity[a], ties[a]);
        let (margin, mut scores) = (ROOM_MARGIN * whole, [0.0; CHUNK]);
        for (b, slot) in scores.iter_mut().enumerate() {
            let (gap, middles) = (f32::from(gaps[b]), f32::from(middles.0[b]));
            let room = f32::from(rooms.0[b]) + middles * (whole - gap) + 2.0 * margin;
            *slot = ((margin - f32::from(circuits.0[b])) / room).powi(4)
                * (own * others[b])
                * (own_ties + their_ties[b])
                * (gap * (1.0 / whole) + GAP_MARGIN);
        }
        (scores, middles.0.map(|middles| middles >= 0))
    }
}
