//! What each place and each hand holds, followed event by event over one cycle.
//!
//! Things that happen at one instant still happen in some order. A schedule is valid if there is an
//! order in which each robot keeps to its own, nothing leaves before it has come, and nothing holds
//! more than it has room for. So one robot may take a place at the instant when another frees it,
//! but one arm cannot swap two parts in a full place.

use std::collections::{HashMap, HashSet};

use crate::Time;
use crate::cell::{Operation, phase};

/// When something begins or ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    pub time: Time,
    /// The robot's pick or place that it is part of, if any.
    pub during: Option<Operation>,
}

impl From<Time> for Mark {
    fn from(time: Time) -> Mark {
        Mark { time, during: None }
    }
}

/// A station, a pool of carriers, or a robot's hands.
#[derive(Clone, Debug)]
pub struct Holder {
    pub room: i128,
    /// From when until when each thing is in it. All repeat with the cycle.
    pub holds: Vec<(Mark, Mark)>,
    /// A hold that ends before it begins counts below zero, and either end may come first.
    pub is_net: bool,
}

/// The most that a holder holds, and a time in the cycle at which it does.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub held: i128,
    pub time: Time,
    /// Whether it is down again before that instant has passed.
    pub is_passing: bool,
}

/// What [`follow`] saw.
pub struct Holdings {
    /// The peak of each holder.
    pub peaks: Vec<Peak>,
    /// The picks and places in the order in which they happen, from time 0.
    pub order: Vec<Operation>,
    /// An instant at which something must wait for itself, whatever the room.
    pub circular_at: Option<Time>,
}

/// Changes that happen together.
#[derive(Default)]
struct Event {
    operation: Option<Operation>,
    phase: Time,
    /// The holders that it takes room in, and then those that it gives room back to.
    takes: Vec<usize>,
    gives: Vec<usize>,
    /// The events of its instant that must wait for it, and the number that it must wait for.
    before: Vec<usize>,
    waits_for: usize,
}

/// Follows the holders through a cycle. Each pair of `sequence` is two marks at one instant that
/// happen in that order. Where no order of an instant keeps every holder within its room, releases
/// go as early as they can.
pub fn follow(holders: &[Holder], sequence: &[(Mark, Mark)], period: Time) -> Holdings {
    let (events, levels) = events(holders, sequence, period);
    let peak = |&held: &i128| Peak {
        held,
        time: Time::ZERO,
        is_passing: false,
    };
    let mut holdings = Holdings {
        peaks: levels.iter().map(peak).collect(),
        order: Vec::new(),
        circular_at: None,
    };
    let mut by_phase: Vec<usize> = (0..events.len()).collect();
    by_phase.sort_by_key(|&event| events[event].phase);
    let mut replay = Instant {
        events: &events,
        holders,
        levels,
        waits_for: events.iter().map(|event| event.waits_for).collect(),
        done: Vec::new(),
        dead_ends: HashSet::new(),
        circular_at: None,
    };
    for instant in by_phase.chunk_by(|&one, &other| events[one].phase == events[other].phase) {
        let order = replay.order(instant);
        for event in order.iter().map(|&event| &events[event]) {
            holdings.order.extend(event.operation);
            for &holder in &event.takes {
                replay.levels[holder] += 1;
                let (held, time) = (replay.levels[holder], event.phase);
                if held >= holdings.peaks[holder].held {
                    holdings.peaks[holder] = Peak {
                        time,
                        ..peak(&held)
                    };
                }
            }
            for &holder in &event.gives {
                replay.levels[holder] -= 1;
            }
        }
        for &holder in order.iter().flat_map(|&event| &events[event].takes) {
            let peak = &mut holdings.peaks[holder];
            if peak.time == events[instant[0]].phase {
                peak.is_passing = replay.levels[holder] < peak.held;
            }
        }
    }
    holdings.circular_at = replay.circular_at;
    holdings
}

