//! Which robots may make each move, in a search that keeps them to stretches of the line.

use taktline_model::Time;
use taktline_model::cell::Cycle;

/// For each move, the robots that may make it, in their order; never none.
pub(super) type Candidates = Vec<Vec<usize>>;

/// A network with more arcs than this takes over 300 MB.
pub(super) const MOST_ARCS: usize = 700_000;

/// The moves along the line.
pub(super) struct Zones {
    /// The robots that can make each move.
    pub(super) able: Candidates,
    /// The moves by their midpoints, or by their steps in a cell without positions.
    pub(super) along: Vec<usize>,
    carries: Vec<f64>,
    robots: usize,
}

/// Twice the midpoint of a move.
pub(super) fn midpoint(cycle: &Cycle, index: usize) -> Time {
    cycle.position(cycle.moves[index].from) + cycle.position(cycle.moves[index].to)
}

impl Zones {
    pub(super) fn new(cycle: &Cycle) -> Zones {
        let moves = 0..cycle.moves.len();
        let mut along: Vec<usize> = moves.clone().collect();
        along.sort_by_cached_key(|&index| (midpoint(cycle, index), cycle.moves[index].step));
        Zones {
            able: moves.map(|index| cycle.candidates(index)).collect(),
            along,
            carries: cycle.moves.iter().map(|it| it.carry.to_f64()).collect(),
            robots: cycle.cell.robots.len(),
        }
    }

    /// Whether a network can leave every robot free.
    pub(super) fn fits(&self) -> bool {
        arcs_for(&self.able) <= MOST_ARCS || self.able.iter().all(|robots| robots.len() == 1)
    }

    /// How many moves a robot has, on average.
    pub(super) fn size(&self) -> usize {
        self.along.len().div_ceil(self.robots)
    }

    /// The robot of each move, when each has a stretch with an equal share of the work.
    pub(super) fn equal(&self) -> Vec<usize> {
        let (total, mut done) = (self.carries.iter().sum::<f64>(), 0.0);
        let mut robots = vec![0; self.along.len()];
        for &index in &self.along {
            let zone = ((done + self.carries[index] / 2.0) / total * self.robots as f64) as usize;
            let nearest = self.able[index]
                .iter()
                .min_by_key(|robot| robot.abs_diff(zone));
            robots[index] = nearest.copied().unwrap_or(zone);
            done += self.carries[index];
        }
        robots
    }

    /// The same number of moves for each robot, in one stretch.
    pub(super) fn gathered(&self, robots: &[usize]) -> Vec<usize> {
        let (mut sorted, mut gathered) = (robots.to_vec(), robots.to_vec());
        sorted.sort_unstable();
        for (&index, robot) in self.along.iter().zip(sorted) {
            gathered[index] = if self.able[index].contains(&robot) {
                robot
            } else {
                robots[index]
            };
        }
        gathered
    }

    /// Lets each move have any robot between those that `robots` gives to the moves up to `reach`
    /// places from it.
    pub(super) fn around(&self, robots: &[usize], reach: usize) -> Candidates {
        let mut candidates = self.able.clone();
        for (place, &index) in self.along.iter().enumerate() {
            let near = self.along[place.saturating_sub(reach)..].iter();
            let near = near
                .take(place.min(reach) + reach + 1)
                .map(|&other| robots[other]);
            let (first, last) = (near.clone().min(), near.max());
            candidates[index].retain(|&robot| (first..=last).contains(&Some(robot)));
        }
        candidates
    }
}

/// About how many arcs keep the moves apart: two for each way in which two of them can meet.
pub(super) fn arcs_for(candidates: &Candidates) -> usize {
    let ways = |(one, other): (&Vec<usize>, &Vec<usize>)| {
        let span = |robots: &[usize]| robots[0]..robots[robots.len() - 1] + 1;
        let (one, other) = (span(one), span(other));
        let are_near = one.start <= other.end && other.start <= one.end;
        usize::from(are_near) * (one.len() + other.len())
    };
    let pairs = (0..candidates.len()).flat_map(|b| {
        candidates[..b]
            .iter()
            .zip(std::iter::repeat(&candidates[b]))
    });
    pairs.map(ways).sum()
}
