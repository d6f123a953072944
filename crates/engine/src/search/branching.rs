//! Which choice to make next.
//!
//! A count of cycles between two events cuts their possible distances in two, with a forbidden
//! stretch in between. The best choice to make is one where that stretch takes a large share, between
//! events that are tightly tied to many others and have often been in conflicts.

use rand::RngExt;
use rand::rngs::SmallRng;

use super::explorer::Kit;
use super::knob::knob;
use crate::network::{Arc, Choice, Condition};
use crate::rules::Rules;
use crate::windows::{Lane, Windows};

/// What branching knows of each variable that the search decides.
#[derive(Debug)]
pub(super) struct Branching {
    variables: Vec<Variable>,
    events: usize,
    learning: bool,
}

#[derive(Debug)]
struct Variable {
    /// For a count of cycles, the strongest arc on each side.
    arcs: Option<[Arc; 2]>,
    /// For a count that only conditional arcs use, their conditions.
    matters_if: Option<Box<[Condition]>>,
}

/// How often variables and events have been in recent conflicts.
#[derive(Clone, Debug)]
pub(super) struct Activity {
    variables: Vec<f32>,
    events: Vec<f32>,
    increment: f32,
    /// Scratch space for each event's weight at a node.
    weights: std::cell::RefCell<Vec<f32>>,
}

impl Activity {
    pub(super) fn blame(&mut self, condition: Condition) {
        if let Some(activity) = self.variables.get_mut(condition.subject().variable()) {
            *activity += self.increment;
        }
    }

    pub(super) fn blame_events(&mut self, culprits: Option<(usize, usize)>) {
        if let Some((one, other)) = culprits {
            self.events[one] += self.increment;
            self.events[other] += self.increment;
        }
    }

    /// Makes the conflicts so far count less than those to come.
    pub(super) fn age(&mut self, decay: f32) {
        self.increment /= decay;
        if self.increment > 1e10 {
            self.variables
                .iter_mut()
                .chain(&mut self.events)
                .for_each(|activity| *activity = *activity * 1e-10 + 1e-10);
            self.increment *= 1e-10;
        }
    }

    /// Forgets all conflicts, and favours random events instead.
    pub(super) fn shuffle(&mut self, random: &mut SmallRng) {
        self.increment = 1.0;
        self.variables
            .iter_mut()
            .for_each(|activity| *activity = 1.0);
        self.events
            .iter_mut()
            .for_each(|activity| *activity = 1.0 + knob!(NOISE, 2) * random.random::<f32>());
    }
}

impl Branching {
    /// `always_matter` says which variables must be fixed even where no arc uses them.
    pub(super) fn new(
        rules: &Rules,
        learning: bool,
        always_matter: impl Fn(usize) -> bool,
    ) -> Branching {
        let strongest = |side: usize| {
            let arcs = rules
                .arcs_of_side
                .get(side)
                .iter()
                .map(|&arc| rules.arcs[arc as usize]);
            // Events are numbered along routes, so this arc leaves the latest and enters the earliest.
            arcs.filter(|arc| arc.cycles.side as usize == side)
                .min_by_key(|arc| arc.to as i64 - arc.from as i64)
        };
        let variable = |variable: usize| Variable {
            arcs: strongest(2 * variable)
                .zip(strongest(2 * variable + 1))
                .map(Into::into),
            matters_if: rules
                .conditions_of(variable)
                .filter(|_| !always_matter(variable))
                .map(Into::into),
        };
        Branching {
            variables: (0..rules.decided).map(variable).collect(),
            events: rules.events,
            learning,
        }
    }

    pub(super) fn fresh_activity(&self) -> Activity {
        Activity {
            variables: vec![1.0; self.variables.len()],
            events: vec![1.0; self.events],
            increment: 1.0,
            weights: Default::default(),
        }
    }

