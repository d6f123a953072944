//! A resource that serves its jobs one at a time, in an order that repeats.

use super::{Choice, Event, Network};

/// Something that holds a resource from one event to another, once per period.
#[derive(Clone, Copy, Debug)]
pub struct Job {
    /// When it takes the resource.
    pub start: Event,
    /// The event that gaps count from. For a job of fixed length, use `start` and put the length in
    /// the gaps.
    pub end: Event,
    /// The arcs keep `end` at least this long after `start`.
    pub least_length: i64,
}

/// The order in which a resource serves its jobs.
#[derive(Clone, Debug)]
pub struct Round {
    /// The jobs.
    pub jobs: Vec<Job>,
    /// From the end of the row's job to the start of the column's, when one directly follows the other.
    pub gaps: Vec<i64>,
    /// The variable of the first pair of jobs. The other pairs follow it.
    first_pair: Choice,
}

impl Round {
    /// `floor((start[b] - start[a]) / period)`, with ties broken by the order of service.
    /// So `cycles(b, a)` is `-1 - cycles(a, b)`, and `cycles(a, a)` is 0.
    pub fn cycles(&self, a: usize, b: usize) -> Choice {
        match a.cmp(&b) {
            std::cmp::Ordering::Equal => 0.into(),
            std::cmp::Ordering::Greater => -self.cycles(b, a) - 1,
            std::cmp::Ordering::Less => Choice {
                side: self.first_pair.side + (b * (b - 1) + 2 * a) as u32,
                shift: 0,
            },
        }
    }

    /// The jobs in the order of service from job 0, given the value of each choice.
    pub fn order(&self, value: impl Fn(Choice) -> i32) -> Vec<usize> {
        order_of_service(self.jobs.len(), |a, b| value(self.cycles(a, b)))
    }
}

/// Sorts jobs by their place in the period that starts with job 0.
pub fn order_of_service(count: usize, cycles: impl Fn(usize, usize) -> i32) -> Vec<usize> {
    let comes_first = |a, b| cycles(a, b) == cycles(0, b) - cycles(0, a);
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_cached_key(|&b| (0..count).filter(|&a| comes_first(a, b)).count());
    order
}

impl Network {
    /// Has one resource serve `jobs` in turn. `gap(a, b)`, never negative, is the least time from the
    /// end of `a` to the start of `b`. It binds only when `b` directly follows `a`, and need not obey
    /// the triangle inequality; `gap(a, a)` binds a job that is alone.
    pub fn round(&mut self, jobs: Vec<Job>, gap: impl Fn(usize, usize) -> i64) -> Round {
        let count = jobs.len();
        let pairs: Vec<Choice> = (0..count * count.saturating_sub(1) / 2)
            .map(|_| self.cycles())
            .collect();
        let gaps = (0..count * count)
            .map(|pair| gap(pair / count, pair % count))
            .collect();
        let round = Round {
            jobs,
            gaps,
            first_pair: pairs.first().copied().unwrap_or(0.into()),
        };
        self.rounds.push(round.clone());
        round
    }
}
