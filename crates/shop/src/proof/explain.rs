//! From the facts behind an inference to the choices behind those facts.
//!
//! Rules state their reasons in heads and tails, which is cheap. Pumpkin knows only choices, and
//! asks for few of the reasons; only then are the paths traced.

use std::ops::Range;

use super::encoding::{Literal, Meaning};
use super::timeline::{Rise, Timeline};

/// A part of a reason.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fact {
    Holds(Literal),
    /// The facts up to the next `Spare` are terms of one sum, which may fall short by this much.
    Spare(i64),
    /// On this side, this task's reach is at least this.
    Reaches(usize, usize, i64),
    /// This task lasts at least this long.
    Lasts(usize, i64),
    /// On this side, the latest rises lead from this task back to itself.
    Circle(usize, usize),
}

impl Timeline {
    /// Adds facts, and returns where they are.
    pub fn state(&mut self, facts: impl IntoIterator<Item = Fact>) -> Range<usize> {
        let start = self.facts.len();
        self.facts.extend(facts);
        start..self.facts.len()
    }

    /// A task's present head or tail.
    pub fn reaches(&self, side: usize, task: usize) -> Fact {
        Fact::Reaches(side, task, self.reach[side][task])
    }

    /// Fills `choices` with literals that imply the facts, given all that held before any decision.
    pub fn explain(&self, facts: Range<usize>, choices: &mut Vec<Literal>) {
        choices.clear();
        let Some(root) = self.marks.first() else {
            return;
        };
        let mut tracer = Tracer {
            timeline: self,
            root_rises: root.rises,
            spare: 0,
            choices,
        };
        for &fact in &self.facts[facts] {
            match fact {
                Fact::Holds(literal) => tracer.note(literal),
                Fact::Spare(spare) => tracer.spare = spare,
                Fact::Reaches(side, task, value) => tracer.path(side, task, value),
                Fact::Lasts(task, duration) => tracer.duration(task, duration),
                Fact::Circle(side, task) => tracer.circle(side, task),
            }
        }
        choices.sort_unstable();
        choices.dedup();
        self.drop_implied_rungs(choices);
    }

    /// A task's way says how long it lasts.
    fn drop_implied_rungs(&self, choices: &mut Vec<Literal>) {
        let encoding = &*self.encoding;
        for index in (0..choices.len()).rev() {
            if let Meaning::Rung(rung) = encoding.meanings[choices[index].variable()]
                && let Some(way) = self.way[encoding.shop.ways[rung].task]
                && choices.binary_search(&encoding.takes[way]).is_ok()
            {
                choices.remove(index);
            }
        }
    }
}

struct Tracer<'a> {
    timeline: &'a Timeline,
    /// The rises below this need no reason.
    root_rises: usize,
    spare: i64,
    choices: &'a mut Vec<Literal>,
}

impl Tracer<'_> {
    fn note(&mut self, literal: Literal) {
        if literal != Literal::TRUE {
            self.choices.push(literal);
        }
    }

    /// Follows the oldest rises that are high enough. They are older than the inference, too.
    fn path(&mut self, side: usize, mut task: usize, mut value: i64) {
        let rises = &self.timeline.rises;
        loop {
            let mut index = self.timeline.latest_rise[side][task];
            while index >= self.root_rises
                && rises[rises[index].replaced].value >= value - self.spare
            {
                index = rises[index].replaced;
            }
            let rise = &rises[index];
            self.spare += rise.value - value;
            debug_assert!(self.spare >= 0, "a reason falls short of its fact");
            if index < self.root_rises {
                return;
            }
            self.arc(rise);
            (task, value) = (rise.from, rise.value - rise.duration);
        }
    }

    fn circle(&mut self, side: usize, origin: usize) {
        let timeline = self.timeline;
        let rise_of = |task: usize| &timeline.rises[timeline.latest_rise[side][task]];
        let rises = std::iter::successors(Some(rise_of(origin)), |rise| {
            (rise.from != origin).then(|| rise_of(rise.from))
        });
        // A circle is a conflict as long as its length is positive.
        self.spare = rises.clone().map(|rise| rise.duration).sum::<i64>() - 1;
        rises.for_each(|rise| self.arc(rise));
    }

    fn arc(&mut self, rise: &Rise) {
        if rise.order == Literal::TRUE {
            return self.duration(rise.from, rise.duration);
        }
        self.note(rise.order);
        let ways = [rise.from, rise.task].map(|task| self.timeline.way[task]);
        for way in ways.into_iter().flatten() {
            self.note(self.timeline.encoding.takes[way]);
        }
    }

    fn duration(&mut self, task: usize, duration: i64) {
        let encoding = &*self.timeline.encoding;
        let ways = encoding.shop.ways_of(task);
        let too_fast = encoding.shop.ways[ways.clone()]
            .partition_point(|way| way.duration < duration - self.spare);
        let rung = ways.start + too_fast;
        self.spare += encoding.shop.ways[rung].duration - duration;
        self.note(encoding.rungs[rung]);
    }
}
