//! Start-up, steady cycles and shut-down (Zorzenon, Komenda and Raisch, section 5.2), for any cell.
//!
//! Let some rounds of parts follow the repeating schedule through an empty line. That gives an order
//! of all moves, and some cycles in which none is missing. Those cycles keep their times and move as
//! one event. Every other move gets the earliest time that the order allows. Its old time need not
//! do: where moves drop out, the robot makes new trips and a tank sees new changeovers.

mod carriers;
mod rules;

use taktline_maxplus::sparse::{Arc, Graph};
use taktline_model::cell::timeline::{MOST_MOVES, TimedMove, Timeline};
use taktline_model::cell::track::Action;
use taktline_model::cell::{Cleaning, Cycle, Schedule, Span};
use taktline_model::{Error, Exact, Outcome, Result, Scale, Time};
use taktline_search::Settings;

use super::track::paths::paths;

/// A moment of the run: some ticks after an event.
#[derive(Clone, Copy, Debug)]
struct Instant {
    /// Its time in the repeating schedule, which sets the order.
    was: i64,
    /// Orders it among the picks and places that had the same time.
    rank: usize,
    event: usize,
    offset: i64,
}

impl Instant {
    /// What gives room back without a robot does so before all else at its time.
    fn first_in_its_instant(self) -> Instant {
        Instant { rank: 0, ..self }
    }

    /// What takes room without a robot does so after all else at its time.
    fn last_in_its_instant(self) -> Instant {
        Instant {
            rank: usize::MAX,
            ..self
        }
    }

    /// Where it stood in the order of the repeating schedule.
    fn order(self) -> (i64, usize) {
        (self.was, self.rank)
    }

    fn later(self, ticks: i64) -> Instant {
        Instant {
            was: self.was + ticks,
            offset: self.offset + ticks,
            ..self
        }
    }
}

/// One move of one part of the run.
#[derive(Clone, Copy, Debug)]
struct Made {
    index: usize,
    round: usize,
    robot: usize,
    /// The carrier that it takes out of a loop's station.
    carrier: Option<usize>,
    start: Instant,
    end: Instant,
}

/// The event at which the steady cycles begin.
const STEADY: usize = 0;

struct Plan<'a> {
    cycle: &'a Cycle<'a>,
    schedule: &'a Schedule,
    spans: Vec<Span>,
    scale: Scale,
    period: i64,
    /// Starts are multiples of this many ticks.
    grid: i64,
    /// Round by round, each in the order of the cycle's moves.
    made: Vec<Made>,
    events: usize,
    arcs: Vec<Arc>,
    /// The arcs that the repeating schedule does not keep, in words.
    news: Vec<(usize, String)>,
    cleanings: Vec<(usize, Instant)>,
}

/// Refuses a number of cycles that no schedule could have a timeline for.
pub fn check_cycles(cycle: &Cycle, cycles: Option<usize>) -> Result<()> {
    let most = MOST_MOVES / cycle.moves.len();
    let Some(cycles) = cycles.filter(|cycles| !(1..=most).contains(cycles)) else {
        return Ok(());
    };
    Err(Error::new(format!(
        "a timeline of this cell cannot have {cycles} cycles"
    ))
    .with_help(format!(
        "ask for 1 to {most}; a timeline holds up to {MOST_MOVES} moves"
    )))
}

/// Gives the best schedule the timeline that the settings ask for, or says why its order has none.
pub fn add_to(outcome: &mut Outcome<Schedule>, cycle: &Cycle, settings: &Settings) {
    if let (Some(best), Some(cycles)) = (outcome.schedules.first_mut(), settings.cycles)
        && let Err(cause) = add(cycle, best, cycles, settings.grid)
    {
        outcome.explanation.push(format!(
            "This schedule has no timeline: {}.",
            cause.message()
        ));
    }
}