    /// The next decision, unless every choice is made.
    pub(super) fn decide<L: Lane>(&self, windows: &Windows<L>, kit: &Kit) -> Option<Condition> {
        let (lows, activity) = (windows.lows(), &kit.activity);
        let period = windows.rough_period().max(1.0);
        let margin = knob!(OFF, 0.02) * period;
        let room = |arc: &Arc| windows.room(arc).clamp(0.0, period) + margin;
        let (ev, va) = if self.learning {
            (knob!(LEV, 0), knob!(LVA, 1))
        } else {
            (knob!(EV, 1), knob!(VA, 0))
        };
        let (pw, pd, tm) = (
            if self.learning {
                knob!(LPW, 2)
            } else {
                knob!(PW, 2)
            } as i32,
            if self.learning {
                knob!(LPD, 0)
            } else {
                knob!(PD, 4)
            } as i32,
            knob!(TM, 1),
        );
        let weights = &mut *activity.weights.borrow_mut();
        weights.clear();
        weights.resize(self.events, 1.0);
        if pd != 0 {
            windows.tightness(knob!(TO, 0.1) * period, weights);
            weights
                .iter_mut()
                .for_each(|weight| *weight = (*weight * period).powi(pd));
        }
        let (flag, mode) = (knob!(FLAG, 1), knob!(MODE, 0));
        let mut best = (0.0, 0);
        for (index, (sides, variable)) in lows
            .as_chunks::<2>()
            .0
            .iter()
            .zip(&self.variables)
            .enumerate()
        {
            let spare = -sides[1] - sides[0];
            let holds = |when: &Condition| lows[when.side as usize] >= when.least;
            if spare == 0
                || variable
                    .matters_if
                    .as_ref()
                    .is_some_and(|conditions| !conditions.iter().any(holds))
            {
                continue;
            }
            let (size, weight, events) = match &variable.arcs {
                Some([up, down]) => {
                    let (high, low, width) = (room(up), room(down), windows.width(up.from, up.to));
                    let share = if mode == 0.0 {
                        (high + low + (spare - 1) as f32 * period) / (width + margin)
                    } else if mode == 1.0 {
                        (high.max(low) + (spare - 1) as f32 * period) / (width + margin)
                    } else {
                        (high + low + (spare - 1) as f32 * period) / (width + margin)
                            * ((high * high + low * low).sqrt() / (high + low))
                    };
                    (
                        share + (spare - 1) as f32,
                        if tm == 1.0 {
                            weights[up.from] + weights[up.to]
                        } else if tm == 2.0 {
                            weights[up.from].min(weights[up.to])
                        } else {
                            weights[up.from] * weights[up.to]
                        },
                        activity.events[up.from] + activity.events[up.to],
                    )
                }
                None => (flag, 2.0, 0.0),
            };
            let power = match pw {
                0 => 1.0,
                1 => size,
                2 => size * size,
                4 => (size * size) * (size * size),
                _ => size.powi(pw),
            };
            let score = (1e-9 + va * activity.variables[index] + ev * events) * weight / power;
            if score > best.0 || best.1 == 0 {
                best = (score, index);
            }
        }
        let index = Some(best.1).filter(|&index| index != 0)?;
        let (least, most) = (lows[2 * index], -lows[2 * index + 1]);
        let wanted = match (&kit.guide, &self.variables[index].arcs) {
            (Some(guide), _) => guide[index],
            _ if most - least > 1 => least + (most - least) / 2,
            (_, Some([up, down])) if room(up) > room(down) => most,
            _ => least,
        };
        Some(towards(lows, index, wanted))
    }
}

/// A decision on an open variable that keeps the value nearest to `wanted`.
pub(super) fn towards(lows: &[i32], variable: usize, wanted: i32) -> Condition {
    let (choice, least) = (Choice::of_variable(variable), lows[2 * variable]);
    if wanted > least {
        choice.at_least(wanted.min(-lows[2 * variable + 1]))
    } else {
        choice.at_most(least)
    }
}
