//! What the search tries first, as conditions on the choices.

use taktline_model::cell::{Cycle, Order, Part, Schedule, phase};
use taktline_model::{Error, Result, Status, Time};
use taktline_search::{Run, Settings};

use super::build::{Builder, Options, Robots};
use super::entry::{some_order, takes_turns};
use super::track::separation::Separations;
use super::zones::Candidates;
use taktline_engine::driver::{Limits, least_period};
use taktline_engine::network::{Choice, Condition, MOST_CYCLES};

const MOST: i128 = MOST_CYCLES as i128;
/// The work of checking a start: a few hundredths of a second.
const CHECK_WORK: u64 = 3_000_000;

/// What a search starts from.
pub(super) enum Start {
    /// The order of the one robot.
    Order(Order),
    /// The moves of each of several robots, in their order.
    Rounds(Vec<Vec<usize>>),
    /// A schedule of several robots. The cell's times may have changed since it was made.
    Saved(Schedule),
    /// A schedule of several robots that is known to be valid.
    Found(Schedule),
}

impl Start {
    /// The start that a word or a saved schedule gives.
    pub(super) fn read(
        cycle: &Cycle,
        word: Option<&str>,
        saved: Option<&Schedule>,
    ) -> Result<Option<Start>> {
        let unfit = |cause: &str| {
            Error::new(format!(
                "the result to start from does not fit the cell: {cause}"
            ))
            .with_help("give a result of this cell; its times may differ, but not its moves")
        };
        if let Some(violation) = saved.and_then(|saved| cycle.check_shape(saved)) {
            return Err(unfit(violation.message()));
        }
        Ok(Some(match (saved, word, cycle.has_several_robots()) {
            (Some(saved), _, true) => Start::Saved(saved.clone()),
            (Some(saved), _, false) => Start::Order(Order::of(cycle, saved)?),
            (None, Some(word), true) => Start::Rounds(Order::parse_rounds(cycle, word)?),
            (None, Some(word), false) => Start::Order(Order::parse(cycle, word)?),
            (None, None, _) => return Ok(None),
        }))
    }

    /// The robot of each move of a schedule that has the cell's moves and robots.
    pub(super) fn robots_of(cycle: &Cycle, schedule: &Schedule) -> Vec<usize> {
        let robot = |listed: usize| {
            let name = schedule.moves[listed].robot.as_ref();
            (cycle.cell.robots.iter()).position(|robot| Some(&robot.name) == name)
        };
        let spans = cycle.spans(schedule).unwrap_or_default();
        spans
            .iter()
            .map(|span| robot(span.listed).unwrap_or(0))
            .collect()
    }

    /// Keeps each move to the robot that the start gives it, if that robot is able to make it.
    pub(super) fn robots(&self, cycle: &Cycle, able: &Candidates) -> Candidates {
        let mut robots = vec![0; able.len()];
        match self {
            Start::Order(_) => {}
            Start::Rounds(rounds) => (0..)
                .zip(rounds)
                .for_each(|(robot, moves)| moves.iter().for_each(|&index| robots[index] = robot)),
            Start::Saved(schedule) | Start::Found(schedule) => {
                robots = numbered(cycle, schedule)
                    .iter()
                    .map(|it| it.robot)
                    .collect()
            }
        }
        let own = |(able, robot): (&Vec<usize>, usize)| {
            if able.contains(&robot) {
                vec![robot]
            } else {
                able.clone()
            }
        };
        able.iter().zip(robots).map(own).collect()
    }
}

