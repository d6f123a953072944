//! The form that every repeating problem takes for the search: events, choices and arcs.
//!
//! An arc is one entry of a max-plus linear-dual inequality,
//! `x[to] - x[from] >= weight + cycles * period`, where `cycles` may be a choice and the arc may
//! hold only under a condition. The search makes the choices so that the period is least.
//! Weights are whole ticks; the period and the events' times are exact fractions of ticks.

mod choice;
mod round;

use std::ops::RangeInclusive;
use std::sync::Arc;

pub use choice::{Choice, Condition};
use pumpkin_core::Solver;
use pumpkin_core::variables::{AffineView, DomainId};
pub use round::{Job, Round, order_of_service};
use taktline_model::Time;

/// A moment that repeats every period, by its number from 0. Event 0 is at time 0.
pub type Event = usize;

/// `x[to] - x[from] >= weight + cycles * period`, if `when` holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GuardedArc {
    /// The earlier event.
    pub from: Event,
    /// The later event.
    pub to: Event,
    /// In ticks.
    pub weight: i64,
    /// The periods that it adds.
    pub cycles: Choice,
    /// The condition under which it binds.
    pub when: Condition,
}

/// The terms add up to at most `most`, if `when` holds.
#[derive(Clone, Debug)]
pub(crate) struct Sum {
    pub(crate) terms: Vec<(i32, Choice)>,
    pub(crate) most: i64,
    pub(crate) when: Condition,
}

/// Posts constraints on a Pumpkin solver, given the variables of some choices.
type Post = dyn Fn(&mut Solver, &[AffineView<DomainId>]) + Send + Sync;

/// Whether some choices, each within its range, may obey a constraint. It is exact once all are fixed.
pub(crate) type Test = Arc<dyn Fn(&[RangeInclusive<i32>]) -> bool + Send + Sync>;

/// A constraint of any other sort.
pub(crate) struct Extension {
    pub(crate) choices: Vec<Choice>,
    pub(crate) post: Box<Post>,
    pub(crate) test: Test,
}

/// Robots that share out the first events of a network, each serving its own in turn.
#[derive(Clone, Debug)]
pub struct Fleet {
    /// The number of robots.
    pub size: usize,
    /// The robot of each of those events, from 0.
    pub robots: Vec<Choice>,
    /// The least time from the row's event to the column's, if one robot serves the latter next.
    /// `None` if no robot can serve both.
    pub turns: Vec<Option<i64>>,
}

/// Conditions to try first.
pub(crate) struct Suggestion {
    pub(crate) conditions: Vec<Condition>,
    /// A period in ticks at which they are known to have a schedule.
    pub(crate) period: Option<Time>,
}

/// Something that only makes the search faster. Tests switch each off, and expect the same periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Technique {
    /// Searching a 16-bit relaxation first.
    Relaxation,
    /// The relaxation's bound from a robot's trips.
    Tour,
    /// The relaxation's bound from the work of several robots.
    Fleet,
    /// The exact propagator's bound from each job's successor.
    Workload,
    /// Letting a thread keep its work until another is idle. Without it, a search hands over
    /// branches after every few nodes, from the start.
    Patience,
}

/// Events, choices, and the rules between them.
pub struct Network {
    pub(crate) events: usize,
    pub(crate) ranges: Vec<RangeInclusive<i32>>,
    pub(crate) implied: Vec<Choice>,
    pub(crate) arcs: Vec<GuardedArc>,
    pub(crate) clauses: Vec<Vec<Condition>>,
    pub(crate) sums: Vec<Sum>,
    pub(crate) equalities: Vec<(Choice, Choice)>,
    pub(crate) rounds: Vec<Round>,
    pub(crate) extensions: Vec<Extension>,
    pub(crate) suggestions: Vec<Suggestion>,
    pub(crate) order: Vec<Choice>,
    pub(crate) rotations: Vec<Event>,
    pub(crate) robots: Vec<(Event, Choice)>,
    pub(crate) fleet: Option<Fleet>,
    pub(crate) positions: Vec<i64>,
    pub(crate) switched_off: Vec<Technique>,
    pub(crate) periods: RangeInclusive<i64>,
    pub(crate) grid: Option<i64>,
}

