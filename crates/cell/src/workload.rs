//! A bound from the work of several robots together.
//!
//! Each move has one next move on its robot, and the times from each start to the next add up to one
//! period for each robot that has a move. So the cheapest assignment of next moves takes at most as many
//! periods as there are robots. The windows between two moves of a part often keep the one from
//! following the other at once, which makes their pair dearer.

use taktline_engine::driver::cheapest_assignment;

use crate::build::Builder;
use crate::track::separation::Separations;
use crate::zones::Candidates;

/// The periods are tried in slices of one part in this many.
const SLICES: i64 = 100;
/// No more slices than this are tried.
const MOST_SLICES: usize = 50;

/// The moves of a cell in ticks.
struct Moves {
    count: usize,
    turns: Vec<Option<i64>>,
    carries: Vec<i64>,
    parts: Vec<usize>,
    /// Each move's least and greatest time from its part's first, without the stays that have no limit.
    earliest: Vec<i64>,
    latest: Vec<i64>,
    /// How many such stays come before each move.
    unlimited: Vec<usize>,
}

/// A number of ticks that no period is below.
pub(super) fn least_period(builder: &Builder, able: &Candidates) -> i64 {
    let (moves, robots) = (
        Moves::new(builder, able),
        builder.cycle.cell.robots.len() as i64,
    );
    let mut least = builder.least_period.max(1);
    for _ in (0..MOST_SLICES).take_while(|_| !builder.stop.is_due()) {
        let greatest = least + least / SLICES + 1;
        // One pair that costs this much rules the whole slice out.
        let too_much = robots * greatest + 1;
        let cost = |pair| moves.cost(pair / moves.count, pair % moves.count, least, greatest);
        let costs =
            (0..moves.count.pow(2)).map(|pair| cost(pair).unwrap_or(too_much).min(too_much));
        let costs: Vec<i64> = costs.collect();
        let needed = cheapest_assignment(moves.count, |a, b| costs[a * moves.count + b]) / robots;
        if needed < greatest {
            return needed.max(least);
        }
        least = greatest;
    }
    least
}

/// The least time from the start of the row's move to that of the column's, if it comes next on some
/// robot. `None` if no robot can make both.
pub(super) fn turns(
    builder: &Builder,
    able: &[Vec<usize>],
    separations: &Separations,
) -> Vec<Option<i64>> {
    let (cycle, count) = (builder.cycle, able.len());
    // A single place that a move has just filled yields nothing until that part may leave.
    let mut blocked = vec![0; count];
    for stay in cycle
        .stays
        .iter()
        .filter(|stay| cycle.cell.stations[stay.station].places() == 1)
    {
        blocked[stay.drop] = builder.ticks(stay.min);
    }
    let carries: Vec<i64> = cycle
        .moves
        .iter()
        .map(|it| builder.ticks(it.carry))
        .collect();
    let turn = |(a, b): (usize, usize)| {
        let shared = able[a].iter().filter(|robot| able[b].contains(robot));
        let trip = shared.map(|&robot| separations.trip(robot, a, b)).min()?;
        let lifts_there = cycle.moves[a].to == cycle.moves[b].from && cycle.moves[b].step > 1;
        Some(carries[a] + trip.max(if lifts_there { blocked[a] } else { 0 }))
    };
    (0..count * count)
        .map(|pair| turn((pair / count, pair % count)))
        .collect()
}

impl Moves {
    fn new(builder: &Builder, able: &Candidates) -> Moves {
        let (cycle, count) = (builder.cycle, able.len());
        let carries: Vec<i64> = cycle
            .moves
            .iter()
            .map(|it| builder.ticks(it.carry))
            .collect();
        let (mut earliest, mut latest, mut unlimited) =
            (vec![0; count], vec![0; count], vec![0; count]);
        for stay in &cycle.stays {
            let (drop, lift, min) = (stay.drop, stay.lift, builder.ticks(stay.min));
            let most = stay
                .max
                .zip(cycle.moves[drop].wait)
                .map(|(max, wait)| builder.ticks(max + wait));
            earliest[lift] = earliest[drop] + carries[drop] + min;
            latest[lift] = latest[drop] + carries[drop] + most.unwrap_or(0);
            unlimited[lift] = unlimited[drop] + usize::from(most.is_none());
        }
        Moves {
            count,
            turns: turns(builder, able, &Separations::new(cycle, builder.scale)),
            parts: cycle.moves.iter().map(|it| it.part).collect(),
            carries,
            earliest,
            latest,
            unlimited,
        }
    }

    /// The least time from the start of `a` to that of `b`, if `b` can come next at one of these periods.
    fn cost(&self, a: usize, b: usize, least: i64, greatest: i64) -> Option<i64> {
        let turn = self.turns[a * self.count + b]?;
        if a == b {
            return Some(least);
        } else if self.parts[a] != self.parts[b] || self.unlimited[a] != self.unlimited[b] {
            return Some(turn);
        }
        let ends = [
            self.earliest[b] - self.earliest[a],
            self.latest[b] - self.latest[a],
        ];
        let (low, high) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        if high - low >= least {
            return Some(turn);
        }
        // The time to the next `b` is their distance less some whole periods. More periods leave less.
        let periods = |cycles: i64| [cycles * least, cycles * greatest];
        let most = high.div_euclid(if high < 0 { greatest } else { least });
        let leaves_enough =
            |&cycles: &i64| periods(cycles).iter().any(|taken| high - taken >= turn);
        let cycles = (most - 2 - turn / least..=most)
            .rfind(leaves_enough)
            .unwrap_or(most);
        let soonest = (low - periods(cycles).into_iter().max()?).max(turn);
        (soonest + self.carries[b] <= greatest).then_some(soonest)
    }
}