/// The events of a cycle, and what each holder holds just before time 0.
fn events(holders: &[Holder], sequence: &[(Mark, Mark)], period: Time) -> (Vec<Event>, Vec<i128>) {
    let (mut events, mut of_operation) = (Vec::new(), HashMap::new());
    let mut event_at = |events: &mut Vec<Event>, mark: Mark| {
        let mut add = || {
            events.push(Event {
                operation: mark.during,
                phase: phase(mark.time, period),
                ..Event::default()
            });
            events.len() - 1
        };
        match mark.during {
            Some(operation) => *of_operation.entry(operation).or_insert_with(add),
            None => add(),
        }
    };
    let mut orders: Vec<(usize, usize)> = (sequence.iter())
        .map(|&(first, then)| (event_at(&mut events, first), event_at(&mut events, then)))
        .collect();
    let mut levels = vec![0; holders.len()];
    for (index, holder) in holders.iter().enumerate() {
        for &(begin, end) in &holder.holds {
            levels[index] += (end.time / period).floor() - (begin.time / period).floor();
            let takes = event_at(&mut events, begin);
            let gives = match begin == end {
                true => takes,
                false => event_at(&mut events, end),
            };
            events[takes].takes.push(index);
            events[gives].gives.push(index);
            if begin.time == end.time && takes != gives && !holder.is_net {
                orders.push((takes, gives));
            }
        }
    }
    for (first, then) in orders {
        events[first].before.push(then);
        events[then].waits_for += 1;
    }
    (events, levels)
}

/// The search for the order of one instant's events.
struct Instant<'a> {
    events: &'a [Event],
    holders: &'a [Holder],
    levels: Vec<i128>,
    waits_for: Vec<usize>,
    /// The events so far, in their order.
    done: Vec<usize>,
    /// Sets of remaining events that have no order.
    dead_ends: HashSet<Vec<usize>>,
    circular_at: Option<Time>,
}