impl Network {
    /// A network that looks for a period in `periods`, which starts at 0 or above.
    /// The end must be high enough for the least period of any order that matters.
    pub fn new(periods: RangeInclusive<i64>) -> Network {
        Network {
            events: 0,
            ranges: vec![0..=0],
            implied: Vec::new(),
            arcs: Vec::new(),
            clauses: Vec::new(),
            sums: Vec::new(),
            equalities: Vec::new(),
            rounds: Vec::new(),
            extensions: Vec::new(),
            suggestions: Vec::new(),
            order: Vec::new(),
            rotations: Vec::new(),
            robots: Vec::new(),
            fleet: None,
            positions: Vec::new(),
            switched_off: Vec::new(),
            periods,
            grid: None,
        }
    }

    /// The number of events.
    pub fn events(&self) -> usize {
        self.events
    }

    /// The number of variables, with the constant.
    pub fn variables(&self) -> usize {
        self.ranges.len()
    }

    /// The arcs, in the order in which they were added.
    pub fn arcs(&self) -> &[GuardedArc] {
        &self.arcs
    }

    /// The rounds.
    pub fn rounds(&self) -> &[Round] {
        &self.rounds
    }

    /// Looks for a period in `periods`, in place of those given at the start.
    pub fn set_periods(&mut self, periods: RangeInclusive<i64>) {
        self.periods = periods;
    }

    /// No order's least period is above this, unless the range of periods starts there. That period is
    /// the weight of a simple circuit over a height of 1 or more, and such a circuit leaves each event
    /// at most once.
    pub fn longest_period(&self) -> i64 {
        let mut heaviest = vec![0; self.events];
        for arc in &self.arcs {
            heaviest[arc.from] = arc.weight.max(heaviest[arc.from]);
        }
        for round in &self.rounds {
            let rows = round.gaps.chunks(round.jobs.len().max(1));
            for (job, gaps) in round.jobs.iter().zip(rows) {
                heaviest[job.end] = gaps.iter().copied().fold(heaviest[job.end], i64::max);
            }
        }
        let rounding = self.grid.unwrap_or(0) * (self.events as i64 + 1);
        heaviest.iter().sum::<i64>() + rounding
    }

    /// Keeps the period and every event on multiples of `step`.
    pub fn set_grid(&mut self, step: i64) {
        self.grid = Some(step);
    }

    /// A new event.
    pub fn event(&mut self) -> Event {
        self.events += 1;
        self.events - 1
    }

    /// A new choice from a range that is not empty.
    pub fn choice(&mut self, range: RangeInclusive<i32>) -> Choice {
        self.ranges.push(range);
        Choice::of_variable(self.ranges.len() - 1)
    }

    /// A new choice that the search never makes. It may only appear in sums, and these must hold at
    /// the lower bounds that propagation leaves once the other choices are made.
    pub fn implied(&mut self, range: RangeInclusive<i32>) -> Choice {
        let choice = self.choice(range);
        self.implied.push(choice);
        choice
    }

    /// A new choice for a count of cycles between two events. See [`Network::limit_cycles`].
    pub fn cycles(&mut self) -> Choice {
        self.choice(-MOST_CYCLES..=MOST_CYCLES)
    }

    /// Declares that no count from [`Network::cycles`] so far is further from 0 than this. Arcs bound
    /// no count at a period of 0, nor while they are off, and a search would try each value.
    pub fn limit_cycles(&mut self, most: i32) {
        let counts =
            (self.ranges.iter_mut()).filter(|range| **range == (-MOST_CYCLES..=MOST_CYCLES));
        counts.for_each(|range| *range = -most.min(MOST_CYCLES)..=most.min(MOST_CYCLES));
    }

    /// A new yes-or-no choice.
    pub fn flag(&mut self) -> Condition {
        self.choice(0..=1).at_least(1)
    }

    /// Requires `x[to] - x[from] >= weight + cycles * period`.
    pub fn arc(&mut self, from: Event, to: Event, weight: i64, cycles: impl Into<Choice>) {
        self.arc_if(Condition::ALWAYS, from, to, weight, cycles);
    }

