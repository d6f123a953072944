//! Which choice to make next: the one most often in recent conflicts, as the best plan makes it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use pumpkin_core::branching::{Brancher, BrancherEvent, SelectionContext};
use pumpkin_core::containers::KeyValueHeap;
use pumpkin_core::predicates::Predicate;
use pumpkin_core::variables::DomainId;

use super::encoding::Literal;
use super::propagator::predicate;
use super::timeline::Timeline;
use crate::plan::Plan;
use crate::scaled::HEAD;

/// How much of its activity a variable keeps at each conflict. On ft10, 0.92 beat 0.97.
const DECAY: f64 = 0.92;

#[derive(Debug)]
pub(super) struct ActivityBrancher {
    timeline: Rc<RefCell<Timeline>>,
    /// The variables that were in a conflict, by activity.
    active: KeyValueHeap<usize, f64>,
    bump: f64,
    /// Each variable's value in the best plan.
    pub guide: Vec<bool>,
    /// Set by each decision: only then can Pumpkin pause and go on later.
    pub decided: Rc<Cell<bool>>,
    /// The plan that the last search found.
    pub found: Option<Plan>,
    pub conflicts: u64,
}

impl ActivityBrancher {
    pub fn new(timeline: Rc<RefCell<Timeline>>) -> ActivityBrancher {
        let mut active = KeyValueHeap::default();
        for variable in 0..timeline.borrow().encoding.meanings.len() {
            active.grow(variable, 0.0);
            active.delete_key(variable);
        }
        ActivityBrancher {
            timeline,
            active,
            bump: 1.0,
            guide: Vec::new(),
            decided: Rc::default(),
            found: None,
            conflicts: 0,
        }
    }

    fn most_active(&mut self, timeline: &Timeline) -> Option<Literal> {
        std::iter::from_fn(|| self.active.pop_max())
            .map(|variable| Literal::new(variable, self.guide[variable]))
            .find(|&literal| timeline.is_open(literal))
    }

    /// A way for the earliest task that has none.
    fn next_way(&self, timeline: &Timeline) -> Option<Literal> {
        let encoding = &timeline.encoding;
        let open = (0..timeline.way.len()).filter(|&task| timeline.way[task].is_none());
        let task = open.min_by_key(|&task| timeline.reach[HEAD][task])?;
        let ways = encoding.takes[encoding.shop.ways_of(task)].iter().copied();
        ways.filter(|&takes| timeline.is_open(takes))
            .min_by_key(|takes| !self.guide[takes.variable()])
    }

    /// An order for the tightest two tasks that would overlap if all started at their heads.
    fn next_order(&self, timeline: &Timeline) -> Option<Literal> {
        let encoding = &*timeline.encoding;
        let span = |&way: &usize| {
            let way = encoding.shop.ways[way];
            let head = timeline.reach[HEAD][way.task];
            (head, head + way.duration)
        };
        let (mut queue, mut tightest) = (Vec::new(), None);
        for placed in &timeline.placed {
            queue.clone_from(placed);
            queue.sort_by_key(span);
            let overlaps = |pair: &&[usize]| span(&pair[1]).0 < span(&pair[0]).1;
            for pair in queue.windows(2).filter(overlaps) {
                let excess = timeline.excess(encoding, pair[0], pair[1])
                    + timeline.excess(encoding, pair[1], pair[0]);
                tightest =
                    tightest.max(Some((excess, encoding.before(pair[0], pair[1]).variable())));
            }
        }
        tightest.map(|(_, variable)| Literal::new(variable, self.guide[variable]))
    }
}

/// Once every task has its way and no two overlap at their heads, the heads are a plan, whatever
/// orders are still open. It ends by the target, as each task fits.
fn earliest_plan(timeline: &Timeline) -> Option<Plan> {
    let start = timeline.reach[HEAD].clone();
    let ends = start.iter().zip(&timeline.duration).map(|(a, b)| a + b);
    let makespan = ends.max()?;
    Some(Plan {
        way: timeline.way.iter().copied().collect::<Option<_>>()?,
        start,
        makespan,
    })
}

impl Brancher for ActivityBrancher {
    fn next_decision(&mut self, _: &mut SelectionContext) -> Option<Predicate> {
        let shared = self.timeline.clone();
        let timeline = &mut *shared.borrow_mut();
        if timeline.interrupted {
            return None;
        }
        timeline.work += 100;
        let choice = self.most_active(timeline).or_else(|| {
            timeline.work += 5 * timeline.way.len() as u64;
            self.next_way(timeline)
                .or_else(|| self.next_order(timeline))
        });
        self.decided.set(choice.is_some());
        if choice.is_none() {
            self.found = earliest_plan(timeline);
            debug_assert!(self.found.iter().all(|it| it.makespan <= timeline.target));
        }
        choice.map(predicate)
    }

    fn on_conflict(&mut self) {
        self.conflicts += 1;
        self.bump /= DECAY;
        if self.bump > 1e100 {
            self.active.divide_values(self.bump);
            self.bump = 1.0;
        }
    }

    fn on_appearance_in_conflict_predicate(&mut self, predicate: Predicate) {
        let variable = predicate.get_domain().id() as usize;
        if variable < self.active.len() {
            self.active.increment(variable, self.bump);
        }
    }

    fn on_unassign_integer(&mut self, domain: DomainId, _: i32) {
        let variable = domain.id() as usize;
        if variable < self.active.len() && *self.active.get_value(variable) > 0.0 {
            self.active.restore_key(variable);
        }
    }

    fn is_restart_pointless(&mut self) -> bool {
        false
    }

    fn subscribe_to_events(&self) -> Vec<BrancherEvent> {
        vec![
            BrancherEvent::Conflict,
            BrancherEvent::AppearanceInConflictPredicate,
            BrancherEvent::UnassignInteger,
        ]
    }
}
