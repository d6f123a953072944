//! Algorithm 1: the periods at which `period * P + I / period + C` has no positive circuit.

use super::{Failure, Matrix, poll};
use crate::Time;
use crate::sparse::Arc;

/// An interval of periods, in ticks, cut at 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Periods {
    /// The lower end.
    pub least: Time,
    /// The upper end, if there is one.
    pub greatest: Option<Time>,
}

/// The periods allowed by arcs of height -1 (`proportional`), 1 (`inverse`) and 0 (`constant`).
///
/// `balanced` gathers the walks of height 0. Closing it in every round, where the paper squares it,
/// finds a positive circuit before the entries can grow, and ends the loop at the first fixed point.
pub fn periods(
    proportional: &Matrix,
    inverse: &Matrix,
    constant: Matrix,
    stop: &dyn Fn() -> bool,
) -> Result<Periods, Failure> {
    let closed = constant.star()?;
    let down = &(&closed * proportional) * &closed;
    let up = &(&closed * inverse) * &closed;
    let mut balanced = Matrix::identity(closed.size());
    for _ in 0..closed.size() / 2 {
        poll(stop)?;
        let deeper = (&(&down * &balanced) * &up + &(&(&up * &balanced) * &down)).star()?;
        if deeper == balanced {
            break;
        }
        balanced = deeper;
    }
    let least = (&up * &balanced).greatest_circuit_mean();
    let least = least.unwrap_or_default().max(Time::ZERO);
    let greatest = (&down * &balanced)
        .greatest_circuit_mean()
        .map(|mean| -mean);
    if greatest.is_some_and(|greatest| greatest < least) {
        return Err(Failure::Inconsistent);
    }
    Ok(Periods { least, greatest })
}

/// Algorithm 1 on arcs of any height. An arc of height `h` becomes a chain through `|h| - 1`
/// further nodes, so the matrices grow by that many rows.
pub fn periods_of_arcs(
    nodes: usize,
    arcs: &[Arc],
    stop: &dyn Fn() -> bool,
) -> Result<Periods, Failure> {
    let links = |arc: &Arc| arc.height.unsigned_abs().saturating_sub(1) as usize;
    let size = nodes + arcs.iter().map(links).sum::<usize>();
    let mut by_height = [(); 3].map(|()| Matrix::empty(size));
    let mut fresh = nodes..size;
    for arc in arcs {
        let matrix = &mut by_height[(arc.height.signum() + 1) as usize];
        let mut from = arc.from;
        for link in fresh.by_ref().take(links(arc)) {
            matrix.raise(link, from, 0);
            from = link;
        }
        matrix.raise(arc.to, from, arc.weight);
    }
    let [proportional, constant, inverse] = by_height;
    periods(&proportional, &inverse, constant, stop)
}