    /// Requires that arc only when a condition holds.
    pub fn arc_if(
        &mut self,
        when: Condition,
        from: Event,
        to: Event,
        weight: i64,
        cycles: impl Into<Choice>,
    ) {
        self.arcs.push(GuardedArc {
            from,
            to,
            weight,
            cycles: cycles.into(),
            when,
        });
    }

    /// Requires at least one of the conditions.
    pub fn any_of(&mut self, conditions: impl IntoIterator<Item = Condition>) {
        self.clauses.push(conditions.into_iter().collect());
    }

    /// Requires two choices to be equal. They become one variable, so this costs nothing.
    pub fn equal(&mut self, one: Choice, other: impl Into<Choice>) {
        self.equalities.push((one, other.into()));
    }

    /// Requires the sum of `factor * choice` to be at most `most`.
    pub fn sum_at_most(&mut self, terms: impl IntoIterator<Item = (i32, Choice)>, most: i32) {
        self.sum_at_most_if(Condition::ALWAYS, terms, most);
    }

    /// Requires that sum only when a condition holds.
    pub fn sum_at_most_if(
        &mut self,
        when: Condition,
        terms: impl IntoIterator<Item = (i32, Choice)>,
        most: i32,
    ) {
        self.sums.push(Sum {
            terms: terms.into_iter().collect(),
            most: most.into(),
            when,
        });
    }

    /// Adds a constraint of any other sort on some choices, in two forms.
    ///
    /// A depth-first search asks `test` whether choices within these ranges may obey it; the answer
    /// must be exact once all are fixed. A learning search runs `post` once for each Pumpkin solver. It
    /// must tolerate a solver that turns infeasible, and the choices must fix the variables that it makes.
    pub fn extend(
        &mut self,
        choices: Vec<Choice>,
        test: impl Fn(&[RangeInclusive<i32>]) -> bool + Send + Sync + 'static,
        post: impl Fn(&mut Solver, &[AffineView<DomainId>]) + Send + Sync + 'static,
    ) {
        let (post, test) = (Box::new(post), Arc::new(test));
        self.extensions.push(Extension {
            choices,
            post,
            test,
        });
    }

    /// Has the search begin with these conditions, and complete them if it can.
    pub fn suggest(&mut self, conditions: impl IntoIterator<Item = Condition>) {
        self.suggest_at(None, conditions);
    }

    /// The same, and quicker if they are known to have a schedule with a period of so many ticks.
    pub fn suggest_at(
        &mut self,
        period: Option<Time>,
        conditions: impl IntoIterator<Item = Condition>,
    ) {
        let conditions = conditions.into_iter().collect();
        self.suggestions.push(Suggestion { conditions, period });
    }

    /// Declares that these events come in this order within one period, and that numbering them
    /// from any other of them gives a schedule that is just as good. The search then tries only one.
    pub fn rotations(&mut self, events: Vec<Event>) {
        self.rotations = events;
    }

    /// Declares that a choice says which robot makes an event. That only guides the search.
    pub fn made_by(&mut self, event: Event, robot: Choice) {
        self.robots.push((event, robot));
    }

    /// Declares what the arcs already require of some robots. The search then bounds their work.
    pub fn declare_fleet(&mut self, fleet: Fleet) {
        self.fleet = Some(fleet);
    }

    /// Declares where each event is, along a line on which robots stand in their order. That only
    /// guides the search.
    pub fn locate(&mut self, positions: Vec<i64>) {
        self.positions = positions;
    }

    /// Has the search do without a technique.
    pub fn switch_off(&mut self, technique: Technique) {
        self.switched_off.push(technique);
    }

    /// Schedules count as distinct orders when they differ in one of these choices.
    pub fn tell_apart_by(&mut self, choices: impl IntoIterator<Item = Choice>) {
        self.order.extend(choices);
    }
}

/// The most cycles between two events.
pub const MOST_CYCLES: i32 = 1 << 20;

impl GuardedArc {
    /// The arc for the oracle, once its cycles are known.
    pub(crate) fn at_cycles(&self, cycles: i32) -> taktline_maxplus::sparse::Arc {
        taktline_maxplus::sparse::Arc {
            from: self.from,
            to: self.to,
            weight: self.weight,
            height: -i64::from(cycles),
        }
    }
}