fn add(cycle: &Cycle, schedule: &mut Schedule, cycles: usize, grid: Option<Time>) -> Result<()> {
    let _span = tracing::info_span!("timeline").entered();
    let mut plan = Plan::new(cycle, schedule, grid)?;
    plan.unroll(cycles)?;
    plan.add_rules(plan.period * cycles as i64);
    let times = Graph::new(plan.events, &plan.arcs)
        .earliest(Time::ZERO)
        .map_err(|circuit| {
            let news = plan
                .news
                .iter()
                .filter(|(arc, _)| circuit.arcs.contains(arc));
            let news: Vec<&str> = news.map(|(_, words)| words.as_str()).collect();
            Error::new(format!(
                "while the line is not full, the windows leave no time for {}",
                news.join(" and ")
            ))
        })?;
    schedule.timeline = Some(plan.timeline(&times, cycles));
    let Some(violation) = cycle.verify(schedule).into_iter().next() else {
        return Ok(());
    };
    schedule.timeline = None;
    Err(Error::new(violation.message()))
}

impl<'a> Plan<'a> {
    fn new(cycle: &'a Cycle, schedule: &'a Schedule, grid: Option<Time>) -> Result<Self> {
        let spans = cycle.spans(schedule)?;
        let times = (cycle
            .times()
            .into_iter()
            .chain(cycle.robot_times())
            .chain(grid))
        .chain(spans.iter().flat_map(|span| [span.start, span.end]))
        .chain([schedule.cycle_time.0]);
        let scale = Scale::of(times).map_err(|cause| Error::new(cause.to_string()))?;
        Ok(Plan {
            cycle,
            schedule,
            spans,
            scale,
            period: scale.ticks(schedule.cycle_time.0),
            grid: grid.map_or(1, |grid| scale.ticks(grid)),
            made: Vec::new(),
            events: STEADY + 1,
            arcs: Vec::new(),
            news: Vec::new(),
            cleanings: Vec::new(),
        })
    }

    /// When a move of round 0 starts and ends, with its part entering in the first cycle.
    fn first_times(&self, index: usize) -> (i64, i64) {
        let entry = self.spans[self.cycle.parts[self.cycle.moves[index].part].first()].start;
        let shift = self.scale.ticks(entry).div_euclid(self.period) * self.period;
        let Span { start, end, .. } = self.spans[index];
        (
            self.scale.ticks(start) - shift,
            self.scale.ticks(end) - shift,
        )
    }

    /// Lists the moves of enough rounds to fill the line for `cycles` cycles.
    fn unroll(&mut self, cycles: usize) -> Result<()> {
        let (cycle, two_arms) = (self.cycle, self.cycle.cell.has_two_arms());
        let firsts: Vec<_> = (0..cycle.moves.len())
            .map(|index| self.first_times(index))
            .collect();
        let latest = firsts
            .iter()
            .map(|&(start, end)| if two_arms { end - 1 } else { start })
            .max();
        let filling = (latest.unwrap_or(0) / self.period) as usize;
        let count = (filling + cycles) * firsts.len();
        if count > MOST_MOVES {
            return Err(Error::new(format!(
                "it would have {count} moves, and the limit is {MOST_MOVES}"
            )));
        }
        let steady = filling as i64 * self.period..(filling + cycles) as i64 * self.period;
        let mut ranks = vec![[0; 2]; firsts.len()];
        for (rank, operation) in (1..).zip(cycle.handovers(self.schedule)) {
            ranks[operation.index][usize::from(operation.place)] = rank;
        }
        for position in 0..count {
            let (round, index) = (position / firsts.len(), position % firsts.len());
            let (planned, shift) = (cycle.moves[index], round as i64 * self.period);
            let (was, carry) = (firsts[index].0 + shift, self.scale.ticks(planned.carry));
            let start = match steady.contains(&was) {
                true => Instant {
                    was,
                    rank: 0,
                    event: STEADY,
                    offset: was - steady.start,
                },
                false => self.instant(was, 0),
            };
            let end = match start.event != STEADY && planned.may_wait() {
                true => self.instant(
                    firsts[index].1 + shift,
                    if two_arms {
                        self.scale.ticks(planned.lower)
                    } else {
                        carry
                    },
                ),
                false => start.later(firsts[index].1 - firsts[index].0),
            };
            let name = self.schedule.moves[self.spans[index].listed].robot.as_ref();
            let robot = cycle
                .cell
                .robots
                .iter()
                .position(|robot| Some(&robot.name) == name)
                .unwrap_or(0);
            self.made.push(Made {
                index,
                round,
                robot,
                carrier: None,
                start: Instant {
                    rank: ranks[index][0],
                    ..start
                },
                end: Instant {
                    rank: ranks[index][1],
                    ..end
                },
            });
        }
        Ok(())
    }