/// Why a start of several robots is of no use, if a short search proves that it has no schedule.
pub(super) fn objection(
    cycle: &Cycle,
    run: &Run<Schedule>,
    saved: Option<&Schedule>,
) -> Result<Option<String>> {
    let sentence = |cause: &str| Some(format!("The start order has no schedule: {cause}."));
    let Some(start) = Start::read(cycle, run.settings.start_order.as_deref(), saved)? else {
        return Ok(None);
    };
    let mut names = vec![None; cycle.moves.len()];
    match &start {
        Start::Saved(schedule) if !cycle.verify(schedule).is_empty() => {
            for (name, span) in names.iter_mut().zip(cycle.spans(schedule)?) {
                *name = schedule.moves[span.listed].robot.as_deref();
            }
        }
        Start::Rounds(rounds) => {
            for (robot, moves) in cycle.cell.robots.iter().zip(rounds) {
                (moves.iter()).for_each(|&index| names[index] = Some(robot.name.as_str()));
            }
        }
        _ => return Ok(None),
    }
    let able: Candidates = (0..names.len()).map(|it| cycle.candidates(it)).collect();
    for (index, &name) in names.iter().enumerate() {
        if !(able[index].iter()).any(|&robot| Some(cycle.robot_name(robot)) == name) {
            let what = cycle.move_name(index);
            return Ok(sentence(&match name {
                Some(name) => format!("{name:?} cannot make {what}"),
                None => format!("{what} has no robot"),
            }));
        }
    }
    let robots = start.robots(cycle, &able);
    let options = Options {
        grid: run.settings.grid,
        start: Some(&start),
        robots: Robots::Among(&robots),
        ..Options::default()
    };
    let Some(mut builder) = Builder::build(cycle, options, &run.stop)? else {
        return Ok(None);
    };
    if let Start::Saved(schedule) = &start {
        for condition in builder.conditions_like(schedule) {
            builder.network.any_of([condition]);
        }
    }
    let check = Run {
        stop: run.stop.clone(),
        ..Run::unwatched(Settings::default())
    };
    let limits = Limits {
        enough: Some(i64::MAX.into()),
        work: Some(CHECK_WORK),
        ..Limits::default()
    };
    let outcome = least_period(&builder.network, builder.scale, &check, limits, |_| ())?;
    Ok(sentence("no times keep its windows and the other rules")
        .filter(|_| outcome.status == Status::Infeasible))
}

/// A move of a schedule of several robots.
#[derive(Clone, Copy)]
struct Made {
    start: Time,
    robot: usize,
}

/// A schedule's moves, with the parts numbered and shifted as a network has them.
fn numbered(cycle: &Cycle, schedule: &Schedule) -> Vec<Made> {
    let (spans, period) = (
        cycle.spans(schedule).unwrap_or_default(),
        schedule.cycle_time.0,
    );
    let robots = Start::robots_of(cycle, schedule);
    let mut moves = Vec::new();
    for parts in cycle
        .parts
        .chunk_by(|one, other| one.product == other.product)
    {
        let mut origin = spans[0].start;
        if takes_turns(cycle, parts[0].product) {
            origin += phase(spans[parts[0].first()].start - origin, period);
        }
        let route = |part: &Part| {
            let entry = spans[part.first()].start - origin;
            let shift = entry - phase(entry, period);
            let made = |index: usize| Made {
                start: spans[index].start - shift,
                robot: robots[index],
            };
            part.moves.clone().map(made).collect::<Vec<_>>()
        };
        let mut routes: Vec<Vec<Made>> = parts.iter().map(route).collect();
        if !takes_turns(cycle, parts[0].product) {
            routes.sort_by_key(|route| route[0].start);
        }
        moves.extend(routes.into_iter().flatten());
    }
    moves
}

