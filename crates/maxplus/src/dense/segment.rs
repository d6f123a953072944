//! Theorem 6: a run of modes acts on its two ends like a single mode.
//!
//! The inner steps of a run are eliminated, which leaves four matrices of longest paths: the
//! theorem's `C^P_1`, `M^I`, `M^P` and `C^I_V`. Joining two runs costs `O(n^3)` and is associative,
//! so a word of `V` modes costs `O(V n^3)`, and less where parts of it repeat.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::{Failure, Matrix, Periods, periods, poll};
use crate::sparse::Arc;

/// What a run of modes requires of the times at its first step and at the step after its last.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Segment {
    /// The paths from the first step to itself.
    pub first: Matrix,
    /// The paths from the first step to the step after the last.
    pub forward: Matrix,
    /// The paths from the step after the last to the first.
    pub backward: Matrix,
    /// The paths from the step after the last to itself, without the arcs of that step's own mode.
    pub after: Matrix,
}

impl Segment {
    /// One mode. An arc's height is the step of its head minus the step of its tail: -1, 0 or 1.
    pub fn of_mode(events: usize, arcs: impl IntoIterator<Item = Arc>) -> Segment {
        let mut by_height = [(); 3].map(|()| Matrix::empty(events));
        for arc in arcs {
            by_height[(arc.height + 1) as usize].raise(arc.to, arc.from, arc.weight);
        }
        let [backward, first, forward] = by_height;
        Segment {
            first,
            forward,
            backward,
            after: Matrix::empty(events),
        }
    }

    /// This run followed by `next`, unless the step between them lies on a positive circuit.
    pub fn then(&self, next: &Segment) -> Result<Segment, Failure> {
        let between = (self.after.clone() + &next.first).star()?;
        let (to_first, to_after) = (&self.backward * &between, &next.forward * &between);
        Ok(Segment {
            first: &to_first * &self.forward + &self.first,
            forward: &to_after * &self.forward,
            backward: &to_first * &next.backward,
            after: &to_after * &next.backward + &next.after,
        })
    }

    /// The run that `word`, which is not empty, spells with `modes`.
    ///
    /// Neighbours are joined in pairs, level by level, and each distinct pair only once.
    pub fn of_word(
        modes: &[Segment],
        word: &[usize],
        stop: &dyn Fn() -> bool,
    ) -> Result<Segment, Failure> {
        // Long words go in blocks, so that a level's matrices never fill the memory.
        const BLOCK: usize = 256;
        let mut blocks = word.chunks(BLOCK);
        let mut run = join_in_pairs(modes, blocks.next().unwrap_or_default(), stop)?;
        for block in blocks {
            run = run.then(&join_in_pairs(modes, block, stop)?)?;
        }
        Ok(run)
    }

    /// The cycle times of this run repeated for ever.
    pub fn periods(&self, stop: &dyn Fn() -> bool) -> Result<Periods, Failure> {
        let constant = self.first.clone() + &self.after;
        periods(&self.backward, &self.forward, constant, stop)
    }
}

fn join_in_pairs(
    runs: &[Segment],
    word: &[usize],
    stop: &dyn Fn() -> bool,
) -> Result<Segment, Failure> {
    if word.len() <= 1 {
        return Ok(runs[word[0]].clone());
    }
    let (mut joined, mut shorter) = (Vec::new(), Vec::new());
    let mut known: HashMap<&[usize], usize> = HashMap::new();
    for pair in word.chunks(2) {
        shorter.push(match known.entry(pair) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                poll(stop)?;
                joined.push(match *pair {
                    [one, other] => runs[one].then(&runs[other])?,
                    _ => runs[pair[0]].clone(),
                });
                *entry.insert(joined.len() - 1)
            }
        });
    }
    join_in_pairs(&joined, &shorter, stop)
}