    fn instant(&mut self, was: i64, offset: i64) -> Instant {
        self.events += 1;
        Instant {
            was,
            rank: 0,
            event: self.events - 1,
            offset,
        }
    }

    /// The moves in the order of the repeating schedule.
    fn in_order(&self, moves: impl Iterator<Item = Made>) -> Vec<Made> {
        let mut moves: Vec<Made> = moves.collect();
        moves.sort_by_cached_key(|made| {
            let precedence = self
                .cycle
                .has_one_arm()
                .then(|| self.cycle.precedence(made.index, self.spans[made.index]));
            (made.start.was, precedence, self.spans[made.index].listed)
        });
        moves
    }

    /// The turn of each move. Those that now share an instant keep the order that they had.
    fn turns(&self, made: &[Made], ticks: impl Fn(Instant) -> Time) -> Vec<u32> {
        let (cycle, mut turns) = (self.cycle, vec![0; made.len()]);
        let instant = |(position, &made): (usize, &Made)| match cycle.has_one_arm() {
            true => ((0, ticks(made.start)), (0, 0), position),
            false => {
                let taken = self.taken(made);
                (
                    (cycle.moves[made.index].to, ticks(taken)),
                    taken.order(),
                    position,
                )
            }
        };
        let mut instants: Vec<_> = made.iter().enumerate().map(instant).collect();
        instants.sort();
        for same in instants.chunk_by(|one, other| one.0 == other.0) {
            (same.iter().zip(0..)).for_each(|(&(_, _, position), turn)| turns[position] = turn);
        }
        turns
    }

    fn timeline(&self, times: &[Time], cycles: usize) -> Timeline {
        let (cycle, ticks) = (self.cycle, |at: Instant| times[at.event] + at.offset.into());
        let origin = self
            .made
            .iter()
            .map(|made| ticks(made.start))
            .min()
            .unwrap_or_default();
        let time = |at: Instant| self.scale.time(ticks(at) - origin);
        let mut made = self.in_order(self.made.iter().copied());
        made.sort_by_cached_key(|made| ticks(made.start));
        let action = |made: &Made| Action {
            index: made.index,
            robot: made.robot,
            start: time(made.start),
            end: time(made.end),
        };
        let actions: Vec<Action> = made.iter().map(action).collect();
        let makespan = actions
            .iter()
            .map(|action| action.end)
            .max()
            .unwrap_or_default();
        let turns = self.turns(&made, ticks);
        let moves = made
            .iter()
            .zip(&actions)
            .zip(turns)
            .map(|((made, action), turn)| {
                let timed = self.schedule.moves[self.spans[made.index].listed].clone();
                TimedMove {
                    product: timed.product,
                    cycle: made.round,
                    copy: timed.copy,
                    step: timed.step,
                    start: Exact(action.start),
                    wait: Exact(action.end - action.start - cycle.moves[made.index].carry),
                    robot: timed.robot,
                    turn,
                    carrier: made.carrier,
                }
            });
        let cleaning = |&(station, start): &(usize, Instant)| Cleaning {
            station: cycle.station_name(station).into(),
            start: Exact(time(start)),
        };
        Timeline {
            cycles,
            steady_from: Exact(self.scale.time(times[STEADY] - origin)),
            makespan: Exact(makespan),
            moves: moves.collect(),
            cleanings: self.cleanings.iter().map(cleaning).collect(),
            paths: paths(cycle, self.scale, &actions, makespan),
        }
    }
}