impl Builder<'_> {
    /// Suggests a start of several robots.
    fn guide_robots(&mut self) {
        match self.options.start {
            Some(Start::Saved(schedule)) => self.network.suggest(self.conditions_like(schedule)),
            Some(Start::Found(schedule)) => {
                let period = schedule.cycle_time.0 / self.scale.tick();
                self.network
                    .suggest_at(Some(period), self.conditions_like(schedule));
            }
            Some(Start::Rounds(rounds)) => rounds.iter().for_each(|moves| self.keep_round(moves)),
            _ => {}
        }
    }

    /// The conditions that give each move a schedule's robot, and each two that meet its order.
    fn conditions_like(&self, schedule: &Schedule) -> Vec<Condition> {
        let (moves, period) = (numbered(self.cycle, schedule), schedule.cycle_time.0);
        let separations = Separations::new(self.cycle, self.scale);
        let mut conditions = Vec::new();
        for (b, later) in moves.iter().enumerate() {
            conditions.extend(self.duties[b].is(later.robot));
            for (a, cycles) in self.meetings[b].iter().enumerate() {
                let (one, other) = ((a, moves[a].robot), (b, later.robot));
                let leads = cycles.and_then(|_| {
                    separations
                        .lead(one, other)
                        .zip(separations.lead(other, one))
                });
                let Some((cycles, (forth, back))) = cycles.zip(leads) else {
                    continue;
                };
                // The count changes in the middle of the distances that the two moves cannot have.
                let middle = if one.1 == other.1 {
                    0
                } else {
                    forth.from_start - back.from_start
                };
                let distance =
                    later.start - moves[a].start - self.scale.time(Time::new(middle.into(), 2));
                conditions.extend(cycles.is((distance / period).floor().clamp(-MOST, MOST) as i32));
            }
        }
        conditions
    }

    /// Has a robot make its moves in this order: each lies between the first and the next.
    fn keep_round(&mut self, moves: &[usize]) {
        for &[one, next] in moves.array_windows().skip(1) {
            if [one, next]
                .iter()
                .all(|&it| self.duties[it].always_shares_with(&self.duties[moves[0]]))
            {
                let counts = [
                    (1, self.between(moves[0], next)),
                    (-1, self.between(moves[0], one)),
                    (-1, self.between(one, next)),
                ];
                self.network.sum_at_most(counts, 0);
            }
        }
    }

    pub(super) fn guide_search(&mut self) {
        if self.options.every_schedule {
            return;
        } else if self.robot.is_none() {
            return self.guide_robots();
        }
        let count = self.cycle.operations().len();
        let pairs = (0..count).flat_map(|other| (0..other).map(move |one| (one, other)));
        let pairs: Vec<Choice> = pairs.map(|(one, other)| self.between(one, other)).collect();
        self.network.tell_apart_by(pairs);
        if let Some(Start::Order(order)) = self.options.start {
            let conditions = self.conditions_of(&self.renumbered(order));
            self.network.suggest(conditions);
        }
        if let Some(turns) = self.one_part_at_a_time() {
            self.network.suggest(self.conditions_of(&turns));
        }
    }

    /// The operations' turns when each part goes all the way before the next enters.
    fn one_part_at_a_time(&self) -> Option<Vec<i64>> {
        let cycle = self.cycle;
        let parts = match cycle.cell.entry_rules() {
            Some(_) => some_order(cycle, self.stop)?,
            None => (0..cycle.parts.len()).collect(),
        };
        let jobs = |index: usize| cycle.jobs(&cycle.parts[index]);
        let mut turns = vec![0; cycle.operations().len()];
        for (turn, job) in parts.into_iter().flat_map(jobs).enumerate() {
            turns[job] = turn as i64;
        }
        Some(turns)
    }

    /// The conditions that fix an order, given each operation's turn. They fix every pair, so that
    /// the oracle can time a long order without any propagation.
    pub(super) fn conditions_of(&self, turns: &[i64]) -> Vec<Condition> {
        let (count, mut turns) = (turns.len() as i64, turns.to_vec());
        let mut conditions = self.anchor_turns(&mut turns);
        let pairs = (0..turns.len()).flat_map(|other| (0..other).map(move |one| (one, other)));
        let fixed = |(one, other): (usize, usize)| {
            self.between(one, other)
                .is((turns[other] - turns[one]).div_euclid(count) as i32)
        };
        conditions.extend(pairs.flat_map(fixed));
        conditions
    }

    /// An order's turns, with the parts numbered and shifted as the network has them.
    fn renumbered(&self, order: &Order) -> Vec<i64> {
        let (cycle, given) = (self.cycle, order.turns(self.cycle));
        let count = given.len() as i64;
        let mut turns = Vec::with_capacity(given.len());
        for parts in cycle
            .parts
            .chunk_by(|one, other| one.product == other.product)
        {
            let mut origin = given[0];
            if takes_turns(cycle, parts[0].product) {
                origin += (given[cycle.jobs(&parts[0]).start] - origin).rem_euclid(count);
            }
            let mut routes: Vec<Vec<i64>> = (parts.iter())
                .map(|part| {
                    let own = &given[cycle.jobs(part)];
                    let shift = (own[0] - origin).div_euclid(count) * count;
                    own.iter().map(|turn| turn - shift).collect()
                })
                .collect();
            routes.sort();
            turns.extend(routes.into_iter().flatten());
        }
        turns
    }
}
