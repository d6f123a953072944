//! Dynamic programming over the order of activities, as a beam that widens.
//!
//! A partial plan appends one activity after another, each as early as it can start. Two partial
//! plans with the same automaton states, counters and stocks have the same continuations, so the
//! later one goes. Every plan found is valid. Where [`Steps::cover_all_plans`] holds, each plan is
//! also matched by one of these, so the least bound of all that was dropped is a lower bound.

mod partial;
mod remaining;
mod steps;

use std::collections::HashMap;

use taktline_model::Time;

use self::partial::{Key, Times};
use self::remaining::Remaining;
use self::steps::Steps;
use super::search::Search;
use super::sizes::Sizes;
use taktline_slots::discard;

/// The most memory for the partial plans of one pass.
const MOST_BYTES: usize = 300 << 20;

/// A partial plan, by its last step.
struct Label {
    parent: usize,
    recipe: usize,
    start: i64,
    group: usize,
    /// `None` once an earlier plan with the same key has replaced it.
    times: Option<Times>,
    bound: i64,
}

/// The partial plans with one key.
struct Group {
    key: Key,
    remaining: Remaining,
    members: Vec<usize>,
}

pub(super) struct Forward<'a> {
    search: &'a Search<'a>,
    steps: Steps<'a>,
    is_exact: bool,
}

struct Pass<'a> {
    forward: &'a Forward<'a>,
    labels: Vec<Label>,
    groups: Vec<Group>,
    positions: HashMap<Key, usize>,
    bytes: usize,
    /// The greatest makespan of interest.
    most: i64,
    /// The least bound of any partial plan that was dropped without cause.
    floor: i64,
}

impl<'a> Forward<'a> {
    pub(super) fn new(search: &'a Search<'a>, sizes: &'a Sizes<'a>) -> Forward<'a> {
        let steps = Steps::new(sizes);
        let is_exact = steps.cover_all_plans();
        Forward {
            search,
            steps,
            is_exact,
        }
    }

    /// One pass that keeps `width` partial plans of each length, and at most `labels` in all.
    /// Tells whether a wider one could find more.
    pub(super) fn pass(&self, width: usize, labels: usize) -> bool {
        let Some(most) = self.search.wanted() else {
            return false;
        };
        let mut pass = Pass {
            forward: self,
            labels: Vec::new(),
            groups: Vec::new(),
            positions: HashMap::new(),
            bytes: 0,
            most: most.min(self.steps.sizes.horizon),
            floor: i64::MAX,
        };
        let was_narrow = pass.run(width, labels);
        if self.is_exact {
            // All else that the pass dropped ends after `most`.
            self.search.bounded(pass.floor.min(pass.most + 1));
        }
        discard(
            (pass.labels, pass.groups, pass.positions),
            self.search.stop(),
        );
        was_narrow
    }
}

impl Pass<'_> {
    fn run(&mut self, width: usize, most_labels: usize) -> bool {
        let (key, times) = self.forward.steps.origin();
        self.add(key, times, (0, 0, 0));
        let (mut first, mut was_narrow) = (0, false);
        while first < self.labels.len() {
            let mut layer: Vec<usize> = (first..self.labels.len())
                .filter(|&label| self.labels[label].times.is_some())
                .collect();
            first = self.labels.len();
            layer.sort_by_cached_key(|&label| {
                (
                    self.labels[label].bound,
                    self.labels[label].times.as_ref().map(Times::total),
                )
            });
            for (rank, &label) in layer.iter().enumerate() {
                let has_room = self.labels.len() < most_labels && self.bytes < MOST_BYTES;
                let wanted = self.forward.search.wanted().filter(|_| has_room);
                if rank < width
                    && let Some(most) = wanted
                {
                    self.most = self.most.min(most);
                    self.extend(label);
                    continue;
                }
                self.floor = self.floor.min(self.labels[label].bound);
                if wanted.is_none() {
                    self.floor = self.labels[first..]
                        .iter()
                        .map(|label| label.bound)
                        .fold(self.floor, i64::min);
                    return false;
                }
                was_narrow |= self.labels[label].bound <= self.most;
                break;
            }
        }
        was_narrow
    }

    fn extend(&mut self, label: usize) {
        let (steps, Label { group, bound, .. }) = (&self.forward.steps, &self.labels[label]);
        let (group, bound) = (*group, *bound);
        let Some(times) = self.labels[label]
            .times
            .clone()
            .filter(|_| bound <= self.most)
        else {
            return;
        };
        for (index, step) in steps.steps.iter().enumerate() {
            if index % 8 == 7 && self.forward.search.stop().is_due() {
                self.floor = self.floor.min(bound);
                return;
            }
            match steps.append(&self.groups[group].key, &times, step) {
                Some((.., start)) if start + step.length > self.most => {}
                Some((key, after, start))
                    if steps.keeps_greatest_waits(&self.groups[group].key, &times, step, start) =>
                {
                    self.add(key, after, (label, step.recipe, start));
                }
                // Delaying the earlier activities might have helped.
                Some((key, after, _)) => {
                    self.floor = self
                        .floor
                        .min(Remaining::new(steps, &key).bound(steps, &key, &after))
                }
                None => {}
            }
        }
    }

    fn add(&mut self, key: Key, times: Times, (parent, recipe, start): (usize, usize, i64)) {
        let steps = &self.forward.steps;
        let group = *self.positions.entry(key).or_insert_with_key(|key| {
            self.bytes += 300 + 2 * key.bytes() + 8 * times.free.len();
            let remaining = Remaining::new(steps, key);
            self.groups.push(Group {
                key: key.clone(),
                remaining,
                members: Vec::new(),
            });
            self.groups.len() - 1
        });
        let Group {
            key,
            remaining,
            members,
        } = &mut self.groups[group];
        let bound = remaining.bound(steps, key, &times);
        let beats = |&member: &usize| {
            self.labels[member]
                .times
                .as_ref()
                .is_some_and(|other| other.is_no_later_than(&times))
        };
        if bound > self.most || members.iter().any(beats) {
            return;
        }
        members.retain(|&member| {
            self.labels[member]
                .times
                .take_if(|other| times.is_no_later_than(other))
                .is_none()
        });
        members.push(self.labels.len());
        let is_complete = remaining.is_nothing;
        self.bytes += 200 + 8 * times.free.len() + 24 * times.lots.len();
        self.labels.push(Label {
            parent,
            recipe,
            start,
            group,
            times: Some(times),
            bound,
        });
        if is_complete {
            self.offer(self.labels.len() - 1);
        }
    }

    /// Hands in a complete plan, unless it breaks a rule that the steps do not follow, such as a share.
    fn offer(&mut self, last: usize) {
        let layout = self.forward.steps.sizes.layout;
        let path = std::iter::successors(Some(last), |&label| Some(self.labels[label].parent))
            .take_while(|&label| label != 0);
        let start = |label: usize| {
            (
                self.labels[label].recipe,
                layout.scale.time(self.labels[label].start),
            )
        };
        let starts: Vec<(usize, Time)> = path.map(start).collect();
        let plan = layout.plan(&starts);
        if layout.verify(&plan).is_empty() {
            self.most = self.most.min(layout.scale.ticks(plan.makespan.0) - 1);
            self.forward.search.improved(starts);
        } else {
            self.floor = self.floor.min(self.labels[last].bound);
        }
    }
}
