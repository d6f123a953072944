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

use taktline_search::discard;

use self::partial::{Key, Times};
use self::remaining::Remaining;
use self::steps::Steps;
use crate::Starts;
use crate::search::Search;
use crate::sizes::Sizes;

/// The most memory for the partial plans of one pass.
const MOST_BYTES: usize = 300 << 20;

/// The bytes of a group and of a label with their allocations, apart from their lists' items.
const GROUP_BYTES: usize = 300;
const LABEL_BYTES: usize = 200;

/// The task that extends the partial plan `parent`. The empty plan has the default.
#[derive(Clone, Copy, Default)]
struct Extension {
    parent: usize,
    recipe: usize,
    start: i64,
}

/// A partial plan, by its last step.
struct Label {
    last: Extension,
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

pub(super) struct Beam<'a> {
    search: &'a Search<'a>,
    steps: Steps<'a>,
    is_exact: bool,
}

struct Pass<'a> {
    forward: &'a Beam<'a>,
    labels: Vec<Label>,
    groups: Vec<Group>,
    positions: HashMap<Key, usize>,
    bytes: usize,
    /// The greatest makespan of interest.
    most: i64,
    /// The least bound of any partial plan that was dropped though neither dominated nor too late.
    open_bound: i64,
}

impl<'a> Beam<'a> {
    pub(super) fn new(search: &'a Search<'a>, sizes: &'a Sizes<'a>) -> Beam<'a> {
        let steps = Steps::new(sizes);
        let is_exact = steps.cover_all_plans();
        Beam {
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
        let _span = tracing::info_span!("beam", width).entered();
        let mut pass = Pass {
            forward: self,
            labels: Vec::new(),
            groups: Vec::new(),
            positions: HashMap::new(),
            bytes: 0,
            most: most.min(self.steps.sizes.horizon),
            open_bound: i64::MAX,
        };
        let was_narrow = pass.run(width, labels);
        if self.is_exact {
            // All else that the pass dropped ends after `most`.
            self.search.prove(pass.open_bound.min(pass.most + 1));
        }
        let (nodes, states) = (pass.labels.len(), pass.groups.len());
        tracing::info!(nodes, states, "dynamic program");
        let memory = (pass.labels, pass.groups, pass.positions);
        discard(memory, self.search.stop());
        was_narrow
    }
}

impl Pass<'_> {
    fn run(&mut self, width: usize, most_labels: usize) -> bool {
        let (key, times) = self.forward.steps.origin();
        self.add(key, times, Extension::default());
        let (mut first, mut was_narrow) = (0, false);
        while first < self.labels.len() {
            let mut layer: Vec<usize> = (first..self.labels.len())
                .filter(|&label| self.labels[label].times.is_some())
                .collect();
            first = self.labels.len();
            layer.sort_by_cached_key(|&label| {
                let Label { bound, times, .. } = &self.labels[label];
                (*bound, times.as_ref().map(Times::total))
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
                self.open_bound = self.open_bound.min(self.labels[label].bound);
                if wanted.is_none() {
                    self.open_bound = self.labels[first..]
                        .iter()
                        .map(|label| label.bound)
                        .fold(self.open_bound, i64::min);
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
                self.open_bound = self.open_bound.min(bound);
                return;
            }
            match steps.append(&self.groups[group].key, &times, step) {
                Some((.., start)) if start + step.length > self.most => {}
                Some((key, after, start))
                    if steps.keeps_greatest_waits(&self.groups[group].key, &times, step, start) =>
                {
                    let (parent, recipe) = (label, step.recipe);
                    self.add(
                        key,
                        after,
                        Extension {
                            parent,
                            recipe,
                            start,
                        },
                    );
                }
                // Delaying the earlier activities might have helped.
                Some((key, after, _)) => {
                    let bound = Remaining::new(steps, &key).bound(steps, &key, &after);
                    self.open_bound = self.open_bound.min(bound);
                }
                None => {}
            }
        }
    }

    fn add(&mut self, key: Key, times: Times, last: Extension) {
        let steps = &self.forward.steps;
        let group = *self.positions.entry(key).or_insert_with_key(|key| {
            self.bytes += GROUP_BYTES + 2 * key.bytes() + 8 * times.free.len();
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
            let other = self.labels[member].times.as_ref();
            other.is_some_and(|other| other.is_no_later_than(&times))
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
        self.bytes += LABEL_BYTES + 8 * times.free.len() + 24 * times.lots.len();
        self.labels.push(Label {
            last,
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
        let (mut starts, mut label) = (Starts::new(), last);
        while label != 0 {
            let task = self.labels[label].last;
            starts.push((task.recipe, layout.scale.time(task.start)));
            label = task.parent;
        }
        let plan = layout.plan(&starts);
        if layout.verify(&plan).is_empty() {
            self.most = self.most.min(layout.scale.ticks(plan.makespan.0) - 1);
            self.forward.search.offer(starts);
        } else {
            self.open_bound = self.open_bound.min(self.labels[last].bound);
        }
    }
}
