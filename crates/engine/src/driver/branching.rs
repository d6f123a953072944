//! Which choice to make next.
//!
//! A count of cycles between two events cuts their possible distances apart, with a forbidden
//! stretch in between. The best choice to make is one where that stretch takes a large share, between
//! events that are tightly tied to many others and have often been in conflicts.
//!
//! The constants were chosen by the work to prove cells of 20 to 60 moves. Weighing the share,
//! rather than the room that is left, halved it; events' ties and conflicts each saved a third.

use rand::RngExt;
use rand::rngs::SmallRng;

use super::subsolver::Strategy;
use crate::constraints::Constraints;
use crate::network::{Choice, Condition};
use crate::windows::{Gauge, Lane, TimeWindows};

/// Added to each room and width, in periods, so that a tiny one does not count for everything.
const ROOM_MARGIN: f32 = 0.02;
const TIE_MARGIN: f32 = 0.1;
/// The size of a choice that counts no cycles. A count with two values has a size of at most 1.
const FLAG_SIZE: f32 = 2.0;

/// A decision that fails is bumped this much, beside the two events that clashed.
const DECISION_BUMP: f32 = 0.5;

/// What branching knows of the variables that the search decides.
#[derive(Debug)]
pub(super) struct Branching {
    /// For a count of cycles, the strongest arc on each side.
    counts: Vec<Option<[Gauge; 2]>>,
    events: usize,
    /// The strategy that suits the network's shape.
    strategy: Strategy,
}

/// How often variables and events have been in recent conflicts.
#[derive(Clone, Debug)]
pub(super) struct Activity {
    variables: Vec<f32>,
    events: Vec<f32>,
    increment: f32,
    /// Scratch space for how tightly each event is tied to the others.
    ties: Vec<f32>,
}

impl Activity {
    pub(super) fn bump(&mut self, variable: usize) {
        if let Some(activity) = self.variables.get_mut(variable) {
            *activity += self.increment;
        }
    }

    /// Counts a share of a conflict against two events.
    pub(super) fn bump_events(&mut self, culprits: Option<(usize, usize)>, share: f32) {
        if let Some((one, other)) = culprits {
            self.events[one] += share * self.increment;
            self.events[other] += share * self.increment;
        }
    }

    /// Counts a conflict against the events that clashed, and those of the decision that led to it.
    pub(super) fn bump_conflict(
        &mut self,
        culprits: Option<(usize, usize)>,
        decided: Option<(usize, usize)>,
    ) {
        self.bump_events(culprits, 1.0);
        self.bump_events(decided, DECISION_BUMP);
    }

    pub(super) fn of_events(&self) -> &[f32] {
        &self.events
    }

    /// Makes the conflicts so far count less than those to come.
    pub(super) fn age(&mut self, decay: f32) {
        self.increment /= decay;
        if self.increment > 1e8 {
            let all = self.variables.iter_mut().chain(&mut self.events);
            all.for_each(|activity| *activity = (*activity + 1.0) * 1e-8);
            self.increment *= 1e-8;
        }
    }

    /// Forgets all conflicts, and favours random events instead.
    pub(super) fn shuffle(&mut self, random: &mut SmallRng) {
        self.increment = 1.0;
        self.variables.fill(1.0);
        self.events.fill_with(|| random.random_range(1.0..3.0));
    }
}

impl Branching {
    pub(super) fn new(constraints: &Constraints, strategy: Strategy) -> Branching {
        let strongest = |side: usize| {
            let arcs = constraints
                .arcs_of_side
                .get(side)
                .iter()
                .map(|&arc| &constraints.arcs[arc as usize]);
            let counting = arcs.filter(|arc| arc.cycles.side as usize == side);
            // Events are numbered along routes, so this arc leaves the latest and enters the earliest.
            counting
                .min_by_key(|arc| arc.to as i64 - arc.from as i64)
                .map(Gauge::of)
        };
        let count =
            |variable: usize| Some([strongest(2 * variable)?, strongest(2 * variable + 1)?]);
        Branching {
            counts: (0..constraints.decided).map(count).collect(),
            events: constraints.events,
            strategy,
        }
    }

    pub(super) fn fresh_activity(&self) -> Activity {
        let events = vec![1.0; self.events];
        Activity {
            variables: vec![1.0; self.counts.len()],
            ties: events.clone(),
            events,
            increment: 1.0,
        }
    }

    /// The next variable to decide, unless every choice that matters is made.
    pub(super) fn pick<L: Lane>(
        &self,
        windows: &TimeWindows<L>,
        activity: &mut Activity,
    ) -> Option<usize> {
        let (lower_bounds, ruler) = (windows.lower_bounds(), windows.ruler());
        if self.strategy == Strategy::Exact {
            ruler.ties(TIE_MARGIN, &mut activity.ties);
            activity.ties.iter_mut().for_each(|tie| *tie = tie.powi(4));
        }
        let mut best = (-1.0, None);
        for (variable, (sides, count)) in lower_bounds
            .as_chunks::<2>()
            .0
            .iter()
            .zip(&self.counts)
            .enumerate()
        {
            let middles = -sides[1] - sides[0] - 1;
            if middles < 0 || !windows.constraints().matters(variable, lower_bounds) {
                continue;
            }
            let (size, weight) = match count {
                Some([up, down]) => {
                    let room = ruler.room(up, -sides[1])
                        + ruler.room(down, -sides[0])
                        + 2.0 * ROOM_MARGIN
                        + middles as f32;
                    let share = room / (ruler.width(up.from(), up.to()) + ROOM_MARGIN);
                    let both = |values: &[f32]| values[up.from()] + values[up.to()];
                    (
                        share + middles as f32,
                        both(&activity.events) * both(&activity.ties),
                    )
                }
                None => (FLAG_SIZE, 0.0),
            };
            let score = match self.strategy {
                Strategy::Learning => activity.variables[variable] / size.powi(2),
                _ => (weight + 1e-9 * activity.variables[variable]) / size.powi(4),
            };
            if score > best.0 || best.1.is_none() {
                best = (score, Some(variable));
            }
        }
        best.1
    }

    /// A decision on an open variable that keeps the value nearest to `wanted`, or else the one
    /// with the most room.
    pub(super) fn split<L: Lane>(
        &self,
        windows: &TimeWindows<L>,
        variable: usize,
        wanted: Option<i32>,
    ) -> Condition {
        let (least, most) = (
            windows.lower_bounds()[2 * variable],
            -windows.lower_bounds()[2 * variable + 1],
        );
        let wanted = wanted.unwrap_or_else(|| match &self.counts[variable] {
            _ if most - least > 1 => least + (most - least) / 2,
            Some([up, down])
                if windows.ruler().room(up, most) > windows.ruler().room(down, -least) =>
            {
                most
            }
            _ => least,
        });
        let choice = Choice::of_variable(variable);
        if wanted > least {
            choice.at_least(wanted.min(most))
        } else {
            choice.at_most(least)
        }
    }
}
