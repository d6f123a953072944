//! The arcs between two moves, for each way of giving them robots.

use super::Duty;
use super::separation::{Lead, Separations};
use crate::build::{Builder, Robots};
use taktline_engine::network::{Choice, Condition, Round};

/// The lead of the first move over the second, and of the second over the first.
type Leads = [Lead; 2];

/// Two moves that can get in each other's way.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    pub(super) cycles: Choice,
    /// Whether they do so whatever their robots.
    pub(super) is_certain: bool,
}

fn weaker(one: Leads, other: Leads) -> Leads {
    [one[0].weaker(other[0]), one[1].weaker(other[1])]
}

fn leads(separations: &Separations, a: (usize, usize), b: (usize, usize)) -> Option<Leads> {
    Some([separations.lead(a, b)?, separations.lead(b, a)?])
}

impl Duty {
    /// The robots that can make both moves.
    pub(crate) fn shared_with(&self, other: &Duty) -> impl Iterator<Item = usize> {
        (self.candidates.iter().copied()).filter(|robot| other.candidates.contains(robot))
    }

    /// Whether only one robot can make either move.
    pub(crate) fn always_shares_with(&self, other: &Duty) -> bool {
        self.candidates.len() == 1 && self.candidates == other.candidates
    }

    /// The conditions that give the move to one of its candidates.
    pub(crate) fn is(&self, robot: usize) -> Vec<Condition> {
        let open = [self.candidates.first(), self.candidates.last()].map(|end| end != Some(&robot));
        let conditions = self.robot.is(robot as i32).into_iter().zip(open);
        conditions
            .filter_map(|(condition, open)| open.then_some(condition))
            .collect()
    }
}

impl Builder<'_> {
    /// A condition that holds just when all of these do.
    pub(crate) fn all_of(&mut self, conditions: Vec<Condition>) -> Condition {
        if conditions.len() < 2 {
            return conditions.first().copied().unwrap_or(Condition::ALWAYS);
        }
        let all = self.network.flag();
        for &condition in &conditions {
            self.network.any_of([!all, condition]);
        }
        self.network.any_of(
            conditions
                .into_iter()
                .map(|condition| !condition)
                .chain([all]),
        );
        all
    }

    /// Keeps a move apart from a later one, unless they never meet.
    pub(super) fn keep_apart(
        &mut self,
        a: usize,
        b: usize,
        separations: &Separations,
        rounds: &[Option<Round>],
    ) -> Option<Meeting> {
        let (first, second) = (&self.duties[a], &self.duties[b]);
        if let Some((one, other)) = first
            .job
            .zip(second.job)
            .filter(|_| first.robot == second.robot)
        {
            return rounds[first.candidates[0]].as_ref().map(|round| Meeting {
                cycles: round.cycles(one, other),
                is_certain: true,
            });
        }
        let cases = match self.cycle.cell.track {
            Some(_) => self.on_a_track(a, b, separations),
            None if self.options.robots == Robots::Pooled => Vec::new(),
            None => self.on_one_robot(a, b, separations),
        };
        if cases.is_empty() {
            return None;
        }
        // While no case holds, no arc bounds the count, so it needs a range of its own.
        // A lead is never below minus a move's length, which is a period at most. So the count
        // is from 2 below to 1 above the periods between the starts.
        let (from, to) = (&self.laps[a], &self.laps[b]);
        let cycles = self
            .network
            .choice(to.start() - from.end() - 3..=to.end() - from.start() + 2);
        for &(when, [forth, back]) in &cases {
            self.follow(when, (a, b), forth, cycles);
            self.follow(when, (b, a), back, -cycles - 1);
        }
        let is_certain = cases.iter().any(|case| case.0 == Condition::ALWAYS);
        Some(Meeting { cycles, is_certain })
    }

    fn follow(
        &mut self,
        when: Condition,
        (earlier, later): (usize, usize),
        lead: Lead,
        cycles: Choice,
    ) {
        let (start, end, next) = (self.starts[earlier], self.ends[earlier], self.starts[later]);
        self.network
            .arc_if(when, start, next, lead.from_start, cycles);
        if let Some(from_end) = lead.from_end {
            self.network
                .arc_if(when, end.event, next, end.offset + from_end, cycles);
        }
    }

    /// Without a track, moves only meet if they have the same robot.
    fn on_one_robot(
        &mut self,
        a: usize,
        b: usize,
        separations: &Separations,
    ) -> Vec<(Condition, Leads)> {
        let (first, second) = (self.duties[a].clone(), self.duties[b].clone());
        let case = |robot: usize| {
            let leads = leads(separations, (a, robot), (b, robot))?;
            Some((
                self.all_of([first.is(robot), second.is(robot)].concat()),
                leads,
            ))
        };
        first.shared_with(&second).filter_map(case).collect()
    }

    /// Each pair of leads holds over the whole range of hoist differences that imply it, so the
    /// search need not know the hoists to use it.
    fn on_a_track(
        &mut self,
        a: usize,
        b: usize,
        separations: &Separations,
    ) -> Vec<(Condition, Leads)> {
        let range = |duty: &Duty| {
            (
                duty.candidates[0] as i32,
                duty.candidates[duty.candidates.len() - 1] as i32,
            )
        };
        let (first, second) = (range(&self.duties[a]), range(&self.duties[b]));
        let (least, most) = (second.0 - first.1, second.1 - first.0);
        let at = |apart: i32| {
            leads(
                separations,
                (a, (-apart).max(0) as usize),
                (b, apart.max(0) as usize),
            )
        };
        let table: Vec<Option<Leads>> = (least..=most).map(at).collect();
        let common = table
            .iter()
            .copied()
            .reduce(|one, other| Some(weaker(one?, other?)))
            .flatten();
        let mut ranges: Vec<(usize, usize, Leads)> = common
            .map(|leads| (0, table.len(), leads))
            .into_iter()
            .collect();
        let is_chosen = self.options.robots != Robots::Pooled;
        for (position, leads) in table.iter().enumerate().filter(|_| is_chosen) {
            let Some(leads) = *leads else { continue };
            let differs =
                |other: &usize| table[*other].is_none_or(|other| weaker(other, leads) != leads);
            let start = (0..position).rfind(differs).map_or(0, |other| other + 1);
            let end = (position..table.len()).find(differs).unwrap_or(table.len());
            if !ranges.contains(&(start, end, leads)) {
                ranges.push((start, end, leads));
            }
        }
        let mut apart = None;
        let case = |(start, end, leads): (usize, usize, Leads)| {
            let mut conditions = Vec::new();
            if start > 0 || end < table.len() {
                let apart = *apart.get_or_insert_with(|| self.difference(a, b, least, most));
                conditions.extend((start > 0).then(|| apart.at_least(least + start as i32)));
                conditions
                    .extend((end < table.len()).then(|| apart.at_most(least + end as i32 - 1)));
            }
            (self.all_of(conditions), leads)
        };
        ranges.into_iter().map(case).collect()
    }

    /// How many hoists that of `b` is above that of `a`.
    fn difference(&mut self, a: usize, b: usize, least: i32, most: i32) -> Choice {
        let (first, second) = (&self.duties[a], &self.duties[b]);
        match (&first.candidates[..], &second.candidates[..]) {
            (&[one], _) => second.robot - one as i32,
            (_, &[other]) => -first.robot + other as i32,
            _ => {
                let apart = self.network.choice(least..=most);
                for side in [1, -1] {
                    self.network.sum_at_most(
                        [(side, apart), (side, first.robot), (-side, second.robot)],
                        0,
                    );
                }
                apart
            }
        }
    }
}