impl Instant<'_> {
    /// The best order of these events. It leaves the levels as they were.
    fn order(&mut self, instant: &[usize]) -> Vec<usize> {
        // An event that only takes room, and that nothing waits for, is best made last.
        let (last, mut rest): (Vec<usize>, Vec<usize>) = instant.iter().partition(|&&event| {
            self.events[event].before.is_empty() && self.events[event].gives.is_empty()
        });
        self.dead_ends.clear();
        if !self.search(rest.clone()) {
            while !rest.is_empty() {
                let cost = |&position: &usize| {
                    let event = rest[position];
                    let takes = &self.events[event].takes;
                    (self.waits_for[event], !self.fits(event), takes.len())
                };
                let position = (0..rest.len()).min_by_key(cost).unwrap_or(0);
                let event = rest.remove(position);
                if self.waits_for[event] > 0 {
                    self.circular_at = Some(self.events[event].phase);
                }
                self.make(event);
            }
        }
        let order = [&self.done[..], &last].concat();
        self.undo_to(0);
        order
    }

    /// Makes all of `rest` within the holders' room, or else none.
    fn search(&mut self, mut rest: Vec<usize>) -> bool {
        let start = self.done.len();
        let choices = loop {
            let is_possible = |&position: &usize| {
                self.waits_for[rest[position]] == 0 && self.fits(rest[position])
            };
            let possible: Vec<usize> = (0..rest.len()).filter(is_possible).collect();
            let is_harmless = |&&position: &&usize| self.is_harmless(rest[position], &rest);
            match possible.iter().find(is_harmless) {
                Some(&position) => self.make(rest.remove(position)),
                None if possible.len() == 1 => self.make(rest.remove(possible[0])),
                None => break possible,
            }
        };
        if rest.is_empty() {
            return true;
        }
        if self.dead_ends.insert(rest.clone()) {
            let made = self.done.len();
            for position in choices {
                let mut others = rest.clone();
                self.make(others.remove(position));
                if self.search(others) {
                    return true;
                }
                self.undo_to(made);
            }
        }
        self.undo_to(start);
        false
    }

    fn fits(&self, event: usize) -> bool {
        let has_room = |&holder: &usize| self.levels[holder] < self.holders[holder].room;
        self.events[event].takes.iter().all(has_room)
    }

    /// Whether an event leaves room for all the others that are still to come.
    fn is_harmless(&self, event: usize, rest: &[usize]) -> bool {
        let Event { takes, gives, .. } = &self.events[event];
        takes.iter().all(|holder| {
            let rivals =
                || (rest.iter()).filter(|&&other| self.events[other].takes.contains(holder));
            gives.contains(holder)
                || self.levels[*holder] + rivals().count() as i128 <= self.holders[*holder].room
        })
    }

    fn make(&mut self, event: usize) {
        let Event {
            takes,
            gives,
            before,
            ..
        } = &self.events[event];
        takes.iter().for_each(|&holder| self.levels[holder] += 1);
        gives.iter().for_each(|&holder| self.levels[holder] -= 1);
        before.iter().for_each(|&then| self.waits_for[then] -= 1);
        self.done.push(event);
    }

    fn undo_to(&mut self, count: usize) {
        for event in self.done.drain(count..).map(|event| &self.events[event]) {
            (event.takes.iter()).for_each(|&holder| self.levels[holder] -= 1);
            (event.gives.iter()).for_each(|&holder| self.levels[holder] += 1);
            (event.before.iter()).for_each(|&then| self.waits_for[then] += 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holder(room: i128, holds: Vec<(Mark, Mark)>) -> Holder {
        Holder {
            room,
            holds,
            is_net: false,
        }
    }

    fn peak(room: i128, holds: &[(i32, i32)]) -> i128 {
        let mark = |time: i32| Time::from(time).into();
        let holds = holds.iter().map(|&(a, b)| (mark(a), mark(b))).collect();
        follow(&[holder(room, holds)], &[], 10.into()).peaks[0].held
    }

    fn operation(index: usize, place: bool, time: i32) -> Mark {
        Mark {
            time: time.into(),
            during: Some(Operation { index, place }),
        }
    }

    #[test]
    fn a_hold_of_whole_periods_hands_its_place_to_itself() {
        assert_eq!(peak(2, &[(3, 23)]), 2);
        assert_eq!(peak(1, &[(3, 23)]), 2);
    }

    #[test]
    fn a_hold_of_no_length_needs_room_between_two_that_touch() {
        assert_eq!(peak(1, &[(0, 5), (5, 5), (15, 18)]), 1);
        assert_eq!(peak(1, &[(0, 6), (15, 15)]), 2);
    }

    #[test]
    fn a_backward_hold_counts_below_zero() {
        assert_eq!(peak(0, &[(25, 0)]), -2);
    }

    #[test]
    fn two_robots_that_each_wait_for_the_others_pick_overfill_a_place() {
        // Both places are always full, and each robot places in one and then picks from the other.
        let (place, pick) = (|m| operation(m, true, 0), |m| operation(m, false, 10));
        let places = [0, 2].map(|m| holder(1, vec![(place(m), pick(m + 1))]));
        let most = |sequence: &[(Mark, Mark)]| {
            let peaks = follow(&places, sequence, 10.into()).peaks;
            peaks.iter().map(|peak| peak.held).max()
        };
        assert_eq!(most(&[(place(0), pick(3))]), Some(1));
        assert_eq!(most(&[(place(0), pick(3)), (place(2), pick(1))]), Some(2));
    }

    #[test]
    fn the_last_place_goes_first_to_the_part_that_leaves_at_once() {
        let staying = (operation(0, true, 0), operation(1, false, 5));
        let passing = (operation(2, true, 0), operation(3, false, 0));
        let sequence = [(staying.0, operation(4, false, 0))];
        let holdings = follow(&[holder(1, vec![staying, passing])], &sequence, 10.into());
        assert_eq!(holdings.peaks[0].held, 1);
        assert_eq!(holdings.order[0].index, 2);
    }
}
